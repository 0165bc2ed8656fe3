"""The stretches between sidings, and each one's share of the run time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railstudy.sim.core.arrays import Floats
from railstudy.sim.cycle.case import CycleCase, Grade, Location
from railstudy.sim.cycle.settings import Line


@dataclass(frozen=True)
class Stretches:
    """The line as its existing sidings divide it."""

    ends: Sequence[Location]
    """By km: the ends of the line and every existing siding. Stretch i lies between i and i + 1."""
    loaded_share: Floats
    empty_share: Floats
    siding_m: Floats
    """The lengths that could be too short, rising."""

    @classmethod
    def of(cls, case: CycleCase) -> "Stretches":
        """Divides the line at its ends and at each location that has a siding."""
        first, *between, last = sorted(case.locations, key=lambda row: row.km)
        ends = [first, *(row for row in between if row.siding_m != 0), last]
        return cls(
            ends,
            *time_shares(case, np.array([row.km for row in ends])),
            np.sort([row.siding_m for row in between if row.siding_m]),
        )


def time_shares(case: CycleCase, posts: Floats) -> tuple[Floats, Floats]:
    """The shares of the loaded and of the empty run time that fall between these rising km posts."""
    line = case.line
    return (
        _shares(case.profile_loaded.rows, line, line.loaded_tonnes_per_hp, posts),
        _shares(case.profile_return.rows, line, line.empty_tonnes_per_hp, posts),
    )


def _shares(profile: Sequence[Grade], line: Line, tonnes_per_hp: float | None, posts: Floats) -> Floats:
    """At full power, speed is in proportion to a grade's limit. Where helped, the train crawls."""
    if not (profile and line.crawl_kmh and tonnes_per_hp):
        return np.diff(posts) / (posts[-1] - posts[0])
    rows = sorted(profile, key=lambda row: row.from_km)
    edges = np.unique([(row.from_km, row.to_km) for row in rows])
    margin = np.array([row.max_tonnes_per_hp for row in rows]) / tonnes_per_hp
    kmh = np.minimum(line.crawl_kmh * np.maximum(margin, 1), line.top_kmh or np.inf)
    clock = np.interp(posts, edges, np.append(0, np.cumsum(np.diff(edges) / kmh)))
    return np.diff(clock) / (clock[-1] - clock[0])
