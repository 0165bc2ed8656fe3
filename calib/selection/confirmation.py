"""The best trial is partly luck. The candidates run again on fresh seeds, and the winner on yet others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railstudy.calib.running.errors import Interrupted
from railstudy.calib.running.evaluator import Evaluator
from railstudy.calib.running.sampling import is_usable, measure
from railstudy.calib.running.seeds import Purpose
from railstudy.calib.running.trials import Sample
from railstudy.calib.selection.candidates import STAGE, Candidates
from railstudy.calib.selection.fresh import FreshSeeds, could_pass, judge, passes
from railstudy.calib.selection.ranking import MOST_FRONT_POINTS, Ranking, scaled, thinned
from railstudy.calib.selection.shortlists import LEADERS, next_cheaper, search_caution, shortlists
from railstudy.calib.selection.steps import WORTH_A_STEP, ceiling, saving, step_towards
from railstudy.calib.spec.plan import Plan

MOST_NOISY_FRONT_POINTS = 40
MOST_DESCENTS = 4
DESCENT = 0.06
MUCH_DEARER = 0.1


@dataclass(frozen=True)
class Verdict:
    """What the confirmation found."""

    sample: Sample
    """The winner's, or the nearest miss's."""
    candidates: Sequence[Sample] = ()
    """On shared seeds, the winner first: those that meet the constraints."""
    front: Sequence[Sample] = ()
    fresh: bool = False
    """Whether the figures come from other seeds than the trials'."""
    interrupted: bool = False
    doubt: str = ""
    note: str = ""


@dataclass(frozen=True)
class Selection:
    """The finished trials of a sweep or a search, from which one answer is chosen."""

    plan: Plan
    evaluator: Evaluator
    ranking: Ranking
    sample_of: Callable[[int], Sample]

    def as_it_stands(self, interrupted: bool = False) -> Verdict:
        """With no further run."""
        ranking = self.ranking
        order = ranking.order(ranking.confidence)
        if len(self.plan.aim.goals) > 1 and ranking.proven.any():
            front = thinned(ranking.front(ranking.confidence), MOST_FRONT_POINTS)
            return self._with_front([self.sample_of(index) for index in front], interrupted=interrupted)
        candidates = [self.sample_of(index) for index in order[:LEADERS] if ranking.proven[index]]
        # With nothing usable, a point that the model refused at least has a reason to show.
        best = next(sample for sample in map(self.sample_of, order) if not sample.failure)
        return Verdict(best, candidates, interrupted=interrupted)

    def begin(self) -> None:
        """Starts the first runs of `confirmed`, where it is already known which they are."""
        if len(self.plan.aim.goals) == 1 and self.ranking.usable.any() and self._shows_noise():
            leaders = next(shortlists(self.plan, self.ranking, self.sample_of))
            Candidates(self.plan, self.evaluator).begin([self.sample_of(each).parameters for each in leaders])

    def confirmed(self) -> Verdict:
        """With the runs on fresh seeds that noise calls for. After Ctrl-C, as it stands."""
        try:
            if not self.ranking.usable.any() or not self._is_noisy():
                return self._restated(self.as_it_stands())
            return (self._confirm_front() if len(self.plan.aim.goals) > 1 else None) or self._confirm_best()
        except Interrupted:
            return self.as_it_stands(interrupted=True)

    def _shows_noise(self) -> bool:
        return any(column.any() for column in self.ranking.deviations.values())

    def _is_noisy(self) -> bool:
        if not self.plan.stochastic or self.plan.replications > 1:
            return self._shows_noise()
        before = [self.sample_of(index) for index in self.ranking.order(0)[:3]]
        again = measure(self.plan, self.evaluator, [each.parameters for each in before], Purpose.CONFIRM, 1)
        return any(is_usable(old) and old.rows != new.rows for old, new in zip(before, again, strict=True))

    def _restated(self, verdict: Verdict) -> Verdict:
        """Luck chose nothing here. The winner's other metrics still go on the seeds that every run reports."""
        if not self.plan.stochastic or not verdict.candidates or verdict.front:
            return verdict
        sample = self._report(verdict.sample, self.plan.replications)
        return Verdict(sample, verdict.candidates, fresh=True) if passes(self.plan, sample) else verdict

    def _confirm_best(self) -> Verdict:
        candidates = Candidates(self.plan, self.evaluator)
        tried: list[int] = []
        for wave in shortlists(self.plan, self.ranking, self.sample_of):
            tried += wave
            candidates.enter([self.sample_of(index).parameters for index in wave])
            if verdict := self._winner(candidates, tried):
                return verdict
        if self.plan.tail_limits and (hopes := [s for s in candidates.running if could_pass(self.plan, s)]):
            point, count = self._nearest(hopes).parameters, self.plan.fresh_replications
            candidates.add([self._confirming.settle(point, count, self.plan.most_replications)])
        return self._winner(candidates, tried) or self._nearest_miss(candidates.running + candidates.rejected)

    def _winner(self, candidates: Candidates, tried: Sequence[int]) -> Verdict | None:
        """The best proven candidate that also holds on the reporting seeds."""
        plan = self.plan
        if (ranked := candidates.race()) and not candidates.rejected and plan.aim.constraints:
            self._close_in(candidates, ranked[0], tried[0])
        while ranked := candidates.race():
            sample = self._report(ranked[0], plan.fresh_replications)
            if passes(plan, sample):
                return self._verdict(candidates, sample, ranked, tried)
            candidates.reject(sample)
        return None

    def _close_in(self, candidates: Candidates, safe: Sample, leader: int) -> None:
        """Tries in earnest the cheaper points that may be feasible, then steps from the nearest miss."""
        plan = self.plan
        miss = self._cheaper_miss(candidates.running, safe)
        for _ in range(MOST_DESCENTS):
            if (miss and not could_pass(plan, miss)) or not (
                miss := miss or self._cheaper_trial(candidates, safe, leader)
            ):
                break
            most = ceiling(plan, saving(plan, miss, safe))
            miss = self._confirming.settle(miss.parameters, plan.fresh_replications, most)
            candidates.add([miss])
            if not passes(plan, miss):
                break
            safe, miss = miss, self._cheaper_miss(candidates.running, miss)
        if miss and is_usable(miss):
            candidates.add(step_towards(self._confirming, miss, safe))

    def _cheaper_trial(self, candidates: Candidates, safe: Sample, leader: int) -> Sample | None:
        """One that the search may have passed over for the bad luck of its seeds, which the leader shows.

        A search places a limit on a tail only roughly, so there the next cheaper trial is always worth trying.
        """
        plan, ranking = self.plan, self.ranking
        index = next_cheaper(ranking, judge(plan, [safe]).losses[0, 0], DESCENT)
        again = candidates.of(self.sample_of(leader).parameters)
        if index is None or again is None or not is_usable(again):
            return None
        excesses = ranking.excesses(0)
        corrected = excesses[index] + judge(plan, [again]).excesses(0)[0] - excesses[leader]
        trial = self.sample_of(index)
        is_new = candidates.of(trial.parameters) is None
        return trial if is_new and (plan.tail_limits or (corrected <= 0).all()) else None

    def _cheaper_miss(self, samples: Sequence[Sample], safe: Sample) -> Sample | None:
        """The nearest to feasible of those that would save enough to matter."""
        misses = [each for each in samples if is_usable(each) and not passes(self.plan, each)]
        misses = [each for each in misses if saving(self.plan, each, safe) > WORTH_A_STEP]
        return self._nearest(misses) if misses else None

    def _verdict(
        self, candidates: Candidates, winner: Sample, ranked: list[Sample], tried: Sequence[int]
    ) -> Verdict:
        """Where a cheaper candidate failed only on the reporting seeds, it steps from that one too."""
        plan = self.plan
        if miss := self._cheaper_miss(candidates.rejected, winner):
            steps = [each for each in step_towards(self._reporting, miss, winner) if passes(plan, each)]
            if steps and saving(plan, steps[-1], winner) > 0:
                winner = steps[-1]
                count = plan.fresh_replications
                ranked = [self._confirming.settle(winner.parameters, count, count), *ranked]
        is_trial = any(winner.parameters == self.sample_of(index).parameters for index in tried)
        note = (
            ""
            if is_trial
            else "The answer was found on fresh seeds, by stepping from a near miss to a safe point."
        )
        doubt = self._dearness(winner, [self.sample_of(tried[0]), *candidates.running])
        return Verdict(winner, ranked[: 2 * LEADERS], fresh=True, doubt=doubt, note=note)

    def _dearness(self, winner: Sample, others: Sequence[Sample]) -> str:
        """A warning, where points that may well be feasible are much better."""
        ranking, goal = judge(self.plan, [winner, *others]), self.plan.aim.goals[0]
        losses = ranking.losses[:, 0]
        near = ranking.violation(0) == 0
        gaps = [saving(self.plan, each, winner) if near[at] else 0.0 for at, each in enumerate(others, 1)]
        if not self.plan.aim.constraints or max(gaps) <= MUCH_DEARER:
            return ""
        best = 1 + int(np.argmax(gaps))
        if passes(self.plan, others[best - 1]) and best > 1:
            return ""
        return (
            f"The answer is {max(gaps):.0%} {'worse' if goal.maximize else 'dearer'} in {goal.metric} than a near "
            f"miss, at {goal.loss(losses[best]):,.5g}, that could not be shown to meet the constraints. More "
            "replications, trials or confirm_replications may find a better one."
        )

    def _nearest(self, samples: Sequence[Sample]) -> Sample:
        ranking = judge(self.plan, samples)
        return samples[
            ranking.order(search_caution(self.plan) if self.plan.tail_limits else ranking.confidence)[0]
        ]

    def _nearest_miss(self, missed: Sequence[Sample]) -> Verdict:
        if all(sample.failure for sample in missed):
            doubt = f"The winner is not confirmed: every candidate failed on fresh seeds. {missed[0].failure}"
            return replace(self.as_it_stands(), doubt=doubt)
        missed = [sample for sample in missed if not sample.failure]
        ranking = judge(self.plan, missed)
        return Verdict(missed[ranking.order(ranking.confidence)[0]], fresh=True)

    @property
    def _confirming(self) -> FreshSeeds:
        return FreshSeeds(self.plan, self.evaluator, Purpose.CONFIRM, STAGE)

    @property
    def _reporting(self) -> FreshSeeds:
        return FreshSeeds(self.plan, self.evaluator, Purpose.REPORT, "Measuring the winner")

    def _report(self, winner: Sample, count: int) -> Sample:
        """The figures to publish."""
        most = self.plan.most_replications
        if not self.plan.tail_limits:
            most = min(4 * max(count, len(winner.seeds)), most)
        return self._reporting.settle(winner.parameters, count, most)

    def _confirm_front(self) -> Verdict | None:
        members = thinned(self.ranking.front(search_caution(self.plan)), MOST_NOISY_FRONT_POINTS)
        samples: list[Sample] = []
        for first in range(0, len(members), self.plan.batch):
            self.evaluator.progress("Confirming the front", first, len(members))
            points = [self.sample_of(index).parameters for index in members[first : first + self.plan.batch]]
            samples += measure(
                self.plan, self.evaluator, points, Purpose.REPORT, self.plan.fresh_replications
            )
        self.evaluator.progress("Confirming the front", len(members), len(members))
        if not samples or not (ranking := judge(self.plan, samples)).proven.any():
            return None
        return self._with_front([samples[at] for at in ranking.front(ranking.confidence)], fresh=True)

    def _with_front(
        self, front: Sequence[Sample], *, fresh: bool = False, interrupted: bool = False
    ) -> Verdict:
        """The chosen point is the compromise: the nearest to having every goal at its best."""
        distances = np.linalg.norm(scaled(judge(self.plan, front).losses), axis=1)
        chosen = front[int(distances.argmin())]
        return Verdict(chosen, [chosen], front, fresh, interrupted)
