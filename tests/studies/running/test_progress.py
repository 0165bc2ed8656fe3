"""What the user sees and waits for, before the first result."""

import json
from pathlib import Path

from benchmarks.toy_project import finish
from railstudy.studies.running import progress
from tests.studies.running.projects import wait_until, with_path, write


def test_work_that_cannot_be_counted_shows_its_time_as_it_goes(monkeypatch, capsys):
    monkeypatch.setattr(progress, "LOG_SECONDS", 0.1)
    with progress.shown_progress() as shown:
        shown.doing("Compiling")
        wait_until(lambda: "Compiling (0:0" in capsys.readouterr().err, seconds=30)


def test_an_untracked_run_never_loads_mlflow_and_leaves_the_same_folder(project, spawn, command):
    hook = "import sys\nsys.addaudithook(lambda event, what: "
    hook += "event == 'import' and what[0] == 'mlflow' and open('loaded', 'w'))"
    write({"hook/sitecustomize.py": hook})
    order = ("run", "toy.toml", "--set", "trials=2", "--json")
    quiet = spawn(project, *order, "--set", "track=false", env={"PYTHONPATH": with_path(project / "hook")})
    results = json.loads(finish(quiet)), json.loads(command(*order).out)
    assert not Path("loaded").exists()
    untracked, tracked = ({path.name for path in Path(each["folder"]).rglob("*")} for each in results)
    assert untracked == tracked
    assert [run["run_id"] for run in json.loads(command("runs", "--json").out)] == [results[1]["run_id"]]


def test_one_evaluation_loads_no_library_that_it_does_not_use(project, spawn):
    hook = "import atexit, sys\natexit.register(lambda: "
    hook += "print('Loaded:', *(name for name, module in sys.modules.items() if module), file=sys.stderr))"
    write({"hook/sitecustomize.py": hook})
    order = ("run", "efc/published", "--set", "track=false")
    process = spawn(project, *order, env={"PYTHONPATH": with_path(project / "hook")})
    loaded = set(process.communicate()[1].partition("Loaded:")[2].split())
    assert process.returncode == 0 and "pandas" in loaded
    assert loaded.isdisjoint({"scipy", "optuna", "numba", "pyarrow", "sklearn", "sqlalchemy"})


def test_a_users_model_has_every_installed_library_and_its_open_files_are_written_out(project, spawn):
    model = (
        "import pyarrow\nlog = open('log', 'a')\nlog.write('loaded')\nheap = [[] for _ in range(600_000)]\n"
    )
    model += "def rows(parameters, seed):\n    return {'rows': len(pyarrow.array([1, 2, 3]))}\n"
    write({"arrow.py": model, "arrow.toml": 'model = "arrow.py:rows"\ntrack = false\nreplications = 1\n'})
    assert json.loads(finish(spawn(project, "run", "arrow.toml", "--json")))["metrics"]["rows"]["mean"] == 3
    assert "loaded" in Path("log").read_text()
