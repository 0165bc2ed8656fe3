"""Draws a train's run times and failures some steps ahead of it.

A path may be tried many times, and each try would otherwise wait for the same draws. Each train keeps them in a ring
of its own, by step.
"""

from railstudy.sim.core.jit import compiled, inlined
from railstudy.sim.network.kernel.chance import draw, happens
from railstudy.sim.network.kernel.codes import NONE, Action, Place
from railstudy.sim.network.kernel.records import Draw, Step, Train
from railstudy.sim.network.kernel.world import World

STEPS_DRAWN = 32


def ring_size(longest_path: int, most_blocks: int) -> int:
    """A power of two that holds any path, and the steps drawn past its end."""
    return 1 << (longest_path + STEPS_DRAWN + most_blocks + 1).bit_length()


@inlined
def foresee(w: World, train: Train, end: int) -> None:
    """Makes sure that the steps from the train's limit to `end` are drawn."""
    if end > train.drawn_to:
        _draw_ahead(w, train, end)


@inlined
def foreseen(w: World, train: Train, step: int) -> Draw:
    """What was drawn for this step."""
    return w.draws[train.id * w.rules.ring + (step & (w.rules.ring - 1))]


@inlined
def take_leg(train: Train, leg: int, step: int) -> None:
    """Puts a standing train at a step of another leg, for which nothing is drawn yet."""
    train.leg, train.step, train.limit, train.drawn_to = leg, step, step, NONE


@compiled
def _draw_ahead(w: World, train: Train, end: int) -> None:
    leg, number = w.legs[train.leg], max(train.drawn_to, train.limit) + 1
    last = leg.decision_step if train.undecided else leg.end_step - 1
    last = max(end, min(number + STEPS_DRAWN, last))
    while w.steps[number].place == Place.BLOCK and not w.steps[number].is_entry:
        number -= 1
    while number <= last:
        step = w.steps[number]
        if step.place == Place.BLOCK:
            number = _draw_segment(w, train, number)
            step = w.steps[number]
        foreseen(w, train, number).value = step.first_stop + _is_spared(w, train, step)
        number += 1
    train.drawn_to = number - 1


@inlined
def _draw_segment(w: World, train: Train, number: int) -> int:
    """Its blocks share the time equally, and the first has what is over. Returns the yard after."""
    block = w.steps[number]
    blocks = int(block.blocks)
    ticks, yard = max(_run_ticks(w, train, block), blocks), number + blocks
    share = ticks // blocks
    foreseen(w, train, number).value = ticks - share * (blocks - 1)
    # With one block this is the yard's place, to be written again. That costs less than a branch.
    foreseen(w, train, number + 1).value = share
    for each in range(number + 2, yard):
        foreseen(w, train, each).value = share
    return yard


@inlined
def _run_ticks(w: World, train: Train, block: Step) -> int:
    """The train's time over this block's segment, which may be a slow run."""
    time = w.times[block.time]
    is_slow = time.chance > 0 and happens(time, train.luck, time.chance)
    time = w.times[block.time + is_slow * (time.slow - block.time)]
    return draw(w, time, train.luck, train.pace)


@inlined
def _is_spared(w: World, train: Train, step: Step) -> bool:
    """Whether the step's first stop is a failure that does not happen, as most are."""
    if step.first_stop == step.end_stop or w.stops[step.first_stop].action != Action.FAIL:
        return False
    time = w.times[w.stops[step.first_stop].time]
    return not happens(time, train.luck, time.chance * train.frailty)
