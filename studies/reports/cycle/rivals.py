"""The chosen train among its rivals."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from railstudy.sim.core.parameters import with_values
from railstudy.sim.cycle import survey
from railstudy.sim.cycle.batch import evaluate_many
from railstudy.sim.cycle.railway import Railway
from railstudy.studies.reports.blocks import Block, Chart, Grid, Paragraph, Section
from railstudy.studies.reports.cycle.field import CHOICES, Field, describe, train_name

BEST_SHOWN = 15
NEARBY_SHARE = 0.15
COLUMNS = {
    "cost": "Cost",
    "tonnes_per_hp": "t/hp",
    "cycle_hours": "Cycle, h",
    "locomotive_fleet": "Locomotives",
    "wagon_fleet": "Wagons",
    "sidings_extended": "Sidings extended",
    "sidings_new": "New sidings",
    "diesel_kl": "Diesel, kL",
    "crews": "Crews",
}
PRICES = {
    "locomotive": "New locomotive",
    "locomotive_resale": "Surplus locomotive",
    "wagon": "Wagon",
    "siding_per_m": "Metre of siding",
    "diesel_per_kl": "kL of diesel",
    "crew": "Crew for a year",
    "remote_set": "Remote-control set",
}


def cost_curves(field: Field) -> Section:
    """Cost against the number of wagons, with a curve for each number of locomotives."""
    figure, lowest = go.Figure(), []
    for count in _counts(field):
        values = {"train.wagons": field.lengths, "train.locomotives": np.full_like(field.lengths, count)}
        curve = evaluate_many(field.case, values)
        cost = np.where(curve["feasible"] > 0, curve["cost"].round(), np.nan)
        if not np.isnan(cost).all():
            lowest.append(np.nanmin(cost))
            name = f"{count} locomotive{'s' * (count > 1)}"
            figure.add_scatter(x=field.lengths, y=cost, name=name, mode="lines")
    own = float(sum(field.chosen.costs.values()))
    marker = {"color": "black", "size": 11, "symbol": "star"}
    wagons = [int(field.chosen.operation.loaded.wagons)]
    figure.add_scatter(x=wagons, y=[own], name=describe(field.chosen), mode="markers", marker=marker)
    low, high = min([own, *lowest]), max([own, *lowest])
    margin = max(high - low, 0.3 * abs(low), 1)
    figure.update_layout(
        xaxis_title="Wagons",
        yaxis={"title": "Cost, thousands a year", "range": [low - 0.08 * margin, high + 0.6 * margin]},
    )
    caption = (
        "Feasible trains only, with the chosen train's spare and return. Double-click for the whole range."
    )
    return Section("Cost against train length", [Chart(figure, caption, height=460)])


def best(field: Field) -> Section:
    """The cheapest trains, and the best length for each kind."""
    trains = field.trains
    blocks: list[Block] = [
        Grid(_listed(trains.head(BEST_SHOWN)), f"From {field.origin}. Cost is in thousands a year.")
    ]
    families = trains.drop_duplicates([name for name in CHOICES if name != "train.wagons"])
    if len(families) > 1:
        blocks.append(Grid(_listed(families), "The best length for each kind of train", folded=True))
    return Section(f"The best {min(BEST_SHOWN, len(trains))} trains", blocks)


def steps(field: Field) -> Section:
    """The lengths at which the cost jumps, and their causes."""
    rows = [
        (count, step.wagons, step.change, "; ".join(step.causes))
        for count in _counts(field)
        for step in survey.steps(
            Railway.of(with_values(field.case, {"train.locomotives": count})), field.lengths
        )
        if step.wagons >= field.lengths[-1] / 10
    ]
    frame = pd.DataFrame(rows, columns=["Locomotives", "At wagons", "Change in cost", "Causes"]).round()
    train = field.case.train
    nearby = frame[
        (frame["Locomotives"] == train.locomotives)
        & ((frame["At wagons"] - train.wagons).abs() <= NEARBY_SHARE * train.wagons)
    ]
    text = (
        "Between steps, a longer train saves fuel and crews and slows the cycle. The cost jumps where something that "
        "is counted in whole numbers changes. Each change is from the train one wagon shorter."
    )
    return Section(
        "What causes each step",
        [
            Paragraph(text),
            Grid(nearby.drop(columns="Locomotives"), f"Near {describe(field.chosen)}"),
            Grid(
                frame,
                "The steps for every number of locomotives, leaving out the shortest trains",
                folded=True,
                most_rows=2000,
            ),
        ],
    )


def prices(field: Field) -> Section:
    """How far each price must move before another train wins."""
    names = _names(field.trains)
    rivals = {name: field.trains[name].to_numpy() for name in CHOICES}
    points = survey.tipping_points(Railway.of(field.case), rivals, winner=0)

    def cells(price: float, point: survey.Tipping | None) -> tuple[str, str]:
        if point is None:
            return "never", ""
        share = f" ({(point.price - price) / price:+.1%})" if price else ""
        return f"{point.price:,.5g}{share}", names[point.rival]

    rows = [
        (PRICES[name], price, *cells(price, points[name][0]), *cells(price, points[name][1]))
        for name, price in field.case.prices
    ]
    columns = ["Price, thousands", "Now", "If it falls to", "This wins", "If it rises to", "That wins"]
    text = f"{names[0]} is the cheapest train. It stays so while each price, moved alone, keeps within these limits."
    return Section(
        "How far each price must move", [Paragraph(text), Grid(pd.DataFrame(rows, columns=columns))]
    )


def _counts(field: Field) -> list[int]:
    return sorted(set(field.trains["train.locomotives"].tolist()))


def _names(trains: pd.DataFrame) -> list[str]:
    return [train_name(*row) for row in trains[list(CHOICES)].itertuples(index=False)]


def _listed(trains: pd.DataFrame) -> pd.DataFrame:
    frame = trains[list(COLUMNS)].rename(columns=COLUMNS)
    frame.insert(0, "Train", _names(trains))
    if trains["extrapolated"].any():
        frame["Outside the fitted curves"] = trains["extrapolated"] > 0
    return frame
