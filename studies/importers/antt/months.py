"""Spans of whole months, as the options give them."""

import calendar
import re
from dataclasses import dataclass
from typing import NamedTuple

_MONTH = r"(?:(\d{4})-)?(0?[1-9]|1[0-2])"
_SPAN = re.compile(rf"{_MONTH}(?:\s*(?:\.\.|-|:)\s*{_MONTH})?")


class Month(NamedTuple):
    """A calendar month."""

    year: int
    number: int

    def __str__(self) -> str:
        return f"{self.year}-{self.number:02}"

    @property
    def days(self) -> int:
        """Its length, allowing for leap years."""
        return calendar.monthrange(self.year, self.number)[1]


@dataclass(frozen=True)
class Period:
    """Consecutive months."""

    months: tuple[Month, ...]

    @classmethod
    def parse(cls, text: str, year: int) -> "Period":
        """`5-8`, `7` or `2022-11..2023-02`. A first month given without a year is in `year`."""
        if (span := _SPAN.fullmatch(text.strip())) is None:
            raise ValueError(f'"{text}": expected months such as 5-8, or 2022-11..2023-02')
        first_year = int(span[1] or year)
        first = first_year * 12 + int(span[2]) - 1
        last = int(span[3] or first_year) * 12 + int(span[4] or span[2]) - 1
        if last < first:
            raise ValueError(f'"{text}" ends before it begins. Across a new year, write 2022-11..2023-02')
        return cls(tuple(Month(count // 12, count % 12 + 1) for count in range(first, last + 1)))

    def __str__(self) -> str:
        first, last = self.months[0], self.months[-1]
        return str(first) if first == last else f"{first} to {last}"

    def by_month(self) -> list["Period"]:
        """The same months, each as a period of its own."""
        return [Period((month,)) for month in self.months]

    @property
    def days(self) -> int:
        """The length of all its months together."""
        return sum(month.days for month in self.months)
