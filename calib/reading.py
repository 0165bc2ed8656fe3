"""Small checks on the values of a study file."""

import math
from collections.abc import Collection, Iterator, Mapping

from calib.errors import no_such

LARGEST_NUMBER = 1e100
"""Squares and sums of anything smaller stay finite."""


def finite_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{name} is {value!r}: expected a number")
    if abs(value) > LARGEST_NUMBER or math.isnan(value):
        raise ValueError(f"{name} must be a finite number, below {LARGEST_NUMBER:g}")
    return value


def table_of(value: object, example: str) -> Mapping[str, object]:
    if not isinstance(value, Mapping):
        raise ValueError(f"expected a table, such as {example}")
    return value


def refuse_unknown_keys(table: Mapping[str, object], known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            raise ValueError(no_such("key", key, known))


def dotted_items(table: Mapping[str, object], leaf_keys: Collection[str]) -> Iterator[tuple[str, object]]:
    """TOML reads an unquoted `a.b = 1` as nested tables. Joins them again, down to one with a leaf's key."""
    for name, value in table.items():
        if isinstance(value, Mapping) and value and not _is_leaf(value, leaf_keys):
            yield from ((f"{name}.{rest}", leaf) for rest, leaf in dotted_items(value, leaf_keys))
        else:
            yield name, value


def _is_leaf(table: Mapping[str, object], leaf_keys: Collection[str]) -> bool:
    return any(key in leaf_keys and not isinstance(value, Mapping) for key, value in table.items())
