"""The labels of parameter paths: `fleets.ore.wagons` is the wagons per train in fleet ore."""

import tomllib
from functools import cache
from pathlib import Path

from railstudy.sim.core.parameters import TIMES, find_column
from railstudy.sim.core.schema import Schema
from railstudy.studies.reports.labels.metrics import in_currency
from railstudy.studies.reports.labels.words import Label, read

_ROWS = {
    "fleets": ("in fleet {}", "in every fleet"),
    "terminals": ("at {}", "at every terminal"),
    "yards": ("at {}", "at every yard"),
    "locations": ("at {}", "at every location"),
    "stations": ("at {}", "at every station"),
    "segments": ("from {}", "on every segment"),
    "arcs": ("from {}", "on every arc"),
    "run_times": ("for {}", "in every row of run times"),
    "helpers": ("in district {}", "in every district"),
    "demand": ("for {}", "for every flow"),
    "demands": ("of demand {}", "of every demand"),
    "seasons": ("in month {}", "in every month"),
    "services": ("of service {}", "of every service"),
    "stops": ("for stop {}", "for every stop"),
    "routes": ("on route {}", "on every route"),
    "activities": ("of {}", "of every activity"),
    "curfews": ("of curfew {}", "of every curfew"),
    "maintenance": ("of maintenance window {}", "of every maintenance window"),
    "outages": ("of outage {}", "of every outage"),
    "locomotives": ("of class {}", "of every class"),
    "vehicles": ("of vehicle {}", "of every vehicle"),
    "wagon_types": ("of wagon type {}", "of every wagon type"),
    "profile": ("of profile point {}", "of every profile point"),
    "speed_limits": ("of speed limit {}", "of every speed limit"),
    "curves": ("of curve {}", "of every curve"),
    "tractive_effort": ("at {} km/h", "at every speed"),
    "profile_loaded": ("of loaded stretch {}", "of every loaded stretch"),
    "profile_return": ("of return stretch {}", "of every return stretch"),
    "train_runs": ("of timed run {}", "of every timed run"),
    "trains": ("of train {}", "of every train"),
    "dwell_times": ("for {}", "for every call"),
    "tracks": ("of station track {}", "of every station track"),
}
"""By table: how one row is named, and how all are."""


@cache
def listed_labels() -> dict[tuple[str, str], Label]:
    """What the two TOML files beside this one hold, by table or group of settings, and then by name."""
    files = (Path(__file__).with_name(name) for name in ("settings.toml", "columns.toml"))
    return {
        (holder, name): Label(*text.split(" | "))
        for file in files
        for holder, texts in tomllib.loads(file.read_text(encoding="utf-8")).items()
        for name, text in texts.items()
    }


def column_label(holder: str, name: str, currency: str = "") -> Label:
    """Of a setting in its group, or of a table's column without any row."""
    words, unit = listed_labels().get((holder, name)) or read(name)
    return Label(words, in_currency(unit, currency))


def parameter_label(case: Schema, path: str, currency: str) -> Label | None:
    """None for what is no path in this model."""
    if (column := find_column(type(case), path)) is None:
        return None
    holder, _, rest = path.removesuffix(TIMES).partition(".")
    words, unit = column_label(holder, column.name, currency)
    is_the_only_fleet = holder == "fleets" and len(getattr(case, holder)) == 1
    if holder in case.table_types() and not is_the_only_fleet:
        words = f"{words} {_rows(holder, rest.rpartition('.')[0])}"
    return Label(f"factor on {words}") if path.endswith(TIMES) else Label(words, unit)


def _rows(table: str, row: str) -> str:
    spaced = table.replace("_", " ")
    one, every = _ROWS.get(table, (f"for {{}} in {spaced}", f"in all {spaced}"))
    keys = ["any" if key.strip() == "*" else key.strip() for key in row.split(">")]
    if table == "demand" and len(keys) == 3:
        return one.format(f"{keys[0]} from {keys[1]} to {keys[2]}")
    return every if row == "*" else one.format((" to " if table in ("segments", "arcs") else ", ").join(keys))
