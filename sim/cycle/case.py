"""The cycle model's tables, and its whole input."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import Any

from railstudy.sim.core.case import UNRELATED, Case
from railstudy.sim.core.report_settings import Report
from railstudy.sim.core.traction import Curves
from railstudy.sim.cycle import settings
from railstudy.sim.cycle.settings import Amount, Positive
from railstudy.sim.performance.inputs import (
    OPTIONAL_TABLES,
    PHYSICS_TABLES,
    Curve,
    Effort,
    Elevation,
    SpeedLimit,
    Traction,
    Vehicle,
)
from railstudy.sim.tables.cells import Name
from railstudy.sim.tables.table import Row, Table


class Location(Row):
    """The two ends of the line, and each place between them that has or could have a siding."""

    key = ("location",)
    location: Name
    """Its code."""
    name: str = ""
    """Its name."""
    km: float
    """Its km post."""
    siding_m: Amount | None = None
    """Usable length of its siding, in metres. Blank: holds any train. 0: a planned site, with none yet."""


class Grade(Row):
    """The line in one direction, as stretches of even resistance that meet end to end.

    A case needs `profile_loaded` or `profile`. Beside `profile`, these tables only place the helpers and give
    the coupler force.
    """

    from_km: float
    """The km post where the stretch starts."""
    to_km: float
    """The km post where it ends."""
    max_tonnes_per_hp: Positive
    """A train of this many gross tonnes per hp, or more, needs helpers here."""
    grade_percent: float
    """The equivalent grade, curves included, in percent. Uphill is positive."""


class LocomotiveClass(Row):
    """The classes of locomotive. A train mixes them by their shares, and a tie goes to the earlier row.

    It may be left out only where `vehicles` has a row `locomotive` with its mass, length and power.
    """

    key = ("locomotive",)
    locomotive: Name
    """The class's name."""
    hp: Positive
    """Its power, in hp."""
    tonnes: Positive
    """Its weight, in tonnes."""
    length_m: Positive
    """Its length, in metres."""
    share: Amount = 1
    """Its part of the fleet, in any unit. 0 for a class that only helps or is only towed."""
    failure_km: Positive | None = None
    """Mean km between failures (MKBF). Blank: it never fails."""
    failure_tonnes_per_hp: Amount = 0
    """The gross tonnes per hp at which `failure_km` was observed."""


class TrainRun(Row):
    """Simulated or recorded runs over the whole line, to which the curves can be refitted."""

    run: Name
    """The series that it belongs to, as `refit.loaded` and `refit.empty` name it."""
    tonnes_per_hp: Positive
    """The train's gross tonnes per hp."""
    hours: Positive
    """Its run time, in hours."""
    litres_per_1000_tonne_km: Amount
    """Its fuel, in litres per 1,000 gross tonne-km."""
    wagons: Amount | None = None
    """Its wagons, for the record."""
    gross_tonnes: Amount | None = None
    """Its weight in tonnes, for the record."""
    litres: Amount | None = None
    """Its fuel in litres, for the record."""
    helper_stretches: Amount | None = None
    """The stretches where it was helped, for the record."""


@dataclass(frozen=True, kw_only=True)
class CycleCase(Case):
    """A line and a type of unit train. Run times come from fitted curves, or by physics from a profile."""

    locations: Table[Location]
    locomotives: Table[LocomotiveClass] = Table()
    profile_loaded: Table[Grade] = Table()
    profile_return: Table[Grade] = Table()
    train_runs: Table[TrainRun] = Table()
    profile: Table[Elevation] = Table()
    speed_limits: Table[SpeedLimit] = Table()
    curves: Table[Curve] = Table()
    vehicles: Table[Vehicle] = Table()
    tractive_effort: Table[Effort] = Table()

    train: settings.Train = settings.Train()
    wagon: settings.Wagon = settings.Wagon()
    demand: settings.Demand = settings.Demand()
    line: settings.Line = settings.Line()
    loaded_run: Curves = Curves()
    empty_run: Curves = Curves()
    refit: settings.Refit = settings.Refit()
    power: settings.Power = settings.Power()
    helpers: settings.Helpers = settings.Helpers()
    reliability: settings.Reliability = settings.Reliability()
    couplers: settings.Couplers = settings.Couplers()
    meets: settings.Meets = settings.Meets()
    reforming: settings.Reforming = settings.Reforming()
    mine: settings.Mine = settings.Mine()
    port: settings.Port = settings.Port()
    sidings: settings.Sidings = settings.Sidings()
    fleet: settings.Fleet = settings.Fleet()
    prices: settings.Prices = settings.Prices()
    report: Report = Report()
    traction: Traction = Traction()

    @classmethod
    def left_alone(cls, tables: Mapping[str, Any], refused: Set[str], unrelated: Set[str]) -> dict[str, str]:
        """A case of fitted curves may keep a `profile` or `curves` of another kind, such as a run's own curves.csv."""
        found = {*tables, *refused}
        if "profile_loaded" in found and not ("profile" in found and "speed_limits" in found - unrelated):
            reason = 'run times come from physics only where there is both a "profile" and "speed_limits"'
            return dict.fromkeys(sorted(found & PHYSICS_TABLES), reason)
        return dict.fromkeys(sorted(unrelated & OPTIONAL_TABLES), UNRELATED)
