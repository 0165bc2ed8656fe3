"""The distributions that are tried on a sample. All have the sample's mean, and all but one its variance."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from railstudy.sim.core.arrays import Floats
from railstudy.sim.tables.durations import Duration

_GAPS_BELOW_LEAST = np.array(
    [0.001, 0.005, 0.015, 0.03, 0.06, 0.1, 0.15, 0.22, 0.3, 0.4, 0.55, 0.75, 1, 1.5, 2.5]
)
"""Where a shifted distribution may start, as shares of the distance from the sample's least value to its mean."""


@dataclass(frozen=True)
class Candidates:
    """Members of one family, as columns of arguments."""

    family: str
    free: int
    """The parameters that were taken from the sample."""
    arguments: tuple[Floats, ...]
    shift: Floats

    def cumulative(self, minutes: Floats) -> Floats:
        """A row for each member."""
        above = np.maximum(minutes - self.shift[:, None], 1e-300)
        with np.errstate(all="ignore"):
            return _CUMULATIVE[self.family](above, *(argument[:, None] for argument in self.arguments))

    def member(self, index: int) -> Duration:
        """One of them, with its arguments rounded as they will be written."""
        arguments = tuple(rounded(argument[index]) for argument in self.arguments)
        return Duration(self.family, arguments, rounded(self.shift[index]))


def rounded(value: float) -> float:
    """Short enough to read in a table, and far finer than any sample can tell."""
    return float(f"{value:.5g}")


def candidates(values: Floats) -> Iterator[Candidates]:
    """Each family's members that match the sample, over a grid of shifts or modes."""
    mean, sd, least = values.mean(), values.std(ddof=1), values.min()
    zero, one = np.zeros(1), np.ones(1)
    yield from _from_shifts(zero, mean, sd, free=0)
    shifts = least - _GAPS_BELOW_LEAST * (mean - least)
    if (shifts > 0).any():
        yield from _from_shifts(shifts[shifts > 0], mean, sd, free=1)
    if least > 0:
        # A long tail makes the sample's variance erratic, but not that of its logarithms.
        spread = math.sqrt(math.expm1(min(np.log(values).var(ddof=1), 20)))
        yield Candidates("lognormal", 2, (one * mean, one * mean * spread), zero)
    if mean > 3 * sd:
        yield Candidates("normal", 2, (one * mean, one * sd), zero)
    if mean >= math.sqrt(3) * sd:
        yield Candidates("uniform", 2, (one * mean - math.sqrt(3) * sd, one * mean + math.sqrt(3) * sd), zero)
    yield from _triangles(mean, sd)


def _from_shifts(shift: Floats, mean: float, sd: float, free: int) -> Iterator[Candidates]:
    above = mean - shift
    variation = sd / above
    shape = np.exp(np.interp(np.log(variation), *_weibull_shapes()))
    yield Candidates("exponential", free + 1, (above,), shift)
    yield Candidates("lognormal", free + 2, (above, np.full_like(above, sd)), shift)
    yield Candidates("gamma", free + 2, (variation**-2, above * variation**2), shift)
    yield Candidates("weibull", free + 2, (shape, above / special.gamma(1 + 1 / shape)), shift)


@cache
def _weibull_shapes() -> tuple[Floats, Floats]:
    """The logarithms of the coefficient of variation, rising, and of the shape that has it."""
    shapes = np.geomspace(200, 0.2, 600)
    squared = np.expm1(special.gammaln(1 + 2 / shapes) - 2 * special.gammaln(1 + 1 / shapes))
    return np.log(squared) / 2, np.log(shapes)


def _triangles(mean: float, sd: float) -> Iterator[Candidates]:
    peak = np.linspace(0, 1, 51)
    width = sd * np.sqrt(18 / (1 - peak + peak**2))
    low = mean - width * (1 + peak) / 3
    peak, width, low = peak[low >= 0], width[low >= 0], low[low >= 0]
    if len(low):
        yield Candidates("triangular", 3, (low, low + peak * width, low + width), low * 0)


def _lognormal(x: Floats, mean: Floats, sd: Floats) -> Floats:
    variance = np.log1p((sd / mean) ** 2)
    return special.ndtr((np.log(x / mean) + variance / 2) / np.sqrt(variance))


def _triangular(x: Floats, low: Floats, mode: Floats, high: Floats) -> Floats:
    rising = (x - low) ** 2 / ((high - low) * (mode - low))
    falling = 1 - (high - x) ** 2 / ((high - low) * (high - mode))
    return np.where(x <= low, 0.0, np.where(x >= high, 1.0, np.where(x < mode, rising, falling)))


_CUMULATIVE: dict[str, Callable[..., Floats]] = {
    "exponential": lambda x, mean: -np.expm1(-x / mean),
    "lognormal": _lognormal,
    "gamma": lambda x, shape, scale: special.gammainc(shape, x / scale),
    "weibull": lambda x, shape, scale: -np.expm1(-((x / scale) ** shape)),
    "normal": lambda x, mean, sd: special.ndtr((x - mean) / sd),
    "uniform": lambda x, low, high: np.clip((x - low) / (high - low), 0, 1),
    "triangular": _triangular,
}
