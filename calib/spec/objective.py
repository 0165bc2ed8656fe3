"""What a sweep or a search aims for, and the limits that its answer must keep."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pydantic import Field

from railstudy.calib.spec.reading import Entry, Texts, finite
from railstudy.faults import Fault, noting, raise_any

MOST_CONSTRAINT_CHARACTERS = 500
_EXAMPLE = '"tonnes_per_day >= 200000"'
_NUMBER = r"[-+]?(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_SIGN = r"<=|>=|==|<|>"
# A metric's name may hold ">" (a segment's does), so the sign is the one next to the number.
_NUMBER_LAST = re.compile(rf"(?P<metric>.*?[^<>=!\s])\s*(?P<sign>{_SIGN})\s*(?P<limit>{_NUMBER})")
_NUMBER_FIRST = re.compile(rf"(?P<limit>{_NUMBER})\s*(?P<sign>{_SIGN})\s*(?P<metric>[^<>=\s].*)")
_PERCENTILE = re.compile(r"[pP](?P<percent>[0-9]+(?:\.[0-9]+)?) ?\( ?(?P<metric>.*\S) ?\)")
_MIRRORED = {"<=": ">=", ">=": "<=", "<": ">", ">": "<", "==": "=="}


@dataclass(frozen=True)
class Goal:
    """A metric to make least or greatest."""

    metric: str
    maximize: bool = False

    def loss(self, value: Any) -> Any:
        """A number or a column, turned so that less is better."""
        return -value if self.maximize else value


@dataclass(frozen=True)
class Constraint:
    """A limit on a metric's mean or percentile, such as `tonnes_per_day >= 200000`."""

    metric: str
    sign: str
    limit: float

    def __str__(self) -> str:
        return f"{self.metric} {self.sign} {self.limit:,.12g}"

    @cached_property
    def percent(self) -> int:
        """10 for `p10(tonnes)`, and 0 for a limit on a mean."""
        found = _PERCENTILE.fullmatch(self.metric)
        return int(found["percent"]) if found else 0

    @cached_property
    def source(self) -> str:
        """The model's metric that it is about."""
        found = _PERCENTILE.fullmatch(self.metric)
        return found["metric"] if found else self.metric

    @property
    def from_below(self) -> bool:
        """Whether the limit is a floor, which the metric must stay above."""
        return ">" in self.sign

    @property
    def could_be_a_rate(self) -> bool:
        """Whether it limits how often something happens, should its metric prove to be 0 or 1."""
        return not self.percent and self.sign != "==" and 0 < self.limit < 1

    @property
    def share(self) -> float:
        """Of the replications, how many may miss: for a percentile or a rate."""
        below = self.percent / 100 if self.percent else 1 - self.limit
        return below if self.from_below else 1 - below

    def excess(self, value: Any, margin: Any = 0.0) -> Any:
        """How far a number or a column is on the wrong side, were it worse by `margin`, relative to the limit."""
        gap = value - self.limit
        past = abs(gap) if self.sign == "==" else gap if "<" in self.sign else -gap
        # A tolerance keeps rounding from deciding a value that stands on the limit.
        tolerance = -1e-12 if "=" in self.sign else 1e-12
        return (past + margin) / (abs(self.limit) or 1.0) + tolerance


@dataclass(frozen=True)
class Objective:
    """A study's goals and constraints."""

    goals: tuple[Goal, ...] = ()
    constraints: tuple[Constraint, ...] = ()

    @property
    def metrics(self) -> tuple[str, ...]:
        """The figures that its goals and constraints name, each once. A percentile is one of its own."""
        names = [goal.metric for goal in self.goals] + [each.metric for each in self.constraints]
        return tuple(dict.fromkeys(names))

    @property
    def sources(self) -> tuple[str, ...]:
        """The model's metrics that these come from."""
        return tuple(
            dict.fromkeys([*(goal.metric for goal in self.goals), *(c.source for c in self.constraints)])
        )


class Aims(Entry):
    """The section `[objective]`."""

    example = 'minimize = "cost"'
    minimize: Texts = Field([])
    maximize: Texts = Field([])
    subject_to: Texts = Field([])


def read_objective(objective: Any) -> Objective:
    """Reads the section `[objective]`, and raises all its faults together."""
    given = Aims.read(objective, "[objective]")
    goals = [
        Goal(name, key == "maximize")
        for key in objective
        if key != "subject_to"
        for name in getattr(given, key)
    ]
    names = [goal.metric for goal in goals]
    faults = [
        Fault("[objective]", f'"{name}" is an objective twice') for name in names if names.count(name) > 1
    ]
    constraints: list[Constraint] = []
    for text in given.subject_to:
        with noting(faults, "[objective] subject_to"):
            constraints.append(parse_constraint(text))
    raise_any(faults)
    return Objective(tuple(goals), tuple(constraints))


def parse_constraint(text: str) -> Constraint:
    """Reads a metric, a sign and a number, in either order. Nothing is ever run as code."""
    if len(text) > MOST_CONSTRAINT_CHARACTERS:
        raise ValueError(f"a constraint is longer than the limit of {MOST_CONSTRAINT_CHARACTERS} characters")
    plain = " ".join(text.replace("≥", ">=").replace("≤", "<=").split())
    first, last = _NUMBER_FIRST.fullmatch(plain), _NUMBER_LAST.fullmatch(plain)
    found = first or last
    if found is None or (first and last):
        raise ValueError(f'cannot read "{text}". {_advice(plain)}')
    sign = _MIRRORED[found["sign"]] if first else found["sign"]
    return Constraint(_spelt(found["metric"], sign), sign, finite(float(found["limit"])))


def _spelt(metric: str, sign: str) -> str:
    if not (found := _PERCENTILE.fullmatch(metric)):
        return metric
    if not found["percent"].isdigit() or not 1 <= int(found["percent"]) <= 99:
        raise ValueError(
            f'"{metric}" is no percentile. Write one of p1 to p99, such as p10({found["metric"]})'
        )
    if sign == "==":
        raise ValueError(f'"{metric}" is a percentile, which takes >= or <=')
    return f"p{int(found['percent'])}({found['metric']})"


def _advice(text: str) -> str:
    mended = text.replace("=>", ">=").replace("=<", "<=")
    if _NUMBER_LAST.fullmatch(mended) and not _NUMBER_FIRST.fullmatch(mended):
        return f'Did you mean "{mended}"?'
    return f"Write one metric, then >= or <=, then a number with no thousands separator or unit: {_EXAMPLE}"
