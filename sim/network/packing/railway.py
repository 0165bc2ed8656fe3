"""A case, checked and worked out: its consists, routes, berths and distributions."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate, pairwise

import numpy as np

from railstudy.faults import raise_any
from railstudy.sim.network.case import NetworkCase
from railstudy.sim.network.checks import name_faults, rule_faults
from railstudy.sim.network.consists import Consist, consist_of
from railstudy.sim.network.packing.closures import Window, endless_closures, track_windows
from railstudy.sim.network.packing.detours import Detours
from railstudy.sim.network.packing.drafts import ground_of
from railstudy.sim.network.packing.fit import Sidings
from railstudy.sim.network.packing.itineraries import Itineraries, plan_itineraries
from railstudy.sim.network.packing.layout import Layout, lay_out
from railstudy.sim.network.packing.memo import Memo, tables_but
from railstudy.sim.network.packing.numbering import Numbering, number_things
from railstudy.sim.network.packing.times import Times, failure_chances, pack_times
from railstudy.sim.network.packing.topology import Topology, topology_of
from railstudy.sim.network.placing import is_on_profile


@dataclass(frozen=True)
class Railway:
    """All that is worked out from a case before it is packed for the kernel."""

    case: NetworkCase
    topology: Topology
    numbering: Numbering
    consists: list[Consist]
    itineraries: Itineraries
    layout: Layout
    times: Times
    windows: dict[int, list[Window]]
    terminals_close: bool

    @cached_property
    def terminal_number(self) -> dict[str, int]:
        """Each terminal's row, by its name."""
        return {row.terminal: number for number, row in enumerate(self.case.terminals)}

    @cached_property
    def flows(self) -> list[int]:
        """The rows of demand, fleet by fleet. The kernel numbers flows in this order."""
        return list(self.itineraries.loaded)

    @cached_property
    def flows_of_fleet(self) -> list[range]:
        """By fleet: the numbers of its flows."""
        rows = Counter(row.fleet for row in self.case.demand)
        ends = accumulate((rows[fleet.fleet] for fleet in self.case.fleets), initial=0)
        return [range(*pair) for pair in pairwise(ends)]

    @cached_property
    def planned_trains(self) -> list[float]:
        """By flow, in 30 days."""
        return [
            self.case.demand[self.flows[flow]].planned_trains(consist.net_tonnes)
            for consist, flows in zip(self.consists, self.flows_of_fleet, strict=True)
            for flow in flows
        ]

    @cached_property
    def _link_minutes(self) -> list[np.ndarray]:
        links = len(self.topology.links)
        return [self.times.mean_minutes[trip.times(links)] for trip in self.itineraries.all]

    def running_minutes(self, leg: int, start: int = 0) -> float:
        """With no other train about, from the yard at this position on the way."""
        trip = self.itineraries.all[leg]
        minutes = self._link_minutes[leg][start:].sum()
        if trip.train_class in ("loaded", "empty"):
            minutes *= self.case.fleets[trip.owner].run_time_factor
            return float(minutes * getattr(self.consists[trip.owner], trip.train_class).pace)
        return float(
            minutes * (1 if trip.train_class == "light" else self.case.services[trip.owner].run_time_factor)
        )


_Plan = tuple[Topology, Numbering, Itineraries, Layout, dict[int, list[Window]]]
_NAMES_CHECKED: Memo[None] = Memo(8)
_SIDINGS: Memo[Sidings] = Memo(8)
_PLANS: Memo[_Plan] = Memo(64)


def work_out(case: NetworkCase, is_extended: bool = False) -> Railway:
    """Raises InputError with every fault of the first kind that is found. An extension may close any terminal."""
    # Most searches vary fleets and terminals, in ways that change no name and no way.
    tables = tables_but(case, "fleets", "terminals")
    names = (
        tuple((row.fleet, row.decision_yard, row.locomotive_class) for row in case.fleets),
        tuple((row.terminal, row.yard) for row in case.terminals),
    )
    _NAMES_CHECKED.get(tables, names, lambda: raise_any(name_faults(case)))
    consists = [consist_of(fleet, case) for fleet in case.fleets]
    raise_any(rule_faults(case, consists))
    sidings = _SIDINGS.get([case.yards, case.segments], None, lambda: Sidings(case, topology_of(case)))
    plan = partial(_plan, case, consists, sidings, is_extended)
    if is_on_profile(case):
        topology, numbering, itineraries, layout, windows = plan()
    else:
        trains = tuple(
            (
                sidings.rank(consist.length_m),
                *(
                    fleet.takes_helpers and row.must_help(consist.loaded.tonnes_per_hp)
                    for row in case.helpers
                ),
            )
            for fleet, consist in zip(case.fleets, consists, strict=True)
        )
        values = names, trains, case.rules, case.failures.chance > 0, is_extended
        topology, numbering, itineraries, layout, windows = _PLANS.get(tables, values, plan)
    times = pack_times(case, topology, numbering, itineraries)
    terminals_close = is_extended or bool(case.outages)
    return Railway(case, topology, numbering, consists, itineraries, layout, times, windows, terminals_close)


def _plan(case: NetworkCase, consists: list[Consist], sidings: Sidings, is_extended: bool) -> _Plan:
    """Whatever it reads from the fleets, the terminals or the settings must be in the key that it is kept by."""
    topology = topology_of(case)
    numbering = number_things(case, topology)
    windows = track_windows(case, topology)
    detours = Detours(case, topology, windows, is_extended)
    itineraries = plan_itineraries(case, topology, numbering, consists, detours, sidings)
    ground = ground_of(
        topology=topology,
        numbering=numbering,
        closable_segments=frozenset(windows),
        maintained_segments=frozenset(
            key for key, own in windows.items() if any(each.clears_track for each in own)
        ),
        sidings=tuple((max(row.siding_m or 0, row.main_m), row.parking_lines > 0) for row in case.yards),
        failing_yards=frozenset(yard for yard, chance in enumerate(failure_chances(case)) if chance > 0),
        unlimited_sidings=case.rules.unlimited_sidings,
    )
    layout = lay_out(ground, tuple(itineraries.all))
    raise_any(endless_closures(windows, layout))
    return topology, numbering, itineraries, layout, windows
