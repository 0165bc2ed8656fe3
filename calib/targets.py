"""Observed figures, and how far a model is from them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.errors import Problems
from calib.reading import dotted_items, finite_number, refuse_unknown_keys, table_of

MEAN_ERROR = "error.mean_percent"
WORST_ERROR = "error.worst_percent"
MISFIT = "error.misfit_percent"
ERROR_METRICS = {
    MEAN_ERROR: "The mean of the targets' absolute errors, whatever their weights.",
    WORST_ERROR: "The largest of the targets' absolute errors.",
    MISFIT: "What a calibration minimises: halfway between the weighted mean and root-mean-square errors.",
}
_KEYS = ("observed", "weight")


@dataclass(frozen=True)
class Target:
    metric: str
    observed: float
    weight: float = 1.0
    """At 0, the target is reported and not fitted."""

    def error_percent(self, simulated: Any) -> Any:
        return 100 * (simulated - self.observed) / abs(self.observed)


@dataclass(frozen=True)
class Targets:
    each: tuple[Target, ...] = ()

    def __iter__(self) -> Iterator[Target]:
        return iter(self.each)

    def __len__(self) -> int:
        return len(self.each)

    @property
    def shares(self) -> np.ndarray:
        weights = np.array([target.weight for target in self])
        return weights / weights.sum()

    def errors(self, simulated: Mapping[str, Any]) -> np.ndarray:
        """Signed, in percent, from numbers or columns. The last axis runs over the targets."""
        return np.stack([target.error_percent(simulated[target.metric]) for target in self], axis=-1)

    def misfit(self, errors: np.ndarray) -> Any:
        """The mean alone would give up on one target to please the rest; squares alone would chase it."""
        return (np.abs(errors) @ self.shares + np.sqrt(errors**2 @ self.shares)) / 2

    def summary(self, simulated: Mapping[str, Any]) -> dict[str, Any]:
        """The error metrics, from numbers or columns."""
        if not self:
            return {}
        errors = np.abs(self.errors(simulated))
        return {
            MEAN_ERROR: errors.mean(axis=-1),
            WORST_ERROR: errors.max(axis=-1),
            MISFIT: self.misfit(errors),
        }


def read_targets(targets: object) -> Targets:
    problems = Problems()
    found: list[Target] = []
    for metric, entry in dotted_items(table_of(targets, '"tonnes_per_day" = 24000'), _KEYS):
        with problems.at(f'[targets] "{metric}"'):
            found.append(_target(metric, entry if isinstance(entry, Mapping) else {"observed": entry}))
    problems.raise_any()
    if found and not any(target.weight for target in found):
        raise ValueError("every weight is 0. Give at least one target a weight above 0")
    return Targets(tuple(found))


def _target(metric: str, given: Mapping[str, object]) -> Target:
    refuse_unknown_keys(given, _KEYS)
    if "observed" not in given:
        raise ValueError("needs an observed value: { observed = 24000, weight = 2 }")
    observed = finite_number("the observed value", given["observed"])
    weight = 1.0 if given.get("weight") is None else finite_number("weight", given["weight"])
    if observed == 0:
        raise ValueError(
            "the observed value is 0, and an error in percent needs another. Leave this target out"
        )
    if weight < 0:
        raise ValueError(f"weight is {weight}: expected 0 or more")
    return Target(metric, observed, weight)
