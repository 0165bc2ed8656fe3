"""A Metropolis walk by many chains at once, with differential-evolution steps (ter Braak, 2006)."""

from collections.abc import Callable

import numpy as np

from railstudy.calib.search.moves import log_uniform

STEPS = 60
SHORTEST_STRIDE = 0.1


def walked(
    starts: np.ndarray,
    free: np.ndarray,
    chi_square: Callable[[np.ndarray], np.ndarray],
    random: np.random.Generator,
) -> np.ndarray:
    """Moves each row's `free` columns towards a draw from the density exp(-chi_square / 2) on the unit cube.

    A step is a share of the way between two of the starts, and so runs along whatever ridge they lie on.
    """
    positions, costs, count = starts.copy(), chi_square(starts), len(starts)
    for _ in range(STEPS):
        one, other = starts[random.integers(count, size=(2, count))]
        step = (one - other) * log_uniform(random, SHORTEST_STRIDE, 1, (count, 1))
        # Going out at one bound and in at the other keeps a step as likely as its reverse.
        tried = np.where(free, (positions + step) % 1, positions)
        new_costs = chi_square(tried)
        taken = new_costs - costs < random.exponential(2, count)
        positions[taken], costs[taken] = tried[taken], new_costs[taken]
    return positions
