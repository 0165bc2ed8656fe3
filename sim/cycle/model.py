"""The model `cycle`, after CVRD's study of the Carajás ore train (2003)."""

from collections.abc import Iterator, Mapping

import numpy as np

from sim.cycle.appraisal import Appraisal, appraise
from sim.cycle.batch import appraise_many, can_vary
from sim.cycle.case import CycleCase
from sim.cycle.metrics import METRICS, metrics_of
from sim.cycle.numbers import limit
from sim.cycle.railway import Railway
from sim.model import Model, Monitor, Outcome
from sim.traction import outside_fitted_range


class CycleModel(Model[CycleCase, Railway]):
    case_type = CycleCase
    metrics = METRICS
    vectorised = True
    workbook = True

    def prepare(self, case: CycleCase) -> Railway:
        return Railway.of(case)

    def run(self, prepared: Railway, seed: int) -> dict[str, float]:
        return _floats(appraise(prepared))

    def run_in_full(self, prepared: Railway, seed: int, monitor: Monitor) -> Outcome:
        from sim.cycle.tables import tables_of

        appraisal = appraise(prepared)
        broken = "; ".join(reason for reason, applies in appraisal.broken_rules.items() if applies)
        return Outcome(
            metrics=_floats(appraisal),
            tables=tables_of(appraisal),
            detail=appraisal,
            warnings=tuple(_extrapolations(appraisal)),
            shortfall=f"This train is infeasible: {broken}." if broken else "",
        )

    def run_many(self, case: CycleCase, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray] | None:
        return appraise_many(case, values) if values and can_vary(case, values) else None


def _floats(appraisal: Appraisal) -> dict[str, float]:
    return {name: float(value) for name, value in metrics_of(appraisal).items()}


def _extrapolations(appraisal: Appraisal) -> Iterator[str]:
    case, run = appraisal.railway.case, appraisal.operation
    for way, curves, train in (("loaded", case.loaded_run, run.loaded), ("empty", case.empty_run, run.empty)):
        if outside_fitted_range(curves, train.tonnes_per_hp):
            yield (
                f"The {way} train has {train.tonnes_per_hp:.3f} tonnes per hp, outside the range that its curves "
                f"were fitted to ({curves.fitted_low:g} to {limit(curves.fitted_high):g}). Its run time and "
                "fuel are extrapolated."
            )


MODEL = CycleModel()
