"""Writes tables that a spreadsheet opens safely and that the reader takes back unchanged."""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import date, time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sim.tables.text import guard_formula

if TYPE_CHECKING:
    import pandas as pd

ROWS_PER_SHEET = 1_048_575
"""Excel's limit, less the header. A longer table goes on in further sheets."""
_TITLE_LENGTH = 31
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_csv(frame: "pd.DataFrame", path: Path) -> None:
    """UTF-8 with commas and ISO date-times. Text such as `=1+1` gains an apostrophe, which reading removes."""
    columns = {index: _csv_column(frame.iloc[:, index]) for index in range(frame.shape[1])}
    header = [guard_formula(str(name)) for name in frame.columns]
    text = type(frame)(columns).to_csv(index=False, header=header, lineterminator="\n")
    path.parent.mkdir(parents=True, exist_ok=True)
    # Excel takes UTF-8 for the system's code page unless the file is marked.
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def write_workbook(frames: Mapping[str, "pd.DataFrame"], path: Path) -> None:
    """A sheet for each frame. No cell becomes a formula."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for name, frame in frames.items():
        for start in range(0, max(len(frame), 1), ROWS_PER_SHEET):
            part = frame.iloc[start : start + ROWS_PER_SHEET].astype(object)
            rows = part.where(part.notna(), None).to_numpy().tolist()
            add_sheet(book, name, [str(column) for column in frame.columns], rows)
    path.parent.mkdir(parents=True, exist_ok=True)
    book.save(path)


def add_sheet(
    book: Any, name: str, header: list[str], rows: list[list[Any]], notes: Mapping[str, str] | None = None
) -> None:
    """Adds to a write-only workbook. `notes` appear when the pointer rests on a column's header."""
    from openpyxl.comments import Comment
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(_sheet_title(name, book.sheetnames))
    sheet.freeze_panes = "A2"
    for index, column in enumerate(header):
        widest = max(len(str(value)) for value in [column, *(row[index] for row in rows[:100])])
        sheet.column_dimensions[get_column_letter(index + 1)].width = min(max(widest + 2, 9), 70)
    headings = [_text_cell(sheet, column) for column in header]
    for cell, column in zip(headings, header, strict=True):
        cell.font = Font(bold=True)
        if notes and column in notes:
            cell.comment = Comment(notes[column], "railstudy", height=130, width=340)
    sheet.append(headings)
    for row in rows:
        sheet.append([_workbook_value(sheet, value) for value in row])


def _csv_column(column: "pd.Series") -> "pd.Series":
    if column.dtype.kind in "biuf":
        return column
    if column.dtype == object:
        return column.map(_csv_value, na_action="ignore")
    return column.map({value: _csv_value(value) for value in column.dropna().unique()})


def _csv_value(value: object) -> str:
    return value.isoformat() if isinstance(value, date | time) else guard_formula(str(value))


def _workbook_value(sheet: Any, value: Any) -> object:
    if value is None or isinstance(value, int | date | time):
        return value
    if hasattr(value, "__float__") and math.isfinite(value):
        return float(value)
    text = _NOT_IN_XML.sub(" ", str(value))
    # openpyxl takes a leading "=" for a formula and "#N/A" for an error.
    return _text_cell(sheet, text) if text.startswith(("=", "#")) else text


def _text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", text))
    cell.data_type = "s"
    cell.quotePrefix = text.startswith("=")
    return cell


def _sheet_title(name: str, taken: Iterable[str]) -> str:
    used = {title.casefold() for title in taken}
    stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", name).strip() or "table"
    title, copy = stem[:_TITLE_LENGTH], 1
    while title.casefold() in used:
        copy += 1
        title = stem[: _TITLE_LENGTH - len(f" {copy}")] + f" {copy}"
    return title
