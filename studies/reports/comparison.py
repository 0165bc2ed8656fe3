"""A comparison of runs, as tables for the terminal and as a report with the searches overlaid."""

from hashlib import sha256
from pathlib import Path
from typing import Any

import pandas as pd

from railstudy.calib.stats.differences import RunDifference
from railstudy.calib.stats.intervals import Estimate
from railstudy.studies.history.comparison import Comparison, letter
from railstudy.studies.reports import comparison_charts as charts
from railstudy.studies.reports.blocks import Block, Grid, Notice, Paragraph, Section
from railstudy.studies.reports.labels.glossary import Glossary
from railstudy.studies.reports.methods.wording import signed
from railstudy.studies.reports.page import Page, render
from railstudy.studies.reports.style import number, with_interval, with_unit
from railstudy.studies.running.output import RESULTS

HOW_TO_READ = (
    "Each difference has a 95% interval, and is noise where that interval holds zero. Runs that share seeds are "
    "compared pair by pair on those seeds alone, so a difference need not equal the gap between the two means. "
    "Among many metrics, about one in twenty will look clear by chance."
)


def glossary_of(comparison: Comparison) -> Glossary:
    """The first run's words, so runs of different models keep the names that it lacks."""
    paths = [*comparison.parameters, *(each.input.split("] ")[-1] for each in comparison.inputs)]
    return Glossary.of(comparison.runs[0].study, comparison.metrics, paths)


def answer(comparison: Comparison) -> str:
    """How many inputs differ, and what changes from the base to each other run."""
    changed = len(comparison.inputs)
    inputs = (
        "The inputs are the same."
        if not changed
        else f"{changed:,} input{'s differ' if changed > 1 else ' differs'}."
    )
    glossary = glossary_of(comparison)
    changes = [_against_base(comparison, index, glossary) for index in range(1, len(comparison.runs))]
    return glossary.sentence(" ".join([inputs, *changes]))


def _against_base(comparison: Comparison, index: int, glossary: Glossary) -> str:
    found = {name: each for name, row in comparison.metrics.items() if (each := row.differences[index])}
    verdicts = [each.verdict for each in found.values()]
    if not found or set(verdicts) == {"same"}:
        return (
            f"{letter(index)} gives the same figures as A."
            if found
            else f"{letter(index)} shares no metric with A."
        )
    words = {"clear": "clearly different", "noise": "within noise", "unknown": "untested", "same": "the same"}
    census = ", ".join(
        f"{verdicts.count(verdict)} {word}" for verdict, word in words.items() if verdict in verdicts
    )
    name, first = next((name, each) for name, each in found.items() if each.verdict != "same")
    change = with_unit(_change(first), glossary.label(name).unit.replace("%", "percentage points"))
    return f"From A to {letter(index)}, {name} changes by {change} ({first.verdict}). Metrics: {census}."


def _change(change: RunDifference) -> str:
    return signed(Estimate(change.mean, change.half_width, change.n))


def runs_table(comparison: Comparison) -> pd.DataFrame:
    """A row for each run, under its letter."""
    rows = [
        (
            letter(index),
            run.result["run_id"][:8],
            *(str(run.result[key]) for key in ("name", "method", "trials", "status")),
        )
        for index, run in enumerate(comparison.runs)
    ]
    return pd.DataFrame(rows, columns=["", "Run", "Name", "Method", "Trials", "Status"])


def inputs_table(comparison: Comparison) -> pd.DataFrame:
    """A row for each input that differs, with a column for each run."""
    return _side_by_side(comparison, "Input", {each.input: each.values for each in comparison.inputs})


def chosen_table(comparison: Comparison) -> pd.DataFrame:
    """Empty where no run searched, since the values are then only inputs."""
    searched = any(run.study.model.varied for run in comparison.runs)
    rounded = {
        path: [float(f"{each:.5g}") if isinstance(each, float) and abs(each) < 1e5 else each for each in row]
        for path, row in comparison.parameters.items()
    }
    return _side_by_side(comparison, "Parameter", rounded if searched else {})


def _side_by_side(comparison: Comparison, heading: str, values: dict[str, Any]) -> pd.DataFrame:
    rows = [[name, *map(_as_typed, row)] for name, row in values.items()]
    return pd.DataFrame(rows, columns=[heading, *map(letter, range(len(comparison.runs)))])


def _as_typed(value: object) -> str:
    if isinstance(value, bool):
        return number(value)
    if isinstance(value, list | tuple):
        return "; ".join(map(_as_typed, value))
    return "–" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def metrics_table(comparison: Comparison, with_same: bool) -> pd.DataFrame:
    """A row for each metric, with the differences from the base and their verdicts."""
    rows = []
    for name, row in comparison.metrics.items():
        if with_same or row.verdicts != {"same"}:
            cells = {"Metric": name}
            cells |= {
                letter(index): with_interval(each) if each else "–" for index, each in enumerate(row.values)
            }
            for index, change in enumerate(row.differences[1:], start=1):
                cells[f"{letter(index)} − A"] = _change(change) if change else ""
                cells[f"Verdict on {letter(index)}"] = _verdict(change) if change else ""
            rows.append(cells)
    return pd.DataFrame(rows)


def _verdict(change: RunDifference) -> str:
    if change.verdict == "unknown":
        return "unknown: one replication"
    return (
        f"{change.verdict}, {change.n} pairs"
        if change.paired and change.verdict != "same"
        else change.verdict
    )


def write_report(comparison: Comparison, path: Path | None) -> Path:
    """Unless named, it is called after the runs, so it replaces only an earlier comparison of the same ones."""
    ids = [run.result["run_id"][:8] for run in comparison.runs]
    name = "-".join(ids) if len(ids) <= 4 else f"{ids[0]}-{sha256(str(ids).encode()).hexdigest()[:8]}"
    path = path or RESULTS / f"compare-{name}.html"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(report_of(comparison).encode(errors="replace"))
    return path


def report_of(comparison: Comparison) -> str:
    """The report's HTML."""
    return render(_page(comparison))


def _page(comparison: Comparison) -> Page:
    notes = dict.fromkeys(run.result["data_note"] for run in comparison.runs)
    lead: list[Block] = [Grid(runs_table(comparison)), *(Notice(note) for note in notes if note)]
    inputs, chosen = inputs_table(comparison), chosen_table(comparison)
    is_random = any(run.study.plan.stochastic for run in comparison.runs)
    figures = [
        *([Paragraph(HOW_TO_READ)] if is_random else []),
        *charts.changes(comparison),
        Grid(metrics_table(comparison, with_same=True)),
    ]
    parts: dict[str, list[Any]] = {
        "Inputs that differ": [Grid(inputs, most_rows=2000)] if len(inputs) else [],
        "Chosen values": [Grid(chosen)] if len(chosen) else [],
        "The searches": [*charts.searches(comparison.runs), *charts.fronts(comparison.runs)],
        "Metrics": figures,
    }
    glossary = glossary_of(comparison)
    sections = [glossary.section(Section(title, blocks)) for title, blocks in parts.items() if blocks]
    return Page(f"{len(comparison.runs)} runs compared", "compare", answer(comparison), lead, sections)
