"""The same line and traffic through the network simulator."""

import math
from collections.abc import Callable

from railstudy.sim.capacity.case import CapacityCase
from railstudy.sim.capacity.legs import TRAIN_CLASS
from railstudy.sim.capacity.queueing import QueueingNetwork
from railstudy.sim.core.limits import MOST_DAYS
from railstudy.sim.network.case import NetworkCase
from railstudy.sim.network.case.settings import Run
from railstudy.sim.network.case.traffic import Service
from railstudy.sim.network.model import MODEL as SIMULATOR
from railstudy.sim.tables.cells import MINUTES_PER_DAY
from railstudy.sim.tables.durations import Duration
from railstudy.sim.tables.table import Table

DIRECTIONS = ("out", "back")
TRAINS_EACH_WAY = 4000
MOST_MOVES = 200_000
"""Unless `run.days` is set, a replication measures that many trains, or fewer on a line long enough for this."""
FLOOD = 1.25
"""The traffic offered to find what real sidings can pass, over that at which the busiest section saturates."""
FLOOD_TRAINS_EACH_WAY = 600

Replicate = Callable[[int], float]


class Simulation:
    """Each method prepares a run, and returns a function from a seed to its result."""

    def __init__(self, case: CapacityCase, network: QueueingNetwork) -> None:
        self._case = case
        self._network = network

    def transit_minutes(self, trains_per_day: float, unlimited: bool) -> Replicate:
        """The mean of the two directions, with the wait to enter the line."""
        moves_a_pair = sum(map(len, self._network.line.ways))
        run = self._run(min(TRAINS_EACH_WAY, MOST_MOVES / moves_a_pair) / trains_per_day)
        run = run.model_copy(
            update=self._case.run.model_dump(include={"days", "warmup_days"}, exclude_unset=True)
        )
        return self._measure("transit_minutes", trains_per_day, run, unlimited)

    def capacity_per_day(self) -> Replicate:
        """The trains a day each way that real sidings pass when there is always another waiting."""
        offered = min(FLOOD * self._network.saturation_per_day, MINUTES_PER_DAY)
        return self._measure("arrivals_per_day", offered, self._run(FLOOD_TRAINS_EACH_WAY / offered), False)

    def warm_up(self) -> None:
        """Compiles or loads the simulator, so that no replication is timed with that."""
        SIMULATOR.warm_up(SIMULATOR.prepare(self._network_case(1, Run(), False)))

    def _run(self, days: float) -> Run:
        filling_days = 5 * self._network.line.running_minutes / MINUTES_PER_DAY
        warmup = min(max(filling_days, days / 20), MOST_DAYS / 4)
        return Run(days=math.ceil(min(max(days, filling_days), MOST_DAYS / 2)), warmup_days=warmup)

    def _measure(self, metric: str, trains_per_day: float, run: Run, unlimited: bool) -> Replicate:
        prepared = SIMULATOR.prepare(self._network_case(trains_per_day, run, unlimited))

        def replicate(seed: int) -> float:
            metrics = SIMULATOR.run(prepared, seed)
            return sum(metrics[f"{metric}.service.{way}"] for way in DIRECTIONS) / 2

        return replicate

    def _network_case(self, trains_per_day: float, run: Run, unlimited: bool) -> NetworkCase:
        """Only the line's own track, with no failures, so that all three methods see the same railway."""
        case, traffic = self._case, self._case.traffic
        legs = [leg for way in self._network.line.ways for leg in way]
        segments, steps = {leg.segment for leg in legs}, {(leg.start, leg.end) for leg in legs}
        yards = {leg.end for leg in legs}
        services = [
            Service(
                service=name,
                origin=way[0].start,
                destination=way[-1].end,
                departure=0,
                length_m=traffic.length_m,
                net_tonnes=0,
                interval=interval(trains_per_day, traffic.arrival_scv),
            )
            for name, way in zip(DIRECTIONS, self._network.line.ways, strict=True)
        ]
        run_times = [
            row
            for row in case.run_times
            if row.trains in ("all", TRAIN_CLASS) and (row.start, row.end) in steps
        ]
        return NetworkCase(
            yards=Table.of(
                "yards",
                [row.model_copy(update={"failure_chance": 0}) for row in case.yards if row.yard in yards],
            ),
            segments=Table.of(
                "segments", [row for row in case.segments if f"{row.start}>{row.end}" in segments]
            ),
            run_times=Table.of("run_times", run_times),
            services=Table.of("traffic", services),
            run=run,
            rules=case.rules.model_copy(update={"unlimited_sidings": unlimited}),
            slow_runs=case.slow_runs,
        )


def interval(trains_per_day: float, scv: float) -> Duration:
    """The gamma distribution with this rate and variability."""
    mean = MINUTES_PER_DAY / trains_per_day
    if scv == 1:
        return Duration("exponential", (mean,))
    return Duration("gamma", (1 / scv, mean * scv)) if scv else Duration.constant(mean)
