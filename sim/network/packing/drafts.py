"""Drafts one itinerary's steps: each block and yard in turn, where the train may stand, and what it does there."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from railstudy.sim.network.kernel.codes import NONE, Action, Doing, Hold, Place
from railstudy.sim.network.packing.fit import Fit
from railstudy.sim.network.packing.itineraries import Call, Itinerary
from railstudy.sim.network.packing.numbering import Numbering
from railstudy.sim.network.packing.topology import Topology

_ACROSS_ALL = 1
"""A way across a yard's main that shares it with no other."""
_ALONG = 2
# Plain numbers, which are many times quicker to test than flags.
_SIDING, _YARD, _BLOCK = int(Fit.SIDING), int(Fit.YARD), int(Fit.BLOCK)
_RESTARTS_IN_YARD, _RESTARTS_ON_SEGMENT = int(Fit.RESTARTS_IN_YARD), int(Fit.RESTARTS_ON_SEGMENT)


@dataclass(frozen=True, eq=False)
class Ground:
    """Everything that a layout depends on, besides its itineraries."""

    topology: Topology
    numbering: Numbering
    closable_segments: frozenset[int]
    maintained_segments: frozenset[int]
    sidings: tuple[tuple[float, bool], ...]
    """By yard: the metres of a longer train that it takes in, and whether it has parking lines."""
    failing_yards: frozenset[int]
    unlimited_sidings: bool


ground_of = lru_cache(maxsize=32)(Ground)
"""Equal ones are one object, so that they compare at a glance."""


@dataclass(slots=True)
class Draft:
    """A step while it is worked on. Its fields are those of the kernel's record, and a few more."""

    place: int
    resource: int
    timeline: int
    hold: int = Hold.NOTHING
    is_berth: bool = True
    takes_all: bool = True
    time: int = NONE
    metres: float = 0
    blocks: int = 0
    stride: int = 0
    lanes: int = 0
    tracks: int = 0
    heading: int = 0
    is_entry: bool = False
    closable: bool = False
    is_single: bool = False
    main: int = 0
    parks: bool = False
    calls: tuple[Call, ...] = ()
    move_end: int = NONE
    run_end: int = NONE
    first_stop: int = 0
    end_stop: int = 0
    first_turn: int = 0
    end_turn: int = 0
    loop: int = NONE
    needs_power: bool = False
    urges: bool = False
    is_plain: bool = False

    @property
    def decides(self) -> bool:
        """Whether an empty train is given its next load here."""
        return bool(self.calls) and self.calls[0].action == Action.DECIDE


def draft_steps(ground: Ground, trip: Itinerary, no_standing: frozenset[int]) -> list[Draft]:
    """The steps from the train's start to the end of its way."""
    numbering, calls = ground.numbering, _calls_by_position(ground, trip)
    start = numbering.off_main[trip.way.yards[0]]
    drafts = [Draft(Place.START, start, start, calls=calls[0])]
    for position in range(1, len(trip.way.yards)):
        drafts += _blocks(ground, trip, position, no_standing)
        drafts.append(_yard(ground, trip, position, calls[position]))
    if trip.terminal == NONE:
        drafts[-1].is_berth = False  # Nothing can keep it from leaving the network, so it never stands there.
        end = numbering.off_main[trip.way.yards[-1]]
        return [*drafts, Draft(Place.END, end, end)]
    drafts.append(
        Draft(Place.END, numbering.terminals[trip.terminal], numbering.terminals[trip.terminal], Hold.ROOM)
    )
    _place_decision(drafts, trip.decision)
    return drafts


def _blocks(ground: Ground, trip: Itinerary, position: int, no_standing: frozenset[int]) -> list[Draft]:
    links, number, fit = ground.topology.links, int(trip.way.links[position - 1]), trip.fit[position - 1]
    link, takes_all = links[number], bool(fit & _BLOCK)
    # A train that stood on track under maintenance could not promise to be gone before the work.
    stands = not (link.is_single or trip.train_class == "light" or link.segment in ground.maintained_segments)
    stands = stands and takes_all and bool(fit & _RESTARTS_ON_SEGMENT)
    count, heading = len(link.blocks), -1 if link.backward else 1
    time, metres = trip.time(position - 1, len(links)), 1000 * link.km / count
    shape = (time, metres, count, heading * count, link.lanes, link.tracks, heading)
    drafts = [
        Draft(Place.BLOCK, block, block, Hold.PIECE, stands and block not in no_standing, takes_all, *shape)
        for block in link.blocks
    ]
    entry = drafts[0]
    entry.is_entry, entry.is_single = True, link.is_single
    entry.closable = link.segment in ground.closable_segments
    return drafts


def _yard(ground: Ground, trip: Itinerary, position: int, calls: tuple[Call, ...]) -> Draft:
    number, yard, fit = int(trip.way.links[position - 1]), trip.way.yards[position], trip.fit[position - 1]
    in_siding, (metres, has_parking) = bool(fit & _SIDING), ground.sidings[yard]
    is_berth = in_siding and bool(fit & _RESTARTS_IN_YARD)
    held = not (trip.train_class == "light" or (is_berth and ground.unlimited_sidings))
    return Draft(
        Place.YARD,
        number,
        ground.numbering.off_main[yard],
        Hold.PIECE if held else Hold.NOTHING,
        is_berth,
        takes_all=bool(fit & _YARD),
        time=trip.time(position - 1, len(ground.topology.links)),
        metres=metres,
        main=0 if in_siding else _way_across(ground.topology, trip.way.yards, position),
        parks=in_siding and has_parking,
        calls=calls,
    )


def _way_across(topology: Topology, yards: tuple[int, ...], position: int) -> int:
    """On double track each direction has a main of its own, which at a junction other ways cross."""
    yard = yards[position]
    neighbours = topology.neighbours[yard]
    if yard not in topology.on_single_track and len(neighbours) <= 2:
        return _ALONG if yards[position - 1] == neighbours[0] else -_ALONG
    if position + 1 == len(yards) or yards[position - 1] == yards[position + 1]:
        return _ACROSS_ALL
    ends = (yards[position - 1], yards[position + 1])
    if topology.links[topology.link_number[ends[0], yard]].is_single:
        return _ACROSS_ALL
    if topology.links[topology.link_number[yard, ends[1]]].is_single:
        return _ACROSS_ALL
    one, other = (neighbours.index(end) for end in ends)
    code = _ALONG + (min(one, other) * len(neighbours) + max(one, other)) % 30_000
    return code if one < other else -code


def _calls_by_position(ground: Ground, trip: Itinerary) -> dict[int, tuple[Call, ...]]:
    calls: dict[int, tuple[Call, ...]] = defaultdict(tuple, {0: (Call(Action.DEPART),)})
    if ground.failing_yards and trip.train_class != "light":
        for position, yard in enumerate(trip.way.yards):
            if position and yard in ground.failing_yards:
                time = ground.numbering.failures[yard]
                calls[position] = (Call(Action.FAIL, Doing.FAILURE, time, blocks_main=True),)
    for position, call in trip.calls:
        # Work that blocks the main comes before work during which the train can be passed.
        calls[position] = tuple(
            sorted(
                (*calls[position], call), key=lambda each: (each.action, not each.blocks_main, each.resource)
            )
        )
    return calls


def _place_decision(drafts: list[Draft], position: int) -> None:
    """A train cannot wait for a route where it may not stand, so it decides at its last berth up to the yard."""
    if position != NONE:
        index = [each for each, draft in enumerate(drafts) if draft.place in (Place.START, Place.YARD)][
            position
        ]
        while not drafts[index].is_berth:
            index -= 1
        drafts[index].calls = (Call(Action.DECIDE), *drafts[index].calls)


def mark_moves(drafts: list[Draft]) -> None:
    """For drafts whose turns are marked."""
    berths = [index for index, draft in enumerate(drafts) if draft.is_berth]
    for start, end in pairwise(berths):
        for draft in drafts[start:end]:
            draft.move_end = end
            for call in draft.calls:
                drafts[start].needs_power |= call.action == Action.TAKE
    for place, start in enumerate(berths[:-1]):
        end = berths[place + 1]
        while _rolls_on(drafts, start, end):
            end = drafts[end].move_end
        ahead = drafts[start + 1]
        drafts[start].run_end = end
        drafts[start].is_plain = _is_plain(drafts, start, end)
        cannot_move_up = ahead.place == Place.BLOCK and not (ahead.is_single or ahead.is_berth)
        is_long = end == berths[place + 1] and (end - start > 2 or cannot_move_up)
        drafts[start].urges = is_long or (ahead.is_entry and ahead.lanes > 1)


def _is_plain(drafts: list[Draft], start: int, end: int) -> bool:
    here, entry, there = drafts[start], drafts[start + 1], drafts[end]
    if here.place != Place.YARD or there.place != Place.YARD:
        return False
    has_choice = here.needs_power or here.first_turn < here.end_turn or entry.lanes > 1 or entry.closable
    return end == start + entry.blocks + 1 and entry.takes_all and not has_choice


def _rolls_on(drafts: list[Draft], start: int, end: int) -> bool:
    """Whether a path from `start` is better booked past the berth `end`: to the end of its first segment."""
    berth, ahead = drafts[end], drafts[start + 1]
    if berth.place != Place.BLOCK or berth.time != ahead.time:
        return False
    if berth.needs_power or berth.decides or berth.first_turn < berth.end_turn:
        return False
    after = drafts[end + 1]
    if after.is_berth or after.place == Place.BLOCK:
        return True
    beyond = drafts[end + 2]
    return beyond.place == Place.END or (ahead.is_entry and ahead.lanes > 1 and not beyond.is_single)
