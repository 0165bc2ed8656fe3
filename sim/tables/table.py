"""Validated, frozen tables that remember where each row came from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import ClassVar, Generic, TypeVar

from pydantic import BaseModel, ConfigDict

from railstudy.faults import Fault


class Record(BaseModel):
    """Frozen, checked fields. A field's docstring is its entry in the reference, so it states the unit."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        validate_by_name=True,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @classmethod
    @cache
    def columns(cls) -> dict[str, str]:
        """The name that users write, to the attribute that holds it. They differ for `from` and the like."""
        return {info.alias or name: name for name, info in cls.model_fields.items()}


class Row(Record):
    """One row of a table. The class's docstring describes the table."""

    key: ClassVar[tuple[str, ...]] = ()
    """The attributes that name a row. No two rows share them. With none, rows go by position, from 1."""


R = TypeVar("R", bound=Row)


@dataclass(frozen=True)
class Table(Generic[R]):
    """Rows of one type, each of which a fault can be traced back to."""

    rows: tuple[R, ...] = ()
    origin: str = ""
    """The file, or the workbook and sheet, as messages name it."""
    lines: tuple[int, ...] = ()
    """Each row's number as a spreadsheet shows it."""
    doubts: tuple[Fault, ...] = field(default=(), compare=False)
    """What was read, but may not be what was meant."""

    @classmethod
    def of(cls, origin: str, rows: Sequence[R]) -> "Table[R]":
        """A table built in code, numbered as if it had a header row."""
        return cls(tuple(rows), origin, tuple(range(2, len(rows) + 2)))

    def __iter__(self) -> Iterator[R]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> R:
        return self.rows[index]

    def row_name(self, index: int) -> str:
        """As a parameter path names it."""
        return ">".join(self.keys[index])

    @cached_property
    def keys(self) -> tuple[tuple[str, ...], ...]:
        """How a parameter path names each row: by its key columns, or else by its position from 1."""
        return tuple(
            tuple(_key_text(getattr(row, name)) for name in row.key) or (str(position),)
            for position, row in enumerate(self.rows, start=1)
        )

    @cached_property
    def by_name(self) -> dict[str, list[int]]:
        """The rows that a name may mean. Parts at the end of a key can be left out where they are the default."""
        rows: dict[str, list[int]] = {}
        shortened: dict[str, list[int]] = {}
        for index, (row, key) in enumerate(zip(self.rows, self.keys, strict=True)):
            rows.setdefault(">".join(key), []).append(index)
            for length in range(len(key) - 1, 0, -1):
                if getattr(row, row.key[length]) != type(row).model_fields[row.key[length]].default:
                    break
                shortened.setdefault(">".join(key[:length]), []).append(index)
        return shortened | rows

    def repeats(self) -> Iterator[tuple[int, int]]:
        """Each row whose key an earlier one has, with that one."""
        first: dict[tuple[str, ...], int] = {}
        for index, key in enumerate(self.keys):
            if first.setdefault(key, index) != index:
                yield index, first[key]

    def fault(self, index: int, cause: str, column: str = "") -> Fault:
        """A fault that points to this row of the user's file."""
        return Fault(cell_place(self.origin, self.lines[index], column), cause)


def cell_place(origin: str, line: int, column: str = "") -> str:
    """A place as messages name it, such as `yards.csv row 3, column yard`."""
    return f"{origin} row {line}" + (f", column {column}" if column else "")


def _key_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value)
