"""The points that have run on the confirmation's seeds, and which of them leads."""

from collections.abc import Sequence

import numpy as np

from railstudy.calib.running.evaluator import Evaluator
from railstudy.calib.running.sampling import begin, measure
from railstudy.calib.running.seeds import Purpose
from railstudy.calib.running.trials import Parameters, Sample, Value
from railstudy.calib.selection.fresh import judge
from railstudy.calib.spec.plan import Plan
from railstudy.calib.stats.intervals import difference, is_clear

STAGE = "Confirming the candidates"


class Candidates:
    """The points under confirmation, both those still running and those rejected."""

    def __init__(self, plan: Plan, evaluator: Evaluator) -> None:
        self._plan, self._evaluator = plan, evaluator
        self._first_count = max(2, plan.fresh_replications // 2, plan.needed_replications)
        self._samples: dict[tuple[Value, ...], Sample] = {}
        self._rejected: dict[tuple[Value, ...], Sample] = {}

    @property
    def running(self) -> list[Sample]:
        """Those not rejected, as they ran on the confirmation's seeds."""
        return [sample for key, sample in self._samples.items() if key not in self._rejected]

    @property
    def rejected(self) -> list[Sample]:
        """As they ran on the reporting seeds."""
        return list(self._rejected.values())

    def of(self, point: Parameters) -> Sample | None:
        """A point's runs on the confirmation's seeds, or None if it has had none."""
        return self._samples.get(self._plan.vary.key(point))

    def begin(self, points: Sequence[Parameters]) -> None:
        """Starts the runs that entering these points will need."""
        begin(self._plan, self._evaluator, points, Purpose.CONFIRM, self._first_count)

    def enter(self, points: Sequence[Parameters]) -> None:
        """Gives those that are new their first replications."""
        new = [each for each in points if self._plan.vary.key(each) not in self._samples]
        self._run(new, self._first_count)

    def add(self, samples: Sequence[Sample]) -> None:
        """Takes in samples, each in place of any earlier one of the same point."""
        self._samples |= {self._plan.vary.key(each.parameters): each for each in samples}

    def reject(self, sample: Sample) -> None:
        """Puts a point out of the running, with the sample on which it failed."""
        self._rejected[self._plan.vary.key(sample.parameters)] = sample

    def race(self) -> list[Sample]:
        """Adds replications wherever they could change the winner. Returns the proven points, best first."""
        full = self._plan.fresh_replications
        while running := self.running:
            ranking = judge(self._plan, running)
            ranked = [running[at] for at in ranking.order(ranking.confidence) if ranking.proven[at]]
            short = [running[at] for at in np.flatnonzero(ranking.possible & (ranking.counts < full))]
            short = [each for each in short if not (ranked and self._trails(each, ranked[0]))]
            best = ranking.losses[ranking.proven, 0].min(initial=np.inf)
            cheaper = ranking.possible & (ranking.losses[:, 0] < best) & (ranking.counts == full)
            if short:
                self._run([each.parameters for each in short], full)
            elif cheaper.any():
                self._run([running[at].parameters for at in np.flatnonzero(cheaper)], 2 * full)
            else:
                return ranked
        return []

    def _trails(self, sample: Sample, leader: Sample) -> bool:
        goal = self._plan.aim.goals[0]
        behind = goal.loss(sample.mean_of(goal.metric) - leader.mean_of(goal.metric)) > 0
        gap = difference(sample.values(goal.metric), leader.values(goal.metric))
        return behind and goal.loss(gap.mean) > 0 and is_clear(gap)

    def _run(self, points: Sequence[Parameters], count: int) -> None:
        if points:
            self._evaluator.progress(STAGE, 0, len(points))
            self.add(measure(self._plan, self._evaluator, points, Purpose.CONFIRM, count))
            self._evaluator.progress(STAGE, len(points), len(points))
