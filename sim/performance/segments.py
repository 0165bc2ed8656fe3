"""One train's times and fuel over each segment of its way, worked out once for a simulator to look up."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from railstudy.sim.core.arrays import Flags, Floats
from railstudy.sim.performance.kernel import runs
from railstudy.sim.performance.kernel.records import SECTION, STATE
from railstudy.sim.performance.path import Place, path_of
from railstudy.sim.performance.running import packed
from railstudy.sim.performance.track import Section, Track
from railstudy.sim.performance.trains import Train

Way = tuple[Section | None, ...]
"""Segments in the order and direction of travel. None is one that lies on no profile."""


class Helpers(NamedTuple):
    """Locomotives that help over `way[first:end]`. The train halts to take them on and to drop them."""

    first: int
    end: int
    locomotives: int
    district: int = 0
    """Tells apart those that are otherwise alike."""


@dataclass(frozen=True, eq=False)
class SegmentTimes:
    """Read-only arrays with an entry for each segment. Off the profile, minutes and litres are NaN.

    A segment takes `minutes`, plus `start_minutes` from rest, plus `stop_minutes` to rest, plus `both_minutes`
    from rest to rest. Litres add up alike. Where the train stalls, only `stall` is to be used.
    """

    minutes: Floats
    """Running through, with the speed that it brings from the segments before."""
    start_minutes: Floats
    """All that a start loses until the train has caught up, in whichever segment. 0 where it cannot start."""
    stop_minutes: Floats
    """All that a stop at the end loses."""
    both_minutes: Floats
    """0, or less where the train must brake before it has caught up."""
    litres: Floats
    start_litres: Floats
    stop_litres: Floats
    """Often below 0, since a braking train does not pull."""
    both_litres: Floats
    can_restart: Flags
    """Whether the train gets on from rest at the segment's end, without stalling there or later."""
    stall: Place | None
    """Where it first stalls, halting only where it must. Its `section` is the segment's place in the way."""
    at_rest: Flags
    """For each place between segments, and both ends, whether the train must halt there."""

    @property
    def planned_minutes(self) -> Floats:
        """With the halts that it must make."""
        return self._with_halts(self.minutes, self.start_minutes, self.stop_minutes, self.both_minutes)

    @property
    def planned_litres(self) -> Floats:
        """Each segment's fuel, with the starts and stops that the route itself requires."""
        return self._with_halts(self.litres, self.start_litres, self.stop_litres, self.both_litres)

    def _with_halts(self, through: Floats, start: Floats, stop: Floats, both: Floats) -> Floats:
        starts, stops = self.at_rest[:-1], self.at_rest[1:]
        return through + starts * start + stops * stop + (starts & stops) * both


@lru_cache(maxsize=4096)
def segment_times(
    track: Track, train: Train, way: Way, helpers: tuple[Helpers, ...] = (), halts: tuple[int, ...] = ()
) -> SegmentTimes:
    """`halts` are the segments, besides the first, that the train must start from rest.

    It comes off a segment that lies on no profile at the speed limit, unless it halts there.
    """
    counts, from_rest = np.zeros(len(way), np.int64), np.zeros(len(way) + 1, np.bool_)
    from_rest[[0, *halts, -1]] = True
    for first, end, locomotives, _ in helpers:
        counts[first:end] += locomotives
        from_rest[[first, end]] = True
    rows, stuck, stall = np.full(len(way), math.nan, SECTION), np.zeros(len(way) + 1, np.bool_), None
    for part, sections in _on_the_profile(way):
        path = path_of(track, sections)
        trains, curve = packed(path, train, tuple(counts[part].tolist()))
        states = np.empty(len(path.nodes), STATE)
        x = runs.time_each_section(path.nodes, path.ends, from_rest[part], trains, curve, states, rows[part])
        stuck[part] = np.isnan(rows["start_seconds"][part])
        if stall is None and not math.isnan(x):
            place = path.place(x)
            stall = place._replace(section=part.start + place.section)
    for name in ("start_seconds", "start_litres", "both_seconds", "both_litres"):
        rows[name][stuck[:-1]] = 0
    columns = {
        name.replace("seconds", "minutes"): _read_only(rows[name] / (60 if "seconds" in name else 1))
        for name in SECTION.fields or ()
    }
    return SegmentTimes(
        **columns, can_restart=_read_only(~stuck[1:]), stall=stall, at_rest=_read_only(from_rest)
    )


def needed_helpers(
    track: Track,
    train: Train,
    way: Way,
    offered: tuple[Helpers, ...],
    taken: tuple[Helpers, ...] = (),
    halts: tuple[int, ...] = (),
) -> tuple[Helpers, ...]:
    """Those `taken` in any case, and those `offered` without which the train stalls, in the order of the way.

    Where no help is enough, `segment_times` with these helpers names the place.
    """

    def stall(chosen: set[Helpers]) -> Place | None:
        return segment_times(track, train, way, tuple(sorted(chosen)), halts).stall

    chosen = set(taken)
    while offered and (place := stall(chosen)):
        behind = [each for each in offered if each not in chosen and each.first <= place.section]
        if not behind:
            break
        chosen.add(max(behind))
    for each in sorted(chosen.difference(taken)):
        if not stall(chosen - {each}):
            chosen.remove(each)
    return tuple(sorted(chosen))


def _on_the_profile(way: Way) -> Iterator[tuple[slice, tuple[Section, ...]]]:
    """Each unbroken run of segments that lie on it."""
    first = 0
    for off, group in groupby(way, lambda section: section is None):
        run = tuple(group)
        if not off:
            yield slice(first, first + len(run)), tuple(filter(None, run))
        first += len(run)


def _read_only(array: np.ndarray) -> Any:
    array.setflags(write=False)
    return array
