"""What a sweep or a search concludes: the winner, its rivals, and what it gains over today's values."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from railstudy.calib.running.errors import Interrupted
from railstudy.calib.running.evaluator import Evaluator
from railstudy.calib.running.limits import with_bounds
from railstudy.calib.running.sampling import is_refused, is_usable, measure, with_predictions
from railstudy.calib.running.seeds import Purpose
from railstudy.calib.running.trials import Finding, Parameters, Sample
from railstudy.calib.selection.confirmation import Verdict
from railstudy.calib.spec.objective import Constraint
from railstudy.calib.spec.plan import Plan
from railstudy.calib.stats.cautions import bound_warnings, gap_warnings, on_bounds
from railstudy.calib.stats.intervals import Estimate, difference, is_clear
from railstudy.calib.stats.precision import precision_warnings
from railstudy.calib.stats.validation import period_entries
from railstudy.calib.tracking.trial_table import refusal

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Point:
    """A set of values with its estimates."""

    parameters: Parameters
    metrics: Mapping[str, Estimate]

    @classmethod
    def of(cls, sample: Sample) -> "Point":
        """Sums up a sample's replications."""
        return cls(sample.parameters, sample.estimates())


@dataclass(frozen=True)
class RunnerUp(Point):
    """A confirmed candidate that did not win."""

    gap: Estimate
    """Its goal less the winner's, on the seeds that they shared."""
    tied: bool
    """Whether the gap could be nothing."""


@dataclass(frozen=True)
class Today:
    """The case as it stands, for the winner to be compared with."""

    metrics: Mapping[str, Estimate]
    changes: Mapping[str, Estimate]
    """The chosen values less today's, on the same seeds."""


@dataclass(frozen=True, kw_only=True)
class Choice(Finding):
    """The winner, with the table of trials and whatever it is compared with."""

    table: "pd.DataFrame"
    runners_up: Sequence[RunnerUp] = ()
    front: Sequence[Point] = ()
    today: Today | None = None
    fresh: bool = False
    """Whether `metrics` come from other seeds than the trials'."""


def choose(
    plan: Plan, evaluator: Evaluator, verdict: Verdict, table: "pd.DataFrame", notes: Sequence[str]
) -> Choice:
    """Completes a verdict with its predictions, its comparison with today and its warnings."""
    sample, interrupted, today = verdict.sample, verdict.interrupted, None
    if not interrupted:
        try:
            (sample,) = with_predictions(plan, evaluator, [sample])
            if verdict.candidates and (plan.has_today or (plan.periods and plan.method == "calibrate")):
                today = _today(plan, evaluator, sample, verdict.fresh)
        except Interrupted:
            interrupted = True
    runners_up = _runners_up(plan, verdict.candidates)
    front = [Point.of(each) for each in verdict.front or (verdict.candidates and [sample])]
    extras: dict[str, object] = {"today": asdict(today)} if today else {}
    extras |= period_entries(plan, sample, today.metrics if today else {})
    cautions = list(gap_warnings(plan, sample))
    if verdict.candidates and plan.aim.goals:
        extras["on_bounds"] = on_bounds(plan, sample.parameters)
        cautions += bound_warnings(plan, sample.parameters)
    if len(plan.aim.goals) > 1:
        extras["front"] = [asdict(each) for each in front]
    else:
        extras["runners_up"], front = [asdict(each) for each in runners_up], []
    return Choice(
        sample=sample,
        metrics=sample.estimates(),
        table=table,
        runners_up=runners_up,
        front=front,
        today=today,
        fresh=verdict.fresh,
        shortfall="" if verdict.candidates else _shortfall(plan, evaluator, sample),
        interrupted=interrupted,
        notes=(*notes, *filter(None, [verdict.note])),
        warnings=(*_warnings(plan, verdict, table), *precision_warnings(plan, [sample]), *cautions),
        extras=extras,
    )


def unmet(plan: Plan, metrics: Mapping[str, Estimate]) -> list[Constraint]:
    """The constraints that these estimates do not meet with their whole interval."""
    return [
        each
        for each in plan.aim.constraints
        if not each.excess(metrics[each.metric].mean, metrics[each.metric].half_width or 0.0) <= 0
    ]


def _today(plan: Plan, evaluator: Evaluator, chosen: Sample, fresh: bool) -> Today | None:
    purpose = Purpose.REPORT if fresh or plan.replications == 1 else Purpose.SEARCH
    # Today's values need no rank, so a metric that they lack does not fail them.
    # A model that has none is shown as the search began.
    as_it_is, point = (plan.changed(method="evaluate"), {}) if plan.has_today else (plan, plan.start)
    count = min(len(chosen.seeds), 2 * plan.fresh_replications) if plan.tail_limits else len(chosen.seeds)
    samples = measure(as_it_is, evaluator, [point], purpose, count)
    (base,) = with_predictions(as_it_is, evaluator, samples)
    if not is_usable(base):
        return None
    shared = [name for name in chosen.rows[0] if name in base.rows[0]]
    changes = {name: difference(chosen.values(name), base.values(name)) for name in shared}
    return Today(with_bounds(plan, base).estimates(), changes)


def _runners_up(plan: Plan, candidates: Sequence[Sample]) -> list[RunnerUp]:
    if len(plan.aim.goals) != 1:
        return []
    goal = plan.aim.goals[0].metric
    gaps = [(each, difference(each.values(goal), candidates[0].values(goal))) for each in candidates[1:]]
    return [RunnerUp(each.parameters, each.estimates(), gap, not is_clear(gap)) for each, gap in gaps]


def _shortfall(plan: Plan, evaluator: Evaluator, nearest: Sample) -> str:
    values = ", ".join(f"{name} = {_plain(value)}" for name, value in nearest.parameters.items())
    if is_refused(nearest):
        return f"Nothing that was tried is feasible. With {values}: {refusal(evaluator, nearest)}."
    metrics = nearest.estimates()
    limits = "; ".join(_miss(each, metrics[each.metric]) for each in unmet(plan, metrics))
    ends = [each.name for each in plan.vary if each.count > 1 and each.is_end(nearest.parameters[each.name])]
    advice = f" At the end of its range: {', '.join(ends)}. A wider range may help." if ends else ""
    return (
        f"Nothing that was tried meets the constraints. The nearest miss is {values}, where {limits}.{advice}"
    )


def _miss(constraint: Constraint, value: Estimate) -> str:
    figure = _plain(value.mean) + (f" ± {_plain(value.half_width)}" if value.half_width else "")
    if constraint.excess(value.mean) <= 0:
        return f"{constraint.metric} is {figure}, too close to be sure of {constraint}"
    gap = f", a miss of {constraint.excess(value.mean):.1%}" if constraint.limit else ""
    return f"{constraint.metric} is {figure} against {constraint}{gap}"


def _plain(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value)


def _warnings(plan: Plan, verdict: Verdict, table: "pd.DataFrame") -> list[str]:
    found = [verdict.doubt] if verdict.doubt else []
    failed = table["reason"][table["state"] == "failed"]
    if len(failed):
        found.append(f"{len(failed):,} of {len(table):,} trials failed. The first cause: {failed.iloc[0]}")
    if verdict.interrupted:
        luck = ", not confirmed on fresh seeds" if plan.stochastic else ""
        found.append(f"Stopped early: this is the best of {len(table):,} trials so far{luck}.")
    elif plan.stochastic and plan.aim.constraints and not verdict.fresh and len(verdict.sample.seeds) == 1:
        found.append("One replication gives no interval, so the constraints were judged on that one run.")
    return found
