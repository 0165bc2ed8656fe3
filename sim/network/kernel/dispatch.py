"""Answers a train that asks to move: it is booked a path, told when to ask again, or left to wait for another."""

from railstudy.sim.core.jit import compiled, inlined
from railstudy.sim.network.kernel.codes import NEVER, NONE, RETRY, Doing, Place, State
from railstudy.sim.network.kernel.granting import grant
from railstudy.sim.network.kernel.heap import TOP
from railstudy.sim.network.kernel.loops import is_safe_to_move
from railstudy.sim.network.kernel.order import out_of_order_at, slot_list
from railstudy.sim.network.kernel.overdue import is_kept_at_origin, note_setback
from railstudy.sim.network.kernel.passing import MOST_PASSED, book_early, run_through
from railstudy.sim.network.kernel.paths import find_path
from railstudy.sim.network.kernel.power import waits_for_locomotives
from railstudy.sim.network.kernel.records import Step, Train
from railstudy.sim.network.kernel.turns import turn_if_sooner
from railstudy.sim.network.kernel.waiting import (
    make_ready,
    set_alarm,
    stand_for,
    turn_of,
    wait_behind,
    wait_for,
)
from railstudy.sim.network.kernel.world import World

CONVOY_RUNS = 2
"""A train waits this many of its own runs longer before it breaks into an opposing convoy: changing over costs one."""


@inlined
def dispatch(w: World, train: Train) -> bool:
    """True if the train has been given a path."""
    here = w.steps[train.limit]
    w.found.retry_at = NEVER
    if here.needs_power or here.first_turn < here.end_turn or w.clock.overdue != NONE:
        if _is_held_back(w, train):
            return False
        here = w.steps[train.limit]
    if not train.refused and _waits_for_holder(w, train, here):
        return False
    end = here.run_end
    is_clear = find_path(w, train, end, True)
    goes_now = is_clear and w.found.go == w.clock.now and w.rules.keep_order == 0
    if not goes_now or (w.steps[end].loop != NONE and not is_safe_to_move(w, train, end)):
        end = _settle_conflict(w, train, here, is_clear)
        if end == NONE:
            return False
    grant(w, train, end)
    return True


@inlined
def _waits_for_holder(w: World, train: Train, here: Step) -> bool:
    """The commonest wait needs no search: another train is on the only block that this one could enter."""
    ahead = w.steps[train.limit + 1]
    block = w.resources[ahead.timeline]
    if ahead.place != Place.BLOCK or block.counted_to <= w.clock.now or block.holder == train.id:
        return False
    if ahead.lanes > 1 or ahead.closable or here.needs_power or train.precedes or train.timed:
        return False
    stand_for(
        w,
        train,
        Doing.MEET.value if block.heading != ahead.heading else Doing.TRAIN_AHEAD.value,
        ahead.resource,
    )
    train.state, train.refused = State.DELAYED, True
    set_alarm(w, train, block.counted_to)
    return True


@compiled
def _is_held_back(w: World, train: Train) -> bool:
    if w.steps[train.limit].first_turn < w.steps[train.limit].end_turn:
        turn_if_sooner(w, train)
        w.found.retry_at = w.clock.now + RETRY
    here = w.steps[train.limit]
    if w.clock.overdue != NONE and is_kept_at_origin(w, train):
        return True
    blocker = train.blocker
    if here.needs_power and waits_for_locomotives(w, train, here):
        if train.refused and train.blocker != blocker:
            note_setback(w, train)
        train.refused = True
        return True
    return False


@compiled
def _settle_conflict(w: World, train: Train, here: Step, is_clear: bool) -> int:
    """Returns the end of the path to grant, or NONE once the train has been told to wait."""
    found, end, searches = w.found, here.run_end, w.found.searches
    if not is_clear:
        end = _find_way_past(w, train, here)
        if train.queued:
            return NONE
    if end != NONE and end != here.move_end:
        if _takes(w, train, end) and _may_have(w, train, end):
            return end
        if found.go > w.clock.now:
            found.retry_at = min(found.retry_at, found.go)
        end = NONE
    if end == NONE:
        end = here.run_end
        if not (is_clear or found.blocked) or found.searches != searches:
            is_clear = find_path(w, train, end, False)
        while end != here.move_end:
            if is_clear and _takes(w, train, end) and _may_have(w, train, end):
                return end
            end = _berth_before(w, here, end if found.obstacle == NONE else found.obstacle)
            is_clear = find_path(w, train, end, False)
    else:
        is_clear = True
    if is_clear and _takes(w, train, end):
        if _may_have(w, train, end):
            return end
        _wait_for_turn(w, train, end)
    elif is_clear or found.closed:
        stand_for(w, train, found.cause if is_clear else Doing.CURFEW.value, found.about)
        train.state = State.DELAYED
        set_alarm(w, train, found.go if found.closed else min(found.go, found.retry_at))
    else:
        _wait_for_berth(w, train)
    train.refused = True
    return NONE


@compiled
def _find_way_past(w: World, train: Train, here: Step) -> int:
    """Follows a search that a stand with no end has cut short."""
    found = w.found
    for _ in range(MOST_PASSED):
        end = run_through(w, train, here.run_end)
        if (
            end != NONE
            or found.leader == NONE
            or found.closed
            or not (here.urges or train.timed or train.precedes)
        ):
            return end
        if found.go > w.clock.now and not _is_out_of_patience(w, train, here.run_end):
            found.retry_at = min(found.retry_at, found.go)
            return NONE
        retry_at, train.urged = found.retry_at, True
        # To urge the train ahead would give it the berth or the terminal that this one may have waited longer for.
        leader, opposing = found.leader, NONE if train.timed else found.opposing
        may_queue = train.timed or train.precedes or found.obstacle < here.move_end
        moved = opposing != NONE and book_early(w, w.trains[opposing], may_queue)
        moved = moved or (leader != opposing and book_early(w, w.trains[leader], may_queue))
        found.retry_at, train.urged = retry_at, False
        if not moved:
            found.retry_at = min(retry_at, w.clock.now + RETRY)
            return NONE
        note_setback(w, train)
        if w.clock.ready > 0 and w.ready[TOP] < turn_of(train):
            make_ready(w, train)  # A train that has waited longer for the same berth goes first.
            return NONE
        if find_path(w, train, here.run_end, True):
            return here.run_end
    return NONE


@inlined
def _berth_before(w: World, here: Step, obstacle: int) -> int:
    berth = here.move_end
    while w.steps[berth].move_end < obstacle and w.steps[berth].move_end != NONE:
        berth = w.steps[berth].move_end
    return berth


@compiled
def _takes(w: World, train: Train, end: int) -> bool:
    """A train that cannot start now books nothing as a rule, so that others can use the track meanwhile."""
    found, now = w.found, w.clock.now
    if found.go == now:
        return True
    if found.closed:
        longest = w.rules.overdue_after
        return train.refused and now - train.asked_at >= longest and found.go - now <= longest
    return train.precedes or _is_out_of_patience(w, train, end)


@compiled
def _is_out_of_patience(w: World, train: Train, end: int) -> bool:
    if not train.refused:
        return False
    here, patience, segments, since = w.steps[train.limit], w.rules.claim_after, 0, train.asked_at
    for number in range(train.limit + 1, end):
        segments += w.steps[number].is_entry
    if segments > 1:
        patience += CONVOY_RUNS * (w.path[end - train.limit].enter - w.path[1].enter)
    elif not here.urges:
        patience += train.rank
    # Counted from the last train ahead of it in its queue. Else both queues would book at once, train about.
    calendar = w.calendars[w.steps[here.move_end].resource]
    if here.urges and calendar.last_from == here.resource and calendar.last_asked <= since:
        since = max(since, calendar.last_go)
    return w.clock.now - since >= patience


@compiled
def _may_have(w: World, train: Train, end: int) -> bool:
    if w.rules.keep_order > 0 and out_of_order_at(w, train, end) != NONE:
        return False
    return w.steps[end].loop == NONE or is_safe_to_move(w, train, end)


@compiled
def _wait_for_turn(w: World, train: Train, end: int) -> None:
    step = out_of_order_at(w, train, end) if w.rules.keep_order > 0 else NONE
    if step != NONE:
        wait_for(w, train, slot_list(w, step), Doing.MEET, w.steps[step].resource)
    else:
        note_setback(w, train)
        wait_for(w, train, w.steps[end].loop, Doing.TRAIN_AHEAD, w.steps[end].loop)
    _ask_again(w, train)


@compiled
def _wait_for_berth(w: World, train: Train) -> None:
    found = w.found
    blocker = w.steps[found.obstacle if found.leader == NONE else w.trains[found.leader].limit].timeline
    if train.refused and train.blocker != blocker and train.doing != Doing.CURFEW:
        note_setback(w, train)
    if found.leader == NONE:
        wait_for(w, train, blocker, Doing.TERMINAL, blocker)
    else:
        wait_behind(w, train, w.trains[found.leader], blocker, found.about)
    if train.next_waiting != NONE and w.trains[train.next_waiting].limit == train.limit:
        return  # One that waits for the very same move will ask again, and its going wakes this one.
    _ask_again(w, train)


@inlined
def _ask_again(w: World, train: Train) -> None:
    if w.found.retry_at != NEVER:
        set_alarm(w, train, w.found.retry_at)
