"""What the solvers see: events, arcs that keep events apart, and holds on pieces of track.

Times are whole ticks after the epoch. Event 0 is the epoch itself, so a limit on a time is an arc like any other.
"""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from railstudy.sim.core.arrays import Flags, Ints, Records
from railstudy.sim.timetable.kernel.records import ARC, EPOCH, HARD, NOBODY


@dataclass(frozen=True)
class Berth:
    """A station track that a stop may use."""

    track: str
    seconds: int
    """How long the train would have to stand there."""
    dislike: float
    """The train's weight over the track's preference."""
    hold: int
    """The hold on the pool of tracks like this one, or NOBODY where that is over and done."""


@dataclass(frozen=True)
class Stop:
    """A train at a station. At either end of its way, arriving and leaving are one event."""

    train: int
    station: str
    arrive: int
    depart: int
    signals: range
    """The events between the blocks of the segment ahead."""
    berths: tuple[Berth, ...]
    earlier_track: str
    """In the plan being revised, if any."""


@dataclass(frozen=True)
class Solution:
    """A time for each event, and the choice among the holds."""

    times: Ints
    used: Flags
    """Which holds are in force."""


@dataclass(frozen=True)
class Problem:
    """A whole case, as arrays."""

    names: tuple[str, ...]
    """The trains'."""
    train_of: Ints
    """By event. A train's events are numbered in the order that they happen."""
    arcs: Records
    holds: Records
    stops: tuple[Stop, ...]
    alone: Solution
    """Each train as it would run with the line to itself."""
    fixed: Flags
    """The events that have already happened."""
    earlier: Ints
    """The times of the plan being revised, as the trains in `kept` have them."""
    kept: Flags
    epoch: datetime
    tick_seconds: int
    clearance: int
    """The ticks for which a station track stays held after a departure."""
    cost_per_unit: float
    """Prices times ticks that make one unit of the objective."""
    offset: float
    """The part of the objective that no decision changes."""

    @property
    def size(self) -> int:
        """The number of trains."""
        return len(self.names)

    @cached_property
    def first(self) -> Ints:
        """Each train's departure from its origin."""
        return np.searchsorted(self.train_of, np.arange(self.size))

    @cached_property
    def last(self) -> Ints:
        """The index of each train's final event."""
        return np.searchsorted(self.train_of, np.arange(self.size), side="right") - 1

    @cached_property
    def deadlines(self) -> Flags:
        """The arcs that say "no later than". Without them, any set of trains could run one after another."""
        return (self.arcs["head"] == EPOCH) & (self.arcs["price"] == HARD)

    @cached_property
    def fine(self) -> int:
        """The price of missing a deadline, for solvers that work towards a valid timetable from a late one."""
        prices = self.arcs["price"]
        return 10_000 * int(prices[prices != HARD].max(initial=1))

    def among(self, trains: Flags, owners: Ints, nobody: bool = False) -> Flags:
        """Which of the events, arcs or holds with these owners belong to the trains."""
        return np.append(trains, nobody)[owners]

    def only(self, trains: "Ints | list[int]") -> Flags:
        """A mask that is true for these trains alone."""
        mask = np.zeros(self.size, dtype=np.bool_)
        mask[trains] = True
        return mask

    def overdue(self, times: Ints) -> Flags:
        """The trains that miss a deadline."""
        deadlines = self.arcs[self.deadlines]
        return self.only(deadlines["train"][shortfalls(deadlines, times) > 0])

    def costs(self, times: Ints) -> Ints:
        """By train, fines included."""
        arcs, prices = self._priced
        costs = np.zeros(self.size, dtype=np.int64)
        np.add.at(costs, arcs["train"], prices * shortfalls(arcs, times))
        return costs

    def least_time(self, earlier: int, later: int) -> int:
        """Between two events of one train."""
        return int(self._least_steps[earlier + 1 : later + 1].sum())

    def objective(self, cost: int) -> float:
        """A solver's whole-number cost, in the units that the user sees."""
        return cost / self.cost_per_unit + self.offset

    @cached_property
    def _least_steps(self) -> Ints:
        arcs = self.arcs[(self.arcs["head"] == self.arcs["tail"] + 1) & (self.arcs["tail"] != EPOCH)]
        steps = np.zeros(len(self.train_of), dtype=np.int64)
        steps[arcs["head"]] = arcs["length"]
        return steps

    @cached_property
    def _priced(self) -> tuple[Records, Ints]:
        arcs = self.arcs[self.deadlines | (self.arcs["price"] != HARD)]
        return arcs, np.minimum(arcs["price"], self.fine)


def shortfalls(arcs: Records, times: Ints) -> Ints:
    """By how much each arc's events are closer than it allows, or 0."""
    return np.maximum(0, arcs["length"] - times[arcs["head"]] + times[arcs["tail"]])


def make_arcs(tail: Ints | int, head: Ints | int, length: Ints, price: int = HARD) -> Records:
    """Arcs that belong to no train. Unless priced, they cannot be broken."""
    arcs = np.empty(len(length), dtype=ARC)
    arcs["tail"], arcs["head"], arcs["length"], arcs["price"], arcs["train"] = (
        tail,
        head,
        length,
        price,
        NOBODY,
    )
    return arcs


def spans(holds: Records, times: Ints) -> tuple[Ints, Ints]:
    """When each hold begins, and when it ends."""
    return times[holds["enter"]] + holds["enter_offset"], times[holds["leave"]] + holds["leave_offset"]


def precedences(before: Records, after: Records) -> Records:
    """Arcs that end each hold of one list before its partner in the other begins."""
    return make_arcs(before["leave"], after["enter"], before["leave_offset"] - after["enter_offset"])


def queueing_arcs(holds: Records, begins: Ints, ends: Ints) -> Records:
    """Arcs that keep these holds within capacity by keeping their order.

    On a resource that takes c trains, the nth to leave makes room for the (n + c)th to enter.
    """
    entering = np.lexsort((begins, holds["resource"]))
    leaving = np.lexsort((ends, holds["resource"]))
    resource, capacity = holds["resource"][entering], holds["capacity"][entering]
    successor = np.arange(len(holds)) + capacity
    linked = (capacity > 0) & (successor < len(holds))
    linked[linked] = resource[successor[linked]] == resource[linked]
    return precedences(holds[leaving[linked]], holds[entering[successor[linked]]])


def least_stop_arcs(holds: Records) -> Records:
    """What the chosen station tracks among these holds ask of their trains."""
    chosen = holds[holds["choice"] != NOBODY]
    return make_arcs(chosen["enter"], chosen["leave"], chosen["least"])
