"""The chosen train by itself."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from railstudy.sim.core import traction
from railstudy.sim.cycle.evaluation import Evaluation
from railstudy.sim.cycle.survey import by_length
from railstudy.studies.reports.blocks import Block, Chart, Grid, Paragraph, Section, Tile, Tiles
from railstudy.studies.reports.cycle.field import describe
from railstudy.studies.reports.style import BLUE, GREY, ORANGE, RED, number
from railstudy.studies.reports.view import RunView

STAR: dict[str, object] = {"color": "black", "size": 11, "symbol": "star"}
PARTS = {
    "loaded": "Running loaded",
    "empty": "Running empty",
    "meet": "Meets",
    "helper": "Attaching helpers",
    "failure": "Traction failures",
    "break": "Broken couplers",
    "reforming": "Re-forming",
    "mine": "At the mine",
    "port": "At the port",
    "remote_sets": "Remote-control sets",
}


def components(view: RunView) -> Section:
    """The train's key figures, and the parts of its cost and its cycle."""
    metrics, tables = view.outcome.metrics, view.outcome.tables
    power = f"power in {metrics['blocks']:g} blocks" if metrics["blocks"] > 1 else "all power at the head"
    tiles = [
        Tile("Loaded trains a day", number(metrics["trains_per_day"])),
        Tile(
            "Tonnes per hp",
            number(metrics["tonnes_per_hp"]),
            power,
        ),
        Tile("Coupler force", f"{metrics['coupler_tonnes']:.0f} t"),
        Tile("Cycles with no failure", f"{metrics['reliability_percent']:.1f}%"),
    ]
    return Section(
        f"Cost and cycle of {describe(view.outcome.detail)}",
        [
            Tiles(tiles),
            Chart(
                _bars(tables["costs"], "Thousands a year"),
                "Selling surplus locomotives counts below zero.",
                260,
            ),
            Chart(
                _bars(tables["cycle"], "Hours"),
                f"A wagon's cycle of {metrics['cycle_hours']:.1f} hours.",
                320,
            ),
        ],
    )


def works(view: RunView) -> Section:
    """The sidings to extend and to build, and the helper districts."""
    metrics, tables = view.outcome.metrics, view.outcome.tables
    evaluation: Evaluation = view.outcome.detail
    text = (
        f"The returning train needs sidings of {evaluation.work.needed_m:,.0f} m, so {metrics['sidings_extended']:g} "
        f"must be extended. The traffic needs {metrics['sidings_new']:g} more. "
        f"That is {metrics['siding_m']:,.0f} m of track in all."
    )
    blocks: list[Block] = [
        Paragraph(text),
        Chart(_capacity(tables["stretches"]), "Colson's capacity of each stretch, before any new siding."),
    ]
    work = tables["siding_work"].set_axis(["Work", "Where", "Km post", "Track to lay, m"], axis=1)
    extension = work["Work"] == "extend"
    districts = tables["helper_districts"].set_axis(
        ["Train", "From km", "To km", "Limit, t/hp", "Helpers"], axis=1
    )
    for frame, caption in (
        (work[~extension], "Sidings to build"),
        (work[extension].drop(columns="Work"), "Sidings to extend"),
        (districts, "Helper districts"),
    ):
        if len(frame):
            blocks.append(Grid(frame, caption, folded=len(frame) > 15))
    return Section("Sidings and helpers", blocks)


def curves(view: RunView) -> Section:
    """Run time and fuel against weight to power, with this train marked."""
    evaluation: Evaluation = view.outcome.detail
    case, run = evaluation.railway.case, evaluation.operation
    if case.profile:
        return Section("Run time and fuel", _computed_curves(evaluation))
    blocks: list[Block] = []
    for column, title, function in (
        ("hours", "Run time, h", traction.run_hours),
        ("litres_per_1000_tonne_km", "Litres per 1,000 t-km", traction.litres_per_1000_tonne_km),
    ):
        figure = go.Figure(layout={"xaxis_title": "Gross tonnes per hp", "yaxis_title": title})
        for name, curve, series, train, colour in (
            ("Loaded", case.loaded_run, case.refit.loaded, run.loaded, BLUE),
            ("Empty", case.empty_run, case.refit.empty, run.empty, ORANGE),
        ):
            ratio = float(train.tonnes_per_hp)
            span = np.linspace(curve.fitted_low or ratio / 2, curve.fitted_high or 1.5 * ratio, 60)
            points = [
                (row.tonnes_per_hp, getattr(row, column)) for row in case.train_runs if row.run == series
            ]
            figure.add_scatter(x=span, y=function(curve, span), name=name, mode="lines", line_color=colour)
            _mark(figure, points, {"color": colour, "size": 5})
            _mark(figure, [(ratio, float(function(curve, ratio)))], STAR)
        blocks.append(
            Chart(figure, "Over the fitted range. Stars are the chosen train; dots, any refitted runs.", 300)
        )
    return Section("Run time and fuel", blocks)


def _computed_curves(chosen: Evaluation) -> list[Block]:
    """The chosen train's locomotives with fewer and more wagons."""
    own = chosen.operation
    wagons = np.unique(np.ceil(np.linspace(0.2, 2, 80) * own.loaded.wagons))
    others = by_length(chosen.railway, wagons).operation
    caption = "Worked out on the profile. Stars are the chosen train, and a line ends where the train stalls."
    blocks: list[Block] = []
    for figure_name, title in (
        ("hours", "Run time, h"),
        ("litres_per_1000_tonne_km", "Litres per 1,000 t-km"),
    ):
        figure = go.Figure(layout={"xaxis_title": "Wagons", "yaxis_title": title})
        for name, run, colour in (("Loaded", "loaded_run", BLUE), ("Empty", "empty_run", ORANGE)):
            found = getattr(getattr(others, run), figure_name)
            figure.add_scatter(x=wagons, y=found, name=name, mode="lines", line_color=colour)
            star = (float(own.loaded.wagons), float(getattr(getattr(own, run), figure_name)))
            _mark(figure, [star], STAR)
        blocks.append(Chart(figure, caption, 300))
    return blocks


def _mark(figure: go.Figure, points: list[tuple[float, float]], marker: dict[str, object]) -> None:
    if points:
        x, y = zip(*points, strict=True)
        figure.add_scatter(x=x, y=y, mode="markers", marker=marker, showlegend=False, name="")


def _bars(parts: pd.DataFrame, unit: str) -> go.Figure:
    values = parts.iloc[:, 1].tolist()
    labels = [
        f"{PARTS.get(part, part.capitalize())}: {number(round(value, 2))}"
        for part, value in zip(parts["part"], values, strict=True)
    ]
    bar = go.Bar(y=labels, x=values, orientation="h")
    return go.Figure(bar, {"xaxis_title": unit, "yaxis_autorange": "reversed"})


def _capacity(stretches: pd.DataFrame) -> go.Figure:
    names = (stretches["from"] + " to " + stretches["to"]).tolist()
    colours = np.where(stretches["sidings_new"] > 0, RED, GREY).tolist()
    figure = go.Figure(layout={"yaxis_title": "Pairs of trains a day"})
    figure.add_bar(
        x=names, y=stretches["capacity_pairs_per_day"], marker_color=colours, showlegend=False, name=""
    )
    figure.add_scatter(
        x=names, y=stretches["pairs_per_day"], name="Traffic", mode="lines", line_color="black"
    )
    return figure
