"""Scenarios against the base."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from railstudy.calib.methods.evaluate import Evaluation
from railstudy.calib.spec.plan import Plan
from railstudy.calib.spec.targets import MEAN_ERROR
from railstudy.calib.stats.intervals import MISSING, Estimate, is_clear
from railstudy.studies.reports.blocks import Block, Chart, Grid, Paragraph, Section
from railstudy.studies.reports.methods.wording import (
    headlines,
    height_for,
    in_percent,
    label_rows,
    settings,
    signed,
    size_of,
)
from railstudy.studies.reports.style import BLUE, GREY, with_interval

MOST_IN_ANSWER = 4
MOST_CHARTS = 3
MOST_DETAILED = 20


def answer(finding: Evaluation, key_metrics: Sequence[str]) -> str:
    """The base's first key figure that changes, and what the scenarios do to it."""
    metrics = _changed(finding, key_metrics)
    if not metrics:
        return "No scenario changes the key figures."
    metric, base = metrics[0], finding.metrics[metrics[0]]
    changes = {
        name: each.differences[metric]
        for name, each in finding.scenarios.items()
        if each.differences.get(metric, MISSING).n
    }
    largest = sorted(changes, key=lambda name: -abs(changes[name].mean))[:MOST_IN_ANSWER]
    phrases = [f"{name} {_effect(changes[name], base)}" for name in changes if name in largest]
    among = f" The largest of {len(changes)} effects:" if len(changes) > len(largest) else " Against that,"
    return f"In the base, {metric} is {with_interval(base)}.{among} {'; '.join(phrases)}."


def table(plan: Plan, finding: Evaluation, key_metrics: Sequence[str]) -> pd.DataFrame:
    """Each scenario's differences in the key figures."""
    metrics = _changed(finding, key_metrics) or headlines(finding.metrics, key_metrics)
    return _rows(plan, finding, list(finding.scenarios), metrics)


def section(plan: Plan, finding: Evaluation, key_metrics: Sequence[str]) -> Section:
    """The differences as charts, with a table of every metric under each scenario."""
    count = len(finding.sample.seeds)
    blocks: list[Block] = []
    if count > 1:
        blocks.append(
            Paragraph(
                f"Each scenario had the same seed as the base in each of {count} replications, so its differences "
                "are taken pair by pair. A difference is clear when its 95% interval leaves out zero."
            )
        )
    for metric in _changed(finding, key_metrics)[:MOST_CHARTS]:
        caption = f"Change from the base, where {metric} is {with_interval(finding.metrics[metric])}."
        blocks.append(Chart(_chart(finding, metric), caption, height_for(len(finding.scenarios))))
    overrides = [(name, "; ".join(settings(each.parameters))) for name, each in finding.scenarios.items()]
    blocks += [
        Grid(table(plan, finding, key_metrics)),
        Grid(
            pd.DataFrame(overrides, columns=["Scenario", "Overrides"]),
            "What each scenario changes",
            folded=True,
        ),
    ]
    for name in list(finding.scenarios)[:MOST_DETAILED]:
        rows = _rows(plan, finding, [name], list(finding.metrics)).drop(columns="Scenario")
        blocks.append(Grid(rows, f"Every metric under {name}", folded=True))
    return Section("Scenarios", blocks)


def _changed(finding: Evaluation, key_metrics: Sequence[str]) -> list[str]:
    names = dict.fromkeys([*headlines(finding.metrics, key_metrics), MEAN_ERROR])
    differences = [each.differences for each in finding.scenarios.values()]
    return [name for name in names if any(name in each and abs(each[name].mean) > 0 for each in differences)]


def _effect(change: Estimate, base: Estimate) -> str:
    if not is_clear(change):
        return "makes no clear difference"
    return f"{'raises' if change.mean > 0 else 'lowers'} it by {size_of(change, base)}"


def _rows(plan: Plan, finding: Evaluation, names: Sequence[str], metrics: Sequence[str]) -> pd.DataFrame:
    rows: list[tuple[object, ...]] = []
    for metric in metrics:
        base = finding.metrics[metric]
        for name in names:
            scenario = finding.scenarios[name]
            if not (change := scenario.differences.get(metric, MISSING)).n:
                value = (
                    with_interval(scenario.metrics[metric]) if metric in scenario.differences else "no figure"
                )
                rows.append((metric, name, with_interval(base), value, "", None, ""))
                continue
            share = in_percent(change, base)
            figures = with_interval(base), with_interval(scenario.metrics[metric]), signed(change)
            rows.append((metric, name, *figures, round(share.mean, 1) if share else None, _verdict(change)))
    frame = pd.DataFrame(rows, columns=["Metric", "Scenario", "Base", "Value", "Difference", "%", "Verdict"])
    # Without randomness there is no noise for a verdict to rule out.
    return frame if plan.stochastic else frame.drop(columns="Verdict")


def _verdict(change: Estimate) -> str:
    if not change.mean and not change.half_width:
        return "same"
    if change.n == 1:
        return "one run"
    return "clear" if is_clear(change) else "could be noise"


def _chart(finding: Evaluation, metric: str) -> go.Figure:
    changes = {
        name: each.differences[metric]
        for name, each in finding.scenarios.items()
        if each.differences.get(metric, MISSING).n
    }
    bars = go.Bar(
        x=[each.mean for each in changes.values()],
        y=list(changes),
        orientation="h",
        marker_color=[BLUE if is_clear(each) else GREY for each in changes.values()],
        error_x={"array": [each.half_width or 0 for each in changes.values()], "thickness": 1.5},
    )
    figure = go.Figure(bars).update_xaxes(zeroline=True, zerolinecolor=GREY)
    return label_rows(figure, list(changes))
