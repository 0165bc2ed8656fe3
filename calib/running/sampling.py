"""How every method takes its samples."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, product

from railstudy.calib.running.errors import ModelFailed
from railstudy.calib.running.evaluator import Evaluator
from railstudy.calib.running.limits import watch_for_yes_or_no, with_bounds
from railstudy.calib.running.runs import requests_for
from railstudy.calib.running.seeds import Purpose, seeds
from railstudy.calib.running.trials import Metrics, Parameters, Sample
from railstudy.calib.spec.periods import Period
from railstudy.calib.spec.plan import Plan
from railstudy.calib.spec.targets import HELD_OUT_ERROR, MEAN_ERROR, NAIVE_ERROR, Targets
from railstudy.calib.stats.fit_error import error_columns, error_figures
from railstudy.calib.stats.intervals import MISSING, Estimate, mean


def is_refused(sample: Sample) -> bool:
    """Whether the model itself calls the point infeasible. Its other metrics then mean nothing."""
    return any(row.get("feasible") == 0 for row in sample.rows)


def is_usable(sample: Sample) -> bool:
    """Whether the model neither failed nor ruled the point out."""
    return not sample.failure and not is_refused(sample)


def measure(
    plan: Plan, evaluator: Evaluator, points: Sequence[Parameters], purpose: Purpose, count: int
) -> list[Sample]:
    """Every point on the same first `count` seeds of a stream: common random numbers.

    With periods, a replication is a run of each fitted period, and its metrics are their means.
    """
    if not points:
        return []
    periods = plan.periods.fitted
    runs = _run(plan, evaluator, points, periods or [None], _shared_seeds(plan, purpose, count))
    samples = [_over_periods(plan, periods, each) if periods else each[0] for each in runs]
    if any(is_usable(sample) for sample in samples):
        # A user's model shows its metrics only by running.
        plan.check_metrics(name for sample in samples if is_usable(sample) for name in sample.rows[0])
    watch_for_yes_or_no(plan, [sample for sample in samples if is_usable(sample)])
    samples = [_completed(plan, sample, purpose) if is_usable(sample) else sample for sample in samples]
    if purpose is Purpose.SEARCH and count < plan.replications:
        return samples  # Further replications may yet give a value that these lack.
    return [_required(plan, sample) if is_usable(sample) else sample for sample in samples]


def begin(
    plan: Plan, evaluator: Evaluator, points: Sequence[Parameters], purpose: Purpose, count: int
) -> None:
    """Lets the workers start on what `measure` will be asked for next, while the method works out something else."""
    shared = _shared_seeds(plan, purpose, count)
    runs = product(points, plan.periods.fitted or [None])
    evaluator.begin([each for point, period in runs for each in requests_for(plan, point, period, shared)])


def with_predictions(plan: Plan, evaluator: Evaluator, samples: Sequence[Sample]) -> list[Sample]:
    """Runs the held-out periods too. It comes after every choice is made, so they can sway none."""
    usable = [sample for sample in samples if is_usable(sample)]
    if not plan.periods or not usable:
        return list(samples)
    held = [period for period in plan.periods if period.held_out]
    runs = iter(_run(plan, evaluator, [sample.parameters for sample in usable], held, usable[0].seeds))
    return [_predicted(plan, each, held, next(runs)) if is_usable(each) else each for each in samples]


def require_result(sample: Sample) -> Sample:
    """The sample itself, unless it failed: that raises ModelFailed."""
    if sample.failure:
        raise ModelFailed(sample.failure)
    return sample


def _shared_seeds(plan: Plan, purpose: Purpose, count: int) -> tuple[int, ...]:
    return seeds(plan.seed, purpose if plan.stochastic else Purpose.REPORT, count)


def _run(
    plan: Plan,
    evaluator: Evaluator,
    points: Sequence[Parameters],
    periods: Sequence[Period | None],
    shared: tuple[int, ...],
) -> list[list[Sample]]:
    """For each point, a sample of each period. They go as one batch, so that all workers have a share."""
    wanted = [[requests_for(plan, point, period, shared) for period in periods] for point in points]
    answers = iter(evaluator.measure([request for each in wanted for group in each for request in group]))
    return [
        [_joined(point, shared, list(islice(answers, len(group)))) for group in groups]
        for point, groups in zip(points, wanted, strict=True)
    ]


def _joined(point: Parameters, shared: tuple[int, ...], parts: Sequence[Sample]) -> Sample:
    if failure := next((part.failure for part in parts if part.failure), ""):
        return Sample(point, shared, failure=failure)
    sample = Sample(point, shared, tuple(row for part in parts for row in part.rows))
    if not is_refused(sample) and any(row.keys() != sample.rows[0].keys() for row in sample.rows):
        return Sample(point, shared, failure="its replications gave different metrics")
    return sample


def _over_periods(plan: Plan, periods: Sequence[Period], samples: Sequence[Sample]) -> Sample:
    by_name = {period.name: sample for period, sample in zip(periods, samples, strict=True)}
    for name, sample in by_name.items():
        if not is_usable(sample):
            return replace(sample, failure=sample.failure and f'in the period "{name}", {sample.failure}')
    rows = tuple(map(_mean_row, zip(*(sample.rows for sample in samples), strict=True)))
    whole = Sample(samples[0].parameters, samples[0].seeds, rows, periods=by_name)
    return whole.with_columns(dict(_period_columns(plan, plan.targets, whole)))


def _mean_row(rows: Sequence[Metrics]) -> Metrics:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: mean([row.get(name, math.nan) for row in rows]) for name in names}


def _period_columns(plan: Plan, targets: Targets, sample: Sample) -> Iterator[tuple[str, list[float]]]:
    """The simulated figure of each target that names a period, in each replication."""
    missing = [math.nan] * len(sample.seeds)
    for target in targets:
        if target.period:
            parts = [sample.periods[period.name] for period in plan.periods.behind(target.period)]
            columns = [part.values(target.metric) if is_usable(part) else missing for part in parts]
            yield target.name, [mean(values) for values in zip(*columns, strict=True)]


def _completed(plan: Plan, sample: Sample, purpose: Purpose) -> Sample:
    if plan.targets:
        sample = sample.with_columns(error_columns(plan.targets, sample))
        if purpose is Purpose.REPORT and len(sample.seeds) > 1:
            sample = replace(sample, figures=error_figures(plan.targets, sample))
    return with_bounds(plan, sample)


def _required(plan: Plan, sample: Sample) -> Sample:
    """A point cannot be ranked without the figures that rank it, and is no result with no figure at all."""
    is_empty = all(math.isnan(value) for row in sample.rows for value in row.values())
    for name in sample.rows[0] if is_empty else plan.needed:
        if not sample.figures.get(name, MISSING).n and all(map(math.isnan, sample.values(name))):
            failure = f'the model returned NaN for "{name}" in every replication, so it has no value'
            return Sample(sample.parameters, sample.seeds, failure=failure)
    return sample


def _predicted(plan: Plan, sample: Sample, held: Sequence[Period], runs: Sequence[Sample]) -> Sample:
    periods = {**sample.periods, **{period.name: run for period, run in zip(held, runs, strict=True)}}
    sample = replace(sample, periods=periods)
    figures: Mapping[str, Estimate] = sample.figures
    if plan.held_out:
        sample = sample.with_columns(dict(_period_columns(plan, plan.held_out, sample)))
        sample = sample.with_columns({HELD_OUT_ERROR: error_columns(plan.held_out, sample)[MEAN_ERROR]})
        if len(sample.seeds) > 1 and (held_out := error_figures(plan.held_out, sample).get(MEAN_ERROR)):
            figures = {**figures, HELD_OUT_ERROR: held_out}
    if not math.isnan(naive := plan.targets.naive_error(plan.held_out or plan.targets)):
        figures = {**figures, NAIVE_ERROR: Estimate(naive, None, 1)}
    return replace(sample, figures=figures)
