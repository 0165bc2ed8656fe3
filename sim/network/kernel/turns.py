"""Turns a train onto another way round a closure, or to another terminal when its own is shut."""

from railstudy.sim.core.jit import compiled
from railstudy.sim.network.kernel.closures import reopening, terminal_opens
from railstudy.sim.network.kernel.codes import NONE, Action, Place, Policy
from railstudy.sim.network.kernel.foresight import take_leg
from railstudy.sim.network.kernel.loops import can_clear
from railstudy.sim.network.kernel.paths import MOST_REPEATS
from railstudy.sim.network.kernel.plan import shortfall, trains_due
from railstudy.sim.network.kernel.records import Train
from railstudy.sim.network.kernel.timing import usual_ticks
from railstudy.sim.network.kernel.waiting import wake
from railstudy.sim.network.kernel.world import World


@compiled
def better_turn(w: World, train: Train, berth: int) -> int:
    """The way that is soonest to the same terminal, unless that is shut or cut off for long. NONE if it is this one."""
    step, start = w.steps[berth], max(w.clock.now, train.free_at)
    arrival, closed_for = _arrival(w, train, berth, start)
    best = NONE
    for number in range(step.first_turn, step.end_turn):
        if closed_for > 0 and w.legs[w.turns[number].leg].terminal == train.terminal:
            other, other_closed_for = _arrival(w, train, w.turns[number].step, start)
            if other < arrival:
                best, arrival, closed_for = number, other, other_closed_for
    if train.terminal == NONE or train.undecided or (w.rules.policy == Policy.CUSTOM and not train.loaded):
        return best
    served = terminal_opens(w, train.terminal, arrival)
    if served == arrival and closed_for <= w.rules.overdue_after:
        return best
    most_behind = 0.0
    for number in range(step.first_turn, step.end_turn):
        terminal = w.legs[w.turns[number].leg].terminal
        flow = NONE if terminal == train.terminal else _flow_to(w, train, terminal)
        if flow != NONE and shortfall(w, w.flows[flow], 0) > most_behind:
            other, other_closed_for = _arrival(w, train, w.turns[number].step, start)
            is_open = (
                other_closed_for <= w.rules.overdue_after and terminal_opens(w, terminal, other) == other
            )
            if is_open and other < served:
                best, most_behind = number, shortfall(w, w.flows[flow], 0)
    return best


@compiled
def _arrival(w: World, train: Train, berth: int, time: int) -> tuple[int, int]:
    """At the end of the leg with no other train about, and how much of that is spent waiting for closures."""
    closed_for, number = 0, berth + 1
    while w.steps[number].place != Place.END:
        step = w.steps[number]
        if step.is_entry:
            ticks = usual_ticks(w, train, number)
            for _ in range(MOST_REPEATS):
                opens = reopening(w, step.resource, time, time + ticks, step.tracks - 1, train.passenger)
                if opens == time:
                    break
                closed_for, time = closed_for + opens - time, opens
            time += ticks
        for each in range(step.first_stop, step.end_stop):
            if w.stops[each].time != NONE and w.stops[each].action != Action.FAIL:
                time += int(w.mean_ticks[w.stops[each].time])
        number += 1
    return time, closed_for


@compiled
def _flow_to(w: World, train: Train, terminal: int) -> int:
    """The row of the plan, furthest behind, that would take the train there."""
    fleet, best = w.fleets[train.owner], NONE
    for number in range(fleet.first_flow, fleet.end_flow):
        flow = w.flows[number]
        if train.loaded:
            leads_there = flow.destination == terminal and flow.origin == w.flows[train.flow].origin
        else:
            leads_there = flow.origin == terminal and (not w.rules.stop_at_plan or trains_due(w, flow) > 0)
        if (
            leads_there
            and flow.eligible
            and (best == NONE or shortfall(w, flow, 0) > shortfall(w, w.flows[best], 0))
        ):
            best = number
    return best


@compiled
def turn_if_sooner(w: World, train: Train) -> None:
    """For a train that stands at its limit with its work done. It stays as it is if the turn could lock a loop."""
    number = better_turn(w, train, train.limit)
    if number == NONE:
        return
    turn, leg, step = w.turns[number], train.leg, train.limit
    take_leg(train, turn.leg, turn.step)
    if train.loop != NONE:
        if not can_clear(w, train):
            take_leg(train, leg, step)
            return
        wake(w, w.resources[train.loop])
    train.stop += w.steps[turn.step].first_stop - w.steps[step].first_stop
    if w.legs[turn.leg].terminal != train.terminal:
        _change_flow(w, train, w.legs[turn.leg].terminal)


@compiled
def _change_flow(w: World, train: Train, terminal: int) -> None:
    old, number = w.flows[train.flow], _flow_to(w, train, terminal)
    new = w.flows[number]
    train.flow, train.terminal = number, terminal
    old.sent -= 1
    new.sent += 1
    if not train.loaded:
        w.terminals[old.origin].on_way -= 1
        w.terminals[new.origin].on_way += 1
    elif w.steps[train.step].place != Place.START:
        old.departed -= 1
        new.departed += 1
