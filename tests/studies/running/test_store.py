"""A store in real life: older or newer than MLflow, crowded, on a share, or with its runs deleted."""

import json
import re
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import pytest

import railstudy
from benchmarks.toy_project import each_once, finish, tracked_trials
from railstudy.calib.tracking.connection import Connection
from railstudy.calib.tracking.location import Location, is_on_share
from railstudy.calib.tracking.server import server_environment
from tests.studies.running.projects import held, release, wait_until

DATABASE = Path("mlruns/mlflow.db")
ONE = {"trials": 1}


def sql(statement, database=DATABASE):
    with closing(sqlite3.connect(database, timeout=20)) as connection, connection:
        return connection.execute(statement).fetchall()


def with_mlflow(code):
    done = subprocess.run(
        [sys.executable, "-c", code], env=server_environment(), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_a_ready_made_store_has_mlflows_own_tables_and_an_older_one_is_backed_up_and_upgraded(
    project, monkeypatch
):
    earlier, head = railstudy.run("toy.toml", set=ONE), sql("SELECT * FROM alembic_version")
    with_mlflow(
        "import alembic.command, mlflow\n"
        "from mlflow.store.db.utils import _get_alembic_config\n"
        "mlflow.MlflowClient('sqlite:///plain.db')\n"
        f"alembic.command.downgrade(_get_alembic_config('sqlite:///{DATABASE}'), '-1')"
    )
    behind = sql("SELECT * FROM alembic_version")
    assert behind != head

    sql("VACUUM INTO 'named.db'")
    # MLflow checks a store's version once for each path, and this process has opened the first.
    monkeypatch.chdir(project.parent)
    monkeypatch.chdir(project.rename(project.with_name("a year later")))

    later = railstudy.run("toy.toml", set=ONE)
    assert tracked_trials(DATABASE) == {earlier.run_id: each_once(1), later.run_id: each_once(1)}
    (backup,) = DATABASE.parent.glob("mlflow-before-upgrade-*.db")
    assert sql("SELECT * FROM alembic_version", backup) == behind
    assert list(tracked_trials(backup)) == [earlier.run_id]
    assert schema(DATABASE) == schema("plain.db")

    monkeypatch.setenv("MLFLOW_TRACKING_URI", "sqlite:///named.db")
    with Connection() as store, pytest.raises(Exception, match="Back it up, and run: mlflow db upgrade"):
        store.ask("experiment", store.location)


def schema(database):
    columns = "SELECT m.name, c.* FROM sqlite_master AS m, pragma_table_info(m.name) AS c"
    return set(sql(columns, database)), set(sql("SELECT type, name FROM sqlite_master", database))


def test_a_newer_store_is_left_alone_and_its_run_is_said_to_be_pending(project, command):
    sql("UPDATE alembic_version SET version_num = 'of_the_future'")
    done = command("run", "toy.toml", "--set", "trials=1", "--out", "out")
    listed = command("runs")
    assert "1 run is still pending" in listed.err and "a newer MLflow" in listed.err
    assert done.code == 0 and "pip install --upgrade mlflow" in done.err
    assert sql("SELECT count(*) FROM runs") == [(0,)]


DELETIONS = {
    "the run": "UPDATE runs SET lifecycle_stage = 'deleted'",
    "its experiment": "UPDATE experiments SET lifecycle_stage = 'deleted' WHERE name = 'railstudy'",
    "for good": "DELETE FROM runs",
}


@pytest.mark.parametrize("what", DELETIONS)
def test_a_resume_of_a_deleted_run_gives_a_live_id(project, command, what):
    first = railstudy.run("toy.toml", set={"trials": 3}, out="out")
    sql(DELETIONS[what])
    run_id = json.loads(command("run", "out", "--resume", "--json").out)["run_id"]
    assert [run["run_id"] for run in json.loads(command("runs", "--json").out)] == [run_id]
    assert (run_id == first.run_id) == (what == "the run")
    assert tracked_trials(DATABASE)[run_id] == each_once(3)
    for folder in (Path("out"), DATABASE.parent / "artifacts" / run_id / "artifacts"):
        assert all(run_id.encode() in (folder / name).read_bytes() for name in ("result.json", "report.html"))


@pytest.mark.parametrize("what", ["the run", "for good"])
def test_a_run_deleted_while_it_goes_ends_once_with_every_trial(project, what):
    def delete_once_a_trial_is_tracked():
        wait_until(lambda: any("trial 0" in names for names in tracked_trials(DATABASE).values()))
        sql(DELETIONS[what])
        release(project)

    with ThreadPoolExecutor(1) as user:
        deletion = user.submit(delete_once_a_trial_is_tracked)
        result = railstudy.run("toy.toml", set={"log": str(project / "runs.log"), "hold_after": 20})
    deletion.result()
    assert tracked_trials(DATABASE) == {result.run_id: each_once(12)}


def test_a_killed_run_that_the_user_deleted_stays_deleted(project, spawn, command):
    process = spawn(project, "run", "toy.toml", *held(project, after=20))
    wait_until(lambda: any(tracked_trials(DATABASE).values()), process)
    process.kill()
    process.communicate()
    sql(DELETIONS["the run"])
    listed = command("runs", "--json")
    assert (json.loads(listed.out), listed.err) == ([], "")


def test_mlflows_client_finds_a_run_behind_a_thousand_newer_experiments(project):
    result = railstudy.run("toy.toml", set=ONE)
    sql(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1001)"
        " INSERT INTO experiments (name, artifact_location, lifecycle_stage, creation_time)"
        " SELECT 'other ' || i, '', 'active', 9000000000000 FROM n"
    )
    with Connection() as store:
        assert [run.run_id for run in store.ask("runs", store.location)] == [result.run_id]


def test_a_long_search_has_every_trial_as_a_step_and_the_best_as_children(project):
    study = {
        "model": lambda parameters, seed: {"cost": abs(parameters["x"] - 3), "other": 1},
        "method": "optimize",
        "sampler": "random",
        "trials": 501,
        "replications": 1,
        "vary": {"x": {"low": 0, "high": 10}},
        "objective": {"minimize": "cost"},
    }
    result = railstudy.run(study, out="out")
    railstudy.run(study, out="out", resume=True)  # It sends everything again, and must add nothing.
    trials = result.tables["trials"]
    for key, column in (("trials/cost", "cost"), ("trials/params.x", "x")):
        steps = sql(f"SELECT step, value FROM metrics WHERE key = '{key}' ORDER BY step")
        assert steps == list(zip(trials["trial"], trials[column], strict=True))
    best = sorted(f"trial {number}" for number in trials.nsmallest(50, "cost")["trial"])
    assert tracked_trials(DATABASE) == {result.run_id: best}
    assert [name for name in railstudy.runs() if name.startswith("metrics.")] == [
        "metrics.cost",
        "metrics.other",
    ]


def test_children_that_are_written_in_bulk_are_those_that_mlflows_client_writes(project):
    def model(parameters, seed):
        return {"Pátio (km 5)": 1 / parameters["x"], "missing": float("nan")}

    def children():
        ids = sql("SELECT run_uuid FROM runs WHERE name LIKE 'trial%' ORDER BY name")
        rows = [
            sorted(sql(f"SELECT * FROM {table} WHERE run_uuid = '{run_id}'"))
            for (run_id,) in ids
            for table in ("runs", "tags", "params", "metrics", "latest_metrics")
        ]
        return re.sub(r"[0-9a-f]{32}|\b\d{13}\b", "an id or a time", repr(rows))

    study = {"model": model, "method": "sweep", "replications": 1, "vary": {"x": {"choices": [0, 4]}}}
    railstudy.run(study)
    in_bulk = children()
    sql("DELETE FROM runs")
    sql(
        "ALTER TABLE tags ADD COLUMN new_in_mlflow"
    )  # Tables that are not the known ones are left to the client.
    railstudy.run(study)
    sql("ALTER TABLE tags DROP COLUMN new_in_mlflow")
    assert children() == in_bulk and "FAILED" in in_bulk and "0.25" in in_bulk


def test_the_answer_is_printed_while_the_store_is_still_busy(project, spawn):
    with closing(sqlite3.connect(DATABASE)) as other_writer:
        other_writer.execute("BEGIN IMMEDIATE")
        process = spawn(project, "run", "toy.toml", "--set", "trials=2")
        assert any("Key metrics" in line for line in process.stdout)
        assert not tracked_trials(DATABASE)
    closing_line = process.stdout.read()
    finish(process)
    ((run_id, children),) = tracked_trials(DATABASE).items()
    assert f"Run {run_id[:8]} took" in closing_line and children == each_once(2)


@pytest.mark.parametrize(
    ("path", "refused"),
    [
        (r"\\server\share\Planning\mlruns\mlflow.db", True),
        (r"\\?\UNC\server\share\mlruns\mlflow.db", True),
        (r"C:\Users\João\mlruns\mlflow.db", False),
        (r"\\?\C:\long\mlruns\mlflow.db", False),
    ],
)
def test_a_windows_share_is_told_from_a_local_drive(path, refused):
    assert ("MLFLOW_TRACKING_URI" in Location(PureWindowsPath(path)).obstacle) == refused


def test_on_a_windows_share_a_study_says_first_what_to_do_and_a_resume_tracks_it(
    project, command, monkeypatch
):
    shutil.rmtree("mlruns")
    with monkeypatch.context() as patch:
        patch.setattr(
            Location, "current", lambda: Location(PureWindowsPath(r"\\server\share\mlruns\mlflow.db"))
        )
        done = command("run", "toy.toml", "--set", "trials=2", "--out", "out")
    assert done.code == 0
    assert done.err.startswith(r"This run is not tracked: \\server\share\mlruns is on a network drive")
    assert "catches up" not in done.err
    resumed = railstudy.run("out", resume=True)
    assert tracked_trials(DATABASE) == {resumed.run_id: each_once(2)}


def test_a_mounted_share_is_found_by_its_nearest_mount(monkeypatch):
    mounts = {"/": "ext4", "/mnt/plan": "nfs4", "/mnt/plan/scratch": "tmpfs", "/Volumes/ops": "smbfs"}
    table = [SimpleNamespace(mountpoint=point, fstype=kind) for point, kind in mounts.items()]
    monkeypatch.setattr("psutil.disk_partitions", lambda all: table)
    paths = ("/mnt/plan/a.db", "/Volumes/ops/a.db", "/mnt/plan/scratch/a.db", "/mnt/planning/a.db")
    assert [is_on_share(PurePosixPath(path)) for path in paths] == [True, True, False, False]


def test_a_store_on_a_mounted_share_leaves_wal_mode(project):
    assert sql("PRAGMA journal_mode") == [("wal",)]
    with_mlflow(
        "import pathlib, psutil, types\n"
        "from railstudy.calib.tracking import creation, location\n"
        "psutil.disk_partitions = lambda all: [types.SimpleNamespace(mountpoint='/', fstype='nfs4')]\n"
        "for folder in ('mlruns', 'new'):\n"
        "    creation.ensure_store(location.Location(pathlib.Path(folder, 'mlflow.db').resolve()))"
    )
    assert sql("PRAGMA journal_mode") == sql("PRAGMA journal_mode", "new/mlflow.db") == [("delete",)]
