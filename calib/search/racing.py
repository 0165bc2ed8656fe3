"""Replications go to the contenders: a trial stops once it can no longer catch the best so far."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railstudy.calib.running.evaluator import Evaluator
from railstudy.calib.running.sampling import begin, measure
from railstudy.calib.running.seeds import Purpose
from railstudy.calib.running.trials import Parameters, Sample
from railstudy.calib.search.history import History
from railstudy.calib.selection.ranking import Ranking, Reading
from railstudy.calib.spec.plan import Plan

FEWEST_PRECEDENTS = 4
MOST_PRECEDENTS = 16
HOPE = 2.0
"""A trial runs on if it would lead after so many standard deviations of good luck."""


def stages(plan: Plan) -> list[int]:
    """The counts after which a trial is judged: 1, 2, 4 and 10 for ten replications.

    A few replications say nothing of a tail, so under a limit on one the first stage is longer.
    """
    count, found = max(1, min(plan.needed_replications, plan.replications) // 4), []
    while 2 * count <= plan.replications:
        found.append(count)
        count *= 2
    return [*found, plan.replications]


class Race:
    """Judges a trial only by earlier batches, so that a batch cut short by the budget changes no trial."""

    def __init__(self, plan: Plan, evaluator: Evaluator, history: History) -> None:
        self._plan, self._evaluator, self._history = plan, evaluator, history
        self._stages = stages(plan)
        self._drifts: deque[np.ndarray] = deque(maxlen=MOST_PRECEDENTS)
        """For the latest trials that ran in full: how far each watched mean moved after each stage."""
        self._deviations: deque[list[float]] = deque(maxlen=MOST_PRECEDENTS)

    def begin(self, point: Parameters) -> None:
        """Starts the first replications of a point that will be in the next batch."""
        begin(self._plan, self._evaluator, [point], Purpose.SEARCH, self._stages[0])

    def run(
        self, points: Sequence[Parameters], counts: Sequence[int] | None = None
    ) -> list[tuple[Sample, Reading]]:
        """`counts` are for trials that have been raced before, and stop where they did then."""
        results: dict[int, tuple[Sample, Reading]] = {}
        paths: list[list[list[float]]] = [[] for _ in points]
        running = list(range(len(points)))
        for stage, count in enumerate(self._stages):
            samples = measure(
                self._plan, self._evaluator, [points[at] for at in running], Purpose.SEARCH, count
            )
            for at, sample in zip(list(running), samples, strict=True):
                reading = Reading.of(sample, self._plan.watched)
                paths[at].append(list(reading.means.values()))
                forecast, luck = self._forecast(reading, stage)
                if counts:
                    stops = counts[at] <= count < self._plan.replications
                else:
                    stops = bool(luck) and not self._could_lead(Reading(forecast.means, luck, count))
                results[at] = sample, forecast if stops else reading
                if stops or not (reading.usable or (counts and count < counts[at])):
                    running.remove(at)
        running = [at for at in running if results[at][1].usable]
        drifts = [paths[at][-1] - np.array(paths[at]) for at in running]
        self._drifts += [each for each in drifts if not np.isnan(each).any()]
        self._deviations += [list(results[at][1].deviations.values()) for at in running]
        return [results[at] for at in range(len(points))]

    def _forecast(self, reading: Reading, stage: int) -> tuple[Reading, dict[str, float]]:
        """What all its replications would give, and how much better with luck, where that can be told.

        A replication or two say little about their own spread, so earlier trials show how far a mean can move.
        Their average drift is the luck of the first seeds, which every trial shares.
        """
        if (
            not reading.usable
            or reading.count == self._plan.replications
            or len(self._drifts) < FEWEST_PRECEDENTS
            or np.isnan(list(reading.means.values())).any()
        ):
            return reading, {}
        drifts = np.array(self._drifts)[:, stage]
        names = self._plan.watched
        means = dict(zip(names, list(reading.means.values()) + drifts.mean(axis=0), strict=True))
        # A point may be noisier than those before it.
        own = np.array(list(reading.deviations.values())) * np.sqrt(
            1 / reading.count - 1 / self._plan.replications
        )
        luck = dict(zip(names, np.maximum(HOPE * drifts.std(axis=0, ddof=1), own), strict=True))
        usual = dict(zip(names, np.median(self._deviations, axis=0).tolist(), strict=True))
        deviations = usual if reading.count == 1 else reading.deviations
        return replace(reading, means=means, deviations=deviations), luck

    def _could_lead(self, lucky: Reading) -> bool:
        history = self._history
        ranking = Ranking.of(self._plan.aim, [lucky])
        violation = ranking.violation(-1.0)[0]
        if violation > 0 or not len(history.front):
            return violation <= history.ranking.violation(history.caution).min()
        at_best = ranking.losses[0] - [lucky.deviations[goal.metric] for goal in self._plan.aim.goals]
        return not self._beaten(at_best)

    def _beaten(self, losses: np.ndarray) -> bool:
        """Only a proven trial counts, since one that is feasible by luck must not silence its safer rivals."""
        ranking = self._history.ranking
        secure = ranking.proven & (ranking.counts == self._plan.replications)
        rivals = ranking.losses[secure]
        return bool(((rivals <= losses).all(axis=1) & (rivals < losses).any(axis=1)).any())
