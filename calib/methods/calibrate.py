"""The values under which the model best reproduces what was observed, and how well the data pin them down."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np

from calib.choice import Choice
from calib.lab import Lab
from calib.plan import Plan
from calib.search.fitting import Fitting
from calib.search.history import History
from calib.search.loop import search
from calib.space import Choices, Dimension
from calib.statistics import student
from calib.targets import MISFIT
from calib.trials import Value

LEAST_MARGIN_PERCENT = 0.5
"""Recorded figures are seldom better than this, so a smaller gain in misfit tells two fits apart for no one."""
FEWEST_FITS = 5
PINNED_SHARE = 0.2
FREE_SHARE = 0.6


@dataclass(frozen=True)
class Spread:
    """One parameter among the trials that fit equally well."""

    name: str
    values: tuple[Value, ...]
    """The lowest and the highest, or each choice that occurs."""
    share: float
    """Of the range searched, from 0 to 1."""
    verdict: Literal["pinned", "loose", "free", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Calibration(Choice):
    spreads: Sequence[Spread]
    equal_fits: Sequence[int]
    """The trials whose misfit is within `margin_percent` of the best."""
    margin_percent: float


def calibrate(plan: Plan, lab: Lab) -> Calibration:
    history = History(plan)
    moves = Fitting(history)
    rota = [moves.step, moves.scatter, moves.scatter, moves.wander]
    choice = search(plan, lab, history, [*rota, *rota[:2], None, rota[3]])
    margin = _margin(history, choice)
    misfits = history.standings.losses[:, 0]
    chosen = history.numbers[plan.vary.key(choice.sample.parameters)]
    # The winner is the yardstick, since the lowest misfit of the search owes something to luck.
    equal = np.flatnonzero(history.standings.usable & (misfits <= misfits[chosen] + margin)).tolist()
    spreads = [
        _spread(each, [history.samples[trial].parameters[each.name] for trial in equal or [chosen]])
        for each in plan.vary
    ]
    extras = {**choice.extras, "ranges": {each.name: asdict(each) for each in spreads}}
    return Calibration(
        **vars(choice) | {"extras": extras}, spreads=spreads, equal_fits=equal, margin_percent=margin
    )


def _margin(history: History, choice: Choice) -> float:
    """The half-width of a trial's misfit, from the winner's larger sample."""
    misfit = choice.metrics.get(MISFIT)
    if misfit is None or not misfit.half_width:
        return LEAST_MARGIN_PERCENT
    deviation = misfit.half_width * np.sqrt(misfit.n) / student(misfit.n - 1)
    return max(float(2 * deviation / np.sqrt(history.plan.replications)), LEAST_MARGIN_PERCENT)


def _spread(dimension: Dimension, values: Sequence[Value]) -> Spread:
    if isinstance(dimension, Choices):
        found = tuple(each for each in dimension.values if each in values)
        share = (len(found) - 1) / max(dimension.count - 1, 1)
    else:
        found = (min(values, key=float), max(values, key=float))
        low, high = (dimension.position(each) for each in dimension.extremes())
        share = (dimension.position(found[1]) - dimension.position(found[0])) / ((high - low) or 1)
    if share >= FREE_SHARE:
        return Spread(dimension.name, found, share, "free")
    if share > PINNED_SHARE:
        return Spread(dimension.name, found, share, "loose")
    return Spread(dimension.name, found, share, "pinned" if len(values) >= FEWEST_FITS else "unknown")
