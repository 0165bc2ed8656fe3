"""The best plan and the best bound so far, shared by the threads of one solve."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from railstudy.sim.trainplan.case import TrainPlanCase
from railstudy.sim.trainplan.checker import Plan, Verdict, check
from railstudy.sim.trainplan.heuristics.elite import Elite
from railstudy.sim.trainplan.heuristics.tidy import trimmed
from railstudy.sim.trainplan.problem.naming import named_plan
from railstudy.sim.trainplan.problem.network import Problem, Solution, Train

PROVEN_PERCENT = 1e-5
"""A gap this small is the solver's rounding."""


@dataclass(frozen=True)
class Incumbent:
    """The best plan so far, with the checker's verdict on it."""

    plan: Plan
    verdict: Verdict
    trains: list[Train]


class Milestone(NamedTuple):
    """The cost and the bound at a moment when either improved."""

    seconds: float
    cost: float
    """Infinite before the first plan."""
    bound: float

    @property
    def gap_percent(self) -> float:
        """The most that a better plan could save, as a share of the cost. Infinite until there is a plan."""
        if math.isinf(self.cost):
            return math.inf
        return 100 * (self.cost - self.bound) / self.cost if self.cost else 0.0


class Race:
    """Where the threads bring their plans and bounds, and learn when to stop."""

    def __init__(self, case: TrainPlanCase, problem: Problem, interrupted: Callable[[], bool]) -> None:
        self.case, self.problem, self.interrupted = case, problem, interrupted
        self.best: Incumbent | None = None
        self.elite = Elite()
        self.nearest: Solution | None = None
        """Of the attempts that left wagons behind, the one that left fewest."""
        self.history = [Milestone(0.0, math.inf, 0.0)]
        self.called_off = threading.Event()
        self._started = time.monotonic()
        self._lock = threading.Lock()

    @property
    def latest(self) -> Milestone:
        """The best cost and bound so far."""
        return self.history[-1]

    def seconds(self) -> float:
        """The time since the solve began."""
        return time.monotonic() - self._started

    def seconds_left(self) -> float:
        """The time until `solve.seconds` is up, which is negative after that."""
        return self.case.solve.seconds - self.seconds()

    def share_spent(self) -> float:
        """How much of the time limit has gone, from 0 to 1."""
        return self.seconds() / self.case.solve.seconds

    def is_close_enough(self) -> bool:
        """Whether the gap is within what the user asked for."""
        return self.latest.gap_percent <= max(self.case.solve.gap_percent, PROVEN_PERCENT)

    def finished(self) -> bool:
        """Whether threads should stop: the gap is closed, time is up, or the solve was interrupted."""
        return (
            self.called_off.is_set()
            or self.interrupted()
            or self.is_close_enough()
            or self.seconds_left() <= 0
        )

    def offer(self, solution: Solution) -> Solution:
        """Keeps the plan if it is the cheapest yet and passes the checker. Returns it trimmed."""
        solution = trimmed(self.problem, solution)
        if not solution.is_complete:
            if self.nearest is None or solution.left_behind.sum() < self.nearest.left_behind.sum():
                self.nearest = solution
        elif solution.cost < self.latest.cost:
            plan = named_plan(self.problem, solution)
            self.enter(Incumbent(plan, check(self.case, plan), solution.trains))
        return solution

    def enter(self, entry: Incumbent) -> None:
        """Keeps a plan if it breaks no rule and is the cheapest yet."""
        with self._lock:
            if not entry.verdict.breaches and entry.verdict.cost < self.latest.cost:
                self.best = entry
                self._note(entry.verdict.cost, self.latest.bound)

    def prove(self, bound: float) -> None:
        """No plan at all costs less than `bound`."""
        with self._lock:
            if self.latest.bound < bound < math.inf:
                self._note(self.latest.cost, bound)

    def _note(self, cost: float, bound: float) -> None:
        milestone = Milestone(self.seconds(), cost, bound)
        if abs(milestone.gap_percent) <= PROVEN_PERCENT:
            milestone = milestone._replace(bound=cost)
        self.history.append(milestone)
