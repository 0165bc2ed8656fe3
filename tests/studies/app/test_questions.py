"""The forms, the study files that they make, and their runs."""

import json
import tomllib
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlparse

import pytest
from pydantic import Field

from railstudy.sim.network.case import NetworkCase
from railstudy.sim.network.case.line import Yard
from railstudy.sim.tables.table import Table
from railstudy.studies.app.cases import StudyFile
from railstudy.studies.app.forms import filled_in, form_of
from railstudy.studies.app.runs import Run
from railstudy.studies.app.workspace import Workspace
from railstudy.studies.cases.bundled import EXAMPLES, study_files
from railstudy.studies.models.registry import load_model
from railstudy.studies.spec.study import read_study
from tests.studies.app.workbench import Workbench

STUDY = "line/study.toml"


@pytest.fixture
def saved(bench, monkeypatch):
    """The study files that would have been run."""
    studies = []

    def start(study, earlier):
        studies.append(study.path)
        return Run(study.workspace, bench.folder / "results" / "none")

    monkeypatch.setattr(bench.app.config["LAUNCHER"], "start", start)
    return studies


@pytest.mark.parametrize("name", study_files())
def test_an_untouched_form_is_the_same_study(name):
    study = StudyFile.open(Workspace(EXAMPLES.resolve()), f"{name}.toml")
    before = read_study(study.inputs())
    after = read_study(filled_in(study, before.model.case(), form_of(study.keys), {}).inputs())
    assert after.plan.model_dump() == before.plan.model_dump()
    assert after.model.case() == before.model.case()


def test_every_question_runs_as_it_is_offered(bench, saved):
    links = [each for each in bench.links("/questions", study=STUDY) if "model=network" in each]
    for link in links:
        page = bench.data("/ask", **dict(parse_qsl(urlparse(link).query)))
        assert bench.post(page["start"], page["form"]).status_code == 200, link
    keys = {path.stem: tomllib.loads(path.read_text()) for path in saved}
    assert list(keys) == ["simulate", "what-if", "calibrate", "size", "sweep"]
    # 7 trains, less and more 40%; and 98% of the 50,000 t that were recorded.
    assert keys["size"]["vary"] == {"fleets.ore.trains": {"low": 4, "high": 10, "step": 1}}
    assert keys["size"]["objective"] == {"minimize": ["cost"], "subject_to": ["tonnes_per_day >= 49000"]}


def test_another_model_asks_for_its_required_settings(bench, saved):
    page = bench.data("/ask", study=STUDY, question="simulate", model="capacity")
    typed = {"traffic.from": "north", "traffic.to": "port", "traffic.trains_per_day": "4,5"}
    assert [row["path"] for row in page["form"]["fixed"]] == list(typed)
    bench.post(
        page["start"],
        page["form"] | {"fixed": [{"path": path, "value": text} for path, text in typed.items()]},
    )
    assert tomllib.loads(saved[0].read_text())["set"] == typed | {"traffic.trains_per_day": 4.5}


def test_a_new_column_needs_no_change_here(bench, monkeypatch):
    class LitYard(Yard):
        lamps: int = Field(10, ge=0, le=12)
        """Lamps that light it."""

    @dataclass(frozen=True, kw_only=True)
    class LitCase(NetworkCase):
        yards: Table[LitYard]

    monkeypatch.setattr(load_model("network"), "case_type", LitCase)
    column = bench.data("/table", study=STUDY, table="yards")["columns"]["lamps"]
    assert (column["meaning"], column["takes"]) == ("Lamps that light it.", "whole number, 0 to 12")
    assert bench.data("/ask", study=STUDY)["catalogue"][0]["columns"][-1]["name"] == "lamps"
    span = bench.get("/lever", study=STUDY, path="yards.port.lamps").json["span"]
    assert (span["low"], span["high"]) == ("6", "12")


def test_a_bad_form_gives_its_faults_and_saves_nothing(bench, saved):
    page = bench.data("/ask", study=STUDY, question="size")
    page["form"]["spans"][0]["low"], page["form"]["options"]["trials"] = "", "many"
    assert sorted(bench.post(page["start"], page["form"]).json["faults"]) == [
        "Trains, low: is blank, and needs a value",
        'Trials: "many": expected a number',
    ]
    assert len(list(bench.folder.glob("line/*.toml"))) == 1


def test_no_study_file_is_replaced_or_repeated(bench, saved):
    page = bench.data("/ask", study=STUDY, question="size")
    for trials in ("5", "6", "5"):
        page["form"]["options"]["trials"] = trials
        bench.post(page["start"], page["form"])
    assert [path.name for path in saved] == ["size.toml", "size-2.toml", "size.toml"]


def test_a_study_that_names_a_deleted_row_can_be_mended_in_its_form(bench, saved):
    gone = '[set]\n"fleets.coal.wagons" = 5\n[vary]\n"fleets.coal.trains" = { low = 1, high = 3 }'
    (bench.folder / "line" / "size.toml").write_text(f'model = "network"\nmethod = "sweep"\n{gone}')
    page = bench.data("/ask", study="line/size.toml")
    assert 'no row "coal"' in page["levers"]["fleets.coal.trains"]["meaning"]
    mended = page["form"] | {"fixed": [], "spans": [{"path": "fleets.ore.trains", "low": "1", "high": "3"}]}
    assert bench.post(page["start"], mended).status_code == 200


def test_a_stopped_run_keeps_its_best_and_resumes_under_another_workbench(bench):
    path = bench.folder / STUDY
    path.write_text(path.read_text() + "track = false\n")
    page, run = bench.data("/ask", study=STUDY, question="calibrate"), "results/line-calibrate"
    page["form"]["options"]["trials"] = "100000"
    bench.post(page["start"], page["form"])

    def trials_when_stopped(after):
        state = bench.progress_until(run, lambda state: state.get("best") and state["done"] > after)
        assert state["best"].startswith("Misfit, %: ") and state["total"] == 100_000
        bench.post("/stop", run=run)
        bench.progress_until(run, lambda state: not state["running"])
        result = json.loads((bench.folder / run / "result.json").read_text())
        assert result["status"] == "interrupted" and "routing.travel" in result["parameters"]
        return result["trials"]

    first = trials_when_stopped(0)
    assert "Resume" in bench.get("/run", run=run).text
    assert "sandbox" in bench.get("/report", run=run).headers["Content-Security-Policy"]
    # A resume goes on from the run's own copy of the tables.
    (bench.folder / "line" / "fleets.csv").write_text("spoilt")
    other = Workbench(bench.folder)
    other.post("/resume", run=run)
    try:
        assert trials_when_stopped(first) > first
    finally:
        other.app.config["LAUNCHER"].stop_all()
