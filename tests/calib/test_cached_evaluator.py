"""Every kind of worker gives the same samples, and nothing is run twice."""

import math
import os
import threading
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from railstudy.calib.running.attempts import busy_seconds, checked_metrics
from railstudy.calib.running.cached_evaluator import CachedEvaluator, Hooks
from railstudy.calib.running.errors import Interrupted, ModelFailed
from railstudy.calib.running.journal import Journal
from railstudy.calib.running.trials import Request
from railstudy.calib.running.workers import LocalWorkers, Placement
from tests.studies.running.projects import wait_until


@dataclass
class Model:
    calls: list = field(default_factory=list)

    def __call__(self, parameters, seed):
        self.calls.append((parameters["x"], seed))
        if "fuse" in parameters and not Path(parameters["fuse"]).exists():
            Path(parameters["fuse"]).touch()
            os._exit(1)
        return {"y": parameters["x"] / seed, "process": os.getpid()}

    def warm_up(self):
        pass


def measure(folder, model, requests, placement=Placement.THREADS, jobs=1, stop=None):
    stop = stop or threading.Event()
    with Journal(folder) as journal, closing(LocalWorkers(model, placement, jobs, None, stop)) as workers:
        return CachedEvaluator(workers, journal, stop, Hooks()).measure(requests)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("placement", Placement)
def test_every_kind_of_worker_gives_the_same_samples(tmp_path, placement, jobs):
    requests = [Request({"x": 6}, (1, 2, 3)), Request({"x": 1}, (1, 0, 2)), Request({"x": 6}, (3,))]
    first, failed, again = measure(tmp_path, Model(), requests, placement, jobs)
    assert (first.values("y"), again.values("y")) == ([6, 3, 2], [2])
    assert failed.failure.startswith("ZeroDivisionError") and not failed.rows
    # Quick work that can be trusted starts no process.
    assert (set(first.values("process")) == {os.getpid()}) == (placement is not Placement.PROCESSES)


def test_work_that_holds_the_gil_moves_to_processes_once_it_has_lasted(tmp_path, monkeypatch):
    monkeypatch.setattr("railstudy.calib.running.workers.PROCESS_START_SECONDS", 1e-9)
    (sample,) = measure(tmp_path, Model(), [Request({"x": 6}, tuple(range(1, 9)))], Placement.EITHER, jobs=2)
    assert sample.values("process")[-1] != os.getpid()


def test_nothing_runs_twice_even_across_sittings_and_a_failed_point_is_dropped(tmp_path):
    model = Model()
    before = measure(tmp_path, model, [Request({"x": 0.1}, (3, 7)), Request({"x": 1}, (0,))])
    after = measure(tmp_path, model, [Request({"x": 0.1}, (3, 7, 9)), Request({"x": 1}, (0, 1))])
    assert model.calls == [(0.1, 3), (0.1, 7), (1, 0), (0.1, 9)]
    assert (after[0].rows[:2], after[1].failure) == (before[0].rows, before[1].failure)


def test_runs_begun_early_are_journaled_before_they_are_asked_for_and_not_run_again(tmp_path):
    model, stop = Model(), threading.Event()
    workers = LocalWorkers(model, Placement.THREADS, 2, None, stop)
    with Journal(tmp_path) as journal, closing(workers):
        evaluator = CachedEvaluator(workers, journal, stop, Hooks())
        evaluator.begin([Request({"x": 6}, (1, 2))])
        wait_until(lambda: len(journal.attempts()) == 2, seconds=20)
        assert evaluator.measure([Request({"x": 6}, (1, 2, 3))])[0].values("y") == [6, 3, 2]
    assert sorted(model.calls) == [(6, 1), (6, 2), (6, 3)]


def test_a_run_still_under_way_is_waited_for(tmp_path):
    stop, second_began = threading.Event(), threading.Event()

    class Relay(Model):
        def __reduce__(self):
            return Model, ()

        def __call__(self, parameters, seed):
            if seed == 2:
                second_began.set()
            assert second_began.wait(20)
            return super().__call__(parameters, seed)

    model = Relay()
    workers = LocalWorkers(model, Placement.THREADS, 2, None, stop)
    with Journal(tmp_path) as journal, closing(workers):
        evaluator = CachedEvaluator(workers, journal, stop, Hooks())
        evaluator.begin([Request({"x": 6}, (1,))])
        assert evaluator.measure([Request({"x": 6}, (1, 2))])[0].values("y") == [6, 3]
    assert sorted(model.calls) == [(6, 1), (6, 2)]


def test_one_death_of_a_worker_is_not_held_against_the_trial(tmp_path):
    request = Request({"x": 6, "fuse": str(tmp_path / "fuse")}, (2,))
    assert measure(tmp_path, Model(), [request], Placement.PROCESSES)[0].values("y") == [3]


def test_a_stop_is_heard_while_a_thread_is_still_in_the_model(tmp_path):
    stop, let_go = threading.Event(), threading.Event()

    class Stuck(Model):
        def __reduce__(self):
            return Model, ()

        def __call__(self, parameters, seed):
            stop.set()
            let_go.wait()

    with pytest.raises(Interrupted):
        measure(tmp_path, Stuck(), [Request({}, (1,))], stop=stop)
    let_go.set()


def test_nan_is_missing_and_infinity_is_a_failure_unless_the_point_is_infeasible():
    assert math.isnan(checked_metrics({"cost": math.nan})["cost"])
    assert checked_metrics({"cost": math.inf, "feasible": 0})["cost"] == math.inf
    with pytest.raises(ModelFailed, match='inf for "cost"'):
        checked_metrics({"cost": math.inf, "feasible": 1})


def test_the_models_time_counts_runs_side_by_side_once_and_gaps_never():
    assert busy_seconds([(10, 12), (0, 4), (1, 2), (3, 5)]) == 5 + 2
