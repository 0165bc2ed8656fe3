"""The best trial is partly luck. The leaders run again on fresh seeds, and the winner on yet others."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.errors import Interrupted
from calib.lab import Lab
from calib.measuring import is_usable, measure
from calib.plan import Plan
from calib.precision import sharpen
from calib.seeds import Purpose
from calib.standings import MOST_FRONT_POINTS, Reading, Standings, scaled, thinned, undominated
from calib.statistics import difference, is_clear, student
from calib.trials import Sample, Value

LEADERS = 6
LONG_SHOTS = 2
"""Better trials that just missed a constraint, perhaps by bad luck."""
MOST_ALIKE = 2
MOST_NOISY_FRONT_POINTS = 40


@dataclass(frozen=True)
class Verdict:
    sample: Sample
    """The winner's, or the nearest miss's."""
    leaders: Sequence[Sample] = ()
    """On shared seeds, the winner first: those that meet the constraints."""
    front: Sequence[Sample] = ()
    fresh: bool = False
    """Whether the figures come from other seeds than the trials'."""
    interrupted: bool = False
    doubt: str = ""


def search_caution(plan: Plan) -> float:
    """The margin, in deviations, that a point will need to pass its confirmation."""
    count = plan.fresh_replications
    return student(count - 1) / math.sqrt(count) if count > 1 else 0.0


def judge(plan: Plan, samples: Sequence[Sample]) -> Standings:
    return Standings.of(plan.aim, [Reading.of(sample, plan.watched) for sample in samples])


@dataclass(frozen=True)
class Contest:
    """The finished trials of a sweep or a search, from which one answer is chosen."""

    plan: Plan
    lab: Lab
    standings: Standings
    sample_of: Callable[[int], Sample]

    def as_it_stands(self, interrupted: bool = False) -> Verdict:
        """With no further run."""
        standings = self.standings
        order = standings.order(standings.confidence)
        if len(self.plan.aim.goals) > 1 and standings.proven.any():
            front = thinned(standings.front(standings.confidence), MOST_FRONT_POINTS)
            return self._with_front([self.sample_of(index) for index in front], interrupted=interrupted)
        leaders = [self.sample_of(index) for index in order[:LEADERS] if standings.proven[index]]
        # With nothing usable, a point that the model refused at least has a reason to show.
        best = next(sample for sample in map(self.sample_of, order) if not sample.failure)
        return Verdict(best, leaders, interrupted=interrupted)

    def confirmed(self) -> Verdict:
        try:
            if not self.standings.usable.any() or not self._is_noisy():
                return self._restated(self.as_it_stands())
            return (self._confirm_front() if len(self.plan.aim.goals) > 1 else None) or self._confirm_best()
        except Interrupted:
            return self.as_it_stands(interrupted=True)

    def _is_noisy(self) -> bool:
        if not self.plan.stochastic or self.plan.replications > 1:
            return any(column.any() for column in self.standings.deviations.values())
        before = [self.sample_of(index) for index in self.standings.order(0)[:3]]
        again = measure(self.plan, self.lab, [each.parameters for each in before], Purpose.CONFIRM, 1)
        return any(is_usable(old) and old.rows != new.rows for old, new in zip(before, again, strict=True))

    def _restated(self, verdict: Verdict) -> Verdict:
        """Luck chose nothing here. The winner's other metrics still go on the seeds that every run reports."""
        if not self.plan.stochastic or not verdict.leaders or verdict.front:
            return verdict
        sample = self._report(verdict.sample, self.plan.replications)
        return Verdict(sample, verdict.leaders, fresh=True) if self._passes(sample) else verdict

    def _confirm_best(self) -> Verdict:
        raced: dict[int, Sample] = {}
        rejected: dict[int, Sample] = {}
        for wave in self._shortlists():
            raced |= self._run([index for index in wave if index not in raced], self._first_round())
            while ranked := self._race(raced, rejected):
                sample = self._report(raced[ranked[0]], self.plan.fresh_replications)
                if self._passes(sample):
                    return Verdict(sample, [raced[index] for index in ranked], fresh=True)
                rejected[ranked[0]] = sample
        return self._nearest_miss(list((raced | rejected).values()))

    def _nearest_miss(self, missed: Sequence[Sample]) -> Verdict:
        if all(sample.failure for sample in missed):
            doubt = f"The winner is not confirmed: every leader failed on fresh seeds. {missed[0].failure}"
            return replace(self.as_it_stands(), doubt=doubt)
        missed = [sample for sample in missed if not sample.failure]
        standings = judge(self.plan, missed)
        return Verdict(missed[standings.order(standings.confidence)[0]], fresh=True)

    def _first_round(self) -> int:
        return max(2, self.plan.fresh_replications // 2)

    def _shortlists(self) -> Iterator[list[int]]:
        """The leaders, and then, should they all fall, the cheapest trial at each level of safety."""
        standings, caution = self.standings, search_caution(self.plan)
        order = standings.order(caution)[: standings.usable.sum()]
        leaders = self._unlike(order[: 20 * LEADERS].tolist())[:LEADERS]
        loss = standings.losses[:, 0]
        plausible = (standings.violation(-standings.confidence) == 0) & (loss < loss[leaders[0]])
        long_shots = order[plausible[order]][:LONG_SHOTS].tolist()
        yield list(dict.fromkeys(leaders + long_shots))
        feasible = order[standings.violation(0)[order] == 0]
        risk = standings.excesses(caution)[feasible].max(axis=1, initial=-np.inf)
        stairs = feasible[undominated(np.column_stack([loss[feasible], risk]))]
        yield [*feasible[: 2 * LEADERS].tolist(), *stairs[:LEADERS].tolist()]
        yield thinned(stairs, LEADERS).tolist()

    def _unlike(self, ranked: list[int]) -> list[int]:
        """Puts last the trials that only retune a better one's real parameters, so that other fleets get a place."""
        stepped = [each.name for each in self.plan.vary if math.isfinite(each.count)]
        if self.plan.method != "optimize":
            return ranked
        seen: Counter[tuple[Value, ...]] = Counter()
        repeats = {}
        for index in ranked:
            key = tuple(self.sample_of(index).parameters[name] for name in stepped)
            seen[key] += 1
            repeats[index] = seen[key] > MOST_ALIKE
        return sorted(ranked, key=repeats.__getitem__)

    def _race(self, raced: dict[int, Sample], rejected: Mapping[int, Sample]) -> list[int]:
        """Adds replications wherever they could change the winner. Returns the proven trials, best first."""
        full = self.plan.fresh_replications
        while running := [index for index in raced if index not in rejected]:
            standings = judge(self.plan, [raced[index] for index in running])
            ranked = [running[at] for at in standings.order(standings.confidence) if standings.proven[at]]
            leader = raced[ranked[0]] if ranked else None
            possible = standings.violation(-standings.confidence) == 0
            alive = [index for index, chance in zip(running, possible, strict=True) if chance]
            short = [i for i in alive if len(raced[i].seeds) < full and not self._trails(raced[i], leader)]
            best = standings.losses[standings.proven, 0].min(initial=np.inf)
            cheaper = possible & (standings.losses[:, 0] < best) & (standings.counts == full)
            if short:
                raced |= self._run(short, full)
            elif cheaper.any():
                raced |= self._run([running[at] for at in np.flatnonzero(cheaper)], 2 * full)
            else:
                return ranked
        return []

    def _trails(self, sample: Sample, leader: Sample | None) -> bool:
        if leader is None:
            return False
        goal = self.plan.aim.goals[0]
        behind = goal.loss(sample.means()[goal.metric] - leader.means()[goal.metric]) > 0
        gap = difference(sample.values(goal.metric), leader.values(goal.metric))
        return behind and goal.loss(gap.mean) > 0 and is_clear(gap)

    def _run(self, indices: Sequence[int], count: int) -> dict[int, Sample]:
        self.lab.progress("Confirming the leaders", 0, len(indices))
        points = [self.sample_of(index).parameters for index in indices]
        samples = measure(self.plan, self.lab, points, Purpose.CONFIRM, count)
        self.lab.progress("Confirming the leaders", len(indices), len(indices))
        return dict(zip(indices, samples, strict=True))

    def _report(self, winner: Sample, count: int) -> Sample:
        """The figures to publish. While their interval straddles a limit, it takes more replications."""
        for factor in (1, 2, 4):
            self.lab.progress("Measuring the winner", 0, count * factor)
            samples = measure(self.plan, self.lab, [winner.parameters], Purpose.REPORT, count * factor)
            samples, interrupted = sharpen(self.plan, self.lab, samples)
            if interrupted:
                raise Interrupted
            self.lab.progress("Measuring the winner", count * factor, count * factor)
            standings = judge(self.plan, samples)
            if standings.proven[0] or standings.violation(-standings.confidence)[0] > 0:
                break
        return samples[0]

    def _passes(self, sample: Sample) -> bool:
        return bool(judge(self.plan, [sample]).proven[0])

    def _confirm_front(self) -> Verdict | None:
        members = thinned(self.standings.front(search_caution(self.plan)), MOST_NOISY_FRONT_POINTS)
        samples: list[Sample] = []
        for first in range(0, len(members), self.plan.batch):
            self.lab.progress("Confirming the front", first, len(members))
            points = [self.sample_of(index).parameters for index in members[first : first + self.plan.batch]]
            samples += measure(self.plan, self.lab, points, Purpose.REPORT, self.plan.fresh_replications)
        self.lab.progress("Confirming the front", len(members), len(members))
        if not samples or not (standings := judge(self.plan, samples)).proven.any():
            return None
        return self._with_front([samples[at] for at in standings.front(standings.confidence)], fresh=True)

    def _with_front(
        self, front: Sequence[Sample], *, fresh: bool = False, interrupted: bool = False
    ) -> Verdict:
        """The chosen point is the compromise: the nearest to having every goal at its best."""
        distances = np.linalg.norm(scaled(judge(self.plan, front).losses), axis=1)
        chosen = front[int(distances.argmin())]
        return Verdict(chosen, [chosen], front, fresh, interrupted)
