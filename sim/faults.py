"""Faults in what the user gave, each tied to the place where it can be mended."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

MOST_FAULTS_SHOWN = 30


@dataclass(frozen=True)
class Fault:
    place: str
    """Where to look, such as `segments.csv row 7, column to`."""
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(ValueError):
    """The input is wrong. Holds every fault found, so that one round of edits can mend them all."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = tuple(dict.fromkeys(faults))

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MOST_FAULTS_SHOWN]]
        if len(self.faults) > MOST_FAULTS_SHOWN:
            lines.append(f"... and {len(self.faults) - MOST_FAULTS_SHOWN} more")
        return "\n".join(lines)


class InfeasibleError(Exception):
    """The input is valid, but no answer was found that meets its rules. The message says what limits it."""


def raise_any(faults: Iterable[Fault]) -> None:
    found = tuple(faults)
    if found:
        raise InputError(*found)


def suggestion(typed: str, known: Iterable[str]) -> str:
    """A sentence to append to a message about an unknown name, or nothing when no name is close."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(typed.casefold(), by_folded, n=1, cutoff=0.6)
    return f' Did you mean "{by_folded[close[0]]}"?' if close else ""


def unknown(kind: str, typed: str, known: Iterable[str]) -> str:
    """`no yard "FBX". Did you mean "FBP"?`"""
    return f'no {kind} "{typed}".{suggestion(typed, known)}'
