"""The questions that can be asked of a case, and the study that each starts from."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from railstudy.calib.spec.plan import Plan
from railstudy.faults import InputError
from railstudy.sim.core.case import Case
from railstudy.studies.app.cases import StudyFile
from railstudy.studies.app.descriptions import model_summary
from railstudy.studies.app.levers import lever
from railstudy.studies.models.registry import MODEL_NAMES, load_model
from railstudy.studies.reports.labels.words import titled

KEPT_SHARE = 0.98
"""Of today's tonnage, what a sizing is first asked to carry. The rest is room for the noise in a simulated figure."""


@dataclass(frozen=True)
class Question:
    """Something that a planner may ask, with the method and the levers that answer it."""

    name: str
    method: str
    label: str
    meaning: str
    levers: tuple[str, ...] = ()
    """Offered where the case has them. `EACH` stands for every row of the table in turn."""
    options: tuple[tuple[str, int], ...] = ()


_TRAIN = ("train.locomotives", "train.wagons")
_WEIGHTS = ("routing.loading", "routing.travel", "routing.queue")
_TONNAGE = "tonnes_per_day"
_SEARCH = (("trials", 80), ("replications", 3))
QUESTIONS = {
    each.name: each
    for each in (
        Question(
            "simulate", "evaluate", "Simulate", "Run the case as it stands, and see what holds it back."
        ),
        Question(
            "what-if",
            "evaluate",
            "What if",
            "Change a few values, and compare each scenario with today.",
            ("fleets.*.trains.times", "train.wagons"),
        ),
        Question(
            "calibrate",
            "calibrate",
            "Calibrate",
            "Find the values under which the model reproduces your records.",
            (*_WEIGHTS, "terminals.*.minutes.times"),
            _SEARCH,
        ),
        Question(
            "size",
            "optimize",
            "Size the fleet",
            "Search for the cheapest trains that still carry the tonnage.",
            ("fleets.EACH.trains", *_TRAIN),
            _SEARCH,
        ),
        Question(
            "sweep",
            "sweep",
            "Sweep train types",
            "Try every combination of train length and power.",
            ("fleets.*.wagons", "fleets.*.locomotives", *_TRAIN),
            (("replications", 3),),
        ),
    )
}
_FLEET_MODELS = ("network", "cycle")
"""Any other model is offered as one question, under its own description, and with what-ifs."""
_CONTEXT = ("data_note", "data", "seed", "set", "track")
_RECORDS = ("targets", "periods", "hold_out", "tolerance_percent")


def question_of(study: StudyFile) -> Question:
    """The question that a saved study asks."""
    if study.keys.get("method", "evaluate") == "evaluate":
        return QUESTIONS["what-if" if "scenarios" in study.keys else "simulate"]
    return next(
        (each for each in QUESTIONS.values() if each.method == study.keys["method"]), QUESTIONS["simulate"]
    )


def label_of(question: Question, model: str) -> str:
    """The question's heading, as it suits this model."""
    if model in _FLEET_MODELS or question.name in ("what-if", "calibrate"):
        return question.label
    return titled(model if question.name == "simulate" else question.method)


def meaning_of(question: Question, model: str) -> str:
    """The question's description, as it suits this model."""
    is_fitting = model in _FLEET_MODELS or question.name in ("what-if", "calibrate")
    return question.meaning if is_fitting else model_summary(model)


def offered(study: StudyFile) -> Iterator[tuple[str, Question]]:
    """Each model that can read this study's tables, with each question for it."""
    named = {each.model for each in study.siblings() if each.data == study.data}
    for model in sorted(MODEL_NAMES, key=lambda each: each != study.model):
        case_type = load_model(model).case_type
        is_possible = model in named or issubclass(case_type, study.case_type)
        if not is_possible or case_type.table_types() != study.case_type.table_types():
            continue
        for question in QUESTIONS.values():
            is_general = question.name == "simulate" or (question.name, model) == ("what-if", study.model)
            if is_general or model in _FLEET_MODELS:
                yield model, question


def starting_point(study: StudyFile, model: str, question: Question) -> StudyFile:
    """The case's own study of this question, or else a new one on the same data and fixed values."""
    same = [each for each in (study, *study.siblings()) if (each.model, each.data) == (model, study.data)]
    asked = [each for each in same if question_of(each) is question]
    named = [each for each in asked if each.path.stem == question.name]
    # Another what-if's scenarios are no start for this one.
    if found := named or (asked if question.name != "what-if" else []):
        return found[0]
    base = same[0] if same else study
    kept = (*_CONTEXT, *(_RECORDS if same else ()))
    keys = {
        "title": f"{study.path.parent.name}: {label_of(question, model).lower()}",
        "model": model,
        "method": question.method,
        **{key: value for key, value in base.keys.items() if key in kept},
        **dict(question.options),
    }
    return base.with_keys(keys)


def suggested_levers(case: Case, question: Question) -> dict[str, dict[str, Any]]:
    """As `[vary]` takes them."""
    ranges = {}
    for pattern in question.levers:
        table: Any = getattr(case, pattern.partition(".")[0], ())
        rows = [table.row_name(index) for index in range(len(table))] if "EACH" in pattern else [""]
        for path in (pattern.replace("EACH", row) for row in rows):
            with suppress(InputError):
                found = lever(case, path)
                if path in _WEIGHTS:
                    ranges[path] = {"low": 0.1, "high": 1000, "log": True}
                elif found["range"] and found["now"] != "0":
                    ranges[path] = found["range"]
    return ranges


def suggested_goal(case: Case, metrics: list[str]) -> str:
    """The cost, or the wagons where nothing has a price."""
    prices = getattr(case, "costs", None)
    wanted = ("cost", "wagons") if prices is None or any(value for _, value in prices) else ("wagons",)
    return next((name for name in wanted if name in metrics), metrics[0])


def suggested_tonnages(
    plan: Plan, metrics: list[str], simulated: Mapping[str, float]
) -> dict[str, int | None]:
    """Each recorded one, or an earlier run's where that is lower. With neither, the user must say."""
    tonnages = {each.metric: each.observed for each in plan.targets if each.metric.startswith(_TONNAGE)}
    if not tonnages and _TONNAGE in metrics:
        tonnages = {_TONNAGE: math.inf}
    least = {name: min(tonnes, simulated.get(name, tonnes)) for name, tonnes in tonnages.items()}
    return {
        name: math.floor(KEPT_SHARE * tonnes) if tonnes < math.inf else None for name, tonnes in least.items()
    }
