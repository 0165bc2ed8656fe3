"""Gives an empty train its next row of the plan."""

import math

from railstudy.sim.core.jit import compiled
from railstudy.sim.network.kernel.assignment import assigned_column
from railstudy.sim.network.kernel.chance import uniform
from railstudy.sim.network.kernel.closures import terminal_opens
from railstudy.sim.network.kernel.codes import NONE, TICKS_PER_MINUTE, Policy
from railstudy.sim.network.kernel.foresight import take_leg
from railstudy.sim.network.kernel.loops import can_clear
from railstudy.sim.network.kernel.plan import shortfall, trains_due
from railstudy.sim.network.kernel.records import Train
from railstudy.sim.network.kernel.scores import return_leg, score
from railstudy.sim.network.kernel.traffic_records import Flow
from railstudy.sim.network.kernel.waiting import wake
from railstudy.sim.network.kernel.world import World


@compiled
def make_offers(w: World, train: Train) -> None:
    """Leaves out the rows that are not yet due, and then those whose terminal will be shut, while others remain."""
    if not (w.rules.stop_at_plan or w.rules.terminals_close):
        return
    fleet, best = w.fleets[train.owner], 0
    for number in range(fleet.first_flow, fleet.end_flow):
        best = max(best, _fitness(w, train, w.flows[number]))
    for number in range(fleet.first_flow, fleet.end_flow):
        w.flows[number].on_offer = _fitness(w, train, w.flows[number]) == best


@compiled
def _fitness(w: World, train: Train, flow: Flow) -> int:
    if not flow.eligible:
        return 0
    is_due = not w.rules.stop_at_plan or trains_due(w, flow) > 0
    return 1 + 2 * is_due + (w.rules.policy == Policy.CUSTOM or will_be_open(w, train, flow))


@compiled
def will_be_open(w: World, train: Train, flow: Flow) -> bool:
    """Whether the row's loading terminal will be open when the train could get there."""
    hours = w.legs[return_leg(w, train, flow)].travel_hours
    arrival = w.clock.now + int(min(hours, 1e6) * 60 * TICKS_PER_MINUTE)
    return terminal_opens(w, flow.origin, arrival) == arrival


@compiled
def choose_flow(w: World, train: Train) -> int:
    """Ties go to the row furthest behind its plan, and then to the first."""
    column = NONE
    if w.rules.policy == Policy.RANDOM:
        column = _random_column(w, train)
    elif w.rules.policy == Policy.ASSIGNMENT:
        column = assigned_column(w, train)
    fleet = w.fleets[train.owner]
    best, best_score, best_shortfall = NONE, -math.inf, 0.0
    for number in range(fleet.first_flow, fleet.end_flow):
        flow = w.flows[number]
        if flow.on_offer and (column == NONE or w.terminals[flow.origin].column == column):
            value, behind = score(w, train, flow, 0), shortfall(w, flow, 0)
            if best == NONE or value > best_score or (value == best_score and behind > best_shortfall):
                best, best_score, best_shortfall = number, value, behind
    return best


@compiled
def _random_column(w: World, train: Train) -> int:
    """Each eligible terminal draws a number, however many rows it has, and the highest wins."""
    fleet = w.fleets[train.owner]
    column, highest = NONE, 0.0
    for number in range(fleet.first_flow, fleet.end_flow):
        terminal = w.terminals[w.flows[number].origin]
        drawn = uniform(train.luck ^ w.times[terminal.time].key)
        if w.flows[number].on_offer and drawn > highest:
            column, highest = terminal.column, drawn
    return column


@compiled
def send(w: World, train: Train, flow_number: int) -> None:
    """Until now the train was bound for where it last loaded. It stays so if the change could lock a loop."""
    leg = train.leg
    _switch_leg(w, train, return_leg(w, train, w.flows[flow_number]))
    if train.loop == NONE:
        train.flow = flow_number
    elif can_clear(w, train):
        train.flow = flow_number
        wake(w, w.resources[train.loop])
    else:
        _switch_leg(w, train, leg)
    flow = w.flows[train.flow]
    flow.sent += 1
    w.terminals[flow.origin].on_way += 1
    train.undecided = False
    w.fleets[train.owner].undecided -= 1


@compiled
def _switch_leg(w: World, train: Train, leg_number: int) -> None:
    """A fleet's empty legs from one terminal are alike up to the decision, which is its step's first stop."""
    leg = w.legs[leg_number]
    take_leg(train, leg_number, leg.decision_step)
    train.terminal = leg.terminal
    train.stop = w.steps[leg.decision_step].first_stop + 1
