"""A short cut for the usual move: a train in a yard finds the next segment and yard clear, and runs on.

It does in one step what arriving, asking and being granted would do, and nothing else. Only the compiled driver takes
it, so every comparison of the two drivers checks it against the full rules.
"""

from railstudy.sim.core.jit import inlined
from railstudy.sim.network.kernel.bookings import add_booking, is_free_from
from railstudy.sim.network.kernel.codes import MOMENT, NEVER, NONE, Doing, Hold, Place, State
from railstudy.sim.network.kernel.foresight import foresee, foreseen
from railstudy.sim.network.kernel.granting import end_stand, new_waypoint, note_long_move
from railstudy.sim.network.kernel.ledger import begin
from railstudy.sim.network.kernel.loops import change_loop, is_safe_to_move
from railstudy.sim.network.kernel.movement import count_arrival
from railstudy.sim.network.kernel.path_records import Passage
from railstudy.sim.network.kernel.records import Step, Train
from railstudy.sim.network.kernel.timers import set_timer
from railstudy.sim.network.kernel.timing import do_work
from railstudy.sim.network.kernel.world import World


@inlined
def runs_on(w: World, train: Train) -> bool:
    """For the first of the ready trains, or a running one whose timer is alone at this tick. False changes nothing."""
    limit, now = train.limit, w.clock.now
    here, entry = w.steps[limit], w.steps[limit + 1]
    if not here.is_plain or train.precedes or not is_free_from(w, entry.timeline, now):
        return False
    if train.running:
        if w.waypoints[train.waypoint].step != limit or w.waypoints[train.waypoint].stop != here.end_stop:
            return False
    elif train.state != State.READY or (w.rules.has_losses and train.arrives_at < now):
        return False
    end = here.run_end
    if w.rules.has_losses and w.steps[end + 1].place == Place.END:
        return False
    foresee(w, train, end)
    yard, time = w.steps[end], now + foreseen(w, train, limit + 1).value
    for number in range(limit + 2, end):
        if not is_free_from(w, w.steps[number].timeline, time - 1):
            return False
        time += foreseen(w, train, number).value
    passage = w.path[end - limit]
    passage.enter = passage.leave = passage.blocks_until = time
    passage.first_stop = foreseen(w, train, end).value
    if passage.first_stop < yard.end_stop:
        do_work(w, train, yard, passage, False)
    passage.parked = False
    if yard.hold == Hold.PIECE and not _has_line(w, yard, passage):
        return False
    if yard.loop != NONE and not is_safe_to_move(w, train, end):
        return False
    if train.running:
        _pass_yard(w, train, here)
    else:
        _start_from_yard(w, train, here)
    if here.urges:
        note_long_move(w, train, here, now)
    if train.stand != NONE:
        end_stand(w, train, here, now)
    _hold_blocks(w, train, end)
    train.stand = _stand_at(w, train, yard, passage) if yard.hold == Hold.PIECE else NONE
    if train.loop != yard.loop or (train.loop != NONE and w.resources[train.loop].waiting != NONE):
        change_loop(w, train, yard.loop)
    _set_off(w, train, end, passage)
    return True


@inlined
def _has_line(w: World, yard: Step, passage: Passage) -> bool:
    resource = w.resources[yard.timeline]
    present, behind, number = 0, False, resource.first_booking
    while number != NONE:
        other = w.bookings[number]
        present += other.end > passage.enter
        behind |= (other.end > passage.enter) & (other.side == yard.resource)
        number = other.next
    passage.parked = yard.parks and passage.blocks_until == passage.enter
    lines = w.resources[yard.timeline + w.rules.yards].capacity if passage.parked else resource.capacity
    return not behind and present < lines


@inlined
def _pass_yard(w: World, train: Train, here: Step) -> None:
    train.step, train.asked_at = train.limit, w.clock.now
    count_arrival(w, train, here)


@inlined
def _start_from_yard(w: World, train: Train, here: Step) -> None:
    w.resources[here.resource].stops += w.clock.now > train.free_at + MOMENT
    if train.doing != Doing.RUNNING:
        begin(w, train, Doing.RUNNING, NONE)
    train.waypoint = train.last_waypoint = new_waypoint(w)
    train.state, train.running, train.parked, train.refused = State.UNDER_WAY, True, False, False


@inlined
def _set_off(w: World, train: Train, end: int, passage: Passage) -> None:
    waypoint = w.waypoints[train.waypoint]
    waypoint.step, waypoint.stop, waypoint.parked = end, passage.first_stop, passage.parked
    train.step, train.limit, train.lane, train.overruns = train.limit + 1, end, 0, False
    train.entered_at = train.granted_at = w.clock.now
    train.arrives_at, train.free_at = passage.enter, passage.leave
    if w.rules.has_losses:
        train.litres += w.efforts[w.steps[end].time].litres
    set_timer(w, train.id, passage.enter)


@inlined
def _hold_blocks(w: World, train: Train, end: int) -> None:
    entry, ticks = w.steps[train.limit + 1], foreseen(w, train, train.limit + 1).value
    block, time = w.resources[entry.timeline], w.clock.now + ticks
    block.holder, block.heading, block.counted_to = train.id, entry.heading, time
    block.busy += ticks
    for number in range(train.limit + 2, end):
        timeline, ticks = w.steps[number].timeline, foreseen(w, train, number).value
        block, booking = w.resources[timeline], w.bookings[add_booking(w, timeline)]
        booking.start, booking.end, booking.side, booking.train = time, time + ticks, entry.heading, train.id
        time += ticks
        block.busy, block.booked_to = block.busy + ticks, time


@inlined
def _stand_at(w: World, train: Train, yard: Step, passage: Passage) -> int:
    number = add_booking(w, yard.timeline)
    stand = w.bookings[number]
    stand.start, stand.end, stand.blocks_until = passage.enter, NEVER, passage.blocks_until
    stand.side, stand.train, stand.main, stand.parked = yard.resource, train.id, 0, passage.parked
    if not passage.parked:
        w.resources[yard.resource].stand = train.id
    return number
