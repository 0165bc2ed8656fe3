"""Where each type of train cannot meet another, and what that costs."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from railstudy.sim.network.names import Names
from railstudy.sim.network.packing.fit import Fit
from railstudy.sim.network.totals import Period

_COLUMNS = [
    *("owner", "class", "from", "to", "yards", "reason"),
    *("minutes", "longest_segment_minutes", "wait_hours_per_day"),
]
_MAY_WAIT = Fit.SIDING | Fit.RESTARTS_IN_YARD


def meets(period: Period, names: Names) -> pd.DataFrame:
    """Worst first."""
    hours = period.in_minutes("resources.caused") / 60 / period.days
    legs = range(len(period.railway.itineraries.all))
    rows = [row for leg in legs for row in _stretches(period, names, leg, hours)]
    table = pd.DataFrame(rows, columns=_COLUMNS).drop_duplicates(_COLUMNS[:5])
    return table.sort_values("wait_hours_per_day", ascending=False, kind="stable", ignore_index=True)


def _stretches(period: Period, names: Names, leg: int, hours: np.ndarray) -> Iterator[tuple[object, ...]]:
    railway, trip = period.railway, period.railway.itineraries.all[leg]
    topology, yards = railway.topology, trip.way.yards
    links = [topology.links[number] for number in trip.way.links]
    inner = [
        position
        for position in range(1, len(links))
        if trip.fit[position - 1] & _MAY_WAIT == _MAY_WAIT
        or not (links[position - 1].is_single and links[position].is_single)
    ]
    for start, end in pairwise([0, *inner, len(links)]):
        if end - start > 1:
            left = [railway.running_minutes(leg, position) for position in range(start, end + 1)]
            held = [block for link in links[start:end] for block in link.blocks]
            held += [
                number for number, link in enumerate(topology.links) if link.end in yards[start + 1 : end]
            ]
            reasons = {
                reason
                for position in range(start + 1, end)
                for reason in _reasons(period, yards[position], trip.fit[position - 1])
            }
            yield (
                names.leg_owner(leg),
                trip.train_class,
                topology.yards[yards[start]],
                topology.yards[yards[end]],
                tuple(topology.yards[yard] for yard in yards[start + 1 : end]),
                ", ".join(sorted(reasons)),
                left[0] - left[-1],
                max(before - after for before, after in pairwise(left)),
                hours[held].sum(),
            )


def _reasons(period: Period, yard: int, fit: int) -> Iterator[str]:
    """All of them, since a longer siding gains nothing where the train may not stop."""
    if not fit & Fit.RESTARTS_IN_YARD:
        yield "may not stop"
    if not fit & Fit.SIDING:
        yield "no siding" if period.case.yards[yard].siding_m == 0 else "too long"
