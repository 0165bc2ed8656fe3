"""What a user gives the network model."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from typing import Any

from railstudy.faults import Fault
from railstudy.sim.core.case import UNRELATED, Case
from railstudy.sim.core.report_settings import Report
from railstudy.sim.core.traction import Curves
from railstudy.sim.network.case.line import Route, RunTime, Segment, Yard
from railstudy.sim.network.case.operations import (
    Activity,
    Curfew,
    HelperDistrict,
    LocomotivePool,
    Maintenance,
    Outage,
)
from railstudy.sim.network.case.settings import Costs, Failures, Power, Routing, Rules, Run, SlowRuns
from railstudy.sim.network.case.traffic import Demand, Fleet, Season, Service, ServiceStop, Terminal
from railstudy.sim.network.plausibility import network_doubts
from railstudy.sim.performance.inputs import (
    OPTIONAL_TABLES,
    PHYSICS_TABLES,
    Curve,
    Effort,
    Elevation,
    SpeedLimit,
    Traction,
    Vehicle,
)
from railstudy.sim.tables.table import Table


@dataclass(frozen=True, kw_only=True)
class NetworkCase(Case):
    """A railway's track, terminals and trains, and the rules by which they run."""

    yards: Table[Yard]
    segments: Table[Segment]
    terminals: Table[Terminal] = Table()
    fleets: Table[Fleet] = Table()
    demand: Table[Demand] = Table()
    seasons: Table[Season] = Table()
    services: Table[Service] = Table()
    stops: Table[ServiceStop] = Table()
    routes: Table[Route] = Table()
    run_times: Table[RunTime] = Table()
    activities: Table[Activity] = Table()
    helpers: Table[HelperDistrict] = Table()
    locomotives: Table[LocomotivePool] = Table()
    curfews: Table[Curfew] = Table()
    maintenance: Table[Maintenance] = Table()
    outages: Table[Outage] = Table()
    profile: Table[Elevation] = Table()
    speed_limits: Table[SpeedLimit] = Table()
    curves: Table[Curve] = Table()
    vehicles: Table[Vehicle] = Table()
    tractive_effort: Table[Effort] = Table()

    run: Run = Run()
    routing: Routing = Routing()
    rules: Rules = Rules()
    slow_runs: SlowRuns = SlowRuns()
    failures: Failures = Failures()
    power: Power = Power()
    loaded_run: Curves = Curves()
    empty_run: Curves = Curves()
    traction: Traction = Traction()
    costs: Costs = Costs()
    report: Report = Report()

    @classmethod
    def left_alone(cls, tables: Mapping[str, Any], refused: Set[str], unrelated: Set[str]) -> dict[str, str]:
        """Where no segment asks for a profile, nothing in the tables of physics can be a fault."""
        reasons = dict.fromkeys(sorted(unrelated & {"seasons", *OPTIONAL_TABLES}), UNRELATED)
        if "segments" in tables and all(
            row.minutes is not None and row.from_km is None and row.to_km is None
            for row in tables["segments"]
        ):
            reason = "no segment has a from_km and a to_km on a profile"
            reasons |= dict.fromkeys(sorted(refused & PHYSICS_TABLES), reason)
        return reasons

    def doubts(self) -> Iterator[Fault]:
        """Values that are allowed, but are more likely slips."""
        yield from super().doubts()
        yield from network_doubts(self)
