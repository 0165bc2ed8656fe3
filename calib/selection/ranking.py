"""Many points side by side: which keep the constraints, and in what order they stand."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railstudy.calib.running.sampling import is_usable
from railstudy.calib.running.trials import Metrics, Sample
from railstudy.calib.spec.objective import Objective
from railstudy.calib.stats.intervals import Estimate, estimate, student

MOST_FRONT_POINTS = 1000


@dataclass(frozen=True)
class Reading:
    """One sample in brief."""

    means: Metrics
    deviations: Metrics
    """Between replications."""
    count: int
    usable: bool = True
    """False where the model failed or called the point infeasible. There are then no means."""

    @classmethod
    def of(cls, sample: Sample, names: Sequence[str]) -> "Reading":
        """Sums up the metrics named, and leaves the others unread."""
        count = len(sample.seeds)
        if not is_usable(sample):
            return cls({}, {}, count, usable=False)
        figures = [sample.figures.get(name) or estimate(sample.values(name)) for name in names]
        return cls(
            {name: each.mean for name, each in zip(names, figures, strict=True)},
            {name: _deviation(each, count) for name, each in zip(names, figures, strict=True)},
            count,
        )


def confidence_at(count: int) -> float:
    """How many deviations the 95% interval of a mean of so many replications reaches to each side."""
    return student(count - 1) / math.sqrt(count) if count > 1 else 0.0


def _deviation(figure: Estimate, count: int) -> float:
    """The one that gives the figure's own interval, though it may rest on fewer replications or be no mean."""
    if count == 1 or math.isnan(figure.mean):
        return 0.0
    return abs(figure.mean) if figure.half_width is None else figure.half_width / confidence_at(count)


@dataclass(frozen=True)
class Ranking:
    """A column for each metric of the objective.

    Methods that take a `caution` judge each constraint as if its metric were that many deviations worse.
    """

    objective: Objective
    means: Mapping[str, np.ndarray]
    deviations: Mapping[str, np.ndarray]
    counts: np.ndarray
    usable: np.ndarray

    @classmethod
    def of(cls, objective: Objective, readings: Sequence[Reading]) -> "Ranking":
        """Sets the readings side by side, in their order."""
        names = objective.metrics
        return cls(
            objective,
            {name: np.array([each.means.get(name, math.nan) for each in readings]) for name in names},
            {name: np.array([each.deviations.get(name, 0.0) for each in readings]) for name in names},
            np.array([each.count for each in readings], dtype=int),
            np.array([each.usable for each in readings], dtype=bool),
        )

    def joined(self, later: "Ranking") -> "Ranking":
        """These points, followed by the later ones."""
        return Ranking(
            self.objective,
            {name: np.append(self.means[name], later.means[name]) for name in self.means},
            {name: np.append(self.deviations[name], later.deviations[name]) for name in self.deviations},
            np.append(self.counts, later.counts),
            np.append(self.usable, later.usable),
        )

    @cached_property
    def losses(self) -> np.ndarray:
        """A row for each point and a column for each goal. With no goal, all points are equally good."""
        columns = [goal.loss(self.means[goal.metric]) for goal in self.objective.goals]
        return np.where(self.usable[:, None], np.column_stack(columns) if columns else 0.0, np.inf)

    @cached_property
    def confidence(self) -> np.ndarray:
        """The caution that puts each point at the end of its own 95% interval."""
        counts, inverse = np.unique(self.counts, return_inverse=True)
        return np.array([confidence_at(n) for n in counts.tolist()])[inverse]

    @cached_property
    def proven(self) -> np.ndarray:
        """Whether each point's confidence bounds meet every constraint."""
        return self.violation(self.confidence) == 0

    @cached_property
    def possible(self) -> np.ndarray:
        """Whether each point's intervals leave room for it to meet every constraint."""
        return self.violation(-self.confidence) == 0

    def excesses(self, caution: float | np.ndarray) -> np.ndarray:
        """A column for each constraint, above 0 where it is broken."""
        columns = [
            each.excess(self.means[each.metric], caution * self.deviations[each.metric])
            for each in self.objective.constraints
        ]
        return np.column_stack(columns) if columns else np.zeros((len(self.usable), 0))

    def violation(self, caution: float | np.ndarray) -> np.ndarray:
        """Each point's excesses added up: 0 where it keeps every constraint, and infinite where it is unusable."""
        return np.where(self.usable, np.maximum(self.excesses(caution), 0).sum(axis=1), np.inf)

    def order(self, caution: float | np.ndarray) -> np.ndarray:
        """Best first: the feasible by their goals, a front ahead of the rest, and then the nearest misses."""
        behind = np.ones(len(self.usable), dtype=bool)
        if len(self.objective.goals) > 1:
            behind[self.front(caution)] = False
        return np.lexsort((*self.losses.T[::-1], behind, self.violation(caution)))

    def front(self, caution: float | np.ndarray) -> np.ndarray:
        """The feasible points that no other beats on every goal, in order of the first."""
        feasible = np.flatnonzero(self.violation(caution) == 0)
        return feasible[undominated(self.losses[feasible])]


def undominated(losses: np.ndarray) -> np.ndarray:
    """The rows that no other row beats, in order of the first column. Of equal rows, the first stands for all."""
    if losses.shape[1] <= 2:
        order = np.lexsort(losses.T[::-1])
        last = losses[order, -1]
        return order[last < np.minimum.accumulate(np.concatenate([[np.inf], last]))[:-1]]
    # The row with the least sum cannot be beaten, and tends to beat the most.
    left = np.argsort(scaled(losses).sum(axis=1), kind="stable")
    kept: list[int] = []
    while len(left) and len(kept) < MOST_FRONT_POINTS:
        kept.append(left[0])
        left = left[(losses[left] < losses[left[0]]).any(axis=1)]
    return np.array(sorted(kept, key=lambda row: tuple(losses[row])), dtype=int)


def scaled(losses: np.ndarray) -> np.ndarray:
    """Each column from 0 at its best to 1 at its worst."""
    if not len(losses):
        return losses
    span = np.ptp(losses, axis=0)
    return (losses - losses.min(axis=0)) / np.where(span > 0, span, 1)


def thinned(indices: np.ndarray, most: int) -> np.ndarray:
    """At most so many, evenly spread, with both ends."""
    return indices[np.linspace(0, len(indices) - 1, min(most, len(indices))).round().astype(int)]
