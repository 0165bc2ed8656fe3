"""A first timetable, made by fitting the trains in one at a time."""

import numpy as np

from sim.timetable.kernel.conflicts import clashing_trains
from sim.timetable.kernel.records import HARD, NOBODY, Ints, Mask
from sim.timetable.problem import Problem, Solution, least_stop_arcs, shortfalls, spans
from sim.timetable.subproblem import Scope, replan

MOST_MOVABLE = 30
NODES_PER_INSERTION = 120


def construct(problem: Problem) -> Solution:
    """Free of conflicts, though on a crowded line some trains may be overdue. Keeps what holds of an earlier plan."""
    solution, placed = _still_valid(problem)
    # Trains already on the line have the least choice, so they go first.
    order = np.lexsort((problem.alone.times[problem.first], ~problem.fixed[problem.first]))
    return insert(problem, solution, placed, order[~placed[order]])


def insert(problem: Problem, solution: Solution, placed: Mask, trains: Ints) -> Solution:
    placed = placed.copy()
    for train in trains:
        placed[train] = True
        solution = _insert_one(problem, solution, placed, int(train))
    return solution


def neighbours(problem: Problem, times: Ints, around: Mask, candidates: Mask, count: int) -> Mask:
    """Those trains, and the candidates closest to them in time, up to `count` in all."""
    begins, ends = times[problem.first], times[problem.last]
    apart = np.maximum(begins[:, None] - ends[around], begins[around] - ends[:, None]).min(axis=1)
    ranked = np.lexsort((apart, ~around))
    return around | problem.only(ranked[(candidates | around)[ranked]][:count])


def _insert_one(problem: Problem, solution: Solution, placed: Mask, train: int) -> Solution:
    newcomer = problem.only([train])
    events, holds = problem.train_of == train, problem.holds["train"] == train
    times = np.where(events, problem.alone.times, solution.times)
    start = Solution(times, np.where(holds, problem.alone.used, solution.used))
    scope = Scope(holds, neighbours(problem, times, newcomer, placed, MOST_MOVABLE), placed)
    attempts = ((False, NODES_PER_INSERTION), (True, NODES_PER_INSERTION), (True, 10 * NODES_PER_INSERTION))
    for lenient, nodes in attempts:
        found = replan(problem, start, scope, HARD // 2, nodes, lenient=lenient).solution
        if found is not None:
            return found
    # There is always room after everyone else.
    _, ends = spans(problem.holds, times)
    clear = ends[problem.among(placed, problem.holds["train"], nobody=True)].max()
    times[events] += clear - times[problem.first[train]]
    return start


def _still_valid(problem: Problem) -> tuple[Solution, Mask]:
    """The earlier plan, and the trains whose part in it breaks no rule."""
    times, used = problem.earlier, _earlier_tracks(problem)
    hard = problem.arcs[problem.arcs["price"] == HARD]
    chosen = problem.holds[used & (problem.holds["choice"] != NOBODY)]
    placed = problem.kept & ~problem.only(hard["train"][shortfalls(hard, times) > 0])
    placed &= ~problem.only(chosen["train"][shortfalls(least_stop_arcs(chosen), times) > 0])
    pairs = clashing_trains(problem.holds[used & problem.among(placed, problem.holds["train"], True)], times)
    return Solution(times, used), placed & ~problem.only(pairs[pairs != NOBODY])


def _earlier_tracks(problem: Problem) -> Mask:
    used = problem.alone.used.copy()
    for stop in problem.stops:
        for berth in stop.berths:
            if berth.track == stop.earlier_track and berth.hold != NOBODY:
                used[[each.hold for each in stop.berths]] = False
                used[berth.hold] = True
    return used
