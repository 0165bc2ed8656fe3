"""How far each record may be from the truth: as stated, from the residuals, or by default."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtri

from railstudy.calib.spec.targets import FINEST_WEIGHED_PERCENT, USUAL_ERROR_PERCENT, Targets

FINEST_PERCENT = 0.1
"""Even a record that is called exact has been rounded."""
FEWEST_SPARE = 2.5
"""Three targets more than the parameters use up, less a margin since that count is not whole."""
SURPRISE = 0.01
"""Residuals that the stated errors would give less often than this are believed instead of them."""
Source = Literal["stated", "default", "residuals"]
_PHRASES = {
    "stated": "as stated",
    "default": "by default, since the targets are too few to show it",
    "residuals": "estimated from the residuals of the best fit",
}


@dataclass(frozen=True)
class RecordErrors:
    """An entry for each weighted target."""

    percent: np.ndarray
    sources: tuple[Source, ...]
    freedom: float = math.inf
    """Of the estimate, where some come from the residuals."""
    contradicted: bool = False
    """Whether the best fit misses by more than the stated errors allow."""

    def told(self) -> str:
        """A note for the planner on how large the errors were taken to be, and why."""
        parts = []
        for source, phrase in _PHRASES.items():
            sizes = sorted(
                size for size, each in zip(self.percent, self.sources, strict=True) if each == source
            )
            if sizes:
                span = " to ".join(
                    dict.fromkeys(f"{size:.3g}%" for size in np.round([sizes[0], sizes[-1]], 1))
                )
                parts.append(f"{span} in {len(sizes)} of them, {phrase}")
        advice = (
            " Give each target its error_percent if you know it." if set(self.sources) != {"stated"} else ""
        )
        return f"The ranges allow for a standard error in the records: {'; '.join(parts)}.{advice}"


def assumed_errors(targets: Targets) -> RecordErrors:
    """Before any fit is seen. Where no error is stated, a weight of 4 stands for half the error."""
    weights = np.array([each.weight for each in targets])
    stated = np.array([math.nan if each.record_error is None else each.record_error for each in targets])
    blank = np.isnan(stated)
    usual = USUAL_ERROR_PERCENT * np.sqrt((weights[blank].mean() if blank.any() else 1) / weights)
    percent = np.where(blank, usual, np.maximum(stated, FINEST_PERCENT))
    return RecordErrors(percent, tuple("default" if each else "stated" for each in blank))


def errors_in_view_of(
    assumed: RecordErrors, residuals: np.ndarray, spare: np.ndarray, other_variance: np.ndarray
) -> RecordErrors:
    """`spare` is the share of each target that fitting did not use up: one less its leverage.

    `other_variance` is what chance and the surrogate add to each residual.
    """
    percent, sources = assumed.percent.copy(), list(assumed.sources)
    blank = np.array([each == "default" for each in sources])
    estimated = np.zeros(len(blank), dtype=bool)
    freedom = spare[blank].sum()
    factor = math.sqrt(((residuals / percent)[blank] ** 2).sum() / max(freedom, 1))
    if freedom >= FEWEST_SPARE or factor > 1:
        percent[blank] *= max(factor, FINEST_WEIGHED_PERCENT / USUAL_ERROR_PERCENT)
        estimated |= blank
    freedom = max(spare[~blank].sum(), 1)
    surprise = (residuals**2 / (percent**2 + other_variance))[~blank].sum()
    if contradicted := bool(surprise > chdtri(freedom, SURPRISE)):
        percent[~blank] = np.maximum(percent[~blank], math.sqrt((residuals[~blank] ** 2).sum() / freedom))
        estimated |= percent > assumed.percent
    return RecordErrors(
        percent,
        tuple("residuals" if new else old for old, new in zip(sources, estimated, strict=True)),
        max(float(spare[estimated].sum()), FEWEST_SPARE) if estimated.any() else math.inf,
        contradicted,
    )
