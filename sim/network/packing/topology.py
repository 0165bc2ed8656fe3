"""The yards as a directed graph, and the ways through it."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from railstudy.sim.network.case import NetworkCase


class Track(NamedTuple):
    """What of a segment shapes the network."""

    start: str
    end: str
    km: float
    one_way: bool
    tracks: int
    blocks: int


class Link(NamedTuple):
    """A segment in one direction. Its number is also the resource of its approach track."""

    start: int
    end: int
    km: float
    segment: int
    backward: bool
    blocks: tuple[int, ...]
    """Resources of its own track, in running order."""
    tracks: int
    lanes: int
    """The tracks that it normally uses."""
    is_single: bool
    """Opposing trains use the same track."""


@dataclass(frozen=True, eq=False)
class Way:
    """A path through the network, as its yards and the links between them."""

    yards: tuple[int, ...]
    links: np.ndarray

    @cached_property
    def positions(self) -> dict[int, list[int]]:
        """A way that reverses passes some yards twice."""
        found = defaultdict(list)
        for position, yard in enumerate(self.yards):
            found[yard].append(position)
        return dict(found)


class Topology:
    """Numbers the yards and links, and finds ways between them."""

    def __init__(self, yards: tuple[str, ...], tracks: tuple[Track, ...]) -> None:
        self.yards = yards
        self.yard_number = {name: number for number, name in enumerate(yards)}
        self.links = self._links(tracks)
        self.link_number = {(link.start, link.end): number for number, link in enumerate(self.links)}
        self.piece_count = len(self.links) + sum(track.tracks * track.blocks for track in tracks)
        self.neighbours: list[list[int]] = [[] for _ in yards]
        for link in self.links:
            for one, other in ((link.start, link.end), (link.end, link.start)):
                self.neighbours[one] += [other] * (other not in self.neighbours[one])
        self.on_single_track = {link.end for link in self.links if link.is_single}
        self.link_ends = np.array([link.end for link in self.links], dtype=np.intp)
        self.link_segments = np.array([link.segment for link in self.links], dtype=np.intp)
        self.block_metres = np.array([1000 * link.km / len(link.blocks) for link in self.links])
        self.link_km = np.array([link.km for link in self.links])
        self.piece_yards = np.zeros(self.piece_count, np.intp)
        """The yard that each approach track and block leads to."""
        for number, link in enumerate(self.links):
            self.piece_yards[[number, *link.blocks]] = link.end
        self.first_blocks = np.array(
            [link.blocks[0] for link in self.links if not link.backward], dtype=np.intp
        )
        """Of each segment. A segment's blocks are numbered together, track by track."""
        self._graph = nx.DiGraph()
        self._graph.add_nodes_from(range(len(yards)))
        # The millimetre makes the way with fewer segments win among ways of equal length.
        self._graph.add_weighted_edges_from((link.start, link.end, link.km + 1e-6) for link in self.links)
        self._before: dict[tuple[int, frozenset[int]], dict[int, list[int]]] = {}
        self._ways: dict[tuple[tuple[str, ...], frozenset[int]], Way | None] = {}
        self._known: dict[tuple[int, ...], Way] = {}

    def _links(self, tracks: tuple[Track, ...]) -> list[Link]:
        links = []
        next_block = sum(1 if track.one_way else 2 for track in tracks)
        for number, track in enumerate(tracks):
            start, end = self.yard_number[track.start], self.yard_number[track.end]
            single, last = track.tracks == 1 and not track.one_way, next_block + track.tracks * track.blocks
            shape = (track.tracks, track.tracks if track.one_way else (track.tracks + 1) // 2, single)
            forth, back = range(next_block, next_block + track.blocks), range(last - track.blocks, last)
            links.append(Link(start, end, track.km, number, False, tuple(forth), *shape))
            if not track.one_way:
                links.append(Link(end, start, track.km, number, True, tuple(back)[::-1], *shape))
            next_block = last
        return links

    def way(self, *waypoints: str, avoiding: frozenset[int] = frozenset()) -> Way | None:
        """The shortest legal way through these yards in turn, off the segments to avoid. None if there is none."""
        if (waypoints, avoiding) not in self._ways:
            self._ways[waypoints, avoiding] = self._find(
                [self.yard_number[name] for name in waypoints], avoiding
            )
        return self._ways[waypoints, avoiding]

    def joined(self, first: Way, second: Way) -> Way:
        """One way, where the second begins at the end of the first."""
        return self._way_through((*first.yards, *second.yards[1:]))

    def _find(self, waypoints: list[int], avoiding: frozenset[int]) -> Way | None:
        yards = waypoints[:1]
        for start, end in pairwise(waypoints):
            if (start, avoiding) not in self._before:
                closed = [(link.start, link.end) for link in self.links if link.segment in avoiding]
                graph = nx.restricted_view(self._graph, [], closed) if closed else self._graph
                self._before[start, avoiding] = nx.dijkstra_predecessor_and_distance(graph, start)[0]
            before = self._before[start, avoiding]
            if end not in before:
                return None
            stretch = [end]
            while stretch[-1] != start:
                # Among equal ways, by name, so that the order of the rows decides nothing.
                stretch.append(min(before[stretch[-1]], key=self.yards.__getitem__))
            yards += stretch[-2::-1]
        return self._way_through(tuple(yards))

    def _way_through(self, yards: tuple[int, ...]) -> Way:
        """Equal ways are one object, so that they compare at a glance."""
        if yards not in self._known:
            links = np.array([self.link_number[pair] for pair in pairwise(yards)], dtype=np.intp)
            self._known[yards] = Way(yards, links)
        return self._known[yards]

    def segments_between(self, one: str, other: str) -> set[int]:
        """Those on the shortest way, in either direction."""
        ways = (self.way(one, other), self.way(other, one))
        return {self.links[link].segment for way in ways if way for link in way.links}

    def link_name(self, number: int) -> str:
        """As results name it, such as A>B."""
        link = self.links[number]
        return f"{self.yards[link.start]}>{self.yards[link.end]}"


def topology_of(case: NetworkCase) -> Topology:
    """Trials that leave the track alone share one, and so share the ways already found."""
    tracks = tuple(Track(s.start, s.end, s.km, s.one_way, s.tracks, s.blocks) for s in case.segments)
    return _shared_topology(tuple(row.yard for row in case.yards), tracks)


_shared_topology = lru_cache(maxsize=32)(Topology)
