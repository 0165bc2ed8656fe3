"""The kinds of cell that a table's columns are declared with.

A column is one of these, a `Duration`, an `int`, a `float`, a `bool`, a `datetime` or a `Literal`, and may be
`| None` where a blank has a meaning of its own.
"""

import re
from typing import Annotated

from pydantic import BeforeValidator, Field

MINUTES_PER_DAY = 1440
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _clock_minutes(value: object) -> object:
    if not isinstance(value, str):
        return value
    clock = re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", value.strip())
    if clock is None:
        raise ValueError("expected a time of day such as 06:30")
    return int(clock[1]) * 60 + int(clock[2]) + int(clock[3] or 0) / 60


def _split_names(value: object) -> object:
    return (
        tuple(part.strip() for part in value.split(">") if part.strip()) if isinstance(value, str) else value
    )


def _weekdays(value: object) -> object:
    if not isinstance(value, str):
        return value
    days: set[int] = set()
    for part in re.split(r"[\s,;]+", re.sub(r"\s*-\s*", "-", value.strip().lower())):
        first, _, last = part.partition("-")
        if first[:3] not in WEEKDAYS or (last or first)[:3] not in WEEKDAYS:
            raise ValueError('expected weekdays such as "mon-fri" or "sat sun"')
        start, end = WEEKDAYS.index(first[:3]), WEEKDAYS.index((last or first)[:3])
        days.update((start + step) % 7 for step in range((end - start) % 7 + 1))
    return tuple(sorted(days))


Name = Annotated[str, Field(min_length=1)]
"""Text that stays as typed: `007` is not 7 and `NA` is not blank."""

Names = Annotated[tuple[str, ...], BeforeValidator(_split_names)]
"""Names joined by `>`, such as the yards of a route."""

Minutes = Annotated[float, Field(ge=0)]
"""A fixed time."""

TimeOfDay = Annotated[float, BeforeValidator(_clock_minutes), Field(ge=0, le=MINUTES_PER_DAY)]
"""`HH:MM`, held as minutes after midnight."""

Weekdays = Annotated[tuple[int, ...], BeforeValidator(_weekdays)]
"""`mon-fri` or `sat sun`, held as numbers with Monday 0."""

EVERY_DAY = tuple(range(7))
