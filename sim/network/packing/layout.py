"""Lays itineraries out as the kernel's steps, stops and turns."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise

import numpy as np

from railstudy.sim.network.kernel import records
from railstudy.sim.network.kernel.codes import NONE, STEPS_FETCHED, Hold
from railstudy.sim.network.kernel.passing import MOST_PASSED
from railstudy.sim.network.kernel.world import aligned, blank, dtype_of
from railstudy.sim.network.packing.circles import find_loops
from railstudy.sim.network.packing.drafts import Ground
from railstudy.sim.network.packing.itineraries import Itinerary
from railstudy.sim.network.packing.legs import Leg, last_shared_berth, leg_of


@dataclass(frozen=True)
class Layout:
    """Every itinerary's steps, end to end, with their stops and turns."""

    ground: Ground
    itineraries: tuple[Itinerary, ...]
    steps: np.ndarray
    stops: np.ndarray
    turns: np.ndarray
    first_steps: list[int]
    """For each itinerary, and then one past the last step."""
    decision_steps: list[int]
    loop_sizes: list[int]
    """For each loop, the fewest trains that could lock it."""

    @cached_property
    def padded_steps(self) -> np.ndarray:
        """With spare ones at the end, since the driver reads ahead of a train."""
        return aligned(joined(records.Step, [self.steps, blank(records.Step, STEPS_FETCHED)]))

    @cached_property
    def visits(self) -> tuple[np.ndarray, np.ndarray]:
        """The steps in order of their resource, and where each resource's begin."""
        resources = self.steps["resource"]
        order = np.argsort(resources, kind="stable").astype(np.int64)
        return order, np.searchsorted(resources[order], np.arange(resources.max(initial=0) + 2)).astype(
            np.int64
        )

    @cached_property
    def longest_path(self) -> int:
        """In steps."""
        berths = np.flatnonzero(self.steps["run_end"] != NONE)
        longest_run = int((self.steps["run_end"][berths] - berths).max(initial=1))
        return min((MOST_PASSED + 1) * longest_run, int(np.diff(self.first_steps).max(initial=1)))

    @cached_property
    def berths(self) -> list[frozenset[int]]:
        """For each itinerary, the resources out on the line where its train may stand."""
        stands = np.where(
            self.steps["is_berth"] & (self.steps["hold"] == Hold.PIECE), self.steps["resource"], NONE
        )
        return [frozenset(stands[start:end].tolist()) - {NONE} for start, end in pairwise(self.first_steps)]

    @cached_property
    def loops_of_leg(self) -> list[int]:
        """A bit for each loop that a train on it may come to enter, on any leg of its family."""
        loops, trips = self.steps["loop"].astype(np.int64), self.itineraries
        bits = np.where(loops == NONE, 0, 1 << loops % 63)
        of_family: dict[int, int] = defaultdict(int)
        for trip, (start, end) in zip(trips, pairwise(self.first_steps), strict=True):
            of_family[trip.family] |= int(np.bitwise_or.reduce(bits[start:end]))
        return [of_family[trip.family] for trip in trips]

    @cached_property
    def closable_moves(self) -> set[tuple[frozenset[int], bool]]:
        """The closable segments of each move that has some, and whether a passenger train makes it."""
        steps, segments = self.steps, self.ground.topology.link_segments
        moves: dict[int, set[int]] = defaultdict(set)
        for step in np.flatnonzero(steps["closable"]).tolist():
            link = steps["resource"][step + int(steps["blocks"][step])]
            moves[int(steps["move_end"][step - 1])].add(int(segments[link]))
        legs = np.searchsorted(self.first_steps, list(moves), side="right") - 1
        return {
            (frozenset(closable), self.itineraries[leg].train_class == "passenger")
            for leg, closable in zip(legs, moves.values(), strict=True)
        }


@lru_cache(maxsize=64)
def lay_out(ground: Ground, itineraries: tuple[Itinerary, ...]) -> Layout:
    """Lays them out again until no train can stand in the way of the helpers that it waits for."""
    no_standing: frozenset[int] = frozenset()
    while True:
        layout = _pack(ground, itineraries, no_standing)
        steps = layout.steps
        light_legs = {
            trip.owner: range(*span)
            for trip, span in zip(itineraries, pairwise(layout.first_steps), strict=True)
            if trip.train_class == "light"
        }
        loops = find_loops(steps, layout.stops, light_legs, ground.numbering)
        if not loops.in_helpers_way:
            steps["loop"] = np.where(steps["is_berth"], loops.of_resource[steps["resource"]], NONE)
            for leg in light_legs.values():
                steps["loop"][leg.start : leg.stop] = NONE
            layout.loop_sizes.extend(loops.sizes)
            return layout
        no_standing |= loops.in_helpers_way


def _pack(ground: Ground, trips: tuple[Itinerary, ...], no_standing: frozenset[int]) -> Layout:
    barred = [_on_the_way(ground, trip, no_standing) for trip in trips]
    plain = [leg_of(ground, trip, own, ()) for trip, own in zip(trips, barred, strict=True)]
    forks = [sorted(_forks(trips, plain, number)) for number in range(len(trips))]
    legs = [
        leg_of(ground, trip, own, tuple(fork for fork, _ in turns))
        for trip, own, turns in zip(trips, barred, forks, strict=True)
    ]
    lengths = [len(leg.steps) for leg in legs]
    first_steps = list(accumulate(lengths, initial=0))
    steps = joined(records.Step, [leg.steps for leg in legs])

    def before(counts: list[int]) -> np.ndarray:
        return np.repeat(np.cumsum([0, *counts])[:-1], lengths)

    steps_before, stops_before = before(lengths), before([len(leg.stops) for leg in legs])
    turns_before = before([len(turns) for turns in forks]) * (steps["end_turn"] > 0)
    for name in ("move_end", "run_end"):
        steps[name] += steps_before * (steps[name] != NONE)
    for end in ("first", "end"):
        steps[f"{end}_stop"] += stops_before
        steps[f"{end}_turn"] += turns_before
    turns = [(other, first_steps[other] + fork) for own in forks for fork, other in own]
    return Layout(
        ground,
        trips,
        steps,
        joined(records.Stop, [leg.stops for leg in legs]),
        np.array(turns, dtype_of(records.Turn)),
        first_steps,
        [
            NONE if leg.decision == NONE else first + leg.decision
            for first, leg in zip(first_steps, legs, strict=False)
        ],
        [],
    )


def _on_the_way(ground: Ground, trip: Itinerary, blocks: frozenset[int]) -> frozenset[int]:
    return blocks and blocks.intersection(leg_of(ground, trip, frozenset(), ()).steps["resource"].tolist())


def _is_usual(trips: Sequence[Itinerary], number: int) -> bool:
    """A terminal's usual way is listed before those round its closures. A train is sent there by the usual way."""
    trip, before = trips[number], trips[number - 1]
    is_alike = (before.family, before.terminal, before.decision) == (
        trip.family,
        trip.terminal,
        trip.decision,
    )
    same_approach = before.way.yards[: trip.decision + 1] == trip.way.yards[: trip.decision + 1]
    return number == 0 or not (is_alike and same_approach)


def _forks(trips: tuple[Itinerary, ...], legs: list[Leg], number: int) -> Iterator[tuple[int, int]]:
    """Each leg that a train on this one may turn to, after the last berth that they share."""
    trip = trips[number]
    for other, sibling in enumerate(trips if trip.family != NONE else ()):
        if other != number and sibling.family == trip.family:
            is_detour = sibling.terminal == trip.terminal
            may_turn = is_detour or (trip.may_be_resent and _is_usual(trips, other))
            fork = last_shared_berth(legs[number], legs[other]) if may_turn else NONE
            if fork != NONE and (is_detour or fork >= legs[number].decision):
                yield fork, other


def joined(kind: type, parts: Sequence[np.ndarray]) -> np.ndarray:
    """Records end to end. It copies bytes, since NumPy would copy them field by field."""
    return np.concatenate([np.zeros(0, np.uint8), *(part.view(np.uint8) for part in parts)]).view(
        dtype_of(kind)
    )
