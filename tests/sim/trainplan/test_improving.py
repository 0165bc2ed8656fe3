"""The parts that improve a plan: the elite, the search over stops, and the wait for the compiler."""

import threading

import numpy as np
import pytest

from railstudy.sim.trainplan.anneal.kernel import chain
from railstudy.sim.trainplan.bounds.master import Context, StoppedError, penalties
from railstudy.sim.trainplan.checker import check
from railstudy.sim.trainplan.heuristics.elite import WEARINESS, Elite
from railstudy.sim.trainplan.heuristics.improver import Hint, Improver
from railstudy.sim.trainplan.heuristics.router import route
from railstudy.sim.trainplan.heuristics.tidy import with_other_stops
from railstudy.sim.trainplan.problem.naming import named_plan
from railstudy.sim.trainplan.problem.network import Solution, Train, pack
from railstudy.sim.trainplan.solvers.incumbent import Race
from tests.sim.trainplan.cases import bundled, three_yards


def context_of(case):
    problem = pack(case)
    return Context(problem, penalties(problem))


def plan_of(line, locomotives, cost):
    return Solution([Train(line, (locomotives,), frozenset())], [], cost, np.zeros(1))


def test_the_elite_keeps_the_best_for_each_choice_of_routes_and_gives_the_runner_up_its_turn():
    best, runner_up, elite = plan_of(0, 1, 1), plan_of(1, 1, 1 + 1.5 * WEARINESS), Elite()
    assert elite.next_start() == []
    for plan in (plan_of(0, 2, 1.1), best, plan_of(0, 3, 1 + WEARINESS / 2), runner_up):
        elite.add(plan)
    assert [elite.next_start() for _ in range(3)] == [best.trains, best.trains, runner_up.trains]


def test_moving_stops_gives_cheaper_plans_that_pass_the_checker():
    case = bundled("tiny")
    context = context_of(case)
    trains = [
        Train(0, (2, 2), frozenset({1})),
        Train(1, (1, 1), frozenset()),
        Train(2, (3,) * 4, frozenset()),
        Train(3, (2,) * 4, frozenset({1, 2})),
    ]
    start = route(context, trains)
    found = list(with_other_stops(context, start))
    assert found
    for plan in found:
        verdict = check(case, named_plan(context.problem, plan))
        assert not verdict.breaches
        assert verdict.cost == pytest.approx(plan.cost)
        assert plan.cost < start.cost


def test_a_spell_does_not_wait_for_the_compiler_once_the_solve_is_over(monkeypatch):
    case, compiled = three_yards(), threading.Event()
    context = context_of(case)
    before = set(threading.enumerate())
    monkeypatch.setattr(chain, "run", lambda *_: compiled.wait(60))
    improver = Improver(Race(case, context.problem, lambda: True), context, np.random.default_rng(0))
    with pytest.raises(StoppedError):
        improver.spell(Hint([Train(0, (2, 2), frozenset({1}))], chains=frozenset({(0, (0,))})))
    # Python waits at exit only for a thread that is no daemon, and LLVM aborts if it is torn down at work.
    assert [thread.daemon for thread in set(threading.enumerate()) - before] == [False]
    compiled.set()
