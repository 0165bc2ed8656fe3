"""Prints a benchmark's figures as the tables of docs/benchmarks.md."""

from collections.abc import Iterable, Sequence
from itertools import chain

Line = tuple[str, ...]


def print_table(header: Sequence[str], lines: Iterable[Sequence[object]]) -> None:
    """Each line as soon as it is measured."""
    for line in chain([header, ["---"] * len(header)], lines):
        print(f"| {' | '.join(map(str, line))} |", flush=True)
    print()
