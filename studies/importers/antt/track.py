"""The declared yards and segments as the network model's tables, with the links that the user adds."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from statistics import median
from typing import TYPE_CHECKING

from pydantic import Field

from railstudy.faults import Fault, InputError, raise_any, unknown
from railstudy.sim.network.case.line import Segment, Yard
from railstudy.sim.tables.cells import Name
from railstudy.sim.tables.durations import Duration
from railstudy.sim.tables.table import Row, Table
from railstudy.sim.tables.text import fold
from railstudy.studies.importers.antt.declaration import Declaration, DeclaredSegment

if TYPE_CHECKING:
    import networkx as nx

MOST_BLOCKS = 50


class Link(Row):
    """A connection that the declaration lacks. Its ends are yard codes, or stations of the tonnage files."""

    key = ("start", "end")
    start: Name = Field(alias="from")
    end: Name = Field(alias="to")
    km: float = Field(gt=0)


@dataclass
class Track:
    """The yards and segments, and what was assumed about them."""

    yards: dict[str, Yard] = field(default_factory=dict)
    segments: dict[frozenset[str], Segment] = field(default_factory=dict)
    """By their two ends."""
    links: set[frozenset[str]] = field(default_factory=set)
    """The segments that the user added."""
    assumptions: list[str] = field(default_factory=list)

    def find(self, station: str) -> str | None:
        """The yard with this code, or else this name."""
        if station in self.yards:
            return station
        wanted = fold(station)
        return next(
            (code for code, yard in self.yards.items() if wanted in (fold(yard.name), fold(code))), None
        )

    def graph(self) -> "nx.DiGraph":
        """An edge for each direction in which a segment can be run. Its minutes include the licensing."""
        import networkx as nx

        graph: nx.DiGraph = nx.DiGraph()
        graph.add_nodes_from(self.yards)
        for each in self.segments.values():
            licensing = each.licensing_minutes / 2
            graph.add_edge(each.start, each.end, km=each.km, minutes=each.run_time().mean + licensing)
            if not each.one_way:
                graph.add_edge(
                    each.end, each.start, km=each.km, minutes=each.run_time(backward=True).mean + licensing
                )
        return graph

    def assume(self, what: str, cases: Iterable[str]) -> None:
        """Notes an assumption with the places that it applies to, if there are any."""
        if listed := list(cases):
            self.assumptions.append(f"{what}: {', '.join(listed)}.")


def lay_track(declaration: Declaration, links: Table[Link], stations: Iterable[str]) -> Track:
    """Builds the track from the declaration, and then adds the links."""
    track = Track()
    _add_yards(track, declaration)
    _add_segments(track, declaration)
    if not track.segments:
        raise InputError(Fault(declaration.segments.origin, "no segment is open and has a run time"))
    if links:
        raise_any(_add_links(track, links, stations))
    track.assumptions.append(
        "Blocks and licensing minutes are as declared. Slow runs, failures, helpers and crew changes are not simulated "
        "one by one. Gauge is not checked."
    )
    return track


def add_parking(track: Track, longest_m: float) -> None:
    """A yard is declared with one length of siding, and some are long enough for several trains."""
    for code, yard in track.yards.items():
        lines = max(int((yard.siding_m or 0) // longest_m) - 1, 0)
        track.yards[code] = yard.model_copy(update={"parking_lines": lines})
    track.assumptions.append(
        f"A siding has a parking line for each further train of {longest_m:,.0f} m that it holds."
    )


def _add_yards(track: Track, declaration: Declaration) -> None:
    for row in declaration.yards:
        siding_m = row.siding_m if row.in_use else 0
        track.yards.setdefault(row.code, Yard(yard=row.code, name=row.name, siding_m=siding_m))
    closed = [row.code for row in declaration.yards if not row.in_use]
    track.assume("Trains cannot wait at the yards declared out of operation", closed)
    ends = {end.code: end.name for row in declaration.segments for end in (row.a, row.b)}
    missing = {code: name for code, name in ends.items() if code not in track.yards}
    track.yards |= {code: Yard(yard=code, name=name, siding_m=0) for code, name in missing.items()}
    track.assume(
        "Segment ends that the yard sheet lacks have no siding",
        (f"{name} ({code})" for code, name in missing.items()),
    )


def _add_segments(track: Track, declaration: Declaration) -> None:
    closed, repeated = [], []
    kept: dict[frozenset[str], DeclaredSegment] = {}
    for row in declaration.segments:
        ends, name = frozenset((row.a.code, row.b.code)), f"{row.a.code}-{row.b.code}"
        if not (row.runs_up or row.runs_down) or len(ends) == 1:
            closed.append(name)
        elif ends in kept:
            repeated.append(name)
            kept[ends] = _side_by_side(kept[ends], row)
        else:
            kept[ends] = row
    track.segments = {ends: _segment(row) for ends, row in kept.items()}
    track.assume("Segments that cannot be run are left out", closed)
    track.assume(
        "Segments declared twice are one, with the first one's length and the directions of both", repeated
    )
    if one_way := sum(segment.one_way for segment in track.segments.values()):
        track.assumptions.append(
            f"The {one_way} segments declared for one direction are never run in the other."
        )


def _side_by_side(first: DeclaredSegment, second: DeclaredSegment) -> DeclaredSegment:
    """A second line that opens the other direction makes double track. Any other repeat adds nothing."""
    offered = {
        second.a.code: second.minutes_up * second.runs_up,
        second.b.code: second.minutes_down * second.runs_down,
    }
    up = first.minutes_up if first.runs_up else offered[first.a.code]
    down = first.minutes_down if first.runs_down else offered[first.b.code]
    if (first.runs_up and first.runs_down) or not (up and down):
        return first
    return first.model_copy(
        update={"directions": (True, True), "minutes_up": up, "minutes_down": down, "tracks": 2}
    )


def _segment(row: DeclaredSegment) -> Segment:
    start, end = (row.a, row.b) if row.runs_up else (row.b, row.a)
    both_ways = row.runs_up and row.runs_down
    return Segment.model_validate(
        {
            "from": start.code,
            "to": end.code,
            "km": row.km,
            "minutes": row.minutes_up if row.runs_up else row.minutes_down,
            "minutes_back": row.minutes_down if both_ways else None,
            "tracks": row.tracks,
            "one_way": not both_ways,
            "blocks": min(max(row.blocks, 1), MOST_BLOCKS),
            "licensing_minutes": row.licensing_minutes,
            "efficiency": row.efficiency or None,
        }
    )


def _add_links(track: Track, links: Table[Link], stations: Iterable[str]) -> Iterator[Fault]:
    speed = _usual_speed(track)
    named = {fold(station): station for station in stations}
    added: list[str] = []
    for index, link in enumerate(links):
        for column, end in (("from", link.start), ("to", link.end)):
            if track.find(end) is not None:
                continue
            if fold(end) not in named and sum(end in (each.start, each.end) for each in links) == 1:
                yield links.fault(
                    index, unknown("yard or station", end, [*track.yards, *named.values()]), column
                )
            track.yards[end] = Yard(yard=end, name=end)
            added.append(end)
        start, end = track.find(link.start) or "", track.find(link.end) or ""
        if start == end or frozenset((start, end)) in track.segments:
            yield links.fault(index, f'"{link.start}" and "{link.end}" are already joined')
        minutes = Duration.constant(max(round(60 * link.km / speed, 1), 0.1))
        track.segments[frozenset((start, end))] = Segment.model_validate(
            {"from": start, "to": end, "km": link.km, "minutes": minutes}
        )
        track.links.add(frozenset((start, end)))
    track.assume(
        f"The links of {links.origin} are single track, run at the network's median speed of {speed:.0f} km/h",
        (f"{link.start} to {link.end} ({link.km:g} km)" for link in links),
    )
    track.assume("The stations that the links add have a siding for any train", added)


def _usual_speed(track: Track) -> float:
    """In km/h."""
    return max(median(60 * each.km / each.run_time().mean for each in track.segments.values()), 1)
