"""Surrogates of several responses over one space, kept up to date at a bounded cost."""

from collections.abc import Sequence

import numpy as np

from railstudy.calib.search.history import History
from railstudy.calib.search.surrogate import Surrogate
from railstudy.calib.selection.ranking import thinned
from railstudy.calib.spec.space import Choices, Dimension, Space

MOST_UNORDERED_CHOICES = 12
TUNING_WORK = 20_000
"""For each batch, the surrogates tuned times the square of their points: a few tens of milliseconds."""


class Landscape:
    """A Gaussian process for each response. They take turns at being tuned."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self.surrogates: list[Surrogate] = []
        self._turn = 0
        self._credit = 0.0

    def encode(self, positions: np.ndarray) -> np.ndarray:
        """The positions, then a column for each of the choices that have no order."""
        unordered = [_is_unordered(each) for each in self._space]
        flags = [
            np.floor(column[:, None] * each.count) == np.arange(each.count)
            for each, column in zip(self._space, positions.T, strict=True)
            if _is_unordered(each)
        ]
        return np.hstack([np.where(unordered, 0.0, positions), *flags]) if flags else positions

    def fit(
        self, history: History, trials: np.ndarray, responses: Sequence[np.ndarray], tune_all: bool = False
    ) -> None:
        """Fits all to these trials, and tunes as many, in turn, as the work allows."""
        inputs = self.encode(history.positions[trials])
        noisiness = 1 / history.ranking.counts[trials]
        new = tune_all or not self.surrogates
        self.surrogates = self.surrogates or [Surrogate(inputs.shape[1]) for _ in responses]
        self._credit = min(self._credit + TUNING_WORK / (len(trials) ** 2 + 2500), len(responses))
        due = int(self._credit)
        for index, (surrogate, values) in enumerate(zip(self.surrogates, responses, strict=True)):
            surrogate.fit(inputs, values, noisiness, tune=new or (index - self._turn) % len(responses) < due)
        self._turn, self._credit = self._turn + due, self._credit - due


def telling_trials(history: History, among: np.ndarray, focus: np.ndarray, most: int) -> np.ndarray:
    """Of trials in order of merit: the best, the nearest to the focus, and a spread of the rest."""
    if len(among) <= most:
        return among
    best, rest = among[: most // 4], among[most // 4 :]
    rest = rest[np.argsort(np.linalg.norm(history.positions[rest] - focus, axis=1), kind="stable")]
    near, far = rest[: most // 3], rest[most // 3 :]
    return np.concatenate([best, near, thinned(far, most - len(best) - len(near))])


def softened(values: np.ndarray, scale: float) -> np.ndarray:
    """Unchanged near zero and logarithmic far from it, so that one wild trial does not bend the whole model."""
    return scale * np.arcsinh(values / scale)


def hardened(values: np.ndarray, scale: float) -> np.ndarray:
    """The inverse of `softened`."""
    return scale * np.sinh(values / scale)


def _is_unordered(dimension: Dimension) -> bool:
    if not isinstance(dimension, Choices) or not 2 < dimension.count <= MOST_UNORDERED_CHOICES:
        return False
    return any(isinstance(value, str) for value in dimension.values)
