"""A duration is a number of minutes, or a distribution of them such as `triangular(16, 20, 28)`."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic_core import core_schema

from railstudy.sim.core.arrays import Floats
from railstudy.sim.core.limits import MOST_MINUTES
from railstudy.sim.tables.dates import clock_minutes
from railstudy.sim.tables.expressions import EXPECTED, parse_expression
from railstudy.sim.tables.families import FAMILIES
from railstudy.sim.tables.numbers import POINT, Notation, is_number, parse_number

LEAST_START = -0.5
"""Arena's Input Analyzer starts a distribution a little below the data, so up to half a minute below 0."""
_NEGATIVE = "a time cannot be negative"


@dataclass(frozen=True)
class Duration:
    """`shift + factor * family(*arguments)`, in minutes. A draw below 0 counts as 0."""

    family: str
    arguments: tuple[float, ...]
    shift: float = 0.0
    factor: float = 1.0

    @classmethod
    def constant(cls, minutes: float) -> "Duration":
        """A time that never varies."""
        return cls("constant", (float(minutes),))

    @property
    def mean(self) -> float:
        """The expected minutes."""
        return self._moments[0]

    @property
    def variance(self) -> float:
        """The spread about the mean, in minutes squared."""
        return self._moments[1]

    @property
    def scv(self) -> float:
        """The squared coefficient of variation: 0 for a constant, 1 for an exponential."""
        return self.variance / self.mean / self.mean if self.mean else 0.0

    def quantile(self, probability: ArrayLike) -> Floats:
        """The minutes that this share of draws falls below. Uniform numbers become draws through it."""
        p = np.asarray(probability, dtype=np.float64)
        return np.maximum(self.shift + self.factor * FAMILIES[self.family].quantile(p, *self.arguments), 0.0)

    @property
    def _start(self) -> float:
        return self.shift + self.factor * FAMILIES[self.family].least(*self.arguments)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        family = FAMILIES[self.family]
        mean, variance = family.moments(*self.arguments)
        mean, variance = self.shift + self.factor * mean, self.factor**2 * variance
        if self._start < 0:
            draws = self.shift + self.factor * family.quantile(
                (np.arange(2000) + 0.5) / 2000, *self.arguments
            )
            below = np.minimum(draws, 0.0)
            added = -float(below.mean())
            mean, variance = mean + added, variance - float((below**2).mean()) - added * (2 * mean + added)
        return max(mean, 0.0), max(variance, 0.0)

    def __mul__(self, factor: float) -> "Duration":
        if not factor >= 0:
            raise ValueError(_NEGATIVE)
        _check_size(self.mean * factor)
        return replace(self, shift=self.shift * factor, factor=self.factor * factor)

    def __str__(self) -> str:
        if self.family == "constant":
            return f"{self.mean:.10g}"
        text = f"{self.family}({', '.join(f'{value:.10g}' for value in self.arguments)})"
        if self.factor != 1:
            text = f"{self.factor:.10g} * {text}"
        return f"{self.shift:.10g} + {text}" if self.shift else text

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            parse_duration, serialization=core_schema.to_string_ser_schema()
        )


def parse_duration(value: object, notation: Notation = POINT) -> Duration:
    """Raises ValueError, with the cause, for anything but a valid duration."""
    if isinstance(value, Duration):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        return _fixed(value)
    if not isinstance(value, str):
        raise ValueError(EXPECTED)
    text = value.strip()
    if is_number(text):
        return _fixed(parse_number(text, notation))
    if (minutes := clock_minutes(text)) is not None:
        return _fixed(minutes)
    duration = Duration(*parse_expression(text, notation))
    family = FAMILIES[duration.family]
    if not family.valid(*duration.arguments):
        raise ValueError(f"{duration.family} needs {family.rule}")
    if duration._start < LEAST_START:
        raise ValueError(_NEGATIVE)
    _check_size(duration.mean)
    return duration


def _fixed(minutes: Any) -> Duration:
    if minutes < 0:
        raise ValueError(_NEGATIVE)
    _check_size(minutes)
    return Duration.constant(minutes + 0.0)


def _check_size(minutes: float) -> None:
    if not minutes <= MOST_MINUTES:
        raise ValueError(f"expected a time of at most {MOST_MINUTES:,} minutes")
