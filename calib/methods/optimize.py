"""The best values under constraints, or the front of best trades between several goals."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial

from calib.choice import Choice
from calib.errors import Interrupted
from calib.lab import Lab
from calib.plan import Plan
from calib.search.history import History
from calib.search.improvement import Improvement
from calib.search.loop import search
from calib.search.moves import near_the_best
from calib.sensitivity import Curve, importances, response_curves


@dataclass(frozen=True, kw_only=True)
class Optimum(Choice):
    importance: Mapping[str, Mapping[str, float]]
    """For each metric of the objective, each parameter's share of its variation."""
    curves: Sequence[Curve]


def optimize(plan: Plan, lab: Lab) -> Optimum:
    history = History(plan)
    improve = Improvement(history)
    choice = search(plan, lab, history, [improve, None, improve, partial(near_the_best, history)])
    importance = importances(history)
    curves, interrupted = [], choice.interrupted
    if plan.curves and not interrupted:
        try:
            curves = response_curves(plan, lab, choice.sample.parameters, importance)
        except Interrupted:
            interrupted = True
    extras = {**choice.extras, "importance": importance, "curves": [asdict(each) for each in curves]}
    changed = {"extras": extras, "interrupted": interrupted}
    return Optimum(**vars(choice) | changed, importance=importance, curves=curves)
