"""Finds the earliest start from which a train can run to a berth with no wait and in nobody's way."""

from railstudy.sim.core.jit import compiled, inlined
from railstudy.sim.network.kernel.bookings import block_free_from, yard_free_from
from railstudy.sim.network.kernel.closures import reopening_among
from railstudy.sim.network.kernel.codes import NEVER, NONE, Doing, Hold, Place
from railstudy.sim.network.kernel.records import Step, Train
from railstudy.sim.network.kernel.timing import put_off, time_path
from railstudy.sim.network.kernel.world import World

MOST_REPEATS = 100
"""A path that has met this many repeating closures is taken to fit no gap between them."""
_NO_ENTRY = 1 << 59


@compiled
def find_path(w: World, train: Train, end: int, insist: bool) -> bool:
    """False if a stand with no end blocks it or, with `insist`, so much as delays it. See `w.found` and `w.path`."""
    found = w.found
    found.searches += 1
    found.go, found.obstacle, found.opposing = max(w.clock.now, train.free_at), NONE, NONE
    found.closed, found.overruns = False, False
    longest, cause, about, repeats = 0, NONE, NONE, 0
    is_rigid, timed_for = False, 0
    while True:
        if is_rigid:
            put_off(w, end - train.limit, found.go - timed_for)
        else:
            is_rigid = time_path(w, train, end, found.go)
        timed_for = found.go
        number, delay = train.limit, 0
        while delay == 0 and number < end:
            number += 1
            delay = _delay_at(w, train, number, end)
        if delay == 0:
            found.cause, found.about = cause, about
            return True
        if delay > _NO_ENTRY or (insist and (found.leader != NONE or found.outstays)):
            found.obstacle, found.blocked = number, delay > _NO_ENTRY
            found.about = about if found.closed else w.steps[number].resource
            return False
        if found.obstacle == NONE:
            found.obstacle = number
        if delay > longest:
            longest, cause, about = delay, found.cause, w.steps[number].resource
        at_start = found.overruns and found.cause == Doing.CURFEW and found.repeats
        found.go += delay + (0 if at_start else w.path[number - train.limit].slack)
        if found.cause == Doing.CURFEW:
            found.closed = True
            repeats += found.repeats
            if repeats == MOST_REPEATS and not found.overruns:
                found.go, found.closed, found.overruns = max(w.clock.now, train.free_at), False, True
                longest, cause, about = 0, NONE, NONE


@inlined
def _delay_at(w: World, train: Train, number: int, end: int) -> int:
    """How much later the train must reach this step, at the least."""
    step, passage = w.steps[number], w.path[number - train.limit]
    w.found.leader, w.found.outstays = NONE, False
    if step.place == Place.BLOCK:
        has_choice = step.lanes > 1 or (train.timed and step.tracks > 1)
        if step.is_entry and (step.closable or has_choice or w.clock.closed_until > w.clock.now):
            return _choose_track(w, train, number, end)
        return block_free_from(w, train, step, passage, passage.timeline) - passage.enter
    if step.hold == Hold.PIECE:
        # Even a train that does not stop needs a line.
        passage.cleared = max(passage.cleared, passage.enter + 1)
        if not step.takes_all:
            passage.blocks_until = passage.cleared
        return yard_free_from(w, train, step, passage) - passage.enter
    if step.hold == Hold.ROOM and w.resources[step.resource].used >= w.resources[step.resource].capacity:
        w.found.cause = Doing.TERMINAL
        return NEVER
    return 0


@compiled
def _choose_track(w: World, train: Train, number: int, end: int) -> int:
    """The first of its own tracks that is clear. Beside a closure, or to keep a timetable, it may take any."""
    found, entry = w.found, w.steps[number]
    last = min(number + int(entry.blocks) - 1, end)
    tracks = entry.lanes
    if end == last:
        tracks = 1  # A train stands only on the track that no opposing train needs.
    elif train.timed or (entry.closable and _closed_for(w, train, number, last, 0) > 0):
        tracks = entry.tracks
    least, cause, leader, repeats = NEVER + 1, NONE, NONE, False
    for lane in range(tracks):
        found.leader = NONE
        delay = _closed_for(w, train, number, last, _tracks_above(entry, lane))
        found.cause = Doing.CURFEW
        for each in range(number, last + 1):
            step, passage = w.steps[each], w.path[each - train.limit]
            passage.timeline = step.timeline + lane * step.stride
            if delay == 0:
                delay = block_free_from(w, train, step, passage, passage.timeline) - passage.enter
        if delay == 0:
            return 0
        if delay < least:
            least, cause, leader, repeats = delay, found.cause, found.leader, found.repeats
    found.cause, found.leader, found.repeats = cause, leader, repeats
    return least


@inlined
def _tracks_above(entry: Step, lane: int) -> int:
    return entry.tracks - 1 - lane if entry.heading > 0 else lane


@compiled
def _closed_for(w: World, train: Train, first: int, last: int, tracks_above: int) -> int:
    """A path that fits no gap between repeating closures needs only to start while the track is open."""
    resource, found = w.steps[first].resource, w.found
    enter, leave = w.path[first - train.limit].enter, w.path[last - train.limit].cleared
    once = reopening_among(w, resource, enter, leave, tracks_above, train.passenger, False) - enter
    if found.overruns:
        enter = leave = found.go
    repeating = reopening_among(w, resource, enter, leave, tracks_above, train.passenger, True) - enter
    found.repeats = repeating > once
    return max(once, repeating)
