"""A surrogate of each target's error, which stands in for the model between the trials."""

import numpy as np

from railstudy.calib.search.history import History
from railstudy.calib.search.landscape import Landscape, softened, telling_trials

MOST_MODELLED = 160
LARGE_ERROR_PERCENT = 30.0
LARGE_LOG_PERCENT = 200.0


class Emulator:
    """Its errors are in percent, softened where they are large. The last axis runs over the weighted targets."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._space = history.plan.vary
        self._targets = history.plan.targets.weighted
        self._landscape = Landscape(self._space)
        self._signs = np.sign([each.observed for each in self._targets])
        self._logged = np.zeros(len(self._targets), dtype=bool)
        """A metric that keeps its sign is modelled by its logarithm, in which products and shares are smooth."""

    def fit(self, tune_all: bool = False, probes: int = 0) -> None:
        """The last `probes` trials are among those modelled, however badly they fit."""
        history = self._history
        most = MOST_MODELLED + 2 * min(len(self._space), 40)
        is_probe = history.order >= len(history) - probes
        telling = telling_trials(history, history.order[~is_probe], history.positions[history.order[0]], most)
        trials = np.concatenate([telling, history.order[is_probe]])
        errors = self._targets.errors({each.name: history.means(each.name)[trials] for each in self._targets})
        ratios = 1 + errors * self._signs / 100
        self._logged = (ratios > 1e-6).all(axis=0)
        logs = softened(100 * self._signs * np.log(np.where(self._logged, ratios, 1)), LARGE_LOG_PERCENT)
        responses = np.where(self._logged, logs, softened(errors, LARGE_ERROR_PERCENT))
        self._landscape.fit(history, trials, list(responses.T), tune_all)

    def errors(self, positions: np.ndarray) -> np.ndarray:
        """For each row, the errors alone."""
        inputs = self._landscape.encode(positions)
        return self._errors_of(np.column_stack([each.mean(inputs) for each in self._landscape.surrogates]))[0]

    def guess(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row, the errors and their slopes by each parameter."""
        inputs = self._landscape.encode(positions)
        guesses = [each.mean_and_slopes(inputs) for each in self._landscape.surrogates]
        values, slopes = (np.stack(each, axis=1) for each in zip(*guesses, strict=True))
        errors, stretch = self._errors_of(values)
        return errors, slopes[:, :, : len(self._space)] * stretch[:, :, None]

    def _errors_of(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From the surrogates' values, with the derivative by those."""
        scaled = (self._signs * values / LARGE_LOG_PERCENT).clip(-3, 3)
        ratios = np.exp(np.sinh(scaled) * LARGE_LOG_PERCENT / 100)
        errors = 100 * self._signs * (ratios - 1)
        stretch = ratios * np.cosh(scaled) / np.hypot(1, errors / LARGE_ERROR_PERCENT)
        return (
            np.where(self._logged, softened(errors, LARGE_ERROR_PERCENT), values),
            np.where(self._logged, stretch, 1),
        )

    def doubt(self, positions: np.ndarray, origin: np.ndarray) -> np.ndarray:
        """For each row, the deviation of the guessed change in each error from the origin."""
        inputs, start = self._landscape.encode(positions), self._landscape.encode(origin[None])
        return np.column_stack([each.deviation_from(inputs, start) for each in self._landscape.surrogates])

    @property
    def scatter(self) -> np.ndarray:
        """Of one replication about the smooth guess: chance, or a jagged response."""
        return np.array([each.scatter for each in self._landscape.surrogates])
