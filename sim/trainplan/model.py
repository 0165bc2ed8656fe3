"""The model `trainplan`. Its solvers are imported only to run, so that checking a study stays quick."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from railstudy.sim.core.model import Metric, Model, Monitor, Outcome
from railstudy.sim.trainplan.case import TrainPlanCase
from railstudy.sim.trainplan.checker import COMPONENTS
from railstudy.sim.trainplan.checks import validate
from railstudy.sim.trainplan.problem.network import Problem, pack

if TYPE_CHECKING:
    from railstudy.sim.trainplan.solvers.solve import Result

MOST_BREACHES_SHOWN = 10

METRICS = (
    Metric("cost", "currency a day", "The plan's cost, as the checker recomputes it."),
    Metric("bound", "currency a day", "No plan at all costs less than this."),
    Metric("gap_percent", "%", "The cost less the bound, as a share of the cost. 0 for a proven optimum."),
    Metric("cost.haulage", "currency a day", "Moving gross tonnes over the arcs."),
    Metric("cost.trains", "currency a day", "Forming and crewing the trains."),
    Metric("cost.locomotives", "currency a day", "The locomotives, with any changes of them on the way."),
    Metric("cost.handling", "currency a day", "Attaching and detaching wagons."),
    Metric("cost.stops", "currency a day", "Intermediate stops."),
    Metric("trains", "trains a day", "Trains formed."),
    Metric("locomotives", "locomotives", "The most that each train has at once, summed over the trains."),
    Metric("stops", "stops a day", "Intermediate stops."),
    Metric("wagons", "wagons a day", "Wagons to carry, with the empty returns."),
    Metric("own_plan.cost", "currency a day", "The cost of your own plan, where the case has one."),
    Metric("own_plan.breaches", "count", "The places where your own plan breaks a rule."),
    Metric("own_plan.saving_percent", "%", "What the plan found saves, as a share of your own plan's cost."),
)


@dataclass(frozen=True)
class Prepared:
    """A checked case, and its form for the solvers."""

    case: TrainPlanCase
    problem: Problem


class TrainPlanModel(Model[TrainPlanCase, Prepared]):
    """The cheapest daily plan of carload trains, with a bound."""

    case_type = TrainPlanCase
    metrics = METRICS
    workbook = True

    def prepare(self, case: TrainPlanCase) -> Prepared:
        """Checks the case, and packs it as arrays for the solvers."""
        validate(case)
        return Prepared(case, pack(case))

    def metric_names(self, prepared: Prepared) -> list[str]:
        """Those about the user's own plan are among them only where the case has one."""
        return [
            each.name
            for each in METRICS
            if prepared.case.plan_trains or not each.name.startswith("own_plan.")
        ]

    def run(self, prepared: Prepared, seed: int) -> dict[str, float]:
        """Solves the plan for its metrics alone, with no word of progress."""
        from railstudy.sim.trainplan.solvers.solve import solve

        return _metrics(prepared, solve(prepared.case, prepared.problem, seed, Monitor()))

    def run_in_full(self, prepared: Prepared, seed: int, monitor: Monitor) -> Outcome:
        """Adds the trains and itineraries as tables, and names any rule that the user's own plan breaks."""
        from railstudy.sim.trainplan.solvers.exact import mps
        from railstudy.sim.trainplan.solvers.solve import solve
        from railstudy.sim.trainplan.tables import output_tables

        case = prepared.case
        result = solve(case, prepared.problem, seed, monitor)
        breaches = _breaches(result.own.breaches) if result.own and result.own.breaches else ""
        return Outcome(
            metrics=_metrics(prepared, result),
            tables=output_tables(case, result),
            detail=result,
            warnings=(breaches,) if breaches and not result.verdict.breaches else (),
            files={"trainplan.mps": mps(prepared.problem)} if case.solve.export_mps else {},
            shortfall=breaches if result.verdict.breaches else "",
        )


def _metrics(prepared: Prepared, result: "Result") -> dict[str, float]:
    verdict, last, trains = result.verdict, result.history[-1], result.plan.trains
    metrics = {
        "cost": verdict.cost,
        "bound": last.bound,
        "gap_percent": last.gap_percent,
        **{f"cost.{component}": verdict.costs[component] for component in COMPONENTS},
        "trains": len(trains),
        "locomotives": sum(max(train.locomotives_by_arc, default=train.locomotives) for train in trains),
        "stops": sum(workload.stops for workload in verdict.workloads.values()),
        "wagons": prepared.problem.demands.wagons.sum(),
    }
    if own := result.own:
        metrics["own_plan.cost"], metrics["own_plan.breaches"] = own.cost, len(own.breaches)
        metrics["own_plan.saving_percent"] = 100 * (1 - verdict.cost / own.cost) if own.cost else 0
    return {name: float(value) for name, value in metrics.items()}


def _breaches(breaches: list[str]) -> str:
    more = [f"... and {len(breaches) - MOST_BREACHES_SHOWN} more, in breaches.csv"] * (
        len(breaches) > MOST_BREACHES_SHOWN
    )
    return "\n".join(["Your own plan breaks the rules:", *breaches[:MOST_BREACHES_SHOWN], *more])


MODEL = TrainPlanModel()
