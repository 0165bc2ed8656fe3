"""The best timetable and the best bound so far, which the parts of a solve share."""

import threading

from railstudy.sim.timetable.kernel.records import HARD
from railstudy.sim.timetable.problem.events import Problem, Solution
from railstudy.sim.timetable.solvers.deadline import Clock


class Incumbent:
    """Stops the clock once there is nothing left to gain."""

    def __init__(self, problem: Problem, clock: Clock, good_enough: float | None = None) -> None:
        self.problem, self.clock, self.good_enough = problem, clock, good_enough
        self.solution: Solution | None = None
        self.cost, self.bound = HARD, 0
        self.history: list[tuple[float, float]] = []
        """Seconds and objective, at each improvement."""
        self._lock = threading.Lock()

    @property
    def is_optimal(self) -> bool:
        """Whether the bound proves that no timetable is better than the one held."""
        return self.solution is not None and self.bound >= self.cost

    def offer(self, solution: Solution) -> None:
        """Takes a timetable that is free of conflicts, if it keeps every deadline and is the cheapest yet."""
        cost = int(self.problem.costs(solution.times).sum())
        with self._lock:
            if cost < self.cost and not self.problem.overdue(solution.times).any():
                self.solution, self.cost = solution, cost
                self.history.append((self.clock.elapsed, self.problem.objective(cost)))
                self._stop_if_done()

    def raise_bound(self, bound: int) -> None:
        """Keeps a proven lower bound, if it is higher than the last."""
        with self._lock:
            self.bound = max(self.bound, bound)
            self._stop_if_done()

    def _stop_if_done(self) -> None:
        enough = self.good_enough is not None and self.problem.objective(self.cost) <= self.good_enough + 1e-9
        if self.is_optimal or enough:
            self.clock.stop()
