"""A recording as plain arrays, with each spell tied to its place in its trip."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railstudy.sim.network.audit.fault import AuditFault
from railstudy.sim.network.audit.railway import Railway
from railstudy.sim.network.results import Recording

if TYPE_CHECKING:
    import pandas as pd

NONE = -1
Index = int | np.integer


class Labels:
    """A column of text, held as numbers so that it is quick to filter."""

    def __init__(self, column: "pd.Series") -> None:
        self.codes, names = column.array.factorize(use_na_sentinel=False)
        self.names: list[str] = names.tolist()

    def __getitem__(self, row: Index) -> str:
        return self.names[self.codes[row]]

    def among(self, *wanted: str) -> np.ndarray:
        """For each row, whether its label is one of these."""
        return np.array([name in wanted for name in self.names], dtype=bool)[self.codes]

    def numbered(self, numbers: dict[str, int]) -> np.ndarray:
        """Each row's label as its number, or NONE where it has none."""
        return np.array([numbers.get(name, NONE) for name in self.names], dtype=int)[self.codes]


class Trip(NamedTuple):
    """One train's journey from its origin to its destination."""

    number: int
    """Its place in `Log.trips`."""
    train: str
    owner: str
    kind: str
    origin: str
    destination: str
    terminal: str
    length_m: float
    net_tonnes: float
    locomotives: int
    planned_min: float
    start_min: float
    end_min: float
    """Infinite if it has not arrived."""
    first_move: int
    path: tuple[str, ...]
    """Its origin, and then the yard ahead of each move. A call is a place in this."""

    @property
    def arrived(self) -> bool:
        """False if it was still under way when the recording ended."""
        return self.end_min < np.inf

    @property
    def in_fleet(self) -> bool:
        """A unit train's, and not a service's or the helpers'."""
        return self.kind in ("loaded", "empty")

    @property
    def is_scheduled(self) -> bool:
        """A service's, of any class."""
        return self.kind in ("ordinary", "express", "passenger")

    def has_left(self, call: int) -> bool:
        """Whether the train has gone on from the yard at this place on its path."""
        return self.arrived or call < len(self.path) - 1

    def fault(self, rule: str, minute: float, detail: str) -> AuditFault:
        """A breach of this rule by the trip's train."""
        return AuditFault(rule, self.train, float(minute), detail)


@dataclass(frozen=True)
class Moves:
    """By trip, and then in order."""

    trip: np.ndarray
    row: np.ndarray
    """Its row in the recording, which settles the order of departures at one instant."""
    start: np.ndarray
    end: np.ndarray
    way: np.ndarray
    track: np.ndarray
    overruns: np.ndarray
    granted: np.ndarray
    depart: np.ndarray
    arrive: np.ndarray
    """Infinite if it has not arrived."""


@dataclass(frozen=True)
class Spells:
    """Each time that a train stood, as columns."""

    trip: np.ndarray
    move: np.ndarray
    """The trip's latest move, or NONE at its origin."""
    doing: Labels
    where: Labels
    about: Labels
    yard: np.ndarray
    came_from: np.ndarray
    start: np.ndarray
    end: np.ndarray

    @property
    def minutes(self) -> np.ndarray:
        """How long each lasted."""
        return self.end - self.start


@dataclass(frozen=True)
class Log:
    """The trips, moves and spells of one run."""

    end_min: float
    trips: list[Trip]
    moves: Moves
    spells: Spells

    def by_trip(self, field: str) -> np.ndarray:
        """One field of every trip, as an array."""
        return np.array([getattr(trip, field) for trip in self.trips])

    def trips_of(self, *kinds: str) -> np.ndarray:
        """For each trip, whether it is of one of these kinds."""
        return np.array([trip.kind in kinds for trip in self.trips], dtype=bool)

    @cached_property
    def cycles(self) -> list[list[Trip]]:
        """The trips of each fleet train, in order."""
        by_train: dict[str, list[Trip]] = {}
        for trip in self.trips:
            if trip.in_fleet:
                by_train.setdefault(trip.train, []).append(trip)
        return list(by_train.values())

    @cached_property
    def leaves_yard(self) -> np.ndarray:
        """By move: when the train left the yard that it led to. Infinite if it has not."""
        moves = self.moves
        is_last = np.diff(moves.trip, append=NONE) != 0
        return np.where(is_last, self.by_trip("end_min")[moves.trip], np.roll(moves.depart, -1))

    def minutes_at(self, doing: str, trip: Trip, call: int) -> float:
        """What a trip spent on this kind of work at one of its calls."""
        if doing not in self._work:
            self._work[doing] = self._minutes_by_call(doing)
        return self._work[doing].get((trip.number, trip.first_move + call - 1 if call else NONE), 0.0)

    def departure(self, trip: Trip, call: int) -> float:
        """When it left this call, or ended there."""
        return float(self.moves.depart[trip.first_move + call]) if call < len(trip.path) - 1 else trip.end_min

    def arrival(self, trip: Trip, call: int) -> float:
        """The minute at which the train reached the yard at this place on its path."""
        return float(self.moves.arrive[trip.first_move + call - 1]) if call else trip.start_min

    def move_fault(self, rule: str, move: Index, detail: str) -> AuditFault:
        """A breach of this rule, dated at the move's departure."""
        return self.trips[self.moves.trip[move]].fault(rule, self.moves.depart[move], detail)

    def spell_fault(self, rule: str, spell: Index, detail: str) -> AuditFault:
        """A breach of this rule, dated at the spell's start."""
        return self.trips[self.spells.trip[spell]].fault(rule, self.spells.start[spell], detail)

    @cached_property
    def _work(self) -> dict[str, dict[tuple[int, int], float]]:
        return {}

    def _minutes_by_call(self, doing: str) -> dict[tuple[int, int], float]:
        spells, totals = self.spells, dict[tuple[int, int], float]()
        rows = spells.doing.among(doing)
        calls = zip(spells.trip[rows].tolist(), spells.move[rows].tolist(), strict=True)
        for call, minutes in zip(calls, spells.minutes[rows].tolist(), strict=True):
            totals[call] = totals.get(call, 0.0) + minutes
        return totals


def read_log(railway: Railway, recording: Recording) -> Log:
    """Numbers the trips in order of their start, and ties the moves and spells to them."""
    trip_ids = recording.trips["trip"].to_numpy()
    in_order = np.lexsort((trip_ids, _minutes(recording.trips["start_min"])))
    numbers = np.full(trip_ids.max(initial=0) + 1, NONE)
    numbers[trip_ids[in_order]] = np.arange(len(trip_ids))
    moves = _read_moves(railway, recording.moves, numbers)
    trips = _read_trips(railway, recording.trips, in_order, moves)
    return Log(recording.end_min, trips, moves, _read_spells(railway, recording, numbers, moves))


def _minutes(column: "pd.Series", unfinished: float = np.inf) -> np.ndarray:
    values = column.to_numpy(dtype=float)
    return np.where(np.isnan(values), unfinished, values)


def _read_moves(railway: Railway, frame: "pd.DataFrame", numbers: np.ndarray) -> Moves:
    trip, depart = numbers[frame["trip"].to_numpy(dtype=int)], _minutes(frame["depart_min"])
    row = np.lexsort((depart, trip))
    start, end = (Labels(frame[name]).numbered(railway.yard_numbers)[row] for name in ("from", "to"))
    granted, arrive = (_minutes(frame[name])[row] for name in ("granted_min", "arrive_min"))
    track, overruns = (frame[name].to_numpy()[row] for name in ("track", "overruns"))
    return Moves(
        trip[row], row, start, end, _ways(railway, start, end), track, overruns, granted, depart[row], arrive
    )


def _ways(railway: Railway, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    yards = railway.yard_numbers
    size = len(yards) + 1
    known = {yards[here] * size + yards[there]: way for (here, there), way in railway.ways.items()}
    pairs, pair_of = np.unique(start * size + end, return_inverse=True)
    return np.array([known.get(pair, NONE) for pair in pairs.tolist()], dtype=int)[pair_of]


def _read_trips(railway: Railway, frame: "pd.DataFrame", in_order: np.ndarray, moves: Moves) -> list[Trip]:
    names = ("train", "owner", "class", "origin", "destination", "terminal", "length_m", "net_tonnes")
    columns = [frame[name].to_numpy() for name in (*names, "locomotives", "planned_min", "start_min")]
    columns.append(_minutes(frame["end_min"]))
    rows = zip(*(column[in_order].tolist() for column in columns), strict=True)
    first = np.searchsorted(moves.trip, np.arange(len(in_order) + 1)).tolist()
    ahead = np.array([*railway.yard_numbers, "an unknown yard"], dtype=object)[moves.end].tolist()
    origins = columns[names.index("origin")][in_order].tolist()
    return [
        Trip._make(
            (number, *row, first[number], (origins[number], *ahead[first[number] : first[number + 1]]))
        )
        for number, row in enumerate(rows)
    ]


def _read_spells(railway: Railway, recording: Recording, numbers: np.ndarray, moves: Moves) -> Spells:
    frame = recording.spells
    trip, start = numbers[frame["trip"].to_numpy(dtype=int)], _minutes(frame["start_min"])
    doing, where, about = (Labels(frame[name]) for name in ("doing", "where", "about"))
    yard, came_from = (Labels(frame[name]).numbered(railway.yard_numbers) for name in ("yard", "came_from"))
    move = _latest_moves(moves, trip, start, where.among("segment"))
    end = _minutes(frame["end_min"], recording.end_min)
    return Spells(trip, move, doing, where, about, yard, came_from, start, end)


def _latest_moves(moves: Moves, trip: np.ndarray, start: np.ndarray, on_segment: np.ndarray) -> np.ndarray:
    count = len(moves.trip)
    # At one instant, a train stands in the yard, then departs, then stands in the first block.
    turn = np.concatenate([np.ones(count), 2 * on_segment])
    order = np.lexsort((turn, np.concatenate([moves.depart, start]), np.concatenate([moves.trip, trip])))
    latest = np.empty(len(order), dtype=int)
    latest[order] = np.maximum.accumulate(np.where(order < count, order, NONE))
    latest = latest[count:]
    return np.where(np.append(moves.trip, NONE)[latest] == trip, latest, NONE)
