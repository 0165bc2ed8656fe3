"""The values under which the model best reproduces what was observed, and how well the data pin them down."""

from dataclasses import asdict, replace

from calib.lab import Lab
from calib.pinning import Calibration, equal_fits, spreads_of
from calib.plan import Plan
from calib.search.fitting import Fitting
from calib.search.history import History
from calib.search.loop import search


def calibrate(plan: Plan, lab: Lab) -> Calibration:
    history = History(plan)
    moves = Fitting(history)
    rota = [
        moves.step,
        moves.scatter,
        moves.scatter,
        moves.wander,
        moves.step,
        moves.scatter,
        None,
        moves.wander,
    ]
    choice = search(plan, lab, history, rota)
    equal = [] if choice.shortfall else equal_fits(history, choice.sample)
    spreads = spreads_of(history, equal) if equal else []
    extras = {**choice.extras, "ranges": {each.name: asdict(each) for each in spreads}}
    return Calibration(**vars(replace(choice, extras=extras)), spreads=spreads, equal_fits=equal)
