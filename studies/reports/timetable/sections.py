"""What the report says of a timetable."""

from collections.abc import Iterator, Sequence

import pandas as pd

from railstudy.sim.timetable.checker import Score
from railstudy.sim.timetable.export import FOLDER
from railstudy.sim.timetable.line import Line
from railstudy.sim.timetable.tables import Timetable
from railstudy.studies.reports.blocks import Block, Chart, Grid, Paragraph, Section
from railstudy.studies.reports.style import number
from railstudy.studies.reports.timetable import charts
from railstudy.studies.reports.view import RunView

_WHEN = "%d %b %H:%M"


def answer(view: RunView) -> str:
    """Whether the timetable is valid, its travel time, and how near the best it is."""
    timetable: Timetable = view.outcome.detail
    review, metrics = timetable.review, timetable.metrics()
    if review.violations:
        return f"The timetable is not valid: {_count(len(review.violations), 'fault')}, listed below."
    text = (
        f"{_count(len(review.scores), 'train')} can run without conflict in {_hours(metrics['travel_minutes'])} of "
        f"travel, {number(metrics['delay_minutes'])} min above the minimum. "
        f"The weighted delay is {number(review.objective)} min"
    )
    if timetable.optimal:
        return f"{text}, and no timetable does better."
    return (
        f"{text}, and none can be below {number(metrics['bound'])}." if metrics["bound"] > 0 else f"{text}."
    )


def key_metrics(view: RunView) -> list[str]:
    """The figures to show under the answer."""
    faults = ["violations"] * bool(view.outcome.detail.review.violations)
    return [*faults, "objective", "bound", "travel_minutes", "delay_minutes", "shift_minutes"]


def sections(view: RunView) -> list[Section]:
    """Any broken rules first, and then the timetable and its trains."""
    timetable: Timetable = view.outcome.detail
    found = []
    if timetable.review.violations:
        found.append(Section("Rules broken", [Grid(_titled(view.outcome.tables["violations"]))]))
    if timetable.review.trips:
        found.append(Section("The timetable", list(_timetable(view, timetable))))
        found.append(Section("Train by train", list(_trains(timetable))))
    if len(timetable.history) > 1:
        found.append(Section("The search", [Chart(charts.progress(timetable), height=260)]))
    if view.outcome.files:
        advice = (
            f"To see how it stands up to random delay, run {FOLDER}/study.toml, in the folder of this report."
        )
        found.append(Section("Next", [Paragraph(advice)]))
    return found


def _timetable(view: RunView, timetable: Timetable) -> Iterator[Block]:
    line = Line(view.case)
    caption = (
        "Each line is a train, and is level where it stands. Drag to zoom in, and double-click to zoom out."
    )
    caption += " The dotted line is now." * bool(view.case.now)
    height = min(900, max(360, 200 + 26 * len(line.stations)))
    yield Chart(charts.time_distance(line, timetable), caption, height)
    yield Grid(_titled(view.outcome.tables["timetable"]), "Every stop, with its track", folded=True)
    if timetable.meets:
        yield Grid(_titled(view.outcome.tables["meets"]), "Meets and passes", folded=True)


def _trains(timetable: Timetable) -> Iterator[Block]:
    scores = timetable.review.scores
    if timetable.baselines:
        rows = [_totals(name, theirs, scores) for name, theirs in {"": scores, **timetable.baselines}.items()]
        yield Grid(
            pd.DataFrame(rows),
            "Baselines are scored with the same weights, and not checked against the rules.",
        )
    if timetable.baselines or any(round(each.delay_minutes, 2) for each in scores):
        yield Chart(charts.delays_by_train(timetable), "Delay on the way.", height=320)
    frame = pd.DataFrame(map(_against_plan, scores))
    for name, theirs in timetable.baselines.items():
        travel = pd.Series({each.train: each.travel_minutes for each in theirs}, dtype=float)
        frame[f"Saved against {name}"] = frame["Train"].map(travel) - frame["Travel"]
    yield Grid(frame, "Each train against its plan. Durations are in minutes.")


def _totals(name: str, theirs: Sequence[Score], ours: Sequence[Score]) -> dict[str, object]:
    """A baseline that lists only some trains is compared on those."""
    travel = {each.train: each.travel_minutes for each in ours}
    saved = sum(each.travel_minutes - travel[each.train] for each in theirs if each.train in travel)
    return {
        "Timetable": name or "This timetable",
        "Trains": len(theirs),
        "Travel": _hours(sum(each.travel_minutes for each in theirs)),
        "Delay, min": sum(each.delay_minutes for each in theirs),
        "Shift, min": sum(abs(each.shift_minutes) for each in theirs),
        "Weighted delay, min": sum(each.cost for each in theirs),
        "Travel saved against it, min": saved if name else None,
    }


def _against_plan(score: Score) -> dict[str, object]:
    return {
        "Train": score.train,
        "Planned": f"{score.planned_departure:{_WHEN}}",
        "Leaves": f"{score.departure:{_WHEN}}",
        "Shift": score.shift_minutes,
        "Minimum": score.minimum_minutes,
        "Travel": score.travel_minutes,
        "Delay": round(score.delay_minutes, 2),
        "Weighted delay": round(score.cost, 2),
    }


def _titled(frame: pd.DataFrame) -> pd.DataFrame:
    times = {
        name: frame[name].str.replace("T", " ") for name in ("arrive", "depart", "time") if name in frame
    }
    return frame.assign(**times).rename(columns=str.capitalize)


def _hours(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    return f"{hours:,} h {rest} min"


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)
