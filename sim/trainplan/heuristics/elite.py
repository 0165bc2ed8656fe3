"""The good plans found so far, one for each choice of routes, from which spells of annealing start again."""

import threading
from collections import Counter

from railstudy.sim.trainplan.problem.network import Solution, Train

Lines = tuple[int, ...]
"""The line of each train, in order."""

MOST_PLANS = 200
WEARINESS = 3e-4
"""Each start from a plan makes it look dearer by this share, so that the runners-up get their turn."""


class Elite:
    """Shared by the threads of one solve."""

    def __init__(self) -> None:
        self._plans: dict[Lines, tuple[float, list[Train]]] = {}
        self._starts: Counter[Lines] = Counter()
        self._lock = threading.Lock()

    def add(self, solution: Solution) -> None:
        """Keeps the cheapest plan for each set of lines, and drops the dearest once there are too many."""
        lines = tuple(sorted(train.line for train in solution.trains))
        with self._lock:
            if lines not in self._plans or solution.cost < self._plans[lines][0]:
                self._plans[lines] = solution.cost, solution.trains
            if len(self._plans) > MOST_PLANS:
                del self._plans[max(self._plans, key=self._apparent_cost)]

    def next_start(self) -> list[Train]:
        """No trains until a plan has been added."""
        with self._lock:
            if not self._plans:
                return []
            lines = min(self._plans, key=self._apparent_cost)
            self._starts[lines] += 1
            return self._plans[lines][1]

    def _apparent_cost(self, lines: Lines) -> float:
        return self._plans[lines][0] * (1 + WEARINESS * self._starts[lines])
