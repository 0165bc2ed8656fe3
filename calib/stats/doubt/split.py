"""How much of a figure's spread across fits is due to the records, and how much to chance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from railstudy.calib.running.evaluator import Evaluator
from railstudy.calib.running.sampling import is_usable, measure
from railstudy.calib.running.seeds import Purpose
from railstudy.calib.running.trials import Sample
from railstudy.calib.spec.plan import Plan

FEWEST_REPLICATIONS = 20
MOST_REPLICATIONS = 60


@dataclass(frozen=True)
class Doubt:
    """Standard deviations, in the metric's unit."""

    records: float
    """Of the railway's true mean. No number of replications narrows it."""
    chance: float
    """Of one replication, were the true values known."""

    @property
    def total(self) -> float:
        """Of one replication about the mean, with both causes together."""
        return math.hypot(self.records, self.chance)


def split_doubt(plan: Plan, evaluator: Evaluator, chosen: Sample) -> Mapping[str, Doubt]:
    """Runs the chosen values on the same seeds again, with the best fit alone."""
    count = min(max(len(chosen.seeds), FEWEST_REPLICATIONS), MOST_REPLICATIONS)
    # The choice is made, so nothing that these runs show may start the search again.
    plan = plan.changed(yes_or_no=plan.aim.metrics)
    evaluator.progress("Splitting the doubt", 0, count)
    across, best = (
        measure(each, evaluator, [chosen.parameters], Purpose.REPORT, count)[0]
        for each in (plan, plan.at_best_fit())
    )
    evaluator.progress("Splitting the doubt", count, count)
    if not is_usable(across) or not is_usable(best):
        return {}
    found = {}
    for name in across.rows[0]:
        pairs = np.array([across.values(name), best.values(name)])
        pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
        if pairs.shape[1] > 1 and not name.startswith("error."):
            found[name] = doubt_of(*pairs)
    return found


def doubt_of(across: np.ndarray, best: np.ndarray) -> Doubt:
    """Where a run's luck survives a change of fit, the paired differences are the records' doing alone.

    Where it does not, they also hold twice the chance that the two runs do not share, which is taken out.
    """
    spreads = np.cov(across - across[0], best - best[0])
    records = max(spreads[0, 0] - spreads[1, 1], 0.0)
    paired = np.var(across - best, ddof=1)
    if paired < spreads[1, 1] / 2 or paired < records:
        records = paired
    return Doubt(math.sqrt(records), math.sqrt(spreads[1, 1]))
