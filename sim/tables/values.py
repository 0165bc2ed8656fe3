"""Turns a cell into the value that its column holds."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Any

from railstudy.faults import shown
from railstudy.sim.core.limits import MOST_CELL_CHARACTERS
from railstudy.sim.tables.cells import (
    EXPECTED_TIME_OF_DAY,
    LATEST_TIME_OF_DAY,
    Kind,
    split_names,
    time_of_day,
    weekdays,
)
from railstudy.sim.tables.columns import Column
from railstudy.sim.tables.dates import DateOrder, clock_minutes, from_number, packed_minutes, parse_moment
from railstudy.sim.tables.durations import parse_duration
from railstudy.sim.tables.header import Header
from railstudy.sim.tables.numbers import LARGEST, POINT, Notation, is_number, parse_number
from railstudy.sim.tables.sheet import Percent, RawCell, Unreadable, WrappedTime
from railstudy.sim.tables.text import fold

NUMERIC = (Kind.WHOLE, Kind.NUMBER, Kind.MINUTES, Kind.DURATION)
_YES_NO = {
    **dict.fromkeys(("yes", "y", "true", "1", "sim", "s", "verdadeiro"), True),
    **dict.fromkeys(("no", "n", "false", "0", "nao", "falso"), False),
}
_UNITS = {"min": "minutes", "h": "hours", "t": "tonnes", "%": "percent"}
_IN_THOUSANDS = ("siding_m", "built_siding_m", "max_length_m", "locomotive_hp", "hp", "tonnes_per_month")
"""Nobody gives these to three decimals, so a file's delimiter alone does not make 1.500 one and a half."""
_MOST_EFFICIENCY = 10
"""Colson's K passes 1 where signals let trains follow each other, but never this."""
_DAYS_TYPED_AS_MINUTES = 5
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([a-zA-Z]{1,8}|%)")


@dataclass(frozen=True)
class Habits:
    """How a file writes the values that could be read in two ways."""

    notation: Notation = POINT
    order: DateOrder = DateOrder.UNSETTLED
    zone: tzinfo | None = None
    """That of its first date with one. Its other such dates are put on that clock."""
    packs_times: bool = False
    """Whether a time such as 0630 shows that 1430 is a time too."""

    @classmethod
    def of(
        cls, cells: Iterable[tuple[Column, RawCell]], header: Header, delimiter: str, decimal_beside: str = ""
    ) -> "Habits":
        """Looks through all of a table's cells for those that can be read only one way."""
        numbers: set[str] = set()
        dates: dict[str, None] = {}
        packs_times = False
        for column, cell in cells:
            if isinstance(cell, str) and column.kind in NUMERIC:
                numbers.add(_without_unit(column, cell).removesuffix("%").strip())
            elif isinstance(cell, str) and column.kind in (Kind.MOMENT, Kind.MOMENTS):
                dates.update(dict.fromkeys(part.strip() for part in cell.split(">")))
            elif isinstance(cell, str) and column.kind is Kind.TIME_OF_DAY:
                packs_times |= bool(re.fullmatch(r"0[0-9]\.?[0-5][0-9]", cell))
        # A spreadsheet parts its fields with semicolons exactly where its decimal mark is the comma.
        presumed = "" if decimal_beside else {",": ".", ";": ","}.get(delimiter, "")
        notation = Notation(header.decimal) if header.decimal else Notation.of(numbers, presumed)
        order = DateOrder.of(dates) if header.order is DateOrder.UNSETTLED else header.order
        zone = next(filter(None, (_zone_of(text, order) for text in dates)), None)
        return cls(notation, order, zone, packs_times)


TYPED = Habits()
"""For what is typed in a study file or on the command line."""


def convert(column: Column, cell: Any, habits: Habits = TYPED) -> Any:
    """Raises ValueError with the cause. The column's bounds are left to its record."""
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause)
    if isinstance(cell, str) and len(cell) > MOST_CELL_CHARACTERS:
        raise ValueError(f"is longer than the limit of {MOST_CELL_CHARACTERS:,} characters")
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    return _CONVERTERS[column.kind](column, cell, habits)


def _text(column: Column, cell: Any, habits: Habits) -> str:
    if isinstance(cell, date | timedelta):
        raise ValueError(
            "is a date or a time, and text is expected. Format the cell as text, and type it again"
        )
    text = shown(cell)
    if not text.isprintable() and column.name != "note" and re.search(r"[\x00-\x1f\x7f]", text):
        raise ValueError("holds a line break or a control character. Is a quotation mark missing?")
    return text


def _choice(column: Column, cell: Any, habits: Habits) -> str:
    for choice in column.choices:
        if cell == choice or fold(shown(cell)) == fold(choice):
            return choice
    raise ValueError(
        f"expected {' or '.join(filter(None, [', '.join(column.choices[:-1]), column.choices[-1]]))}"
    )


def _yes_no(column: Column, cell: Any, habits: Habits) -> bool:
    text = shown(cell)
    word = text.removesuffix(".0").removesuffix(",0") if is_number(text) else fold(text)
    if word not in _YES_NO:
        raise ValueError("expected yes or no")
    return _YES_NO[word]


def _number(column: Column, cell: Any, habits: Habits) -> float:
    words = column.words
    if isinstance(cell, str):
        notation = Notation(habits.notation.decimal) if column.name in _IN_THOUSANDS else habits.notation
        cell = _number_or_time(_without_unit(column, cell), notation)
    if isinstance(cell, timedelta) and (column.kind in (Kind.MINUTES, Kind.DURATION) or "hours" in words):
        return _length(cell, "hours" if "hours" in words else "minutes")
    if isinstance(cell, Percent) and "percent" in words:
        return float(f"{cell.share * 100:.15g}")
    if isinstance(cell, Percent) and (column.is_share or "factor" in words):
        return cell.share
    if isinstance(cell, bool) or not isinstance(cell, int | float) or cell != cell:
        raise ValueError("expected a number")
    if abs(cell) > LARGEST:
        raise ValueError("is too large")
    if 2 <= cell <= 1000 and column.is_share and cell > (most := _largest_share(column)):
        raise ValueError(f"expected at most {most:g}. For {cell:g}%, write {cell / 100:g} or {cell:g}%")
    return cell


def _largest_share(column: Column) -> float:
    unbounded = _MOST_EFFICIENCY if "efficiency" in column.words else LARGEST
    return column.bounds.get("le", column.bounds.get("lt", unbounded))


def _length(cell: timedelta, unit: str) -> float:
    """A spreadsheet takes a plain number in a cell formatted as a time to be days."""
    days = cell / timedelta(days=1)
    if isinstance(cell, WrappedTime) or (
        unit == "minutes" and days >= _DAYS_TYPED_AS_MINUTES and days % 1 == 0
    ):
        raise ValueError(
            f"is the number {days:g} in a cell formatted as a time, which makes it {days:g} days. "
            f"Format the cell as a number, and type the {unit}"
        )
    return cell / timedelta(**{unit: 1})


def _number_or_time(text: str, notation: Notation) -> float | timedelta | Percent:
    if text.endswith("%"):
        return Percent(parse_number(text[:-1].strip(), notation) / 100)
    minutes = clock_minutes(text)
    return parse_number(text, notation) if minutes is None else timedelta(minutes=minutes)


def _without_unit(column: Column, text: str) -> str:
    """`12 km` is 12 in a column whose name says km."""
    typed = None if text[-1:].isdigit() else _WITH_UNIT.fullmatch(text)
    if typed is None or ":" in text:
        return text
    words = column.name.split("_") + (["minutes"] if column.kind in (Kind.MINUTES, Kind.DURATION) else [])
    return (
        typed[1] if _UNITS.get(typed[2].lower(), typed[2].lower()) in words and is_number(typed[1]) else text
    )


def _whole(column: Column, cell: Any, habits: Habits) -> int:
    number = _number(column, cell, habits)
    # A spreadsheet's formula may miss a whole number in the last bit.
    if abs(number - round(number)) > 1e-9:
        raise ValueError("expected a whole number")
    return round(number)


def _duration(column: Column, cell: Any, habits: Habits) -> object:
    if isinstance(cell, timedelta):
        return parse_duration(_length(cell, "minutes"))
    return parse_duration(_without_unit(column, cell) if isinstance(cell, str) else cell, habits.notation)


def _time_of_day(column: Column, cell: Any, habits: Habits) -> object:
    if isinstance(cell, WrappedTime) and cell.days > 1:
        raise ValueError(f"is a plain number in a cell formatted as a time: {EXPECTED_TIME_OF_DAY}")
    if isinstance(cell, timedelta) and timedelta(0) <= cell <= timedelta(minutes=LATEST_TIME_OF_DAY):
        return cell / timedelta(minutes=1)
    if habits.packs_times and (minutes := packed_minutes(shown(cell))) is not None:
        return minutes
    if not isinstance(cell, str):
        raise ValueError(EXPECTED_TIME_OF_DAY)
    return time_of_day(cell)


def _moment(column: Column, cell: Any, habits: Habits) -> datetime:
    if isinstance(cell, str) and is_number(cell):
        cell = parse_number(cell, habits.notation)
    moment = from_number(cell) if isinstance(cell, int | float) else cell
    if not isinstance(moment, datetime):
        moment = parse_moment(shown(moment), habits.order)
    if moment.tzinfo and habits.zone and 1 < moment.year < 9999:
        moment = moment.astimezone(habits.zone)
    return moment.replace(tzinfo=None)


def _moments(column: Column, cell: Any, habits: Habits) -> tuple[datetime, ...]:
    parts = [part.strip() for part in cell.split(">")] if isinstance(cell, str) else [cell]
    return tuple(_moment(column, part, habits) for part in parts)


def _zone_of(text: str, order: DateOrder) -> tzinfo | None:
    try:
        return parse_moment(text, order).tzinfo
    except ValueError:
        return None


def _listed(column: Column, cell: Any, habits: Habits) -> object:
    if isinstance(cell, list | tuple):
        return tuple(cell)
    return (weekdays if column.kind is Kind.WEEKDAYS else split_names)(_text(column, cell, habits))


_CONVERTERS: dict[Kind, Callable[[Column, Any, Habits], object]] = {
    Kind.TEXT: _text,
    Kind.NAMES: _listed,
    Kind.WEEKDAYS: _listed,
    Kind.CHOICE: _choice,
    Kind.YES_NO: _yes_no,
    Kind.WHOLE: _whole,
    Kind.NUMBER: _number,
    Kind.MINUTES: _number,
    Kind.DURATION: _duration,
    Kind.TIME_OF_DAY: _time_of_day,
    Kind.MOMENT: _moment,
    Kind.MOMENTS: _moments,
    Kind.OTHER: lambda column, cell, habits: cell,
}
