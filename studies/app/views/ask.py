"""Choosing a question, filling in its form, and starting the run."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from railstudy.calib.tracking.connection import Connection
from railstudy.faults import Fault, InputError, no_such, shown
from railstudy.sim.core.case import Case
from railstudy.sim.tables.columns import columns_of
from railstudy.studies.app import questions
from railstudy.studies.app.cases import StudyFile, table_sets, unopened
from railstudy.studies.app.descriptions import described, parameter_heading
from railstudy.studies.app.forms import (
    Change,
    Form,
    Goal,
    Limit,
    Setting,
    filled_in,
    form_of,
    option_columns,
    span_of,
)
from railstudy.studies.app.grids import Tables
from railstudy.studies.app.levers import catalogue, lever
from railstudy.studies.app.questions import QUESTIONS, Question
from railstudy.studies.app.runs import Run
from railstudy.studies.app.views.context import asked_study, launcher, posted, workspace
from railstudy.studies.app.views.tables import findings
from railstudy.studies.app.workspace import OutsideError, numbered, save
from railstudy.studies.reports.labels.glossary import Glossary
from railstudy.studies.spec.references import read_result, started_from
from railstudy.studies.spec.study import Study, load_study, read_study

pages = Blueprint("ask", __name__)


@dataclass(frozen=True)
class Asked:
    """Without a question, the request is about the study file as it is."""

    study: StudyFile
    question: Question
    earlier: Run | None

    @classmethod
    def now(cls) -> "Asked":
        """Reads the study, the question and any earlier run from the current request."""
        study, name = asked_study(), request.args.get("question")
        if name and name not in QUESTIONS:
            raise InputError(Fault("", no_such("question", name, QUESTIONS)))
        question = QUESTIONS[name] if name else questions.question_of(study)
        if name:
            model = request.args.get("model", study.model)
            if model not in (models := dict.fromkeys(each for each, _ in questions.offered(study))):
                raise InputError(Fault("", no_such("model", model, models)))
            study = questions.starting_point(study, model, question)
        return cls(
            study, question, Run.open(workspace(), request.args["with"]) if "with" in request.args else None
        )

    @property
    def result(self) -> dict[str, Any]:
        """That of the run whose values it starts from."""
        return (
            read_result(self.earlier.folder, self.earlier.name)
            if self.earlier
            else {"parameters": {}, "metrics": {}}
        )

    def read(self) -> Study:
        """Without the parts that the form is there to give, or to mend."""
        records, inherited = ("targets", "periods", "hold_out"), self.result["parameters"]
        with suppress(InputError):
            return read_study(replace(self.study.only(*records, "set").inputs(), inherited=inherited))
        return read_study(replace(self.study.only(*records).inputs(), inherited=inherited))


@pages.get("/questions")
def choose() -> str:
    """The page of the questions that suit this case, and of its saved studies."""
    study = asked_study()
    studies = study.siblings()
    return render_template(
        "questions.html",
        offers=[(each, list(questions.offered(each))) for each in table_sets(studies)],
        label_of=questions.label_of,
        meaning_of=questions.meaning_of,
        saved=[
            (each, questions.question_of(each)) for each in sorted(studies, key=lambda each: each.path.name)
        ],
        unopened=list(unopened(workspace(), study.path.parent)),
    )


@pages.get("/ask")
def form() -> ResponseReturnValue:
    """The page with a question's form, or with what must be mended first."""
    asked = Asked.now()
    study, question = asked.study, asked.question
    try:
        read = asked.read()
    except OutsideError:
        raise
    except InputError as error:
        found = findings(study, Tables(study).readable())
        return render_template("refusal.html", findings=found, faults=[] if found else error.faults), 422
    case, metrics = read.model.case(), study.metric_names()
    filled = _prefilled(asked, read, metrics)
    glossary = Glossary.of(read, [*metrics, *(each.metric for each in read.plan.targets)], ())
    arguments: dict[str, Any] = {
        key: value for key, value in request.args.items() if key in ("study", "question", "model", "with")
    }
    data = {
        "question": question.name,
        "form": filled.model_dump(),
        "levers": {path: _lever(case, path) for path in filled.paths},
        "catalogue": catalogue(case),
        "metrics": {name: glossary.heading(name) for name in metrics},
        "options": [described(column) for column in option_columns().values()],
        "stochastic": read.model.stochastic,
        "lever": url_for(".describe", **arguments),
        "start": url_for(".start", **arguments),
    }
    return render_template(
        "form.html",
        data=data,
        asked=asked,
        label=questions.label_of(question, study.model),
        meaning=questions.meaning_of(question, study.model),
        carried={
            parameter_heading(case, path): f"{value:.4g}" if isinstance(value, float) else shown(value)
            for path, value in asked.result["parameters"].items()
        },
        targets=[(glossary.heading(each.metric), each) for each in read.plan.targets],
    )


@pages.get("/lever")
def describe() -> ResponseReturnValue:
    """What a form needs to add a row for one parameter."""
    found = lever(Asked.now().read().model.case(), request.args["path"])
    return {"lever": found, "span": span_of(found["path"], found["range"]).model_dump()}


@pages.post("/ask")
def start() -> ResponseReturnValue:
    """Checks a filled form, saves it as a study and starts its run."""
    asked = Asked.now()
    study = filled_in(asked.study, asked.read().model.case(), posted(Form), asked.result["parameters"])
    if asked.question.name == "what-if" and "scenarios" not in study.keys:
        raise InputError(Fault("", "Add a change, so that there is something to compare with today"))
    inputs = replace(study.inputs(), place="The form")
    if asked.earlier is None:
        load_study(inputs)
    else:
        with Connection(eager=False) as store:
            load_study(started_from(inputs, asked.earlier.folder, store))
    stem = (
        asked.question.name if asked.question.name != "simulate" or study.model == "network" else study.model
    )
    run = launcher().start(_saved(study, stem), asked.earlier)
    return {"next": url_for("history.run", run=run.name)}


def _saved(study: StudyFile, stem: str) -> StudyFile:
    """Under a new name, unless a file says the same already. No study file is ever replaced."""
    if same := [each for each in study.siblings() if each.keys == study.keys]:
        return same[0]
    path = next(each for each in numbered(study.path.parent, stem, ".toml") if not each.exists())
    save(workspace().inside(path), study.text, version="")
    return replace(study, path=path)


def _prefilled(asked: Asked, read: Study, metrics: list[str]) -> Form:
    """What the study has, and suggestions for the parts that it lacks."""
    keys, question, case = dict(asked.study.keys), asked.question, read.model.case()
    suggested = questions.suggested_levers(case, question)
    if question.method != "evaluate":
        keys.setdefault("vary", suggested)
    filled = form_of(keys)
    if question.method in ("optimize", "sweep") and "vary" not in asked.study.keys:
        simulated = {name: each["mean"] for name, each in asked.result["metrics"].items() if each["mean"]}
        tonnages = questions.suggested_tonnages(read.plan, metrics, simulated)
        filled.goals = [Goal(sense="minimize", metric=questions.suggested_goal(case, metrics))]
        filled.limits = [
            Limit(metric=name, sign=">=", value=str(least or "")) for name, least in tonnages.items()
        ]
    if question.name == "what-if" and not filled.changes:
        filled.changes = [
            Change(scenario="More", path=path, value=shown(span["high"])) for path, span in suggested.items()
        ]
    # The earlier run's values win, so showing these as well would mislead.
    filled.fixed = [each for each in filled.fixed if each.path not in asked.result["parameters"]]
    filled.fixed += [Setting(path=path) for path in _required(case) if path not in filled.paths]
    return filled


def _required(case: Case) -> list[str]:
    return [
        f"{group}.{column.name}"
        for group, record_type in case.setting_types().items()
        for column in columns_of(record_type).values()
        if column.meaning.endswith("Required.") and not getattr(getattr(case, group), column.attribute)
    ]


def _lever(case: Case, path: str) -> dict[str, Any]:
    """A study's path may name a row that has since been deleted. The form then shows why, and lets it be removed."""
    try:
        return lever(case, path)
    except InputError as error:
        return {
            "label": parameter_heading(case, path),
            "meaning": error.faults[0].cause,
            "now": "",
            "choices": [],
        }
