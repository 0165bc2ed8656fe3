"""The best values under constraints, or the front of best trades between several goals."""

from dataclasses import asdict, replace
from functools import partial

from calib.errors import Interrupted
from calib.lab import Lab
from calib.plan import Plan
from calib.search.history import History
from calib.search.improvement import Improvement
from calib.search.loop import search
from calib.search.moves import near_the_best
from calib.sensitivity import Optimum, importances, response_curves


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
    choice = replace(choice, extras=extras, interrupted=interrupted)
    return Optimum(**vars(choice), importance=importance, curves=curves)
