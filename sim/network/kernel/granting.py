"""Books the path that has just been found."""

from railstudy.sim.core.jit import compiled, inlined
from railstudy.sim.network.kernel.bookings import add_booking, last_end
from railstudy.sim.network.kernel.codes import MOMENT, NEVER, NONE, Hold, Place
from railstudy.sim.network.kernel.loops import change_loop
from railstudy.sim.network.kernel.order import mark_slots
from railstudy.sim.network.kernel.overdue import clear_overdue
from railstudy.sim.network.kernel.path_records import Passage
from railstudy.sim.network.kernel.power import take_locomotives
from railstudy.sim.network.kernel.records import Step, Train
from railstudy.sim.network.kernel.waiting import wake
from railstudy.sim.network.kernel.world import World


@compiled
def grant(w: World, train: Train, end: int) -> None:
    """Books each step up to `end` for the train."""
    here, berth, go, lane = w.steps[train.limit], w.steps[end], w.found.go, 0
    w.resources[here.resource].stops += go > train.free_at + MOMENT
    if here.urges:
        note_long_move(w, train, here, go)
    if train.stand != NONE:
        end_stand(w, train, here, w.path[0].cleared)
    number = train.limit
    while number < end:
        number += 1
        step, passage = w.steps[number], w.path[number - train.limit]
        if step.hold == Hold.PIECE:
            train.stand = _book(w, train, step, passage)
        elif step.hold == Hold.ROOM:
            w.resources[step.resource].used += 1
        if step.place != Place.BLOCK or number == end:
            _add_waypoint(w, train, number, go, lane)
            go = lane = 0
        elif passage.timeline != step.timeline:
            lane = (passage.timeline - step.timeline) // step.stride
    last = w.path[end - train.limit]
    if berth.hold != Hold.PIECE:
        train.stand = NONE
    elif not last.parked:
        w.resources[berth.resource].stand = train.id
    if here.needs_power or w.found.overruns or w.rules.has_losses or w.rules.keep_order > 0:
        _grant_the_rest(w, train, here, end)
    if train.loop != berth.loop or (train.loop != NONE and w.resources[train.loop].waiting != NONE):
        change_loop(w, train, berth.loop)
    clear_overdue(w, train)
    train.arrives_at = last.leave if berth.place == Place.BLOCK else last.enter
    train.limit, train.free_at, train.alarm_at, train.refused = end, last.leave, NONE, False


@compiled
def _grant_the_rest(w: World, train: Train, here: Step, end: int) -> None:
    if here.needs_power:
        take_locomotives(w, train, here)
    if w.rules.keep_order > 0:
        mark_slots(w, train, end)
    w.clock.overruns += w.found.overruns
    train.litres += w.found.litres


@compiled
def note_long_move(w: World, train: Train, here: Step, go: int) -> None:
    """The patience of those behind it in its queue runs from now."""
    calendar = w.calendars[w.steps[here.move_end].resource]
    calendar.last_from, calendar.last_asked, calendar.last_go = here.resource, train.asked_at, go


@inlined
def end_stand(w: World, train: Train, here: Step, cleared: int) -> None:
    """Ends the booking of the place where the train stood, and wakes those who wait for it."""
    stand, timeline = w.bookings[train.stand], w.resources[here.timeline]
    stand.end = max(cleared, stand.start + 1)
    timeline.busy += stand.end - stand.start
    if here.place == Place.BLOCK:
        timeline.booked_to = last_end(w, here.timeline)
    if not stand.parked:
        w.resources[here.resource].stand = NONE
    if timeline.waiting != NONE:
        wake(w, timeline)


@inlined
def _book(w: World, train: Train, step: Step, passage: Passage) -> int:
    if step.place == Place.BLOCK and passage.enter == w.clock.now and passage.cleared != NEVER:
        block = w.resources[passage.timeline]
        block.holder, block.heading, block.counted_to = train.id, step.heading, passage.cleared
        block.busy += passage.cleared - passage.enter
        return NONE
    number = add_booking(w, passage.timeline)
    booking = w.bookings[number]
    booking.start, booking.end, booking.blocks_until = passage.enter, passage.cleared, passage.blocks_until
    booking.side = step.heading if step.place == Place.BLOCK else step.resource
    booking.train, booking.main, booking.parked = train.id, step.main, passage.parked
    timeline = w.resources[passage.timeline]
    timeline.booked_to = max(timeline.booked_to, passage.cleared)
    if passage.cleared != NEVER:
        timeline.busy += passage.cleared - passage.enter
    return number


@inlined
def new_waypoint(w: World) -> int:
    """The number of an unused waypoint, a freed one if there is any."""
    clock, number = w.clock, w.clock.free_waypoint
    if number == NONE:
        number = clock.fresh_waypoint
        clock.fresh_waypoint += 1
    else:
        clock.free_waypoint = w.waypoints[number].next
    w.waypoints[number].next = NONE
    return number


@inlined
def _add_waypoint(w: World, train: Train, step: int, go: int, lane: int) -> None:
    number, passage = new_waypoint(w), w.path[step - train.limit]
    waypoint = w.waypoints[number]
    waypoint.step, waypoint.go, waypoint.granted_at = step, go, w.clock.now
    waypoint.arrive = passage.leave if w.steps[step].place == Place.BLOCK else passage.enter
    waypoint.stop = passage.first_stop
    waypoint.cause, waypoint.about = w.found.cause, w.found.about
    waypoint.parked, waypoint.overruns, waypoint.lane = passage.parked, w.found.overruns, lane
    if train.waypoint == NONE:
        train.waypoint = number
    else:
        w.waypoints[train.last_waypoint].next = number
    train.last_waypoint = number
