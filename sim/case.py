"""A case is a model's whole input: its settings and its tables, frozen and validated."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, Self, get_args, get_origin, get_type_hints

from sim.faults import Fault, InputError, raise_any, suggestion
from sim.parameters import with_values
from sim.tables.cells import Name
from sim.tables.reader import read_table
from sim.tables.source import Source
from sim.tables.table import Record, Row, Table


class SettingRow(Row):
    """Settings kept with the data, for every study of it. A study's `[set]` wins over them."""

    key = ("setting",)
    setting: Name
    """A setting's full name, such as `run.days`."""
    value: Name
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
        tables: dict[str, Any] = {}
        faults: list[Fault] = []
        for name, row_type in {**cls.table_types(), "settings": SettingRow}.items():
            try:
                if (sheet := source.sheet(name)) is not None:
                    tables[name] = read_table(sheet, row_type)
                elif name in cls.required_tables():
                    hint = suggestion(name, source.names())
                    faults.append(Fault(source.label, f'the table "{name}" is missing.{hint}'))
            except InputError as error:
                faults += error.faults
        raise_any(faults)
        settings = tables.pop("settings", Table())
        places = {row.setting: settings.fault(index, "").place for index, row in enumerate(settings)}
        return with_values(cls(**tables), {row.setting: row.value for row in settings}, places)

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
    def _hints(cls) -> Iterator[tuple[str, Any]]:
        hints = get_type_hints(cls)
        return ((field.name, hints[field.name]) for field in fields(cls))
