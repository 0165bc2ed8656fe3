"""The time-distance chart, and the charts of single trains and of the search."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import accumulate, pairwise
from statistics import fmean

import plotly.graph_objects as go

from railstudy.sim.timetable.checker import Score, Trip
from railstudy.sim.timetable.line import Line
from railstudy.sim.timetable.tables import Timetable
from railstudy.studies.reports.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY

_FIRST_VIEW = timedelta(hours=48)
_INK = "#1f2933"
_BASELINE_COLOURS = (GREY, ORANGE, GREEN, PURPLE, SKY)


def time_distance(line: Line, timetable: Timetable) -> go.Figure:
    """Each train as a line, with time across and the stations up the side."""
    height, trips = station_heights(line), timetable.review.trips
    at_fault = {train for violation in timetable.review.violations for train in violation.trains}
    groups: dict[tuple[str, str], list[Trip]] = {}
    for trip in trips:
        outward = line.position[trip.train.origin] < line.position[trip.train.destination]
        group = (f"Towards {line.stations[-1]}", BLUE) if outward else (f"Towards {line.stations[0]}", ORANGE)
        groups.setdefault(("Breaks a rule", RED) if trip.train.train in at_fault else group, []).append(trip)
    figure = go.Figure(_windows(line, height))
    for (name, colour), members in groups.items():
        figure.add_traces([_paths(name, colour, members, height), _labels(name, colour, members, height)])
    figure.add_trace(_meets(timetable, height))
    figure.update_yaxes(tickvals=list(height.values()), ticktext=list(height), title="Station")
    figure.update_xaxes(type="date", hoverformat="%d %b %H:%M")
    first, last = min(trip.stays[0].depart for trip in trips), max(trip.stays[-1].arrive for trip in trips)
    if last - first > _FIRST_VIEW:
        figure.update_xaxes(
            range=[first, first + _FIRST_VIEW], rangeslider={"visible": True, "thickness": 0.08}
        )
    if now := line.case.now:
        figure.add_shape(
            type="line", x0=now, x1=now, yref="paper", y0=0, y1=1, line={"dash": "dot", "width": 1.5}
        )
    return figure


def station_heights(line: Line) -> dict[str, float]:
    """By km where every station has one, and otherwise by mean running time."""
    known = {row.station: row.km for row in line.case.stations if row.km is not None}
    if len(set(known.values())) == len(line.stations):
        return known
    minutes: dict[frozenset[str], list[float]] = {}
    for run in line.case.run_times:
        minutes.setdefault(frozenset((run.start, run.end)), []).append(run.minutes)
    usual = [fmean(run.minutes for run in line.case.run_times)]
    gaps = (fmean(minutes.get(frozenset(pair), usual)) for pair in pairwise(line.stations))
    return dict(zip(line.stations, accumulate(gaps, initial=0.0), strict=True))


def delays_by_train(timetable: Timetable) -> go.Figure:
    """Each train's delay, beside that in each baseline."""
    scores = timetable.review.scores
    figure = go.Figure(go.Bar(**_delays(scores), name="This timetable", marker_color=BLUE))
    for number, (name, theirs) in enumerate(timetable.baselines.items()):
        marker = {"color": _BASELINE_COLOURS[number % len(_BASELINE_COLOURS)], "symbol": number, "size": 8}
        figure.add_scatter(**_delays(theirs), name=name, mode="markers", marker=marker)
    figure.update_xaxes(type="category", title="Train")
    return figure.update_yaxes(title="Minutes above the minimum")


def progress(timetable: Timetable) -> go.Figure:
    """The best objective over the time of the solve, against the final bound."""
    seconds, objectives = zip(
        *timetable.history, (timetable.seconds, timetable.review.objective), strict=True
    )
    figure = go.Figure(
        go.Scatter(x=seconds, y=objectives, name="Best timetable", line_shape="hv", mode="lines")
    )
    bound = [timetable.bound] * 2
    figure.add_scatter(
        x=[0, timetable.seconds],
        y=bound,
        name="Final bound",
        mode="lines",
        line={"dash": "dot", "color": GREY},
    )
    return figure.update_xaxes(title="Seconds").update_yaxes(title="Weighted delay, min")


def _delays(scores: Sequence[Score]) -> dict[str, list[object]]:
    return {"x": [each.train for each in scores], "y": [round(each.delay_minutes, 2) for each in scores]}


def _paths(name: str, colour: str, trips: Sequence[Trip], height: dict[str, float]) -> go.Scatter:
    """One trace for many trains, broken between them, so that hundreds of trains draw quickly."""
    times, heights, notes = zip(*(point for trip in trips for point in _points(trip, height)), strict=True)
    return go.Scatter(
        x=times,
        y=heights,
        text=notes,
        name=name,
        legendgroup=name,
        mode="lines",
        line={"color": colour, "width": 1.6},
        hovertemplate="%{text}<br>%{x}<extra></extra>",
    )


def _points(trip: Trip, height: dict[str, float]) -> Iterator[tuple[object, object, str]]:
    for stay in trip.stays:
        note = f"Train {trip.train.train} at {stay.station}" + (f", track {stay.track}" if stay.track else "")
        note += f", stops {stay.minutes:g} min" if stay.minutes else ""
        yield from ((time, height[stay.station], note) for time in dict.fromkeys((stay.arrive, stay.depart)))
    yield None, None, ""


def _labels(name: str, colour: str, trips: Sequence[Trip], height: dict[str, float]) -> go.Scatter:
    rising = [height[trip.train.origin] < height[trip.train.destination] for trip in trips]
    return go.Scatter(
        x=[trip.stays[0].depart for trip in trips],
        y=[height[trip.train.origin] for trip in trips],
        text=[trip.train.train for trip in trips],
        textposition=["bottom center" if each else "top center" for each in rising],
        textfont={"color": colour, "size": 10},
        mode="text",
        legendgroup=name,
        showlegend=False,
        hoverinfo="skip",
    )


def _meets(timetable: Timetable, height: dict[str, float]) -> go.Scatter:
    meets, verbs = timetable.meets, {"meet": "meets", "pass": "passes"}
    return go.Scatter(
        x=[meet.time for meet in meets],
        y=[height[meet.station] for meet in meets],
        text=[f"Train {meet.second} {verbs[meet.kind]} {meet.first} at {meet.station}" for meet in meets],
        name="Meet or pass",
        mode="markers",
        marker={"symbol": "circle-open", "size": 7, "color": _INK},
        hovertemplate="%{text}<br>%{x}<extra></extra>",
    )


def _windows(line: Line, height: dict[str, float]) -> list[go.Scatter]:
    return [
        go.Scatter(
            x=[window.closes, window.reopens, window.reopens, window.closes],
            y=[height[window.start]] * 2 + [height[window.end]] * 2,
            name="Maintenance",
            legendgroup="Maintenance",
            showlegend=number == 0,
            mode="none",
            fill="toself",
            fillcolor="rgba(123, 135, 148, 0.3)",
        )
        for number, window in enumerate(line.case.maintenance)
    ]
