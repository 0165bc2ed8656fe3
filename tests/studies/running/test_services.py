"""A real MLflow server on loopback, and what happens when it goes away."""

import json
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import railstudy
from benchmarks.toy_project import each_once, tracked_trials, write_project
from railstudy.calib.tracking.location import sqlite_uri
from railstudy.calib.tracking.server import HOST, answers, free_port, server_command, server_environment
from tests.browser import open_page
from tests.studies.running.projects import held, release, trials_of, wait_until, write


@contextmanager
def mlflow_server(folder, port):
    command = [
        *server_command(port),
        "--backend-store-uri",
        sqlite_uri(folder / "mlflow.db"),
        "--artifacts-destination",
        str(folder / "files"),
    ]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(command, cwd=folder, env=server_environment(), start_new_session=True, **quiet)
    try:
        wait_until(lambda: answers(port), process)
        yield
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_a_study_outlives_its_tracking_server_and_tracking_catches_up(project, spawn, command, monkeypatch):
    unbroken = railstudy.run("toy.toml", set={"trials": 24})
    folder, served, port = (
        write_project(project.with_name("remote"), trials=24),
        project.with_name("server"),
        free_port(),
    )
    served.mkdir()
    database, address = served / "mlflow.db", f"http://{HOST}:{port}"
    with mlflow_server(served, port):
        process = spawn(
            folder, "run", "toy.toml", "--out", "out", "--json", *held(folder, after=40), store=address
        )
        wait_until(lambda: any(tracked_trials(database).values()), process)
    release(folder)
    output, errors = process.communicate(timeout=300)
    result = json.loads(output)
    assert process.returncode == 0
    assert "the server does not answer" in errors
    assert trials_of(folder / "out").equals(trials_of(unbroken.folder))
    monkeypatch.chdir(folder)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
    with mlflow_server(served, port):
        assert [run["status"] for run in json.loads(command("runs", "--json").out)] == ["complete"]
        assert tracked_trials(database) == {result["run_id"]: each_once(24)}
        assert "The inputs are the same" in command("compare", result["run_id"][:8], "out").out
        a_server_keeps_files_of_any_name()
    assert not Path("mlruns").exists()


def a_server_keeps_files_of_any_name():
    """A part of the test above, since a server takes long to start."""
    name = "Linha #2? 100%25; _x23_.py"
    write({name: "def f(p, seed):\n    return {'y': 7}"})
    first = railstudy.run({"model": f"{name}:f", "replications": 1})
    shutil.rmtree(first.folder)
    assert railstudy.run(first.run_id, set={"track": False}).metrics["y"].mean == 7
    kept = railstudy.load(first.run_id).folder / "inputs/code" / name
    assert kept.read_bytes() == Path(name).read_bytes()


def test_ui_shows_the_studies_on_loopback_and_stops_when_told(project, spawn):
    railstudy.run("toy.toml", name="night search", set={"trials": 3})
    railstudy.run("toy.toml", name="day search", set={"trials": 110})  # More than MLflow's first page holds.
    process = spawn(project, "ui", "--port", 0)
    address = process.stdout.readline().split()[-1]
    assert address.startswith(f"http://{HOST}:")
    with open_page(address) as (page, problems):
        page.get_by_text("day search").first.wait_for(timeout=120_000)
        assert page.get_by_text("matching runs").inner_text() == "2 matching runs"
        assert page.get_by_text("night search").count()
        assert not [problem for problem in problems if problem.startswith("request to")]
    process.terminate()
    assert process.wait(60) == 0
    assert not answers(int(address.split(":")[2].partition("/")[0]))
