"""Each target beside its simulated figure and two baselines: the model before calibration, and a naive forecast."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass

from railstudy.calib.running.sampling import is_usable
from railstudy.calib.running.trials import Sample
from railstudy.calib.spec.plan import Plan
from railstudy.calib.spec.targets import Target
from railstudy.calib.stats.intervals import MISSING, Estimate


@dataclass(frozen=True)
class Check:
    """One target. Errors are signed, in percent, and NaN where there is no figure."""

    target: Target
    held_out: bool
    simulated: Estimate
    before: float
    """The figure with the values that the model had before."""
    naive: float
    """The fitted periods' observed mean."""

    @property
    def error(self) -> float:
        """Of the model with the values under study."""
        return float(self.target.error_percent(self.simulated.mean))

    @property
    def error_before(self) -> float:
        """Of the model before it was calibrated."""
        return float(self.target.error_percent(self.before))

    @property
    def naive_error(self) -> float:
        """Of repeating the records' mean, with no model at all."""
        return float(self.target.error_percent(self.naive))


def checks_of(plan: Plan, metrics: Mapping[str, Estimate], before: Mapping[str, Estimate]) -> list[Check]:
    """The fitted targets, then the held-out ones."""
    return [
        Check(
            target,
            held_out,
            metrics.get(target.name, MISSING),
            before.get(target.name, MISSING).mean,
            plan.targets.naive_forecast(target) if plan.periods else math.nan,
        )
        for held_out, targets in ((False, plan.targets), (True, plan.held_out))
        for target in targets
    ]


def period_entries(plan: Plan, sample: Sample, before: Mapping[str, Estimate]) -> dict[str, object]:
    """`periods` and `targets`, for `result.json`."""
    if not plan.periods or not is_usable(sample):
        return {}
    periods = {
        period.name: {
            "held_out": period.held_out,
            "metrics": {name: asdict(each) for name, each in sample.periods[period.name].estimates().items()},
        }
        for period in plan.periods
        if period.name in sample.periods
    }
    targets = [
        {
            "period": each.target.period,
            "metric": each.target.metric,
            "held_out": each.held_out,
            "observed": each.target.observed,
            "simulated": each.simulated.mean,
            "error_percent": each.error,
            "before_percent": each.error_before,
            "naive_percent": each.naive_error,
        }
        for each in checks_of(plan, sample.estimates(), before)
    ]
    return {"periods": periods, "targets": targets}
