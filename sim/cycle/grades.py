"""Helper districts from the grade profile, worked out once for every weight of train."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from railstudy.sim.core.arrays import Floats
from railstudy.sim.core.traction import Numbers
from railstudy.sim.cycle.case import Grade


@dataclass(frozen=True)
class District:
    """A stretch over which a train takes helpers."""

    low_km: float
    high_km: float
    max_tonnes_per_hp: float
    """That of its ruling grade."""
    grade_percent: float


@dataclass(frozen=True)
class Climbs:
    """One direction's grades. A train's level is the number of distinct limits that its tonnes per hp reach."""

    limits: Floats
    districts: Sequence[Sequence[District]]
    """By level."""
    unhelped_grade_percent: Floats
    """By level, the steepest grade that the train climbs alone."""
    km: Floats
    """By district and level, as are the next two. Zero, or a grade of -inf, where a level has fewer."""
    hp_per_tonne: Floats
    grade_percent: Floats

    @classmethod
    def of(cls, profile: Sequence[Grade], merge_km: float) -> "Climbs":
        """Finds the helper districts at each level. Those within `merge_km` of each other are joined."""
        limits = sorted({row.max_tonnes_per_hp for row in profile})
        in_order = sorted(profile, key=lambda row: row.from_km)
        reached = [0.0, *limits]
        districts = [
            _merged((row for row in in_order if row.max_tonnes_per_hp <= ratio), merge_km)
            for ratio in reached
        ]
        unhelped = [
            max((row.grade_percent for row in profile if row.max_tonnes_per_hp > ratio), default=-np.inf)
            for ratio in reached
        ]
        km, hp_per_tonne, grade = np.zeros((3, max(map(len, districts)), len(reached)))
        grade.fill(-np.inf)
        for level, found in enumerate(districts):
            for place, district in enumerate(found):
                km[place, level] = district.high_km - district.low_km
                hp_per_tonne[place, level] = 1 / district.max_tonnes_per_hp
                grade[place, level] = district.grade_percent
        return cls(np.array(limits), districts, np.array(unhelped), km, hp_per_tonne, grade)

    def level(self, tonnes_per_hp: Numbers) -> Numbers:
        """The index of each train's districts and steepest unhelped grade."""
        return np.searchsorted(self.limits, tonnes_per_hp, side="right")


def _merged(helped: Iterable[Grade], merge_km: float) -> list[District]:
    districts: list[District] = []
    for row in helped:
        low, high = sorted((row.from_km, row.to_km))
        limit, grade = row.max_tonnes_per_hp, row.grade_percent
        if districts and low - districts[-1].high_km <= merge_km:
            last = districts.pop()
            low, limit, grade = (
                last.low_km,
                min(limit, last.max_tonnes_per_hp),
                max(grade, last.grade_percent),
            )
        districts.append(District(low, high, limit, grade))
    return districts
