"""What each number of locomotives amounts to, once the classes are mixed and dealt into blocks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railstudy.sim.core.arrays import Floats
from railstudy.sim.cycle.case import CycleCase, LocomotiveClass
from railstudy.sim.cycle.settings import MOST_LOCOMOTIVES
from railstudy.sim.performance.trains import LOCOMOTIVE_ROW, Locomotive, rated_hp


@dataclass(frozen=True)
class Consists:
    """Each array is indexed by the number of locomotives."""

    order: Sequence[LocomotiveClass]
    """A train of n locomotives has the first n of these."""
    hp: Floats
    tonnes: Floats
    length_m: Floats
    failures_per_km: Floats
    load_failures_per_km: Floats
    """The same sum, each class weighted by the tonnes per hp at which it was observed."""
    strongest_block_hp: Floats
    """By number of locomotives and then of blocks."""

    @classmethod
    def of(cls, classes: Sequence[LocomotiveClass], most_blocks: int) -> "Consists":
        """Adds locomotives one at a time, keeping the classes in their shares."""
        order = _apportioned(classes)
        each = [
            (
                row.hp,
                row.tonnes,
                row.length_m,
                failure_rate(row),
                failure_rate(row) * row.failure_tonnes_per_hp,
            )
            for row in order
        ]
        hp, tonnes, length_m, failures, load_failures = np.cumsum([(0,) * 5, *each], axis=0).T.copy()
        strongest = np.zeros((MOST_LOCOMOTIVES + 1, min(most_blocks, MOST_LOCOMOTIVES) + 1))
        for count in range(1, MOST_LOCOMOTIVES + 1):
            powers = sorted((row.hp for row in order[:count]), reverse=True)
            strongest[count, 1:] = [
                _strongest_block(powers, blocks) for blocks in range(1, strongest.shape[1])
            ]
        return cls(order, hp, tonnes, length_m, failures, load_failures, strongest)


def classes_of(case: CycleCase) -> tuple[LocomotiveClass, ...]:
    """The table `locomotives` or, without it, the locomotive that `vehicles` describes."""
    return case.locomotives.rows or tuple(
        LocomotiveClass(
            locomotive=row.vehicle,
            hp=rated_hp(row.power_kw, case.traction),
            tonnes=row.mass_t,
            length_m=row.length_m,
        )
        for row in case.vehicles
        if row.vehicle == LOCOMOTIVE_ROW and row.power_kw and row.mass_t and row.length_m
    )


def as_locomotive(row: LocomotiveClass) -> Locomotive:
    """As the physics takes it."""
    return Locomotive(row.hp, row.tonnes, row.length_m, row.locomotive)


def failure_rate(row: LocomotiveClass) -> float:
    """Failures for each km, or 0 where the class never fails."""
    return 1 / row.failure_km if row.failure_km else 0.0


def _apportioned(classes: Sequence[LocomotiveClass]) -> list[LocomotiveClass]:
    """Sainte-Laguë's rule, so that a train of any size is as near the fleet's mix as it can be."""
    taken = [0] * len(classes)
    order = []
    for _ in range(MOST_LOCOMOTIVES):
        chosen = max(range(len(classes)), key=lambda index: classes[index].share / (2 * taken[index] + 1))
        taken[chosen] += 1
        order.append(classes[chosen])
    return order


def _strongest_block(falling_hp: Sequence[float], blocks: int) -> float:
    totals = [0.0] * blocks
    for hp in falling_hp:
        totals[totals.index(min(totals))] += hp
    return max(totals)
