"""What the formats share: the limits on size, merged cells, and what a number's format makes of it."""

import re
import struct
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from xml.etree.ElementTree import ParseError

from railstudy.faults import Fault, InputError
from railstudy.sim.core.limits import MOST_ROWS
from railstudy.sim.tables.sheet import (
    LAST_ROW,
    Percent,
    RawCell,
    Sheet,
    Unreadable,
    WrappedTime,
    check_size,
)

Grid = dict[int, dict[int, RawCell]]
"""The cells that are not blank, by row and then by column, both from 1."""
Range = tuple[int, int, int, int]
"""Left, top, right and bottom, from 1."""

EPOCH_1904 = datetime(1904, 1, 1)
IS_ERROR = "is a spreadsheet error"
NO_VALUE = "is a formula with no saved value. Open the workbook in Excel or LibreOffice, and save it"
_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general')
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    ParseError,
    EOFError,
    LookupError,
    RuntimeError,
    ValueError,
    OSError,
)


class Workbook(ABC):
    """A workbook's sheets, each read when it is asked for."""

    name: str
    sheets: Mapping[str, object]
    """Each sheet's name, to where its format keeps it."""

    def sheet(self, name: str, most_rows: int = MOST_ROWS) -> Sheet:
        """One sheet's cells, with merged ranges filled in. Raises InputError past the limits on size."""
        origin = f"{self.name}, sheet {name}"
        with reading(self.name):
            grid, merged = self._cells(name, origin, most_rows)
            _fill_merged(origin, grid, merged, most_rows)
            if not all(1 <= line <= LAST_ROW for line in grid):
                raise ValueError("no sheet has such a row")
        widths = {line: max(row) for line, row in grid.items()}
        check_size(origin, len(grid) - 1, max(widths.values(), default=0), sum(widths.values()), most_rows)
        rows: list[Sequence[RawCell]] = [()] * max(grid, default=0)
        for line, width in widths.items():
            rows[line - 1] = [grid[line].get(at, "") for at in range(1, width + 1)]
        return Sheet(origin, rows)

    @abstractmethod
    def _cells(self, name: str, origin: str, most_rows: int) -> tuple[Grid, list[Range]]:
        """A sheet's cells and its merged ranges. Refuses one past a limit before that takes long."""


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turns a parser's complaint into a fault of the file."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE:
        cause = "is damaged, has a password or is not a workbook. Save it again from Excel as .xlsx"
        raise InputError(Fault(name, cause)) from None


def bare_format(code: str) -> str:
    """A number format without its quoted words, colours and locale."""
    return _DECORATION.sub("", code.lower())


def formatted(number: float, code: str, epoch: datetime) -> RawCell:
    """What a number stands for under a bare format."""
    if "%" in code:
        return Percent(number)
    if code.startswith("00") and not code.strip("0") and number.is_integer():
        return f"{number:0{len(code)}.0f}"
    if not re.search("[ydhms]", code):
        return number
    try:
        seconds = round(number * 86_400)
        if "[" in code or number < 1:
            return timedelta(seconds=seconds)
        is_date = number >= 366 or re.search("[yd]", code)
        return epoch + timedelta(seconds=seconds) if is_date else WrappedTime(seconds=seconds)
    except (OverflowError, ValueError):
        return Unreadable(f"{number:g}", "is formatted as a date or a time, but is too large for one")


def _fill_merged(origin: str, grid: Grid, ranges: list[Range], most_rows: int) -> None:
    """A merged range's value belongs to each of its cells, as far as the last column that holds anything."""
    last = max((max(row) for row in grid.values()), default=0)
    cells = 0
    for left, top, right, bottom in ranges:
        if (value := grid.get(top, {}).get(left, "")) != "":
            cells += (right - left + 1) * (bottom - top + 1)
            check_size(origin, bottom - top, 0, cells, most_rows)
            for line in range(top, bottom + 1):
                grid.setdefault(line, {}).update(dict.fromkeys(range(left, min(right, last) + 1), value))
