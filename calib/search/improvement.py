"""The move that `optimize` relies on: the point with the most expected gain, times its chance of being feasible.

Each constraint has its own surrogate, so the search can follow a constraint's edge, where the optimum usually is.
"""

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtr

from railstudy.calib.search.history import History
from railstudy.calib.search.landscape import Landscape, softened, telling_trials
from railstudy.calib.search.moves import elites, log_uniform, neighbours

MOST_MODELLED = 120
POOL = 100
FINALISTS = 30


class Improvement:
    """Proposes the next point by constrained expected improvement."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._space = history.plan.vary
        self._responses = Landscape(self._space)
        self._usability = Landscape(self._space)
        self._fitted_to = 0
        self._tried: set[bytes] = set()

    def __call__(self, random: np.random.Generator) -> np.ndarray:
        """A position in the unit cube, away from those proposed since the last result came in."""
        history, space = self._history, self._space
        if self._fitted_to < len(history):
            self._fit(elites(history, random, 1)[0])
        weights = random.dirichlet(np.full(len(history.plan.aim.goals), 0.7))
        origins = elites(history, random, POOL)
        pool = np.vstack(
            [
                random.random(origins.shape),
                neighbours(space, origins, random),
                _scattered(origins, 0.4, random),
            ]
        )
        pool = self._best_of(pool, weights)
        for reach in (0.2, 0.05):
            origins = np.repeat(pool[:5], POOL // 5, axis=0)
            pool = self._best_of(np.vstack([pool, _scattered(origins, reach, random)]), weights)
        self._pending.append(pool[0])
        return pool

    def _fit(self, focus: np.ndarray) -> None:
        history, ranking = self._history, self._history.ranking
        trials = telling_trials(history, history.order, focus, MOST_MODELLED)
        gaps = ranking.losses - ranking.losses[history.candidates].min(axis=0)
        columns = np.hstack([gaps, ranking.excesses(history.caution)])
        scales = [
            2 * np.median(np.abs(column[trials])) or np.abs(column[trials]).max() or 1.0
            for column in columns.T
        ]
        responses = np.column_stack(
            [softened(column / scale, 1) for column, scale in zip(columns.T, scales, strict=True)]
        )
        self._responses.fit(history, trials, list(responses[trials].T))
        self._front = responses[history.front, : gaps.shape[1]]
        if not ranking.usable.all():
            trials = telling_trials(history, ranking.order(history.caution), focus, MOST_MODELLED)
            self._usability.fit(history, trials, [np.where(ranking.usable[trials], -1.0, 1.0)])
        self._tried |= {row.tobytes() for row in history.positions[self._fitted_to :].round(9)}
        self._fitted_to = len(history)
        self._pending: list[np.ndarray] = []

    def _best_of(self, pool: np.ndarray, weights: np.ndarray) -> np.ndarray:
        snapped = self._space.snap(pool)
        distinct = {row.tobytes(): index for index, row in enumerate(snapped.round(9))}
        pool = snapped[[index for key, index in distinct.items() if key not in self._tried] or [0]]
        return pool[np.argsort(-self._promise(pool, weights), kind="stable")[:FINALISTS]]

    def _promise(self, pool: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """A logarithm, which still tells candidates apart where every gain is tiny."""
        inputs = self._responses.encode(pool)
        guesses = [
            each.mean_and_deviation(inputs)
            for each in self._responses.surrogates + self._usability.surrogates
        ]
        goals, limits = guesses[: len(weights)], guesses[len(weights) :]
        promise = sum((log_ndtr(-mean / deviation) for mean, deviation in limits), np.zeros(len(pool)))
        if len(self._front):
            promise += _log_expected_gain(*self._shortfall(goals, weights))
        for other in self._pending:
            # A batch learns little from two trials in one place.
            promise += np.log1p(-np.exp(-((pool - other) ** 2).sum(axis=1) / 0.01**2).clip(max=1 - 1e-12))
        return promise

    def _shortfall(
        self, goals: list[tuple[np.ndarray, np.ndarray]], weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """How far each point is expected to stay behind the best so far, and the deviation of that.

        With several goals it is the distance behind the front, along a direction that `weights` picks.
        """
        span = np.ptp(self._front, axis=0)
        stretch = np.where(span > 0, span, 1.0) * (weights + 0.05)
        means, deviations = (np.column_stack(each) / stretch for each in zip(*goals, strict=True))
        leads = means[:, None, :] - self._front / stretch
        rival = leads.min(axis=2).argmax(axis=1)
        rows = np.arange(len(means))
        goal = leads[rows, rival].argmin(axis=1)
        return leads[rows, rival, goal], deviations[rows, goal]


def _scattered(origins: np.ndarray, reach: float, random: np.random.Generator) -> np.ndarray:
    """In many dimensions only a few change at once."""
    moved = random.random(origins.shape) < max(0.2, min(0.8, 4 / origins.shape[1]))
    return origins + moved * random.normal(size=origins.shape) * log_uniform(
        random, reach / 30, reach, (len(origins), 1)
    )


def _log_expected_gain(behind: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    z = np.clip(-behind / deviation, -1e4, None)
    ahead, trailing = np.maximum(z, 0), np.minimum(z, 0)
    peak = 1 / np.sqrt(2 * np.pi)
    direct = np.log(peak * np.exp(-(ahead**2) / 2) + ahead * ndtr(ahead))
    tail = -(trailing**2) / 2 + np.log(peak + trailing * erfcx(-trailing / np.sqrt(2)) / 2)
    return np.log(deviation) + np.where(z > 0, direct, tail)
