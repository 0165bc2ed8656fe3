"""Locomotives and helpers in use over time."""

import math

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from sim.network.case import NetworkCase
from sim.network.results import NetworkResult
from sim.tables.cells import MINUTES_PER_DAY
from studies.reports.blocks import Block, Chart, Grid
from studies.reports.network.wording import short
from studies.reports.view import RunView

STEP_MINUTES = 10
MOST_STEPS = 1500
MOST_LINES = 8
TITLES = {"locomotives": "Locomotives in use, by class", "helpers": "Helpers in use, by district"}


def blocks(view: RunView) -> list[Block]:
    case: NetworkCase = view.case
    result: NetworkResult = view.outcome.detail
    start, end = case.run.warmup_days * MINUTES_PER_DAY, result.recording.end_min
    pools = {("locomotives", row.kind): row.locomotives for row in case.locomotives}
    pools |= {("helpers", row.district): row.locomotives for row in case.helpers}
    groups = result.recording.use.groupby(["kind", "name"], sort=False, observed=True)
    used = {key: changes for key, changes in groups if changes["in_use"].any()}
    if not used:
        return []
    rows = [_summary(*key, changes, start, end, pools.get(key)) for key, changes in used.items()]
    by_kind = {kind: {name: used[of, name] for of, name in used if of == kind} for kind in TITLES}
    charts = [_chart(TITLES[kind], lines, start, end) for kind, lines in by_kind.items() if lines]
    return [
        *charts,
        Grid(pd.DataFrame(rows), f"Over the first {(end - start) / MINUTES_PER_DAY:g} measured days"),
    ]


def _summary(kind: str, name: str, changes: pd.DataFrame, start: float, end: float, pool: int | None) -> dict:
    in_use = changes["in_use"].to_numpy()
    share = np.diff(changes["minute"].clip(start, end), append=end) / (end - start)
    return {
        "Kind": kind.capitalize(),
        "Class or district": name,
        "Mean in use": float(in_use @ share),
        "Peak": int(in_use[share > 0].max(initial=0)),
        "Pool": math.nan if pool is None else pool,
        "All in use, % of the time": math.nan if pool is None else 100 * float(share[in_use >= pool].sum()),
    }


def _chart(title: str, lines: dict[str, pd.DataFrame], start: float, end: float) -> Chart:
    step = STEP_MINUTES * math.ceil((end - start) / STEP_MINUTES / MOST_STEPS)
    minutes = np.arange(start, end, step)
    busiest = sorted(lines, key=lambda name: -lines[name]["in_use"].max())[:MOST_LINES]
    traces = [
        go.Scatter(
            name=short(name),
            x0=0,
            dx=step / MINUTES_PER_DAY,
            y=peaks(lines[name], minutes, step).tolist(),
            mode="lines",
            line={"shape": "hv", "width": 1.2},
        )
        for name in busiest
    ]
    layout = {"xaxis_title": "Days after the warm-up", "yaxis_rangemode": "tozero", "showlegend": True}
    some = f", for the {MOST_LINES} largest of {len(lines)}" if len(lines) > MOST_LINES else ""
    return Chart(go.Figure(traces, layout), f"{title}: the most in each {step:,} minutes{some}", 300)


def peaks(changes: pd.DataFrame, starts: np.ndarray, step: float) -> np.ndarray:
    """The most in use during each step."""
    minute, in_use = changes["minute"].to_numpy(), changes["in_use"].to_numpy()
    most = np.append(0, in_use)[np.searchsorted(minute, starts, side="right")]
    # A level that is left again at the same instant was never held.
    held = (np.diff(minute, append=np.inf) > 0) & (minute >= starts[0]) & (minute < starts[-1] + step)
    np.maximum.at(most, np.searchsorted(starts, minute[held], side="right") - 1, in_use[held])
    return most
