"""Each train's timer and alarm, as two neighbouring leaves of a tournament.

A train whose timer rings nearly always sets another at once. So the tree is not mended when a timer is taken, but
when that train next sets one, or else before the first timer is read. A tally by tick says meanwhile if any is due.
"""

from railstudy.sim.core.jit import compiled, inlined
from railstudy.sim.network.kernel.codes import ACTOR_BITS, ACTOR_MASK, ALARM, LAST_TICK, NONE
from railstudy.sim.network.kernel.heap import EMPTY, TOP
from railstudy.sim.network.kernel.tournament import replace
from railstudy.sim.network.kernel.world import World

TALLY_BITS = 12


@inlined
def set_timer(w: World, actor: int, time: int) -> None:
    """An actor has one timer at most."""
    leaf, tick = leaf_of(w.clock.first_leaf, actor), min(time, LAST_TICK)
    if w.timers[leaf] != EMPTY:
        w.tallies[tally_of(w.timers[leaf] >> ACTOR_BITS)].timers -= 1
    w.tallies[tally_of(tick)].timers += 1
    replace(w.timers, leaf, (tick << ACTOR_BITS) | actor)
    if leaf | 1 == w.clock.taken_leaf:
        w.clock.taken_leaf = NONE


@inlined
def first_timer(w: World) -> int:
    """Its tick and its actor as one key, or EMPTY."""
    if w.clock.taken_leaf != NONE:
        _mend(w)
    return w.timers[TOP]


@compiled
def _mend(w: World) -> None:
    replace(w.timers, w.clock.taken_leaf, w.timers[w.clock.taken_leaf])
    w.clock.taken_leaf = NONE


@inlined
def take_timer(w: World, first: int) -> None:
    """Removes the timer that `first_timer` has just given."""
    leaf = leaf_of(w.clock.first_leaf, first & ACTOR_MASK)
    w.timers[leaf], w.clock.taken_leaf = EMPTY, leaf | 1
    w.tallies[tally_of(first >> ACTOR_BITS)].timers -= 1


@inlined
def is_any_due(w: World) -> bool:
    """Whether a timer is set for this very tick."""
    return w.tallies[tally_of(w.clock.now)].timers != 0 and first_timer(w) >> ACTOR_BITS == w.clock.now


@inlined
def leaf_of(first_leaf: int, actor: int) -> int:
    """A train's alarm follows its timer."""
    return first_leaf + 2 * (actor & (ALARM - 1)) + (actor >> (ACTOR_BITS - 1))


@inlined
def tally_of(tick: int) -> int:
    """Many ticks share a tally. The higher bits are folded in, since whole minutes differ little in the lower."""
    return (tick ^ (tick >> TALLY_BITS)) & ((1 << TALLY_BITS) - 1)
