"""Fits a distribution to each direction of each segment, to each class of train there, and to each terminal."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce
from itertools import chain
from operator import add, or_
from pathlib import Path

import numpy as np

from railstudy.faults import Fault, InputError, raise_any
from railstudy.sim.core.arrays import Flags, Floats, Ints
from railstudy.sim.core.limits import MOST_FITS
from railstudy.sim.core.plausibility import as_warnings, odd_speed
from railstudy.sim.fitting.agreement import disagreements
from railstudy.sim.fitting.choice import Choice, choose
from railstudy.sim.fitting.entries import Entries, read_entries
from railstudy.sim.fitting.log import Places, open_logs
from railstudy.sim.fitting.observations import Observations, groups, possible, within_rows
from railstudy.sim.fitting.passings import between_rows
from railstudy.sim.tables.cells import MINUTES_PER_DAY
from railstudy.sim.tables.reader import MOST_FAULTS
from railstudy.sim.tables.sheet import past_limit
from railstudy.sim.tables.text import fold

ALL = "all"
THIN = 30
"""A sample smaller than this says little of its tail."""
SLOW_SHARE = 0.05
FEWEST_FOR_SLOW_RUNS = 40
_MOST_SKIPPED = 200_000


@dataclass(frozen=True)
class Options:
    """The options of `railstudy fit`."""

    slow_runs: bool = False
    drop_outliers: bool = False
    skip_bad_rows: bool = False
    classes: Mapping[str, str] = field(default_factory=dict)
    """A class as the log names it, folded, to the name that it is fitted under."""


@dataclass(frozen=True)
class Fit:
    """The times of one class of train at one place, and the distribution chosen for them."""

    start: str
    """A yard, or a terminal."""
    end: str
    """Empty for a terminal."""
    trains: str
    """A class, or `all`."""
    sample: Floats
    whole: Choice
    outliers: Ints
    """Their rows."""
    left_out: Ints
    """The rows of those outliers that are not in the sample."""
    km: float | None = None
    usual: Choice | None = None
    """Of the runs that are not slow, where those were split off."""
    slow: Choice | None = None
    slow_chance: float = 0.0

    @property
    def is_thin(self) -> bool:
        """Whether there are too few times to trust the distribution's shape."""
        return len(self.sample) < THIN

    @property
    def name(self) -> str:
        """The segment or terminal, and the class of train, as messages give them."""
        place = f"{self.start} to {self.end}" if self.end else f"terminal {self.start}"
        return place if self.trains == ALL else f"{place}, {self.trains}"


@dataclass(frozen=True)
class Fitting:
    """All that was made of a log."""

    places: Places
    rows: int
    fits: list[Fit]
    terminals: dict[str, dict[str, str]]
    """What the log says of each terminal's yard and operation."""
    skipped: list[Fault]
    warnings: list[str]

    @property
    def origin(self) -> str:
        """The log's file name, for messages."""
        return self.places.origin


def fit_log(path: Path, options: Options, segments: Collection[frozenset[str]] = ()) -> Fitting:
    """`segments` are the pairs of neighbouring yards, where a case gives them."""
    logs, warnings = open_logs(path)
    parts = read_entries(logs, _MOST_SKIPPED if options.skip_bad_rows else MOST_FAULTS)
    observed = [_observe(entries, segments) for entries in parts]
    seen = reduce(add, (each for each, _, _ in observed))
    faults = [fault for _, found, _ in observed for fault in found]
    warnings += [warning for _, _, found in observed for warning in found]
    raise_any([] if options.skip_bad_rows else faults)
    places = parts[0].places
    fits = list(_fits(seen, parts[0], options, warnings))
    if not fits:
        raise InputError(
            *faults, Fault(places.origin, " ".join(["holds no run or service to fit.", *warnings]))
        )
    warnings += as_warnings(chain(_doubts(seen, parts[0]), *map(disagreements, logs)))
    if unused := dict.fromkeys(heading for log in logs for heading in log.unused):
        warnings.append(f"These columns were not used: {', '.join(unused)}.")
    terminals = reduce(or_, map(_terminal_facts, reversed(parts)))
    return Fitting(places, sum(map(len, parts)), fits, terminals, faults, warnings)


def _doubts(seen: Observations, entries: Entries) -> Iterator[Fault]:
    """By each run's middle time, which one slip cannot move, and so points to a misread column."""
    for rows in groups(seen.start, seen.end):
        middle = rows[np.argsort(seen.minutes[rows])[len(rows) // 2]]
        minutes, km = seen.minutes[middle], np.nan_to_num(seen.km[middle])
        cause = odd_speed(km, minutes)
        if not km and (minutes > MINUTES_PER_DAY or 0 < minutes < 1):
            cause = f"the usual time is {minutes:,.6g} minutes. Check the unit of the log's times"
        if cause and seen.end[middle]:
            start, end = entries.names[seen.start[middle]], entries.names[seen.end[middle]]
            yield entries.places.fault(seen.lines[middle], f"from {start} to {end}, {cause}")


def _observe(
    entries: Entries, segments: Collection[frozenset[str]]
) -> tuple[Observations, list[Fault], list[str]]:
    if entries.has_passings:
        passings = between_rows(entries, segments)
        seen, faults, warnings = passings.seen, passings.faults, passings.notes
    else:
        (seen, faults), warnings = within_rows(entries), []
    if segments:
        seen = _on_segments(seen, entries, segments, warnings)
    seen, impossible = possible(seen, entries)
    return seen, [*entries.faults, *faults, *impossible], [*entries.notes, *warnings]


def _on_segments(
    seen: Observations, entries: Entries, segments: Collection[frozenset[str]], warnings: list[str]
) -> Observations:
    known, strangers, names = np.ones(len(seen), dtype=bool), [], entries.names
    for rows in groups(seen.start, seen.end):
        start, end = names[seen.start[rows[0]]], names[seen.end[rows[0]]]
        if end and frozenset((start, end)) not in segments:
            known[rows] = False
            strangers.append(f"{start} to {end} (row {entries.places.row(seen.lines[rows[0]])})")
    if strangers:
        listed = ", ".join(strangers[:5])
        warnings.append(
            f"Runs on no segment of the case were left out: {(~known).sum():,} of them, such as {listed}."
        )
    return seen[known]


def _fits(seen: Observations, entries: Entries, options: Options, warnings: list[str]) -> Iterator[Fit]:
    names = entries.names
    classes, class_names = _classes(seen.trains, names, options.classes)
    if len(groups(seen.start, seen.end, classes)) > MOST_FITS:
        raise past_limit(entries.places.origin, "combinations of place and class", MOST_FITS)
    for rows in (pair[way] for pair in seen.pairs() for way in groups(seen.start[pair])):
        start, end = names[seen.start[rows[0]]], names[seen.end[rows[0]]]
        if end and not seen.minutes[rows].any():
            warnings.append(f"Every run from {start} to {end} takes no time, so it was not fitted.")
            continue
        yield _fit(start, end, ALL, seen[rows], options)
        for part in (rows[each] for each in groups(classes[rows])):
            if classes[part[0]] and seen.minutes[part].any():
                yield _fit(start, end, class_names[classes[part[0]]], seen[part], options)


def _classes(codes: Ints, names: list[str], renamed: Mapping[str, str]) -> tuple[Ints, list[str]]:
    """Spellings that differ only in case or accents are one class."""
    distinct, positions = np.unique(codes, return_inverse=True)
    spellings = {ALL: ALL}
    chosen = [renamed.get(fold(names[code]), names[code]) or ALL for code in distinct]
    chosen = [spellings.setdefault(fold(name), name) for name in chosen]
    order = {name: at for at, name in enumerate(spellings.values())}
    return np.array([order[name] for name in chosen], dtype=np.int64)[positions], list(order)


def _fit(start: str, end: str, trains: str, seen: Observations, options: Options) -> Fit:
    outlying, wild = outliers(seen.minutes)
    dropped = outlying if options.drop_outliers else wild
    sample = np.sort(seen.minutes[~dropped])
    lengths = seen.km[~np.isnan(seen.km)]
    km = round(float(np.median(lengths)), 3) if len(lengths) else None
    slow = round(SLOW_SHARE * len(sample))
    split = options.slow_runs and end and len(sample) >= FEWEST_FOR_SLOW_RUNS and sample[-slow - 1] > 0
    parts = (
        (choose(sample[:-slow]), choose(sample[-slow:]), round(slow / len(sample), 4))
        if split
        else (None, None, 0)
    )
    return Fit(
        start, end, trains, sample, choose(sample), seen.lines[outlying], seen.lines[dropped], km, *parts
    )


def outliers(minutes: Floats) -> tuple[Flags, Flags]:
    """Those beyond Tukey's far fences on a scale of ratios, and those of them too long to be anything but slips."""
    low, high, ninetieth = np.quantile(minutes, [0.25, 0.75, 0.9], method="lower")
    if low <= 0 or len(minutes) < 5:
        return np.zeros(len(minutes), dtype=bool), np.zeros(len(minutes), dtype=bool)
    spread = max(math.log(high / low), 0.1)
    long = minutes > high * math.exp(3 * spread)
    # Widely spread times, such as exponential ones, come as close to 0 as they like.
    short = minutes < (low / math.exp(3 * spread) if spread < 0.7 else 0)
    wild = long & (minutes > 10 * ninetieth)
    is_second_hump = (long | short).sum() > max(3, len(minutes) / 10)
    return wild if is_second_hump else long | short, wild


def _terminal_facts(entries: Entries) -> dict[str, dict[str, str]]:
    terminals, firsts = np.unique(entries.codes("terminal"), return_index=True)
    columns = {column: entries.codes(column) for column in ("yard", "operation")}
    return {
        entries.names[terminal]: {column: entries.names[codes[first]] for column, codes in columns.items()}
        for terminal, first in zip(terminals, firsts, strict=True)
    }
