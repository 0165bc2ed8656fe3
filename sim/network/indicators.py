"""Fioroni's (2008) 17 indicators, and two more, as tables by measured day."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from railstudy.sim.network.kernel.codes import Doing, Phase, Role
from railstudy.sim.network.results import CAUSES
from railstudy.sim.network.tables import flow_table
from railstudy.sim.network.totals import Period

MOST_DAYS_TABLED = 1100
"""So that the memory that a run needs has a bound, whatever its length."""
_QUEUES = ("loading_queue_minutes", "unloading_queue_minutes", "helper_queue_minutes")


class Indicators:
    """Gathers each day's figures as the run goes."""

    def __init__(self) -> None:
        self.days = 0
        self._rows: dict[str, list[np.ndarray]] = defaultdict(list)
        self._queues: dict[str, list[np.ndarray]] = defaultdict(list)

    def add(self, day: Period) -> None:
        """Appends the next measured day."""
        self.days += 1
        for name, values in _daily_values(day):
            self._rows[name].append(np.asarray(values))
        waits = day.queue_minutes
        loads = day.loads[:, np.newaxis]
        for name, minutes in zip(
            _QUEUES, (waits[..., 0] * loads, waits[..., 0] * ~loads, waits[..., 1]), strict=True
        ):
            terminals, yards = np.nonzero(minutes)
            trains = day.sums["terminals.started"][terminals]
            days = np.full(len(yards), self.days)
            self._queues[name].append(
                np.column_stack([days, terminals, yards, minutes[terminals, yards], trains])
            )

    def daily_tonnes(self) -> np.ndarray:
        """The whole railway's, for each day added."""
        return np.array(self._rows["tonnes"])[:, 0]

    def tables(self, period: Period) -> dict[str, pd.DataFrame]:
        """The tables of the `indicators` folder, by name."""
        tables = {name: self._wide(name, columns) for name, columns in _columns(period).items()}
        return {
            **tables,
            "cycle_hours": self._cycles(period),
            **{name: self._queue(name, period) for name in _QUEUES},
        }

    def _wide(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        table = pd.DataFrame(np.array(self._rows[name]).round(2), columns=list(columns))
        table.insert(0, "day", np.arange(1, self.days + 1), allow_duplicates=True)
        return table

    def _cycles(self, period: Period) -> pd.DataFrame:
        """Each part is blank on a day when no train of that flow ended it."""
        hours = np.array(self._rows["cycle_hours"])
        days, flows = np.nonzero(~np.isnan(hours).all(axis=2))
        table = flow_table(period).iloc[flows].reset_index(drop=True)
        table.insert(0, "day", days + 1)
        parts = {phase.name.lower(): hours[days, flows, phase].round(2) for phase in Phase}
        return table.assign(**parts, cycle=hours[days, flows].sum(axis=1).round(2))

    def _queue(self, name: str, period: Period) -> pd.DataFrame:
        days, terminals, yards, minutes, trains = np.concatenate(self._queues[name]).T
        return pd.DataFrame(
            {
                "day": days.astype(int),
                "terminal": [period.case.terminals[int(number)].terminal for number in terminals],
                "yard": [period.case.yards[int(number)].yard for number in yards],
                "minutes": minutes.round(1),
                "minutes_per_train": (minutes / np.where(trains > 0, trains, np.nan)).round(1),
            }
        )


def _daily_values(day: Period) -> Iterator[tuple[str, Sequence[float] | np.ndarray]]:
    sums, loads, numbering = day.sums, day.loads, day.numbering
    yield "tonnes", [day.fleet_tonnes.sum(), day.service_tonnes.sum()]
    yield (
        "tonne_km",
        [day.by_owner(role, sums["trains.tonne_km"]).sum() for role in (Role.FLEET, Role.SERVICE)],
    )
    yield "loadings", [sums["terminals.started"][loads].sum()]
    yield "segment_trains", day.link_trains.astype(np.int32)
    arrived = sums["terminals.arrived"]
    yield "arrivals", [arrived[~loads].sum(), arrived[loads].sum(), sums["services.arrived"].sum()]
    for kind, chosen in (("loading", loads), ("unloading", ~loads)):
        yield f"{kind}_trains", sums["terminals.finished"][chosen]
        yield f"{kind}_use_percent", day.terminal_use_percent[chosen]
    yield "yard_stops", day.link_stops.astype(np.int32)
    yield "yard_use_percent", day.link_use_percent
    yield "cycle_hours", day.phase_hours
    yield "transit_minutes", day.transit_minutes
    for name, pools in (("helper_use", numbering.districts), ("locomotive_use", numbering.pools)):
        yield name, np.column_stack([day.mean_in_use(pools), day.peaks["in_use"][pools]]).ravel()
    yield "wait_hours", day.in_minutes("train_ticks").sum(axis=0)[Doing.MEET :] / 60


def _columns(period: Period) -> dict[str, Sequence[str]]:
    case, topology = period.case, period.railway.topology
    loading, unloading = (
        [row.terminal for row in case.terminals if row.operation == kind] for kind in ("load", "unload")
    )
    approaches = [f"{topology.yards[link.end]} from {topology.yards[link.start]}" for link in topology.links]
    return {
        "tonnes": ("fleets", "scheduled"),
        "tonne_km": ("fleets", "scheduled"),
        "loadings": ("trains",),
        "segment_trains": [topology.link_name(number) for number in range(len(topology.links))],
        "helper_use": [f"{row.district} {figure}" for row in case.helpers for figure in ("mean", "peak")],
        "arrivals": ("loaded", "empty", "scheduled"),
        "loading_trains": loading,
        "unloading_trains": unloading,
        "loading_use_percent": loading,
        "unloading_use_percent": unloading,
        "yard_stops": approaches,
        "yard_use_percent": approaches,
        "transit_minutes": [row.service for row in case.services],
        "locomotive_use": [
            f"{name} {figure}" for name in period.numbering.locomotive_classes for figure in ("mean", "peak")
        ],
        "wait_hours": CAUSES,
    }
