"""The capacity model's report."""

import pandas as pd
import plotly.graph_objects as go

from railstudy.sim.capacity.analysis import REAL_SIDINGS, SIMULATED_CAPACITY, UNLIMITED, Analysis
from railstudy.sim.capacity.gains import SHARE_WHEN_UNSTABLE
from railstudy.studies.reports.blocks import Block, Chart, Grid, Paragraph, Section
from railstudy.studies.reports.style import BLUE, GREEN, GREY, ORANGE, RED, with_interval
from railstudy.studies.reports.view import RunView

GAINS_SHOWN = 6
READINGS = {
    "capacity.stable": ("Queueing", "Every section is stable"),
    "capacity.total_queue": ("Queueing", "The mean queues sum to the number of sidings"),
    "capacity.each_queue": ("Queueing", "Each mean queue is below one train"),
    "capacity.target_transit": ("Queueing", "The target transit time is met"),
    "capacity.colson": ("Colson", "With a maintenance window"),
    "capacity.regulator": ("Colson", "As ANTT, Brazil's regulator, has it"),
    SIMULATED_CAPACITY: ("Simulation", "Real sidings, with trains always waiting"),
}
METHODS = (
    ("queueing_minutes", "transit_minutes", "Queueing estimate", BLUE),
    ("unlimited_minutes", UNLIMITED, "Simulated, unlimited room", GREEN),
    ("real_sidings_minutes", REAL_SIDINGS, "Simulated, real sidings", ORANGE),
)
HEADINGS = {
    "section": "Section",
    "km": "Km",
    "running_minutes": "Running, min",
    "utilisation_percent": "In use, %",
    "arrival_scv": "Irregularity",
    "wait_minutes": "Wait, min",
    "trains_waiting": "Trains waiting",
    "colson_pairs_per_day": "Colson, pairs a day",
    "regulator_pairs_per_day": "ANTT, pairs a day",
    "place": "Where",
    "minutes_saved": "Transit saved, min",
    "trains_per_day_gained": "Trains a day gained",
    "transit_minutes": "Transit, min",
    **{name: rule for name, (_, rule) in READINGS.items()},
}


def answer(view: RunView) -> str:
    """The transit time, the capacity and the best place for a siding, in words."""
    analysis: Analysis = view.outcome.detail
    if view.outcome.shortfall:
        return view.outcome.shortfall
    traffic, metrics, gains = analysis.case.traffic, view.outcome.metrics, view.outcome.tables["gains"]
    simulated = (
        f" ({view.metrics[REAL_SIDINGS].mean:,.0f} simulated with real sidings)" if traffic.simulate else ""
    )
    sidings = gains[(gains["work"] == "siding") & (gains["minutes_saved"] > 0)]["place"]
    return (
        f"At {traffic.trains_per_day:g} trains a day each way, {traffic.start} to {traffic.end} takes an estimated "
        f"{metrics['transit_minutes']:,.0f} minutes{simulated}. The bottleneck is {analysis.bottleneck}, which "
        f"saturates at {metrics['capacity.stable']:.1f} trains a day."
        + (f" The best place for a siding is {sidings.iloc[0]}." if len(sidings) else "")
    )


def key_metrics(view: RunView) -> list[str]:
    """The figures to show under the answer."""
    names = (
        "transit_minutes",
        UNLIMITED,
        REAL_SIDINGS,
        "capacity.stable",
        "capacity.colson",
        SIMULATED_CAPACITY,
    )
    return [name for name in names if name in view.metrics]


def sections(view: RunView) -> list[Section]:
    """Transit time, capacity, use, gains, and the effect of irregular departures."""
    tables = view.outcome.tables
    variability = (
        "By the queueing estimate. An irregularity of 0 is clockwork, and 1 is wholly random. "
        "The columns after the transit time are capacities, in trains a day each way."
    )
    return [
        _transit(view),
        _readings(view),
        _use(tables["sections"]),
        _gains(view),
        Section(
            "Sensitivity to the regularity of departures",
            [Grid(tables["variability"].rename(columns=HEADINGS), variability)],
        ),
    ]


def _transit(view: RunView) -> Section:
    curve, metrics = view.outcome.tables["transit_curve"], view.outcome.metrics
    figure = go.Figure(
        layout={"xaxis_title": "Trains a day each way", "yaxis_title": "Transit time, minutes"}
    )
    for column, _, name, colour in METHODS:
        if column in curve:
            figure.add_scatter(x=curve["trains_per_day"], y=curve[column], name=name, line_color=colour)
    low, high = 0.9 * metrics["running_minutes"], 1.25 * curve["queueing_minutes"].max()
    for traffic, name, line in (
        (view.case.traffic.trains_per_day, "This traffic", {"color": "black", "width": 1}),
        (metrics["capacity.colson"], "Colson's capacity", {"color": GREY, "dash": "dash"}),
        (metrics["capacity.regulator"], "ANTT's formula", {"color": GREY, "dash": "dot"}),
    ):
        figure.add_scatter(x=[traffic] * 2, y=[low, high], name=name, mode="lines", line=line)
    figure.update_layout(yaxis_range=[low, high])
    rows = [("Running, with no waits", f"{metrics['running_minutes']:,.1f}")]
    rows += [
        (name, with_interval(view.metrics[metric]))
        for _, metric, name, _ in METHODS
        if metric in view.metrics
    ]
    caption = (
        "The mean of both directions. Each simulated point is one replication. Colson gives no transit time."
    )
    table = Grid(pd.DataFrame(rows, columns=["Method", "Minutes"]), "At this traffic, with 95% intervals")
    return Section("Transit time against traffic", [Chart(figure, caption, height=440), table])


def _readings(view: RunView) -> Section:
    rows = [
        (*words, with_interval(view.metrics[name]))
        for name, words in READINGS.items()
        if name in view.metrics
    ]
    frame = pd.DataFrame(rows, columns=["Method", "Rule", "Trains a day each way"])
    text = (
        "Each rule calls the line full at another point. The first is a ceiling, near which waits grow without limit. "
        "Colson's formula keeps part of the day in reserve, and so usually gives the least."
    )
    return Section("Capacity", [Paragraph(text), Grid(frame)])


def _use(sections: pd.DataFrame) -> Section:
    use = sections["utilisation_percent"]
    colours = [RED if each >= min(use.max(), 100) else BLUE for each in use]
    figure = go.Figure(
        go.Bar(x=sections["section"].tolist(), y=use, marker_color=colours),
        {"yaxis_title": "In use, % of the time", "xaxis_type": "category"},
    )
    caption = "A section is a segment, or several with no siding between them."
    table = Grid(
        sections.rename(columns=HEADINGS), "Each section, with Colson's pairs a day", folded=len(use) > 20
    )
    return Section("Use by section", [Chart(figure, caption), table])


def _gains(view: RunView) -> Section:
    gains, title = view.outcome.tables["gains"], "Where to build"
    if gains.empty:
        return Section(title, [Paragraph("The line has no single track.")])
    traffic = f"{SHARE_WHEN_UNSTABLE:.0%} of saturation" if view.outcome.shortfall else "this traffic"
    text = (
        f"What each siding or second track would gain if it alone were built, by the queueing estimate at {traffic}. "
        "Only work on the bottleneck raises the traffic at which the line saturates. gains.csv has every place."
    )
    blocks: list[Block] = [Paragraph(text)]
    for work, caption, dropped in (
        ("siding", "A new siding", ["work", "km"]),
        ("second track", "A second track", ["work"]),
    ):
        best = gains[gains["work"] == work].head(GAINS_SHOWN).drop(columns=dropped).round(2)
        blocks.append(Grid(best.rename(columns=HEADINGS), caption))
    return Section(title, blocks)
