"""A real Dask cluster on loopback, and what happens when a part of it fails."""

import os
import signal
import sys
from pathlib import Path

import pytest

import railstudy
from benchmarks.toy_project import finish
from railstudy.calib.tracking.server import HOST, free_port
from tests.studies.running.projects import held, release, runs_logged, trials_of, wait_until, write

distributed = pytest.importorskip("distributed")
SWEEP = {
    "model": "mine.py:f",
    "method": "sweep",
    "replications": 1,
    "track": False,
    "vary": {"x": {"low": 1, "high": 3, "step": 1}},
}


def local_cluster(workers, threads=1, allowed_failures=3):
    """Dask starts its workers with `spawn`."""
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=threads,
        host=HOST,
        protocol="tcp://",
        processes=True,
        dashboard_address=f"{HOST}:0",
        scheduler_kwargs={"dashboard": False, "allowed_failures": allowed_failures},
    )


@pytest.fixture
def cluster():
    with local_cluster(2) as started:
        yield started


@pytest.fixture
def one_worker():
    """With two threads. It gives a task up at the first death of a worker, and not at the fourth, to save the wait."""
    with local_cluster(1, threads=2, allowed_failures=0) as started:
        yield started


def test_a_cluster_of_one_thread_does_the_work(project):
    write({"mine.py": "import os\ndef f(p, seed):\n    return {'worker': os.getppid()}"})
    with local_cluster(1) as one_thread:
        trials = railstudy.run(SWEEP, scheduler=one_thread.scheduler_address).tables["trials"]
        assert list(trials["worker"]) == [one_thread.workers[0].pid] * 3


def test_a_task_that_kills_each_worker_that_runs_it_fails_alone(project, one_worker):
    model = (
        "import os, signal\n"
        "def f(p, seed):\n"
        "    if p['x'] == 2:\n"
        f"        assert os.getppid() != {os.getpid()}\n"
        "        os.kill(os.getppid(), signal.SIGKILL)\n"
        "    return {'y': 1}"
    )
    write({"mine.py": model})
    trials = railstudy.run(SWEEP, scheduler=one_worker.scheduler_address).tables["trials"]
    assert list(trials["state"]) == ["complete", "failed", "complete"]
    assert "each Dask worker that ran it died" in trials["reason"][1]


def test_a_worker_without_railstudy_stops_the_study_and_says_what_to_install(project, one_worker, command):
    with distributed.Client(one_worker, set_as_default=False) as client:
        client.run(exec, "import sys; sys.modules['railstudy'] = None", {})
    done = command("run", "toy.toml", "--out", "out", "--scheduler", one_worker.scheduler_address)
    assert done.code == 2
    assert "a Dask worker cannot import railstudy" in done.err and 'pip install ".[dask]"' in done.err
    assert command("run", "out", "--resume").code == 0 and len(trials_of("out")) == 12


def test_the_scheduler_has_no_need_of_railstudy(project, one_worker, spawn, monkeypatch):
    """It is in this process, which can import none of the package while the command runs in another."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "railstudy"]:
        monkeypatch.setitem(sys.modules, name, None)
    order = ("run", "toy.toml", "--set", "track=false", "--out", "out")
    finish(spawn(project, *order, "--scheduler", one_worker.scheduler_address))
    assert "failed" not in set(trials_of("out")["state"])


def test_a_cluster_gives_the_same_trials_with_no_shared_file_and_a_worker_killed(project, spawn, cluster):
    alone = railstudy.run("toy.toml", set={"trials": 24}, jobs=1)
    order = ("run", "toy.toml", "--set", "trials=24", "--scheduler", cluster.scheduler_address)
    process = spawn(project, *order, "--out", "out", *held(project, after=20))
    wait_until(lambda: len(runs_logged(project)) > 20, process)
    Path("toy.py").unlink()
    for nanny in list(cluster.workers.values()):  # Both, so that a run is surely lost. Each is started again.
        os.kill(nanny.pid, signal.SIGKILL)
    release(project)
    finish(process)
    assert Path("out/trials.csv").read_bytes() == (alone.folder / "trials.csv").read_bytes()
    assert len(runs_logged(project)) > len(set(runs_logged(project)))


def test_a_scheduler_that_is_not_there_exits_2(project, command, monkeypatch):
    monkeypatch.setattr("railstudy.calib.running.cluster.CONNECT_SECONDS", 0.5)
    done = command("run", "toy.toml", "--scheduler", f"tcp://{HOST}:{free_port()}")
    assert done.code == 2 and "no Dask scheduler answers" in done.err
