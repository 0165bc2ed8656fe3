"""Reads a timetable's rows as trips: stays at stations, and runs between them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

from railstudy.sim.timetable.case import Call, Segment, TimetableCase, Track, Train

MINUTE = timedelta(minutes=1)


@dataclass(frozen=True)
class Violation:
    """A broken rule, with the trains and the place."""

    rule: str
    trains: tuple[str, ...]
    place: str
    detail: str

    def __str__(self) -> str:
        noun = "train" if len(self.trains) == 1 else "trains"
        return f"{self.rule}: {noun} {', '.join(self.trains)} at {self.place}: {self.detail}"


@dataclass(frozen=True)
class Stay:
    """A train's time at one station."""

    station: str
    arrive: datetime
    depart: datetime
    track: str
    on_the_way: bool
    """False at either end of the trip."""

    @property
    def minutes(self) -> float:
        """From arrival to departure, which is 0 for a train that passes."""
        return (self.depart - self.arrive) / MINUTE


@dataclass(frozen=True)
class Run:
    """A train's passage from one station to the next."""

    start: str
    end: str
    tracks: int
    passes: tuple[datetime, ...]
    """Its departure, each signal, and its arrival."""

    @property
    def place(self) -> str:
        """`A to B`, for the message of a broken rule."""
        return f"{self.start} to {self.end}"


@dataclass(frozen=True)
class Trip:
    """One train from its origin to its destination."""

    train: Train
    stays: tuple[Stay, ...]
    runs: tuple[Run, ...]

    @property
    def travel_minutes(self) -> float:
        """From leaving its origin to reaching its destination, stops included."""
        return (self.stays[-1].arrive - self.stays[0].depart) / MINUTE


def way(case: TimetableCase, start: str, end: str) -> list[str]:
    """The stations from one to the other, both included."""
    names = [row.station for row in case.stations]
    if names.index(start) > names.index(end):
        names.reverse()
    return names[names.index(start) : names.index(end) + 1]


def named_tracks(case: TimetableCase) -> dict[str, list[Track]]:
    """The rows of the table `tracks`, by station."""
    tracks = defaultdict(list)
    for track in case.tracks:
        tracks[track.station].append(track)
    return tracks


def is_long_enough(track: Track, train: Train) -> bool:
    """Whether the track holds the train. It does where either length is blank."""
    return track.length_m is None or train.length_m is None or train.length_m <= track.length_m


def read_trips(case: TimetableCase, calls: Iterable[Call]) -> tuple[list[Trip], list[Violation]]:
    """The whole trips, and what is missing from the others."""
    by_place = {(call.train, call.station): call for call in calls}
    segments = {frozenset((row.start, row.end)): row for row in case.segments}
    trips, gaps = [], []
    for train in case.trains:
        stations = way(case, train.origin, train.destination)
        stays = [stay for name in stations if (stay := _stay(train, by_place.get((train.train, name))))]
        if missing := [name for name in stations if name not in {stay.station for stay in stays}]:
            gaps.append(
                Violation("missing times", (train.train,), ", ".join(missing), "expected arrive and depart")
            )
            continue
        runs = [
            _run(
                by_place[train.train, one.station],
                one,
                other,
                segments.get(frozenset((one.station, other.station))),
            )
            for one, other in pairwise(stays)
        ]
        trips.append(Trip(train, tuple(stays), tuple(runs)))
    return trips, gaps


def _stay(train: Train, call: Call | None) -> Stay | None:
    if call is None:
        return None
    on_the_way = call.station not in (train.origin, train.destination)
    arrive, depart = call.arrive, call.depart
    if not on_the_way:
        arrive, depart = arrive or depart, depart or arrive
    return Stay(call.station, arrive, depart, call.track, on_the_way) if arrive and depart else None


def _run(call: Call, left: Stay, reached: Stay, segment: Segment | None) -> Run:
    blocks, tracks = (segment.blocks, segment.tracks) if segment else (1, 1)
    evenly = [left.depart + (reached.arrive - left.depart) * block / blocks for block in range(1, blocks)]
    return Run(
        left.station, reached.station, tracks, (left.depart, *(call.signals or evenly), reached.arrive)
    )
