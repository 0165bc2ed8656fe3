"""Makes the relaxation's trains, locomotives and stops whole: quickly for a hint, or both ways for the bound."""

import heapq
from itertools import count

import numpy as np

from railstudy.sim.core.arrays import Floats, Ints
from railstudy.sim.trainplan.bounds.relaxation import COARSE, Relaxation

WHOLE = 1e-4
NEARLY_UP = 0.8
LOWER, UPPER = range(2)


def _fractional(relaxation: Relaxation, columns: Ints) -> Ints:
    values = relaxation.values[columns]
    return columns[np.abs(values - np.rint(values)) > WHOLE]


def dive(relaxation: Relaxation, random: np.random.Generator) -> None:
    """Rounds up a few trains at a time, then locomotives, solving again in between. Leaves the values as a hint."""
    bounds = relaxation.root.copy()
    relaxation.restrict(bounds)
    relaxation.generate(tolerance=COARSE * relaxation.objective)
    for columns in (relaxation.trains, np.unique(relaxation.locomotives)):
        while len(open_columns := _fractional(relaxation, columns)):
            parts = relaxation.values[open_columns] % 1
            raised = open_columns[(parts > NEARLY_UP) | (parts >= np.quantile(parts, random.uniform(0.8, 1)))]
            bounds[LOWER, raised] = np.ceil(relaxation.values[raised])
            relaxation.restrict(bounds)
            if relaxation.refine()[0] == np.inf:
                return


class Tree:
    """Branch and bound, always on the node that holds the bound down."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self._order = count()
        self._open: list[tuple[float, int, Floats]] = [(0.0, next(self._order), relaxation.root)]
        self._leaves = np.inf
        """The least bound of the nodes with nothing left to branch on. Pooling may keep it below any real plan."""
        self._columns = np.concatenate(
            [relaxation.trains, np.unique(relaxation.locomotives), relaxation.stops]
        )
        self._costs = np.array(relaxation.highs.getLp().col_cost_)[: relaxation.offset]

    @property
    def bound(self) -> float:
        """The least that any plan can cost, as far as the tree has proved."""
        return min(self._open[0][0] if self._open else np.inf, self._leaves)

    @property
    def can_grow(self) -> bool:
        """Whether an open node holds the bound down, so that branching could raise it."""
        return bool(self._open) and self._open[0][0] < self._leaves

    def grow(self, cutoff: float, precision: float) -> None:
        """Solves the lowest open node, and branches on it unless it is whole or reaches `cutoff`."""
        relaxation = self.relaxation
        inherited, _, bounds = self._open[0]
        relaxation.restrict(bounds)
        bound = relaxation.generate(cutoff, COARSE * relaxation.objective)
        if bound < cutoff:
            bound = max(bound, inherited, relaxation.refine(cutoff, precision)[0])
        heapq.heappop(self._open)
        columns = _fractional(relaxation, self._columns)
        if bound >= cutoff or not len(columns):
            self._leaves = min(self._leaves, bound)
            return
        parts = relaxation.values[columns] % 1
        column = columns[np.argmax(np.minimum(parts, 1 - parts) * (self._costs[columns] + 1e-9))]
        for side, rounded in ((LOWER, np.ceil), (UPPER, np.floor)):
            child = bounds.copy()
            child[side, column] = rounded(relaxation.values[column])
            heapq.heappush(self._open, (bound, next(self._order), child))
