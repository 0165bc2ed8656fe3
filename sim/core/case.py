"""A case is a model's whole input: its settings and its tables, frozen and validated."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

from railstudy.faults import Fault, noting, raise_any, shown, suggestion
from railstudy.sim.core.parameters import FACTOR, TIMES, find_column, with_values
from railstudy.sim.core.plausibility import as_warnings, column_doubts
from railstudy.sim.core.schema import Schema
from railstudy.sim.tables.cells import Name
from railstudy.sim.tables.columns import Column, columns_of
from railstudy.sim.tables.delimited import shown_decimal
from railstudy.sim.tables.header import header_score
from railstudy.sim.tables.reader import read_table
from railstudy.sim.tables.sheet import RawCell, Sheet
from railstudy.sim.tables.source import Source
from railstudy.sim.tables.strays import Stray, stray_doubts, strays_of
from railstudy.sim.tables.table import Row, Table, cell_place

SETTINGS = "settings"
UNRELATED = "it has none of the columns that the table needs"


class SettingRow(Row):
    """Settings kept with the data, for every study of it. A study's `[set]` wins over them."""

    key = ("setting",)
    setting: Name
    """A setting's full name, such as `run.days`."""
    value: Any
    """Its value."""
    unit: str = ""
    """A reminder of the unit. Nothing is converted."""
    note: str = ""
    """Where the value comes from."""


@dataclass(frozen=True, kw_only=True)
class Case(Schema):
    """Each model subclasses this with a field per table and per group of settings.

    A `Table[SomeRow]` field is read from the file or sheet of its name, and is optional if it has a default. A
    `Record` field, which must have a default, is a group of settings: `run: Run = Run()` gives `run.days`.
    """

    @classmethod
    def load(cls, source: Source) -> Self:
        """Reads the tables and applies the settings among them. Raises InputError with every fault."""
        tables = cls.read_tables(source)
        settings: Table[SettingRow] = tables.pop(SETTINGS, Table())
        places = {
            row.setting: cell_place(settings.origin, line)
            for row, line in zip(settings, settings.lines, strict=True)
        }
        return with_values(cls(**tables), {row.setting: row.value for row in settings}, places)

    @classmethod
    def read_tables(cls, source: Source) -> dict[str, Any]:
        """Those that the source holds, its settings among them."""
        row_types = cls.row_types()
        faults: dict[str, list[Fault]] = {name: [] for name in row_types}
        sheets: dict[str, Sheet] = {}
        strays = cache(lambda: strays_of(source, row_types))
        for name, row_type in row_types.items():
            with noting(faults[name], source.label):
                sheet = source.sheet(name, columns_of(row_type))
                if sheet is None or not (sheet.filled or name in cls.required_tables()):
                    faults[name] += cls._absence(source, name, strays())
                else:
                    sheets[name] = sheet
        unrelated = {name for name, sheet in sheets.items() if _is_unrelated(sheet, row_types[name])}
        related = (sheet for name, sheet in sheets.items() if name not in unrelated)
        marks = {sheet.delimiter: mark for sheet in related if (mark := shown_decimal(sheet))}
        tables: dict[str, Any] = {}
        for name, sheet in sheets.items():
            with noting(faults[name], source.label):
                tables[name] = read_table(
                    replace(sheet, decimal_beside=marks.get(sheet.delimiter, "")),
                    row_types[name],
                    cls.setting_columns if name == SETTINGS else None,
                )
        refused = {name for name in faults if faults[name]}
        for name, reason in cls.left_alone(tables, refused, unrelated).items():
            place = sheets[name].origin if name in sheets else faults[name][0].place
            doubt = Fault(place, f'is not read as the table "{name}", since {reason}')
            tables[name], faults[name] = Table(doubts=(doubt,)), []
        raise_any(fault for found in faults.values() for fault in found)
        return tables

    @classmethod
    def left_alone(cls, tables: Mapping[str, Any], refused: Set[str], unrelated: Set[str]) -> dict[str, str]:
        """The tables to pass over with a warning, each with the reason.

        A folder made for an earlier release may hold some other file under the name of a table that came later.
        `tables` were read, `refused` have faults, and of those the `unrelated` have no required column.
        """
        return {}

    def doubts(self) -> Iterator[Fault]:
        """Values that are allowed, but more likely a slip or a misreading than meant. A model adds its own."""
        return column_doubts(self)

    @classmethod
    def row_types(cls) -> dict[str, type[Row]]:
        """Of all that is read, by table."""
        return {**cls.table_types(), SETTINGS: SettingRow}

    @classmethod
    def _absence(cls, source: Source, table: str, strays: list[Stray]) -> list[Fault]:
        """An optional table may be absent, but not because of a slip in its name."""
        columns = columns_of(cls.row_types()[table])
        near = next((stray.name for stray in strays if stray.is_named_like(table, columns)), None)
        if table not in cls.required_tables():
            cause = f'is not read, but looks meant for the table "{table}". Rename it {table}, or something unlike that'
            return [Fault(near, cause)] if near else []
        if near := near or next((stray.name for stray in strays if stray.has_the_columns(columns)), None):
            hint = f' Is "{near}" meant for it? Rename it {table}.'
        else:
            hint = suggestion(table, [name for name in source.names() if name not in cls.table_types()])
        return [Fault(source.label, f'the table "{table}" is missing.{hint}')]

    @classmethod
    def setting_columns(cls, row: Mapping[str, RawCell]) -> Mapping[str, Column]:
        """A value is read as the setting beside it requires."""
        path = shown(row.get("setting", ""))
        column = FACTOR if path.endswith(TIMES) else find_column(cls, path)
        return columns_of(SettingRow) | ({"value": column} if column else {})


def _is_unrelated(sheet: Sheet, row_type: type[Row]) -> bool:
    return not header_score(sheet, [name for name, column in columns_of(row_type).items() if column.required])


def doubts_of(case: Case | None, source: Source | None) -> list[str]:
    """Warnings of what lies unread beside the case, and of values in it that are hard to believe."""
    if case is None:
        return []
    columns = {name: columns_of(row) for name, row in case.row_types().items()}
    return as_warnings([*(stray_doubts(source, columns) if source else ()), *case.doubts()])
