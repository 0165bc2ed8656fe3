"""A Gaussian process: a smooth guess at one metric between the trials, and how unsure that guess is.

Optuna's own needs PyTorch, and models the objective alone.
"""

import math

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

_ROOT_5 = math.sqrt(5)
_LOG_LENGTHS = (math.log(0.02), math.log(500))
_LOG_NOISE = (math.log(1e-8), math.log(10))
_PRIOR_WIDTH = 1.5
TUNING_STEPS = 12


class Surrogate:
    """A Matérn 5/2 kernel with a length for each input. Tuning goes on from where it last stopped."""

    def __init__(self, width: int) -> None:
        # Points lie further apart in more dimensions, so the expected length grows with them.
        self._prior = math.log(0.7 * math.sqrt(width))
        self._logs = np.append(np.full(width, self._prior), math.log(1e-2))

    def fit(self, inputs: np.ndarray, values: np.ndarray, noisiness: np.ndarray, tune: bool) -> None:
        """`noisiness` is each value's variance, relative to the others'."""
        self._level = values.mean()
        self._scale = values.std() or 1.0
        centred = (values - self._level) / self._scale
        if tune and centred.any():
            self._logs = minimize(
                self._surprise,
                self._logs,
                (inputs, centred, noisiness),
                method="L-BFGS-B",
                jac=True,
                bounds=[_LOG_LENGTHS] * inputs.shape[1] + [_LOG_NOISE],
                options={"maxfun": TUNING_STEPS, "maxiter": TUNING_STEPS, "ftol": 1e-4},
            ).x
        self._lengths = np.exp(self._logs[:-1])
        self._points = inputs / self._lengths
        self._factor = _cholesky(_matern(self._points, self._points)[0], math.exp(self._logs[-1]) * noisiness)
        self._weights = lapack.dpotrs(self._factor, centred, lower=True)[0]
        self._variance = centred @ self._weights / len(values)

    def mean(self, inputs: np.ndarray) -> np.ndarray:
        """The guess at each row of inputs."""
        return self._level + self._scale * _matern(inputs / self._lengths, self._points)[0] @ self._weights

    def mean_and_deviation(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The guess at each row, and the standard deviation of its doubt."""
        likeness = _matern(inputs / self._lengths, self._points)[0]
        explained = lapack.dtrtrs(self._factor, likeness.T, lower=True)[0]
        variance = self._variance * (1 - np.einsum("ij,ij->j", explained, explained))
        return self._level + self._scale * likeness @ self._weights, self._scale * np.sqrt(
            variance.clip(1e-16)
        )

    def deviation_from(self, inputs: np.ndarray, origin: np.ndarray) -> np.ndarray:
        """How unsure it is of the change from one point to each of these."""
        points, start = inputs / self._lengths, origin / self._lengths
        likeness = _matern(points, self._points)[0] - _matern(start, self._points)[0]
        explained = lapack.dtrtrs(self._factor, likeness.T, lower=True)[0]
        unexplained = 2 - 2 * _matern(points, start)[0][:, 0] - np.einsum("ij,ij->j", explained, explained)
        return self._scale * np.sqrt(self._variance * unexplained.clip(0))

    @property
    def scatter(self) -> float:
        """The deviation of a value of noisiness 1 about the smooth guess."""
        return float(self._scale * math.sqrt(self._variance * math.exp(self._logs[-1])))

    def mean_and_slopes(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The guess at each row, and its derivative by each input."""
        points = inputs / self._lengths
        likeness, decay = _matern(points, self._points)
        pulls = decay * self._weights
        slopes = (pulls @ self._points - pulls.sum(axis=1)[:, None] * points) / self._lengths
        return self._level + self._scale * likeness @ self._weights, self._scale * slopes

    def _surprise(
        self, logs: np.ndarray, inputs: np.ndarray, values: np.ndarray, noisiness: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """The negative log posterior of the lengths and the noise, at the best amplitude, and its gradient."""
        points = inputs / np.exp(logs[:-1])
        noise = math.exp(logs[-1]) * noisiness
        likeness, decay = _matern(points, points)
        factor = _cholesky(likeness, noise)
        weights = lapack.dpotrs(factor, values, lower=True)[0]
        half = lapack.dpotri(factor, lower=True)[0]
        energy = values @ weights
        residual = half + half.T - np.outer(weights, weights * len(values) / energy)
        residual[np.diag_indices_from(half)] -= half.diagonal()
        by_noise = residual.diagonal() @ noise / 2
        residual *= decay
        by_length = residual.sum(axis=1) @ points**2 - (points * (residual @ points)).sum(axis=0)
        strain = (logs[:-1] - self._prior) / _PRIOR_WIDTH
        value = len(values) / 2 * math.log(energy) + np.log(factor.diagonal()).sum() + strain @ strain / 2
        return value, np.append(by_length + strain / _PRIOR_WIDTH, by_noise)


def _matern(some: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The correlations, and minus twice their derivative by the squared distance.

    A search spends most of its own time here, so the arrays are reused.
    """
    squares = some @ (-2 * others.T)
    squares += (some**2).sum(axis=1)[:, None]
    squares += (others**2).sum(axis=1)
    np.abs(squares, out=squares)
    decay = np.sqrt(squares)
    decay *= -_ROOT_5
    fade = np.exp(decay)
    np.subtract(1, decay, out=decay)
    squares *= 5 / 3
    squares += decay
    squares *= fade
    decay *= fade
    decay *= 5 / 3
    return squares, decay


def _cholesky(likeness: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Points that nearly coincide can make the matrix singular to rounding. More noise mends that."""
    while True:
        factor, fault = lapack.dpotrf(likeness + np.diag(noise), lower=True, clean=True)
        if not fault:
            return factor
        noise = 10 * noise
