"""A valid case as the solvers see it: numbered yards, arcs, routes and demands, and the plans made of them."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railstudy.sim.core.arrays import Floats, Ints
from railstudy.sim.trainplan.case import Route, TrainPlanCase
from railstudy.sim.trainplan.traffic import shipments


@dataclass(frozen=True)
class Yards:
    """The yards' columns, by yard number."""

    names: list[str]
    handling_cost: Floats
    stop_cost: Floats
    max_stops: Floats
    change_cost: Floats


@dataclass(frozen=True)
class Arcs:
    """The arcs' columns, by arc number."""

    names: list[str]
    start: Ints
    end: Ints
    max_length: Floats
    haulage: Floats
    """Tonnes for each locomotive."""
    cost_per_tonne: Floats


@dataclass(frozen=True)
class Demands:
    """Only those with wagons to carry."""

    names: list[str]
    origin: Ints
    destination: Ints
    wagons: Floats
    wagon_length: Floats
    wagon_weight: Floats

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True)
class Line:
    """A route. Its places are its yards counted from 0, and arc `k` leaves place `k`."""

    name: str
    yards: list[int]
    arcs: list[int]
    stops: list[int]
    """The intermediate places where a train may stop."""
    sections: list[range]
    """The runs of arcs over which a train keeps its locomotives."""
    max_trains: int
    min_locomotives: int
    max_locomotives: int
    train_cost: float
    locomotive_cost: Floats
    """For each arc."""


@dataclass(frozen=True)
class Problem:
    """A whole case, as arrays."""

    yards: Yards
    arcs: Arcs
    lines: list[Line]
    demands: Demands


class Train(NamedTuple):
    """One train of a plan: its route, its power and its stops."""

    line: int
    locomotives: tuple[int, ...]
    """On each arc."""
    stops: frozenset[int]
    """Places of its line."""


class Load(NamedTuple):
    """A demand's wagons on the arc that leaves one place of one train."""

    train: int
    place: int
    demand: int
    wagons: float


@dataclass(frozen=True)
class Solution:
    """A plan as the solvers hold it, which may leave wagons behind."""

    trains: list[Train]
    loads: list[Load]
    cost: float
    """With the penalty for any wagons left behind."""
    left_behind: Floats
    """Wagons of each demand."""

    @property
    def is_complete(self) -> bool:
        """Whether it carries every wagon."""
        return not self.left_behind.any()


def pack(case: TrainPlanCase) -> Problem:
    """Numbers the yards, arcs, routes and demands of a valid case."""
    number = {row.yard: index for index, row in enumerate(case.yards)}
    yards = Yards(
        list(number),
        np.array([row.handling_cost for row in case.yards], float),
        np.array([row.stop_cost for row in case.yards], float),
        np.array([np.inf if row.max_stops is None else row.max_stops for row in case.yards], float),
        np.array([row.locomotive_change_cost for row in case.yards], float),
    )
    demands = _demands(case, number)
    arc_number = {(row.start, row.end): index for index, row in enumerate(case.arcs)}
    lines = [_line(case, route, number, arc_number) for route in case.routes]
    return Problem(yards, _arcs(case, number, demands), lines, demands)


def _demands(case: TrainPlanCase, number: dict[str, int]) -> Demands:
    carried = [each for each in shipments(case) if each.wagons > 0]
    return Demands(
        [each.name for each in carried],
        np.array([number[each.origin] for each in carried], np.int64),
        np.array([number[each.destination] for each in carried], np.int64),
        np.array([each.wagons for each in carried], float),
        np.array([each.wagon_length_m for each in carried], float),
        np.array([each.wagon_gross_tonnes for each in carried], float),
    )


def _arcs(case: TrainPlanCase, number: dict[str, int], demands: Demands) -> Arcs:
    # A limit that no train could reach is lowered to what one could. No plan is lost, and a billion typed for
    # "no limit" cannot let a billionth of a train pass for none.
    length = np.minimum([row.max_length_m for row in case.arcs], demands.wagons @ demands.wagon_length)
    densest = np.max(demands.wagon_weight / demands.wagon_length, initial=0)
    return Arcs(
        [f"{row.start}>{row.end}" for row in case.arcs],
        np.array([number[row.start] for row in case.arcs], np.int64),
        np.array([number[row.end] for row in case.arcs], np.int64),
        length,
        np.minimum([row.tonnes_per_locomotive for row in case.arcs], length * densest),
        np.array([row.cost_per_tonne for row in case.arcs], float),
    )


def _line(
    case: TrainPlanCase, route: Route, number: dict[str, int], arc_number: dict[tuple[str, str], int]
) -> Line:
    arcs = [arc_number[ends] for ends in pairwise(route.yards)]
    stops = [place for place in range(1, len(arcs)) if route.yards[place] in route.stops]
    changes = stops if case.rules.change_locomotives else []
    km = np.array([case.arcs[arc].km for arc in arcs], float)
    share = km / km.sum() if km.any() else np.full(len(arcs), 1 / len(arcs))
    return Line(
        name=route.route,
        yards=[number[yard] for yard in route.yards],
        arcs=arcs,
        stops=stops,
        sections=[range(*ends) for ends in pairwise([0, *changes, len(arcs)])],
        max_trains=route.max_trains,
        min_locomotives=route.min_locomotives,
        max_locomotives=route.max_locomotives,
        train_cost=route.train_cost,
        locomotive_cost=route.locomotive_cost * share,
    )


def fixed_cost(problem: Problem, train: Train) -> float:
    """What a train costs with no wagons on it."""
    line, yards = problem.lines[train.line], problem.yards
    cost = line.train_cost + line.locomotive_cost @ train.locomotives
    for place in train.stops:
        changed = abs(train.locomotives[place] - train.locomotives[place - 1])
        cost += yards.stop_cost[line.yards[place]] + changed * yards.change_cost[line.yards[place]]
    return float(cost)
