"""A user's own Python: how it is loaded, and what happens when it misbehaves."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import railstudy
from benchmarks.toy_project import finish
from railstudy.faults import InputError
from railstudy.studies.spec.inputs import Inputs
from railstudy.studies.spec.study import read_study
from tests.studies.running.projects import SHUTTLE, loaded, trials_of, with_path, write

OWN = 'model = "mine.py:f"\n'
UNRULY = """
import os, time

def f(parameters, seed):
    x = parameters["x"]
    if x == 1:
        raise KeyError("wagon")
    if x == 2:
        return {"cost": float("nan")}
    if x == 3:
        time.sleep(600)
    if x == 4:
        os._exit(7)
    if x == 5:
        return "twelve"
    print("chatter")
    return {"cost": x}
"""
SWEEP = (
    OWN
    + 'method = "sweep"\nreplications = 1\n[vary]\nx = { low = 1, high = 7, step = 1 }\n[objective]\nminimize = "cost"'
)


def test_neighbouring_modules_travel_with_the_model_and_hide_nothing(project):
    write(
        {
            "mine.py": "import sim, rules.speed\nfrom rules import extra\n"
            "def f(p, seed):\n    return {'y': sim.A + rules.speed.B + extra.C + p['x']}",
            "sim.py": "from dataclasses import dataclass\n@dataclass\nclass K:\n    a: 'int' = 1\nA = K().a",
            "rules/__init__.py": "",
            "rules/speed.py": "from .extra import C\nB = C // 10",
            "rules/extra.py": "C = 100",
        }
    )
    shipped = pickle.dumps(loaded(OWN + "[set]\nx = 1000").model)
    write({"sim.py": "A = 2"})
    assert loaded(OWN + "[set]\nx = 1000").model({}, 0) == {"y": 1112}
    assert pickle.loads(shipped)({"x.times": 2}, 0) == {"y": 2111}
    assert "sim" not in sys.modules


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def f(:", "mine.py line 1: invalid syntax"),
        ("\nimport no_such_library", r"No module named 'no_such_library' \(mine.py line 2\)"),
        ("def ff(p, s): pass", 'no function "f". Did you mean "ff"'),
        ("def f(p): pass", r"expected f\(parameters, seed\)"),
    ],
)
def test_a_file_that_cannot_serve_is_refused_before_any_run(project, code, message):
    write({"mine.py": code})
    with pytest.raises(InputError, match=message):
        loaded(OWN)


def test_reading_a_study_for_comparison_runs_none_of_its_code(project):
    write(
        {
            **SHUTTLE,
            "mine.py": "open('ran', 'w')",
            "a.toml": OWN,
            "b.toml": 'model = "network"\nextension = "mine.py"',
        }
    )
    for name in ("a.toml", "b.toml"):
        read_study(Inputs.gather("study", Path(name), {}))
    assert not Path("ran").exists()


def test_trials_that_raise_hang_crash_or_give_nonsense_fail_alone(project, command, start_method):
    write({"mine.py": UNRULY, "study.toml": SWEEP})
    done = command("run", "study.toml", "--set", "trial_seconds=2", "--jobs", 2, "--out", "out", "--json")
    assert (done.code, json.loads(done.out)["parameters"]) == (0, {"x": 6})
    trials = trials_of("out").set_index("x")
    assert list(trials["state"]) == ["failed"] * 5 + ["complete"] * 2
    causes = ["KeyError: 'wagon' (mine.py line 7)", "NaN", "limit of 2 s", "exit code 7", "'twelve'"]
    assert all(cause in reason for cause, reason in zip(causes, trials["reason"], strict=False))


def test_a_study_whose_trials_all_fail_stops_early_and_can_be_tried_again(project, command):
    code = "def f(p, seed):\n    open('calls', 'a').write('.')\n    return {'cost': float(open('needed').read())}"
    write({"mine.py": code, "study.toml": SWEEP.replace("high = 7", "high = 5000")})
    done = command("run", "study.toml", "--out", "out")
    assert done.code == 3
    assert "FileNotFoundError" in done.err
    assert len(Path("calls").read_text()) < 100
    write({"study.toml": SWEEP})
    assert railstudy.run("study.toml", out="small").status == "failed"
    write({"needed": "4"})
    assert railstudy.run("study.toml", out="small", resume=True).metrics["cost"].mean == 4


def test_an_extension_reaches_the_workers(project):
    closing = "def setup(railway):\n    railway.close_terminal('mine', 1e6)\n"
    write(
        {
            **SHUTTLE,
            "rules.py": closing,
            "study.toml": 'model = "network"\nextension = "rules.py"\nreplications = 2',
        }
    )
    result = railstudy.run("study.toml", jobs=1, set={"run.days": 3})
    assert result.metrics["tonnes_per_day"].mean == 0
    assert (result.folder / "inputs" / "code" / "rules.py").read_text() == closing


def test_a_file_that_an_extension_leaves_open_is_written_out(project, spawn):
    rules = "log = open('log', 'w')\ndef setup(railway):\n    log.write('set up')"
    study = (
        'model = "network"\nextension = "rules.py"\nreplications = 1\ntrack = false\n[set]\n"run.days" = 1'
    )
    write({**SHUTTLE, "rules.py": rules, "study.toml": study})
    finish(spawn(project, "run", "study.toml", "--jobs", 1))
    assert Path("log").read_text().startswith("set up")


def test_the_command_ignores_a_users_sim_py_and_opens_no_connection(project, spawn):
    watch = (
        "import sys\n"
        "def watch(event, arguments):\n"
        "    if event in ('socket.connect', 'socket.sendto', 'socket.getaddrinfo', 'socket.gethostbyname'):\n"
        "        open('connections', 'a').write(f'{event} {arguments}\\n')\n"
        "        raise OSError('no network')\n"
        "sys.addaudithook(watch)\n"
        "open('watched', 'a').write('.')\n"
    )
    model = "print('loading')\ndef f(p, seed):\n    print('running')\n    return {'y': 1}"
    write({"hook/sitecustomize.py": watch, "sim.py": model, "study.toml": 'model = "sim.py:f"'})
    process = spawn(
        project, "run", "study.toml", "--json", "--jobs", 1, env={"PYTHONPATH": with_path("hook")}
    )
    assert json.loads(finish(process))["metrics"]["y"]["mean"] == 1
    assert Path("watched").read_text() == "...", "the command, its worker and its tracker"
    assert not Path("connections").exists()


def test_railstudy_runs_beside_a_users_files_with_the_names_of_its_parts(project):
    write({f"{name}.py": "raise SystemExit('the wrong one')" for name in ("sim", "calib", "studies")})
    script = "import railstudy; print(railstudy.run('efc/published').status)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "complete\n", done.stderr
