"""A study as the rows of a form, and a filled form as a study again."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from pydantic import BaseModel

from railstudy.calib.spec.objective import parse_constraint, read_objective
from railstudy.calib.spec.plan import Options
from railstudy.calib.spec.reading import dotted_items, table_of
from railstudy.calib.spec.space import Varied, read_space
from railstudy.calib.spec.targets import read_targets
from railstudy.faults import Fault, noting, quoted, raise_any
from railstudy.sim.core.case import Case
from railstudy.sim.core.parameters import FACTOR, TIMES
from railstudy.sim.tables.cells import Kind
from railstudy.sim.tables.columns import Column, columns_of
from railstudy.sim.tables.values import convert
from railstudy.studies.app.cases import StudyFile
from railstudy.studies.app.descriptions import parameter_heading
from railstudy.studies.app.levers import column_at
from railstudy.studies.reports.labels.words import titled
from railstudy.studies.spec.study_file import layered, paths_and_values, read_assignments

_SENSES = ("minimize", "maximize")


class Setting(BaseModel):
    """A row that fixes one value."""

    path: str
    value: str = ""


class Change(Setting):
    """A row that changes one value in a scenario."""

    scenario: str


class Span(BaseModel):
    """A row that varies one value, over a range or among choices."""

    path: str
    low: str = ""
    high: str = ""
    step: str = ""
    log: bool = False
    choices: str | None = None
    """Parted by semicolons, since a distribution holds commas."""


class Goal(BaseModel):
    """A row that names a metric to make least or greatest."""

    sense: str
    metric: str


class Limit(BaseModel):
    """A row that sets a condition on a metric."""

    metric: str
    sign: str
    value: str


class Observation(BaseModel):
    """A row that gives a recorded figure."""

    metric: str
    observed: str
    weight: str = ""
    error_percent: str = ""
    period: str = ""


class Form(BaseModel):
    """Every value is text, as it was typed."""

    title: str
    options: dict[str, str]
    fixed: list[Setting]
    changes: list[Change]
    spans: list[Span]
    goals: list[Goal]
    limits: list[Limit]
    targets: list[Observation] | None
    """None where they are a table of their own."""

    @property
    def paths(self) -> list[str]:
        """Every parameter that the form fixes, changes or varies."""
        return [row.path for row in (*self.fixed, *self.changes)] + [row.path for row in self.spans]


def option_columns() -> dict[str, Column]:
    """The study's options that a form shows. The question decides the method."""
    return {name: column for name, column in columns_of(Options).items() if name != "method"}


def form_of(keys: Mapping[str, Any]) -> Form:
    """Raises InputError for a section that is too malformed to show."""
    objective, faults = keys.get("objective", {}), list[Fault]()
    with noting(faults, "[vary]"):
        read_space(keys.get("vary", {}), integers=())
    with noting(faults, "[objective]"):
        read_objective(objective)
    with noting(faults, "[scenarios]"):
        table_of(keys.get("scenarios", {}), "[scenarios.NAME]")
    raise_any(faults)
    return Form(
        title=keys.get("title", ""),
        options={name: _text(keys[name]) for name in option_columns() if name in keys},
        fixed=[Setting(path=path, value=_text(value)) for path, value in _values(keys.get("set", {}))],
        changes=[
            Change(scenario=name, path=path, value=_text(value))
            for name, values in keys.get("scenarios", {}).items()
            for path, value in _values(values)
        ],
        spans=[
            span_of(path, entry) for path, entry in dotted_items(keys.get("vary", {}), Varied.model_fields)
        ],
        goals=[
            Goal(sense=sense, metric=name) for sense in _SENSES for name in _listed(objective.get(sense, []))
        ],
        limits=[_limit(text) for text in _listed(objective.get("subject_to", []))],
        targets=None
        if isinstance(keys.get("targets"), str)
        else list(_observations(keys.get("targets", {}))),
    )


def span_of(path: str, entry: Any) -> Span:
    """An entry of `[vary]` as a form's row."""
    return Span(
        path=path.removesuffix(TIMES) + TIMES if entry.get("times") else path,
        log=entry.get("log", False),
        choices="; ".join(map(_text, _listed(entry["choices"]))) if "choices" in entry else None,
        **{end: _text(entry[end]) for end in ("low", "high", "step") if end in entry},
    )


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _limit(text: str) -> Limit:
    constraint = parse_constraint(text)
    metric, sign, _ = str(constraint).rsplit(" ", 2)
    return Limit(metric=metric, sign=sign, value=_text(constraint.limit))


def _values(table: object) -> Iterator[tuple[str, Any]]:
    yield from paths_and_values(table, "the study").items()


def _observations(targets: object) -> Iterator[Observation]:
    for each in read_targets(targets):
        figures = {name: _text(getattr(each, name)) for name in ("observed", "weight", "error_percent")}
        yield Observation(metric=each.metric, period=each.period, **figures)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def filled_in(study: StudyFile, case: Case, form: Form, carried: Mapping[str, Any]) -> StudyFile:
    """`carried` holds an earlier run's values. They are written into `[set]`, so that the file stands alone."""
    read = _Reader(case)
    scenarios: dict[str, dict[str, Any]] = {}
    for change in form.changes:
        scenarios.setdefault(change.scenario.strip() or "scenario", {})[change.path] = read.setting(change)
    objective = {sense: [goal.metric for goal in form.goals if goal.sense == sense] for sense in _SENSES}
    objective["subject_to"] = [
        f"{each.metric} {each.sign} {read.number(each.value, f'The limit on {each.metric}')}"
        for each in form.limits
    ]
    keys = {
        "title": form.title.strip(),
        **{key: value for key, value in study.keys.items() if key != "title" and key not in option_columns()},
        **{
            name: read.value(column, form.options[name], titled(name))
            for name, column in option_columns().items()
            if form.options.get(name, "").strip()
        },
        "set": layered({each.path: read.setting(each) for each in form.fixed}, carried),
        "vary": {each.path.removesuffix(TIMES): read.span(each) for each in form.spans},
        "objective": {key: names for key, names in objective.items() if names},
        "scenarios": scenarios,
        **({} if form.targets is None else {"targets": [read.target(each) for each in form.targets]}),
    }
    named = [(each.scenario.strip(), each.path) for each in form.changes]
    for paths in (named, [("", each.path.removesuffix(TIMES)) for each in form.spans]):
        read.faults += [
            Fault(parameter_heading(case, each[1]), "is there twice")
            for each in paths
            if paths.count(each) > 1
        ]
    raise_any(read.faults)
    return study.with_keys({key: value for key, value in keys.items() if value not in ({}, [], "")})


class _Reader:
    """Reads what was typed as a table's cell would be read, and gathers the faults."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self.faults: list[Fault] = []

    def value(self, column: Column, text: str, place: str) -> Any:
        text = text.strip()
        if text.startswith("[") or column.kind is Kind.OTHER:
            return read_assignments([f"value={text}"])["value"]
        if column.kind is Kind.DURATION:
            with suppress(ValueError):
                return _plain(convert(FACTOR, text))
        if text and column.kind in (Kind.WHOLE, Kind.NUMBER, Kind.MINUTES, Kind.YES_NO):
            try:
                return _plain(convert(column, text))
            except ValueError as error:
                self.faults.append(Fault(place, f"{quoted(text)}: {error}"))
        return text

    def number(self, text: str, place: str) -> Any:
        if not text.strip():
            self.faults.append(Fault(place, "is blank, and needs a value"))
        return self.value(FACTOR, text, place)

    def setting(self, row: Setting) -> Any:
        with noting(self.faults, row.path):
            column = column_at(type(self._case), row.path)
            return self.value(column, row.value, parameter_heading(self._case, row.path))

    def span(self, row: Span) -> dict[str, Any]:
        place = parameter_heading(self._case, row.path)
        factor = {"times": True} if row.path.endswith(TIMES) else {}
        if row.choices is not None:
            choices = [self.setting(Setting(path=row.path, value=each)) for each in row.choices.split(";")]
            return {"choices": [each for each in choices if each != ""], **factor}
        typed = {"low": row.low, "high": row.high} | ({"step": row.step} if row.step.strip() else {})
        ends = {end: self.number(text, f"{place}, {end}") for end, text in typed.items()}
        return {**ends, **({"log": True} if row.log else {}), **factor}

    def target(self, row: Observation) -> dict[str, Any]:
        optional = {"weight": row.weight, "error_percent": row.error_percent}
        typed = {"observed": row.observed} | {name: text for name, text in optional.items() if text.strip()}
        figures = {name: self.number(text, f"{row.metric}, {name}") for name, text in typed.items()}
        return {"metric": row.metric, **({"period": row.period} if row.period else {}), **figures}


def _plain(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
