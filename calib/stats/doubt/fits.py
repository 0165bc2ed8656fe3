"""The fits that the records allow, by randomised maximum likelihood on the emulator.

Each draw disturbs the records by their errors, takes a random point as its first belief, and fits again. What the
targets determine then varies as the records do, and what they leave free stays scattered, along a bent ridge too.
It is not scattered in the right proportions, which a walk along the ridge then mends.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri, stdtrit

from railstudy.calib.running.seeds import Purpose, generator
from railstudy.calib.running.trials import Sample
from railstudy.calib.search.emulator import LARGE_ERROR_PERCENT, Emulator
from railstudy.calib.search.history import History
from railstudy.calib.search.landscape import hardened, softened
from railstudy.calib.spec.space import Choices
from railstudy.calib.stats.doubt.records import RecordErrors, assumed_errors, errors_in_view_of
from railstudy.calib.stats.doubt.walk import walked
from railstudy.calib.stats.fit_error import chance_draws, replication_errors, student_factors

DRAWS = 200
BELIEF = 12.0
"""The precision of a uniform position between 0 and 1."""
MOST_DOUBT_PERCENT = 3.0
"""The emulator's doubt counts up to this, or the record's own. More would let any untried place pass for a fit."""
WALK_WIDENING = 2.0
"""A walk takes each error to be this many times its size. That leaves most of the disturbing to the last fit,
whose draws are stratified and keep the correlations of chance."""
NARROWEST_WALK_PERCENT = 3.0
"""Nor does it take any record as better than this, since on a thin and bent ridge it could not move."""
OTHER_CHOICE_COST = 2.0
"""In chi-square. A draw gives up its own choice of a parameter only for a fit that is better by this."""


@dataclass(frozen=True)
class Fits:
    """The sets of values that were drawn, as positions in the space."""

    positions: np.ndarray
    """A row for each draw. All are equally likely."""
    close: np.ndarray
    """Positions that fit the records as they stand well enough to lie within a 95% profile-likelihood interval."""
    vagueness: np.ndarray
    """For each, the emulator's largest doubt there, relative to that of the record."""
    records: RecordErrors


@dataclass(frozen=True)
class _Problems:
    """A row for each least-squares problem."""

    beliefs: np.ndarray
    wanted: np.ndarray
    """The emulator's errors at which the disturbed records would be met."""
    variances: np.ndarray
    free: np.ndarray
    """Which parameters may move."""


class FitSampler:
    """The emulator, as it now stands, gives changes from the winner, whose fresh replications give the level."""

    def __init__(self, history: History, emulator: Emulator, winner: Sample) -> None:
        self._history, self._emulator, self._space = history, emulator, history.plan.vary
        self._targets = history.plan.targets.weighted
        self._origin = self._space.positions(winner.parameters)
        self._ordered = np.array([not isinstance(each, Choices) and each.count > 1 for each in self._space])
        self._real = np.array([np.isinf(each.count) for each in self._space])
        self._random = random = generator(history.plan.seed, Purpose.RESAMPLING)
        errors = replication_errors(self._targets, winner)
        level = softened(np.nanmean(errors, axis=0), LARGE_ERROR_PERCENT)
        self._exact = emulator.errors(self._origin[None])[0] - level
        self._luck = chance_draws(errors, DRAWS, random)
        # Scatter that chance does not explain is a jagged response, at the winner and at the other point.
        jagged = 2 * np.maximum(emulator.scatter**2 - np.nanvar(errors, axis=0), 0)
        records, self._best = self._record_errors(self._exact, self._luck.var(axis=0) + jagged)
        estimated = np.array([each == "residuals" for each in records.sources])
        tails = np.where(estimated, student_factors(records.freedom, DRAWS, random)[:, None], 1)
        self._records, self._spread = records, np.sqrt((records.percent * tails) ** 2 + jagged)
        self._variances = records.percent**2 + self._luck.var(axis=0) + jagged
        self._beliefs = self._space.snap(_strata(random, len(self._space)))
        disturbed = self._exact + self._luck + self._spread * _normal(random, len(level))
        self._first = self._fitted(self._beliefs, self._beliefs, disturbed)

    def rough(self) -> Fits:
        """These reach the ends of what the records allow, but may be too many at one end of a ridge."""
        return self._fits(self._first)

    def even(self) -> Fits:
        """Each as likely as any other, if all the values searched were so before the records were seen.

        The draws walk with the records' errors widened. A last fit, from where each stands, brings in the
        rest of what the records say.
        """
        centre, chance = self._exact + self._luck, self._luck.var(axis=0)
        variances = self._spread**2 + chance
        widened = np.maximum(WALK_WIDENING**2 * variances, NARROWEST_WALK_PERCENT**2)

        def chi_square(positions: np.ndarray) -> np.ndarray:
            # Left softened, large errors would seem likelier than they are.
            misses = hardened(self._emulator.errors(positions) - centre, LARGE_ERROR_PERCENT)
            return np.asarray((misses**2 / widened).sum(axis=1))

        ends = walked(self._first, self._ordered, chi_square, self._random)
        heeded = variances / widened
        rest = np.sqrt(1 - heeded) * self._spread * _normal(self._random, len(chance))
        wanted = centre + heeded * (self._emulator.errors(ends) - centre) + rest
        fits = self._fits(self._fitted(np.where(self._ordered, ends, self._beliefs), ends, wanted))
        return replace(fits, close=self._close(np.vstack([fits.positions, self._runnable(self._first)])))

    def _fitted(self, beliefs: np.ndarray, starts: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """For each draw, the better of a fit from its own start and one from the best fit."""
        problems = _Problems(beliefs, wanted, np.tile(self._variances, (DRAWS, 1)), self._ordered)
        slips = _normal(self._random, len(self._exact))
        far, far_costs = self._settle(problems, starts, slips)
        near, near_costs = self._settle(problems, np.tile(self._best, (DRAWS, 1)), slips)
        return np.where((far_costs < near_costs)[:, None], far, near)

    def _fits(self, positions: np.ndarray) -> Fits:
        positions = self._runnable(positions)
        vagueness = (self._emulator.doubt(positions, self._origin) / np.sqrt(self._variances)).max(axis=1)
        return Fits(positions, self._close(positions), vagueness, self._records)

    def _close(self, positions: np.ndarray) -> np.ndarray:
        misses = self._emulator.errors(np.vstack([self._best, positions])) - self._exact
        squares = (misses**2 / self._variances).sum(axis=1)
        return positions[squares[1:] <= squares.min() + stdtrit(min(self._records.freedom, 1e6), 0.975) ** 2]

    def _record_errors(self, exact: np.ndarray, noise: np.ndarray) -> tuple[RecordErrors, np.ndarray]:
        """And the position of the least-squares fit, whose residuals they rest on."""
        assumed, start = assumed_errors(self._targets), self._origin[None]
        variances = assumed.percent**2 + noise
        problem = _Problems(start, exact[None], variances[None], self._ordered)
        best = self._space.snap(self._solve(problem, start, 8)[0])
        best = self._solve(replace(problem, free=self._real), best, 3)[0]
        (errors,), (slopes,) = self._emulator.guess(best)
        slopes = slopes * self._ordered / np.sqrt(variances)[:, None]
        leverage = slopes @ np.linalg.solve(slopes.T @ slopes + BELIEF * np.eye(len(self._space)), slopes.T)
        other = noise + self._emulator.doubt(best, self._origin)[0] ** 2
        return errors_in_view_of(assumed, errors - exact, 1 - leverage.diagonal(), other), best[0]

    def _settle(
        self, problems: _Problems, starts: np.ndarray, slips: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Fits; fits again, allowing for the emulator's own doubt at that place; and rounds to whole steps."""
        positions, _ = self._solve(problems, starts, 8)
        doubt = self._emulator.doubt(self._space.snap(positions), self._origin)
        doubt = np.minimum(doubt, np.sqrt(np.maximum(problems.variances, MOST_DOUBT_PERCENT**2)))
        problems = replace(
            problems, wanted=problems.wanted + doubt * slips, variances=problems.variances + doubt**2
        )
        positions, costs = self._solve(problems, positions, 4)
        if (self._ordered != self._real).any():
            positions, costs = self._solve(replace(problems, free=self._real), self._space.snap(positions), 3)
        return positions, costs

    def _solve(self, problems: _Problems, starts: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
        """Levenberg-Marquardt on every row at once, within the bounds. Returns the positions and their costs."""
        positions, damping = starts.copy(), np.ones(len(starts))
        misses, slopes, costs = self._assess(problems, positions)
        for _ in range(steps):
            gradient = np.einsum("it,itp->ip", misses, slopes) + BELIEF * (positions - problems.beliefs)
            held = ((positions <= 0) & (gradient > 0)) | ((positions >= 1) & (gradient < 0))
            loose = problems.free & ~held
            active = slopes * loose[:, None, :]
            stiffness = BELIEF + damping * (misses**2).sum(axis=1)
            curvature = active.transpose(0, 2, 1) @ active + stiffness[:, None, None] * np.eye(
                len(self._space)
            )
            tried = (positions - np.linalg.solve(curvature, (gradient * loose)[:, :, None])[:, :, 0]).clip(
                0, 1
            )
            new_misses, new_slopes, new_costs = self._assess(problems, tried)
            better = new_costs < costs
            positions[better], misses[better] = tried[better], new_misses[better]
            slopes[better], costs[better] = new_slopes[better], new_costs[better]
            damping *= np.where(better, 0.3, 10)
        return positions, costs

    def _assess(
        self, problems: _Problems, positions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        errors, slopes = self._emulator.guess(positions)
        scales = np.sqrt(problems.variances)
        misses, strayed = (errors - problems.wanted) / scales, positions - problems.beliefs
        unbelief = np.where(self._ordered, BELIEF * strayed**2, OTHER_CHOICE_COST * (np.abs(strayed) > 1e-9))
        return misses, slopes / scales[:, :, None], (misses**2).sum(axis=1) + unbelief.sum(axis=1)

    def _runnable(self, positions: np.ndarray) -> np.ndarray:
        """The emulator knows nothing of where the model fails, so a draw next to a failed trial is left out."""
        history = self._history
        kept = history.ranking.usable[cdist(positions, history.positions).argmin(axis=1)]
        return positions[kept] if kept.any() else self._origin[None]


def _strata(random: np.random.Generator, width: int) -> np.ndarray:
    """A Latin hypercube, which gives steadier percentiles than as many plain draws."""
    return (random.permuted(np.tile(np.arange(DRAWS), (width, 1)), axis=1).T + 0.5) / DRAWS


def _normal(random: np.random.Generator, width: int) -> np.ndarray:
    return np.asarray(ndtri(_strata(random, width)))
