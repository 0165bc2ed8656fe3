"""Opens a log of recorded times, which may be far longer than any table, and finds its columns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from railstudy.faults import Fault, InputError, noting
from railstudy.sim.core.limits import MOST_LOG_BYTES, MOST_LOG_ROWS
from railstudy.sim.fitting.shapes import HEADINGS, SHAPES, used_positions
from railstudy.sim.tables.delimited import find_delimiter, records
from railstudy.sim.tables.header import MOST_TITLE_ROWS, Header, find_header, header_score
from railstudy.sim.tables.sheet import NumberedRow, RawCell, Sheet, past_limit
from railstudy.sim.tables.source import read_bytes
from railstudy.sim.tables.table import cell_place
from railstudy.sim.tables.text import decode_text, fold, garbled
from railstudy.sim.tables.workbooks import WORKBOOKS, open_workbook

_KNOWN = [heading for headings in HEADINGS.values() for heading in headings]
_UNUSED = ["note", "start_time", "end_time"]
"""Listed so that they are not taken for `start` and `end`: in a log they are often the whole trip's."""
_CASE_SHEETS = ("segments", "run_times", "terminals", "fits")
_SHEET_ROWS = 10_000_000
_CHUNK_ROWS = 500
"""Few enough to be freed before Python's garbage collector goes through them again and again."""


@dataclass(frozen=True)
class Places:
    """Names a log's rows. Those of a workbook's later sheets are numbered on from multiples of `_SHEET_ROWS`."""

    origin: str
    sheets: tuple[str, ...] = ()
    """Only where several are read."""

    def row(self, line: int) -> str:
        """`7`, or `7 of sheet March`."""
        sheet, row = divmod(int(line), _SHEET_ROWS)
        return f"{row} of sheet {self.sheets[sheet]}" if self.sheets else str(row)

    def fault(self, line: int, cause: str, column: str = "") -> Fault:
        """A fault at the row that the user would see in that file or sheet."""
        return Fault(f"{self.origin} row {self.row(line)}" + (f", column {column}" if column else ""), cause)


@dataclass(frozen=True)
class Chunk:
    """Some hundreds of rows, column by column."""

    lines: Sequence[int]
    cells: dict[str, Sequence[RawCell]]
    faults: list[Fault]


@dataclass(frozen=True)
class Log:
    """A CSV file, or one sheet of a workbook."""

    origin: str
    places: Places
    header: Header
    delimiter: str
    positions: dict[str, int]
    """Of the columns that are used."""
    rows: Callable[[], Iterator[NumberedRow]]
    offset: int = 0
    """Added to its rows' numbers, for `places`."""

    @classmethod
    def of(cls, sheet: Sheet, rows: Callable[[], Iterator[NumberedRow]]) -> "Log":
        """`sheet` need only hold the top of what `rows` goes through."""
        if not header_score(sheet, _KNOWN):
            raise InputError(Fault(sheet.origin, f"has no header row. {SHAPES}"))
        header = find_header(sheet, [*_KNOWN, *_UNUSED])
        top = [row for _, row in islice(rows(), header.position + 1, header.position + _CHUNK_ROWS)]
        try:
            positions = used_positions(header.headings, top)
        except ValueError as error:
            raise InputError(Fault(cell_place(sheet.origin, header.line), str(error))) from None
        return cls(sheet.origin, Places(sheet.origin), header, sheet.delimiter, positions, rows)

    @property
    def has_passings(self) -> bool:
        """Whether a run lies between two rows, and not within one."""
        return "train" in self.positions

    @property
    def unused(self) -> list[str]:
        """The headings of columns that are not read, which the user is told of."""
        headings = enumerate(self.header.headings)
        return [
            name
            for at, name in headings
            if at not in self.positions.values() and name not in ("", "note", "train")
        ]

    def heading(self, column: str) -> str:
        """A column's heading as the user wrote it."""
        return self.header.headings[self.positions[column]]

    def chunks(self) -> Iterator[Chunk]:
        """The rows in batches, so that a long log is never in memory whole. Repeated headings are dropped."""
        width = len(self.header.headings)
        rows = islice(self.rows(), self.header.position, None)
        heading_cells = next(rows)[1]
        while batch := list(islice(rows, _CHUNK_ROWS)):
            lines, kept, faults = [], [], []
            for line, cells in batch:
                if len(cells) > width and any(cells[width:]):
                    faults.append(self.places.fault(line + self.offset, "has more cells than the header"))
                elif cells != heading_cells:
                    lines.append(line + self.offset)
                    kept.append(cells if len(cells) >= width else [*cells, *[""] * (width - len(cells))])
            yield Chunk(
                lines, {name: [row[at] for row in kept] for name, at in self.positions.items()}, faults
            )


def open_logs(path: Path) -> tuple[list[Log], list[str]]:
    """The file, or each sheet of it that is a log, and warnings of what else is in it."""
    return _workbook_logs(path) if path.suffix.lower() in WORKBOOKS else _text_log(path)


def _text_log(path: Path) -> tuple[list[Log], list[str]]:
    data = read_bytes(path, MOST_LOG_BYTES)
    if max(data.count(b"\n"), data.count(b"\r")) > MOST_LOG_ROWS + 1:
        raise past_limit(path.name, "rows", MOST_LOG_ROWS)
    text = decode_text(data, path.name)
    delimiter = find_delimiter(text, _KNOWN)

    def rows() -> Iterator[NumberedRow]:
        return records(text, path.name, delimiter)

    top = dict(islice(rows(), MOST_TITLE_ROWS))
    grid = [top.get(line, ()) for line in range(1, max(top, default=0) + 1)]
    log = Log.of(Sheet(path.name, grid, delimiter), rows)
    return [log], [f"{doubt}." for doubt in garbled(data, path.name)]


def _workbook_logs(path: Path) -> tuple[list[Log], list[str]]:
    book = open_workbook(path.name, read_bytes(path))
    sheets = {name: sheet for name in book.sheets if (sheet := book.sheet(name, MOST_LOG_ROWS)).filled}
    logs: dict[str, Log] = {}
    faults: dict[str, list[Fault]] = {name: [] for name in sheets}
    for name, sheet in sheets.items():
        with noting(faults[name], sheet.origin):
            log = Log.of(sheet, sheet.filled.__iter__)
            logs |= {name: log} if len(sheet.filled) > log.header.position + 1 else {}
    if not logs:
        closest = max(sheets, key=lambda name: header_score(sheets[name], _KNOWN), default="")
        raise InputError(*faults.get(closest) or [Fault(path.name, "has no rows under a header")])
    logs = _records_among(logs)
    warnings = []
    if unread := [name for name in sheets if name not in logs]:
        warnings.append(
            f"These sheets are not laid out as the log is, and were not read: {', '.join(unread)}."
        )
    if len(logs) == 1:
        return list(logs.values()), warnings
    places = Places(path.name, tuple(logs))
    parts = [replace(log, places=places, offset=at * _SHEET_ROWS) for at, log in enumerate(logs.values())]
    return parts, [f"These sheets were read as one log: {', '.join(logs)}.", *warnings]


def _records_among(logs: dict[str, Log]) -> dict[str, Log]:
    """Without a case's tables, or run times beside passings, which would be a summary of those."""
    logs = {name: log for name, log in logs.items() if not _is_table(name, log)} or logs
    has_passings = any(log.has_passings for log in logs.values())
    return {
        name: log
        for name, log in logs.items()
        if not (has_passings and {"from", "minutes"} <= log.positions.keys())
    }


def _is_table(name: str, log: Log) -> bool:
    """A sheet of services may well be called Terminals, but then it has times, or a terminal twice."""
    if fold(name) not in _CASE_SHEETS or "minutes" not in log.positions:
        return False
    keys = [
        log.positions[column] for column in ("from", "to", "terminal", "class") if column in log.positions
    ]
    rows = [tuple(row[at] for at in keys if at < len(row)) for _, row in islice(log.rows(), _CHUNK_ROWS)]
    return len(set(rows)) == len(rows)
