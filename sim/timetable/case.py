"""The tables and settings of the model `timetable`."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from railstudy.sim.core.case import Case
from railstudy.sim.tables.cells import Name, Names
from railstudy.sim.tables.table import Record, Row, Table

MINUTES_PER_YEAR = 525_600


def _to_the_second(moment: datetime) -> datetime:
    return moment.replace(microsecond=0)


def _split_moments(value: object) -> object:
    return [part.strip() for part in value.split(">")] if isinstance(value, str) else value


Moment = Annotated[datetime, AfterValidator(_to_the_second)]
Moments = Annotated[tuple[Moment, ...], BeforeValidator(_split_moments)]
Span = Annotated[float, Field(ge=0, le=MINUTES_PER_YEAR)]
Weight = Annotated[float, Field(ge=0, le=1e6)]


class Station(Row):
    """The stations and passing loops, in their order along the line."""

    key = ("station",)
    station: Name
    """Its name."""
    tracks: int = Field(ge=1, le=1000)
    """How many trains it holds at once, the main line included."""
    km: float | None = None
    """Its position, in km. Where every station has one, the chart is drawn to scale."""


class Track(Row):
    """Named station tracks. A station that is listed here lists all of its tracks."""

    key = ("station", "track")
    station: Name
    """The station."""
    track: Name
    """The track's name."""
    minutes: Span = 0
    """The least time that a train calling on its way spends on this track, in minutes."""
    length_m: float | None = Field(default=None, gt=0)
    """The longest train that it holds, in metres. Blank: any."""
    preference: float = Field(default=1, gt=0)
    """Higher is better. It decides among tracks that cost no time, and heavier-weighted trains choose first."""


class Segment(Row):
    """The line between two neighbouring stations. One that is not listed has one track and one block."""

    key = ("start", "end")
    start: Name = Field(alias="from")
    """The station at one end."""
    end: Name = Field(alias="to")
    """The station at the other."""
    tracks: int = Field(default=1, ge=1, le=8)
    """Running tracks. Each direction may use half of them, rounded up."""
    blocks: int = Field(default=1, ge=1, le=20)
    """Signal blocks of equal running time. Trains going the same way may follow one a block."""


class Train(Row):
    """The trains to timetable."""

    key = ("train",)
    train: Name
    """Its name."""
    origin: Name
    """The station where it starts."""
    destination: Name
    """The station where it ends."""
    planned_departure: Moment
    """When it should leave, as a date and time."""
    weight: Weight = 1
    """What its shift and delay count for, against other trains'."""
    delay_weight: Weight = 1
    """A further factor on its delay alone."""
    length_m: float | None = Field(default=None, gt=0)
    """Its length, in metres. Blank: it fits every track."""
    max_early_minutes: Span | None = None
    """How early it may leave, in minutes. Blank: `rules.max_shift_minutes`."""
    max_late_minutes: Span | None = None
    """How late it may leave, in minutes. Blank: `rules.max_shift_minutes`."""


class RunTime(Row):
    """Each train's least time over each segment of its way."""

    key = ("train", "start", "end")
    train: Name
    """The train."""
    start: Name = Field(alias="from")
    """The station that it leaves."""
    end: Name = Field(alias="to")
    """The next station."""
    minutes: float = Field(gt=0, le=MINUTES_PER_YEAR)
    """The least running time, in minutes."""
    max_minutes: Span | None = None
    """The most, in minutes. Blank: as `rules.max_slow_percent` allows."""


class DwellTime(Row):
    """Each train's least stop at the stations between its ends. With no row, it need not stop."""

    key = ("train", "station")
    train: Name
    """The train."""
    station: Name
    """The station."""
    minutes: Span
    """The least stop, in minutes."""
    max_minutes: Span | None = None
    """The longest, in minutes. Blank: as `rules.max_wait_minutes` allows."""


class Window(Row):
    """Maintenance windows. No train is on the segments between the two stations while one lasts."""

    start: Name = Field(alias="from")
    """The station at one end."""
    end: Name = Field(alias="to")
    """The station at the other, which need not be the next."""
    closes: Moment
    """When the line closes, as a date and time."""
    reopens: Moment
    """When it opens again."""


class Delay(Row):
    """Trains known to be held up."""

    key = ("train", "station")
    train: Name
    """The train."""
    station: Name
    """Where it is held. At its origin, the limit on leaving late counts from `until`."""
    until: Moment
    """The earliest that it can leave, as a date and time."""


class Call(Row):
    """A train's times at a station, in the layout of a result's `timetable.csv`."""

    key = ("train", "station")
    train: Name
    """The train."""
    station: Name
    """The station."""
    arrive: Moment | None = None
    """When it arrives, as a date and time. At either end of its way, one of the two times is enough."""
    depart: Moment | None = None
    """When it leaves."""
    track: str = ""
    """The station track. Blank: any that is free."""
    signals: Moments = ()
    """When it passes each signal between the next segment's blocks, joined by `>`. Blank: at an even pace."""


class Actual(Call):
    """What has already run, for re-planning. A whole earlier `timetable.csv` will do, with `replan.now`."""


class Proposal(Call):
    """A timetable of your own, laid out as `timetable.csv`. The solver `check` checks and scores it."""


class Baseline(Row):
    """Other timetables, in brief, for the report to compare with."""

    key = ("baseline", "train")
    baseline: Name
    """The timetable's name."""
    train: Name
    """The train."""
    departure: Moment
    """When it leaves its origin, as a date and time."""
    travel_minutes: Span
    """From origin to destination, in minutes."""


class Order(Row):
    """Who goes first on each segment. The solver `orders` times this, and `lee-chen` starts from it."""

    key = ("start", "end")
    start: Name = Field(alias="from")
    """The station at one end."""
    end: Name = Field(alias="to")
    """The station at the other."""
    trains: Names
    """Every train that uses the segment, in either direction, first to last, joined by `>`."""


class Rules(Record):
    """The operating rules."""

    headway_minutes: Span = 2
    """From one train leaving a block or a station track to the next entering it, in minutes. On a station track
    it is at least a minute."""
    max_shift_minutes: Span | None = None
    """How far a departure may move from its plan, either way, in minutes. Blank: no limit."""
    max_wait_minutes: Span | None = None
    """How much longer than its dwell a train may stand at one station, in minutes. Blank: no limit."""
    max_slow_percent: float | None = Field(default=None, ge=0, le=1e4)
    """How much longer than its run time a train may take over a segment, in percent. Blank: no limit."""


class Weights(Record):
    """The objective's weights, besides each train's own."""

    shift: Weight = 1
    """What a minute of departure shift costs, against a minute of delay on the way."""


class Solve(Record):
    """How the timetable is found."""

    solver: Literal["search", "lee-chen", "cp-sat", "orders", "check"] = "search"
    """`search` is the best. `lee-chen` is the published heuristic and `cp-sat` that solver alone. `orders` times
    the table `orders`, and `check` checks the table `proposal`."""
    seconds: float = Field(default=10, gt=0)
    """The time limit, in seconds. A proof of the optimum ends the run sooner."""
    good_enough: float | None = None
    """Stop once the objective is this low."""
    steps: int | None = Field(default=None, ge=0)
    """Stop after this many steps of search, made on one thread, so that a seed always gives the same timetable."""


class Replan(Record):
    """Where the past ends."""

    now: Moment | None = None
    """Times in `actuals` up to this one are fixed, later ones are the plan to start from, and nothing else may be
    put before it. Blank: the latest time in `actuals`."""


@dataclass(frozen=True, kw_only=True)
class TimetableCase(Case):
    """A single line, and the trains that are to run on it."""

    stations: Table[Station]
    trains: Table[Train]
    run_times: Table[RunTime]
    dwell_times: Table[DwellTime] = Table()
    tracks: Table[Track] = Table()
    segments: Table[Segment] = Table()
    maintenance: Table[Window] = Table()
    delays: Table[Delay] = Table()
    actuals: Table[Actual] = Table()
    proposal: Table[Proposal] = Table()
    baselines: Table[Baseline] = Table()
    orders: Table[Order] = Table()
    rules: Rules = Rules()
    weights: Weights = Weights()
    solve: Solve = Solve()
    replan: Replan = Replan()

    @property
    def now(self) -> datetime | None:
        """The moment to re-plan from: the setting, or else the last recorded time. None for a fresh plan."""
        recorded = (time for call in self.actuals for time in (call.arrive, call.depart) if time)
        return self.replan.now or max(recorded, default=None)
