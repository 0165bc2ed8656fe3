"""A line as queueing theory sees it: sections that each serve one train at a time, and the visits paid to them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railstudy.sim.core.arrays import Floats

Indices = NDArray[np.intp]
TrackKey = tuple[str, str]
"""A segment and, unless the directions share it, the yard from which this track is entered."""


class Leg(NamedTuple):
    """One segment, run in one direction."""

    start: str
    end: str
    segment: str
    km: float
    single: bool
    """Whether opposing trains share it."""
    trains_at_once: int
    """Above 1 only where it is not shared."""
    siding_at_end: bool
    minutes: float
    """The mean time on it, with slow runs and licensing."""
    variance: float
    usual_minutes: float
    """The mean time with neither."""
    licensing_minutes: float
    efficiency: float

    @property
    def track(self) -> TrackKey:
        """What a train occupies here. On single track, both directions share it."""
        return self.segment, "" if self.single else self.start


Ways = tuple[Sequence[Leg], Sequence[Leg]]
"""Out and back."""


@dataclass(frozen=True)
class Line:
    """The sections between usable sidings, as arrays with an entry for each visit."""

    ways: Ways
    visits: Sequence[Sequence[Leg]]
    """Each run through a section: those out in order, and then those back."""
    section: Indices
    """By visit, as are the next four."""
    previous: Indices
    """The visit that it follows, or -1 at the start of a way."""
    running: Floats
    service: Floats
    """Mean minutes for which it keeps the next train out."""
    service_scv: Floats
    names: Sequence[str]
    """By section."""

    @classmethod
    def of(cls, ways: Ways) -> "Line":
        """Joins legs into sections wherever trains cannot meet between them."""
        joined = _joined_tracks(ways)

        def track_of(leg: Leg) -> TrackKey:
            return joined.get(leg.track, leg.track)

        out, back = ([list(legs) for _, legs in groupby(way, track_of)] for way in ways)
        visits = out + back
        numbers: dict[TrackKey, int] = {}
        section = np.array([numbers.setdefault(track_of(legs[0]), len(numbers)) for legs in visits])
        first_visits = np.unique(section, return_index=True)[1].tolist()
        names = [f"{visits[visit][0].start}>{visits[visit][-1].end}" for visit in first_visits]
        previous = np.arange(len(visits)) - 1
        previous[len(out)] = -1
        running = np.array([sum(leg.minutes for leg in legs) for legs in visits])
        variance = np.array([sum(leg.variance for leg in legs) for legs in visits])
        service = running / [legs[0].trains_at_once for legs in visits]
        return cls(
            ways,
            visits,
            np.array(section),
            np.array(previous),
            running,
            service,
            variance / running**2,
            names,
        )

    def by_section(self, by_visit: Floats) -> Floats:
        """Sums a figure over each section's visits."""
        return np.bincount(self.section, by_visit).astype(float)

    def summed(self, value: Callable[[Leg], float]) -> Floats:
        """Over the legs of each visit."""
        return np.array([sum(map(value, legs)) for legs in self.visits])

    @property
    def streams(self) -> Floats:
        """By section: 2 where the directions share it, and 1 where they do not."""
        return self.by_section(np.ones_like(self.running))

    @property
    def running_minutes(self) -> float:
        """With no waiting, as the mean of the two directions."""
        return float(self.running.sum() / 2)

    @property
    def sidings(self) -> int:
        """The yards between the two ends where a train can wait."""
        return len({leg.end for way in self.ways for leg in way[:-1] if leg.siding_at_end})


def _joined_tracks(ways: Ways) -> dict[TrackKey, TrackKey]:
    """Single tracks with no siding between them are one section. Maps each to one track that stands for it."""
    groups: dict[TrackKey, set[TrackKey]] = {}
    for before, after in _run_through(ways):
        group = groups.get(before.track, {before.track}) | groups.get(after.track, {after.track})
        groups.update(dict.fromkeys(group, group))
    return {track: min(group) for track, group in groups.items()}


def _run_through(ways: Ways) -> Iterator[tuple[Leg, Leg]]:
    for way in ways:
        for before, after in pairwise(way):
            if before.single and after.single and not before.siding_at_end:
                yield before, after
