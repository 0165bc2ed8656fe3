"""Every trip that a train may make: its way, where it may stand, and what it does on the way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from railstudy.faults import Fault, raise_any
from railstudy.sim.network.case import NetworkCase
from railstudy.sim.network.case.traffic import Fleet, Service
from railstudy.sim.network.consists import Consist, light_engines
from railstudy.sim.network.kernel.codes import NONE, TICKS_PER_MINUTE, Action, Doing
from railstudy.sim.network.packing.detours import Detours
from railstudy.sim.network.packing.fit import Sidings
from railstudy.sim.network.packing.haulage import Haulage, Hauling, Stalled
from railstudy.sim.network.packing.numbering import Numbering
from railstudy.sim.network.packing.topology import Topology, Way
from railstudy.sim.network.placing import is_on_profile
from railstudy.sim.performance.segments import Helpers
from railstudy.sim.tables.cells import MINUTES_PER_DAY


class Call(NamedTuple):
    """A stop, with the fields of the kernel's record."""

    action: int
    doing: int = Doing.RUNNING
    time: int = NONE
    resource: int = NONE
    amount: int = 0
    district: int = NONE
    not_before: int = NONE
    blocks_main: bool = False


class Itinerary(NamedTuple):
    """Holds only what shapes the steps, so that trials which differ in nothing else share a layout."""

    owner: int
    train_class: str
    way: Way
    profile: int
    fit: bytes
    """For each link of the way, how the train fits it and the yard that it leads to."""
    calls: tuple[tuple[int, Call], ...]
    """Each with its position on the way."""
    terminal: int = NONE
    decision: int = NONE
    """The position of the decision yard."""
    family: int = NONE
    """A train may turn from one itinerary to another of its family, where they part."""
    may_be_resent: bool = False
    """Also to one that ends at another terminal."""
    first_time: int = NONE
    """Where its own run times begin, if it has any. Otherwise it has those of its profile."""

    def time(self, index: int, links: int) -> int:
        """The number of the run time for this link of its way, in a network of so many links."""
        if self.first_time == NONE:
            return self.profile * links + int(self.way.links[index])
        return self.first_time + index

    def times(self, links: int) -> np.ndarray:
        """As `time`, for every link of its way."""
        if self.first_time == NONE:
            return self.profile * links + self.way.links
        return self.first_time + np.arange(len(self.way.links))


@dataclass
class Itineraries:
    """Each of the lists and maps gives places in `all`."""

    all: list[Itinerary] = field(default_factory=list)
    loaded: dict[int, int] = field(default_factory=dict)
    """By row of demand."""
    empty: dict[tuple[str, str, str], int] = field(default_factory=dict)
    """By fleet, unloading terminal and loading terminal."""
    returns: list[int] = field(default_factory=list)
    """Rows of empty itineraries that are alike up to the decision, with a column for each of the fleet's origins."""
    return_rows: dict[int, int] = field(default_factory=dict)
    """For each empty itinerary, where its row begins."""
    services: list[int] = field(default_factory=list)
    light: dict[int, int] = field(default_factory=dict)
    """By district, for those that some train needs."""
    haulings: dict[int, Hauling] = field(default_factory=dict)
    """By place in `all`, for those whose train is worked out from physics."""
    stalls: list[str] = field(default_factory=list)
    """Which trains stall, and where. With any, the case cannot be run."""


class _Trip(NamedTuple):
    """An itinerary that may yet be dropped."""

    itinerary: Itinerary
    hauling: Hauling | None = None
    stall: str = ""


def plan_itineraries(
    case: NetworkCase,
    topology: Topology,
    numbering: Numbering,
    consists: Sequence[Consist],
    detours: Detours,
    sidings: Sidings,
) -> Itineraries:
    """Plans the trips of the fleets, services and light engines, and raises all their faults together."""
    planner = _Planner(case, topology, numbering, detours, sidings)
    for number, (fleet, consist) in enumerate(zip(case.fleets, consists, strict=True)):
        planner.add_fleet(number, fleet, consist)
    for number, service in enumerate(case.services):
        planner.add_service(number, service)
    planner.add_light_engines()
    raise_any(planner.faults)
    return planner.planned


class _Planner:
    def __init__(
        self, case: NetworkCase, topology: Topology, numbering: Numbering, detours: Detours, sidings: Sidings
    ) -> None:
        self.case, self.topology, self.numbering, self.detours = case, topology, numbering, detours
        self.planned = Itineraries()
        self.faults: list[Fault] = []
        self.terminal_number = {row.terminal: number for number, row in enumerate(case.terminals)}
        self.via: dict[tuple[str, str, str], tuple[str, ...]] = {
            (row.start, row.end, row.trains): row.via for row in case.routes
        }
        self.sidings = sidings
        self.haulage = Haulage(case, topology) if is_on_profile(case) else None
        self.next_time = numbering.detaching.stop
        self.families: dict[tuple[str, str], int] = {}

    def add_fleet(self, number: int, fleet: Fleet, consist: Consist) -> None:
        rows = {index: row for index, row in enumerate(self.case.demand) if row.fleet == fleet.fleet}
        planned = [row for row in rows.values() if row.planned_trains(consist.net_tonnes)]
        used = (planned or list(rows.values())) if fleet.trains else []
        for index, row in rows.items():
            ways = self._ways(self._yard(row.origin), self._yard(row.destination), "loaded", index)
            trips = [
                self._fleet_trip(number, "loaded", consist, way, row.origin, row.destination) for way in ways
            ]
            for trip in self._runnable(trips, row in used):
                self.planned.loaded.setdefault(index, self._add(trip))
        origins = {row.origin: index for index, row in rows.items()}
        for start in dict.fromkeys(row.destination for row in rows.values()):
            ends = {row.origin for row in used} if any(row.destination == start for row in used) else set()
            self._add_empties(number, consist, start, origins, ends)

    def _add_empties(
        self, number: int, consist: Consist, start: str, origins: dict[str, int], used: set[str]
    ) -> None:
        planned, fleet = self.planned, self.case.fleets[number]
        decision_yard = fleet.decision_yard or self._yard(start)
        onward = {
            end: self._ways(decision_yard, self._yard(end), "empty", row) for end, row in origins.items()
        }
        approaches = self._ways(self._yard(start), decision_yard, "empty", next(iter(origins.values())))
        for approach in approaches:
            trips = {
                end: [
                    self._fleet_trip(
                        number, "empty", consist, self.topology.joined(approach, way), start, end
                    )
                    for way in ways
                ]
                for end, ways in onward.items()
            }
            if approach is not approaches[0] and any(each.stall for end in used for each in trips[end][:1]):
                continue
            row, first, decision = len(planned.returns), len(planned.all), len(approach.links)
            for end, own in trips.items():
                planned.returns.append(len(planned.all))
                planned.empty.setdefault((fleet.fleet, start, end), len(planned.all))
                for trip in self._runnable(own, end in used):
                    planned.return_rows[self._add(trip, decision)] = row
            if consist.empty.train:
                self._agree_up_to(decision, range(first, len(planned.all)))

    def _agree_up_to(self, decision: int, legs: range) -> None:
        """A train that does not yet know its way waits only where it could restart for any."""
        trips = self.planned.all
        shared = np.full(decision, 255, np.uint8)
        for leg in legs:
            shared &= np.frombuffer(trips[leg].fit[:decision], np.uint8)
        for leg in legs:
            trips[leg] = trips[leg]._replace(fit=shared.tobytes() + trips[leg].fit[decision:])

    def _runnable(self, trips: list[_Trip], is_used: bool) -> list[_Trip]:
        """The usual way in any case, and the detours on which the train does not stall."""
        if trips and trips[0].stall and is_used:
            self.planned.stalls.append(trips[0].stall)
        return [*trips[:1], *(trip for trip in trips[1:] if not trip.stall)]

    def _add(self, trip: _Trip, decision: int = NONE) -> int:
        planned, first_time = self.planned, NONE
        if trip.hauling:
            planned.haulings[len(planned.all)] = trip.hauling
            first_time, self.next_time = self.next_time, self.next_time + len(trip.itinerary.fit)
        planned.all.append(trip.itinerary._replace(decision=decision, first_time=first_time))
        return len(planned.all) - 1

    def _fleet_trip(self, number: int, state: str, consist: Consist, way: Way, start: str, end: str) -> _Trip:
        fleet, hauling, stall = self.case.fleets[number], None, ""
        calls = [*self._activities(way, fleet, state)]
        fit = self.sidings.fit(way, consist.length_m, state == "loaded")
        offered = self._helpers_on(way) if state == "loaded" and fleet.takes_helpers else ()
        helpers = tuple(
            each
            for each in offered
            if self.case.helpers[each.district].must_help(consist.loaded.tonnes_per_hp)
        )
        if self.haulage and consist.loaded.train:
            try:
                hauling = self.haulage.of_fleet(consist, state, way, self._halts(calls), offered)
                helpers, fit = hauling.helpers, (np.frombuffer(fit, np.uint8) & ~hauling.barred).tobytes()
            except Stalled as place:
                stall = f'The {state} trains of "{fleet.fleet}" stall {place}.'
        itinerary = Itinerary(
            number,
            state,
            way,
            self.numbering.profile(state),
            fit,
            (*calls, *self._helper_calls(helpers)),
            self.terminal_number[end],
            family=self.families.setdefault((fleet.fleet, start), len(self.families)),
            may_be_resent=self.detours.may_be_shut(end, way),
        )
        return _Trip(itinerary, hauling, stall)

    def _halts(self, activities: list[tuple[int, Call]]) -> tuple[int, ...]:
        rows, first = self.case.activities, self.numbering.activities.start
        return tuple(
            sorted({position for position, call in activities if rows[call.time - first].minutes.mean})
        )

    def add_service(self, number: int, service: Service) -> None:
        ends = service.origin, service.destination
        way = self.topology.way(*self._waypoints(*ends, "scheduled"))
        if way is None:
            self.faults.append(self.case.services.fault(number, _no_route(*ends)))
            return
        self.planned.services.append(len(self.planned.all))
        family = self.families.setdefault(("", service.service), len(self.families))
        stops = [
            self.topology.yard_number[row.yard] for row in self.case.stops if row.service == service.service
        ]
        in_order = [self.topology.yards[yard] for yard in dict.fromkeys(way.yards) if yard in stops]
        others = (
            []
            if self._is_pinned(*ends, "scheduled")
            else self.detours.round(way, ends[0], *in_order, ends[1])
        )
        for each in [way, *others] if len(in_order) == len(stops) else [way]:
            calls = [*self._service_stops(each, service)]
            if service.takes_helpers and service.net_tonnes > 0:
                calls += self._helper_calls(self._helpers_on(each))
            if service.locomotives:
                pool = self.numbering.pool(service.locomotive_class)
                calls.append(
                    (0, Call(Action.TAKE, Doing.LOCOMOTIVE, resource=pool, amount=service.locomotives))
                )
            profile = self.numbering.profile(service.kind, service.service)
            fit = self.sidings.fit(each, service.length_m, False)
            self._add(_Trip(Itinerary(number, service.kind, each, profile, fit, tuple(calls), family=family)))

    def add_light_engines(self) -> None:
        helped: dict[int, list[Itinerary]] = defaultdict(list)
        for trip in self.planned.all:
            for _, call in trip.calls:
                if call.action == Action.DISMISS:
                    helped[call.district].append(trip)
        for number, row in enumerate(self.case.helpers):
            way = self.topology.way(*self._waypoints(row.end, row.start, "light"))
            if self.topology.way(row.start, row.end) is None:
                self.faults.append(self.case.helpers.fault(number, _no_route(row.start, row.end)))
            elif way is None:
                cause = f"the helpers cannot return: {_no_route(row.end, row.start)}"
                self.faults.append(self.case.helpers.fault(number, cause))
            elif number in helped:
                fit = self.sidings.fit(way, 0, False)
                trip = Itinerary(number, "light", way, self.numbering.profile("light"), fit, ())
                self.planned.light[number] = self._add(_Trip(trip, self._light_hauling(trip, helped[number])))

    def _light_hauling(self, light: Itinerary, helped: list[Itinerary]) -> Hauling | None:
        """The helpers are like the locomotives of the first fleet that they help on the profile."""
        row, owner = (
            self.case.helpers[light.owner],
            next((each.owner for each in helped if each.first_time != NONE), None),
        )
        if self.haulage and owner is not None:
            engines = light_engines(self.case, self.case.fleets[owner], row.sets_in_convoy * row.per_train)
            try:
                return self.haulage.of_light_engines(engines, light.way)
            except Stalled as place:
                self.planned.stalls.append(f'The helpers of "{row.district}" stall {place}.')
        return None

    def _yard(self, terminal: str) -> str:
        return self.case.terminals[self.terminal_number[terminal]].yard

    def _is_pinned(self, start: str, end: str, trains: str) -> bool:
        return (start, end, trains) in self.via or (start, end, "all") in self.via

    def _waypoints(self, start: str, end: str, trains: str) -> tuple[str, ...]:
        return (start, *self.via.get((start, end, trains), self.via.get((start, end, "all"), ())), end)

    def _ways(self, start: str, end: str, trains: str, demand_row: int) -> list[Way]:
        """The usual one, and then those round its closures."""
        waypoints = self._waypoints(start, end, trains)
        way = self.topology.way(*waypoints)
        if way is None:
            row = self.case.demand[demand_row]
            cause = f'trains cannot run between the terminals "{row.origin}" and "{row.destination}"'
            self.faults.append(self.case.demand.fault(demand_row, f"{cause}: {_no_route(*waypoints)}"))
            return []
        return [way] if self._is_pinned(start, end, trains) else [way, *self.detours.round(way, start, end)]

    def _activities(self, way: Way, fleet: Fleet, state: str) -> Iterator[tuple[int, Call]]:
        for time, row in zip(self.numbering.activities, self.case.activities, strict=True):
            if row.trains in (state, "both") and row.fleet in ("", fleet.fleet):
                yard = self.topology.yard_number[row.yard]
                for position in way.positions.get(yard, ()):
                    yield position, _pause(time, row.blocks_main)

    def _service_stops(self, way: Way, service: Service) -> Iterator[tuple[int, Call]]:
        found = []
        for index, row in enumerate(self.case.stops):
            if row.service == service.service:
                if positions := way.positions.get(self.topology.yard_number[row.yard]):
                    found.append((positions[0], index))
                else:
                    cause = f'"{row.yard}" is not on the route of "{row.service}"'
                    self.faults.append(self.case.stops.fault(index, cause, "yard"))
        elapsed = 0.0
        for position, index in sorted(found):
            row, not_before = self.case.stops[index], NONE
            if row.departure is not None:
                elapsed += (row.departure - service.departure - elapsed) % MINUTES_PER_DAY
                not_before = round(elapsed * TICKS_PER_MINUTE)
            yield position, _pause(self.numbering.stops[index], row.blocks_main, not_before)

    def _helpers_on(self, way: Way) -> tuple[Helpers, ...]:
        offered = []
        for number, row in enumerate(self.case.helpers):
            foot = way.positions.get(self.topology.yard_number[row.start], [len(way.yards)])[0]
            tops = [top for top in way.positions.get(self.topology.yard_number[row.end], ()) if top > foot]
            if tops and row.per_train:
                offered.append(Helpers(foot, tops[0], row.per_train, number))
        return tuple(offered)

    def _helper_calls(self, helpers: tuple[Helpers, ...]) -> Iterator[tuple[int, Call]]:
        numbering = self.numbering
        for foot, top, count, number in sorted(helpers, key=lambda each: each.district):
            yield foot, Call(Action.TAKE, Doing.HELPER, NONE, numbering.districts[number], count, number)
            yield foot, Call(Action.ATTACH, Doing.COUPLING, numbering.attaching[number])
            yield top, Call(Action.DETACH, Doing.COUPLING, numbering.detaching[number])
            yield top, Call(Action.DISMISS, amount=count, district=number)


def _pause(time: int, blocks_main: bool, not_before: int = NONE) -> Call:
    return Call(Action.PAUSE, Doing.ACTIVITY, time, not_before=not_before, blocks_main=blocks_main)


def _no_route(*waypoints: str) -> str:
    via = f" by way of {' > '.join(waypoints[1:-1])}" if len(waypoints) > 2 else ""
    return (
        f'no route leads from the yard "{waypoints[0]}" to "{waypoints[-1]}"{via}. Check segments and one_way'
    )
