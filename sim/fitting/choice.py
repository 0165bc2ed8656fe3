"""Chooses a distribution for a sample: the lowest BIC among those that pass a test of fit, or else the empirical."""

import math
from dataclasses import dataclass

import numpy as np

from railstudy.sim.core.arrays import Floats
from railstudy.sim.fitting.candidates import Candidates, candidates, rounded
from railstudy.sim.tables.durations import Duration

CRITERION = (
    "Each family is matched to the sample's mean and spread. A fit passes if its cumulative curve keeps within three "
    "standard errors of the sample's, tails included. Of those that pass, the one with the lowest Bayesian "
    "information criterion (BIC) is chosen. If none passes, the sample's own distribution is used."
)

FEWEST_FOR_A_FAMILY = 8
_FEWEST_BINS = 5
_LEVELS = np.array([0.005, 0.01, *np.linspace(0.025, 0.975, 39), 0.99, 0.995])
_STANDARD_ERRORS = 3
_LARGEST_SAMPLE_TESTED = 10_000
"""A larger sample would reject any family, over differences that no simulation could feel."""
_MOST_KNOTS = 24


@dataclass(frozen=True)
class Trial:
    """The best member of one family."""

    duration: Duration
    bic: float
    gap: float
    """The largest gap between its cumulative curve and the sample's, from 0 to 1: Kolmogorov's distance."""
    passes: bool


@dataclass(frozen=True)
class Choice:
    """The chosen distribution, and the families that were tried."""

    duration: Duration
    trials: tuple[Trial, ...] = ()
    """Those that pass first, then by BIC."""

    @property
    def family(self) -> str:
        """The chosen family as the report names it. Both kinds of table are "empirical"."""
        return "empirical" if self.duration.family in ("continuous", "discrete") else self.duration.family


def choose(sample: Floats) -> Choice:
    """A sample of one value gets that value, and a very small one its own distribution."""
    values = np.sort(sample)
    if rounded(values[0]) == rounded(values[-1]):
        return Choice(Duration.constant(rounded(values[0])))
    edges = _edges(values)
    if len(values) < FEWEST_FOR_A_FAMILY or len(edges) + 1 < _FEWEST_BINS:
        return Choice(_empirical(values))
    below = np.searchsorted(values, edges) / len(values)
    best: dict[str, Trial] = {}
    tried = (_try(members, edges, below, len(values)) for members in candidates(values))
    for trial in sorted(tried, key=lambda each: (not each.passes, each.bic)):
        best.setdefault(trial.duration.family, trial)
    trials = tuple(best.values())
    return Choice(trials[0].duration if trials[0].passes else _empirical(values), trials)


def _edges(values: Floats) -> Floats:
    """Of bins of about equal counts. Each lies midway between two recorded values, so that times rounded to the
    minute are judged as the ranges that they stand for."""
    levels = _LEVELS[np.minimum(_LEVELS, 1 - _LEVELS) * len(values) >= min(3, len(values) / 10)]
    at_level = values[(levels * (len(values) - 1)).astype(int)]
    firsts = np.searchsorted(values, at_level, side="right")
    firsts = np.unique(np.append(firsts, np.searchsorted(values, at_level[[0, -1]], side="left")))
    firsts = firsts[(firsts > 0) & (firsts < len(values))]
    return (values[firsts - 1] + values[firsts]) / 2


def _try(members: Candidates, edges: Floats, below: Floats, count: int) -> Trial:
    cumulative = members.cumulative(edges)
    chances = np.maximum(np.diff(cumulative, prepend=0, append=1), 1e-12)
    shares = np.diff(below, prepend=0, append=1)
    bic = 2 * count * (shares * np.log(shares / chances)).sum(axis=1) + members.free * math.log(count)
    best = int(np.argmin(np.nan_to_num(bic, nan=np.inf)))
    gaps = np.abs(cumulative[best] - below)
    allowed = _STANDARD_ERRORS * np.sqrt(below * (1 - below) / min(count, _LARGEST_SAMPLE_TESTED))
    return Trial(members.member(best), float(bic[best]), float(gaps.max()), bool((gaps <= allowed).all()))


def _empirical(values: Floats) -> Duration:
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) <= _MOST_KNOTS / 2:
        return _paired("discrete", np.cumsum(counts) / len(values), distinct)
    # Each value stands at the middle of its share, and the two ends are held, which keeps the sample's mean.
    levels = np.concatenate([[0], (np.arange(len(values)) + 0.5) / len(values), [1]])
    times = np.concatenate([values[:1], values, values[-1:]])
    knots = _knots(levels, times)
    return _paired("continuous", levels[knots], times[knots])


def _knots(levels: Floats, times: Floats) -> list[int]:
    """The points that best trace the quantiles: each splits the stretch with the most area between line and data."""

    def stretch(first: int, last: int) -> tuple[float, int]:
        part = slice(first, last + 1)
        off = np.abs(np.interp(levels[part], levels[[first, last]], times[[first, last]]) - times[part])
        return float(off.sum()), first + int(off.argmax())

    tail = int(np.searchsorted(levels, 0.95))
    stretches = {ends: stretch(*ends) for ends in [(0, tail), (tail, len(levels) - 1)]}
    while len(stretches) < _MOST_KNOTS - 1:
        (first, last), (area, worst) = max(stretches.items(), key=lambda each: each[1])
        if area < 1e-9 or worst in (first, last):
            break
        del stretches[first, last]
        stretches |= {ends: stretch(*ends) for ends in [(first, worst), (worst, last)]}
    return sorted({end for ends in stretches for end in ends})


def _paired(family: str, levels: Floats, times: Floats) -> Duration:
    digits = max(4, 1 - math.floor(math.log10(np.diff(levels).min())))
    pairs = zip(np.round(levels, digits).tolist(), map(rounded, times), strict=True)
    return Duration(family, tuple(number for pair in pairs for number in pair))
