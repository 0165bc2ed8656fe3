"""The kernel's running totals over a stretch of time, and the quantities that follow from them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from railstudy.sim.network.kernel.codes import DAYS_PER_MONTH, TICKS_PER_MINUTE, Doing, Role
from railstudy.sim.network.packing.schedule import season_factors
from railstudy.sim.network.packing.start import Start
from railstudy.sim.tables.cells import MINUTES_PER_DAY


@dataclass(frozen=True)
class Totals:
    """The sums and peaks over some minutes, and the state at their end."""

    minutes: float
    sums: dict[str, np.ndarray]
    peaks: dict[str, np.ndarray]
    at_end: dict[str, np.ndarray]

    def since(self, earlier: "Totals") -> "Totals":
        """What was added after the earlier totals were read."""
        sums = {name: values - earlier.sums[name] for name, values in self.sums.items()}
        return Totals(self.minutes - earlier.minutes, sums, self.peaks, self.at_end)

    def with_peaks_of(self, other: "Totals") -> "Totals":
        """The same sums, with the higher of each pair of peaks."""
        peaks = {name: np.maximum(values, other.peaks[name]) for name, values in self.peaks.items()}
        return Totals(self.minutes, self.sums, peaks, self.at_end)


def share(part: ArrayLike, whole: ArrayLike) -> np.ndarray:
    """A mean over nothing is missing."""
    whole = np.asarray(whole, dtype=float)
    return part / np.where(whole > 0, whole, np.nan)


def per_train(waited: ArrayLike, served: ArrayLike) -> np.ndarray:
    """Where trains waited and none was served, the whole wait stands."""
    return share(waited, np.maximum(served, np.asarray(waited) > 0))


class Period:
    """Totals in a planner's units. Each array has an entry for each row of the table that its name suggests."""

    def __init__(self, start: Start, totals: Totals) -> None:
        self.start, self.railway, self.case = start, start.railway, start.railway.case
        self.numbering = start.railway.numbering
        self.sums, self.peaks, self.minutes = totals.sums, totals.peaks, totals.minutes
        self.at_end = totals.at_end
        self.days = totals.minutes / MINUTES_PER_DAY

    def in_minutes(self, name: str) -> np.ndarray:
        """One of the sums that the kernel counts in ticks."""
        return self.sums[name] / TICKS_PER_MINUTE

    def by_owner(self, role: Role, values: np.ndarray) -> np.ndarray:
        """Sums a value of each train."""
        trains = self.start.changing["trains"]
        owners = (self.case.fleets, self.case.services, self.case.helpers)[role]
        summed, own = np.zeros((len(owners), *values.shape[1:])), trains["role"] == role
        np.add.at(summed, trains["owner"][own], values[own])
        return summed

    @cached_property
    def fleet_of_flow(self) -> np.ndarray:
        """The row of `fleets` that serves each flow."""
        return np.repeat(
            np.arange(len(self.case.fleets)), [len(flows) for flows in self.railway.flows_of_fleet]
        )

    def _flow_tonnes(self, trains: str) -> np.ndarray:
        return self.sums[f"flows.{trains}"] * self.start.changing["fleets"]["tonnes"][self.fleet_of_flow]

    @cached_property
    def fleet_tonnes(self) -> np.ndarray:
        """Counted as loaded trains leave their terminals."""
        return np.bincount(self.fleet_of_flow, self._flow_tonnes("departed"), len(self.case.fleets))

    @cached_property
    def planned_trains(self) -> np.ndarray:
        """By flow, for a period that begins with the measured days."""
        factors, months = season_factors(self.railway), self.days / DAYS_PER_MONTH
        if not factors.size:
            return np.array(self.railway.planned_trains) * months
        whole = np.arange(math.ceil(months))
        return self.railway.planned_trains * (
            factors[:, whole % factors.shape[1]] @ np.minimum(months - whole, 1)
        )

    @cached_property
    def plan_met_percent(self) -> float:
        """By tonnes. What one flow carries over its plan makes up for no other."""
        tonnes = self.start.changing["fleets"]["tonnes"][self.fleet_of_flow]
        carried = np.clip(self.sums["flows.departed"], 0, self.planned_trains)
        return float(100 * share(carried @ tonnes, self.planned_trains @ tonnes))

    @cached_property
    def trains_in_use(self) -> np.ndarray:
        """By fleet."""
        idle = self.by_owner(Role.FLEET, self.in_minutes("train_ticks")[:, Doing.IDLE])
        return np.array([row.trains for row in self.case.fleets]) - idle / self.minutes

    @cached_property
    def service_tonnes(self) -> np.ndarray:
        """Counted as the trains leave their origins."""
        return self.sums["services.departed"] * np.array([row.net_tonnes for row in self.case.services])

    @cached_property
    def terminal_tonnes(self) -> np.ndarray:
        """Loaded and sent off, or unloaded."""
        flows, count = self.start.changing["flows"], len(self.case.terminals)
        loaded = np.bincount(flows["origin"], self._flow_tonnes("departed"), count)
        return loaded + np.bincount(flows["destination"], self._flow_tonnes("delivered"), count)

    @cached_property
    def loads(self) -> np.ndarray:
        """Which terminals load."""
        return self.start.changing["terminals"]["loads"]

    @cached_property
    def terminal_use_percent(self) -> np.ndarray:
        """The share of its lines' time that was spent loading or unloading."""
        working = self.in_minutes("place_ticks")[self.numbering.terminals][
            :, [Doing.LOADING, Doing.UNLOADING]
        ]
        return 100 * working.sum(axis=1) / (self.start.changing["terminals"]["lines"] * self.minutes)

    @cached_property
    def queue_minutes(self) -> np.ndarray:
        """By terminal bound for, yard stood at, and whether it was the terminal (0) or helpers (1)."""
        return self.in_minutes("queue_ticks").reshape(len(self.case.terminals), len(self.case.yards), 2)

    @cached_property
    def terminal_queue_minutes(self) -> np.ndarray:
        """The mean wait of a train for it, wherever the train stood."""
        return per_train(self.queue_minutes[:, :, 0].sum(axis=1), self.sums["terminals.started"])

    @cached_property
    def link_trains(self) -> np.ndarray:
        """The trains that ran each segment in each direction."""
        return self.sums["resources.passes"][: len(self.railway.topology.links)]

    @cached_property
    def link_stops(self) -> np.ndarray:
        """Stops for traffic on each approach track."""
        return self.sums["resources.stops"][: len(self.railway.topology.links)]

    @cached_property
    def link_use_percent(self) -> np.ndarray:
        """The time that trains stood waiting on each approach track."""
        return 100 * self.in_minutes("resources.busy")[: len(self.railway.topology.links)] / self.minutes

    @cached_property
    def segment_use_percent(self) -> np.ndarray:
        """The time that its busiest block was held by a train."""
        topology = self.railway.topology
        busy = self.in_minutes("resources.busy")[len(topology.links) : topology.piece_count]
        # A train that reverses may enter a block again before its tail has left, and then holds it twice.
        return np.minimum(
            100 * np.maximum.reduceat(busy, topology.first_blocks - len(topology.links)) / self.minutes, 100
        )

    def mean_in_use(self, pools: range) -> np.ndarray:
        """The locomotives taken from each of these pools, averaged over time."""
        return self.in_minutes("resources.busy")[pools] / self.minutes

    @cached_property
    def transit_minutes(self) -> np.ndarray:
        """By service: the mean time from planned departure to arrival."""
        return share(self.in_minutes("services.transit_ticks"), self.sums["services.arrived"])

    @cached_property
    def phase_hours(self) -> np.ndarray:
        """By flow and Phase."""
        return share(self.in_minutes("phase_ticks") / 60, self.sums["phase_counts"])
