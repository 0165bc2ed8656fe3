"""Every combination of a space's values, held as columns: a million points make no Python objects."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from railstudy.calib.running.evaluator import Evaluator
from railstudy.calib.running.seeds import Purpose, seeds
from railstudy.calib.running.trials import Parameters, Sample, Trial
from railstudy.calib.selection.ranking import Ranking
from railstudy.calib.spec.plan import Plan
from railstudy.calib.spec.space import Space
from railstudy.calib.tracking.trial_table import REFUSED, misses, table_of_columns

if TYPE_CHECKING:
    import pandas as pd

CHUNK = 100_000


def level_indices(space: Space, numbers: np.ndarray) -> list[np.ndarray]:
    """Points are numbered with the last parameter changing fastest."""
    found = []
    for each in reversed(space.dimensions):
        numbers, index = np.divmod(numbers, int(each.count))
        found.append(index)
    return found[::-1]


def grid_point(space: Space, number: int) -> Parameters:
    """The values of the combination with this number."""
    indices = level_indices(space, np.array(number))
    return {each.name: each.level(int(index)) for each, index in zip(space, indices, strict=True)}


@dataclass(frozen=True)
class Columns:
    """A grid that the model evaluated in vectorised calls."""

    plan: Plan
    metrics: Mapping[str, np.ndarray]
    ranking: Ranking
    table: "pd.DataFrame"

    def sample(self, number: int) -> Sample:
        """One point of the grid, as if it had been run alone."""
        point, seed = grid_point(self.plan.vary, number), seeds(self.plan.seed, Purpose.REPORT, 1)
        if self.table["state"].iat[number] == "failed":
            return Sample(point, seed, failure=self.table["reason"].iat[number])
        return Sample(point, seed, ({name: float(column[number]) for name, column in self.metrics.items()},))

    def trial(self, number: int) -> Trial:
        """One point of the grid, as the tracker takes it."""
        sample = self.sample(number)
        state, reason = self.table["state"].iat[number], self.table["reason"].iat[number]
        return Trial(int(number), sample.parameters, sample.means(), state, 1, reason)


def evaluate_columns(plan: Plan, evaluator: Evaluator) -> Columns | None:
    """None where the model has no vectorised form for these parameters."""
    total = int(plan.vary.count)
    indices = level_indices(plan.vary, np.arange(total))
    values = {each.name: each.levels()[index] for each, index in zip(plan.vary, indices, strict=True)}
    metrics: dict[str, np.ndarray] = {}
    for first in range(0, total, CHUNK):
        part = evaluator.measure_columns(
            {name: column[first : first + CHUNK] for name, column in values.items()}
        )
        if part is None:
            return None
        for name, column in part.items():
            if name not in metrics:
                metrics[name] = (
                    np.full(total, "", dtype=object) if name == "reason" else np.full(total, np.nan)
                )
            metrics[name][first : first + CHUNK] = column
        evaluator.progress("Sweeping", min(first + CHUNK, total), total)
    reasons = metrics.pop("reason", np.full(total, "", dtype=object))
    plan.check_metrics(metrics)
    metrics |= plan.targets.summary(metrics)
    # Without chance, every percentile is the value itself.
    metrics |= {
        each.metric: metrics[each.source] for each in plan.aim.constraints if each.metric not in metrics
    }
    return _judged(plan, values, metrics, reasons)


def _judged(
    plan: Plan, values: Mapping[str, np.ndarray], metrics: Mapping[str, np.ndarray], reasons: np.ndarray
) -> Columns:
    import pandas as pd

    total = len(reasons)
    refused = metrics.get("feasible", np.ones(total)) == 0
    usable = ~refused
    for name in plan.watched:
        usable &= np.isfinite(metrics[name])
    deviations = dict.fromkeys(plan.aim.metrics, np.zeros(total))
    ranking = Ranking(plan.aim, metrics, deviations, np.ones(total, dtype=int), usable)
    notes = misses(ranking)
    notes[~usable] = "the model gave no finite value"
    notes[refused] = reasons[refused]
    notes[refused & (notes == "")] = REFUSED
    states = np.select([ranking.proven, usable | refused], [0, 1], 2)
    status = {
        "state": pd.Categorical.from_codes(states, ["complete", "infeasible", "failed"]),
        "replications": ranking.counts,
        "reason": pd.Categorical(notes),
    }
    return Columns(plan, metrics, ranking, table_of_columns(np.arange(total), values, metrics, status))
