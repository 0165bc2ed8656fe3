"""Observed figures, and how far a model is from them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from railstudy.calib.spec.reading import Entry, Number, dotted_items, table_of
from railstudy.faults import Fault, noting, raise_any

MEAN_ERROR = "error.mean_percent"
WORST_ERROR = "error.worst_percent"
MISFIT = "error.misfit_percent"
ERROR_METRICS = {
    MEAN_ERROR: "The mean of the targets' absolute errors, whatever their weights. Held-out periods are left out.",
    WORST_ERROR: "The largest of the targets' absolute errors.",
    MISFIT: "What a calibration minimises: halfway between the weighted mean and root-mean-square errors.",
}
HELD_OUT_ERROR = "error.held_out_percent"
NAIVE_ERROR = "error.naive_percent"
PERIOD_METRICS = {
    HELD_OUT_ERROR: "The mean absolute error in the periods under `hold_out`.",
    NAIVE_ERROR: "The mean absolute error of repeating the fitted periods' observed mean: in the held-out periods, "
    "or in the fitted ones if none is held out.",
}
USUAL_ERROR_PERCENT = 3.0
"""The standard error taken for a record that states none, where the targets are too few to show it."""
FINEST_WEIGHED_PERCENT = 0.5
"""In the misfit no record counts as better than this, so that an exact one does not silence the others."""


@dataclass(frozen=True)
class Target:
    """One recorded value of a metric."""

    metric: str
    observed: float
    weight: float = 1.0
    """At 0, the target is reported and not fitted."""
    record_error: float | None = None
    """The standard error of the record itself, in percent, where it is stated."""
    period: str = ""
    """One period, or the start of several periods' names. Empty for all that are fitted."""

    @cached_property
    def name(self) -> str:
        """Of the simulated figure that it is compared with."""
        return f"period.{self.period}.{self.metric}" if self.period else self.metric

    @property
    def label(self) -> str:
        """How a report names it."""
        return f"{self.metric} in {self.period}" if self.period else self.metric

    @property
    def place(self) -> str:
        """How an error message names it."""
        return target_place(self.metric, self.period)

    def error_percent(self, simulated: Any) -> Any:
        """How far a number or a column is above the record, in percent of the record."""
        return 100 * (simulated - self.observed) / abs(self.observed)


def target_place(metric: str, period: str) -> str:
    """How a message names a target."""
    return f'[targets] "{metric}"' + (f' in "{period}"' if period else "")


@dataclass(frozen=True)
class Targets:
    """A study's records, and the errors that simulated figures have against them."""

    each: tuple[Target, ...] = ()

    def __iter__(self) -> Iterator[Target]:
        return iter(self.each)

    def __len__(self) -> int:
        return len(self.each)

    @cached_property
    def weighted(self) -> "Targets":
        """Those that the fit heeds."""
        return Targets(tuple(target for target in self if target.weight))

    @cached_property
    def shares(self) -> np.ndarray:
        """The weights, scaled to add up to 1."""
        weights = np.array([target.weight for target in self])
        return weights / (weights.sum() or 1)

    @cached_property
    def trust(self) -> np.ndarray:
        """A factor on each error in the misfit, so that a rough record pulls less than a fine one."""
        stated = [USUAL_ERROR_PERCENT if each.record_error is None else each.record_error for each in self]
        fineness = 1 / np.maximum(stated, FINEST_WEIGHED_PERCENT)
        return fineness / (fineness @ self.shares or 1) if np.ptp(fineness) else np.ones(len(self))

    def errors(self, simulated: Mapping[str, Any]) -> np.ndarray:
        """Signed, in percent, from numbers or columns. The last axis runs over the targets."""
        return np.stack([target.error_percent(simulated[target.name]) for target in self], axis=-1)

    def misfit(self, errors: np.ndarray) -> Any:
        """The mean alone would give up on one target to please the rest; squares alone would chase it."""
        sizes = np.where(self.shares > 0, np.abs(errors), 0.0) * self.trust
        return (sizes @ self.shares + np.sqrt(sizes**2 @ self.shares)) / 2

    def summary(self, simulated: Mapping[str, Any]) -> dict[str, Any]:
        """The error metrics, from numbers or columns."""
        return self.summary_of(self.errors(simulated)) if self else {}

    def summary_of(self, errors: np.ndarray) -> dict[str, Any]:
        """A target with no simulated figure is left out of the mean and the worst, and leaves no misfit."""
        sizes, known = np.abs(errors), ~np.isnan(errors)
        return {
            MEAN_ERROR: np.nansum(sizes, axis=-1) / np.where(known.any(axis=-1), known.sum(axis=-1), np.nan),
            WORST_ERROR: np.fmax.reduce(sizes, axis=-1),
            MISFIT: self.misfit(errors),
        }

    def naive_forecast(self, target: Target) -> float:
        """The mean of these records of its metric. Missing where the target's own is the only one."""
        records = [each for each in self if each.metric == target.metric]
        return math.nan if records in ([], [target]) else float(np.mean([each.observed for each in records]))

    def naive_error(self, judged: "Targets") -> float:
        """The mean absolute error of forecasting the judged targets from these records alone."""
        errors = [abs(each.error_percent(self.naive_forecast(each))) for each in judged]
        known = [error for error in errors if not math.isnan(error)]
        return float(np.mean(known)) if known else math.nan


class Observation(Entry):
    """One metric under `[targets]`."""

    example = "{ observed = 24000, weight = 2, error_percent = 5 }"
    observed: Number
    weight: Number = Field(1.0, ge=0)
    error_percent: Number | None = Field(None, ge=0, le=100)

    @model_validator(mode="after")
    def _has_a_scale(self) -> Self:
        if self.observed == 0:
            raise ValueError("the observed value is 0, and an error in percent needs another. Leave it out")
        return self


def read_targets(targets: object) -> Targets:
    """From `[targets]`, or from a list of rows that each name their `metric` and perhaps their `period`."""
    faults: list[Fault] = []
    found: dict[tuple[str, str], Target] = {}
    for metric, period, entry in _entries(targets):
        with noting(faults, place := target_place(metric, period)):
            if (metric, period) in found:
                raise ValueError("is given twice")
            given = Observation.read(entry if isinstance(entry, Mapping) else {"observed": entry}, place)
            found[metric, period] = Target(metric, given.observed, given.weight, given.error_percent, period)
    raise_any(faults)
    if found and not any(target.weight for target in found.values()):
        raise ValueError("every weight is 0. Give at least one target a weight above 0")
    return Targets(tuple(found.values()))


def _entries(targets: object) -> Iterator[tuple[str, str, object]]:
    if isinstance(targets, list) and all(isinstance(row, Mapping) and "metric" in row for row in targets):
        for row in map(dict, targets):
            yield str(row.pop("metric")), str(row.pop("period", "")), row
        return
    table = table_of(targets, '"tonnes_per_day" = 24000')
    yield from ((metric, "", entry) for metric, entry in dotted_items(table, Observation.model_fields))
