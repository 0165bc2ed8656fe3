"""What the drivers call: a timer has rung, or it is time to offer the ready trains their moves."""

from railstudy.sim.core.jit import compiled, entry_point, inlined
from railstudy.sim.network.kernel.codes import (
    ACTOR_BITS,
    ACTOR_MASK,
    ALARM,
    NONE,
    YARD_BOOKINGS,
    Doing,
    Role,
    State,
)
from railstudy.sim.network.kernel.dead_ends import review_room
from railstudy.sim.network.kernel.dispatch import dispatch
from railstudy.sim.network.kernel.foresight import foreseen
from railstudy.sim.network.kernel.heap import EMPTY, TOP, drop_top
from railstudy.sim.network.kernel.idling import is_wanted
from railstudy.sim.network.kernel.ledger import begin
from railstudy.sim.network.kernel.movement import travel
from railstudy.sim.network.kernel.passing import book_early
from railstudy.sim.network.kernel.pointers import prefetch
from railstudy.sim.network.kernel.records import Train
from railstudy.sim.network.kernel.routing import send
from railstudy.sim.network.kernel.running_on import runs_on
from railstudy.sim.network.kernel.terminals import begin_empty, leave_terminal, serve
from railstudy.sim.network.kernel.timers import first_timer, is_any_due, take_timer
from railstudy.sim.network.kernel.trips import begin_service, begin_trip
from railstudy.sim.network.kernel.waiting import make_ready, stop_waiting
from railstudy.sim.network.kernel.world import World

LARGE_RAILWAY = 1000
"""Resources beyond which a railway does not fit the processor's nearest caches."""
DISPATCHER = ACTOR_MASK + 1
"""The actor that offers moves. It comes after every timer of the same tick."""


@inlined
def _next_ready(w: World) -> int:
    number = w.ready[TOP] & ACTOR_MASK
    w.clock.ready = drop_top(w.ready, w.clock.ready)
    w.trains[number].queued = False
    return number


@inlined
def act(w: World, actor: int) -> None:
    """Answers an actor's timer. DISPATCHER plus a train's number answers that train, which has left the ready ones."""
    if actor >= DISPATCHER:
        train = w.trains[actor - DISPATCHER]
        goes_on = train.state == State.READY and dispatch(w, train)
        if not goes_on and (train.precedes or train.keeps_room):
            _follow_up(w, train)
    elif actor >= ALARM:
        _ring(w, w.trains[actor - ALARM])
        return
    else:
        train = w.trains[actor]
        goes_on = train.state == State.UNDER_WAY or _resume(w, train)
    if goes_on:
        travel(w, train)


@compiled
def _follow_up(w: World, train: Train) -> None:
    if train.keeps_room and train.state == State.WAITING:
        review_room(w, train)
    elif train.running and train.waypoint == train.last_waypoint:
        book_early(w, train, True)


@inlined
def _ring(w: World, train: Train) -> None:
    if train.alarm_at == w.clock.now:
        if train.state == State.WAITING:
            stop_waiting(w, train)
        make_ready(w, train)


@compiled
def _resume(w: World, train: Train) -> bool:
    """True if the train is now on its way."""
    if train.state == State.SERVING:
        serve(w, train)
        return False
    if train.state == State.CHOOSING:
        send(w, train, train.choice)
        return True
    if train.role == Role.SERVICE:
        return begin_service(w, train)
    if train.state == State.SERVED:
        leave_terminal(w, train)
    elif train.state == State.DUE:
        begin(w, train, Doing.RUNNING, NONE)
        if train.role == Role.LIGHT:
            begin_trip(w, train, w.districts[train.owner].leg)
            return True
        begin_empty(w, train)
    return train.loaded or is_wanted(w, train)


@inlined
def _is_calm(w: World) -> bool:
    return w.clock.overdue == NONE and w.clock.closed_until <= w.clock.now and w.rules.keep_order == 0


@inlined
def _needs_room(w: World) -> bool:
    return max(w.clock.fresh_booking, w.clock.fresh_waypoint) > w.clock.pool_limit


@inlined
def _fetch_ahead(w: World, timer: int) -> None:
    """Sends for the records of the likely next event while this one runs, and for the trains that may come after it."""
    following = EMPTY
    for node in range(8, 16):
        key = w.timers[node]
        following = min(following, EMPTY if key == timer else key)
        prefetch(w.trains[0 if key == EMPTY else key & (ALARM - 1)], 0)
    if following == EMPTY:
        return
    train = w.trains[following & (ALARM - 1)]
    prefetch(train, 1)
    prefetch(w.waypoints[train.waypoint], 0)
    prefetch(w.bookings[train.stand], 0)
    prefetch(foreseen(w, train, train.limit + 1), 0)
    here, entry, yard = w.steps[train.limit], w.steps[train.limit + 1], w.steps[train.limit + 2]
    prefetch(here, 3)
    prefetch(here, 4)
    prefetch(w.resources[entry.timeline], 0)
    for step in (here, yard):
        prefetch(w.resources[step.timeline], 0)
        prefetch(w.resources[step.resource], 0)
    own = YARD_BOOKINGS * min(max(yard.timeline - w.rules.first_yard, 0), w.rules.yards - 1)
    prefetch(w.bookings[own], 0)
    prefetch(w.bookings[own], 1)


@entry_point
def run_until(w: World, end: int, log_room: int) -> bool:
    """The compiled driver. Runs every event before `end`, or returns False once the log or a pool is full."""
    clock, is_large = w.clock, w.rules.resources > LARGE_RAILWAY and w.clock.first_leaf >= 16
    while clock.logged < log_room and not _needs_room(w):
        if clock.ready > 0 and not is_any_due(w):
            number = _next_ready(w)
            actor, may_run_on = DISPATCHER + number, not w.trains[number].running
        else:
            timer = first_timer(w)
            if timer >> ACTOR_BITS >= end:
                return True
            take_timer(w, timer)
            clock.now = timer >> ACTOR_BITS
            actor = number = timer & ACTOR_MASK
            if is_large:
                _fetch_ahead(w, timer)
            may_run_on = actor < ALARM and clock.ready == 0 and w.trains[number].running and not is_any_due(w)
        if may_run_on and _is_calm(w) and runs_on(w, w.trains[number]):
            continue
        act(w, actor)
    return False


@entry_point
def run_one(w: World, now: int, actor: int) -> int:
    """For a driver with a calendar of its own. Returns the first of the timers that are set, and removes it.

    Called with the actor NONE, it only does that. DISPATCHER goes on for as long as no timer is due.
    """
    w.clock.now = now
    while actor != NONE:
        act(w, actor + _next_ready(w) if actor == DISPATCHER else actor)
        if actor != DISPATCHER or w.clock.ready == 0 or is_any_due(w) or _needs_room(w):
            break
    timer = first_timer(w)
    if timer == EMPTY:
        return NONE
    take_timer(w, timer)
    return timer
