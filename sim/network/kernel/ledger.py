"""Charges every tick of every train to what it was doing, and logs single events when asked to."""

from railstudy.sim.core.jit import compiled, entry_point, inlined
from railstudy.sim.network.kernel.backlog import count_backlog
from railstudy.sim.network.kernel.bookings import booked_until_now
from railstudy.sim.network.kernel.codes import DOINGS, NONE, Doing, Entry, Place, Role
from railstudy.sim.network.kernel.records import LogRow, Resource, Train
from railstudy.sim.network.kernel.world import World


@compiled
def begin(w: World, train: Train, doing: int, about: int) -> None:
    """Ends the train's spell, and starts another."""
    book(w, train)
    if w.clock.recording:
        _log_spell(w, train)
    if (train.doing >= Doing.MEET) != (doing >= Doing.MEET):
        _count_waiting(w, train, 1 if doing >= Doing.MEET else -1)
    train.doing = doing
    train.about = about
    train.began = w.clock.now


@inlined
def _count_waiting(w: World, train: Train, change: int) -> None:
    """An approach is in use while any train waits on it, however many do."""
    step = w.steps[train.step]
    if step.place == Place.YARD and not train.parked:
        approach = w.resources[step.resource]
        _book_use(w, approach, approach.used > 0)
        approach.used += change


@inlined
def book(w: World, train: Train) -> None:
    """Charges the time since the train was last booked to what it is doing, and where."""
    spent = w.clock.now - train.booked_to
    train.booked_to = w.clock.now
    w.train_ticks[train.id * DOINGS + train.doing] += spent
    if train.doing <= Doing.RUNNING:
        return
    place = w.steps[train.step].resource
    w.place_ticks[train.doing * w.rules.resources + place] += spent
    if train.about != NONE:
        w.caused_ticks[train.about] += spent
    if (train.doing == Doing.TERMINAL or train.doing == Doing.HELPER) and train.terminal != NONE:
        queue = train.terminal * w.rules.yards + w.resources[place].yard
        w.queue_ticks[2 * queue + (train.doing == Doing.HELPER)] += spent


@compiled
def change_use(w: World, pool_number: int, change: int) -> None:
    """Takes locomotives from a pool or returns them, and keeps its peak."""
    pool = w.resources[pool_number]
    _book_use(w, pool, pool.used)
    pool.used += change
    if pool.used > w.peaks[pool_number]:
        w.peaks[pool_number] = pool.used
    if w.clock.recording:
        row = _new_row(w, Entry.USE, w.clock.now, w.clock.now)
        row.about = pool_number
        row.extra = pool.used


@inlined
def _book_use(w: World, resource: Resource, used: int) -> None:
    resource.busy += used * (w.clock.now - resource.counted_to)
    resource.counted_to = w.clock.now


@compiled
def log_move(w: World, train: Train, arrived: int) -> None:
    """Logs the train's run over one segment."""
    row = _train_row(w, train, Entry.MOVE, train.entered_at, arrived)
    row.extra, row.overruns, row.lane = train.granted_at, train.overruns, train.lane


@compiled
def log_trip(w: World, train: Train, ended: int) -> None:
    """Logs the train's whole trip."""
    row = _train_row(w, train, Entry.TRIP, train.trip_began, ended)
    row.step = train.leg
    row.about = train.locomotives if train.role == Role.LIGHT else train.journeys
    row.extra = train.planned


@compiled
def _log_spell(w: World, train: Train) -> None:
    if train.doing > Doing.RUNNING and train.began < w.clock.now and train.trip != NONE:
        row = _train_row(w, train, Entry.SPELL, train.began, w.clock.now)
        row.doing = train.doing
        row.about = train.about
        row.parked = train.parked or train.stored
        row.extra = train.task


@compiled
def _train_row(w: World, train: Train, entry: int, start: int, end: int) -> LogRow:
    row = _new_row(w, entry, start, end)
    row.train = train.id
    row.trip = train.trip
    row.step = train.step
    return row


@compiled
def _new_row(w: World, entry: int, start: int, end: int) -> LogRow:
    # The drivers empty the log long before it fills. Should it fill all the same, they see that it overran.
    row = w.log[w.clock.logged if w.clock.logged < w.clock.log_size else 0]
    w.clock.logged += 1
    row.entry = entry
    row.start = start
    row.end = end
    return row


@entry_point
def settle(w: World, now: int, close_log: bool) -> None:
    """Brings every total up to `now`, so that it can be read. Closing the log adds what is still going on."""
    w.clock.now = now
    for number in range(w.rules.resources):
        resource = w.resources[number]
        if resource.used > 0:
            _book_use(w, resource, 1 if number < w.rules.approaches else resource.used)
        w.held_ticks[number] = resource.busy + booked_until_now(w, number)
    count_backlog(w)
    for number in range(w.rules.trains):
        train = w.trains[number]
        book(w, train)
        if close_log and train.doing != Doing.UNFORMED and train.trip != NONE:
            place = w.steps[train.step].place
            _log_spell(w, train)
            if place == Place.BLOCK:
                log_move(w, train, NONE)
            if place != Place.END:
                log_trip(w, train, NONE)
