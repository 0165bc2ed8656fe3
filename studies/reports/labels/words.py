"""Reads a label and a unit out of a name such as `first_lot_hours`, for whatever has no label of its own."""

from typing import NamedTuple


class Label(NamedTuple):
    """What a planner calls a figure, and its unit."""

    words: str
    """As they stand within a sentence."""
    unit: str = ""

    @property
    def heading(self) -> str:
        """`Cycle time, h`, or `Stops a day`."""
        joint = " " if self.unit.startswith(("a ", "an ")) else ", "
        return capitalised(self.words) + (joint + self.unit if self.unit else "")


_UNITS = {
    "hours": ("h", "time"),
    "minutes": ("min", "time"),
    "seconds": ("s", "time"),
    "days": ("days", "time"),
    "years": ("years", "life"),
    "tonnes": ("t", "weight"),
    "t": ("t", ""),
    "mt": ("Mt", ""),
    "m": ("m", ""),
    "km": ("km", ""),
    "kmh": ("km/h", "speed"),
    "kl": ("kL", ""),
    "litres": ("L", ""),
    "kwh": ("kWh", "energy"),
    "hp": ("hp", "power"),
    "percent": ("%", ""),
}
"""By a name's last word: the unit, and the quantity that stands in its place."""


def read(name: str) -> Label:
    """Takes a name's last word for its unit, where it is one."""
    *others, last = words = name.split("_")
    if last not in _UNITS or "per" in others:
        return Label(" ".join(words))
    unit, quantity = _UNITS[last]
    return Label(" ".join([*others, quantity]).strip() or "length", unit)


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the names within alone."""
    return text[:1].upper() + text[1:]


def titled(name: str) -> str:
    """The name of a table, a model or a method as a title: `run_times` is `Run times`."""
    return capitalised(name.replace("_", " "))
