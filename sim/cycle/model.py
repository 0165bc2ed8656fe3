"""The model `cycle`, after CVRD's study of the Carajás ore train (2003)."""

from collections.abc import Iterator, Mapping

import numpy as np

from railstudy.faults import InfeasibleError
from railstudy.sim.core.model import Model, Monitor, Outcome
from railstudy.sim.core.traction import outside_fitted_range
from railstudy.sim.cycle.batch import can_vary, evaluate_many
from railstudy.sim.cycle.case import CycleCase
from railstudy.sim.cycle.consists import as_locomotive, classes_of
from railstudy.sim.cycle.evaluation import Evaluation, evaluate
from railstudy.sim.cycle.metrics import METRICS, metrics_of
from railstudy.sim.cycle.numbers import limit
from railstudy.sim.cycle.railway import Railway
from railstudy.sim.performance.trains import vehicle_warnings


class CycleModel(Model[CycleCase, Railway]):
    """The cycle, fleets and cost of a type of unit train, by arithmetic."""

    case_type = CycleCase
    metrics = METRICS
    vectorised = True
    workbook = True

    def prepare(self, case: CycleCase) -> Railway:
        """Checks the case, and works out what does not depend on the train."""
        return Railway.of(case)

    def run(self, prepared: Railway, seed: int) -> dict[str, float]:
        """An infeasible train is no error here: its metric `feasible` is 0."""
        return _floats(evaluate(prepared))

    def run_in_full(self, prepared: Railway, seed: int, monitor: Monitor) -> Outcome:
        """Adds the tables, and names any rule that the train breaks. A stall raises InfeasibleError."""
        from railstudy.sim.cycle.tables import tables_of

        evaluation = evaluate(prepared)
        if cause := _stall(evaluation):
            raise InfeasibleError(cause)
        broken = "; ".join(reason for reason, applies in evaluation.broken_rules.items() if applies)
        return Outcome(
            metrics=_floats(evaluation),
            tables=tables_of(evaluation),
            detail=evaluation,
            warnings=(*_extrapolations(evaluation), *_profile_warnings(prepared)),
            shortfall=f"This train is infeasible: {broken}." if broken else "",
        )

    def obstacle(self, prepared: Railway) -> str:
        """Where the train stalls on the profile, if it does."""
        return _stall(evaluate(prepared)) if prepared.route else ""

    def warm_up(self, prepared: Railway) -> None:
        """Loads the compiled physics, if the case has a profile."""
        if prepared.route:
            evaluate(prepared)

    def run_many(self, case: CycleCase, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray] | None:
        """Evaluates a whole sweep as arrays, where all that it varies can be an array."""
        return evaluate_many(case, values) if values and can_vary(case, values) else None


def _stall(evaluation: Evaluation) -> str:
    return f"This train is infeasible: {evaluation.reason}." if evaluation.stalls else ""


def _floats(evaluation: Evaluation) -> dict[str, float]:
    return {name: float(value) for name, value in metrics_of(evaluation).items()}


def _extrapolations(evaluation: Evaluation) -> Iterator[str]:
    case, run = evaluation.railway.case, evaluation.operation
    for way, curves, train in (("loaded", case.loaded_run, run.loaded), ("empty", case.empty_run, run.empty)):
        if outside_fitted_range(curves, train.tonnes_per_hp):
            yield (
                f"The {way} train has {train.tonnes_per_hp:.3f} tonnes per hp, outside the range that its curves "
                f"were fitted to ({curves.fitted_low:g} to {limit(curves.fitted_high):g}). Its run time and "
                "fuel are extrapolated."
            )


def _profile_warnings(railway: Railway) -> Iterator[str]:
    case, route = railway.case, railway.route
    if not route:
        return
    yield from route.track.warnings
    yield from vehicle_warnings(case, [as_locomotive(row) for row in classes_of(case)])
    if route.assumed:
        yield f'Trains are taken to load at "{route.mine.location}", the higher end. Set line.mine to say which it is.'
    if railway.replaces_curves:
        yield "Run time and fuel come from the profile, so loaded_run, empty_run and refit are not used."


MODEL = CycleModel()
