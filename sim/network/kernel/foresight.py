"""Draws a train's run times and failures some steps ahead of it.

A path may be tried many times, and each try would otherwise wait for the same draws. Each train keeps them in a ring
of its own, by step: for a block the ticks on it, and for any other step the first stop that will be made there.
"""

from railstudy.sim.core.jit import compiled, inlined
from railstudy.sim.network.kernel.chance import draw, happens
from railstudy.sim.network.kernel.codes import NONE, Action, Place
from railstudy.sim.network.kernel.records import Step, Train
from railstudy.sim.network.kernel.world import World

STEPS_DRAWN = 32


def ring_size(longest_path: int) -> int:
    """A power of two that holds any path, and the steps drawn past its end."""
    return 1 << (longest_path + STEPS_DRAWN + 1).bit_length()


@inlined
def foresee(w: World, train: Train, end: int) -> None:
    """Makes sure that the steps from the train's limit to `end` are drawn."""
    if end > train.drawn_to:
        _draw_ahead(w, train, end)


@inlined
def foreseen(w: World, train: Train, step: int) -> int:
    """What was drawn for this step."""
    return w.draws[_place_in_ring(w, train, step)]


@inlined
def take_leg(train: Train, leg: int, step: int) -> None:
    """Puts a standing train at a step of another leg, for which nothing is drawn yet."""
    train.leg, train.step, train.limit, train.drawn_to = leg, step, step, NONE


@inlined
def _place_in_ring(w: World, train: Train, step: int) -> int:
    return train.id * w.rules.ring + (step & (w.rules.ring - 1))


@compiled
def _draw_ahead(w: World, train: Train, end: int) -> None:
    leg, number = w.legs[train.leg], max(train.drawn_to, train.limit) + 1
    last = leg.decision_step if train.undecided else leg.end_step - 1
    last = max(end, min(number + STEPS_DRAWN, last))
    while number <= last:
        step = w.steps[number]
        if step.place == Place.BLOCK:
            ticks, share = _run_ticks(w, train, step), 0
            if step.blocks > 1:
                share = ticks // step.blocks
            w.draws[_place_in_ring(w, train, number)] = (
                ticks - share * (step.blocks - 1) if step.is_entry else share
            )
            number += 1
            while w.steps[number].place == Place.BLOCK and number <= last:
                w.draws[_place_in_ring(w, train, number)] = share
                number += 1
            if number > last:
                break
            step = w.steps[number]
        w.draws[_place_in_ring(w, train, number)] = _first_stop(w, train, step)
        number += 1
    train.drawn_to = last


@inlined
def _run_ticks(w: World, train: Train, block: Step) -> int:
    """The train's time over this block's segment, which may be a slow run. Its blocks share it equally."""
    time = w.times[block.time]
    is_slow = time.chance > 0 and happens(time, train.luck, time.chance)
    time = w.times[block.time + is_slow * (time.slow - block.time)]
    return max(draw(w, time, train.luck, train.pace), block.blocks)


@inlined
def _first_stop(w: World, train: Train, step: Step) -> int:
    """Most stops are failures that do not happen. The train is spared looking at those again."""
    if step.first_stop == step.end_stop or w.stops[step.first_stop].action != Action.FAIL:
        return step.first_stop
    time = w.times[w.stops[step.first_stop].time]
    return step.first_stop + (not happens(time, train.luck, time.chance * train.frailty))
