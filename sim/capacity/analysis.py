"""A checked case, with what the three methods say of it. Each part is worked out once, when first asked for."""

from dataclasses import replace
from functools import cached_property

from railstudy.faults import raise_any
from railstudy.sim.capacity.case import CapacityCase
from railstudy.sim.capacity.checks import faults_of
from railstudy.sim.capacity.legs import ways_of
from railstudy.sim.capacity.line import Line
from railstudy.sim.capacity.queueing import Estimate, QueueingNetwork
from railstudy.sim.capacity.readings import colson_by_section, queueing_readings
from railstudy.sim.capacity.simulation import Replicate, Simulation
from railstudy.sim.network.placing import timed_segments

UNLIMITED = "simulated_transit_minutes"
REAL_SIDINGS = "simulated_transit_minutes.real_sidings"
SIMULATED_CAPACITY = "capacity.simulated"


class Analysis:
    """The line, its queueing network and its simulation. A case with faults raises InputError."""

    def __init__(self, case: CapacityCase) -> None:
        raise_any(faults_of(case))
        self.runs_at_limits = any(row.minutes is None for row in case.segments)
        self.case = case = replace(case, segments=timed_segments(case))
        self.line = Line.of(ways_of(case))
        self.network = QueueingNetwork(self.line, case.queueing.departures == "by_direction")
        self.simulation = Simulation(case, self.network)

    @cached_property
    def estimate(self) -> Estimate:
        """The waits that queueing theory gives at the case's own traffic."""
        return self.network.estimate(self.case.traffic.trains_per_day, self.case.traffic.arrival_scv)

    @property
    def bottleneck(self) -> str:
        """The name of the busiest section."""
        return self.line.names[self.estimate.bottleneck]

    @cached_property
    def calculated(self) -> dict[str, float]:
        """The metrics that need no simulation."""
        readings = queueing_readings(self.network, self.case, self.case.traffic.arrival_scv)
        readings |= {
            form: float(pairs.min()) for form, pairs in colson_by_section(self.line, self.case.colson).items()
        }
        return {
            "transit_minutes": self.estimate.transit_minutes,
            "running_minutes": self.line.running_minutes,
            "utilisation_percent": 100 * float(self.estimate.utilisation.max()),
            "trains_waiting": float(self.estimate.queue.sum()),
            **{f"capacity.{name}": value for name, value in readings.items()},
            "feasible": float(self.estimate.stable),
        }

    @cached_property
    def simulated(self) -> dict[str, Replicate]:
        """By metric, the simulation that measures it from a seed. Empty where the case asks for none."""
        if not self.case.traffic.simulate:
            return {}
        return {
            UNLIMITED: self._transit(unlimited=True),
            REAL_SIDINGS: self._transit(unlimited=False),
            SIMULATED_CAPACITY: self.simulation.capacity_per_day(),
        }

    def _transit(self, unlimited: bool) -> Replicate:
        if not self.estimate.stable:
            # The queue grows for ever, so a run would only measure its own length.
            return lambda seed: self.estimate.transit_minutes
        return self.simulation.transit_minutes(self.case.traffic.trains_per_day, unlimited)

    def metrics(self, seed: int) -> dict[str, float]:
        """The calculated figures, with one replication of each simulated one."""
        return {**self.calculated, **{name: replicate(seed) for name, replicate in self.simulated.items()}}
