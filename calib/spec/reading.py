"""What the parts of a study file share: pydantic checks each, as it does the rows of a table."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError, WrapValidator

from railstudy.faults import Fault, InputError, causes, no_such

LARGEST_NUMBER = 1e100
"""Squares and sums of anything smaller stay finite."""


def finite(value: float) -> float:
    """The value itself, unless it is NaN or too large: that raises ValueError."""
    if not abs(value) <= LARGEST_NUMBER:
        raise ValueError(f"expected a finite number, below {LARGEST_NUMBER:g}")
    return value


def listed(value: object) -> object:
    """One value may stand for a list of one."""
    return list(value) if isinstance(value, list | tuple) else [value]


# A whole number is checked as a float, and stays whole.
Number = Annotated[
    float, WrapValidator(lambda value, check: (check(value), value)[1]), AfterValidator(finite)
]
Texts = Annotated[list[str], BeforeValidator(listed)]


def _named(value: object) -> object:
    items = value if isinstance(value, list | tuple) else [value]
    return [str(each) if type(each) in (int, date) else each for each in items]


Names = Annotated[list[str], BeforeValidator(_named)]
"""Texts, of which a year or a date may come without its quotes."""


class Entry(BaseModel):
    """A table of a study file. A field's docstring is its entry in the reference."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False, defer_build=True)
    example: ClassVar[str] = ""

    @classmethod
    def read(cls, given: object, place: str) -> Self:
        """Raises InputError with all that is wrong."""
        if not isinstance(given, Mapping):
            raise InputError(Fault(place, f"expected a table, such as {cls.example}"))
        keys = cls.model_fields
        if strays := [Fault(place, no_such("key", key, keys)) for key in given if key not in keys]:
            raise InputError(*strays)
        try:
            return cls.model_validate(dict(given))
        except ValidationError as error:
            raise InputError(*(Fault(f"{place} {key}".strip(), why) for key, why in causes(error))) from None


def table_of(value: object, example: str) -> Mapping[str, object]:
    """The value itself, unless it is no TOML table: that raises ValueError, with the example."""
    if not isinstance(value, Mapping):
        raise ValueError(f"expected a table, such as {example}")
    return value


def dotted_items(table: Mapping[str, object], leaf_keys: Collection[str]) -> Iterator[tuple[str, object]]:
    """TOML reads an unquoted `a.b = 1` as nested tables. Joins them again, down to one with a leaf's key."""
    for name, value in table.items():
        if isinstance(value, Mapping) and value and not _is_leaf(value, leaf_keys):
            yield from ((f"{name}.{rest}", leaf) for rest, leaf in dotted_items(value, leaf_keys))
        else:
            yield name, value


def _is_leaf(table: Mapping[str, object], leaf_keys: Collection[str]) -> bool:
    return any(key in leaf_keys and not isinstance(value, Mapping) for key, value in table.items())
