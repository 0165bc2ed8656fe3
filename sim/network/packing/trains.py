"""Packs the fleets, services and helper districts, and the trains that belong to each."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from railstudy.faults import Fault, InputError
from railstudy.sim.network.kernel import records, traffic_records
from railstudy.sim.network.kernel.codes import ALARM, LONGEST, NONE, TICKS_PER_MINUTE, Doing, Role, State
from railstudy.sim.network.kernel.world import blank
from railstudy.sim.network.packing.layout import joined
from railstudy.sim.network.packing.railway import Railway
from railstudy.sim.network.packing.times import stream_key
from railstudy.sim.tables.cells import MINUTES_PER_DAY

_USUAL_PRIORITY = {"passenger": 0, "express": 4, "ordinary": 5}
_UNSET = (
    *("blocker", "leader", "about", "stand", "waypoint", "alarm_at"),
    *("loop", "terminal", "trip", "cycle_began", "planned"),
)


@dataclass(frozen=True)
class Traffic:
    """The records of the trains and their owners, and when each train starts."""

    arrays: dict[str, np.ndarray]
    first_timers: list[tuple[int, int]]
    """The tick at which a train starts, and its number."""


def pack_traffic(railway: Railway) -> Traffic:
    """Raises InputError where more trains could run at once than the kernel can number."""
    packer = _Packer(railway)
    arrays = {**packer.fleets(), "services": packer.services(), "districts": packer.districts()}
    trains = joined(records.Train, packer.groups)
    for name in _UNSET:
        trains[name] = NONE
    if len(trains) > ALARM:
        raise InputError(
            Fault("services", f"more than {ALARM:,} trains could be running at once, which is the most")
        )
    return Traffic({**arrays, "trains": trains}, packer.first_timers)


class _Packer:
    def __init__(self, railway: Railway) -> None:
        self.railway, self.case = railway, railway.case
        self.groups = list[np.ndarray]()
        self.count = 0
        self.first_timers: list[tuple[int, int]] = []

    def fleets(self) -> dict[str, np.ndarray]:
        railway = self.railway
        fleets, flows = (
            blank(traffic_records.Fleet, len(self.case.fleets)),
            blank(traffic_records.Flow, len(railway.flows)),
        )
        for number, (row, consist) in enumerate(zip(self.case.fleets, railway.consists, strict=True)):
            own = railway.flows_of_fleet[number]
            _fill(
                fleets[number],
                first_flow=own.start,
                end_flow=own.stop,
                first_idle=NONE,
                wagons=row.wagons,
                tonnes=consist.net_tonnes,
                loaded_rank=self._rank(row.priority_loaded),
                empty_rank=self._rank(row.priority_empty),
                best_rank=self._rank(max(min(row.priority_loaded, row.priority_empty) - 0.5, 0)),
                loaded_pace=consist.loaded.pace * row.run_time_factor,
                empty_pace=consist.empty.pace * row.run_time_factor,
                loaded_precedes=self._precedes(row.priority_loaded),
                empty_precedes=self._precedes(row.priority_empty),
            )
            self._flows(number, flows)
            if row.trains:
                self._start_fleet(number, flows[own.start : own.stop])
        return {
            "fleets": fleets,
            "flows": flows,
            "return_legs": np.array(railway.itineraries.returns, dtype=np.int64),
        }

    def _flows(self, fleet_number: int, flows: np.ndarray) -> None:
        railway, fleet = self.railway, self.case.fleets[fleet_number]
        rows = {flow: self.case.demand[railway.flows[flow]] for flow in railway.flows_of_fleet[fleet_number]}
        origins = list(dict.fromkeys(row.origin for row in rows.values()))
        plan, itineraries = railway.planned_trains, railway.itineraries
        has_plan = any(plan[flow] for flow in rows)
        for flow, row in rows.items():
            origin = railway.terminal_number[row.origin]
            _fill(
                flows[flow],
                origin=origin,
                destination=railway.terminal_number[row.destination],
                number=flow,
                plan=plan[flow] if has_plan or self.case.routing.stop_at_plan else 1,
                eligible=plan[flow] > 0 or not has_plan,
                on_offer=plan[flow] > 0 or not has_plan,
                loading_hours=self._serving_minutes(origin, fleet.wagons) / 60,
                loaded_leg=railway.itineraries.loaded[railway.flows[flow]],
                return_row=itineraries.return_rows[
                    itineraries.empty[fleet.fleet, row.destination, row.origin]
                ],
                return_column=origins.index(row.origin),
            )

    def _serving_minutes(self, terminal: int, wagons: int) -> float:
        row = self.case.terminals[terminal]
        return row.minutes.mean + row.minutes_per_wagon * wagons

    def _start_fleet(self, number: int, flows: np.ndarray) -> None:
        """Trains start empty at the unloading terminals, shared out by the plan and spread over one cycle."""
        railway, row = self.railway, self.case.fleets[number]
        returns = [railway.itineraries.returns[flow["return_row"] + flow["return_column"]] for flow in flows]
        cycles = [
            railway.running_minutes(flow["loaded_leg"])
            + railway.running_minutes(back)
            + sum(self._serving_minutes(flow[end], row.wagons) for end in ("origin", "destination"))
            for flow, back in zip(flows, returns, strict=True)
        ]
        weights = flows["plan"] if flows["plan"].any() else np.ones(len(flows))
        gap = np.average(cycles, weights=weights) * TICKS_PER_MINUTE / row.trains
        chosen = _shared_out(tuple(weights.tolist()), row.trains)
        self.first_timers += [
            (min(round(index * gap), LONGEST), self.count + index) for index in range(row.trains)
        ]
        self._add_trains(
            Role.FLEET,
            number,
            row.trains,
            key=[stream_key("fleet", row.fleet, index) for index in range(row.trains)],
            flow=railway.flows_of_fleet[number].start + np.array(chosen),
            step=[railway.layout.first_steps[returns[flow]] for flow in chosen],
            state=State.DUE,
            doing=Doing.TERMINAL,
            frailty=1,
            length=railway.consists[number].length_m,
        )

    def services(self) -> np.ndarray:
        railway, services = self.railway, blank(traffic_records.Service, len(self.case.services))
        for number, row in enumerate(self.case.services):
            leg, first = railway.itineraries.services[number], self.count
            priority = _USUAL_PRIORITY[row.kind] if row.priority is None else row.priority
            self.first_timers.append((round(row.departure * TICKS_PER_MINUTE), first))
            trains = self._add_trains(
                Role.SERVICE,
                number,
                self._most_running(number),
                key=stream_key("service", row.service),
                rank=self._rank(priority),
                precedes=self._precedes(priority),
                timed=self.case.rules.keep_order_minutes > 0 and row.interval is None,
                length=row.length_m,
                pace=row.run_time_factor,
                tonnes=row.net_tonnes,
                locomotives=row.locomotives,
                passenger=row.kind == "passenger",
                frailty=getattr(self.case.failures, f"{row.kind}_factor"),
            )
            trains["state"][0] = State.DUE
            _fill(
                services[number],
                leg=leg,
                key=stream_key("departures", row.service),
                next_planned=round(row.departure * TICKS_PER_MINUTE),
                interval=NONE if row.interval is None else railway.numbering.intervals[number],
                weekdays=sum(1 << day for day in row.leaving_days),
                cancel_chance=row.cancel_chance,
                due_after=round((row.planned_minutes or self._free_minutes(leg)) * TICKS_PER_MINUTE),
                timed=row.planned_minutes is not None,
                pool=railway.numbering.pool(row.locomotive_class),
                first_train=first,
                spare=first + 1,
                forming=True,
            )
        return services

    def _free_minutes(self, leg: int) -> float:
        """With its stops, and no other train about."""
        railway, standing = self.railway, 0.0
        whole = railway.running_minutes(leg)
        for position, call in sorted(railway.itineraries.all[leg].calls):
            standing += railway.times.mean_minutes[call.time] if call.time != NONE else 0
            if call.not_before != NONE:
                running = whole - railway.running_minutes(leg, position)
                standing = max(standing, call.not_before / TICKS_PER_MINUTE - running)
        return whole + standing

    def _most_running(self, service: int) -> int:
        """Far more than a line that is coping holds. Past it, departures wait at the origin and count as late."""
        row, leg = self.case.services[service], self.railway.itineraries.services[service]
        standing = sum(stop.minutes.mean for stop in self.case.stops if stop.service == row.service)
        usual = (self.railway.running_minutes(leg) + standing) / (
            row.interval.mean if row.interval else MINUTES_PER_DAY
        )
        if self.case.rules.unlimited_sidings:
            return min(math.ceil(20 * usual) + 200, 5000)
        return min(math.ceil(6 * usual) + 12, 5000)

    def districts(self) -> np.ndarray:
        districts = blank(
            traffic_records.District, len(self.case.helpers), resource=self.railway.numbering.districts
        )
        for number, leg in self.railway.itineraries.light.items():
            row = self.case.helpers[number]
            sets, convoy = row.locomotives // row.per_train, row.sets_in_convoy
            _fill(
                districts[number],
                leg=leg,
                convoy=convoy * row.per_train,
                spare=self.count,
                most_held=sets - convoy,
            )
            keys = [stream_key("light", row.district, index) for index in range(sets)]
            self._add_trains(
                Role.LIGHT, number, sets, key=keys, rank=self._rank(self.case.rules.light_priority), pace=1
            )
        return districts

    def _add_trains(self, role: Role, owner: int, count: int, **columns: Any) -> np.ndarray:
        numbers = np.arange(self.count, self.count + count)
        trains = blank(records.Train, count, id=numbers, role=role, owner=owner, **columns)
        trains["next_waiting"] = NONE
        trains["next_waiting"][:-1] = numbers[1:]
        self.groups.append(trains)
        self.count += count
        return trains

    def _precedes(self, priority: float) -> bool:
        return priority == 0 and self.case.rules.minutes_per_rank > 0

    def _rank(self, priority: float) -> int:
        return min(round(priority * self.case.rules.minutes_per_rank * TICKS_PER_MINUTE), LONGEST)


@lru_cache(maxsize=1024)
def _shared_out(weights: tuple[float, ...], trains: int) -> tuple[int, ...]:
    """Each train's row of the plan, by Sainte-Laguë's method."""
    shares, chosen = np.zeros(len(weights)), []
    for _ in range(trains):
        chosen.append(int(np.argmax(np.divide(weights, shares + 0.5))))
        shares[chosen[-1]] += 1
    return tuple(chosen)


def _fill(record: np.void, **fields: Any) -> None:
    for name, value in fields.items():
        record[name] = value
