"""Writes tables that a spreadsheet opens safely and that the reader takes back unchanged."""

from collections.abc import Mapping
from datetime import date, time
from pathlib import Path
from typing import TYPE_CHECKING

from railstudy.sim.tables.sheet import LAST_ROW
from railstudy.sim.tables.text import guard_formula
from railstudy.sim.tables.workbooks.writing import NewSheet, SheetColumn, save_sheets

if TYPE_CHECKING:
    import pandas as pd


def write_csv(frame: "pd.DataFrame", path: Path) -> None:
    """UTF-8 with commas and ISO date-times. Text such as `=1+1` gains an apostrophe, which reading removes."""
    shown = frame.set_axis(range(frame.shape[1]), axis="columns")
    for index, kind in enumerate(frame.dtypes):
        if kind.kind not in "biuf":
            shown.isetitem(index, _csv_column(shown[index]).array)
    header = [guard_formula(str(name)) for name in frame.columns]
    delimiter = "\t" if path.suffix.lower() in (".tsv", ".txt") else ","
    text = shown.to_csv(sep=delimiter, index=False, header=header, lineterminator="\n")
    path.parent.mkdir(parents=True, exist_ok=True)
    # Excel takes UTF-8 for the system's code page unless the file is marked.
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def write_workbook(frames: Mapping[str, "pd.DataFrame"], path: Path) -> None:
    """A sheet for each frame. One that is too long for Excel goes on in further sheets."""
    sheets = []
    for name, frame in frames.items():
        for start in range(0, max(len(frame), 1), LAST_ROW - 1):
            columns = frame.iloc[start : start + LAST_ROW - 1].items()
            sheets.append(
                NewSheet(name, [SheetColumn(str(heading), _listed(each)) for heading, each in columns])
            )
    save_sheets(sheets, path)


def _listed(column: "pd.Series") -> list[object]:
    return (column.astype(object).where(column.notna(), None) if column.hasnans else column).tolist()


def _csv_column(column: "pd.Series") -> "pd.Series":
    if column.dtype == object:
        return column.map(_csv_value, na_action="ignore")
    return column.map({value: _csv_value(value) for value in column.dropna().unique()})


def _csv_value(value: object) -> str:
    return value.isoformat() if isinstance(value, date | time) else guard_formula(str(value))
