"""From replications to the figures that every method reports."""

import math
from collections.abc import Sequence

import numpy as np

from calib.errors import ModelFailed
from calib.lab import Lab
from calib.plan import Plan
from calib.seeds import Purpose, seeds
from calib.statistics import Estimate, student
from calib.targets import Targets
from calib.trials import Parameters, Request, Sample


def is_refused(sample: Sample) -> bool:
    """Whether the model itself calls the point infeasible. Its other metrics then mean nothing."""
    return any(row.get("feasible") == 0 for row in sample.rows)


def is_usable(sample: Sample) -> bool:
    return not sample.failure and not is_refused(sample)


def measure(plan: Plan, lab: Lab, points: Sequence[Parameters], purpose: Purpose, count: int) -> list[Sample]:
    """Every point on the same first `count` seeds of a stream: common random numbers."""
    shared = seeds(plan.seed, purpose if plan.stochastic else Purpose.REPORT, count)
    samples = [
        _with_steady_metrics(each) for each in lab.measure([Request(point, shared) for point in points])
    ]
    usable = [sample for sample in samples if is_usable(sample)]
    if usable:
        # A user's model shows its metrics only by running.
        plan.check_metrics(name for sample in usable for name in sample.rows[0])
    return samples


def _with_steady_metrics(sample: Sample) -> Sample:
    if is_usable(sample) and any(row.keys() != sample.rows[0].keys() for row in sample.rows):
        return Sample(sample.parameters, sample.seeds, failure="its replications gave different metrics")
    return sample


def figures(sample: Sample, targets: Targets) -> dict[str, Estimate]:
    """The model's metrics and, with targets, the errors of their means."""
    return sample.estimates() | (_error_estimates(sample, targets) if targets and is_usable(sample) else {})


def _error_estimates(sample: Sample, targets: Targets) -> dict[str, Estimate]:
    """The error of a mean is not the mean of errors, so its interval comes from the jackknife."""
    columns = {target.metric: np.array(sample.values(target.metric)) for target in targets}
    n = len(sample.rows)
    errors = targets.summary({name: column.mean() for name, column in columns.items()})
    if n < 2:
        return {name: Estimate(float(error), None, n) for name, error in errors.items()}
    left_out = targets.summary({name: (column.sum() - column) / (n - 1) for name, column in columns.items()})
    return {
        name: Estimate(float(error), student(n - 1) * math.sqrt((n - 1) * np.var(left_out[name])), n)
        for name, error in errors.items()
    }


def require_result(sample: Sample, subject: str = "") -> Sample:
    if sample.failure:
        raise ModelFailed(f"{subject}: {sample.failure}" if subject else sample.failure)
    return sample
