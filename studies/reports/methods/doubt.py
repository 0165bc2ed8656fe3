"""Across fits: how much of the doubt comes from the records, and how much from chance."""

from collections.abc import Sequence

import pandas as pd

from railstudy.calib.running.trials import Finding
from railstudy.calib.spec.plan import Plan
from railstudy.studies.reports.blocks import Grid, Paragraph, Section
from railstudy.studies.reports.methods.wording import counted, headlines
from railstudy.studies.reports.style import number

TITLE = "Doubt from the records and from chance"
NORMAL_95 = 1.96


def table(plan: Plan, finding: Finding, key_metrics: Sequence[str]) -> pd.DataFrame:
    """The mean of each key metric that is in any doubt, with the part from each of the two sources."""
    names = dict.fromkeys([*plan.aim.sources, *headlines(finding.metrics, key_metrics)])
    rows = [
        (
            name,
            number(finding.metrics[name].mean),
            f"± {number(NORMAL_95 * doubt.records)}",
            f"± {number(NORMAL_95 * doubt.chance)}",
            f"{(doubt.records / doubt.total) ** 2:.0%}",
        )
        for name in names
        if (doubt := finding.doubt.get(name)) and doubt.total
    ]
    return pd.DataFrame(rows, columns=["Metric", "Mean", "Records", "Chance", "Records' share"])


def section(plan: Plan, finding: Finding, key_metrics: Sequence[str]) -> Section:
    """That table, with how to read it."""
    lead = Paragraph(
        f"Each replication took one of the {counted(len(plan.fits), 'fit')} that the calibration's records allow. "
        '"Records" is how far the true mean may lie from this one, at 95%: better records narrow it, and more '
        'replications do not. "Chance" is how far one run may stray from the true mean. The share is of the variance.'
    )
    return Section(TITLE, [lead, Grid(table(plan, finding, key_metrics))])
