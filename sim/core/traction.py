"""How a train's gross tonnes per hp sets its run time and its fuel. Each function takes floats or arrays."""

from typing import Any

import numpy as np
from pydantic import Field

from railstudy.sim.tables.table import Record

Numbers = Any
"""A number, or an array with one for each train."""


class Curves(Record):
    """Run time and fuel in one direction, against r, the train's gross tonnes per hp.

    Hours are `hours_0 + hours_1 r + hours_2 r²`. Litres per 1,000 gross tonne-km are
    `fuel_0 + fuel_1 r + fuel_2 r² - fuel_drop exp(-fuel_rate r^fuel_power)`. Left at 0, power changes no run
    time and no fuel is burnt.
    """

    hours_0: float = 0
    """Constant term of the run time, in hours."""
    hours_1: float = 0
    """Coefficient of r in the run time, in hours."""
    hours_2: float = 0
    """Coefficient of r² in the run time, in hours."""
    fuel_0: float = 0
    """Constant term of the fuel rate, in litres per 1,000 gross tonne-km."""
    fuel_1: float = 0
    """Coefficient of r in the fuel rate, in litres per 1,000 gross tonne-km."""
    fuel_2: float = 0
    """Coefficient of r² in the fuel rate, in litres per 1,000 gross tonne-km."""
    fuel_drop: float = 0
    """Depth of the fuel rate's S-shaped (Weibull) term, in litres per 1,000 gross tonne-km."""
    fuel_rate: float = Field(default=0, ge=0)
    """Scale of the S-shaped term. No unit."""
    fuel_power: float = 0
    """Exponent of r in the S-shaped term. No unit."""
    fitted_low: float = Field(default=0, ge=0)
    """The least tonnes per hp among the runs that the curves were fitted to."""
    fitted_high: float | None = Field(default=None, gt=0)
    """The most tonnes per hp among those runs. A train outside the range is flagged. Blank: no upper end."""

    @property
    def gives_hours(self) -> bool:
        """Whether any term of the run time was given."""
        return bool(np.any(self.hours_0) or np.any(self.hours_1) or np.any(self.hours_2))

    @property
    def gives_fuel(self) -> bool:
        """Whether any term of the fuel was given."""
        return any(np.any(term) for term in (self.fuel_0, self.fuel_1, self.fuel_2, self.fuel_drop))


def run_hours(curves: Curves, tonnes_per_hp: Numbers) -> Numbers:
    """From one end of the line to the other."""
    return curves.hours_0 + tonnes_per_hp * (curves.hours_1 + tonnes_per_hp * curves.hours_2)


def run_time_factor(curves: Curves, tonnes_per_hp: Numbers, reference_tonnes_per_hp: Numbers) -> Numbers:
    """How many times longer this train takes than the reference train. 1 where there is no curve."""
    if not curves.gives_hours:
        return 1.0 + 0.0 * tonnes_per_hp
    return run_hours(curves, tonnes_per_hp) / run_hours(curves, reference_tonnes_per_hp)


def litres_per_1000_tonne_km(curves: Curves, tonnes_per_hp: Numbers) -> Numbers:
    """Per gross tonne, for a ratio above 0. Never negative, however far a curve is stretched."""
    litres = curves.fuel_0 + tonnes_per_hp * (curves.fuel_1 + tonnes_per_hp * curves.fuel_2)
    if np.any(curves.fuel_drop):
        bend = np.exp(-curves.fuel_rate * np.power(tonnes_per_hp, curves.fuel_power))
        litres = litres - curves.fuel_drop * bend
    return np.maximum(litres, 0.0)


def outside_fitted_range(curves: Curves, tonnes_per_hp: Numbers) -> Numbers:
    """Whether the curves would be extrapolated for this train."""
    high = np.inf if curves.fitted_high is None else curves.fitted_high
    return (tonnes_per_hp < curves.fitted_low) | (tonnes_per_hp > high)
