"""Turns a sheet into a table of validated rows, reporting all of its faults together."""

from collections.abc import Iterator

from pydantic import ValidationError

from sim.faults import Fault, raise_any, unknown
from sim.tables.source import Sheet
from sim.tables.table import R, Table, cell_place


def read_table(sheet: Sheet, row_type: type[R]) -> Table[R]:
    header = [cell.strip() for cell in sheet.rows[0]] if sheet.rows else []
    raise_any(_header_faults(sheet, header, row_type))
    rows, lines, faults = [], [], []
    for line, cells in enumerate(sheet.rows[1:], start=2):
        values = {column: cell.strip() for column, cell in zip(header, cells, strict=False) if cell.strip()}
        if not values:
            continue
        try:
            rows.append(row_type.model_validate(values))
            lines.append(line)
        except ValidationError as error:
            faults += [
                Fault(cell_place(sheet.origin, line, column), cause) for column, cause in causes(error)
            ]
    table = Table(tuple(rows), sheet.origin, tuple(lines))
    raise_any([*faults, *_repeated_rows(table)])
    return table


def causes(error: ValidationError) -> Iterator[tuple[str, str]]:
    """Each field that pydantic refused, and why, in a planner's words."""
    for detail in error.errors():
        field = str(detail["loc"][0]) if detail["loc"] else ""
        message = detail["msg"].removeprefix("Value error, ").replace("Input should be", "expected")
        if detail["type"] == "missing":
            yield field, "is blank, and needs a value"
        else:
            yield field, f'"{detail["input"]}": {message}' if field else message


def _header_faults(sheet: Sheet, header: list[str], row_type: type[R]) -> Iterator[Fault]:
    columns = row_type.columns()
    place = cell_place(sheet.origin, 1)
    for name in header:
        if name not in columns:
            yield Fault(place, unknown("column", name, columns))
    for column, attribute in columns.items():
        if column not in header and row_type.model_fields[attribute].is_required():
            yield Fault(place, f'the column "{column}" is missing')


def _repeated_rows(table: Table[R]) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for index in range(len(table)):
        name = table.row_name(index)
        if first.setdefault(name, index) != index:
            yield table.fault(index, f'"{name}" is already in row {table.lines[first[name]]}')
