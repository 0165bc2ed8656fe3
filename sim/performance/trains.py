"""A train as the physics sees it, made from rows of `vehicles` or from a fleet's own columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from railstudy.sim.performance.inputs import Physics, Traction, Vehicle
from railstudy.sim.performance.kernel.records import GRAVITY, Dynamics
from railstudy.sim.performance.path import KMH

WATTS_PER_HP = 745.7
JOULES_PER_KWH = 3.6e6

# The usual figures. docs/performance.md gives their sources.
LOCOMOTIVE_DAVIS = (6.37, 0.0914, 0.44, 774.0)
LOADED_WAGON_DAVIS = (7.36, 0.0457, 0.092, 322.0)
EMPTY_WAGON_DAVIS = (7.36, 0.0457, 0.277, 322.0)
WAGON_ROTATING_TONNES = 3.0
LOCOMOTIVE_ROTATING_SHARE = 0.1
LOCOMOTIVE_TONNES_PER_HP = 0.044
LOCOMOTIVE_LENGTH_M = 23.0
TARE_PER_NET_TONNE = 0.25
HEAVIEST_EMPTY_TONNES = 40.0
LEAST_EFFICIENCY = 0.7

LOCOMOTIVE_ROW, WAGON_ROW, LOADED_ROW, EMPTY_ROW = "locomotive", "wagon", "wagon_loaded", "wagon_empty"
"""The rows of `vehicles` that a fleet's train looks for."""
HELPER_ROW = "helper"

EffortCurve = tuple[tuple[float, float], ...]


class Locomotive(NamedTuple):
    """A locomotive as a fleet's columns give it. A figure of 0 is one that they do not give."""

    hp: float
    tonnes: float = 0.0
    length_m: float = 0.0
    name: str = ""
    """Its class. A row of `vehicles` with this name comes before the row `locomotive`."""


class Wagon(NamedTuple):
    """A wagon as a fleet's columns give it. A tare of 0 is one that they do not give."""

    net_tonnes: float
    tare_tonnes: float
    length_m: float


@dataclass(frozen=True)
class Train:
    """All that a run depends on. Equal trains share their results."""

    own: Dynamics
    helper: Dynamics
    """One helper, for the sections that have any."""
    effort_curve: EffortCurve = ()
    """Pairs of m/s and newtons."""

    @property
    def gross_tonnes(self) -> float:
        """The mass of locomotives, wagons and load together."""
        return self.own.mass / 1000

    @property
    def idle_litres_per_hour(self) -> float:
        """What it burns while it stands, without helpers."""
        return self.own.idle_litres_per_second * 3600

    def helped(self, helpers: float) -> Dynamics:
        """Helpers add power, weight and fuel. Their length and brakes are left out."""
        if not helpers:
            return self.own
        whole = _coupled(((1, self.own), (helpers, self.helper)))
        return whole._replace(length=self.own.length, braking=self.own.braking)


def listed_train(
    case: Physics, locomotive: Vehicle, locomotives: int, wagon: Vehicle | None, wagons: int
) -> Train:
    """Of rows of `vehicles` that give their own mass, length and power."""
    engine = _locomotive(locomotive, Locomotive(0), case.traction, bool(case.tractive_effort))
    parts = [(locomotives, engine)]
    if wagon and wagons:
        tonnes = wagon.mass_t or 0
        davis = LOADED_WAGON_DAVIS if tonnes > HEAVIEST_EMPTY_TONNES else EMPTY_WAGON_DAVIS
        parts.append((wagons, _wagon(wagon, tonnes, wagon.length_m or 0, davis)))
    return _train(case, parts, engine)


def fleet_train(
    case: Physics,
    locomotives: Sequence[Locomotive],
    wagon: Wagon,
    wagons: int,
    loaded: bool,
    helper: Locomotive | None = None,
    towed: Locomotive | None = None,
) -> Train:
    """Of a fleet's own figures, then `vehicles`, then the usual ones.

    There must be a locomotive, and each must pass `has_power`. Helpers are like the first, unless given.
    """

    def engine(given: Locomotive) -> Dynamics:
        row = _row(case, given.name, LOCOMOTIVE_ROW)
        return _locomotive(row, given, case.traction, bool(case.tractive_effort))

    row, empty = _row(case, LOADED_ROW if loaded else EMPTY_ROW, WAGON_ROW), _row(case, EMPTY_ROW)
    tare = wagon.tare_tonnes or empty.mass_t or TARE_PER_NET_TONNE * wagon.net_tonnes
    davis = LOADED_WAGON_DAVIS if loaded else EMPTY_WAGON_DAVIS
    parts = [(locomotives.count(each), engine(each)) for each in dict.fromkeys(locomotives)]
    parts.append((wagons, _wagon(row, tare + loaded * wagon.net_tonnes, wagon.length_m, davis)))
    if towed:
        parts.append(
            (1, engine(towed)._replace(max_effort=0, power=0, effort_curves=0, idle_litres_per_second=0))
        )
    return _train(case, parts, engine(helper or locomotives[0]))


def listed_helper(case: Physics) -> Locomotive | None:
    """The row `helper` of `vehicles`, where there is one that gives a power."""
    helper = Locomotive(0, name=HELPER_ROW)
    return helper if _row(case, HELPER_ROW) is not _blank_row() and has_power(case, helper) else None


def rated_hp(wheel_kw: float, traction: Traction) -> float:
    """Of a locomotive with this power at the wheel."""
    return 1000 * wheel_kw / WATTS_PER_HP / traction.efficiency


def has_power(case: Physics, locomotive: Locomotive) -> bool:
    """Whether its hp or `vehicles` say enough about it to work out its effort."""
    row = _row(case, locomotive.name, LOCOMOTIVE_ROW)
    weighed = locomotive.tonnes or row.mass_t
    return bool(locomotive.hp or row.power_kw or (case.tractive_effort and weighed))


def vehicle_warnings(case: Physics, locomotives: Sequence[Locomotive]) -> Iterator[str]:
    """Of rows of `vehicles` that no fleet's train looks for, and of a power there that belies a fleet's hp."""
    classes = [each.name for each in locomotives if each.name]
    names = list(dict.fromkeys([LOCOMOTIVE_ROW, LOADED_ROW, EMPTY_ROW, WAGON_ROW, *classes]))
    for index, row in enumerate(case.vehicles):
        if row.vehicle not in names:
            yield str(
                case.vehicles.fault(index, f'"{row.vehicle}" is not used. Name it one of: {", ".join(names)}')
            )
        rated = {each.hp for each in locomotives if each.hp and _row(case, each.name, LOCOMOTIVE_ROW) is row}
        for hp in sorted(rated):
            if row.power_kw and not LEAST_EFFICIENCY <= 1000 * row.power_kw / (hp * WATTS_PER_HP) <= 1.01:
                cause = (
                    f"{row.power_kw:g} kW at the wheel is used for one of {hp:g} hp. Blank it to go by the hp"
                )
                yield str(case.vehicles.fault(index, cause, "power_kw"))


@lru_cache(maxsize=1)
def _blank_row() -> Vehicle:
    return Vehicle.model_validate({"vehicle": "usual"})


def _row(case: Physics, *names: str) -> Vehicle:
    return next((row for name in names for row in case.vehicles if row.vehicle == name), _blank_row())


def _given(value: float | None, usual: float) -> float:
    return usual if value is None else value


def _train(case: Physics, parts: Sequence[tuple[int, Dynamics]], helper: Dynamics) -> Train:
    """The wagons' braking is the train's, where they give one."""
    whole = _coupled(parts)
    stated = [part.braking for count, part in reversed(parts) if count and part.braking < Dynamics().braking]
    curve = tuple(sorted((row.kmh * KMH, 1000 * row.effort_kn) for row in case.tractive_effort))
    return Train(
        whole._replace(braking=stated[0] if stated else case.traction.braking_m_per_s2), helper, curve
    )


def _coupled(parts: Sequence[tuple[float, Dynamics]]) -> Dynamics:
    present = [(count, part) for count, part in parts if count]
    whole = Dynamics(
        *map(sum, zip(*([count * value for value in part] for count, part in present), strict=True))
    )
    # The locomotives share the work by their power.
    shares = [(count * (part.power or part.effort_curves), part.litres_per_joule) for count, part in present]
    total = sum(share for share, _ in shares) or 1
    return whole._replace(
        litres_per_joule=sum(share * rate for share, rate in shares) / total,
        top_speed=min(part.top_speed for _, part in present),
    )


def _rolling(
    row: Vehicle, tonnes: float, length_m: float, rotating: float, davis: Sequence[float]
) -> Dynamics:
    stated = (row.a_n_per_t, row.b_n_per_t_per_kmh, row.c_n_per_kmh2, row.constant_n)
    a, b, c, constant = davis if stated == (None,) * 4 else (term or 0.0 for term in stated)
    return Dynamics(
        mass=1000 * tonnes,
        inertia=1000 * (tonnes + _given(row.rotating_mass_t, rotating)),
        length=length_m,
        davis_a=tonnes * a + constant,
        davis_b=tonnes * b / KMH,
        davis_c=c / KMH**2,
        top_speed=_given(row.max_kmh, Dynamics().top_speed) * KMH,
        braking=_given(row.braking_m_per_s2, Dynamics().braking),
    )


def _wagon(row: Vehicle, tonnes: float, length_m: float, davis: Sequence[float]) -> Dynamics:
    return _rolling(row, tonnes, length_m, WAGON_ROTATING_TONNES, davis)


@lru_cache(maxsize=64)
def _locomotive(row: Vehicle, given: Locomotive, traction: Traction, on_curve: bool) -> Dynamics:
    watts = 1000 * row.power_kw if row.power_kw else given.hp * WATTS_PER_HP * traction.efficiency
    hp = given.hp or rated_hp(watts / 1000, traction)
    tonnes = given.tonnes or row.mass_t or LOCOMOTIVE_TONNES_PER_HP * hp
    length_m = given.length_m or row.length_m or LOCOMOTIVE_LENGTH_M
    return _rolling(row, tonnes, length_m, LOCOMOTIVE_ROTATING_SHARE * tonnes, LOCOMOTIVE_DAVIS)._replace(
        max_effort=1000 * _given(row.max_effort_kn, traction.adhesion * tonnes * GRAVITY),
        power=0.0 if on_curve else watts,
        effort_curves=float(on_curve),
        litres_per_joule=_given(row.fuel_l_per_kwh, traction.fuel_l_per_kwh) / JOULES_PER_KWH,
        idle_litres_per_second=_given(row.idle_l_per_h, traction.idle_l_per_h) / 3600,
    )
