"""Times a path: when the train's head enters each step, when its work there is done, and when its tail has left."""

from railstudy.sim.core.jit import compiled, inlined
from railstudy.sim.network.kernel.chance import draw, happens
from railstudy.sim.network.kernel.codes import MOMENT, NEVER, NONE, Action, Place
from railstudy.sim.network.kernel.foresight import foresee, foreseen
from railstudy.sim.network.kernel.path_records import Passage
from railstudy.sim.network.kernel.records import Step, Stop, Train
from railstudy.sim.network.kernel.world import World


@inlined
def time_path(w: World, train: Train, end: int, go: int) -> bool:
    """Fills `w.path` for a train that may start at `go` and then does not wait until the step `end`.

    True if a later start would only make all of it that much later.
    """
    limit, time, slack = train.limit, go, 0
    here, has_losses, overhangs = w.steps[limit], w.rules.has_losses, False
    foresee(w, train, end)
    if here.needs_power:
        time = _coupled_by(w, train, here, time)
    w.found.litres = 0.0
    loss = _starting_loss(w, train, here, go, time > go) if has_losses else 0
    w.path[0].cleared, number = time, limit
    while number < end:
        number += 1
        step, passage = w.steps[number], w.path[number - limit]
        passage.enter, passage.blocks_until, passage.slack = time, time, slack
        passage.timeline, passage.first_stop, passage.parked = step.timeline, step.first_stop, False
        overhangs |= not step.takes_all
        if step.place == Place.BLOCK:
            time += foreseen(w, train, number).value
            if has_losses:
                time, loss = time + loss + _segment_effort(w, number), 0
        else:
            passage.first_stop = foreseen(w, train, number).value
            if passage.first_stop < step.end_stop:
                slack += do_work(w, train, step, passage, number < end)
                time = passage.leave
                if has_losses and time > passage.enter and number < end:
                    loss = _restart(w, step, w.steps[number + 1])
        passage.leave = passage.cleared = time
    w.path[end - limit].cleared = NEVER
    if overhangs:
        _add_tails(w, train, end)
    return slack == 0 and not has_losses


@inlined
def put_off(w: World, steps: int, ticks: int) -> None:
    """Makes the path, of this many steps, later."""
    w.path[0].cleared += ticks
    for number in range(1, steps + 1):
        passage = w.path[number]
        passage.enter += ticks
        passage.leave += ticks
        passage.cleared += ticks
        passage.blocks_until += ticks
    w.path[steps].cleared = NEVER


@compiled
def work_ticks(w: World, train: Train, stop: Stop) -> int:
    """The least that a stop takes. The dispatcher and the train draw the same."""
    if stop.time == NONE:
        return 0
    time = w.times[stop.time]
    if stop.action == Action.FAIL and not happens(time, train.luck, time.chance * train.frailty):
        return 0
    return draw(w, time, train.luck, 1.0)


@compiled
def do_work(w: World, train: Train, step: Step, passage: Passage, goes_on: bool) -> int:
    """Returns the ticks that it stands only for a timed departure."""
    time, slack = passage.enter, 0
    for number in range(passage.first_stop, step.end_stop):
        stop = w.stops[number]
        if stop.action < Action.TAKE or goes_on:
            began = time
            time += work_ticks(w, train, stop)
            if stop.not_before != NONE and train.planned + stop.not_before > time:
                slack += train.planned + stop.not_before - time
                time = train.planned + stop.not_before
            if stop.blocks_main and time > began:
                passage.blocks_until = time
    passage.leave = time
    return slack


@compiled
def _coupled_by(w: World, train: Train, here: Step, time: int) -> int:
    for number in range(here.first_stop, here.end_stop):
        if w.stops[number].action >= Action.TAKE:
            time += work_ticks(w, train, w.stops[number])
    return time


@compiled
def _starting_loss(w: World, train: Train, here: Step, go: int, couples: bool) -> int:
    """Given run times allow for planned stops. Those from physics allow for none."""
    ahead = w.steps[train.limit + 1]
    worked = train.free_at > train.arrives_at or couples or here.place == Place.START
    waited = go > train.free_at + MOMENT
    if ahead.place == Place.END or not (worked or waited):
        return 0
    if w.efforts[ahead.time].starting > 0 or worked:
        return _restart(w, here, ahead)
    return w.rules.stop_ticks


@compiled
def _restart(w: World, here: Step, ahead: Step) -> int:
    """Braking is charged to the run after the stop, since a train does not know beforehand that it will be held."""
    if ahead.place == Place.END:
        return 0
    ticks = w.efforts[ahead.time].starting
    w.found.litres += w.efforts[ahead.time].starting_litres
    if here.place != Place.START:
        ticks += w.efforts[here.time].stopping
        w.found.litres += w.efforts[here.time].stopping_litres
    return ticks


@compiled
def _segment_effort(w: World, number: int) -> int:
    """Counts a segment's fuel on its last block, and returns the time to brake if the trip ends there."""
    if w.steps[number + 1].place != Place.YARD:
        return 0
    effort = w.efforts[w.steps[number].time]
    w.found.litres += effort.litres
    if w.steps[number + 2].place != Place.END:
        return 0
    w.found.litres += effort.stopping_litres
    return effort.stopping


@compiled
def _add_tails(w: World, train: Train, end: int) -> None:
    """Where a step or the next cannot take the whole train, it is held until the tail has left it."""
    for number in range(train.limit, end):
        passage = w.path[number - train.limit]
        if not (w.steps[number].takes_all and w.steps[number + 1].takes_all):
            passage.cleared = _tail_clears(w, train, number + 1)


@compiled
def _tail_clears(w: World, train: Train, number: int) -> int:
    """When the head is a train's length past the start of this step. A berth takes all, so it is no further."""
    left = train.length
    while True:
        step, passage = w.steps[number], w.path[number - train.limit]
        if step.takes_all or left <= step.metres:
            if step.place != Place.BLOCK or step.metres == 0:
                return passage.enter
            return passage.enter + int((passage.leave - passage.enter) * min(left / step.metres, 1.0) + 0.5)
        left -= step.metres
        number += 1


@compiled
def usual_ticks(w: World, train: Train, step: int) -> int:
    """The mean time of the segment that this step is on, or has just left."""
    time = w.steps[step].time
    return 0 if time == NONE else int(w.mean_ticks[time] * train.pace)
