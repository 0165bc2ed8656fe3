"""On random networks no train is stuck, the auditor finds no fault, and both drivers agree."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from railstudy.sim.network import simulation
from railstudy.sim.network.kernel import events
from railstudy.sim.network.model import record
from railstudy.sim.network.placing import timed_segments
from railstudy.sim.tables.table import Table
from tests.sim.network import examination
from tests.sim.network.cases import shuttle
from tests.sim.network.examination import examine, with_run
from tests.sim.network.random_networks import random_network


@pytest.mark.parametrize("features", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_no_stall_no_audit_fault_and_both_drivers_agree(seed, features):
    verdict = examine(random_network(seed, features), seed)
    assert verdict.problems == {}


@pytest.mark.parametrize("seed", [39, 50, 97, 105, 136, 156, 188, 220, 246, 257, 883, 1038, 1350])
def test_no_train_starves_among_curfews_and_helpers(seed):
    assert examine(random_network(seed, features=True), seed, both_drivers=False).problems == {}


@pytest.mark.parametrize("seed", [196, 208])
def test_trains_that_ask_again_at_one_instant_do_not_hide_a_jam_at_a_dead_end(seed):
    case = random_network(196, False, on_profile=True)
    assert examine(replace(case, segments=timed_segments(case), profile=Table()), seed).problems == {}


def test_a_train_is_woken_by_one_that_leaves_a_later_block_of_a_closable_segment():
    assert examine(random_network(5325, True), 5325).problems == {}


def test_the_short_cut_keeps_a_queues_patience_as_the_full_rules_do():
    assert examine(random_network(160, True), 160).problems == {}


@pytest.mark.parametrize("seed", [2102, 2852])
def test_a_train_is_not_sent_to_another_terminal_by_a_needless_detour(seed):
    assert examine(random_network(seed, True), seed).problems == {}


def test_a_train_that_needs_helpers_of_three_districts_at_once_gets_them():
    assert examine(random_network(9783, True), 9783).problems == {}


def test_a_train_that_never_arrives_is_noticed():
    closed_for_good = shuttle({"run.days": 5}, maintenance="window,from,to,start_day,hours|slip,Y0,Y1,0,9000")
    assert examine(closed_for_good, 1).problems == {"unfinished": "ore-1 from minute 0.00"}


def test_drivers_that_differ_are_noticed(monkeypatch):
    monkeypatch.setattr(
        examination, "record", lambda case, seed: record(case, seed + (case.run.engine == "simpy"))
    )
    assert list(examine(shuttle(minutes=["uniform(50, 70)"]), 1).problems) == ["drivers"]


def test_a_seed_always_gives_the_same_network():
    assert random_network(7, True) == random_network(7, True) != random_network(8, True)


def test_the_sample_has_every_table_and_policy_and_both_trees_and_loops():
    cases = [random_network(seed, True, on_profile=True) for seed in range(25)]
    for table in cases[0].table_types():
        assert any(getattr(case, table) for case in cases), table
    assert {case.routing.policy for case in cases} == {"weighted", "random", "assignment"}
    graphs = [nx.Graph([(row.start, row.end) for row in case.segments]) for case in cases]
    assert {nx.is_tree(graph) for graph in graphs} == {True, False}


@pytest.mark.parametrize("seed", range(2))
def test_the_rules_give_the_same_run_as_plain_python(seed, monkeypatch):
    """That is how they are debugged, and it has the bounds checks that compiled code lacks."""
    case = with_run(random_network(seed, True), days=1, warmup_days=0)
    compiled = record(case, seed).moves
    monkeypatch.setattr(simulation, "run_until", events.run_until.py_func)
    monkeypatch.setattr(events, "LARGE_RAILWAY", 0)
    with np.errstate(over="ignore"):
        assert len(compiled) and record(case, seed).moves.equals(compiled)
