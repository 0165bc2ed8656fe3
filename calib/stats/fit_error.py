"""The error of a model's mean against the targets, and how far chance leaves it in doubt."""

import numpy as np

from railstudy.calib.running.seeds import Purpose, generator
from railstudy.calib.running.trials import Sample
from railstudy.calib.spec.targets import Targets
from railstudy.calib.stats.intervals import Estimate, mean

RESAMPLES = 1000


def error_columns(targets: Targets, sample: Sample) -> dict[str, list[float]]:
    """The error metrics, with a value for each replication.

    What counts is the error of the mean, which is not the mean of the replications' errors. So each gets a
    jackknife pseudo-value: their mean is that error, and their spread serves to race and pair trials.
    """
    errors = replication_errors(targets, sample)
    known = ~np.isnan(errors)
    filled, counts = np.where(known, errors, 0.0), known.sum(axis=0)
    centre = filled.sum(axis=0) / np.where(counts, counts, np.nan)
    others = counts - known
    left_out = np.where(others, (filled.sum(axis=0) - filled) / np.maximum(others, 1), centre)
    whole = targets.summary_of(centre)
    shifts = {
        name: (len(errors) - 1) * (each[0] - each) for name, each in targets.summary_of(left_out).items()
    }
    return {name: (whole[name] + shift - shift.mean()).tolist() for name, shift in shifts.items()}


def replication_errors(targets: Targets, sample: Sample) -> np.ndarray:
    """In percent: a row for each replication and a column for each target."""
    return targets.errors({target.name: np.array(sample.values(target.name)) for target in targets})


def error_figures(targets: Targets, sample: Sample) -> dict[str, Estimate]:
    """The error metrics with intervals that also hold near a perfect fit, where chance can only add to an error.

    The jackknife serves where every target is clearly missed. Otherwise a parametric bootstrap is taken about the
    errors as measured, and again about the least that they could be.
    """
    errors = replication_errors(targets, sample)
    centre = np.array([mean(column) for column in errors.T.tolist()])
    luck = chance_draws(errors, RESAMPLES, generator(0, Purpose.RESAMPLING))
    reach = np.quantile(np.abs(luck), 0.95, axis=0)
    if not luck.any() or (np.abs(centre) > 2 * reach).all():
        return {}
    least = np.sign(centre) * np.maximum(np.abs(centre) - reach, 0)
    summaries = [(targets.summary_of(truth + luck), targets.summary_of(truth)) for truth in (centre, least)]
    figures = {}
    for name, value in targets.summary_of(centre).items():
        if np.isfinite(value):
            misses = [np.abs(drawn[name] - true[name]) for drawn, true in summaries]
            width = np.quantile(misses, 0.95, axis=1).max()
            figures[name] = Estimate(float(value), float(width), len(errors))
    return figures


def chance_draws(errors: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """How far chance may have put each column's mean from its true value: draws from a multivariate Student."""
    known = (~np.isnan(errors)).sum(axis=0)
    strays = np.nan_to_num(errors - [mean(column) for column in errors.T.tolist()])
    strays /= np.sqrt(np.maximum(known * (known - 1), 1))
    normal = random.normal(size=(count, len(errors))) @ strays
    return normal * student_factors(len(errors) - 1, count, random)[:, None]


def student_factors(freedom: float, count: int, random: np.random.Generator) -> np.ndarray:
    """What turns normal draws into Student's, for a deviation that was itself estimated."""
    from scipy.special import chdtri

    levels = (random.permutation(count) + 0.5) / count
    return np.sqrt(freedom / chdtri(freedom, levels)) if 0 < freedom < np.inf else np.ones(count)
