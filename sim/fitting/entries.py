"""A log's cells as arrays. Each distinct name, day and time of day is worked out once."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import lru_cache, partial
from itertools import islice

import numpy as np

from railstudy.faults import Fault, InputError, quoted
from railstudy.sim.core.arrays import Flags, Floats, Ints
from railstudy.sim.fitting.log import Chunk, Log, Places
from railstudy.sim.fitting.shapes import OWN_DATES
from railstudy.sim.fitting.stamps import CLOCK, DATED, NUMBER, Reading, length_reading, reading_of
from railstudy.sim.tables.cells import MINUTES_PER_DAY, Kind
from railstudy.sim.tables.columns import Column
from railstudy.sim.tables.dates import EXCEL_EPOCH, DateOrder, clock_minutes, from_number, parse_moment
from railstudy.sim.tables.numbers import NotANumberError, is_number, parse_number
from railstudy.sim.tables.sheet import RawCell
from railstudy.sim.tables.text import tidy, unguard_formula
from railstudy.sim.tables.values import Habits, convert

_NUMBERS = {
    "km": Column("km", Kind.NUMBER),
    "minutes": Column("minutes", Kind.MINUTES),
    "dwell": Column("minutes", Kind.MINUTES),
}
_CLOCKS, _DATES = ("arrive", "depart", "time"), ("date", *OWN_DATES.values())
_TIMES = (*_CLOCKS, *_DATES)
_TEXT = Column("name", Kind.TEXT)
_EPOCH_DAY = EXCEL_EPOCH.date().isoformat()
_MINUTE = timedelta(minutes=1)
_REMEMBERED = 100_000
"""Enough for every second of a day."""
_DOTTED = re.compile(r"[0-9]{1,2}(\.[0-5][0-9]){2}")
_PADDED = re.compile(r"0[0-9]([.,]?[0-9]{2}|[0-9]{4})")


@dataclass
class Entries:
    """A log's rows."""

    places: Places
    lines: Ints
    columns: dict[str, Floats]
    """Minutes and kilometres, with NaN for a blank. A name is its position in `names`."""
    names: list[str]
    """The first is the blank."""
    time_form: str
    """NUMBER, CLOCK or DATED."""
    unreadable: Flags
    """Such a row loses its times but keeps its place, so that no run seems to span it."""
    faults: list[Fault]
    notes: list[str]

    def __add__(self, other: "Entries") -> "Entries":
        """Of two sheets that have the same columns."""
        return replace(
            other,
            lines=np.append(self.lines, other.lines),
            columns={name: np.append(values, other.columns[name]) for name, values in self.columns.items()},
            unreadable=np.append(self.unreadable, other.unreadable),
            faults=self.faults + other.faults,
            notes=self.notes + other.notes,
        )

    @property
    def has_passings(self) -> bool:
        """Whether rows are a train's calls at yards, and not ready-made durations."""
        return "train" in self.columns

    @property
    def is_undated(self) -> bool:
        """Whether times come with no day, so that midnight has to be inferred."""
        return self.time_form == CLOCK and "date" not in self.columns

    def __len__(self) -> int:
        return len(self.lines)

    def numbers(self, column: str) -> Floats:
        """A column's values, or NaN throughout where the log lacks it."""
        return self.columns[column] if column in self.columns else np.full(len(self), np.nan)

    def codes(self, column: str) -> Ints:
        """A column as whole numbers, with 0 where there is no value."""
        return np.nan_to_num(self.numbers(column)).astype(np.int64)


def read_entries(logs: list[Log], most_faults: int) -> list[Entries]:
    """Sheets of passings that go on from each other are joined. All share one list of names."""
    codes = {"": 0}
    joined: dict[object, Entries] = {}
    for log in logs:
        entries = _read_log(log, codes, most_faults)
        goes_on = entries.time_form == DATED or "date" in entries.columns
        key = (entries.time_form, *entries.columns) if goes_on else log.offset
        joined[key] = joined[key] + entries if key in joined else entries
    return [replace(entries, names=list(codes)) for entries in joined.values()]


def _read_log(log: Log, codes: dict[str, int], most_faults: int) -> Entries:
    reader = _CellReader(_habits(log), codes)
    lines: list[Ints] = []
    parts: dict[str, list[Floats]] = {column: [] for column in log.positions}
    faults: list[Fault] = []
    for chunk in log.chunks():
        faults += chunk.faults
        lines.append(np.array(chunk.lines, dtype=np.int64))
        for column, read in parts.items():
            read.append(_read_column(log, chunk, column, reader.of(column), faults))
        if len(faults) > most_faults:
            raise InputError(*faults)
    if not lines:
        raise InputError(Fault(log.origin, "has no rows under its header"))
    columns = {column: np.concatenate(values) for column, values in parts.items()}
    entries = Entries(
        log.places, np.concatenate(lines), columns, [], reader.time_form, np.zeros(0, bool), faults, []
    )
    try:
        _settle_numbers(entries, log, reader)
    except ValueError as error:
        raise InputError(*faults, Fault(log.origin, str(error))) from None
    unreadable = np.any([np.isinf(values) for values in columns.values()], axis=0)
    for column, values in columns.items():
        values[np.isinf(values) | (unreadable & (column in (*_TIMES, "minutes")))] = np.nan
    if entries.time_form == CLOCK and columns.keys() >= set(OWN_DATES.values()):
        for time, date in OWN_DATES.items():
            columns[time] += columns.pop(date)
        entries.time_form = DATED
    return replace(entries, unreadable=unreadable)


def _settle_numbers(entries: Entries, log: Log, reader: "_CellReader") -> None:
    """Turns times that are plain numbers into minutes."""
    columns, stated = entries.columns, log.header.times
    if entries.time_form == NUMBER:
        names: list[str] = [name for name in _CLOCKS if name in columns]
        stated = stated or ("minutes" if log.heading(names[0]).endswith("_min") else "")
        table = np.column_stack([columns[name] for name in names])
        trains = columns.get("train", entries.lines.astype(np.float64))
        reading = Reading(stated) if stated else reading_of(table, trains, reader.padded)
    elif "minutes" in columns and not reader.has_clock_lengths:
        names, table = ["minutes"], columns["minutes"][:, np.newaxis]
        reading = Reading(stated) if stated else length_reading(table, reader.padded)
    else:
        return
    minutes = reading.minutes(table)
    for row, at in np.argwhere(np.isinf(minutes) & np.isfinite(table))[:_REMEMBERED]:
        cause = f"{quoted(float(table[row, at]))}: is no time, in the form that the log's others have"
        entries.faults.append(log.places.fault(entries.lines[row], cause, log.heading(names[at])))
    columns.update(zip(names, minutes.T, strict=True))
    entries.time_form = entries.time_form and reading.time_form(
        minutes, not columns.keys().isdisjoint(_DATES)
    )
    entries.notes += [f"{log.origin}: {reading.note}"] if reading.note else []


def _read_column(
    log: Log, chunk: Chunk, column: str, read: Callable[[RawCell], float], faults: list[Fault]
) -> Floats:
    """With infinity for a cell that cannot be read."""
    values = []
    for line, cell in zip(chunk.lines, chunk.cells[column], strict=True):
        try:
            values.append(read(cell))
        except ValueError as error:
            faults.append(log.places.fault(line, f"{quoted(cell)}: {error}", log.heading(column)))
            values.append(math.inf)
    return np.array(values, dtype=np.float64)


def _habits(log: Log) -> Habits:
    """Numbers show their notation within the first rows, but a day above 12 may be weeks away."""
    texts = {text for chunk in islice(log.chunks(), 20) for text in _texts(chunk, [*_NUMBERS, *_TIMES])}
    habits = Habits.of(((_NUMBERS["minutes"], text) for text in texts), log.header, log.delimiter)
    for chunk in log.chunks():
        days = {text.partition(" ")[0].rstrip(",") for text in _texts(chunk, _TIMES)}
        days -= {text for text in _texts(chunk, _CLOCKS) if " " not in text and _DOTTED.fullmatch(text)}
        if habits.order is not DateOrder.UNSETTLED or not any(map(_may_be_day_or_month_first, days)):
            break
        habits = replace(habits, order=DateOrder.of(days))
    return habits


def _texts(chunk: Chunk, columns: Iterable[str]) -> Iterator[str]:
    return (tidy(cell) for name in columns for cell in chunk.cells.get(name, ()) if isinstance(cell, str))


def _may_be_day_or_month_first(day: str) -> bool:
    return any(mark in day[1:3] and day.count(mark) == 2 for mark in "/-.")


class _CellReader:
    def __init__(self, habits: Habits, codes: dict[str, int]) -> None:
        self._habits = habits
        self._codes = codes
        self.padded = False
        """Whether a time was typed with a leading zero, as 0850."""
        self.has_clock_lengths = False
        """Whether a duration was typed as 01:35, which leaves no doubt of the unit."""
        self.time_form = ""
        """That of the first time read. A log that mixed them could not be subtracted."""
        remember = lru_cache(_REMEMBERED, typed=True)
        self._day, self._clock = remember(self._dated), remember(self._after_midnight)
        self._time_of_day = remember(clock_minutes)
        self._name = lru_cache(None, typed=True)(self._code)
        self._amounts = {name: remember(partial(self._amount, column)) for name, column in _NUMBERS.items()}

    def of(self, column: str) -> Callable[[RawCell], float]:
        if column in _DATES:
            return self._date
        return self._time if column in _TIMES else self._amounts.get(column, self._name)

    def _code(self, cell: RawCell) -> float:
        name = convert(_TEXT, unguard_formula(tidy(cell)) if isinstance(cell, str) else cell)
        return self._codes.setdefault(str(name), len(self._codes))

    def _amount(self, column: Column, cell: RawCell) -> float:
        cell = tidy(cell) if isinstance(cell, str) else cell
        if column is _NUMBERS["minutes"] and cell != "":
            self.padded |= bool(_PADDED.fullmatch(str(cell)))
            self.has_clock_lengths |= isinstance(cell, timedelta) or clock_minutes(str(cell)) is not None
        return math.nan if cell == "" else float(convert(column, cell, self._habits))

    def _date(self, cell: RawCell) -> float:
        cell = tidy(cell) if isinstance(cell, str) else cell
        return math.nan if cell == "" else self._day(cell) // MINUTES_PER_DAY * MINUTES_PER_DAY

    def _dated(self, cell: RawCell) -> float:
        if isinstance(cell, float) or (isinstance(cell, str) and is_number(cell)):
            cell = from_number(cell if isinstance(cell, float) else parse_number(cell, self._habits.notation))
        moment = cell if isinstance(cell, datetime) else parse_moment(str(cell), self._habits.order)
        # Times with a zone are subtracted as instants, so that a change to summer time takes no hour.
        return (moment - (EXCEL_EPOCH.replace(tzinfo=UTC) if moment.tzinfo else EXCEL_EPOCH)) / _MINUTE

    def _after_midnight(self, clock: str) -> float:
        return self._dated(_EPOCH_DAY + clock)

    def _time(self, cell: RawCell) -> float:
        if self.time_form is DATED and isinstance(cell, str) and cell:
            cut = cell.find(" ") if " " in cell else len("2000-01-01")
            try:
                return self._day(cell[:cut]) + self._clock(cell[cut:])
            except ValueError:
                pass  # Read whole below, which takes more forms and gives the message.
        cell = tidy(cell) if isinstance(cell, str) else cell
        if cell == "":
            return math.nan
        form, minutes = self._form_and_minutes(cell)
        self.time_form = self.time_form or form
        if form != self.time_form:
            raise ValueError(f"is {form}, but the log's first time is {self.time_form}")
        return minutes

    def _form_and_minutes(self, cell: RawCell) -> tuple[str, float]:
        if isinstance(cell, timedelta):
            return CLOCK, cell / _MINUTE
        if not isinstance(cell, str):
            return (NUMBER, cell) if isinstance(cell, float) else (DATED, self._dated(cell))
        if ":" not in cell:
            if cell[0] == "0" and not self.padded:
                self.padded = bool(_PADDED.fullmatch(cell))
            try:
                return NUMBER, parse_number(cell, self._habits.notation)
            except NotANumberError:
                pass
        minutes = self._time_of_day(cell.replace(".", ":") if _DOTTED.fullmatch(cell) else cell)
        return (DATED, self._dated(cell)) if minutes is None else (CLOCK, minutes)
