"""What can stop a method."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class SetupError(ValueError):
    """A study asks for something that cannot be done. `key` is the part of the study to mend."""

    def __init__(self, key: str, cause: str, *more: tuple[str, str]) -> None:
        super().__init__(key, cause, *more)
        self.key = key
        self.cause = cause
        self.problems = ((key, cause), *more)
        """Every key and cause, this one first."""

    def __str__(self) -> str:
        return "\n".join(f"{key}: {cause}" for key, cause in self.problems)


class Interrupted(Exception):
    """The user asked to stop. A method catches this, and returns the best that it has."""


class ModelFailed(Exception):
    """The model gave no usable result. The message is the first cause."""


class Problems:
    """Gathers what is wrong with a study, so that one round of edits can mend it all."""

    def __init__(self) -> None:
        self._found: list[tuple[str, str]] = []

    def add(self, key: str, cause: str) -> None:
        self._found.append((key, cause))

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Notes a ValueError against `key`, and carries on after the block."""
        try:
            yield
        except SetupError as error:
            self._found += error.problems
        except ValueError as error:
            self.add(key, str(error))

    def raise_any(self) -> None:
        if self._found:
            first, *more = dict.fromkeys(self._found)
            raise SetupError(*first, *more)


def no_such(kind: str, typed: str, known: Iterable[str]) -> str:
    """`no metric "cots". Did you mean "cost"?`, or some of the names where none is close."""
    names = list(known)
    if close := difflib.get_close_matches(typed.lower(), names, n=1):
        return f'no {kind} "{typed}". Did you mean "{close[0]}"?'
    return f'no {kind} "{typed}". Choose from: {", ".join(names[:12])}{", ..." if names[12:] else ""}'
