"""A grid of cells as a file holds them, before anything is known of its columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from railstudy.faults import Fault, InputError
from railstudy.sim.core.limits import MOST_CELLS, MOST_COLUMNS

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
"""Of an Excel sheet, which may be saved with blanks as far as there."""


@dataclass(frozen=True)
class Percent:
    """A workbook's number that shows with a percent sign."""

    share: float

    def __str__(self) -> str:
        return f"{self.share * 100:.10g}%"


@dataclass(frozen=True)
class Unreadable:
    """A workbook's cell that holds no value, such as `#REF!`. It is a fault only in a column that is read."""

    shown: str
    cause: str

    def __str__(self) -> str:
        return self.shown


class WrappedTime(timedelta):
    """A day or more in a cell whose format hides the days: 35 typed under `h:mm` is 35 days, and shows as 0:00."""


RawCell = str | float | bool | datetime | timedelta | Percent | Unreadable
"""Only a workbook has other cells than text. A blank is the empty text."""

NumberedRow = tuple[int, Sequence[RawCell]]
"""With its number as a spreadsheet shows it."""


@dataclass(frozen=True)
class Sheet:
    """A CSV file, or one sheet of a workbook."""

    origin: str
    rows: Sequence[Sequence[RawCell]]
    """From row 1. They may differ in length, and a blank one may be empty."""
    delimiter: str = ""
    """Empty for a workbook."""
    doubts: tuple[Fault, ...] = ()
    """What was read, but may not be what was meant."""
    decimal_beside: str = ""
    """The decimal mark of the case's other files that have this delimiter."""

    @cached_property
    def filled(self) -> list[NumberedRow]:
        """The rows that are not blank, each with the number that a spreadsheet shows."""
        return [(line, row) for line, row in enumerate(self.rows, start=1) if row.count("") < len(row)]


def past_limit(origin: str, what: str, most: int) -> InputError:
    """The error for a file that has too many of something."""
    return InputError(Fault(origin, f"has more than the limit of {most:,} {what}"))


def check_size(origin: str, rows: int, columns: int, cells: int, most_rows: int) -> None:
    """Raises InputError for too many rows, columns or cells."""
    if rows > most_rows:
        raise past_limit(origin, "rows", most_rows)
    if columns > MOST_COLUMNS:
        raise past_limit(origin, "columns", MOST_COLUMNS)
    if cells > MOST_CELLS:
        raise past_limit(origin, "cells", MOST_CELLS)
