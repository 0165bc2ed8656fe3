"""What each method adds to the report and to the terminal, whatever the model.

`key_metrics` are the model's headline figures, which scenarios are compared by.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from railstudy.calib.methods.evaluate import Evaluation
from railstudy.calib.running.trials import Finding
from railstudy.calib.spec.plan import Plan
from railstudy.studies.reports.blocks import Section
from railstudy.studies.reports.methods import (
    doubt,
    fleet,
    front,
    recommendation,
    responses,
    scenarios,
    targets,
    trials,
)

if TYPE_CHECKING:
    from railstudy.calib.methods.calibrate import Calibration

MOST_CLOSING_ROWS = 20


@dataclass(frozen=True)
class MethodReport:
    """What any method can say: how the figures stand against the targets, and the doubt in them."""

    plan: Plan
    finding: Any
    key_metrics: Sequence[str]

    def answer(self) -> str:
        """The report's opening sentence, or nothing where the model's own says it best."""
        return targets.answer(self.plan, self.finding) if targets.apply(self.plan, self.finding) else ""

    def warnings(self) -> list[str]:
        """Those that need a railway's sense, which the methods lack."""
        return list(fleet.fleet_warnings(self.plan, self.finding))

    def sections(self) -> Iterator[Section]:
        """What the method adds to the report, in reading order."""
        if targets.apply(self.plan, self.finding):
            yield targets.section(self.plan, self.finding)
        if self.finding.doubt:
            yield doubt.section(self.plan, self.finding, self.key_metrics)

    def closing_tables(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """The titled tables that the terminal prints when the run ends."""
        if targets.apply(self.plan, self.finding):
            yield targets.closing_table(self.plan, self.finding)
        if self.finding.doubt:
            yield doubt.TITLE, doubt.table(self.plan, self.finding, self.key_metrics)


class _Evaluate(MethodReport):
    finding: Evaluation

    def answer(self) -> str:
        compared = scenarios.answer(self.finding, self.key_metrics) if self.finding.scenarios else ""
        return f"{super().answer()} {compared}".strip()

    def sections(self) -> Iterator[Section]:
        yield from super().sections()
        if self.finding.scenarios:
            yield scenarios.section(self.plan, self.finding, self.key_metrics)

    def closing_tables(self) -> Iterator[tuple[str, pd.DataFrame]]:
        yield from super().closing_tables()
        if self.finding.scenarios:
            yield "Scenarios against the base", scenarios.table(self.plan, self.finding, self.key_metrics)


class _Calibrate(MethodReport):
    """It imports late what brings in SciPy and Optuna, which take an evaluation half as long again."""

    finding: "Calibration"

    def sections(self) -> Iterator[Section]:
        from railstudy.studies.reports.methods import identifiability

        yield from super().sections()
        if self.finding.ranges:
            yield from identifiability.sections(self.plan, self.finding)
        yield from responses.importance_sections(self.finding.levers, {})
        yield trials.section(self.plan, self.finding)

    def closing_tables(self) -> Iterator[tuple[str, pd.DataFrame]]:
        from railstudy.studies.reports.methods import identifiability

        yield from super().closing_tables()
        if self.finding.ranges:
            yield "What the records allow", identifiability.table(self.plan, self.finding)
        if self.finding.trade_offs:
            yield "Parameters that trade against each other", identifiability.trade_table(self.finding)


class _Choose(MethodReport):
    def answer(self) -> str:
        return (front if self.finding.front else recommendation).answer(self.plan, self.finding)

    def sections(self) -> Iterator[Section]:
        if self.finding.front:
            yield front.section(self.plan, self.finding)
        yield recommendation.section(self.plan, self.finding, self.key_metrics)
        yield from super().sections()
        if self.plan.method == "optimize":
            yield from responses.sections(self.plan, self.finding)
        yield trials.section(self.plan, self.finding)

    def closing_tables(self) -> Iterator[tuple[str, pd.DataFrame]]:
        yield from super().closing_tables()
        if self.finding.front:
            yield "The front", front.table(self.plan, self.finding, MOST_CLOSING_ROWS)
        elif self.finding.runners_up:
            yield "Runners-up", recommendation.runners_up(self.plan, self.finding)


_REPORTS = {"evaluate": _Evaluate, "calibrate": _Calibrate, "sweep": _Choose, "optimize": _Choose}


def report_of(plan: Plan, finding: Finding, key_metrics: Sequence[str] = ()) -> MethodReport:
    """Its `answer` is empty where the model's own sentence says it best."""
    return _REPORTS[plan.method](plan, finding, key_metrics)
