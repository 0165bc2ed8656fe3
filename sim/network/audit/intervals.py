"""Sweeps over intervals of time."""

import numpy as np
from numpy.typing import ArrayLike

SLACK = 1e-5
"""Minutes by which two times may differ through rounding alone."""


def over_limit(
    place: ArrayLike, start: ArrayLike, end: ArrayLike, limit: ArrayLike, size: ArrayLike = 1
) -> np.ndarray:
    """The intervals that begin when their place has no room for them.

    One may begin at the instant that another ends. An interval of no length needs room, but takes none.
    """
    place, start, end, limit, size = np.broadcast_arrays(place, start, end, limit, size)
    lasts = end > start + 2 * SLACK
    taken = size * lasts
    minutes = np.concatenate([start + SLACK * lasts, end - SLACK])
    changes = np.concatenate([taken, -taken])
    order = np.lexsort((minutes, np.concatenate([place, place])))
    # Every interval gives back what it took, so the running sum is 0 again where the next place begins.
    held_before = np.empty_like(changes)
    held_before[order] = np.cumsum(changes[order]) - changes[order]
    return np.flatnonzero(held_before[: len(start)] + size > limit)


def neighbours(place: np.ndarray, *keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of rows that follow one another in a place, when sorted by these keys: (earlier, later)."""
    order = np.lexsort((*reversed(keys), place))
    earlier, later = order[:-1], order[1:]
    together = place[earlier] == place[later]
    return earlier[together], later[together]


class Windows:
    """Spans of time, which may overlap. Each includes its beginning and not its end."""

    def __init__(self, spans: list[tuple[float, float]]) -> None:
        merged: list[list[float]] = []
        for begin, end in sorted(spans):
            if merged and begin <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], end)
            elif end > begin:
                merged.append([begin, end])
        self._edges = np.array(merged, dtype=float).reshape(-1)

    def cover(self, minutes: np.ndarray) -> np.ndarray:
        """For each moment, whether it lies in a window."""
        return np.searchsorted(self._edges, minutes + SLACK, side="right") % 2 == 1

    def minutes_between(self, start: ArrayLike, end: ArrayLike) -> np.ndarray:
        """How much of each stretch of time lies in the windows."""
        if not len(self._edges):
            return np.zeros(np.shape(start))
        steps = np.diff(self._edges, prepend=0.0)
        steps[::2] = 0
        elapsed = np.cumsum(steps)
        until_end, until_start = (np.interp(np.asarray(each), self._edges, elapsed) for each in (end, start))
        return until_end - until_start
