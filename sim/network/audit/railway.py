"""The case, arranged for the auditor's questions."""

from functools import cached_property, lru_cache
from itertools import pairwise

import networkx as nx
import numpy as np

from railstudy.sim.network.audit import consists
from railstudy.sim.network.case import NetworkCase
from railstudy.sim.network.case.line import Segment
from railstudy.sim.network.consists import consist_of
from railstudy.sim.performance.track import Section, Track
from railstudy.sim.tables.durations import Duration

MM_PER_KM = 1_000_000
Bounds = tuple[float, float]


@lru_cache(maxsize=4096)
def bounds(duration: Duration) -> tuple[float, float]:
    """The least and the most that it can take."""
    if duration.family == "constant" or duration.factor == 0:
        return duration.mean, duration.mean
    with np.errstate(divide="ignore"):
        least, most = duration.quantile([0.0, 1.0])
    return float(least), float(most)


def least(duration: Duration) -> float:
    """The shortest that this time can be."""
    return bounds(duration)[0]


class Railway:
    """A way is a segment in one direction: segment `s` is way `2 s` as written, and way `2 s + 1` going back."""

    def __init__(self, case: NetworkCase) -> None:
        self.case = case
        self.yard_numbers = {row.yard: number for number, row in enumerate(case.yards)}
        self.fleets = {row.fleet: row for row in case.fleets}
        self.services = {row.service: row for row in case.services}
        self.terminals = {row.terminal: row for row in case.terminals}
        self.ways = {(row.start, row.end): 2 * number for number, row in enumerate(case.segments)}
        self.ways |= {
            (row.end, row.start): 2 * number + 1
            for number, row in enumerate(case.segments)
            if not row.one_way
        }
        self._ends = {way: ends for ends, way in self.ways.items()}
        self._run_times = {(row.start, row.end, row.trains): row for row in case.run_times}
        self._searches: dict[str, tuple[dict[str, list[str]], dict[str, int]]] = {}

    def segment(self, way: int) -> Segment:
        """The row that this way is one direction of."""
        return self.case.segments[way // 2]

    def way_name(self, way: int) -> str:
        """As a fault names it, such as A>B."""
        return ">".join(self._ends[way])

    @cached_property
    def is_single(self) -> np.ndarray:
        """By way."""
        return np.repeat([row.tracks == 1 and not row.one_way for row in self.case.segments], 2)

    def by_way(self, column: str) -> np.ndarray:
        """A column of `segments`, repeated for both directions."""
        return np.repeat([getattr(row, column) for row in self.case.segments], 2)

    @cached_property
    def siding_m(self) -> np.ndarray:
        """By yard."""
        return np.array([np.inf if yard.siding_m is None else yard.siding_m for yard in self.case.yards])

    @cached_property
    def neighbours(self) -> dict[str, set[str]]:
        """By yard: those one segment away, in either direction."""
        return {yard: set(nx.all_neighbors(self._graph, yard)) for yard in self.yard_numbers}

    def pace(self, owner: str, kind: str) -> float:
        """What multiplies this train's run times."""
        if kind in ("loaded", "empty"):
            fleet = self.fleets[owner]
            return fleet.run_time_factor * consists.run_time_factor(self.case, fleet, kind == "loaded")
        return 1.0 if kind == "light" else self.services[owner].run_time_factor

    def section(self, way: int) -> Section | None:
        """None off the profile."""
        row = self.segment(way)
        if not self.case.profile or row.from_km is None or row.to_km is None:
            return None
        return (
            Section(row.line, row.to_km, row.from_km)
            if way % 2
            else Section(row.line, row.from_km, row.to_km)
        )

    @cached_property
    def hauled_fleets(self) -> set[str]:
        """Those whose run times on the profile are from physics."""
        return {row.fleet for row in self.case.fleets if consist_of(row, self.case).loaded.train}

    def is_a_path(self, yards: tuple[str, ...]) -> bool:
        """Whether a train may run from each of these yards to the next."""
        return all(ends in self.ways for ends in pairwise(yards))

    def is_timed(self, way: int, kind: str) -> bool:
        """Whether the case gives a run time here for a fleet's train or a light engine."""
        return self._run_time(way, "", kind)[0] is not None

    def _run_time(self, way: int, owner: str, kind: str) -> tuple[Duration | None, float, Duration | None]:
        """The usual time, the chance of a slow run, and its time."""
        segment = self.segment(way)
        usual = (segment.minutes_back if way % 2 else None) or segment.minutes
        chance = self.case.slow_runs.chance if segment.slow_chance is None else segment.slow_chance
        for trains in (owner, kind, "all") if kind not in ("loaded", "empty", "light") else (kind, "all"):
            if row := self._run_times.get((*self._ends[way], trains)):
                chance = chance if row.slow_chance is None else row.slow_chance
                return row.minutes, chance, row.slow_minutes or segment.slow_minutes
        return usual, chance, segment.slow_minutes

    def run_bounds(
        self, way: int, owner: str, kind: str, pace: Bounds, computed: Bounds | None = None
    ) -> Bounds:
        """The least and most minutes of running on this way. `computed` is for where the case gives no time."""
        usual, chance, slow = self._run_time(way, owner, kind)

        def paced(limits: Bounds) -> Bounds:
            return limits[0] * pace[0], limits[1] * pace[1]

        if usual is None and (section := self.section(way)):
            low, high = computed or paced(
                (at_limits := Track.of(self.case).minutes_at_limits(section), at_limits)
            )
        else:
            assert usual is not None
            low, high = paced(bounds(usual))
        if chance:
            slow_low, slow_high = paced(bounds(slow)) if slow else (low, high * self.case.slow_runs.factor)
            low, high = min(low, slow_low), max(high, slow_high)
        licensing = self.segment(way).licensing_minutes / 2
        return low + licensing, high + licensing

    def shortest_path(self, start: str, end: str) -> list[str]:
        """By kilometres, with ties going to the first name."""
        before, yards = self._search(start)[0], [end]
        while before.get(yards[-1]):
            yards.append(min(before[yards[-1]]))
        return yards[::-1]

    def km(self, path: tuple[str, ...]) -> float:
        """Along these yards."""
        return sum(self.segment(self.ways[ends]).km for ends in pairwise(path))

    def shortest_km(self, start: str, end: str) -> float:
        """Infinite where no route leads there."""
        return self._search(start)[1].get(end, np.inf) / MM_PER_KM

    def stretch(self, one_end: str, other_end: str) -> list[int]:
        """The segments between two yards, either way. Where ways tie, only those that all of them use."""
        ends = [*self._unavoidable(one_end, other_end), *self._unavoidable(other_end, one_end)]
        return sorted({self.ways[pair] // 2 for pair in ends})

    def shortest_ways(self, start: str, end: str) -> set[int]:
        """The segments of every shortest way from one yard to the other."""
        before, found, yards = self._search(start)[0], set(), [end]
        while yards:
            yard = yards.pop()
            fresh = [each for each in before.get(yard, ()) if self.ways[each, yard] // 2 not in found]
            found |= {self.ways[each, yard] // 2 for each in fresh}
            yards += fresh
        return found

    def _unavoidable(self, start: str, end: str) -> list[tuple[str, str]]:
        before, _ = self._search(start)
        found, parting = [], None
        while end != start and end in before:
            if len(before[end]) == 1:
                found.append((before[end][0], end))
                end = before[end][0]
            else:
                # Equal ways join here, so skip back to the yard where they parted.
                ways = ((earlier, yard) for yard in before for earlier in before[yard])
                parting = parting or nx.immediate_dominators(nx.DiGraph(ways), start)
                end = parting[end]
        return found

    def _search(self, start: str) -> tuple[dict[str, list[str]], dict[str, int]]:
        if start not in self._searches:
            self._searches[start] = nx.dijkstra_predecessor_and_distance(self._graph, start)
        return self._searches[start]

    @cached_property
    def _graph(self) -> nx.DiGraph:
        graph = nx.DiGraph()
        graph.add_nodes_from(self.yard_numbers)
        # Whole millimetres, so that ways of equal length tie exactly.
        graph.add_weighted_edges_from(
            (start, end, round(self.segment(way).km * MM_PER_KM)) for (start, end), way in self.ways.items()
        )
        return graph
