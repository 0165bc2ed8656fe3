"""Gets a train past a berth that is taken: it runs through, or the train that stands there books its way early."""

from railstudy.sim.core.jit import compiled, inlined
from railstudy.sim.network.kernel.codes import MOMENT, NEVER, NONE, RETRY, Doing, Place, State
from railstudy.sim.network.kernel.granting import grant
from railstudy.sim.network.kernel.loops import is_safe_to_move
from railstudy.sim.network.kernel.order import out_of_order_at
from railstudy.sim.network.kernel.paths import find_path
from railstudy.sim.network.kernel.records import Train
from railstudy.sim.network.kernel.timing import usual_ticks
from railstudy.sim.network.kernel.turns import better_turn
from railstudy.sim.network.kernel.waiting import sleep, stop_waiting
from railstudy.sim.network.kernel.world import World

MOST_URGED = 48
"""Trains that book early, or try to, for the sake of one other."""
MOST_PASSED = 12
FASTER = 0.9
"""A train overtakes by right if it needs less than this share of the other's time."""


@compiled
def run_through(w: World, train: Train, end: int) -> int:
    """Follows a failed search for a path to `end`. Returns a later berth that the train has a path to, or NONE.

    With NONE, `found.leader` is the first train that was in the way.
    """
    found = w.found
    go, leader, by_right = found.go, found.leader, False
    for _ in range(MOST_PASSED):
        if found.obstacle != end or found.closed or not _may_go_on(w, train, end):
            break
        if found.leader != NONE:
            other = w.trains[found.leader]
            outruns = _outruns(w, train, other, end)
            if train.timed or not (outruns or _may_slip_by(w, train, other, end)):
                break
            by_right |= outruns
            found.retry_at = min(found.retry_at, w.clock.now + RETRY)
        end = w.steps[end].run_end
        if find_path(w, train, end, True):
            if found.go <= go or (by_right and not found.closed):
                return end
            break
        leader = found.leader if leader == NONE else leader
    found.go, found.leader = go, leader
    return NONE


@compiled
def _may_go_on(w: World, train: Train, berth: int) -> bool:
    """Whether the way on from a berth is known before the train gets there, and needs nothing but track."""
    step = w.steps[berth]
    if step.place == Place.END or step.needs_power:
        return False
    if train.undecided and berth == w.legs[train.leg].decision_step:
        return False
    return step.first_turn == step.end_turn or better_turn(w, train, berth) == NONE


@compiled
def _outruns(w: World, train: Train, other: Train, berth: int) -> bool:
    if w.steps[berth].place != Place.YARD or other.leg == train.leg:
        return False
    its_turn = min(other.free_at, other.asked_at if other.step == other.limit else NEVER) + other.rank
    if min(train.free_at, w.clock.now) + train.rank > its_turn:
        return False
    return usual_ticks(w, train, berth) < FASTER * usual_ticks(w, other, other.limit)


@compiled
def _may_slip_by(w: World, train: Train, other: Train, berth: int) -> bool:
    """Whether the other train is held, or at work, for long enough to be passed at no cost to it."""
    if w.steps[berth].place != Place.YARD or other.leg == train.leg:
        return False
    if other.state == State.WAITING:
        return other.doing != Doing.TERMINAL or other.terminal != train.terminal
    leaves = other.alarm_at if other.state == State.DELAYED else other.free_at
    passage = w.path[berth - train.limit]
    if passage.leave > passage.enter and train.rank >= other.rank:
        return False
    shares_track = w.steps[berth + 1].resource == w.steps[other.limit + 1].resource
    return passage.leave + (usual_ticks(w, train, berth + 1) if shares_track else 0) < leaves


@compiled
def book_early(w: World, first: Train, may_queue: bool) -> bool:
    """Books a train's next move before it asks. Trains in its way do likewise first, and those in theirs.

    Without `may_queue`, none books a path behind opposing trains. That would cut their convoy short.
    """
    depth = _push(w, first, 0)
    for _ in range(MOST_URGED):
        if depth == 0:
            break
        train = w.trains[w.urged[depth - 1]]
        end = _early_path(w, train, may_queue)
        if end != NONE:
            _grant_early(w, train, end)
            train.urged = False
            depth -= 1
            if depth == 0:
                return True
        elif w.found.leader == NONE or w.trains[w.found.leader].urged:
            break
        else:
            depth = _push(w, w.trains[w.found.leader], depth)
    for index in range(depth):
        w.trains[w.urged[index]].urged = False
    return False


@inlined
def _push(w: World, train: Train, depth: int) -> int:
    w.urged[depth], train.urged = train.id, True
    return depth + 1


@compiled
def _early_path(w: World, train: Train, may_queue: bool) -> int:
    found, end = w.found, w.steps[train.limit].run_end
    found.leader, found.searches = NONE, found.searches + 1
    if not _may_go_on(w, train, train.limit) or train.state == State.CHOOSING:
        return NONE
    if not find_path(w, train, end, True):
        end = run_through(w, train, end)
    if end == NONE:
        if found.leader != NONE and not found.closed:
            return NONE
        end = w.steps[train.limit].run_end
        if not find_path(w, train, end, False):
            found.leader = NONE
            return NONE
    found.leader = NONE
    if found.closed and not (train.timed and found.go <= train.free_at + RETRY):
        return NONE
    if not may_queue and found.cause == Doing.MEET and found.go > max(train.free_at, w.clock.now) + MOMENT:
        return NONE
    if w.rules.keep_order > 0 and out_of_order_at(w, train, end) != NONE:
        return NONE
    return end if w.steps[end].loop == NONE or is_safe_to_move(w, train, end) else NONE


@compiled
def _grant_early(w: World, train: Train, end: int) -> None:
    if train.state == State.WAITING:
        stop_waiting(w, train)
    grant(w, train, end)
    if train.state != State.UNDER_WAY:
        sleep(w, train, State.UNDER_WAY, 0)
