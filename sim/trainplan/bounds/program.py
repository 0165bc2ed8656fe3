"""Builds a sparse linear or mixed-integer program a block at a time, and hands it to HiGHS."""

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from railstudy.sim.core.arrays import Floats, Ints


class Program:
    """Minimises. Every block is an array of indices in the shape of its data, so that entries broadcast."""

    def __init__(self) -> None:
        self.width = self.height = 0
        self._columns: list[Floats] = [np.zeros((4, 0))]
        self._rows: list[Floats] = [np.zeros((2, 0))]
        self._entries: list[Floats] = [np.zeros((3, 0))]

    def columns(
        self, cost: ArrayLike, lower: ArrayLike = 0, upper: ArrayLike = np.inf, *, integer: bool = False
    ) -> Ints:
        """Adds a variable for each cost, and returns their indices."""
        block = _stacked(cost, lower, upper, integer)
        self._columns.append(block.reshape(4, -1))
        self.width += block[0].size
        return np.arange(self.width - block[0].size, self.width).reshape(block.shape[1:])

    def rows(self, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        """Adds a constraint for each pair of limits, and returns their indices."""
        block = _stacked(lower, upper)
        self._rows.append(block.reshape(2, -1))
        self.height += block[0].size
        return np.arange(self.height - block[0].size, self.height).reshape(block.shape[1:])

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1) -> None:
        """Sets the coefficients of these variables in these constraints."""
        self._entries.append(_stacked(rows, columns, values).reshape(3, -1))

    def at_most_zero(self, *terms: tuple[ArrayLike, ArrayLike]) -> None:
        """A row for each element of the terms, each term being a coefficient and its columns."""
        rows = self.rows(upper=np.zeros(np.broadcast_shapes(*(np.shape(columns) for _, columns in terms))))
        for values, columns in terms:
            self.put(rows, columns, values)

    def column_bounds(self) -> Floats:
        """The lower and the upper bounds, as two rows."""
        return np.hstack(self._columns)[1:3]

    def to_highs(self, *, relaxed: bool = False) -> highspy.Highs:
        """A solver loaded with the program. `relaxed` lets whole numbers be fractions."""
        cost, lower, upper, integer = np.hstack(self._columns)
        rows, columns, values = np.hstack(self._entries)
        matrix = sparse.csc_array(
            (values, (rows.astype(int), columns.astype(int))), (self.height, self.width)
        )
        matrix.eliminate_zeros()
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = self.width, self.height
        model.col_cost_, model.col_lower_, model.col_upper_ = cost, lower, upper
        model.row_lower_, model.row_upper_ = np.hstack(self._rows)
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
        model.a_matrix_.value_ = matrix.data
        if not relaxed:
            kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
            model.integrality_ = [kinds[each] for each in integer.astype(int)]
        highs = highspy.Highs()
        highs.silent()
        highs.passModel(model)
        return highs


def _stacked(*parts: ArrayLike) -> Floats:
    return np.array(np.broadcast_arrays(*parts), float)
