"""One run with its progress or its report, the list of runs, and comparisons."""

from pathlib import Path

from flask import Blueprint, Response, g, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

import railstudy
from railstudy.faults import Fault, InputError
from railstudy.studies.app import questions
from railstudy.studies.app.guards import REPORT_POLICY
from railstudy.studies.app.runs import STATUS_WORDS, Run, runs_in
from railstudy.studies.app.views.context import asked_study, launcher, workspace
from railstudy.studies.app.workspace import numbered
from railstudy.studies.models.registry import load_model
from railstudy.studies.reports.labels.metrics import metric_label
from railstudy.studies.running.output import RESULTS
from railstudy.studies.running.result import REPORT_FILE

pages = Blueprint("history", __name__)
_SEQUELS = {"calibrate": ("size", "what-if"), "optimize": ("what-if",), "sweep": ("what-if",)}
"""The questions into which a run's chosen values can be carried, by its method."""


@pages.get("/runs")
def runs() -> str:
    """The page that lists the runs."""
    if "study" in request.args:
        asked_study()
    return render_template("runs.html", runs=runs_in(workspace()), status_words=STATUS_WORDS)


@pages.get("/run")
def run() -> str:
    """A run's page, with the questions that can follow from it."""
    found = _asked_run()
    study = g.study = found.study()
    sequels = _SEQUELS.get(found.result.get("method", ""), ()) if found.result.get("metrics") else ()
    offered = [each for model, each in questions.offered(study) if model == study.model] if study else []
    further = [each for name in sequels for each in offered if each.name == name]
    return render_template("run.html", run=found, status_words=STATUS_WORDS, sequels=further)


@pages.get("/progress")
def progress() -> ResponseReturnValue:
    """How far a run has come, for its page to poll."""
    found = _asked_run()
    state = found.progress
    metric, _, figure = state.get("best", "").rpartition(" ")
    study = found.study()
    label = metric_label(load_model(study.model).metrics if study else (), metric, "")
    best = f"{label.heading}: {figure}" if label and figure[-1:].isdigit() else state.get("best", "")
    return state | {"running": found.is_running, "best": best}


@pages.post("/stop")
def stop() -> ResponseReturnValue:
    """Asks a run to stop."""
    _asked_run().stop()
    return {}


@pages.post("/resume")
def resume() -> ResponseReturnValue:
    """Continues a stopped run."""
    launcher().resume(request.args["run"])
    return {"next": url_for(".run", run=request.args["run"])}


@pages.get("/report")
def report() -> Response:
    """A run's report, for its page to frame."""
    return _confined(_asked_run().folder / REPORT_FILE)


@pages.post("/compare")
def compare() -> ResponseReturnValue:
    """The oldest is the base."""
    ticked = sorted(
        (Run.open(workspace(), name) for name in request.form.getlist("run")), key=lambda each: each.started
    )
    if len(ticked) < 2:
        raise InputError(Fault("", "Tick two runs or more"))
    comparison = railstudy.compare(*(each.folder for each in ticked))
    path = next(
        each for each in numbered(workspace().inside(RESULTS), "compare", ".html") if not each.exists()
    )
    comparison.write_report(workspace().inside(path))
    return {"next": url_for(".comparison", file=path.name, study=request.args.get("study"))}


@pages.get("/comparison")
def comparison() -> str:
    """The page that frames a comparison."""
    if "study" in request.args:
        asked_study()
    return render_template("comparison.html", file=_asked_comparison().name)


@pages.get("/comparison/report")
def comparison_report() -> Response:
    """A comparison's report."""
    return _confined(_asked_comparison())


def _asked_run() -> Run:
    return Run.open(workspace(), request.args["run"])


def _asked_comparison() -> Path:
    path = workspace().inside(RESULTS / request.args["file"])
    if not path.match("compare*.html") or not path.is_file():
        raise InputError(Fault(path.name, "is not a comparison"))
    return path


def _confined(report: Path) -> Response:
    response = send_file(report, "text/html", as_attachment="download" in request.args)
    response.headers["Content-Security-Policy"] = REPORT_POLICY
    return response
