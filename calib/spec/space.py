"""The parameters that a study varies. Searches see each as a position from 0 to 1."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from railstudy.calib.running.trials import Parameters, Value
from railstudy.calib.spec.reading import Entry, Number, dotted_items, finite, listed, table_of
from railstudy.faults import Fault, noting, raise_any

MOST_PARAMETERS = 500
MOST_STEPS = 10**12
_EXAMPLE = '{ low = 5, high = 17, step = 1 } or { choices = ["weighted", "random"] }'


@dataclass(frozen=True)
class Range:
    """A number that varies from `low` to `high`, freely or by steps."""

    name: str
    low: float
    high: float
    step: float | None = None
    log: bool = False

    @property
    def whole(self) -> bool:
        """Whether every value is an integer, and so is given to the model as one."""
        exact = max(abs(self.low), abs(self.high)) <= 2**53
        return self.step is not None and self.step % 1 == 0 and self.low % 1 == 0 and exact

    @property
    def count(self) -> float:
        """How many values it has: infinitely many without a step."""
        if self.step is None:
            return math.inf if self.high > self.low else 1
        return math.floor((self.high - self.low) / self.step + 1e-9) + 1

    def level(self, index: int) -> Value:
        """The value so many steps above `low`."""
        return self._values(np.array(index)).item()

    def index(self, value: Value) -> int:
        """Of the nearest step."""
        return int(min(max(round((float(value) - self.low) / (self.step or 1)), 0), self.count - 1))

    def levels(self) -> np.ndarray:
        """Every value, rising. It needs a step."""
        return self._values(np.arange(int(self.count)))

    def at(self, position: float) -> Value:
        """The value nearest to a position from 0 to 1."""
        low, high = self._ends
        scaled = low + min(max(position, 0.0), 1.0) * (high - low)
        value = math.exp(scaled) if self.log else scaled
        if self.step is not None:
            return self.level(self.index(value))
        return float(min(max(float(f"{value:.10g}"), self.low), self.high))

    def position(self, value: Value) -> float:
        """Where a value lies, from 0 to 1: the inverse of `at`."""
        low, high = self._ends
        scaled = math.log(float(value)) if self.log else float(value)
        return (scaled - low) / (high - low) if high > low else 0.5

    def snap(self, positions: np.ndarray) -> np.ndarray:
        """`position(at(each))` for a whole column."""
        low, high = self._ends
        inside = np.clip(positions, 0, 1)
        if self.step is None:
            return inside if high > low else np.full_like(inside, 0.5)
        scaled = low + inside * (high - low)
        steps = np.round(((np.exp(scaled) if self.log else scaled) - self.low) / self.step)
        values = self.low + np.clip(steps, 0, self.count - 1) * self.step
        return ((np.log(values) if self.log else values) - low) / (high - low)

    def nearest(self, value: object) -> Value | None:
        """The closest value that it has, or None for something that is no number."""
        if isinstance(value, bool) or not isinstance(value, int | float):
            return None
        return self.level(self.index(value)) if self.step else float(min(max(value, self.low), self.high))

    def extremes(self) -> list[Value]:
        """Its least and greatest values."""
        return [self.at(0), self.at(1)]

    def is_end(self, value: Value) -> bool:
        """Whether a value is at a bound, or within 0.5% of the range from one."""
        return value in self.extremes() or not 0.005 < self.position(value) < 0.995

    def _values(self, indices: np.ndarray) -> np.ndarray:
        """Rounded, so that 1.2 + 0.2 is 1.4."""
        values = self.low + indices * float(self.step or 0)
        size = max(abs(self.low), abs(self.high), 1e-200)
        return values.astype(np.int64) if self.whole else values.round(14 - math.ceil(math.log10(size))) + 0.0

    @cached_property
    def _ends(self) -> tuple[float, float]:
        """Half a step past each bound, so that the end values get their full share of positions."""
        margin = (self.step or 0) / 2
        low, high = (
            self.low - margin,
            (float(self.level(int(self.count) - 1)) if margin else self.high) + margin,
        )
        return (math.log(max(low, self.low / 2)), math.log(high)) if self.log else (low, high)


@dataclass(frozen=True)
class Choices:
    """A parameter that takes one of the values listed."""

    name: str
    values: tuple[Value, ...]

    @property
    def count(self) -> float:
        """How many values there are to choose from."""
        return len(self.values)

    def level(self, index: int) -> Value:
        """The value at this place in the list."""
        return self.values[index]

    def index(self, value: Value) -> int:
        """A value's place in the list."""
        return self.values.index(value)

    def levels(self) -> np.ndarray:
        """Every value, as a column that keeps numbers numbers and text text."""
        kinds = {type(value) for value in self.values}
        return np.array(self.values, dtype=None if kinds <= {int, float} or kinds == {bool} else object)

    def at(self, position: float) -> Value:
        """The value at a position from 0 to 1, of which each has an equal share."""
        return self.values[min(max(int(position * len(self.values)), 0), len(self.values) - 1)]

    def position(self, value: Value) -> float:
        """The middle of a value's share of the positions."""
        return (self.index(value) + 0.5) / len(self.values)

    def snap(self, positions: np.ndarray) -> np.ndarray:
        """`position(at(each))` for a whole column."""
        return (np.clip(np.floor(positions * self.count), 0, self.count - 1) + 0.5) / self.count

    def nearest(self, value: object) -> Value | None:
        """The listed value that equals this one, or None."""
        return next((each for each in self.values if each == value), None)

    def extremes(self) -> list[Value]:
        """All the values, since none lies between others."""
        return list(self.values)

    def is_end(self, value: Value) -> bool:
        """Never, since a list has no bound that could be widened."""
        return False


Dimension = Range | Choices


@dataclass(frozen=True)
class Space:
    """All the varied parameters, in their order."""

    dimensions: tuple[Dimension, ...] = ()

    def __iter__(self) -> Iterator[Dimension]:
        return iter(self.dimensions)

    def __len__(self) -> int:
        return len(self.dimensions)

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters' paths, such as `fleets.export.trains`."""
        return tuple(each.name for each in self)

    @property
    def count(self) -> float:
        """How many combinations there are: infinitely many if a range has no step."""
        return math.prod(float(each.count) for each in self)

    def at(self, positions: Sequence[float] | np.ndarray) -> dict[str, Value]:
        """The point nearest to these positions, one for each parameter."""
        return {each.name: each.at(float(position)) for each, position in zip(self, positions, strict=True)}

    def positions(self, parameters: Parameters) -> np.ndarray:
        """Where each of a point's values lies, from 0 to 1."""
        return np.array([each.position(parameters[each.name]) for each in self])

    def snap(self, positions: np.ndarray) -> np.ndarray:
        """Each row moved to the nearest point that exists."""
        return np.column_stack([each.snap(column) for each, column in zip(self, positions.T, strict=True)])

    def key(self, parameters: Parameters) -> tuple[Value, ...]:
        """A point's values in order, by which it is known again."""
        return tuple(parameters[each.name] for each in self)

    def nearest(self, values: Mapping[str, object]) -> dict[str, Value]:
        """The point closest to these values. A parameter that they do not give stands in its middle."""
        found = {each.name: each.nearest(values.get(each.name)) for each in self}
        return {each.name: each.at(0.5) if (value := found[each.name]) is None else value for each in self}


def varied_paths(vary: object) -> list[str]:
    """The parameters that a `[vary]` table names, with `.times` on each factor. Checks nothing."""
    return [path for path, _ in _entries(vary)] if isinstance(vary, Mapping) else []


class Varied(Entry):
    """One parameter under `[vary]`."""

    example = _EXAMPLE
    low: Number | None = None
    high: Number | None = None
    step: Number | None = Field(None, gt=0)
    log: bool = False
    times: bool = False
    choices: Annotated[list[Any], BeforeValidator(listed)] | None = None

    def dimension(self, path: str, whole: bool) -> Dimension:
        """Raises ValueError where the entry contradicts itself. `whole` says that the path takes integers only."""
        return self._range(path, whole) if self.choices is None else self._choices(path, self.choices)

    def _choices(self, path: str, values: list[Any]) -> Choices:
        if self.model_fields_set - {"choices", "times"}:
            raise ValueError("give either choices, or low and high")
        if not values or not all(isinstance(value, Value) for value in values):
            raise ValueError("choices must be a list of at least one number or text")
        if len({value if isinstance(value, str) else finite(value) for value in values}) < len(values):
            raise ValueError("a choice is listed twice")
        return Choices(path, tuple(values))

    def _range(self, path: str, whole: bool) -> Range:
        low, high, step = self.low, self.high, self.step or (1 if whole else None)
        if low is None or high is None:
            raise ValueError(f"needs both low and high, or choices: {_EXAMPLE}")
        if low > high:
            raise ValueError(f"low ({low}) is above high ({high}). Did you mean low = {high}, high = {low}?")
        if step is not None and (high - low) / step > MOST_STEPS:
            raise ValueError(f"has more steps than the limit of {MOST_STEPS:,}. Use a larger step")
        if self.log and low <= 0:
            raise ValueError(f"low is {low}, but log = true needs a low above 0")
        found = Range(path, low, high, step, self.log)
        if whole and not found.whole:
            raise ValueError("takes whole numbers, so low and step must be whole")
        return found


def read_space(vary: object, integers: Collection[str]) -> Space:
    """Reads the section `[vary]`. The paths in `integers` take whole numbers only."""
    entries = list(_entries(table_of(vary, f'"fleets.export.trains" = {_EXAMPLE}')))
    if len(entries) > MOST_PARAMETERS:
        raise ValueError(f"{len(entries):,} parameters, and the limit is {MOST_PARAMETERS}")
    faults: list[Fault] = []
    dimensions: dict[str, Dimension] = {}
    for path, entry in entries:
        with noting(faults, place := f'[vary] "{path}"'):
            if path in dimensions:
                raise ValueError("is varied twice")
            dimensions[path] = Varied.read(entry, place).dimension(path, path in integers)
    raise_any(faults)
    return Space(tuple(dimensions.values()))


def _entries(vary: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    for path, entry in dotted_items(vary, Varied.model_fields):
        is_factor = isinstance(entry, Mapping) and entry.get("times") is True
        yield (path.removesuffix(".times") + ".times" if is_factor else path), entry
