"""The shape of a case: which tables and which groups of settings it has."""

from dataclasses import dataclass, fields
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from railstudy.sim.tables.table import Record, Row, Table


@dataclass(frozen=True, kw_only=True)
class Schema:
    """Reads a case's tables and groups of settings from the types of its fields."""

    @classmethod
    @cache
    def table_types(cls) -> dict[str, type[Row]]:
        """The type of each table's rows, by table."""
        return {name: get_args(hint)[0] for name, hint in cls._hints() if get_origin(hint) is Table}

    @classmethod
    @cache
    def setting_types(cls) -> dict[str, type[Record]]:
        """The record that declares each group of settings, by group."""
        return {name: hint for name, hint in cls._hints() if get_origin(hint) is not Table}

    @classmethod
    def required_tables(cls) -> list[str]:
        """Those whose field has no default, so that a case cannot do without them."""
        return [name for name in cls.table_types() if not hasattr(cls, name)]

    @classmethod
    def _hints(cls) -> list[tuple[str, Any]]:
        hints = get_type_hints(cls)
        return [(field.name, hints[field.name]) for field in fields(cls)]
