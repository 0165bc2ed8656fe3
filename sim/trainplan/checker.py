"""Checks a plan against every rule and prices it, from the case's own tables. It uses nothing of the solvers."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from railstudy.sim.trainplan.case import PlanFlow, PlanTrain, TrainPlanCase
from railstudy.sim.trainplan.traffic import shipments

COMPONENTS = ("haulage", "trains", "locomotives", "handling", "stops")
WAGON_TOLERANCE = 1e-5
LIMIT_TOLERANCE = 1e-6
"""As a share of the limit."""


@dataclass(frozen=True)
class Plan:
    """A plan in the user's own names."""

    trains: tuple[PlanTrain, ...]
    flows: tuple[PlanFlow, ...]


@dataclass
class Run:
    """One train on one arc."""

    locomotives: int
    max_length_m: float
    max_tonnes: float
    wagons: float = 0
    length_m: float = 0
    tonnes: float = 0


@dataclass
class Workload:
    """One yard's work in a day."""

    stops: int = 0
    attached: float = 0
    detached: float = 0


@dataclass
class Verdict:
    """A plan's costs and breaches, with the loads and the work that they come from."""

    costs: dict[str, float] = field(default_factory=lambda: dict.fromkeys(COMPONENTS, 0.0))
    breaches: list[str] = field(default_factory=list)
    runs: dict[tuple[str, str, str], Run] = field(default_factory=dict)
    """By train and the arc's two yards."""
    workloads: dict[str, Workload] = field(default_factory=lambda: defaultdict(Workload))

    @property
    def cost(self) -> float:
        """The plan's total, worked out apart from the solver."""
        return sum(self.costs.values())


def check(case: TrainPlanCase, plan: Plan) -> Verdict:
    """Prices the plan, and lists each rule that it breaks."""
    return _Checker(case, plan).check()


class _Checker:
    def __init__(self, case: TrainPlanCase, plan: Plan) -> None:
        self.case, self.plan, self.verdict = case, plan, Verdict()
        self.yards = {row.yard: row for row in case.yards}
        self.arcs = {(row.start, row.end): row for row in case.arcs}
        self.routes = {row.route: row for row in case.routes}
        self.shipments = {each.name: each for each in shipments(case)}
        self.boarding: dict[tuple[str, str, str], float] = defaultdict(float)
        """By train, demand and yard: the wagons that leave on the train, less those that arrive on it."""

    def check(self) -> Verdict:
        for train in self.plan.trains:
            self.verdict.breaches += [*self._locomotives(train), *self._stops(train)]
        for flow in self.plan.flows:
            self._load(flow)
        for rule in (self._counts, self._limits, self._handling, self._deliveries):
            self.verdict.breaches += rule()
        return self.verdict

    def _locomotives(self, train: PlanTrain) -> Iterator[str]:
        route, costs = self.routes[train.route], self.verdict.costs
        arcs = [self.arcs[ends] for ends in pairwise(route.yards)]
        counts = train.locomotives_by_arc or (train.locomotives,) * len(arcs)
        km = sum(arc.km for arc in arcs)
        costs["trains"] += route.train_cost
        for arc, count in zip(arcs, counts, strict=True):
            costs["locomotives"] += route.locomotive_cost * count * (arc.km / km if km else 1 / len(arcs))
            run = Run(count, arc.max_length_m, arc.tonnes_per_locomotive * count)
            self.verdict.runs[train.train, arc.start, arc.end] = run
        for count in sorted(set(counts)):
            if not route.min_locomotives <= count <= route.max_locomotives:
                allowed = f"{route.min_locomotives} to {route.max_locomotives}"
                yield f'train "{train.train}" has {count} locomotives, and its route allows {allowed}'
        for yard, (before, after) in zip(route.yards[1:-1], pairwise(counts), strict=True):
            costs["locomotives"] += abs(after - before) * self.yards[yard].locomotive_change_cost
            if after != before and not self.case.rules.change_locomotives:
                yield f'train "{train.train}" changes locomotives at "{yard}", and rules.change_locomotives is off'
            elif after != before and yard not in train.stops:
                yield f'train "{train.train}" changes locomotives at "{yard}" without stopping there'

    def _stops(self, train: PlanTrain) -> Iterator[str]:
        route = self.routes[train.route]
        for yard in dict.fromkeys(train.stops):
            if yard in (route.yards[0], route.yards[-1]):
                continue
            self.verdict.costs["stops"] += self.yards[yard].stop_cost
            self.verdict.workloads[yard].stops += 1
            if yard not in route.stops:
                yield f'train "{train.train}" stops at "{yard}", where its route may not'

    def _load(self, flow: PlanFlow) -> None:
        shipment, run = self.shipments[flow.demand], self.verdict.runs[flow.train, flow.start, flow.end]
        tonnes = flow.wagons * shipment.wagon_gross_tonnes
        run.wagons += flow.wagons
        run.length_m += flow.wagons * shipment.wagon_length_m
        run.tonnes += tonnes
        self.verdict.costs["haulage"] += tonnes * self.arcs[flow.start, flow.end].cost_per_tonne
        self.boarding[flow.train, flow.demand, flow.start] += flow.wagons
        self.boarding[flow.train, flow.demand, flow.end] -= flow.wagons

    def _counts(self) -> Iterator[str]:
        for route, count in Counter(train.route for train in self.plan.trains).items():
            if count > self.routes[route].max_trains:
                yield f'route "{route}" has {count} trains, and allows {self.routes[route].max_trains}'
        for yard, workload in self.verdict.workloads.items():
            most = self.yards[yard].max_stops
            if most is not None and workload.stops > most:
                yield f'yard "{yard}" has {workload.stops} stops, and allows {most}'

    def _limits(self) -> Iterator[str]:
        for (train, start, end), run in self.verdict.runs.items():
            where = f'train "{train}" from "{start}" to "{end}"'
            if run.length_m > (run.max_length_m + 1) * (1 + LIMIT_TOLERANCE) - 1:
                yield f"{where} is {run.length_m:,.7g} m long, and the limit is {run.max_length_m:,.7g}"
            if run.tonnes > (run.max_tonnes + 1) * (1 + LIMIT_TOLERANCE) - 1:
                yield f"{where} weighs {run.tonnes:,.7g} t, and its locomotives haul {run.max_tonnes:,.7g}"

    def _handling(self) -> Iterator[str]:
        works_at = {
            train.train: {self.routes[train.route].yards[0], *train.stops, self.routes[train.route].yards[-1]}
            for train in self.plan.trains
        }
        for (train, demand, yard), wagons in self.boarding.items():
            self.verdict.costs["handling"] += abs(wagons) * self.yards[yard].handling_cost
            self.verdict.workloads[yard].attached += max(wagons, 0)
            self.verdict.workloads[yard].detached += max(-wagons, 0)
            if abs(wagons) > WAGON_TOLERANCE and yard not in works_at[train]:
                yield f'train "{train}" takes on or leaves wagons of "{demand}" at "{yard}" without stopping there'

    def _deliveries(self) -> Iterator[str]:
        standing: dict[tuple[str, str], float] = defaultdict(float)
        for name, shipment in self.shipments.items():
            standing[name, shipment.origin] += shipment.wagons
            standing[name, shipment.destination] -= shipment.wagons
        for (_, demand, yard), wagons in self.boarding.items():
            standing[demand, yard] -= wagons
        for (demand, yard), wagons in standing.items():
            # Each demand sums to zero over the yards, so every wagon that is missing somewhere stands somewhere.
            if wagons > WAGON_TOLERANCE + LIMIT_TOLERANCE * self.shipments[demand].wagons:
                yield f'{wagons:,.6g} wagons of "{demand}" are left at "{yard}"'
