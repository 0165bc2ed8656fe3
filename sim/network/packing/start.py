"""The kernel's world as it is at time zero."""

from dataclasses import dataclass

import numpy as np

from railstudy.sim.core.limits import MOST_TRAINS
from railstudy.sim.network.kernel import heap, path_records, records, traffic_records
from railstudy.sim.network.kernel.assignment import scratch_size
from railstudy.sim.network.kernel.codes import (
    ACTOR_BITS,
    DOINGS,
    NONE,
    PHASES,
    TICKS_PER_DAY,
    TICKS_PER_MINUTE,
    UNLIMITED,
    YARD_BOOKINGS,
    Policy,
)
from railstudy.sim.network.kernel.foresight import ring_size
from railstudy.sim.network.kernel.passing import MOST_PASSED, MOST_URGED
from railstudy.sim.network.kernel.timers import TALLY_BITS, leaf_of, tally_of
from railstudy.sim.network.kernel.world import World, aligned, blank, dtype_of
from railstudy.sim.network.packing.closures import outage_windows
from railstudy.sim.network.packing.railway import Railway
from railstudy.sim.network.packing.room import storage, yard_lines
from railstudy.sim.network.packing.schedule import pack_seasons, pack_slots
from railstudy.sim.network.packing.trains import pack_traffic

POOLS = {"bookings": path_records.Booking, "waypoints": path_records.Waypoint}


@dataclass(frozen=True)
class Start:
    """The arrays from which each replication's world is made."""

    railway: Railway
    fixed: dict[str, np.ndarray]
    """What the rules only read. Every replication shares these."""
    changing: dict[str, np.ndarray]

    @property
    def pool_margin(self) -> int:
        """More bookings or waypoints than one answer of the dispatcher can use."""
        return (MOST_PASSED * MOST_URGED + 2) * self.railway.layout.longest_path

    def world(self, seed: int, log_size: int) -> World:
        """With a log of no size, nothing is recorded."""
        arrays = {name: aligned(rows) for name, rows in self.changing.items()}
        clock = arrays["clock"]
        clock["seed"], clock["recording"], clock["log_size"] = seed % (1 << 64), log_size > 0, log_size
        size = clock["pool_limit"][0] + self.pool_margin
        pools = {name: np.empty(size, dtype_of(kind)) for name, kind in POOLS.items()}
        own = pools["bookings"][: clock["fresh_booking"][0]]
        own["start"] = own["end"] = 0
        own["next"] = np.arange(1, len(own) + 1)
        own["next"][YARD_BOOKINGS - 1 :: YARD_BOOKINGS] = NONE
        draws = np.empty(len(arrays["trains"]) * arrays["rules"]["ring"][0], dtype_of(records.Draw))
        return World(
            {**self.fixed, **arrays, **pools, "draws": draws, "log": blank(records.LogRow, log_size)}
        )


def pack(railway: Railway) -> Start:
    """Builds the kernel's arrays for a railway."""
    case, traffic = railway.case, pack_traffic(railway)
    trains, terminals = len(traffic.arrays["trains"]), _terminals(railway)
    resources = _resources(railway)
    calendars, closures = _closures(railway, len(resources))
    scratch = scratch_size(terminals["loads"].sum()) if case.routing.policy == "assignment" else 0
    timers = _timers(traffic.first_timers, trains)
    counters = {
        "attached": trains * len(case.helpers),
        "train_ticks": trains * DOINGS,
        "place_ticks": len(resources) * DOINGS,
        "queue_ticks": len(terminals) * len(case.yards) * 2,
        "phase_ticks": len(railway.flows) * PHASES,
        "phase_counts": len(railway.flows) * PHASES,
        "whole_scratch": max(scratch, trains + 1),
        "held_ticks": len(resources),
        "caused_ticks": len(resources),
        "urged": MOST_URGED + 1,
    }
    changing = {
        **traffic.arrays,
        **{name: np.zeros(size, np.int64) for name, size in counters.items()},
        "clock": blank(
            records.Clock,
            1,
            first_leaf=len(timers) // 2,
            fresh_booking=YARD_BOOKINGS * len(case.yards),
            pool_limit=2 * len(resources) + 4 * trains,
            **dict.fromkeys(
                ("free_booking", "free_waypoint", "overdue", "taken_leaf", "first_in_loops"), NONE
            ),
        ),
        "rules": _rules(railway, trains, len(resources)),
        "found": blank(path_records.Finding, 1),
        "path": blank(path_records.Passage, railway.layout.longest_path + 1),
        "slots": pack_slots(railway, calendars),
        "resources": resources,
        "calendars": calendars,
        "peaks": resources["used"].astype(np.int64),
        "terminals": terminals,
        "timers": timers,
        "tallies": _tallies(traffic.first_timers),
        "ready": np.array([heap.FLOOR, *[heap.EMPTY] * (trains + 2)], np.int64),
        "real_scratch": np.zeros(scratch),
    }
    fixed = {
        "legs": _legs(railway),
        "visits": railway.layout.visits[0],
        "first_visits": railway.layout.visits[1],
        "turns": railway.layout.turns,
        "seasons": pack_seasons(railway),
        "efforts": railway.times.efforts,
        "mean_ticks": railway.times.mean_minutes * TICKS_PER_MINUTE,
        "steps": railway.layout.padded_steps,
        "stops": railway.layout.stops,
        "times": aligned(railway.times.rows),
        "quantiles": railway.times.quantiles,
        "closures": closures,
    }
    return Start(railway, fixed, changing)


def _timers(first_timers: list[tuple[int, int]], trains: int) -> np.ndarray:
    """A tournament with a leaf for each train and each alarm."""
    level = np.full(1 << (2 * trains).bit_length(), heap.EMPTY, np.int64)
    for tick, train in first_timers:
        level[leaf_of(0, train)] = (tick << ACTOR_BITS) | train
    levels = [level]
    while len(levels[-1]) > 1:
        levels.append(levels[-1].reshape(-1, 2).min(axis=1))
    return np.concatenate([[heap.EMPTY], *reversed(levels)])


def _tallies(first_timers: list[tuple[int, int]]) -> np.ndarray:
    tallies = blank(records.Tally, 1 << TALLY_BITS)
    np.add.at(tallies["timers"], [tally_of(tick) for tick, _ in first_timers], 1)
    return tallies


def _rules(railway: Railway, trains: int, resources: int) -> np.ndarray:
    case = railway.case
    return blank(
        records.Rules,
        1,
        first_yard=railway.numbering.off_main.start,
        approaches=len(railway.topology.links),
        services=len(case.services),
        trains=trains,
        yards=len(case.yards),
        resources=resources,
        districts=len(case.helpers),
        loading_terminals=sum(row.operation == "load" for row in case.terminals),
        claim_after=round(case.rules.claim_after_minutes * TICKS_PER_MINUTE),
        claim_review=round(case.rules.claim_review_minutes * TICKS_PER_MINUTE),
        overdue_after=round(case.rules.overdue_hours * 60 * TICKS_PER_MINUTE),
        keep_order=round(case.rules.keep_order_minutes * TICKS_PER_MINUTE),
        stop_ticks=round(case.rules.stop_minutes * TICKS_PER_MINUTE),
        has_losses=case.rules.stop_minutes > 0 or bool(railway.itineraries.haulings),
        terminals_close=railway.terminals_close,
        stop_at_plan=case.routing.stop_at_plan,
        warmup=round(case.run.warmup_days * TICKS_PER_DAY),
        months=max((row.month for row in case.seasons), default=0),
        ring=ring_size(railway.layout.longest_path, max((row.blocks for row in case.segments), default=1)),
        gate=railway.numbering.gate.start,
        on_time=round(case.rules.on_time_minutes * TICKS_PER_MINUTE),
        policy=Policy[case.routing.policy.upper()],
        loading_weight=case.routing.loading,
        travel_weight=case.routing.travel,
        demand_weight=case.routing.demand,
        queue_weight=case.routing.queue,
        lookahead_hours=case.routing.lookahead_hours,
    )


def _legs(railway: Railway) -> np.ndarray:
    trips, layout = railway.itineraries.all, railway.layout
    legs = blank(
        records.Leg,
        len(trips),
        first_step=layout.first_steps[:-1],
        end_step=layout.first_steps[1:],
        decision_step=layout.decision_steps,
        terminal=[trip.terminal for trip in trips],
    )
    legs["loops"] = layout.loops_of_leg
    for leg, row in railway.itineraries.return_rows.items():
        onward = railway.running_minutes(leg, trips[leg].decision)
        legs["return_row"][leg], legs["travel_hours"][leg] = row, onward / 60
        legs["approach_hours"][leg] = (railway.running_minutes(leg) - onward) / 60
    return legs


def _terminals(railway: Railway) -> np.ndarray:
    rows = railway.case.terminals
    loads = np.array([row.operation == "load" for row in rows], dtype=bool)
    return blank(
        traffic_records.Terminal,
        len(rows),
        resource=railway.numbering.terminals,
        time=railway.numbering.serving,
        ticks_per_wagon=[row.minutes_per_wagon * TICKS_PER_MINUTE for row in rows],
        length=[row.length_m or np.inf for row in rows],
        ticks_per_cut=[(row.split_minutes or 0) * TICKS_PER_MINUTE for row in rows],
        loads=loads,
        column=np.cumsum(loads) - 1,
        lines=[row.lines for row in rows],
        first_queued=NONE,
        storage=storage(railway),
    )


def _resources(railway: Railway) -> np.ndarray:
    case, numbering, topology = railway.case, railway.numbering, railway.topology
    unset = dict.fromkeys(("first_booking", "waiting", "stand", "holder"), NONE)
    resources = blank(records.Resource, numbering.pools.stop + len(railway.layout.loop_sizes), **unset)
    resources["first_booking"][numbering.off_main] = YARD_BOOKINGS * np.arange(len(case.yards))
    yard, capacity = resources["yard"], resources["capacity"]
    resources["km"][: len(topology.links)] = topology.link_km
    yard[: topology.piece_count] = topology.piece_yards
    yard[numbering.off_main] = yard[numbering.parking] = range(len(case.yards))
    yard[numbering.terminals] = [topology.yard_number[row.yard] for row in case.terminals]
    capacity[numbering.parking] = [min(row.parking_lines, MOST_TRAINS) for row in case.yards]
    capacity[numbering.off_main] = yard_lines(railway) + capacity[numbering.parking]
    capacity[numbering.terminals] = [row.lines + row.waiting_lines for row in case.terminals]
    capacity[numbering.districts] = [row.locomotives for row in case.helpers]
    capacity[numbering.pools] = UNLIMITED
    capacity[numbering.pools.stop :] = railway.layout.loop_sizes
    for pool in case.locomotives:
        capacity[numbering.pool(pool.kind)] = min(pool.locomotives, UNLIMITED)
    for fleet, consist in zip(case.fleets, railway.consists, strict=True):
        resources["used"][numbering.pool(fleet.locomotive_class)] += fleet.trains * consist.locomotives
    return resources


def _closures(railway: Railway, resources: int) -> tuple[np.ndarray, np.ndarray]:
    """The calendar of each resource, and the closures that they point at."""
    calendars = blank(records.Calendar, resources)
    closed = [
        (link.blocks[0], railway.windows.get(link.segment))
        for link in railway.topology.links
        if link.segment in railway.windows
    ]
    for terminal, windows in outage_windows(railway.case).items():
        closed.append((railway.numbering.terminals[railway.terminal_number[terminal]], windows))
    rows: list[tuple[object, ...]] = []
    for resource, own in closed:
        if own:
            calendars["first_closure"][resource] = len(rows)
            rows += [each[:-2] for each in own]
            calendars["end_closure"][resource] = len(rows)
    return calendars, np.array(rows, dtype_of(records.Closure))
