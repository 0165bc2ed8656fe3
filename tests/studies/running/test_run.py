"""A study from the command or from Python, to its output folder."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import railstudy
from railstudy.sim.timetable.model import MODEL as TIMETABLE
from railstudy.studies.cases.bundled import study_files
from railstudy.studies.history.differences import differences
from railstudy.studies.models.bundled import BundledModel
from railstudy.studies.running.progress import Progress, shown_progress
from railstudy.studies.spec.inputs import Inputs
from railstudy.studies.spec.study import load_study, read_study
from tests.studies.running.projects import SHUTTLE, trials_of, wait_until, write


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_a_run_writes_its_result_and_python_gets_the_same(project, command):
    done = command("run", "toy.toml", "--json", "--jobs", 1)
    printed, folder = strict(done.out), project / "results" / "toy"
    assert (done.code, printed) == (0, strict((folder / "result.json").read_text()))
    assert (printed["format"], printed["method"], printed["trials"], printed["warnings"]) == (
        1,
        "optimize",
        12,
        [],
    )
    assert 0 < printed["seconds"]["model"] < printed["seconds"]["total"]
    assert list(trials_of(folder).columns[:5]) == ["trial", "x", "n", "cost", "noise"]
    assert printed["run_id"] in (folder / "report.html").read_text(encoding="utf-8")
    assert "Searching" in done.err

    result = railstudy.run("toy.toml", jobs=2)
    assert result.folder == project / "results" / "toy-2"
    assert (result.parameters, result.metrics) == (printed["parameters"], printed["metrics"])
    assert (result.folder / "trials.csv").read_bytes() == (folder / "trials.csv").read_bytes()
    assert result.tables["replications"]["cost"].mean() == pytest.approx(result.metrics["cost"].mean)


def test_the_simulator_gives_the_same_trials_on_one_thread_two_threads_and_processes(project):
    study = 'model = "network"\nmethod = "sweep"\nreplications = 2\n[vary]\n"fleets.ore.trains" = { low = 1, high = 3 }'
    write({**SHUTTLE, "study.toml": study + '\n[objective]\nmaximize = "tonnes_per_day"'})
    one, two = (railstudy.run("study.toml", jobs=jobs) for jobs in (1, 2))
    apart = railstudy.run("study.toml", jobs=1, set={"trial_seconds": 600})
    assert one.tables["trials"].equals(two.tables["trials"])
    assert one.tables["trials"].equals(apart.tables["trials"])
    # One train takes 100 + 140 + 2 x 60 minutes a cycle, and so carries 4 x 10,000 t a day.
    assert one.tables["trials"]["tonnes_per_day"][0] == pytest.approx(40_000, rel=0.02)
    assert not [warning for warning in one.warnings if "could not" in warning]


def test_a_search_runs_its_answer_in_full_once_and_shows_the_same_run_on_two_threads(project, monkeypatch):
    runs, run_in_full = [], BundledModel.run_in_full
    monkeypatch.setattr(
        BundledModel, "run_in_full", lambda *given: runs.append(given[1:3]) or run_in_full(*given)
    )
    write(SHUTTLE)
    study = {
        "model": "network",
        "method": "optimize",
        "trials": 3,
        "replications": 2,
        "track": False,
        "set": {"run.days": 3},
        "vary": {"fleets.ore.trains": {"low": 1, "high": 3}},
        "objective": {"maximize": "tonnes_per_day"},
    }
    one, two = (railstudy.run(study, jobs=jobs) for jobs in (1, 2))
    assert runs == [runs[0]] * 2 and runs[0][0] == one.parameters
    assert one.tables["cycles"].equals(two.tables["cycles"]) and one.warnings == two.warnings


def test_a_solver_runs_once_with_the_studys_seed_and_a_resume_leaves_its_answer(
    project, command, monkeypatch
):
    calls, solve = [], TIMETABLE.run_in_full
    monkeypatch.setattr(
        type(TIMETABLE),
        "run_in_full",
        lambda _, prepared, seed, monitor: (
            calls.append((seed, monitor.threads)) or solve(prepared, seed, monitor)
        ),
    )
    order = ("run", "single-track-3/solve", "--set", "seed=42", "--jobs", 1, "--out", "out")
    done = command(*order)
    assert (done.code, calls) == (0, [(42, 1)])
    assert "weighted delay" in done.out and "fictitious" in done.out
    assert Path("out/timetable.csv").exists()
    assert "already complete" in command(*order, "--resume").out
    assert len(calls) == 1


def test_ctrl_c_reaches_a_solver_and_its_best_answer_is_written(project, monkeypatch):
    solve = TIMETABLE.run_in_full

    def solve_until_stopped(_, prepared, seed, monitor):
        outcome = solve(prepared, seed, monitor)
        os.kill(os.getpid(), signal.SIGINT)
        wait_until(monitor.interrupted)
        return outcome

    monkeypatch.setattr(type(TIMETABLE), "run_in_full", solve_until_stopped)
    with pytest.raises(KeyboardInterrupt):
        railstudy.run("single-track-3/solve", out="out", jobs=1)
    assert strict(Path("out/result.json").read_text())["status"] == "interrupted"
    assert Path("out/timetable.csv").exists()


def test_with_starts_from_another_runs_values_and_chains(project):
    write(
        {
            "x.toml": Path("toy.toml").read_text().replace("n = {", "# n = {"),
            "look.toml": 'model = "toy.py:cost"',
        }
    )
    first = railstudy.run("toy.toml")
    second = railstudy.run("x.toml", with_run=first.run_id[:6], set={"trials": 2})
    assert second["with"] == first.run_id
    assert second.tables["trials"]["x"][0] == first.parameters["x"]
    assert second.parameters["n"] == first.parameters["n"]
    third = railstudy.run("look.toml", with_run=second, set={"x": 5})
    assert third.parameters == {"n": first.parameters["n"], "x": 5}
    exact = 4 + abs(first.parameters["n"] - 4)
    assert third.metrics["cost"].mean - third.metrics["noise"].mean == pytest.approx(exact)


def test_no_feasible_answer_exits_3_with_strict_json(project, command):
    write({"toy.toml": Path("toy.toml").read_text() + 'subject_to = ["cost <= -5"]'})
    searched = command("run", "toy.toml", "--json")
    assert (searched.code, strict(searched.out)["status"]) == (3, "infeasible")
    assert "cost <= -5" in searched.err
    flooded = command("run", "line-13/capacity", "--set", "traffic.trains_per_day=200", "--json")
    assert (flooded.code, strict(flooded.out)["metrics"]["transit_minutes"]["mean"]) == (3, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "efc/swep"], 'Did you mean "efc/sweep"'),
        (["run", "efc"], "Choose from: efc/"),
        (["run", "toy.toml", "--with", "abcdef"], "no run in"),
        (["run", "toy.toml", "--jobs", "0"], "expected 1 or more"),
        (["run", "toy.toml", "--out", "."], "is not empty"),
        (["run", "toy.toml", "--out", "toy.py"], "is a file"),
        (["check", "toy.toml", "--set", "trials=0"], "--set trials"),
        (["init", "mrs", "copy"], "mrs-2004"),
        (["compare", "."], "two runs"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(project, command, arguments, message):
    before = sorted(project.rglob("*"))
    done = command(*arguments)
    assert (done.code, done.out) == (2, "")
    assert message in done.err
    assert sorted(project.rglob("*")) == before


def test_every_bundled_study_is_listed_valid_and_says_where_its_data_come_from(project, command):
    listed = command("examples").out
    for name, path in study_files().items():
        study = load_study(Inputs.gather(name, path, {}))
        assert name in listed and study.header.title and study.header.data_note


@pytest.mark.parametrize("options", [(), ("--workbook",)])
def test_init_makes_a_copy_that_means_the_same_and_overwrites_nothing(project, command, options):
    assert command("init", "mrs-2004", "copy", *options).code == 0
    assert Path("copy/yards.csv").exists() != bool(options)
    files = (Path("copy/calibrate.toml"), study_files()["mrs-2004/calibrate"])
    assert differences([read_study(Inputs.gather("study", file, {})) for file in files]) == []
    assert "is valid" in command("check", "copy/calibrate.toml").out
    write({"copy/calibrate.toml": "mine"})
    assert command("init", "mrs-2004", "copy", *options).code == 2
    assert Path("copy/calibrate.toml").read_text() == "mine"


def test_a_fault_in_the_report_costs_a_warning_and_not_the_run(project, monkeypatch):
    monkeypatch.setattr("railstudy.studies.reports.methods.MethodReport.sections", lambda *arguments: 1 / 0)
    result = railstudy.run("toy.toml", set={"trials": 2})
    assert result.status == "complete" and result.report.exists()
    assert "ZeroDivisionError" in result.warnings[0]


def test_help_imports_no_heavy_library():
    code = "import sys, railstudy.studies.cli as c; c.application(); "
    code += "print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True).strip() == "set()"


def test_time_left_follows_the_pace_since_a_resume_caught_up(monkeypatch):
    clock, progress = [0.0], Progress()
    monkeypatch.setattr("railstudy.studies.running.progress.time.monotonic", lambda: clock[0])
    for clock[0], done in ((0, 0), (0.01, 100), (20.01, 110)):
        progress.stage("Searching", done, 200, "cost 5")
    assert progress.state().in_full == "110/200, 3:00 left, cost 5"


def test_a_terminal_gets_a_bar_in_which_a_name_is_not_markup(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with shown_progress() as progress:
        progress.doing("Loading")
        progress.stage("Searching", 50, 200, "[/cost] 5")
    shown = capsys.readouterr().err
    assert "━" in shown and "50/200, [/cost] 5" in shown
