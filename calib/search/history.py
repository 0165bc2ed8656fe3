"""What a search has learnt so far."""

import math

import numpy as np

from railstudy.calib.running.trials import Parameters, Sample, Value
from railstudy.calib.selection.ranking import Ranking, Reading
from railstudy.calib.selection.shortlists import search_caution
from railstudy.calib.spec.plan import Plan


class History:
    """Every trial's position and figures, with their ranking."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.caution = search_caution(plan)
        self.samples: list[Sample] = []
        self.readings: list[Reading] = []
        """For a pruned trial, the means are a forecast of what all its replications would have given."""
        self.numbers: dict[tuple[Value, ...], int] = {}
        self.positions = np.zeros((0, len(plan.vary)))
        self.ranking = Ranking.of(plan.aim, [])
        self.order = np.zeros(0, dtype=int)
        """The usable trials, best first."""
        self.front = np.zeros(0, dtype=int)
        """With one goal, the best feasible trial alone."""
        self._means = np.zeros((0, len(plan.watched)))

    def __len__(self) -> int:
        return len(self.samples)

    def number_of(self, point: Parameters) -> int:
        """Of the trial that ran these values. Raises KeyError if none did."""
        return self.numbers[self.plan.vary.key(point)]

    def means(self, name: str) -> np.ndarray:
        """Of a watched metric, in each trial."""
        return self._means[:, self.plan.watched.index(name)]

    def extend(self, results: list[tuple[Sample, Reading]]) -> None:
        """Only the new trials are read in Python, so a long search costs no more per trial than a short one."""
        plan, readings = self.plan, [reading for _, reading in results]
        for sample, _ in results:
            self.numbers[plan.vary.key(sample.parameters)] = len(self.samples)
            self.samples.append(sample)
        self.readings += readings
        added = [plan.vary.positions(sample.parameters) for sample, _ in results]
        self.positions = np.vstack([self.positions, *added])
        means = [[each.means.get(name, math.nan) for name in plan.watched] for each in readings]
        self._means = np.vstack([self._means, *means])
        self.ranking = self.ranking.joined(Ranking.of(plan.aim, readings))
        self.order = self.ranking.order(self.caution)[: self.ranking.usable.sum()]
        self.front = self.ranking.front(self.caution)

    @property
    def candidates(self) -> np.ndarray:
        """The front, or else the nearest miss."""
        return self.front if len(self.front) else self.order[:1]
