"""How well the data pin each parameter down: its 95% range among the fits that they allow."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from railstudy.calib.running.trials import Parameters, Value
from railstudy.calib.spec.space import Choices, Dimension, Space
from railstudy.calib.stats.doubt.fits import Fits

TRIALS_PER_PARAMETER = 8
"""With fewer, a narrow range may only show where the search has not yet looked."""
PINNED_SHARE = 0.2
FREE_SHARE = 0.6
TAIL = 0.025
Pinning = Literal["pinned", "loose", "free", "unknown"]


@dataclass(frozen=True)
class ParameterRange:
    """What the records allow one parameter to be."""

    name: str
    values: tuple[Value, ...]
    """The ends of its 95% interval, or each choice that the data allow."""
    share: float
    """Of the range searched, from 0 to 1."""
    verdict: Pinning


def ranges_of(space: Space, fits: Fits, chosen: Parameters, usable_trials: int) -> list[ParameterRange]:
    """Each holds the middle 95% of the fits, every fit that is nearly as good as the best, and the chosen value."""
    tested = usable_trials >= min(TRIALS_PER_PARAMETER * len(space), space.count)
    found = []
    for each, column, close in zip(space, fits.positions.T, fits.close.T, strict=True):
        allowed = [each.at(position) for position in (*_likely(each, column), *close.tolist())]
        values, share = _span(each, [*allowed, chosen[each.name]])
        found.append(ParameterRange(each.name, values, share, verdict_of(share, tested or each.count == 1)))
    return found


def unknown_ranges(space: Space) -> list[ParameterRange]:
    """Where the trials are too few to rule out any value."""
    return [ParameterRange(each.name, *_span(each, each.extremes()), "unknown") for each in space]


def verdict_of(share: float, tested: bool) -> Pinning:
    """How well a range of this share is pinned down. A narrow one counts only if enough trials tested it."""
    if share >= FREE_SHARE:
        return "free"
    if share > PINNED_SHARE:
        return "loose"
    return "pinned" if tested else "unknown"


def _likely(dimension: Dimension, positions: np.ndarray) -> list[float]:
    if isinstance(dimension, Choices):
        distinct, counts = np.unique(positions, return_counts=True)
        return list(distinct[counts >= 2 * TAIL * counts.max()])
    return list(np.quantile(positions, [TAIL, 1 - TAIL]))


def _span(dimension: Dimension, values: Sequence[Value]) -> tuple[tuple[Value, ...], float]:
    if isinstance(dimension, Choices):
        found = tuple(each for each in dimension.values if each in values)
        return found, (len(found) - 1) / max(dimension.count - 1, 1)
    least, most = min(values, key=float), max(values, key=float)
    low, high = (dimension.position(each) for each in dimension.extremes())
    return (least, most), (dimension.position(most) - dimension.position(least)) / ((high - low) or 1)
