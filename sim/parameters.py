"""Parameter paths: `group.setting`, or `table.row.column` with `*` for every row.

Either may end in `.times`, which multiplies the value instead of replacing it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import ValidationError

from sim.faults import Fault, InputError, raise_any, unknown
from sim.tables.durations import Duration
from sim.tables.reader import causes
from sim.tables.table import Record, Table

if TYPE_CHECKING:
    from sim.case import Case

TIMES = ".times"
C = TypeVar("C", bound="Case")


@dataclass(frozen=True)
class Cell:
    """One value of a case."""

    holder: str
    """The table or the group of settings."""
    row: int | None
    """None for a setting."""
    attribute: str


def find_cells(case: "Case", path: str) -> list[Cell]:
    """The cells that a path names. Raises InputError, with a suggestion, where it names none."""
    holder, _, rest = path.removesuffix(TIMES).partition(".")
    row, _, column = rest.rpartition(".")
    if holder in case.setting_types() and rest in case.setting_types()[holder].columns():
        return [Cell(holder, None, case.setting_types()[holder].columns()[rest])]
    if holder not in case.table_types() or not row:
        raise InputError(Fault(path, unknown("parameter", path, _likely_paths(case, rest))))
    columns = case.table_types()[holder].columns()
    if column not in columns:
        raise InputError(Fault(path, f"{holder} has {unknown('column', column, columns)}"))
    table: Table[Any] = getattr(case, holder)
    names = [table.row_name(index) for index in range(len(table))]
    rows = [index for index, name in enumerate(names) if row in (name, "*")]
    if not rows:
        raise InputError(Fault(path, f"{holder} has {unknown('row', row, names)}"))
    return [Cell(holder, index, columns[column]) for index in rows]


def value_of(case: "Case", cell: Cell) -> Any:
    return getattr(_record(case, cell.holder, cell.row), cell.attribute)


def with_values(case: C, values: Mapping[str, object], places: Mapping[str, str] | None = None) -> C:
    """The case with these parameters changed. Later values win, and factors apply after all the others.

    `places` says where the user wrote each path, for messages.
    """
    edits: dict[tuple[str, int | None], dict[str, object]] = {}
    blame: dict[tuple[str, int | None], dict[str, str]] = {}
    faults: list[Fault] = []
    for path in sorted(values, key=lambda each: each.endswith(TIMES)):
        place = f"{places[path]}, {path}" if places and path in places else path
        try:
            for cell in find_cells(case, path):
                edit = edits.setdefault((cell.holder, cell.row), {})
                blame.setdefault((cell.holder, cell.row), {})[cell.attribute] = place
                if path.endswith(TIMES):
                    record = _edited(_record(case, cell.holder, cell.row), edit)
                    edit[cell.attribute] = _multiplied(getattr(record, cell.attribute), values[path])
                else:
                    edit[cell.attribute] = values[path]
        except InputError as error:
            faults += [Fault(place, fault.cause) for fault in error.faults]
        except ValidationError:
            continue  # Reported below, against the path that set the bad value.
        except ValueError as error:
            faults.append(Fault(place, str(error)))
    records: dict[str, dict[int | None, Record]] = {}
    for (holder, row), edit in edits.items():
        try:
            records.setdefault(holder, {})[row] = _edited(_record(case, holder, row), edit)
        except ValidationError as error:
            blamed = blame[holder, row]
            faults += [
                Fault(blamed.get(name, ", ".join(blamed.values())), why) for name, why in causes(error)
            ]
    raise_any(faults)
    return replace(case, **{holder: _rebuilt(getattr(case, holder), new) for holder, new in records.items()})


def _record(case: "Case", holder: str, row: int | None) -> Any:
    return getattr(case, holder) if row is None else getattr(case, holder)[row]


def _edited(record: Record, edit: Mapping[str, object]) -> Record:
    """An empty text blanks a cell, as it would in the file."""
    if not edit:
        return record
    values = {**{name: getattr(record, name) for name in record.model_fields_set}, **edit}
    return type(record).model_validate({name: value for name, value in values.items() if value != ""})


def _rebuilt(holder: Any, records: Mapping[int | None, Record]) -> Any:
    if None in records:
        return records[None]
    return replace(holder, rows=tuple(records.get(index, row) for index, row in enumerate(holder)))


def _multiplied(value: object, factor: object) -> object:
    if isinstance(factor, bool) or not isinstance(factor, int | float):
        raise ValueError(f'"{factor}": expected a number to multiply by')
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, int | float | Duration):
        raise ValueError("only a number or a duration can be multiplied")
    return int(value * factor + 0.5) if isinstance(value, int) else value * factor


def _likely_paths(case: "Case", rest: str) -> Iterator[str]:
    for group, record_type in case.setting_types().items():
        yield from (f"{group}.{name}" for name in record_type.columns())
    row = rest.rpartition(".")[0] or "*"
    for table, row_type in case.table_types().items():
        yield from (f"{table}.{row}.{column}" for column in row_type.columns())
