"""Runs the chosen solver against the clock, while the calling thread reports progress and watches for Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import count

import numpy as np

from sim.faults import InfeasibleError
from sim.model import Monitor
from sim.timetable.bounds import LARGEST_GROUP, Prover
from sim.timetable.case import TimetableCase
from sim.timetable.clock import Clock
from sim.timetable.construction import construct
from sim.timetable.feasibility import impossible, investigate, names_of
from sim.timetable.incumbent import Incumbent
from sim.timetable.kernel.records import HARD
from sim.timetable.lee_chen import Decoder, threshold_accepting, turns_of
from sim.timetable.polish import polished
from sim.timetable.problem import Problem, Solution
from sim.timetable.search import Search

MOST_THREADS = 4
"""A search step spends about a fifth of its time in Python, so more threads would only queue."""
_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Answer:
    solution: Solution
    bound: float
    history: tuple[tuple[float, float], ...]
    """Seconds and objective, at each improvement."""
    seconds: float


def solve(case: TimetableCase, problem: Problem, seed: int, monitor: Monitor) -> Answer:
    """Raises InfeasibleError, which says whether no timetable exists or none was found in time."""
    run = _Run(case, problem, seed, monitor)
    solvers = {
        "search": run.search,
        "lee-chen": run.lee_chen,
        "cp-sat": run.cp_sat,
        "orders": run.time_orders,
    }
    run.supervise(solvers[case.solve.solver])
    best = run.best
    if best.solution is None:
        raise InfeasibleError(run.excuse())
    solution = polished(problem, best.solution)
    best.offer(solution)
    return Answer(solution, problem.objective(best.bound), tuple(best.history), run.clock.elapsed)


class _Run:
    def __init__(self, case: TimetableCase, problem: Problem, seed: int, monitor: Monitor) -> None:
        self.case, self.problem, self.seed, self.monitor = case, problem, seed, monitor
        self.clock = Clock(case.solve.seconds)
        self.best = Incumbent(problem, self.clock, case.solve.good_enough)
        self.threads = 1 if case.solve.steps is not None else min(max(monitor.threads, 1), MOST_THREADS)
        self.pool = ThreadPoolExecutor(self.threads, thread_name_prefix="timetable")
        self.tasks: list[Future[None]] = []
        self.nearest: Solution | None = None
        """The latest timetable that was free of conflicts, overdue trains or not."""

    def supervise(self, solver: Callable[[], None]) -> None:
        main, said = self.pool.submit(solver), ""
        try:
            while wait([main], _POLL_SECONDS).not_done:
                if not self.clock.left or self.monitor.interrupted():
                    self.clock.stop()
                if (status := self._status()) != said:
                    self.monitor.progress(said := status)
        finally:
            self.clock.stop()
            self.pool.shutdown()
        for task in (main, *self.tasks):
            task.result()

    def search(self) -> None:
        """Rounds of search and of proof, each twice the last. Other threads only search."""
        best, search, prover = self.best, self._new_search(construct(self.problem), 0), Prover(self.best)
        best.offer(search.solution)
        steps_left = HARD if self.case.solve.steps is None else self.case.solve.steps
        for round_ in count():
            # A small case is usually proved in the first round, and on one thread always with the same timetable.
            if round_ == (self.problem.size <= LARGEST_GROUP) and self.clock.left:
                helpers = [self._new_search(search.solution, number) for number in range(1, self.threads)]
                self.tasks += [self.pool.submit(self._improve, helper, HARD) for helper in helpers]
            effort = 2**round_
            steps = min(steps_left, effort * self.problem.size)
            self._improve(search, steps)
            self.nearest, steps_left = search.solution, steps_left - steps
            if best.solution is None:
                investigate(best, search.solution, effort)
            if best.solution is not None:
                prover.advance(effort)
            if not self.clock.left or not steps_left:
                return

    def lee_chen(self) -> None:
        self.nearest = self._in_given_order() if self.case.orders else construct(self.problem)
        threshold_accepting(self.best, self.nearest, self.seed, self.case.solve.steps)
        if self.best.solution is None:
            investigate(self.best, self.nearest, effort=1)

    def cp_sat(self) -> None:
        from sim.timetable.cpsat import ConstraintModel

        everyone = np.ones(self.problem.size, dtype=np.bool_)
        model = ConstraintModel(self.problem, everyone)
        model.minimise()
        verdict = model.solve(
            self.problem.alone, self.clock, threads=self.threads, seed=self.seed, on_solution=self.best.offer
        )
        if verdict.bound == HARD:
            raise impossible(self.best, everyone)
        self.best.raise_bound(verdict.bound)

    def time_orders(self) -> None:
        solution = self._in_given_order()
        if (overdue := self.problem.overdue(solution.times)).any():
            raise InfeasibleError(
                f"In the given order, {names_of(self.problem, overdue)} would leave too late."
            )
        self.best.offer(solution)

    def excuse(self) -> str:
        why = "before the interruption" if self.monitor.interrupted() else f"in {self.clock.elapsed:.1f} s"
        text = f"Out of time: no valid timetable was found {why}, though one may exist. Raise solve.seconds."
        if self.nearest is not None and (overdue := self.problem.overdue(self.nearest.times)).any():
            text += f" In the nearest, {names_of(self.problem, overdue)} left too late."
        return text

    def _new_search(self, start: Solution, number: int) -> Search:
        return Search(self.problem, start, np.random.default_rng([self.seed, number]))

    def _improve(self, search: Search, steps: int) -> None:
        best = self.best
        while steps and self.clock.left:
            if best.solution is not None:
                search.adopt(best.solution, best.cost)
            search.step()
            if search.cost < best.cost:
                best.offer(search.solution)
            steps -= 1

    def _in_given_order(self) -> Solution:
        orders = {frozenset((row.start, row.end)): row.trains for row in self.case.orders}
        solution = Decoder(self.problem).decode(turns_of(self.problem, orders), self.problem.alone)
        if solution is None:
            raise InfeasibleError(
                f"The order in {self.case.orders.origin} cannot be run: trains would wait for each other for ever, "
                "or for longer than the limits allow, or more would meet at a station than it has tracks."
            )
        return solution

    def _status(self) -> str:
        if self.best.solution is None:
            return "looking for a valid timetable"
        objective, bound = (self.problem.objective(cost) for cost in (self.best.cost, self.best.bound))
        return f"objective {objective:,.1f}, bound {bound:,.1f}"
