"""The network model's report: what was carried, where the time went, and what held the trains up."""

from studies.reports.blocks import Grid, Section
from studies.reports.style import with_interval
from studies.reports.view import RunView


def answer(view: RunView) -> str:
    return f"The network carries {with_interval(view.metrics['tonnes_per_day'])} tonnes a day."


def key_metrics(view: RunView) -> list[str]:
    return [
        name for name in ("tonnes_per_day", "cycle_hours", "wagons", "locomotives") if name in view.metrics
    ]


def sections(view: RunView) -> list[Section]:
    return [Section("Bottlenecks", [Grid(view.outcome.detail.bottlenecks, most_rows=15)])]
