"""Finds each recorded flow its route on the track, or the reason why it has none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from railstudy.sim.network.case.line import RunTime
from railstudy.sim.tables.text import fold
from railstudy.studies.importers.antt.declaration import STATES, Declaration, State
from railstudy.studies.importers.antt.tonnage import Flow
from railstudy.studies.importers.antt.track import Track

SAME_LENGTH_KM = 0.1
OTHER_ROUTE_KM = 5
OTHER_ROUTE_SHARE = 0.25
"""A legal route that differs from the recorded length by more than both of these is not the one that was run."""
OCCASIONAL_SHARE = 0.001
"""A flow with less of the tonnage matters little, and is left out if it differs by OTHER_ROUTE_KM alone."""
INTERCHANGE_KM = 10
"""How near to a declared train's distance an interchange must lie."""


@dataclass(frozen=True)
class Placed:
    """A flow with its route."""

    flow: Flow
    origin_yard: str
    destination_yard: str
    km: float
    loaded_minutes: float
    empty_minutes: float
    """At the commercial speeds, where they are declared."""
    uses_link: bool
    is_interchanged: bool
    """One end is on another railway, so the route is shorter than the record."""
    area: int
    """Trains can go to and fro between any two flows of the same area."""

    @property
    def matches_record(self) -> bool:
        """Whether the route is as long as the recorded tonne-km over tonnes."""
        return abs(self.km - self.flow.recorded_km) <= SAME_LENGTH_KM


@dataclass(frozen=True)
class Unplaced:
    """A flow with the reason why it has no route."""

    flow: Flow
    reason: str


class Router:
    """Finds the flows' ways over the declared track."""

    def __init__(
        self, declaration: Declaration, track: Track, times: Mapping[tuple[str, str, State], RunTime]
    ) -> None:
        import networkx as nx

        self._track, self._graph = track, track.graph()
        for start, end, way in self._graph.edges(data=True):
            licensing = track.segments[frozenset((start, end))].licensing_minutes / 2
            for state in STATES:
                own = times.get((start, end, state))
                way[state] = own.minutes.mean + licensing if own else way["minutes"]
        areas = sorted(nx.strongly_connected_components(self._graph), key=min)
        self._area = {yard: number for number, yards in enumerate(areas) for yard in yards}
        self._searches: dict[str, tuple[dict[str, float], dict[str, list[str]]]] = {}
        self.interchanges = self._interchanges(declaration)
        """For a station of another railway, by its folded name: the yard at which its trains are handed over."""

    def minutes(self, start: str, end: str, state: State) -> float:
        """The run time of a loaded or empty train by the shortest legal way, without waits."""
        return sum(self._graph.edges[way][state] for way in pairwise(self._search(start)[1][end]))

    def place(self, flows: Sequence[Flow]) -> tuple[list[Placed], list[Unplaced]]:
        """Sorts the flows into those with a route out and back, and those without, each with its reason."""
        least_tonnes = OCCASIONAL_SHARE * sum(flow.total for flow in flows)
        outcomes = [self._place(flow, least_tonnes) for flow in flows]
        placed = [each for each in outcomes if isinstance(each, Placed)]
        return placed, [each for each in outcomes if isinstance(each, Unplaced)]

    def _search(self, start: str) -> tuple[dict[str, float], dict[str, list[str]]]:
        import networkx as nx

        if start not in self._searches:
            self._searches[start] = nx.single_source_dijkstra(self._graph, start, weight="km")
        return self._searches[start]

    def _interchanges(self, declaration: Declaration) -> dict[str, str]:
        """A train from another railway is declared with its distance on this one, which leads back to a boundary."""
        own = {row.code for row in declaration.yards}
        boundaries = [yard for yard in self._graph if yard not in own or len(self._graph.adj[yard]) <= 1]
        found: dict[str, tuple[float, str]] = {}
        for train in declaration.trains:
            for far, near in ((train.origin, train.destination), (train.destination, train.origin)):
                if far and near and near.code in self._graph and self._track.find(far.name) is None:
                    km = self._search(near.code)[0]
                    gaps = [(abs(km[yard] - train.km), yard) for yard in boundaries if km.get(yard)]
                    if gaps and min(gaps) < found.get(fold(far.name), (INTERCHANGE_KM, "")):
                        found[fold(far.name)] = min(gaps)
        return {station: yard for station, (_, yard) in found.items()}

    def _place(self, flow: Flow, least_tonnes: float) -> Placed | Unplaced:
        own = [self._track.find(name) for name in (flow.origin, flow.destination)]
        origin = own[0] or self.interchanges.get(fold(flow.origin))
        destination = own[1] or self.interchanges.get(fold(flow.destination))
        if origin is None or destination is None:
            missing = [
                name for name, yard in ((flow.origin, origin), (flow.destination, destination)) if not yard
            ]
            return Unplaced(flow, f"no yard is named {' or '.join(missing)}")
        if origin == destination:
            return Unplaced(flow, "it begins and ends in the same yard")
        lengths, paths = self._search(origin)
        if self._area[origin] != self._area[destination]:
            return Unplaced(
                flow, f"there is no way {'back' if destination in paths else 'there'} on open track"
            )
        km, is_interchanged = lengths[destination], None in own
        gap = km - flow.recorded_km if is_interchanged else abs(km - flow.recorded_km)
        share = OTHER_ROUTE_SHARE if flow.total >= least_tonnes else 0
        if flow.recorded_km and gap > max(OTHER_ROUTE_KM, share * flow.recorded_km):
            return Unplaced(
                flow, f"it went {flow.recorded_km:.1f} km, and the shortest legal route is {km:.1f} km"
            )
        return Placed(
            flow,
            origin,
            destination,
            km,
            self.minutes(origin, destination, "loaded"),
            self.minutes(destination, origin, "empty"),
            any(frozenset(ends) in self._track.links for ends in pairwise(paths[destination])),
            is_interchanged,
            self._area[origin],
        )
