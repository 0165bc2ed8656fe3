"""Carries a train along the path that has been booked for it."""

from railstudy.sim.core.jit import compiled, inlined
from railstudy.sim.network.kernel.codes import ACTOR_BITS, NONE, Doing, Place, Role, State
from railstudy.sim.network.kernel.ledger import begin, log_move, log_trip
from railstudy.sim.network.kernel.path_records import Waypoint
from railstudy.sim.network.kernel.records import Step, Train
from railstudy.sim.network.kernel.stops import make_stops
from railstudy.sim.network.kernel.terminals import enter_terminal
from railstudy.sim.network.kernel.timers import set_timer
from railstudy.sim.network.kernel.trips import end_light_run, end_service
from railstudy.sim.network.kernel.waiting import ask_to_move, queue_up, stand_for
from railstudy.sim.network.kernel.world import World


@inlined
def travel(w: World, train: Train) -> None:
    """Goes on until the train must spend time, or ask for its next path."""
    now = w.clock.now
    train.state = State.UNDER_WAY
    while True:
        if train.running and _arrive(w, train):
            return
        may_leave = train.waypoint != NONE and w.waypoints[train.waypoint].go <= now
        if train.stop < w.steps[train.step].end_stop and make_stops(w, train, may_leave):
            return
        if train.waypoint == NONE:
            ask_to_move(w, train)
            return
        ahead = w.waypoints[train.waypoint]
        if not may_leave:
            stand_for(w, train, ahead.cause, ahead.about)
            set_timer(w, train.id, ahead.go)
            return
        _set_off(w, train, ahead)
        if ahead.arrive > now:
            set_timer(w, train.id, ahead.arrive)
            return


@inlined
def _set_off(w: World, train: Train, ahead: Waypoint) -> None:
    if train.doing != Doing.RUNNING:
        begin(w, train, Doing.RUNNING, NONE)
    if w.steps[train.step + 1].is_entry:
        train.step, train.lane = train.step + 1, ahead.lane
        train.entered_at, train.granted_at, train.overruns = w.clock.now, ahead.granted_at, ahead.overruns
    train.running, train.parked = True, False
    if train.precedes and ahead.next == NONE and ahead.arrive > w.clock.now:
        queue_up(w, train, (ahead.arrive << ACTOR_BITS) | train.id)


@inlined
def _arrive(w: World, train: Train) -> bool:
    """True if the trip ends here."""
    number = train.waypoint
    waypoint = w.waypoints[number]
    step = w.steps[waypoint.step]
    train.step, train.stop, train.waypoint = waypoint.step, waypoint.stop, waypoint.next
    train.running, train.parked = False, waypoint.parked
    waypoint.next, w.clock.free_waypoint = w.clock.free_waypoint, number
    if step.place == Place.YARD:
        count_arrival(w, train, step)
    elif step.place == Place.END:
        _end_trip(w, train)
        return True
    return False


@inlined
def count_arrival(w: World, train: Train, yard: Step) -> None:
    """Adds the segment that the train has just run to the totals, and to the log."""
    approach = w.resources[yard.resource]
    approach.passes += 1
    train.km += approach.km
    train.tonne_km += approach.km * train.tonnes
    if w.clock.recording:
        log_move(w, train, w.clock.now)


@compiled
def _end_trip(w: World, train: Train) -> None:
    if w.clock.recording:
        log_trip(w, train, w.clock.now)
    if train.role == Role.FLEET:
        enter_terminal(w, train)
    elif train.role == Role.SERVICE:
        end_service(w, train)
    else:
        end_light_run(w, train)
