"""The best values under constraints, or the front of best trades between several goals."""

from dataclasses import asdict, replace
from functools import partial

from railstudy.calib.running.errors import Interrupted
from railstudy.calib.running.evaluator import Evaluator
from railstudy.calib.search.history import History
from railstudy.calib.search.improvement import Improvement
from railstudy.calib.search.loop import search
from railstudy.calib.search.moves import near_the_best
from railstudy.calib.spec.plan import Plan
from railstudy.calib.stats.sensitivity import Optimum, response_curves


def optimize(plan: Plan, evaluator: Evaluator) -> Optimum:
    """Searches for the best values, and then measures how the answer depends on each."""
    history = History(plan)
    improve = Improvement(history)
    choice, found = search(
        plan, evaluator, history, [improve, None, improve, partial(near_the_best, history)]
    )
    importance, levers = found.by_metric, found.levers
    curves, interrupted = [], choice.interrupted
    if plan.curves and not interrupted:
        try:
            curves = response_curves(plan, evaluator, choice.sample, importance)
        except Interrupted:
            interrupted = True
    extras = {
        **choice.extras,
        "importance": importance,
        "levers": levers,
        "curves": [asdict(each) for each in curves],
    }
    choice = replace(choice, extras=extras, interrupted=interrupted)
    return Optimum(**vars(choice), importance=importance, levers=levers, curves=curves)
