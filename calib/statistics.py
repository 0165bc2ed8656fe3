"""Intervals from independent replications."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np


@dataclass(frozen=True)
class Estimate:
    mean: float
    half_width: float | None
    """Of the 95% interval; None for one replication."""
    n: int


@cache
def student(freedom: int, level: float = 0.975) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, level))


def estimate(values: Sequence[float] | np.ndarray) -> Estimate:
    n = len(values)
    if n < 2:
        return Estimate(float(values[0]), None, n)
    # Measured from the first value, equal values give exactly that mean and a width of exactly 0.
    with np.errstate(invalid="ignore"):
        offsets = np.asarray(values, dtype=float) - values[0]
        half_width = student(n - 1) * offsets.std(ddof=1) / math.sqrt(n)
    return Estimate(float(values[0] + offsets.mean()), float(half_width), n)


def difference(values: Sequence[float], base: Sequence[float]) -> Estimate:
    """Of replications that met the same luck, pair by pair, as far as both go."""
    return estimate([value - other for value, other in zip(values, base, strict=False)])


def is_clear(change: Estimate) -> bool:
    """Whether a difference's interval leaves out zero."""
    return abs(change.mean) > (change.half_width or 0.0)
