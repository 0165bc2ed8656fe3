"""Turns a sheet into a table of validated rows, reporting all of its faults together."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from pydantic import ValidationError

from sim.faults import Fault, InputError, raise_any
from sim.tables.columns import Column, columns_of
from sim.tables.header import MOST_TITLE_ROWS, matches
from sim.tables.layout import lay_out
from sim.tables.sheet import RawCell, Sheet
from sim.tables.source import Source
from sim.tables.table import R, Table, cell_place
from sim.tables.values import Habits, convert, quoted

MOST_FAULTS = 1000
"""Reading a table stops here: one mistake in a whole column needs no more proof."""

ColumnsOfRow = Callable[[Mapping[str, RawCell]], Mapping[str, Column]]


def read_file(path: Path, row_type: type[R]) -> Table[R]:
    """A table on its own: a CSV file, or the sheet of a workbook that has the most of its columns."""
    source, columns = Source.open(path), columns_of(row_type)
    sheets = list(filter(None, (source.sheet(name, columns) for name in source.names())))
    if not sheets:
        raise InputError(Fault(str(path), "holds no table"))

    def merit(sheet: Sheet) -> int:
        return max((matches(cells, columns) for _, cells in sheet.filled[:MOST_TITLE_ROWS]), default=0)

    return read_table(max(sheets, key=merit), row_type)


def read_table(sheet: Sheet, row_type: type[R], columns_of_row: ColumnsOfRow | None = None) -> Table[R]:
    """`columns_of_row` is for a table in which the kind of a cell depends on the rest of its row."""
    columns = columns_of(row_type)
    layout = lay_out(sheet, columns)
    kinds = {line: columns_of_row(row) if columns_of_row else columns for line, row in layout.rows.items()}
    cells = (
        (kinds[line][name], row[name]) for line, row in layout.rows.items() for name in row if name in columns
    )
    habits = Habits.of(cells, layout.header, sheet.delimiter)
    rows, faults = {}, layout.faults
    for line, row in layout.rows.items():
        try:
            rows[line] = _read_row(row_type, kinds[line], row, habits)
        except InputError as error:
            faults += [Fault(cell_place(sheet.origin, line, each.place), each.cause) for each in error.faults]
            if len(faults) > MOST_FAULTS:
                break
    table = Table(tuple(rows.values()), sheet.origin, tuple(rows))
    for index, first in table.repeats():
        faults.append(table.fault(index, f'"{table.row_name(index)}" is already in row {table.lines[first]}'))
    raise_any(faults)
    return table


def causes(error: ValidationError, typed: Mapping[str, object] | None = None) -> Iterator[tuple[str, str]]:
    """Each field that pydantic refused, and why, in a planner's words. `typed` is what the user wrote there."""
    for detail in error.errors():
        field = str(detail["loc"][0]) if detail["loc"] else ""
        message = detail["msg"].removeprefix("Value error, ").replace("Input should be", "expected")
        message = message.replace("greater than or equal to", "at least").replace(
            "less than or equal to", "at most"
        )
        if detail["type"] == "missing":
            yield field, "is blank, and needs a value"
        else:
            yield (
                field,
                f"{quoted((typed or {}).get(field, detail['input']))}: {message}" if field else message,
            )


def _read_row(
    row_type: type[R], columns: Mapping[str, Column], row: Mapping[str, RawCell], habits: Habits
) -> R:
    """Raises InputError, with a column's name as the place of each fault."""
    values, refused = {}, {}
    for name, cell in row.items():
        try:
            if name in columns:
                values[name] = convert(columns[name], cell, habits)
        except ValueError as error:
            refused[name] = f"{quoted(cell)}: {error}"
    try:
        record = row_type.model_validate(values)
        if not refused:
            return record
    except ValidationError as error:
        # A rule about the whole row means nothing while one of its cells is missing from it.
        refused = {name: cause for name, cause in causes(error, row) if name or not refused} | refused
    raise InputError(*(Fault(name, cause) for name, cause in refused.items()))
