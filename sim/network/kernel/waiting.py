"""Timers, and the lists on which trains wait. A train is woken only by what it waits for."""

from railstudy.sim.core.jit import compiled, inlined
from railstudy.sim.network.kernel.codes import (
    ACTOR_BITS,
    ALARM,
    NONE,
    Doing,
    Place,
    Role,
    State,
)
from railstudy.sim.network.kernel.heap import push
from railstudy.sim.network.kernel.ledger import begin
from railstudy.sim.network.kernel.records import Resource, Train
from railstudy.sim.network.kernel.timers import set_timer
from railstudy.sim.network.kernel.world import World


@inlined
def sleep(w: World, train: Train, state: int, ticks: int) -> None:
    """Puts the train in this state until its timer rings."""
    train.state = state
    set_timer(w, train.id, w.clock.now + ticks)


@inlined
def set_alarm(w: World, train: Train, time: int) -> None:
    """An alarm that rings at another time than `alarm_at` has been called off."""
    train.alarm_at = time
    set_timer(w, ALARM + train.id, time)


@inlined
def ask_to_move(w: World, train: Train) -> None:
    """Starts the train's wait for a path from now."""
    train.asked_at = train.free_at = w.clock.now
    make_ready(w, train)


@inlined
def make_ready(w: World, train: Train) -> None:
    """Queues the train for an answer from the dispatcher."""
    train.state, train.alarm_at = State.READY, NONE
    queue_up(w, train, turn_of(train))


@inlined
def turn_of(train: Train) -> int:
    """Ordering by the time of asking plus a handicap is the same as letting priority rise with waiting."""
    return ((train.asked_at + train.rank) << ACTOR_BITS) | train.id


@inlined
def queue_up(w: World, train: Train, turn: int) -> None:
    """Puts the train on the heap of ready ones, unless it is there already."""
    if not train.queued:
        train.queued = True
        w.clock.ready = push(w.ready, w.clock.ready, turn)


@compiled
def wake(w: World, resource: Resource) -> None:
    """Makes ready every train that waits for this resource."""
    while resource.waiting != NONE:
        train = w.trains[resource.waiting]
        resource.waiting = train.next_waiting
        make_ready(w, train)


@compiled
def stop_waiting(w: World, train: Train) -> None:
    """Takes the train off the list on which it waits."""
    resource = w.resources[train.blocker]
    if resource.waiting == train.id:
        resource.waiting = train.next_waiting
        return
    before = w.trains[resource.waiting]
    while before.next_waiting != train.id:
        before = w.trains[before.next_waiting]
    before.next_waiting = train.next_waiting


@compiled
def wait_for(w: World, train: Train, blocker: int, cause: int, about: int) -> None:
    """Puts the train on a resource's list, and charges its wait to this cause."""
    stand_for(w, train, cause, about)
    train.state, train.blocker, train.leader = State.WAITING, blocker, NONE
    train.next_waiting = w.resources[blocker].waiting
    w.resources[blocker].waiting = train.id


@compiled
def wait_behind(w: World, train: Train, leader: Train, blocker: int, about: int) -> None:
    """A queue is charged to whatever holds its first train."""
    cause = Doing.TRAIN_AHEAD.value
    if leader.doing >= Doing.MEET and leader.about != NONE and leader.step == leader.limit:
        about = leader.about
        if leader.doing == Doing.TERMINAL and leader.terminal == train.terminal:
            cause = Doing.TERMINAL.value
    wait_for(w, train, blocker, cause, about)
    train.leader = leader.id


@compiled
def stand_for(w: World, train: Train, cause: int, about: int) -> None:
    """Charges the train's wait from now on. Those behind it look again, since they may now pass it."""
    if train.doing != cause or train.about != about:
        begin(w, train, cause, about)
        if train.stand != NONE and train.step == train.limit:
            _wake_followers(w, train)
    if w.steps[train.step].place == Place.START and train.role == Role.FLEET and not train.standing:
        _stand_at_terminal(w, train)


@inlined
def _wake_followers(w: World, train: Train) -> None:
    number = w.resources[w.steps[train.step].timeline].waiting
    while number != NONE:
        follower = w.trains[number]
        number = follower.next_waiting
        if follower.leader == train.id:
            stop_waiting(w, follower)
            make_ready(w, follower)


@compiled
def _stand_at_terminal(w: World, train: Train) -> None:
    terminal = w.terminals[train.served_at]
    train.standing = True
    terminal.standing += 1
    if terminal.standing > terminal.peak_standing:
        terminal.peak_standing = terminal.standing
