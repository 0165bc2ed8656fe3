"""A user's model that starts processes of its own, or loads a pickle of its own classes."""

import subprocess
import sys
from pathlib import Path

import pytest

import railstudy
from tests.studies.running.projects import SHUTTLE, has_ended, trials_of, wait_until, write

pytestmark = pytest.mark.usefixtures("project")
STUDY = {"model": "mine.py:f", "replications": 1, "track": False, "trial_seconds": 120}
POOLS = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

from parts import Wagon

def tonnes(wagon):
    return wagon.tonnes * 2

def f(parameters, seed):
    assert multiprocessing.get_start_method() == parameters["start"]
    wagons = [Wagon(1), Wagon(20)]
    with multiprocessing.Pool(1) as pool, ProcessPoolExecutor(1) as executor:
        return {"pool": sum(pool.map(tonnes, wagons)), "executor": sum(executor.map(tonnes, wagons))}
"""
PARTS = "from dataclasses import dataclass\n@dataclass\nclass Wagon:\n    tonnes: int\n"


def means(result):
    assert result.status == "complete", result["cause"]
    return {name: figure.mean for name, figure in result.metrics.items()}


@pytest.mark.parametrize("start_method", ["spawn", "forkserver", "fork"], indirect=True)
def test_a_model_starts_processes_by_any_method(start_method):
    write({"mine.py": POOLS, "parts.py": PARTS})
    assert means(railstudy.run(STUDY, set={"start": start_method})) == {"pool": 42, "executor": 42}


def test_a_model_uses_joblib_and_repeats_once_its_files_are_gone(start_method):
    model = (
        "from joblib import Parallel, delayed\nfrom parts import Wagon\n"
        "def heavier(wagon):\n    return Wagon(wagon.tonnes + 1)\n"
        "def f(p, seed):\n"
        "    return {'y': sum(w.tonnes for w in Parallel(2)(delayed(heavier)(Wagon(t)) for t in (1, 2)))}"
    )
    write({"mine.py": model, "parts.py": PARTS})
    first = railstudy.run(STUDY)
    for name in ("mine.py", "parts.py"):
        Path(name).unlink()
    assert means(first) == means(railstudy.run(first)) == {"y": 5}


def test_a_model_and_an_extension_load_pickles_of_their_own_classes():
    load = "import pickle\nclass Rule:\n    minutes = 1e6\ndef kept():\n    return pickle.load(open('kept', 'rb'))\n"
    write(
        {
            **SHUTTLE,
            "parts.py": PARTS,
            "mine.py": load + "def f(p, seed):\n    return {'y': kept()[0].minutes + kept()[1].tonnes}\n"
            "def setup(railway):\n    railway.close_terminal('mine', kept()[0].minutes)",
        }
    )
    save = "import mine, parts, pickle; pickle.dump((mine.Rule(), parts.Wagon(7)), open('kept', 'wb'))"
    subprocess.run([sys.executable, "-c", save], check=True)
    assert means(railstudy.run(STUDY)) == {"y": 1e6 + 7}
    closed = railstudy.model({"model": "network", "extension": "mine.py", "set": {"run.days": 2}})
    assert closed({}, 1)["tonnes_per_day"] == 0


def test_a_time_limit_ends_the_processes_that_the_model_started(start_method):
    model = (
        "import subprocess, sys\n"
        "def f(p, seed):\n"
        "    child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(600)'])\n"
        "    open('child', 'w').write(str(child.pid))\n"
        "    child.wait()"
    )
    write({"mine.py": model})
    assert "limit of 1 s" in railstudy.run(STUDY | {"trial_seconds": 1})["cause"]
    wait_until(lambda: has_ended(int(Path("child").read_text())), seconds=20)


def test_a_script_needs_no_main_guard_and_gets_the_same_trials(start_method):
    """Under `spawn`, a worker that imported the script would run it again."""
    script = (
        "import railstudy\nprint(railstudy.run('toy.toml', set={'track': False}, jobs=2, out='out').trials)"
    )
    write({"script.py": script})
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("12\n", "")
    assert trials_of("out").equals(trials_of(railstudy.run("toy.toml", set={"track": False}, jobs=1).folder))
