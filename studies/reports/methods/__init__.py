"""What each method adds to the report and to the terminal, whatever the model."""

from typing import TYPE_CHECKING

from calib.plan import Plan
from calib.trials import Finding
from studies.reports.blocks import Section
from studies.reports.view import RunView

if TYPE_CHECKING:
    import pandas as pd


def answer(plan: Plan, finding: Finding, view: RunView) -> str | None:
    """The result in a sentence, or None where the model's own sentence says it best."""
    return None


def sections(plan: Plan, finding: Finding, view: RunView) -> list[Section]:
    return []


def closing_tables(plan: Plan, finding: Finding) -> list[tuple[str, "pd.DataFrame"]]:
    return []
