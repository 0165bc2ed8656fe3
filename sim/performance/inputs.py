"""The tables and settings that any model takes in order to work out run times from physics."""

from typing import Protocol

from pydantic import Field, model_validator

from railstudy.sim.tables.cells import Name
from railstudy.sim.tables.table import Record, Row, Table

MOST_KM = 20_000
MOST_KMH = 600
OPTIONAL_TABLES = frozenset({"curves", "vehicles", "tractive_effort"})
PHYSICS_TABLES = OPTIONAL_TABLES | {"profile", "speed_limits"}


class Elevation(Row):
    """The height of the track, with an even grade between points. The km rise or fall down the table."""

    km: float = Field(ge=-MOST_KM, le=MOST_KM)
    """The km post."""
    elevation_m: float = Field(ge=-10_000, le=10_000)
    """The height there, in metres."""
    line: str = ""
    """The line's name, where there are several."""


class Extent(Row):
    """A row that holds between two km posts."""

    from_km: float = Field(ge=-MOST_KM, le=MOST_KM)
    """The km post at one end."""
    to_km: float = Field(ge=-MOST_KM, le=MOST_KM)
    """The km post at the other."""
    line: str = ""
    """The line, as `profile` names it. Blank where there is only one."""

    @model_validator(mode="after")
    def _has_length(self) -> "Extent":
        if self.from_km == self.to_km:
            raise ValueError("from_km and to_km are the same")
        return self

    @property
    def low_km(self) -> float:
        """The lower of its posts, whichever way round they were written."""
        return min(self.from_km, self.to_km)

    @property
    def high_km(self) -> float:
        """The higher of its posts, whichever way round they were written."""
        return max(self.from_km, self.to_km)


class SpeedLimit(Extent):
    """The speed limits in both directions, meeting end to end. Each holds until the tail has cleared it."""

    kmh: float = Field(ge=1, le=MOST_KMH)
    """The limit, in km/h."""


class Curve(Extent):
    """The curves. The track is straight elsewhere."""

    radius_m: float = Field(ge=10)
    """The radius, in metres."""


class Vehicle(Row):
    """Locomotives and wagons. At v km/h, one resists with `mass_t (a + b v) + c v² + constant_n` newtons."""

    key = ("vehicle",)
    vehicle: Name
    """Its name. A loaded and an empty wagon are two rows."""
    mass_t: float | None = Field(None, ge=0.1, le=10_000)
    """Its gross mass, in tonnes. The model `performance` needs it; the others prefer the fleet's own."""
    rotating_mass_t: float | None = Field(None, ge=0)
    """Tonnes added to its inertia, and not to its weight. Blank: 3 for a wagon, a tenth of a locomotive's mass."""
    length_m: float | None = Field(None, ge=1, le=1000)
    """Its length over couplers, in metres. The model `performance` needs it; the others prefer the fleet's own."""
    max_kmh: float | None = Field(None, ge=1, le=MOST_KMH)
    """Its top speed, in km/h. Blank: the line's limit."""
    a_n_per_t: float | None = Field(None, ge=0)
    """Davis's a, in newtons a tonne. Where all four terms are blank they are the usual ones; otherwise a blank is 0."""
    b_n_per_t_per_kmh: float | None = Field(None, ge=0)
    """Davis's b, in newtons a tonne for each km/h."""
    c_n_per_kmh2: float | None = Field(None, ge=0)
    """Davis's c, in newtons for each (km/h)²."""
    constant_n: float | None = Field(None, ge=0)
    """Resistance that depends on neither mass nor speed, in newtons."""
    braking_m_per_s2: float | None = Field(None, ge=0.01, le=10)
    """The deceleration of a train of this wagon, in m/s². Blank: `traction.braking_m_per_s2`."""
    power_kw: float | None = Field(None, ge=0)
    """A locomotive's power at the wheel, in kW. Blank: from the fleet's rated hp, or from `tractive_effort`."""
    max_effort_kn: float | None = Field(None, ge=0)
    """A locomotive's greatest tractive effort, in kN. Blank: its weight times `traction.adhesion`."""
    fuel_l_per_kwh: float | None = Field(None, ge=0)
    """A locomotive's litres for each kWh at the wheel. Blank: `traction.fuel_l_per_kwh`."""
    idle_l_per_h: float | None = Field(None, ge=0)
    """The litres an hour that a locomotive burns on top of that. Blank: `traction.idle_l_per_h`."""


class Effort(Row):
    """One locomotive's tractive effort against speed, in place of its power. It holds for every locomotive."""

    key = ("kmh",)
    kmh: float = Field(ge=0, le=MOST_KMH)
    """A speed, in km/h. Beyond the highest, the power stays as it is there."""
    effort_kn: float = Field(ge=0)
    """The effort at that speed, in kN."""


class Traction(Record):
    """What the physics assumes where `vehicles` is silent. These settings matter only with a `profile`."""

    curve_n_m_per_t: float = Field(6850, ge=0, le=100_000)
    """Curve resistance is this over the radius in metres, in newtons a tonne. 6,850 is 0.8 lb a ton for each degree."""
    adhesion: float = Field(0.3, gt=0, le=1)
    """A locomotive's greatest effort, as a share of its weight."""
    efficiency: float = Field(0.85, gt=0, le=1)
    """The share of a locomotive's rated hp that reaches the wheel."""
    braking_m_per_s2: float = Field(0.225, ge=0.01, le=10)
    """A train's deceleration whatever the grade, in m/s²."""
    fuel_l_per_kwh: float = Field(0.245, ge=0)
    """Litres for each kWh at the wheel."""
    idle_l_per_h: float = Field(10.6, ge=0)
    """Litres an hour that each locomotive burns on top of that."""


class Physics(Protocol):
    """A case that has these tables and settings. Without a profile, they are not used."""

    @property
    def profile(self) -> Table[Elevation]:
        """The height of the track along each line."""

    @property
    def speed_limits(self) -> Table[SpeedLimit]:
        """The limits along each line."""

    @property
    def curves(self) -> Table[Curve]:
        """Where the track bends, and how sharply."""

    @property
    def vehicles(self) -> Table[Vehicle]:
        """The locomotives and wagons, where the usual ones will not do."""

    @property
    def tractive_effort(self) -> Table[Effort]:
        """A locomotive's pull at each speed, in place of its power."""

    @property
    def traction(self) -> Traction:
        """What is assumed where `vehicles` is silent."""
