"""Random draws with no generator state.

A draw is a hash of the seed, the train, its journey and the source of chance. So two configurations meet the same
luck wherever they do the same thing, and adding a train changes no other train's draws.
"""

import math

import numpy as np

from sim.network.kernel.codes import LONGEST, QUANTILE_STEPS, Shape
from sim.network.kernel.records import Bits, Time
from sim.network.kernel.world import World
from sim.translated import hot_rule, rule

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)
_WHETHER = np.uint64(1)
_ANGLE = np.uint64(2)


@hot_rule
def mix(bits: Bits) -> Bits:
    """SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = bits * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@rule
def journey_luck(w: World, key: Bits, journey: int) -> Bits:
    return mix(mix(mix(w.clock.seed) + key) + np.uint64(journey))


@hot_rule
def uniform(bits: Bits) -> float:
    """Strictly between 0 and 1."""
    return (float(np.int64(mix(bits) >> np.uint64(12))) + 0.5) / (1 << 52)


@hot_rule
def happens(time: Time, luck: Bits, chance: float) -> bool:
    return uniform(luck + time.key + _WHETHER) < chance


@hot_rule
def draw(w: World, time: Time, luck: Bits, pace: float) -> int:
    """Ticks."""
    value = 0.0
    if time.shape == Shape.TRIANGULAR:
        u = uniform(luck + time.key)
        # On the unit interval with its mode at `a`. Selecting, not branching, keeps the processor from guessing.
        rising = u < time.a
        root = math.sqrt(u * time.a if rising else (1 - u) * (1 - time.a))
        value = root if rising else 1 - root
    elif time.shape != Shape.CONSTANT:
        value = _draw_other(w, time, luck + time.key)
    ticks = (time.shift + time.factor * value) * pace + time.fixed + 0.5
    return 0 if ticks < 0 else LONGEST if ticks > LONGEST else int(ticks)


@rule
def _draw_other(w: World, time: Time, bits: Bits) -> float:
    u = uniform(bits)
    if time.shape == Shape.UNIFORM:
        return u
    if time.shape == Shape.EXPONENTIAL:
        return -math.log(u)
    if time.shape == Shape.TABLE:
        below = int(u * QUANTILE_STEPS)
        at = int(time.a) + below
        return w.quantiles[at] + (u * QUANTILE_STEPS - below) * (w.quantiles[at + 1] - w.quantiles[at])
    normal = time.a + time.b * math.sqrt(-2 * math.log(u)) * math.cos(2 * math.pi * uniform(bits + _ANGLE))
    if time.shape == Shape.LOGNORMAL:
        return math.exp(normal)
    return normal if normal > 0 else 0.0
