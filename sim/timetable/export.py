"""Writes a timetable as a case for the network simulator, to see how it stands up to random delay."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import pairwise
from statistics import fmean
from typing import TYPE_CHECKING

from railstudy.sim.tables.cells import WEEKDAYS
from railstudy.sim.timetable.checker import Trip
from railstudy.sim.timetable.line import Line

if TYPE_CHECKING:
    import pandas as pd

FOLDER = "simulation"
_DAY = timedelta(days=1)
_FITS_ANYWHERE_M = 1
KEEP_ORDER_MINUTES = 120
"""How long a train waits at a planned meet for one that is late."""
_STUDY = """\
title = "The timetable under random delay"
data_note = "Written from a timetable{cut}. Day 0, a Monday here, is {start:%Y-%m-%d}. The slow runs are assumed."
model = "network"
data = "."
seed = 1
replications = 20

[set]
"run.days" = {days}
"run.warmup_days" = 0
"slow_runs.chance" = 0.05
"slow_runs.factor" = 1.5

[scenarios.undisturbed]
"slow_runs.chance" = 0
"""

Row = dict[str, object]


class Export:
    """The simulator's services repeat weekly, so a longer timetable is cut to the trains of its first seven days."""

    def __init__(self, line: Line, trips: Sequence[Trip]) -> None:
        self.line = line
        self.start = datetime.combine(min(trip.stays[0].depart for trip in trips), time())
        self.trips = [trip for trip in trips if self._day(trip.stays[0].depart) < len(WEEKDAYS)]
        self.is_cut = len(self.trips) < len(trips)

    def tables(self) -> "dict[str, pd.DataFrame]":
        """The tables of a network case that runs this timetable, by their paths in the output folder."""
        import pandas as pd

        tables = {
            "yards": self._yards(),
            "segments": self._segments(),
            "services": self._services(),
            "stops": self._stops(),
            "run_times": self._run_times(),
            "maintenance": self._maintenance(),
            "settings": [{"setting": "rules.keep_order_minutes", "value": KEEP_ORDER_MINUTES}],
        }
        frames = {f"{FOLDER}/{name}": pd.DataFrame(rows) for name, rows in tables.items()}
        return {name: frame for name, frame in frames.items() if len(frame)}

    def files(self) -> dict[str, bytes]:
        """The study file that simulates those tables."""
        days = max(len(WEEKDAYS), *(self._day(trip.stays[-1].arrive) + 2 for trip in self.trips))
        cut = ", of which these are the first seven days" if self.is_cut else ""
        return {f"{FOLDER}/study.toml": _STUDY.format(cut=cut, start=self.start, days=days).encode()}

    def _yards(self) -> Iterator[Row]:
        longest = max(trip.train.length_m or _FITS_ANYWHERE_M for trip in self.trips)
        for station, tracks in self.line.tracks.items():
            # The longest track is taken for the main, and the next for the siding.
            siding, main = sorted([0, *(track.length_m or math.inf for track in tracks)])[-2:]
            spare = max(0, len(tracks) - 2)
            yield {
                "yard": station,
                "siding_m": None if siding == math.inf else siding,
                "main_m": min(main, longest),
                "parking_lines": spare,
            }

    def _segments(self) -> Iterator[Row]:
        minutes = defaultdict(list)
        for run in self.line.case.run_times:
            minutes[frozenset((run.start, run.end))].append(run.minutes)
        for one, other in pairwise(self.line.case.stations):
            segment = self.line.segment(one.station, other.station)
            if times := minutes[frozenset((one.station, other.station))]:
                yield {
                    "from": one.station,
                    "to": other.station,
                    "km": 0 if one.km is None or other.km is None else abs(other.km - one.km),
                    "minutes": round(fmean(times), 3) or min(times),
                    "tracks": segment.tracks,
                    "blocks": segment.blocks,
                }

    def _services(self) -> Iterator[Row]:
        for trip in self.trips:
            departure, arrival = trip.stays[0].depart, trip.stays[-1].arrive
            yield {
                "service": trip.train.train,
                "origin": trip.train.origin,
                "destination": trip.train.destination,
                "departure": _clock(departure),
                "length_m": trip.train.length_m or _FITS_ANYWHERE_M,
                "net_tonnes": 0,
                "weekdays": WEEKDAYS[self._day(departure)],
                "arrival": _clock(arrival),
                "arrival_day": self._day(arrival) - self._day(departure),
            }

    def _stops(self) -> Iterator[Row]:
        for trip in self.trips:
            for stay in trip.stays[1:-1]:
                dwell = self.line.dwells.get((trip.train.train, stay.station))
                yield {
                    "service": trip.train.train,
                    "yard": stay.station,
                    "minutes": dwell.minutes if dwell else 0,
                    "departure": _clock(stay.depart),
                }

    def _run_times(self) -> Iterator[Row]:
        """As timetabled. A train that ran faster would need a station track before it is free."""
        for trip in self.trips:
            for left, reached in pairwise(trip.stays):
                minutes = (reached.arrive - left.depart) / timedelta(minutes=1)
                yield {
                    "from": left.station,
                    "to": reached.station,
                    "class": trip.train.train,
                    "minutes": minutes,
                }

    def _maintenance(self) -> Iterator[Row]:
        for number, window in enumerate(self.line.case.maintenance, start=1):
            closes = max(window.closes, self.start)
            if window.reopens > closes:
                yield {
                    "window": number,
                    "from": window.start,
                    "to": window.end,
                    "start_day": self._day(closes),
                    "start_time": _clock(closes),
                    "hours": (window.reopens - closes) / timedelta(hours=1),
                }

    def _day(self, moment: datetime) -> int:
        return (moment - self.start) // _DAY


def _clock(moment: datetime) -> str:
    return moment.time().isoformat("seconds" if moment.second else "minutes")
