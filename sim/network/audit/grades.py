"""What the profile allows each trip, from the train performance calculator and the path that the trip took."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railstudy.sim.network.audit import consists
from railstudy.sim.network.audit.railway import Railway
from railstudy.sim.network.consists import consist_of
from railstudy.sim.performance.segments import Helpers, SegmentTimes, Way, needed_helpers, segment_times
from railstudy.sim.performance.track import Section, Track
from railstudy.sim.performance.trains import Train


class Allowed(NamedTuple):
    """On one segment of a path."""

    minutes: tuple[float, float]
    """The least and the most, with its planned stops."""
    factor: tuple[float, float]
    """The same for what multiplies a run time that the case gives."""
    loss: float
    """The most that one more stop can add."""


class Grades:
    """For one fleet's train, loaded or empty, on one path. Only for a fleet that `Railway.is_hauled`."""

    def __init__(self, railway: Railway, owner: str, kind: str, path: tuple[str, ...]) -> None:
        self._railway, self._fleet, self._kind, self._path = railway, railway.fleets[owner], kind, path
        self._track = Track.of(railway.case)
        self._haul = getattr(consist_of(self._fleet, railway.case), kind)
        self._ways = [railway.ways[ends] for ends in pairwise(path)]
        self._sections = tuple(map(railway.section, self._ways))
        working = {
            row.yard
            for row in railway.case.activities
            if row.trains in (kind, "both") and row.fleet in ("", owner) and row.minutes.mean
        }
        self._halts = tuple(call for call, yard in enumerate(path) if yard in working)

    @cached_property
    def helpers(self) -> tuple[Helpers, ...]:
        """Those that the train takes by the districts' rules, or needs in order to climb."""
        offered = tuple(self._offered())
        taken = self._by_rule(offered, consists.tonnes_per_hp(self._fleet, loaded=True))
        return needed_helpers(self._track, self._haul.train, self._sections, offered, taken, self._halts)

    @cached_property
    def times(self) -> SegmentTimes:
        """What physics gives for each segment, with those helpers."""
        return self._run(self._haul.train, self._sections, self.helpers)

    def allowed(self) -> Iterator[Allowed | None]:
        """None off the profile. A train that was turned or sent on may have braked for a way that it did not take."""
        times, fastest = self.times, max(line.limit_kmh.max() for line in self._track.lines.values())
        braking = fastest / 3.6 / (2 * self._haul.train.own.braking) / 60
        loss = 2 * (np.fmax.reduce(times.start_minutes) + braking)
        own = self._fleet.run_time_factor
        for minutes, pair in zip(times.planned_minutes, self._against_the_timed_train(), strict=True):
            factor = (1.0, 1.0)
            if not np.isnan(pair).any():
                ours, timed = pair
                factor = (ours - braking) / (timed + braking), (ours + braking) / max(timed - braking, 1e-9)
            computed = own * (minutes - braking), own * (minutes + braking)
            scaled = own * factor[0], own * factor[1]
            yield None if np.isnan(minutes) else Allowed(computed, scaled, loss * max(own, 1))

    def restarts_in(self, index: int) -> bool:
        """From the end of at least one block of this segment. The recording does not say where a train stood."""
        section, count = self._sections[index], self._railway.segment(self._ways[index]).blocks
        if section is None or self.times.can_restart[index]:
            return True
        posts = np.linspace(section.from_km, section.to_km, count + 1).tolist()
        blocks = [Section(section.line, *pair) for pair in pairwise(posts)]
        moved = [call + (count - 1) * (call > index) for call in range(len(self._path))]
        times = segment_times(
            self._track,
            self._haul.train,
            (*self._sections[:index], *blocks, *self._sections[index + 1 :]),
            tuple(each._replace(first=moved[each.first], end=moved[each.end]) for each in self.helpers),
            tuple(moved[call] for call in self._halts),
        )
        return bool(times.can_restart[index : index + count].any())

    def _against_the_timed_train(self) -> np.ndarray:
        """Each segment's minutes for this train and for that one, where it has a run time to scale."""
        railway, timed = self._railway, self._haul.timed_train
        if timed is None:
            return np.full((len(self._ways), 2), np.nan)
        recorded = tuple(
            section if railway.is_timed(way, self._kind) else None
            for way, section in zip(self._ways, self._sections, strict=True)
        )
        offered = tuple(each for each in self._offered() if all(recorded[each.first : each.end]))
        taken = self._by_rule(offered, railway.case.power.loaded_tonnes_per_hp)
        taken += tuple(each for each in self.helpers if each not in offered)
        theirs = needed_helpers(self._track, timed, recorded, offered, taken, self._halts)
        runs = self._run(self._haul.train, recorded, self.helpers), self._run(timed, recorded, theirs)
        return np.column_stack([each.planned_minutes for each in runs])

    def _run(self, train: Train, sections: Way, helpers: tuple[Helpers, ...]) -> SegmentTimes:
        return segment_times(self._track, train, sections, helpers, self._halts)

    def _offered(self) -> Iterator[Helpers]:
        path, is_helped = self._path, self._kind == "loaded" and self._fleet.takes_helpers
        for number, row in enumerate(self._railway.case.helpers):
            if is_helped and row.per_train and row.start in path:
                foot = path.index(row.start)
                if row.end in path[foot + 1 :]:
                    yield Helpers(foot, path.index(row.end, foot + 1), row.per_train, number)

    def _by_rule(self, offered: tuple[Helpers, ...], ratio: float | None) -> tuple[Helpers, ...]:
        def must(each: Helpers) -> bool:
            most = self._railway.case.helpers[each.district].max_tonnes_per_hp
            if most is None:
                return not all(self._sections[each.first : each.end])
            return ratio is None or ratio > most + 1e-9

        return tuple(filter(must, offered))
