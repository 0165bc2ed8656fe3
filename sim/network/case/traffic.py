"""The tables that describe the trains and where they go."""

import math
from typing import Literal

from pydantic import Field, model_validator

from railstudy.sim.core.limits import MOST_DAYS, MOST_LOCOMOTIVES, MOST_TRAINS
from railstudy.sim.tables.cells import EVERY_DAY, MINUTES_PER_DAY, Minutes, Name, TimeOfDay, Weekdays
from railstudy.sim.tables.durations import Duration
from railstudy.sim.tables.table import Row


class Terminal(Row):
    """Where trains load or unload. A yard may have several, such as one for each product."""

    key = ("terminal",)
    terminal: Name
    """Its name."""
    yard: Name
    """The yard that it opens on."""
    operation: Literal["load", "unload"]
    """What it does."""
    lines: int = Field(ge=1, le=MOST_TRAINS)
    """Trains that it serves at once."""
    minutes: Duration
    """The time to serve a train, whatever its length."""
    minutes_per_wagon: Minutes = 0
    """Minutes added for each wagon."""
    waiting_lines: int = Field(0, ge=0, le=MOST_TRAINS)
    """Trains that can queue clear of the main. The others queue back along the line. At a dead end, a train that
    has been served takes up a line until it leaves."""
    product: str = ""
    """The only product that it handles. Blank: any."""
    length_m: float | None = Field(None, gt=0)
    """The longest train that it takes whole, in metres. Blank: any train."""
    split_minutes: Minutes | None = None
    """Added for each cut that a longer train needs. Blank: a longer train is refused."""

    def cuts(self, length_m: float) -> int:
        """How often a train of this length must be split to fit a line."""
        return 0 if self.length_m is None else max(math.ceil(length_m / self.length_m - 1e-9) - 1, 0)


class Fleet(Row):
    """Identical unit trains that load, run, unload and return for ever."""

    key = ("fleet",)
    fleet: Name
    """Its name."""
    client: Name
    """Whose tonnage it carries. Fleets may share a client."""
    trains: int = Field(ge=0, le=MOST_TRAINS)
    """The number of trains."""
    wagons: int = Field(ge=1, le=10_000)
    """Wagons in each train."""
    wagon_net_tonnes: float = Field(gt=0)
    """The load of a wagon, in tonnes."""
    wagon_length_m: float = Field(gt=0)
    """The length of a wagon, in metres."""
    wagon_tare_tonnes: float = Field(0, ge=0)
    """The weight of an empty wagon, in tonnes."""
    product: str = ""
    """What it carries. Blank: whatever its terminals handle."""
    decision_yard: str = ""
    """Where an empty train is told its next loading terminal. Blank: where it unloaded."""
    locomotives: int = Field(0, ge=0, le=MOST_LOCOMOTIVES)
    """Locomotives in each train, unless tonnes_per_hp is given."""
    locomotive_hp: float | None = Field(None, gt=0)
    """The power of a locomotive, in hp."""
    locomotive_tonnes: float = Field(0, ge=0)
    """The weight of a locomotive, in tonnes. It counts in the gross tonnes."""
    locomotive_length_m: float = Field(0, ge=0)
    """The length of a locomotive, in metres."""
    locomotive_class: Name = "main"
    """The class under which its locomotives are counted."""
    tonnes_per_hp: float | None = Field(None, gt=0)
    """Loaded gross tonnes per hp (TB/HP). The train gets the fewest locomotives that keep within it."""
    priority_loaded: float = Field(1, ge=0, le=100)
    """The rank of a loaded train. The lowest goes first."""
    priority_empty: float = Field(2, ge=0, le=100)
    """The rank of an empty train."""
    takes_helpers: bool = True
    """No for trains that pass helper districts unaided."""
    run_time_factor: float = Field(1, gt=0, le=100)
    """Multiplies its run times."""
    standing_wagons: float = Field(0, ge=0)
    """Wagons that are in use but not in a train: on loading tracks, under inspection or in rotation."""
    standing_share: float = Field(0, ge=0, lt=1)
    """The same as a share of the wagons in use, from 0 to 1. It is on top of standing_wagons."""
    wagon_availability: float = Field(1, gt=0, le=1)
    """The share of the wagons owned that is fit to run, from 0 to 1."""
    locomotive_availability: float = Field(1, gt=0, le=1)
    """The share of the locomotives owned that is fit to run, from 0 to 1."""

    @model_validator(mode="after")
    def _can_be_powered(self) -> "Fleet":
        if self.tonnes_per_hp is None:
            return self
        if self.locomotive_hp is None:
            raise ValueError("tonnes_per_hp needs locomotive_hp")
        if self.tonnes_per_hp * self.locomotive_hp <= self.locomotive_tonnes:
            raise ValueError("at this tonnes_per_hp a locomotive cannot move its own weight")
        return self


class Demand(Row):
    """The monthly plan: which terminals a fleet may run between, and how often it should."""

    key = ("fleet", "origin", "destination")
    fleet: Name
    """A fleet."""
    origin: Name
    """A loading terminal."""
    destination: Name
    """An unloading terminal."""
    trains_per_month: float | None = Field(None, ge=0)
    """Trains planned in 30 days. It steers routing, and limits it only with `routing.stop_at_plan`. At 0 the row is
    used only if the fleet has no other."""
    tonnes_per_month: float | None = Field(None, ge=0)
    """Net tonnes planned in 30 days, in place of trains_per_month, so that the plan holds when the train changes."""

    @model_validator(mode="after")
    def _has_a_plan(self) -> "Demand":
        if self.trains_per_month is None and self.tonnes_per_month is None:
            raise ValueError("give trains_per_month or tonnes_per_month")
        return self

    def planned_trains(self, net_tonnes: float) -> float:
        """In 30 days, of trains that each carry so much."""
        if self.tonnes_per_month is not None:
            return self.tonnes_per_month / net_tonnes
        return self.trains_per_month or 0.0


class Season(Row):
    """How the plan changes from month to month. The months repeat, and the warm-up is like the first."""

    key = ("month", "fleet", "origin", "destination")
    month: int = Field(ge=1, le=MOST_DAYS // 30)
    """1 for the first 30 measured days, 2 for the next, and so on. A month that is left out has the factor 1."""
    factor: float = Field(ge=0, le=1000)
    """Multiplies the plan. Where several rows apply, they all do."""
    fleet: str = ""
    """The only fleet that it applies to. Blank: all."""
    origin: str = ""
    """The only loading terminal. Blank: all."""
    destination: str = ""
    """The only unloading terminal. Blank: all."""


class Service(Row):
    """A scheduled train, formed at its origin and broken up at its destination."""

    key = ("service",)
    service: Name
    """Its name."""
    origin: Name
    """A yard."""
    destination: Name
    """Another yard."""
    departure: TimeOfDay
    """The planned departure, as HH:MM. 25:30 is 01:30 on the day after each of its weekdays."""
    length_m: float = Field(gt=0)
    """Its length in metres."""
    net_tonnes: float = Field(ge=0)
    """Its load in tonnes. Above 0 it counts as loaded in helper districts."""
    kind: Literal["ordinary", "express", "passenger"] = Field("ordinary", alias="class")
    """Sets its run times and its usual priority."""
    weekdays: Weekdays = EVERY_DAY
    """The days on which it leaves, such as `mon-fri`. A run starts on a Monday at 00:00."""
    interval: Duration | None = None
    """Minutes between departures, from the first one on, for a stream of trains. Blank: once a day."""
    arrival: TimeOfDay | None = None
    """The planned arrival, as HH:MM. Blank: punctuality is not measured."""
    arrival_day: int | None = Field(None, ge=0, le=365)
    """Midnights between departure and planned arrival. Blank: the first such time after departure."""
    cancel_chance: float = Field(0, ge=0, le=1)
    """The chance, from 0 to 1, that a departure is cancelled."""
    run_time_factor: float = Field(1, gt=0, le=100)
    """Multiplies its run times."""
    priority: float | None = Field(None, ge=0, le=100)
    """Its rank. The lowest goes first. Blank: 0 for passenger, 4 for express and 5 for ordinary."""
    client: Name = "scheduled"
    """Whose tonnage it carries."""
    locomotives: int = Field(0, ge=0, le=MOST_LOCOMOTIVES)
    """Locomotives that it takes from its class while it runs."""
    locomotive_class: Name = "main"
    """That class."""
    takes_helpers: bool = True
    """No for trains that pass helper districts unaided."""

    @model_validator(mode="after")
    def _leaves_at_a_finite_rate(self) -> "Service":
        if self.interval is not None and self.interval.mean < 1:
            raise ValueError("interval must average at least a minute")
        if self.planned_minutes is not None and self.planned_minutes <= 0:
            raise ValueError("the arrival is not after the departure. Check arrival_day")
        return self

    @property
    def planned_minutes(self) -> float | None:
        """From the planned departure to the planned arrival."""
        if self.arrival is None:
            return None
        if self.arrival > max(MINUTES_PER_DAY, self.departure) and not self.arrival_day:
            return self.arrival - self.departure
        if self.arrival_day is None:
            return (self.arrival - self.departure) % MINUTES_PER_DAY or MINUTES_PER_DAY
        arrival, departure = (
            time % MINUTES_PER_DAY if time > MINUTES_PER_DAY else time
            for time in (self.arrival, self.departure)
        )
        return self.arrival_day * MINUTES_PER_DAY + arrival - departure

    @property
    def leaving_days(self) -> tuple[int, ...]:
        """By the calendar: Monday's 25:30 leaves on Tuesday."""
        return tuple((day + int(self.departure // MINUTES_PER_DAY)) % 7 for day in self.weekdays)


class ServiceStop(Row):
    """A stop that a scheduled train makes on its way."""

    key = ("service", "yard")
    service: Name
    """A service."""
    yard: Name
    """A yard on its route."""
    minutes: Duration
    """The least time that it stands there."""
    departure: TimeOfDay | None = None
    """It does not leave before this HH:MM, taken as the first such time after its last timed departure."""
    blocks_main: bool = False
    """Yes if it stands on the main, where no train can pass it, even when a siding or a parking line is free."""
