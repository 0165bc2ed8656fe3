"""Fleets and a monthly plan for the placed flows."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from railstudy.sim.network.case.traffic import Demand, Fleet
from railstudy.sim.tables.text import fold
from railstudy.studies.importers.antt.declaration import Declaration, DeclaredTrain
from railstudy.studies.importers.antt.months import Period
from railstudy.studies.importers.antt.placing import Placed
from railstudy.studies.importers.antt.products import usual_train
from railstudy.studies.importers.antt.terminals import Site, Terminals, plan_terminals, sites_of
from railstudy.studies.importers.antt.tonnage import IRON_ORE
from railstudy.studies.importers.antt.track import Track

DAYS_IN_PLAN = 30
SPARE_TRAINS = 1.5
"""A fleet has this many times the trains that its busiest month would keep moving. The spare ones stand idle."""
REGULAR_TRAINS_A_DAY = 1 / 7
"""A terminal that sees a train a week or more keeps a set of wagons."""


@dataclass
class Traffic:
    """The trains, terminals and fleets that carry the placed flows."""

    flows: list[Placed]
    trains: dict[str, DeclaredTrain]
    """By product."""
    terminals: Terminals = field(default_factory=Terminals)
    fleets: dict[tuple[str, int], Fleet] = field(default_factory=dict)
    """By product and area, the busiest first."""
    needed: dict[str, float] = field(default_factory=dict)
    """By fleet, the trains that the calibration's months would keep moving with no queues."""
    assumptions: list[str] = field(default_factory=list)

    def fleet_of(self, placed: Placed) -> Fleet:
        """The fleet that carries a flow: there is one for each product and area."""
        return self.fleets[placed.flow.product, placed.area]

    def trains_per_day(self, placed: Placed, period: Period) -> float:
        """How many of its product's trains would carry the flow's recorded tonnage."""
        return placed.flow.tonnes_per_day(period) / self.trains[placed.flow.product].net_tonnes

    def plan(self, period: Period) -> list[Demand]:
        """What was carried in these months."""
        return [
            Demand(
                fleet=self.fleet_of(each).fleet,
                origin=self.terminals.rows[sites_of(each)[0]].terminal,
                destination=self.terminals.rows[sites_of(each)[1]].terminal,
                tonnes_per_month=round(each.flow.tonnes_per_day(period) * DAYS_IN_PLAN),
            )
            for each in self.flows
        ]

    def tonnes_per_day(self, period: Period) -> dict[Site, float]:
        """Loading terminals first, and the busiest first."""
        tonnes: dict[Site, float] = defaultdict(float)
        for each in self.flows:
            for site in sites_of(each):
                tonnes[site] += each.flow.tonnes_per_day(period)
        return {
            site: tonnes[site] for site in sorted(tonnes, key=lambda site: (site.operation, -tonnes[site]))
        }


def plan_traffic(
    declaration: Declaration, track: Track, flows: list[Placed], period: Period, months: Sequence[Period]
) -> Traffic:
    """For the calibration's `period`, with room for the busiest of all the `months` that will be run."""
    chosen = {
        product: usual_train(declaration, product)
        for product in sorted({each.flow.product for each in flows})
    }
    traffic = Traffic(flows, {product: train for product, (train, _) in chosen.items()})
    by_month = [traffic.tonnes_per_day(month) for month in months]
    busiest = {site: max(month[site] for month in by_month) for site in traffic.tonnes_per_day(period)}
    traffic.terminals = plan_terminals(declaration, track, traffic.trains, busiest)
    _add_fleets(traffic, period, months)
    traffic.assumptions += [
        *(_about_train(product, *choice) for product, choice in chosen.items()),
        *traffic.terminals.assumptions,
        "The flows of a product that the track connects share one fleet, and an empty train is given its next load "
        "where it unloaded. No other traffic shares the track.",
        "Each month's plan is what was carried in it, and no train runs ahead of the plan. Each fleet has trains to "
        "spare, which stand idle: read trains_in_use and wagons_in_use, and not the table's trains.",
        "Each terminal that sees a train a week or more keeps one train's wagons standing, on its tracks or under "
        "inspection. No file gives this figure: with --observed wagons it is calibrated.",
    ]
    return traffic


def _about_train(product: str, train: DeclaredTrain, is_its_own: bool) -> str:
    which = "most often for it" if is_its_own else "for other freight, since none is for it"
    return (
        f"{product} runs in the loaded train declared {which}: {train.locomotives} locomotives, {train.wagons} wagons, "
        f"{train.net_tonnes:,.0f} t net and {train.length_m:,.0f} m."
    )


def _add_fleets(traffic: Traffic, period: Period, months: Sequence[Period]) -> None:
    groups: dict[tuple[str, int], list[Placed]] = defaultdict(list)
    for each in traffic.flows:
        groups[each.flow.product, each.area].append(each)
    carried, taken = traffic.tonnes_per_day(period), set()
    for key in sorted(groups, key=lambda key: -sum(each.flow.tonnes(period) for each in groups[key])):
        flows, train = groups[key], traffic.trains[key[0]]
        client = "ore" if fold(key[0]) == fold(IRON_ORE) else fold(key[0]) or "freight"
        name = next(
            name
            for name in (client, *(f"{client}_{n}" for n in range(2, len(groups) + 2)))
            if name not in taken
        )
        taken.add(name)
        sites = {site for each in flows for site in sites_of(each)}
        regular = sum(carried[site] >= REGULAR_TRAINS_A_DAY * train.net_tonnes for site in sites)
        trains = math.ceil(SPARE_TRAINS * max(_trains_needed(traffic, flows, month) for month in months))
        traffic.fleets[key] = _fleet(name, client, trains, train, regular * train.wagons)
        traffic.needed[name] = _trains_needed(traffic, flows, period)


def _trains_needed(traffic: Traffic, flows: list[Placed], period: Period) -> float:
    needed = 0.0
    for each in flows:
        ends, wagons = (
            [traffic.terminals.rows[site] for site in sites_of(each)],
            traffic.trains[each.flow.product].wagons,
        )
        served = sum(end.minutes.mean + end.minutes_per_wagon * wagons for end in ends)
        needed += (
            traffic.trains_per_day(each, period) * (each.loaded_minutes + each.empty_minutes + served) / 1440
        )
    return needed


def _fleet(name: str, client: str, trains: int, train: DeclaredTrain, standing_wagons: int) -> Fleet:
    """The wagons take the whole train's length and tare, which is how the declaration gives them."""
    return Fleet(
        fleet=name,
        client=client,
        trains=trains,
        wagons=train.wagons,
        wagon_net_tonnes=round(train.net_tonnes / train.wagons, 4),
        # Rounded down, so that a siding exactly as long as the declared train still holds it.
        wagon_length_m=math.floor(1e4 * train.length_m / train.wagons) / 1e4,
        wagon_tare_tonnes=round(max(train.gross_tonnes - train.net_tonnes, 0) / train.wagons, 4),
        locomotives=train.locomotives,
        standing_wagons=standing_wagons,
    )
