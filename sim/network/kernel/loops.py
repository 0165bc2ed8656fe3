"""Where routes overlap all the way round, trains could fill a circle and each wait for the next.

A move into or within such a loop is granted only if the trains in it could then still leave one after another,
until too few remain to lock it. This is the banker's algorithm, with berths and helpers as its resources.
"""

from railstudy.sim.core.jit import compiled, inlined
from railstudy.sim.network.kernel.codes import NONE, Action, Hold
from railstudy.sim.network.kernel.power import count_helpers
from railstudy.sim.network.kernel.records import Step, Train
from railstudy.sim.network.kernel.waiting import wake
from railstudy.sim.network.kernel.world import World


@inlined
def is_safe_to_move(w: World, train: Train, end: int) -> bool:
    """For the path that has just been found, which is granted if so."""
    number = w.steps[end].loop
    loop = w.resources[number]
    if loop.used + (train.loop != number) < loop.capacity:
        loop.holder = NONE
        return True
    return _keeps_order_of_leaving(w, train, end) or _try_move(w, train, end)


@compiled
def _keeps_order_of_leaving(w: World, train: Train, end: int) -> bool:
    """Whether the trains could still leave in the order last found: none that goes before this one needs the berth."""
    berth = w.steps[end]
    if train.loop != berth.loop or w.resources[berth.loop].holder == NONE or w.steps[train.limit].needs_power:
        return False
    if berth.hold == Hold.PIECE and not w.path[end - train.limit].parked:
        number = w.resources[berth.loop].holder
        while number != NONE and number != train.id:
            other = w.trains[number]
            if other.loop == berth.loop and _will_pass(w, other, berth.resource):
                return False
            number = other.leaves_next
    return True


@inlined
def _will_pass(w: World, train: Train, resource: int) -> bool:
    """A binary search for the first step on the resource that is past the train's limit."""
    low, high = w.first_visits[resource], w.first_visits[resource + 1]
    end = high
    while low < high:
        middle = (low + high) >> 1
        if w.visits[middle] <= train.limit:
            low = middle + 1
        else:
            high = middle
    return low < end and w.visits[low] < w.legs[train.leg].end_step


@compiled
def _try_move(w: World, train: Train, end: int) -> bool:
    here, berth = w.steps[train.limit], w.steps[end]
    limit, old_loop = train.limit, train.loop
    left, reached = w.resources[here.resource], w.resources[berth.resource]
    left_stand, reached_stand = left.stand, reached.stand
    if left_stand == train.id:
        left.stand = NONE
    if berth.hold == Hold.PIECE and not w.path[end - limit].parked:
        reached.stand = train.id
    train.limit, train.loop = end, berth.loop
    _enrol(w, train)
    count_helpers(w, train, here, 1)
    safe = can_clear(w, train)
    count_helpers(w, train, here, -1)
    train.limit, train.loop = limit, old_loop
    reached.stand = reached_stand
    left.stand = left_stand
    return safe


@compiled
def can_clear(w: World, mover: Train) -> bool:
    """Of the loop that the train is in. If so, its `holder` leaves first, and the others follow by `leaves_next`.

    A refused train asks again whenever another moves, and is mostly refused again. Trains that could not leave
    by themselves cannot among more, so those that were last stuck with it are tried first, without the rest.
    """
    members, loop, mark = w.whole_scratch, w.resources[mover.loop], 1 << (mover.id % 63)
    if mover.refused and _let_leave(w, mover.loop, _gather(w, mover.loop, mark)) >= loop.capacity:
        return False
    count = _gather(w, mover.loop, 0)
    inside = _let_leave(w, mover.loop, count)
    if inside >= loop.capacity:
        for place in range(count):
            train = w.trains[members[place]]
            train.stuck_with = train.stuck_with | mark if place < inside else train.stuck_with & ~mark
        return False
    loop.holder = NONE
    for place in range(inside, count):
        w.trains[members[place]].leaves_next, loop.holder = loop.holder, members[place]
    return True


@compiled
def _gather(w: World, loop_number: int, mark: int) -> int:
    """Lists in `whole_scratch` the loop's trains that have this mark, and counts them. The rest count as gone."""
    inside, number = 0, w.clock.first_in_loops
    while number != NONE:
        train = w.trains[number]
        train.is_inside = (train.loop == loop_number) & (train.stuck_with & mark == mark)
        train.cursor, train.in_way, w.whole_scratch[inside] = train.limit, NONE, number
        inside += train.is_inside
        number = train.next_in_loops
    return inside


@compiled
def _let_leave(w: World, loop_number: int, inside: int) -> int:
    """Until too few remain to lock the loop, or none can. Returns their number, and lists the others after them."""
    members, index, tried = w.whole_scratch, 0, 0
    while tried < inside and inside >= w.resources[loop_number].capacity:
        index = 0 if index >= inside else index
        train = w.trains[members[index]]
        if train.in_way == NONE or not w.trains[train.in_way].is_inside:
            while w.steps[train.cursor].loop == loop_number and _next_move_is_clear(w, train, inside):
                train.cursor = w.steps[train.cursor].move_end
            train.is_inside = w.steps[train.cursor].loop == loop_number
        if train.is_inside:
            index, tried = index + 1, tried + 1
        else:
            inside, tried = inside - 1, 0
            members[index], members[inside] = members[inside], train.id
    return inside


@inlined
def _next_move_is_clear(w: World, train: Train, inside: int) -> bool:
    here = w.steps[train.cursor]
    for number in range(train.cursor + 1, here.move_end + 1):
        stand = w.resources[w.steps[number].resource].stand
        if stand != NONE and stand != train.id and w.trains[stand].is_inside:
            train.in_way = stand
            return False
    return not here.needs_power or _helpers_can_come(w, here, inside)


@compiled
def _helpers_can_come(w: World, here: Step, inside: int) -> bool:
    for number in range(here.first_stop, w.steps[here.move_end].first_stop):
        stop = w.stops[number]
        if stop.action == Action.TAKE and stop.district != NONE:
            holders = 0
            for index in range(inside):
                holders += w.attached[w.whole_scratch[index] * w.rules.districts + stop.district]
            if holders > w.districts[stop.district].most_held:
                return False
    return True


@compiled
def change_loop(w: World, train: Train, loop_number: int) -> None:
    """Any change among a loop's trains may make a refused move safe."""
    if train.loop != NONE:
        w.resources[train.loop].used -= 1
        wake(w, w.resources[train.loop])
        if loop_number != train.loop:
            w.resources[train.loop].holder = NONE
    if loop_number != NONE:
        w.resources[loop_number].used += 1
        _enrol(w, train)
    train.loop = loop_number


@inlined
def _enrol(w: World, train: Train) -> None:
    """Lists a train that has ever been in a loop. Most of a service's spare trains never are, and are not looked at."""
    if not train.is_enrolled:
        before, after = NONE, w.clock.first_in_loops
        while after != NONE and after < train.id:
            before, after = after, w.trains[after].next_in_loops
        if before == NONE:
            w.clock.first_in_loops = train.id
        else:
            w.trains[before].next_in_loops = train.id
        train.is_enrolled, train.next_in_loops = True, after
