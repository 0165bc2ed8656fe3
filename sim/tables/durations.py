"""A duration is a number of minutes, or a distribution of them such as `triangular(16, 20, 28)`."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic_core import core_schema

from sim.faults import suggestion

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Family:
    arguments: tuple[str, ...]
    """Empty for a family that takes a list of values."""
    rule: str
    valid: Callable[..., bool]
    mean: Callable[..., float]
    quantile: Callable[..., Floats]


def _special() -> Any:
    # Imported late: most cases never need it, and it costs a fifth of a second.
    from scipy import special

    return special


def _triangular(p: Floats, low: float, mode: float, high: float) -> Floats:
    rising = low + np.sqrt(p * (high - low) * (mode - low))
    falling = high - np.sqrt((1 - p) * (high - low) * (high - mode))
    return np.where(p * (high - low) < mode - low, rising, falling)


def log_moments(mean: float, sd: float) -> tuple[float, float]:
    """The mean and standard deviation of the logarithm of a lognormal time."""
    variance = math.log1p((sd / mean) ** 2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def _lognormal(p: Floats, mean: float, sd: float) -> Floats:
    mu, sigma = log_moments(mean, sd)
    return np.exp(mu + sigma * _special().ndtri(p))


def _clipped_normal_mean(mean: float, sd: float) -> float:
    z = mean / sd
    return mean * (1 + math.erf(z / math.sqrt(2))) / 2 + sd * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def _positive(*values: float) -> bool:
    return all(value > 0 for value in values)


FAMILIES = {
    "constant": Family(("minutes",), "0 or more", lambda v: v >= 0, lambda v: v, lambda p, v: p * 0 + v),
    "uniform": Family(
        ("min", "max"),
        "0 <= min <= max",
        lambda low, high: 0 <= low <= high,
        lambda low, high: (low + high) / 2,
        lambda p, low, high: low + p * (high - low),
    ),
    "triangular": Family(
        ("min", "mode", "max"),
        "0 <= min <= mode <= max",
        lambda low, mode, high: 0 <= low <= mode <= high,
        lambda low, mode, high: (low + mode + high) / 3,
        _triangular,
    ),
    "exponential": Family(
        ("mean",), "a mean above 0", _positive, lambda mean: mean, lambda p, mean: -mean * np.log1p(-p)
    ),
    "lognormal": Family(("mean", "sd"), "a mean and sd above 0", _positive, lambda mean, _: mean, _lognormal),
    "normal": Family(
        ("mean", "sd"),
        "a mean and sd above 0",
        _positive,
        _clipped_normal_mean,
        lambda p, mean, sd: np.maximum(0.0, mean + sd * _special().ndtri(p)),
    ),
    "gamma": Family(
        ("shape", "scale"),
        "a shape and scale above 0",
        _positive,
        lambda shape, scale: shape * scale,
        lambda p, shape, scale: scale * _special().gammaincinv(shape, p),
    ),
    "weibull": Family(
        ("shape", "scale"),
        "a shape of at least 0.1 and a scale above 0",
        lambda shape, scale: shape >= 0.1 and scale > 0,
        lambda shape, scale: scale * math.gamma(1 + 1 / shape),
        lambda p, shape, scale: scale * (-np.log1p(-p)) ** (1 / shape),
    ),
    "empirical": Family(
        (),
        "two or more evenly spaced quantiles, rising from 0 or more",
        lambda *values: len(values) > 1 and values[0] >= 0 and list(values) == sorted(values),
        lambda *values: (sum(values) - (values[0] + values[-1]) / 2) / (len(values) - 1),
        lambda p, *values: np.interp(p, np.linspace(0, 1, len(values)), values),
    ),
}


@dataclass(frozen=True)
class Duration:
    """`shift + factor * family(*arguments)`, in minutes."""

    family: str
    arguments: tuple[float, ...]
    shift: float = 0.0
    factor: float = 1.0

    @classmethod
    def constant(cls, minutes: float) -> "Duration":
        return cls("constant", (float(minutes),))

    @property
    def mean(self) -> float:
        return self.shift + self.factor * FAMILIES[self.family].mean(*self.arguments)

    def quantile(self, probability: ArrayLike) -> Floats:
        p = np.asarray(probability, dtype=np.float64)
        return self.shift + self.factor * FAMILIES[self.family].quantile(p, *self.arguments)

    def __mul__(self, factor: float) -> "Duration":
        if not 0 <= factor < math.inf:
            raise ValueError("a time cannot be negative")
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


_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_CALL = re.compile(
    rf"(?:(?P<shift>{_NUMBER})\s*\+\s*)?(?:(?P<factor>{_NUMBER})\s*\*\s*)?(?P<family>[a-zA-Z]+)\s*\((?P<list>.*)\)"
)
_EXPECTED = "expected minutes, or a distribution such as triangular(16, 20, 28)"


def parse_duration(value: object) -> Duration:
    if isinstance(value, Duration):
        return value
    text = str(value).strip()
    if re.fullmatch(_NUMBER, text):
        if not 0 <= float(text) < math.inf:
            raise ValueError("a time cannot be negative")
        return Duration.constant(float(text))
    call = _CALL.fullmatch(text)
    if call is None:
        raise ValueError(_EXPECTED)
    name = call["family"].lower()
    if name not in FAMILIES:
        raise ValueError(f'no distribution "{call["family"]}".{suggestion(name, FAMILIES)}')
    parts = [part.strip() for part in call["list"].split(",")]
    family = FAMILIES[name]
    if not all(re.fullmatch(_NUMBER, part) for part in parts) or len(family.arguments) not in (0, len(parts)):
        raise ValueError(f"expected {name}({', '.join(family.arguments) or 'values'})")
    arguments = tuple(float(part) for part in parts)
    duration = Duration(name, arguments, float(call["shift"] or 0), float(call["factor"] or 1))
    if not family.valid(*arguments):
        raise ValueError(f"{name} needs {family.rule}")
    if duration.shift < 0 or duration.factor < 0:
        raise ValueError("a time cannot be negative")
    return duration
