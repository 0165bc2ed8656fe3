"""The other ways that a train may take round a closure, and the terminals that it may find shut."""

from collections import defaultdict
from typing import TYPE_CHECKING

from railstudy.sim.network.case import NetworkCase
from railstudy.sim.network.kernel.codes import TICKS_PER_MINUTE
from railstudy.sim.network.packing.topology import Topology, Way

if TYPE_CHECKING:
    from railstudy.sim.network.packing.closures import Window

MOST_DETOURS = 4
"""For one way. The shortest are kept."""


class Detours:
    """Finds the ways round each stretch that can be closed."""

    def __init__(
        self, case: NetworkCase, topology: Topology, windows: "dict[int, list[Window]]", is_extended: bool
    ) -> None:
        self._topology, self._is_extended = topology, is_extended
        self._shut_terminals = {row.terminal for row in case.outages}
        stretches: dict[tuple[str, int], set[int]] = defaultdict(set)
        self._cut_for_long = set()
        for segment, own in windows.items():
            for window in (each for each in own if each.tracks >= case.segments[segment].tracks):
                stretches[window.table.origin, window.row].add(segment)
                if window.length > case.rules.overdue_hours * 60 * TICKS_PER_MINUTE:
                    self._cut_for_long.add(segment)
        distinct = (
            {frozenset(segments) for segments in stretches.values()} if case.rules.diversions else set()
        )
        self._stretches = sorted(distinct, key=sorted)

    def round(self, usual: Way, *waypoints: str) -> list[Way]:
        """The shortest way round each closed stretch, and then round those that such a way meets in turn."""
        found = {usual: frozenset[int]()}
        untried = [usual] if self._stretches else []
        while untried and len(found) <= 2 * MOST_DETOURS:
            way = untried.pop(0)
            for stretch in self._stretches:
                if not stretch.isdisjoint(self._segments(way)):
                    other = self._topology.way(*waypoints, avoiding=found[way] | stretch)
                    if other is not None and other not in found:
                        found[other] = found[way] | stretch
                        untried.append(other)
        return sorted(list(found)[1:], key=self._km)[:MOST_DETOURS]

    def may_be_shut(self, terminal: str, way: Way) -> bool:
        """Whether a train could find the terminal closed, or this way to it cut for long."""
        if self._is_extended or terminal in self._shut_terminals:
            return True
        return bool(self._cut_for_long) and not self._cut_for_long.isdisjoint(self._segments(way))

    def _segments(self, way: Way) -> list[int]:
        return self._topology.link_segments[way.links].tolist()

    def _km(self, way: Way) -> float:
        return sum(self._topology.links[link].km for link in way.links)
