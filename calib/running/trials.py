"""What methods ask of a model, and what they get and give back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

from railstudy.calib.stats.intervals import Estimate, estimate, mean

if TYPE_CHECKING:
    import pandas as pd

    from railstudy.calib.stats.doubt.split import Doubt

Value = bool | int | float | str
Parameters = Mapping[str, Value]
Metrics = Mapping[str, float]
State = Literal["complete", "infeasible", "pruned", "failed"]


@dataclass(frozen=True)
class Request:
    """One set of values, and the seeds to run it on."""

    parameters: Parameters
    seeds: tuple[int, ...]


@dataclass(frozen=True)
class Sample:
    """The replications of one set of values: a row of metrics for each seed, or why there are none."""

    parameters: Parameters
    seeds: tuple[int, ...]
    rows: tuple[Metrics, ...] = ()
    failure: str = ""
    periods: Mapping[str, "Sample"] = field(default_factory=dict)
    """Where the rows are means over periods, each period's own."""
    figures: Mapping[str, Estimate] = field(default_factory=dict)
    """Estimates that are no mean of a column, or whose interval is not that of a mean."""

    def with_columns(self, columns: Mapping[str, Sequence[float]]) -> "Sample":
        """A copy with further metrics, each given as a value for every replication."""
        rows = ({**row, **{name: columns[name][at] for name in columns}} for at, row in enumerate(self.rows))
        return replace(self, rows=tuple(rows))

    def values(self, metric: str) -> list[float]:
        """A metric in each replication, with NaN where one lacks it."""
        return [row.get(metric, math.nan) for row in self.rows]

    def mean_of(self, metric: str) -> float:
        """One entry of `means`, without the work of the others."""
        return self.figures[metric].mean if metric in self.figures else mean(self.values(metric))

    def means(self) -> dict[str, float]:
        """Every metric's mean over the replications, or its entry in `figures` where it has one."""
        if len(self.rows) == 1:  # As most trials of a search are, and a model may give hundreds of metrics.
            means = {name: value + 0.0 for name, value in self.rows[0].items()}
        else:
            means = {name: mean(self.values(name)) for name in (self.rows[0] if self.rows else ())}
        return means | {name: figure.mean for name, figure in self.figures.items()}

    def estimates(self) -> dict[str, Estimate]:
        """The figures of `means`, each with its 95% interval."""
        estimates = {name: estimate(self.values(name)) for name in (self.rows[0] if self.rows else ())}
        return estimates | dict(self.figures)


@dataclass(frozen=True)
class Trial:
    """One point of a sweep or a search, as `trials.csv` and the tracker show it."""

    number: int
    parameters: Parameters
    metrics: Metrics
    """Means over its replications."""
    state: State = "complete"
    replications: int = 1
    note: str = ""
    """Why it failed, or is infeasible."""


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What a method concludes. Each method subclasses it with its own evidence."""

    sample: Sample
    """The chosen values, and the replications that `metrics` come from."""
    metrics: Mapping[str, Estimate]
    table: "pd.DataFrame | None" = None
    """For a sweep or a search, what `trials.csv` holds: a row for each trial."""
    shortfall: str = ""
    """Set where nothing was feasible: what limits the nearest miss, which `sample` then holds."""
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """Lines for the closing table, such as why a search stopped or which points were tracked."""
    best_trials: tuple[int, ...] = ()
    """Of a search too long for each trial to be a child run, the numbers of those that are."""
    doubt: Mapping[str, "Doubt"] = field(default_factory=dict)
    """Across fits, for each metric."""
    extras: Mapping[str, object] = field(default_factory=dict)
    """Further top-level entries of `result.json`, such as `scenarios` and `front`."""
