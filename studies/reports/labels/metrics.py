"""The labels of the bundled models' metrics. Their units come from the models."""

import re
from collections.abc import Sequence
from functools import cache

from railstudy.sim.core.model import Metric
from railstudy.studies.reports.labels.words import Label, read

_ERRORS = {
    "error.mean_percent": "mean error",
    "error.worst_percent": "worst error",
    "error.misfit_percent": "misfit",
    "error.held_out_percent": "mean error in held-out periods",
    "error.naive_percent": "mean error of a naive forecast",
}

_LABELS = {
    "tonnes_per_day": "tonnage",
    "tonnes_per_day.fleets": "tonnage of the fleets",
    "tonnes_per_day.fleet.NAME": "tonnage of fleet {}",
    "tonnes_per_day.client.NAME": "tonnage for {}",
    "tonnes_per_day.terminal.NAME": "tonnage at {}",
    "tonne_km_per_day": "transport work",
    "plan_met_percent": "share of the plan met",
    "loadings_per_day": "loadings",
    "cycle_hours.fleet.NAME": "cycle time of fleet {}",
    "cycle_hours.PART": "{} time in the cycle",
    "arrivals_per_day.KIND": "{} arrivals",
    "arrivals_per_day.service.NAME": "arrivals of service {}",
    "trains_per_day.terminal.NAME": "trains served at {}",
    "use_percent.terminal.NAME": "use of {}",
    "queue_minutes.terminal.NAME": "queue time at {}",
    "queue_minutes.loading": "queue time to load",
    "queue_minutes.unloading": "queue time to unload",
    "queue_minutes.helpers": "queue time for helpers",
    "peak_standing": "most trains at one terminal",
    "wait_hours_per_day": "waiting",
    "wait_hours_per_day.CAUSE": "waiting for {}",
    "wait_hours_per_day.meet": "waiting for meets",
    "wait_hours_per_day.train_ahead": "waiting behind a train",
    "wait_hours_per_day.terminal": "waiting for terminals",
    "wait_hours_per_day.helper": "waiting for helpers",
    "wait_hours_per_day.curfew": "waiting for closed track",
    "wait_hours_per_day.failure": "waiting after failures",
    "wait_hours_per_day.locomotive": "waiting for locomotives",
    "busiest_segment.pairs_per_day": "traffic on the busiest segment",
    "busiest_segment.use_percent": "use of the busiest segment",
    "busiest_yard.use_percent": "use of the busiest yard",
    "yard_stops_per_day": "stops for traffic",
    "transit_minutes.service.NAME": "transit time of service {}",
    "on_time_percent": "trains on time",
    "on_time_percent.service.NAME": "trains on time in service {}",
    "late_minutes": "lateness",
    "backlog_trains": "overdue trains",
    "cancelled_per_day": "cancellations",
    "in_use.KIND.NAME": "{} in use, {}",
    "peak_in_use.KIND.NAME": "most {} in use, {}",
    "wagons_in_use.fleet.NAME": "wagons in use in fleet {}",
    "locomotives_per_train.fleet.NAME": "locomotives per train in fleet {}",
    "tonnes_per_hp": "weight to power",
    "tonnes_per_hp.fleet.NAME": "weight to power in fleet {}",
    "litres_per_year": "fuel",
    "cost.COMPONENT": "cost of {}",
    "cost_per_tonne": "unit cost",
    "moves": "segments run",
    "locomotive_fleet": "locomotives needed",
    "wagon_fleet": "wagons needed",
    "sidings_new": "new sidings",
    "siding_m": "siding to lay",
    "general_mt": "general freight",
    "trains_per_day": "loaded trains",
    "loaded_hours": "loaded running time",
    "empty_hours": "empty running time",
    "break_hours": "time lost to broken couplers",
    "coupler_tonnes": "greatest coupler force",
    "meet_hours": "time lost at meets",
    "helper_hours": "time lost in helper districts",
    "failure_hours": "time lost to failures",
    "reforming_hours": "time to join short trains",
    "mine_hours": "time at the mine",
    "port_hours": "time at the port",
    "blocks": "blocks of locomotives",
    "remote_sets": "remote-control sets",
    "reliability_percent": "chance of a cycle without failure",
    "extrapolated": "outside the fitted curves",
    "utilisation_percent": "use of the busiest section",
    "violations": "rules broken",
    "simulated_transit_minutes.real_sidings": "simulated transit time with real sidings",
    "capacity.stable": "capacity with every section stable",
    "capacity.total_queue": "capacity by the total queue",
    "capacity.each_queue": "capacity by each section's queue",
    "capacity.target_transit": "capacity within the target transit time",
    "capacity.colson": "capacity by Colson",
    "capacity.regulator": "capacity by ANTT's formula",
    "capacity.simulated": "simulated capacity",
    "objective": "weighted delay",
    "bound": "lower bound",
    "gap_percent": "gap to the bound",
    "delay_minutes": "delay",
    "shift_minutes": "shift of departures",
    "own_plan.cost": "cost of your own plan",
    "own_plan.breaches": "rules broken by your own plan",
    "own_plan.saving_percent": "saving over your own plan",
    "minutes": "run time",
    "wheel_kwh": "energy at the wheel",
    "litres_per_1000_tonne_km": "fuel per 1,000 gross tonne-km",
    "stall_km": "place of the stall",
}
"""Where the name's own words would not do. Each `{}` is a part that the model declares in capitals."""


def declared(metrics: Sequence[Metric], name: str) -> tuple[Metric, tuple[str, ...]] | None:
    """The declaration that fits it most closely, and what stands for each of its parts in capitals."""
    fits = [
        (metric, found.groups()) for metric in metrics if (found := _pattern(metric.name).fullmatch(name))
    ]
    return min(fits, key=lambda fit: len(fit[1]), default=None)


@cache
def _pattern(declaration: str) -> re.Pattern[str]:
    return re.compile(
        r"\.".join(
            "(.+)" if part == "NAME" else "([^.]+)" if part.isupper() else re.escape(part)
            for part in declaration.split(".")
        )
    )


def metric_label(metrics: Sequence[Metric], name: str, currency: str) -> Label | None:
    """None for a name that the model does not declare, such as those of the user's own."""
    if name in _ERRORS:
        return Label(_ERRORS[name], "%")
    if found := re.fullmatch(r"p(\d+)\((.+)\)", name):
        label = metric_label(metrics, found[2], currency)
        return label and Label(f"{label.words} at its {_ordinal(int(found[1]))} percentile", label.unit)
    if found := re.fullmatch(r"period\.(.+?)\.(.+)", name):
        label = metric_label(metrics, found[2], currency)
        return label and Label(f"{label.words} in {found[1]}", label.unit)
    if not (fit := declared(metrics, name)):
        return None
    metric, parts = fit
    kinds = [part for part in metric.name.split(".") if part.isupper()]
    parts = tuple(
        part if kind == "NAME" else part.replace("_", " ") for kind, part in zip(kinds, parts, strict=True)
    )
    first, *rest = name.split(".")
    plain = (" of " if first == "cost" else ", ").join(
        [read(first).words, *(each.replace("_", " ") for each in rest)]
    )
    pattern = _LABELS.get(name) or _LABELS.get(metric.name)
    words = pattern.format(*parts) if pattern else plain
    return Label(words, _unit(in_currency(metric.unit, currency), words))


def _unit(unit: str, words: str) -> str:
    """None for a count, and without a noun that the words end in: `Stops a day`."""
    if unit in ("count", "0 or 1", "locomotives", *words.split()):
        return ""
    noun, _, rest = unit.partition(" ")
    return rest if words.endswith(noun) and rest.startswith("a ") else re.sub(".*minutes$", "min", unit)


def in_currency(unit: str, currency: str) -> str:
    """`currency a year` as `USD a year`, or as `a year` where none is named."""
    unit = re.sub("^thousands", "thousand currency", unit) if currency else unit
    return unit.replace("currency", currency).strip()


def _ordinal(count: int) -> str:
    return f"{count}{'th' if count // 10 == 1 else {1: 'st', 2: 'nd', 3: 'rd'}.get(count % 10, 'th')}"
