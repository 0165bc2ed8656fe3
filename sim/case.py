"""A case is a model's whole input: its settings and its tables, frozen and validated."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, Self, get_args, get_origin, get_type_hints

from sim.faults import Fault, InputError, raise_any, suggestion
from sim.parameters import FACTOR, TIMES, find_column, with_values
from sim.tables.cells import Name
from sim.tables.columns import Column, columns_of
from sim.tables.reader import read_table
from sim.tables.sheet import RawCell, shown
from sim.tables.source import WORKBOOKS, Source
from sim.tables.table import Record, Row, Table, cell_place

SETTINGS = "settings"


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
class Case:
    """Each model subclasses this with a field per table and per group of settings.

    A `Table[SomeRow]` field is read from the file or sheet of its name, and is optional if it has a default. A
    `Record` field, which must have a default, is a group of settings: `run: Run = Run()` gives `run.days`.
    """

    @classmethod
    def load(cls, source: Source) -> Self:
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
        tables: dict[str, Any] = {}
        row_types: dict[str, type[Row]] = {**cls.table_types(), SETTINGS: SettingRow}
        faults: list[Fault] = []
        for name, row_type in row_types.items():
            try:
                sheet = source.sheet(name, columns_of(row_type))
                if sheet is None or not (sheet.filled or name in cls.required_tables()):
                    faults += cls._absence(source, name)
                else:
                    tables[name] = read_table(
                        sheet, row_type, cls.setting_columns if name == SETTINGS else None
                    )
            except InputError as error:
                faults += error.faults
        raise_any(faults)
        return tables

    @classmethod
    @cache
    def table_types(cls) -> dict[str, type[Row]]:
        return {name: get_args(hint)[0] for name, hint in cls._hints() if get_origin(hint) is Table}

    @classmethod
    @cache
    def setting_types(cls) -> dict[str, type[Record]]:
        return {name: hint for name, hint in cls._hints() if get_origin(hint) is not Table}

    @classmethod
    def required_tables(cls) -> list[str]:
        return [name for name in cls.table_types() if not hasattr(cls, name)]

    @classmethod
    def _absence(cls, source: Source, table: str) -> list[Fault]:
        """An optional table may be absent, but not because of a slip in its name."""
        near = source.near_miss(table, [*cls.table_types(), SETTINGS])
        if table not in cls.required_tables():
            cause = f'is not read, but looks meant for the table "{table}". Rename it {table}, or something unlike that'
            return [Fault(near, cause)] if near else []
        if near:
            hint = f' Is "{near}" meant for it? Rename it {table}.'
        elif books := [name for name in source.unread if name.lower().endswith(WORKBOOKS)]:
            hint = f' If it is a sheet of {books[0]}, write data = "{books[0]}" in the study file.'
        else:
            hint = suggestion(table, [name for name in source.names() if name not in cls.table_types()])
        return [Fault(source.label, f'the table "{table}" is missing.{hint}')]

    @classmethod
    def setting_columns(cls, row: Mapping[str, RawCell]) -> Mapping[str, Column]:
        """A value is read as the setting beside it requires."""
        path = shown(row.get("setting", ""))
        column = FACTOR if path.endswith(TIMES) else find_column(cls, path)
        return columns_of(SettingRow) | ({"value": column} if column else {})

    @classmethod
    def _hints(cls) -> Iterator[tuple[str, Any]]:
        hints = get_type_hints(cls)
        return ((field.name, hints[field.name]) for field in fields(cls))
