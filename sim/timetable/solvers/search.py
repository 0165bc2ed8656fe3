"""Large neighbourhood search: free a few related trains, and put them back as well as they can be put."""

from dataclasses import dataclass

import numpy as np

from railstudy.sim.core.arrays import Flags
from railstudy.sim.timetable.kernel.records import NOBODY
from railstudy.sim.timetable.problem.events import Problem, Solution, spans
from railstudy.sim.timetable.solvers.insertion import insert, neighbours
from railstudy.sim.timetable.solvers.subproblem import Scope, replan

MOVABLE = (30, 45)
MOVABLE_WHEN_OVERDUE = (45, 60, 100)
"""How many trains a step may re-time. Making room for an overdue one can put off a long queue of others."""
FEWEST_NODES, MOST_NODES = 60, 1000
"""For a step. Many small steps gain most at first, and each shake allows larger ones."""
LARGEST_REACH = 30
PATIENCE_PER_TRAIN = 2
"""Steps without gain, for each train, after which the search is shaken."""
TOLERANCE = 0.03
"""How much worse than its best a shaken search may settle, and still go on from there."""


@dataclass
class _Reach:
    """The size of a neighbourhood, which grows while it can be searched to the end and shrinks when it cannot."""

    size: float

    def adapt(self, complete: bool) -> None:
        self.size = min(max(self.size * (1.04 if complete else 0.96), 1.5), LARGEST_REACH)


class Search:
    """Each `step` leaves `solution` free of conflicts. It is valid where `cost` holds no fine."""

    def __init__(
        self, problem: Problem, start: Solution, random: np.random.Generator, present: Flags | None = None
    ) -> None:
        self.problem, self.random = problem, random
        self.present = np.ones(problem.size, dtype=np.bool_) if present is None else present
        self.neighbourhoods = [(self._whole_trains, _Reach(2)), (self._period, _Reach(3))]
        self.solution, self.costs = start, problem.costs(start.times) * self.present
        self.anchor, self.anchor_cost, self.lowest = start, self.cost, self.cost
        self.idle_steps, self.nodes = 0, FEWEST_NODES

    @property
    def cost(self) -> int:
        """The present timetable's total, fines included."""
        return int(self.costs.sum())

    def step(self) -> None:
        """Frees a few trains and plans them again. After long without gain, it first shakes the timetable."""
        if self.idle_steps > PATIENCE_PER_TRAIN * self.problem.size:
            self._shake()
        choose, reach = self.neighbourhoods[self.random.integers(len(self.neighbourhoods))]
        freed, before = choose(self._troubled_train(), int(reach.size + self.random.random())), self.cost
        if freed.any():
            reach.adapt(self._replan(freed))
        self.idle_steps = 0 if self.cost < before else self.idle_steps + 1

    def _replan(self, freed: Flags) -> bool:
        """Returns whether the neighbourhood was searched to the end."""
        problem, times = self.problem, self.solution.times
        trains, overdue = problem.only(problem.holds["train"][freed]), problem.overdue(times)
        count = self.random.choice(MOVABLE_WHEN_OVERDUE if (overdue & trains).any() else MOVABLE)
        movable = neighbours(problem, times, trains, self.present, count)
        # An equal cost is let through, so that the search drifts across plateaus.
        cutoff, scope = int(self.costs[movable].sum()) + 1, Scope(freed, movable, self.present)
        attempt = replan(
            problem, self.solution, scope, cutoff, self.nodes, lenient=bool((overdue & movable).any())
        )
        self._move_to(attempt.solution or self.solution)
        return attempt.complete

    def adopt(self, solution: Solution, cost: int) -> None:
        """Goes on from a timetable found elsewhere, if it beats all of this search's own."""
        if cost < min(self.lowest, self.cost):
            self._move_to(solution)
            self.idle_steps = 0

    def _move_to(self, solution: Solution) -> None:
        self.solution, self.costs = solution, self.problem.costs(solution.times) * self.present

    def _shake(self) -> None:
        """Takes out some trains and fits them in again in a random order, whatever that costs."""
        self.lowest = min(self.lowest, self.cost)
        if self.cost <= max(self.anchor_cost, self.lowest * (1 + TOLERANCE)):
            self.anchor, self.anchor_cost = self.solution, self.cost
        self._move_to(self.anchor)
        trains = self._related(self._troubled_train(), int(self.random.integers(3, 10)))
        solution, placed = self.anchor, self.present & ~trains
        for train in self.random.permutation(np.flatnonzero(trains)):
            solution = insert(self.problem, solution, placed, train)
            placed[train] = True
        self._move_to(solution)
        self.idle_steps, self.nodes = 0, min(self.nodes * 6 // 5, MOST_NODES)

    def _troubled_train(self) -> int:
        """Any train, but more likely a costly one."""
        odds = (self.costs + self.costs.mean() / 2 + 1e-9) * self.present
        return int(self.random.choice(len(odds), p=odds / odds.sum()))

    def _related(self, train: int, count: int) -> Flags:
        """That train and others which come close to it on the same track, as it runs or as it would like to."""
        problem, holds = self.problem, self.problem.holds
        begins, ends = spans(holds, self.solution.times)
        wished = self.solution.times if self.random.random() < 0.7 else problem.alone.times
        own = holds[holds["train"] == train]
        from_, until = np.full((2, holds["resource"].max(initial=0) + 1), np.inf)
        from_[own["resource"]], until[own["resource"]] = spans(own, wished)
        gaps = np.maximum(begins - until[holds["resource"]], from_[holds["resource"]] - ends)
        apart = np.full(problem.size + 1, np.inf)
        np.minimum.at(apart, holds["train"], np.maximum(gaps, 0))
        typical = (ends - begins).mean() if len(holds) else 1
        apart = (apart[:NOBODY] + typical) * self.random.lognormal(size=problem.size)
        apart[train] = 0
        ranked = np.argsort(apart)
        return problem.only(ranked[self.present[ranked]][:count])

    def _whole_trains(self, train: int, count: int) -> Flags:
        return self.problem.among(self._related(train, count), self.problem.holds["train"])

    def _period(self, train: int, count: int) -> Flags:
        """The holds nearest to a moment of that train's journey: as many as `count` trains have."""
        problem, times = self.problem, self.solution.times
        moment = times[self.random.integers(problem.first[train], problem.last[train] + 1)]
        if problem.overdue(times)[train]:
            moment = problem.alone.times[problem.first[train]]
        begins, ends = spans(problem.holds, times)
        apart = np.maximum(np.maximum(begins - moment, moment - ends), 0)
        candidates = problem.among(self.present, problem.holds["train"])
        reach = np.sort(apart[candidates])[: count * len(apart) // problem.size].max(initial=0)
        return candidates & (apart <= reach)
