"""A table's file as a grid of text, faults and all, and back again."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from railstudy.faults import Fault, InputError, no_such, shown
from railstudy.sim.tables.columns import NOTE, Column, columns_of
from railstudy.sim.tables.header import find_header, header_score
from railstudy.sim.tables.sheet import Sheet
from railstudy.sim.tables.source import Source
from railstudy.sim.tables.table import Row
from railstudy.sim.tables.text import guard_formula
from railstudy.studies.app.cases import StudyFile
from railstudy.studies.app.workspace import ORIGINALS, save, version_of
from railstudy.studies.spec.period_table import PeriodRow
from railstudy.studies.spec.target_table import TargetRow

STUDY_TABLES: dict[str, type[Row]] = {"targets": TargetRow, "periods": PeriodRow}


@dataclass(frozen=True)
class Grid:
    """One table's cells, as they were typed."""

    name: str
    row_type: type[Row]
    origin: str
    """As faults name it."""
    path: Path | None
    """None for a workbook's sheet, since writing one would lose its formulas and formats."""
    version: str
    above: list[list[str]]
    """The rows above the header, such as a title."""
    headings: list[str]
    """As the file spells them."""
    names: list[str]
    """The columns that the headings stand for."""
    rows: list[list[str]]
    delimiter: str

    @property
    def columns(self) -> dict[str, Column]:
        """All that the table may have, whether or not the file has them."""
        return columns_with_note(self.row_type)

    @property
    def count(self) -> int:
        """How many rows are not blank."""
        return sum(map(any, self.rows))

    def records(self) -> list[dict[str, str]]:
        """The rows that are not blank, each by column name."""
        return [dict(zip(self.names, row, strict=True)) for row in self.rows if any(row)]


class Tables:
    """Those of one study, each read when it is asked for."""

    def __init__(self, study: StudyFile) -> None:
        self._workspace = study.workspace
        own = {name: row for name, row in STUDY_TABLES.items() if study.located(name)}
        self.row_types = study.case_type.row_types() | own
        self._places = {key: study.located(key) or study.path.parent for key in ("data", *own)}
        self._sources = {key: Source.open(place) for key, place in self._places.items()}

    def grid(self, name: str) -> Grid:
        """A table ready for editing. It is empty where the case has no file for it yet."""
        if name not in self.row_types:
            raise InputError(Fault("", no_such("table", name, self.row_types)))
        key = name if name in self._sources else "data"
        source, place, row_type = self._sources[key], self._places[key], self.row_types[name]
        stored = source.names()[0] if key != "data" and len(source.names()) == 1 else name
        sheet = source.sheet(stored, columns_of(row_type)) or Sheet(f"{name}.csv", [], ",")
        path = None if source.workbook else (place if place.is_dir() else place.parent) / sheet.origin
        version = version_of(source.files.get(sheet.origin))
        return Grid(name, row_type, sheet.origin, path, version, *_split(sheet, row_type), sheet.delimiter)

    def readable(self) -> list[Grid]:
        """The study's check reports the others."""
        grids = []
        for name in self.row_types:
            try:
                grids.append(self.grid(name))
            except InputError:
                continue
        return grids

    def spare_files(self) -> list[str]:
        """Those among the tables that are read as none."""
        source, named = self._sources["data"], {place.name for place in self._places.values()}
        files = () if source.workbook else source.files
        return [name for name in files if source.key(name) not in self.row_types and name not in named]

    def adopt(self, grid: Grid, file: str) -> None:
        """Renames a spare file after a table that has none."""
        if grid.path is None or grid.path.exists() or file not in self.spare_files():
            raise InputError(Fault(file, f"cannot become {grid.origin}. Load the page again"))
        grid.path.with_name(file).rename(grid.path)

    def save(self, grid: Grid, headings: Sequence[str], rows: Sequence[Sequence[str]], version: str) -> str:
        """Keeps the file's delimiter and the rows above its header, which say how its numbers are read."""
        if grid.path is None:
            raise InputError(Fault(grid.origin, "is in a workbook, which the workbench never changes"))
        path, original = (
            self._workspace.inside(each)
            for each in (grid.path, grid.path.parent / ORIGINALS / grid.path.name)
        )
        return save(path, as_csv([*grid.above, headings, *rows], grid.delimiter), version, original)


def columns_with_note(row_type: type[Row]) -> dict[str, Column]:
    """A table's columns, and the free-text `note` that any table may have."""
    columns = columns_of(row_type)
    return columns if NOTE.name in columns else {**columns, NOTE.name: NOTE}


def as_csv(rows: Iterable[Sequence[str]], delimiter: str = ",") -> bytes:
    """The file that Excel opens with its accents right, and with no text taken for a formula."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerows([guard_formula(cell) for cell in row] for row in rows)
    content = text.getvalue()
    # Excel takes UTF-8 for the system's code page unless the file is marked.
    return content.encode("utf-8" if content.isascii() else "utf-8-sig", errors="replace")


def _split(
    sheet: Sheet, row_type: type[Row]
) -> tuple[list[list[str]], list[str], list[str], list[list[str]]]:
    if not sheet.filled:
        return [], [], [], []
    line, names = _header(sheet, columns_with_note(row_type))
    rows = [[shown(cell) for cell in row] for row in sheet.rows]
    width = max(map(len, rows[line - 1 :]))
    headings, names, *body = (
        [*row, *[""] * (width - len(row))] for row in (rows[line - 1], names, *rows[line:])
    )
    return rows[: line - 1], headings, names, body


def _header(sheet: Sheet, columns: Mapping[str, Column]) -> tuple[int, list[str]]:
    """Where no heading is known, the first row stands in, so that its columns can be given their names."""
    if header_score(sheet, columns):
        header = find_header(sheet, columns)
        return header.line, header.headings
    line, cells = sheet.filled[0]
    return line, [shown(cell) for cell in cells]
