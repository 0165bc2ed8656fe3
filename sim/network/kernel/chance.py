"""Random draws with no generator state.

A draw is a hash of the seed, the train, its journey and the source of chance. So two configurations meet the same
luck wherever they do the same thing, and adding a train changes no other train's draws.
"""

import math

import numpy as np

from railstudy.sim.core.jit import compiled, inlined
from railstudy.sim.network.kernel.codes import LONGEST, QUANTILE_STEPS, Shape
from railstudy.sim.network.kernel.records import Bits, Time
from railstudy.sim.network.kernel.world import World

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)
_WHETHER = np.uint64(1)
_ANGLE = np.uint64(2)


@inlined
def mix(bits: Bits) -> Bits:
    """SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = bits * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@compiled
def journey_luck(w: World, key: Bits, journey: int) -> Bits:
    """The random stream of one journey, from the seed, the train's key and the journey's number."""
    return mix(mix(mix(w.clock.seed) + key) + np.uint64(journey))


@inlined
def uniform(bits: Bits) -> float:
    """Strictly between 0 and 1."""
    return (float(np.int64(mix(bits) >> np.uint64(12))) + 0.5) / (1 << 52)


@inlined
def happens(time: Time, luck: Bits, chance: float) -> bool:
    """Whether an event of this probability occurs, on this stream and at this place."""
    return uniform(luck + time.key + _WHETHER) < chance


@inlined
def draw(w: World, time: Time, luck: Bits, pace: float) -> int:
    """Ticks."""
    value = 0.0
    if time.family == Shape.TRIANGULAR:
        u = uniform(luck + time.key)
        # On the unit interval with its mode at `a`, measured from the nearer end: a branch would be mispredicted.
        end = 1.0 * (u >= time.a)
        value = abs(end - math.sqrt((end - u) * (end - time.a)))
    elif time.family != Shape.CONSTANT:
        value = _draw_other(w, time, luck + time.key)
    ticks = (time.shift + time.factor * value) * pace + time.fixed + 0.5
    return 0 if ticks < 0 else LONGEST if ticks > LONGEST else int(ticks)


@compiled
def _draw_other(w: World, time: Time, bits: Bits) -> float:
    u = uniform(bits)
    if time.family == Shape.UNIFORM:
        return u
    if time.family == Shape.EXPONENTIAL:
        return -math.log(u)
    if time.family == Shape.TABLE:
        below = int(u * QUANTILE_STEPS)
        at = int(time.a) + below
        return w.quantiles[at] + (u * QUANTILE_STEPS - below) * (w.quantiles[at + 1] - w.quantiles[at])
    normal = time.a + time.b * math.sqrt(-2 * math.log(u)) * math.cos(2 * math.pi * uniform(bits + _ANGLE))
    if time.family == Shape.LOGNORMAL:
        return math.exp(normal)
    return normal if normal > 0 else 0.0
