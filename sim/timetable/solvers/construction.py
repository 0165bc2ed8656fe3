"""A first timetable, made by fitting the trains in one at a time."""

import numpy as np

from railstudy.sim.core.arrays import Flags
from railstudy.sim.timetable.kernel.conflicts import clashing_trains
from railstudy.sim.timetable.kernel.records import HARD, NOBODY
from railstudy.sim.timetable.problem.events import Problem, Solution, least_stop_arcs, shortfalls
from railstudy.sim.timetable.solvers.deadline import Clock
from railstudy.sim.timetable.solvers.insertion import insert
from railstudy.sim.timetable.solvers.search import Search


class Construction:
    """Keeps what still holds of an earlier plan, and adds the other trains in order of departure.

    A train left overdue is repaired before the next is added, while there are no later ones in the way.
    """

    def __init__(self, problem: Problem, clock: Clock, random: np.random.Generator) -> None:
        self.problem, self.clock, self.random = problem, clock, random
        self.solution, self.placed = _still_valid(problem)
        # Trains already on the line have the least choice, so they go first.
        self._order = np.lexsort((problem.alone.times[problem.first], ~problem.fixed[problem.first]))
        self._repair: Search | None = None

    @property
    def overdue(self) -> Flags:
        """The trains placed so far that run past their latest times."""
        return self.problem.overdue(self.solution.times) & self.placed

    def advance(self, patience: int) -> bool:
        """Returns True once the timetable is whole and valid, or False where a repair outlasts `patience` steps.

        Only repairs heed the clock, so that even the shortest run usually has an answer.
        """
        while self._mend(patience):
            waiting = self._order[~self.placed[self._order]]
            if not len(waiting):
                return True
            self.solution = insert(self.problem, self.solution, self.placed, waiting[0])
            self.placed[waiting[0]] = True
        return False

    def _mend(self, patience: int) -> bool:
        while self.overdue.any():
            if not (patience and self.clock.left):
                return False
            self._repair = self._repair or Search(self.problem, self.solution, self.random, self.placed)
            self._repair.step()
            self.solution, patience = self._repair.solution, patience - 1
        self._repair = None
        return True


def _still_valid(problem: Problem) -> tuple[Solution, Flags]:
    """The earlier plan, and the trains whose part in it breaks no rule."""
    times, used = problem.earlier, _earlier_tracks(problem)
    hard = problem.arcs[problem.arcs["price"] == HARD]
    chosen = problem.holds[used & (problem.holds["choice"] != NOBODY)]
    placed = problem.kept & ~problem.only(hard["train"][shortfalls(hard, times) > 0])
    placed &= ~problem.only(chosen["train"][shortfalls(least_stop_arcs(chosen), times) > 0])
    pairs = clashing_trains(problem.holds[used & problem.among(placed, problem.holds["train"], True)], times)
    return Solution(times, used), placed & ~problem.only(pairs[pairs != NOBODY])


def _earlier_tracks(problem: Problem) -> Flags:
    used = problem.alone.used.copy()
    for stop in problem.stops:
        for berth in stop.berths:
            if berth.track == stop.earlier_track and berth.hold != NOBODY:
                used[[each.hold for each in stop.berths]] = False
                used[berth.hold] = True
    return used
