"""Moves that need no model of the response."""

import numpy as np

from railstudy.calib.search.history import History
from railstudy.calib.spec.space import Choices, Space

TRIED_GAPS = 4
FINEST_GAP = 2e-4
"""As a share of a parameter's range. Any finer, and the leaders become one point with no runners-up."""


def neighbours(space: Space, origins: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Each row with one or two parameters changed: by a step or a few, a small share of the range, or a choice."""
    count, width = origins.shape
    moved = np.zeros((count, width), dtype=bool)
    moved[np.arange(count), random.integers(width, size=count)] = True
    moved[np.arange(count), random.integers(width, size=count)] |= random.random(count) < 0.5
    steps = np.array([1 / each.count for each in space])
    lengths = np.maximum(
        steps * random.geometric(0.7, (count, width)), log_uniform(random, 0.002, 0.1, (count, width))
    )
    shifted = origins + lengths * random.choice([-1, 1], (count, width))
    unordered = [isinstance(each, Choices) for each in space]
    other_choice = (origins + steps + (1 - 2 * steps).clip(0) * random.random((count, width))) % 1
    return space.snap(np.where(moved, np.where(unordered, other_choice, shifted), origins))


def log_uniform(
    random: np.random.Generator, low: float, high: float, size: int | tuple[int, ...]
) -> np.ndarray:
    """Drawing a scale afresh each time needs no step size, which noise would shrink to nothing."""
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def elites(history: History, random: np.random.Generator, count: int) -> np.ndarray:
    """Positions of good trials: any on a front, or else mostly the best few."""
    if len(history.front) > 1:
        return history.positions[random.choice(history.front, count)]
    return history.positions[history.order[np.minimum(random.geometric(0.4, count), len(history.order)) - 1]]


def near_the_best(history: History, random: np.random.Generator) -> np.ndarray:
    """Finds the dips of a jagged response, which a smooth model passes over."""
    return neighbours(history.plan.vary, elites(history, random, 30), random)


def along_the_best(history: History, random: np.random.Generator) -> np.ndarray:
    """Differential evolution: the gaps between good trials lie along a valley, or along the edge of a limit."""
    most = min(int(log_uniform(random, 10, 150, 1)[0]), len(history.order))
    one, other = history.positions[history.order[random.integers(most, size=(2, TRIED_GAPS))]]
    gaps = (one - other) * log_uniform(random, 0.3, 2, (TRIED_GAPS, 1))
    gaps = gaps[np.abs(gaps).max(axis=1) > FINEST_GAP]
    if not len(gaps):
        return near_the_best(history, random)
    return history.plan.vary.snap(elites(history, random, len(gaps)) + gaps)


def leap_from_the_best(history: History, random: np.random.Generator) -> np.ndarray:
    """One parameter goes anywhere in its range, which may reach another valley."""
    position = elites(history, random, 1)
    position[0, random.integers(position.shape[1])] = random.random()
    return position
