"""What it takes to move a train: helpers, blocks of locomotives, coupler force and reliability."""

from dataclasses import dataclass

import numpy as np

from sim.cycle.consists import Consist
from sim.cycle.grades import Climbs
from sim.cycle.lashups import failure_rate
from sim.cycle.numbers import ROUNDING_SLACK, given, limit, relative
from sim.cycle.railway import Railway
from sim.traction import Numbers


@dataclass(frozen=True)
class Help:
    level: Numbers
    """See Climbs."""
    districts: Numbers
    locomotive_km: Numbers
    """Each district's length times its helpers, summed."""
    most_helpers: Numbers
    pull_per_hp: Numbers
    """Tonnes of pull for each hp at work, on the grade where that is greatest."""


@dataclass(frozen=True)
class Blocks:
    count: Numbers
    strongest_hp: Numbers
    coupler_tonnes: Numbers
    """Behind the strongest block, which leads."""


def helpers_needed(railway: Railway, train: Consist, hp_per_tonne: Numbers) -> Numbers:
    """The fewest that bring the train below a grade's limit, for a train that has reached it."""
    return np.floor((train.tonnes * hp_per_tonne - train.hp) / railway.helper.hp + ROUNDING_SLACK) + 1


def help_on(railway: Railway, climbs: Climbs, train: Consist) -> Help:
    level = climbs.level(train.tonnes_per_hp)
    rolling = railway.case.couplers.rolling_percent
    districts = np.count_nonzero(climbs.km, axis=0)[level]
    resistance_per_hp = np.maximum(climbs.unhelped_grade_percent[level] + rolling, 0) / train.hp
    locomotive_km = most_helpers = 0.0
    for place in range(np.max(districts)):
        exists = place < districts
        helpers = exists * helpers_needed(railway, train, climbs.hp_per_tonne[place][level])
        locomotive_km = locomotive_km + helpers * climbs.km[place][level]
        most_helpers = np.maximum(most_helpers, helpers)
        resistance = exists * (climbs.grade_percent[place][level] + rolling)
        resistance_per_hp = np.maximum(
            resistance_per_hp, resistance / (train.hp + helpers * railway.helper.hp)
        )
    return Help(level, districts, locomotive_km, most_helpers, resistance_per_hp * train.tonnes / 100)


def blocks_of(railway: Railway, train: Consist, pull_per_hp: Numbers) -> Blocks:
    """The fewest blocks within both limits or, where there is no such number, the most allowed."""
    couplers, strongest = railway.case.couplers, railway.lashups.strongest_block_hp
    pull_per_hp = pull_per_hp / relative(train.hp / train.locomotives, couplers.reference_hp)
    count = np.ones_like(pull_per_hp, dtype=np.intp)
    for _ in range(strongest.shape[1] - 2):
        hp = strongest[train.locomotives, count]
        too_much = (hp > limit(railway.case.power.block_hp)) | (
            hp * pull_per_hp > limit(couplers.limit_tonnes)
        )
        count = count + (too_much & (count < train.locomotives))
    hp = strongest[train.locomotives, count]
    return Blocks(count, hp, hp * pull_per_hp)


def link_hours(railway: Railway, blocks: Numbers) -> Numbers:
    power = railway.case.power
    return (blocks > 1) * (power.link_hours + power.link_hours_per_block * (blocks - 2))


def break_hours(railway: Railway, coupler_tonnes: Numbers) -> Numbers:
    couplers = railway.case.couplers
    fatigue = relative(coupler_tonnes, couplers.reference_tonnes) ** couplers.fatigue_exponent
    return (coupler_tonnes >= couplers.endurance_tonnes) * couplers.reference_hours * fatigue


def traction_reliability(railway: Railway, train: Consist) -> Numbers:
    """The chance of a cycle with no failure. The locomotives are in series, and a spare in parallel."""
    rules, lashups, spare = railway.case.reliability, railway.lashups, railway.spare
    km = rules.hazard_factor * given(rules.inspection_km, 2 * railway.km)
    exposure = km / np.maximum(rules.z_0 - rules.z_1 * train.tonnes_per_hp, ROUNDING_SLACK)
    rate = (
        rules.z_0 * lashups.failures_per_km[train.locomotives]
        - rules.z_1 * lashups.load_failures_per_km[train.locomotives]
    )
    spare_rate = (rules.z_0 - rules.z_1 * spare.failure_tonnes_per_hp) * failure_rate(spare)
    rescue = railway.case.train.spare * np.exp(-exposure * spare_rate)
    return 1 - (1 - np.exp(-exposure * rate)) * (1 - rescue)
