"""What a record's fields say about its columns, for reading them and for explaining them."""

import ast
import inspect
import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum
from functools import cache, partial
from itertools import pairwise
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from railstudy.sim.core.limits import MOST_MINUTES
from railstudy.sim.tables.cells import EVERY_DAY, WEEKDAYS, Kind
from railstudy.sim.tables.durations import Duration

_KINDS = {
    str: Kind.TEXT,
    bool: Kind.YES_NO,
    int: Kind.WHOLE,
    float: Kind.NUMBER,
    Duration: Kind.DURATION,
    datetime: Kind.MOMENT,
}
_SHARES = {"chance", "probability", "share", "availability", "efficiency"}
_BOUNDS = {"gt": "above {}", "ge": "{} or more", "lt": "below {}", "le": "at most {}"}


@dataclass(frozen=True)
class Column:
    """A column of a table, or a setting."""

    name: str
    kind: Kind
    attribute: str = ""
    required: bool = False
    default: object = None
    explain: Callable[[], str] = field(default=str, compare=False)
    choices: tuple[str, ...] = ()
    bounds: Mapping[str, float] = field(default_factory=dict)
    """By pydantic's names: gt, ge, lt and le."""

    @property
    def meaning(self) -> str:
        """Its field's docstring, on one line."""
        return self.explain()

    @property
    def words(self) -> list[str]:
        """Those of its name that say what it holds: not `hour` in `crew_per_hour`."""
        return self.name.split("_per_")[0].split("_")

    @property
    def is_share(self) -> bool:
        """Whether 0.8 in it means 80%."""
        named = not _SHARES.isdisjoint(self.words) and "percent" not in self.words
        return self.kind is Kind.NUMBER and (named or self.bounds.get("le", self.bounds.get("lt")) == 1)

    @property
    def accepts(self) -> str:
        """`whole number, 1 to 8`"""
        if self.kind is Kind.CHOICE:
            return ", ".join(self.choices)
        bounds = {} if self.kind is Kind.TIME_OF_DAY else self.bounds
        limits = {name: f"{value:,.10g}" for name, value in bounds.items() if value != MOST_MINUTES}
        if limits.keys() == {"ge", "le"}:
            return f"{self.kind.value}, {limits['ge']} to {limits['le']}"
        return ", ".join([self.kind.value, *(_BOUNDS[name].format(limit) for name, limit in limits.items())])

    def spell(self, value: Any) -> str:
        """A value as a user would type it."""
        if value is None:
            return ""
        if self.kind is Kind.TIME_OF_DAY:
            minutes, seconds = divmod(round(value * 60), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
        if self.kind is Kind.WEEKDAYS:
            return "daily" if value == EVERY_DAY else " ".join(WEEKDAYS[day] for day in value)
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, tuple | list):
            return ">".join(map(str, value))
        return f"{value:.10g}" if isinstance(value, float) else str(value)


NOTE = Column("note", Kind.TEXT, explain=lambda: "Anything you like. It is not read.")


@cache
def columns_of(record_type: type[BaseModel]) -> dict[str, Column]:
    """By the names that users write."""
    columns = (_column(record_type, attribute, info) for attribute, info in record_type.model_fields.items())
    return {column.name: column for column in columns}


def summary(record_type: type) -> str:
    """The first paragraph of a class's own docstring."""
    return " ".join((record_type.__doc__ or "").strip().partition("\n\n")[0].split())


def _column(record_type: type[BaseModel], attribute: str, info: FieldInfo) -> Column:
    name = info.alias or attribute
    held, marks = _unwrap(info.annotation, list(info.metadata))
    choices = _choices(held)
    kind = Kind.CHOICE if choices else _KINDS.get(held, Kind.OTHER)
    if get_origin(held) is tuple:
        kind = Kind.MOMENTS if _unwrap(get_args(held)[0], [])[0] is datetime else Kind.NAMES
    if kind is Kind.NUMBER and "minutes" in name.split("_per_")[0].split("_"):
        kind = Kind.MINUTES
    return Column(
        name,
        next((mark for mark in marks if isinstance(mark, Kind)), kind),
        attribute,
        info.is_required(),
        None if info.is_required() else info.get_default(call_default_factory=True),
        partial(_docstring_of, record_type, attribute),
        choices,
        dict(_bounds(marks)),
    )


def _docstring_of(record_type: type[BaseModel], attribute: str) -> str:
    """Read when it is asked for. pydantic would parse every record's source at import, a tenth of a short run."""
    owner = next(each for each in record_type.__mro__ if attribute in inspect.get_annotations(each))
    return _docstrings(owner).get(attribute, "")


@cache
def _docstrings(record_type: type) -> dict[str, str]:
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(record_type))).body
    found = {}
    for pair in pairwise(ast.iter_child_nodes(definition)):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                found[name] = " ".join(text.split())
    return found


def _unwrap(annotation: Any, marks: list[Any]) -> tuple[Any, list[Any]]:
    """The type inside `Annotated` and `| None`, and all that annotates it."""
    if get_origin(annotation) is Annotated:
        inner, *more = get_args(annotation)
        return _unwrap(
            inner, [*marks, *more, *(mark for each in more for mark in getattr(each, "metadata", ()))]
        )
    if get_origin(annotation) in (Union, UnionType):
        types = [each for each in get_args(annotation) if each is not NoneType]
        return _unwrap(types[0], marks) if len(types) == 1 else (annotation, marks)
    return annotation, marks


def _choices(annotation: Any) -> tuple[str, ...]:
    values: tuple[Any, ...] = get_args(annotation) if get_origin(annotation) is Literal else ()
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        values = tuple(member.value for member in annotation)
    return values if all(isinstance(value, str) for value in values) else ()


def _bounds(marks: list[Any]) -> Iterator[tuple[str, float]]:
    for name in _BOUNDS:
        values = [getattr(mark, name) for mark in marks if isinstance(getattr(mark, name, None), int | float)]
        if values:
            yield name, max(values) if name.startswith("g") else min(values)
