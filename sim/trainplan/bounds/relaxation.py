"""The relaxation that gives the bound: each route's trains pooled, with fractions of trains allowed.

Any plan, summed route by route, satisfies it at the same cost. Three families of cuts make it tight: the covers,
limits on what each stop can shunt, and links: a share of a demand needs that share of a train, and of a stop.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from railstudy.sim.core.arrays import Floats, Ints
from railstudy.sim.trainplan.bounds.covers import Cover
from railstudy.sim.trainplan.bounds.master import Context, Entries, Master
from railstudy.sim.trainplan.problem.layout import Layout
from railstudy.sim.trainplan.problem.network import Demands, Train

MOST_DEMANDS_LINKED_SINGLY = 400
"""Beyond this, demands between the same two yards share their links, which keeps the program small."""
NO_ROW = -1
COARSE, FINE = 5e-4, 1e-5
"""Shares of the cost that may be left to itineraries not yet generated."""


class Relaxation(Master):
    """The linear program, with its rows for trains, stops, locomotives and shunting."""

    def __init__(self, context: Context, covers: Sequence[Cover]) -> None:
        problem = context.problem
        open_lines = [index for index, line in enumerate(problem.lines) if line.max_trains]
        super().__init__(context, Layout(problem, open_lines))
        self.lines = [problem.lines[index] for index in open_lines]
        self._add_trains()
        self._add_stops()
        self._add_locomotives()
        self._limit_shunting()
        self._add_covers(covers)
        self._start()
        self.root = self.program.column_bounds()
        """The lower and upper bounds of the columns before any choice is made."""
        self._group, self._part = _groups(problem.demands)
        self._group_wagons = np.bincount(self._group, problem.demands.wagons)
        self._link_rows = np.full((len(self._group_wagons), 2 * len(self.layout)), NO_ROW, np.int32)
        self._allows = np.tile(self.trains[self.layout.service], 2)
        """For each use, the column of the trains or the stops that it needs."""
        self._allows[len(self.layout) + self.layout.stops] = self.stops
        self.restrict(self.root)

    def _add_trains(self) -> None:
        self._most_trains = np.array([line.max_trains for line in self.lines])
        self.trains = self.program.columns([line.train_cost for line in self.lines], upper=self._most_trains)
        self._trains_by_ride = self.trains[self.layout.service[self.layout.rides]]
        self.program.put(self.capacity_rows[0], self._trains_by_ride, -self.limits[0] / self.scales[0])

    def _add_stops(self) -> None:
        yards, yard = self.problem.yards, self.layout.yard[self.layout.stops]
        service = self.layout.service[self.layout.stops]
        self.stops = self.program.columns(yards.stop_cost[yard], upper=self._most_trains[service])
        self.program.at_most_zero((1, self.stops), (-1, self.trains[service]))
        self.yard_rows = self.program.rows(upper=yards.max_stops)
        self.program.put(self.yard_rows[yard], self.stops)

    def _add_locomotives(self) -> None:
        by_ride = []
        stop_at = dict(zip(self.layout.stops, self.stops, strict=True))
        for line, trains, first in zip(self.lines, self.trains, self.layout.first, strict=True):
            cost = [line.locomotive_cost[section].sum() for section in line.sections]
            power = self.program.columns(cost, upper=line.max_locomotives * line.max_trains)
            self.program.at_most_zero((1, power), (-line.max_locomotives, trains))
            self.program.at_most_zero((-1, power), (line.min_locomotives, trains))
            by_ride.append(np.repeat(power, [len(section) for section in line.sections]))
            for section, pair in zip(line.sections[1:], pairwise(power), strict=True):
                changed = self.program.columns(self.problem.yards.change_cost[line.yards[section.start]])
                self.program.at_most_zero((1, pair), (-1, pair[::-1]), (-1, changed))
                spread = line.max_locomotives - line.min_locomotives
                self.program.at_most_zero((1, changed), (-spread, stop_at[first + section.start]))
        self.locomotives = np.concatenate(by_ride)
        """The column for each ride."""
        self.program.put(self.capacity_rows[1], self.locomotives, -self.limits[1] / self.scales[1])

    def _limit_shunting(self) -> None:
        """What is attached at a yard has to fit the trains that stop there, and so has what is detached.

        Those trains have all the route's locomotives but the fewest that the others could run with.
        """
        layout, service = self.layout, self.layout.service[self.layout.stops]
        rides = np.array([layout.stops - service, layout.stops - service - 1])
        fewest = np.array([line.min_locomotives for line in self.lines])[service]
        by_length, by_weight = self.program.rows(upper=np.zeros((2, *rides.shape)))
        self.program.put(by_length, self.stops, -1)
        self.program.put(by_weight, self.locomotives[rides], -1)
        self.program.put(by_weight, self.trains[service], fewest)
        self.program.put(by_weight, self.stops, -fewest)
        self._shunting_rows = np.full((2, 2, len(layout)), NO_ROW)
        """In the form of `Prices.shunting`."""
        self._shunting_scales = np.ones((2, 2, len(layout)))
        self._shunting_rows[..., layout.stops] = np.stack([by_length, by_weight], axis=1)
        self._shunting_scales[..., layout.stops] = self.scales[:, rides].swapaxes(0, 1)

    def _add_covers(self, covers: Sequence[Cover]) -> None:
        """The trains, and the locomotives, over each set of arcs."""
        for cover in covers:
            rides = np.isin(self.layout.arcs, cover.arcs)
            rows = self.program.rows(lower=[cover.trains, cover.locomotives])
            self.program.put(rows[:, None], [self._trains_by_ride[rides], self.locomotives[rides]])

    def restrict(self, bounds: Floats) -> None:
        """Sets the bounds of the columns, given in the form of `root`."""
        self.highs.changeColsBounds(self.offset, np.arange(self.offset), bounds[0], bounds[1])
        works = self.layout.is_end.copy()
        works[self.layout.stops] = bounds[1, self.stops] > 0
        self.open_only(works & (bounds[1, self.trains] > 0)[self.layout.service])

    def refine(self, cutoff: float = np.inf, precision: float = COARSE) -> tuple[float, bool]:
        """Solves with one more round of links. Returns a bound within the restriction, and whether any were new."""
        added = self._link(max(50 * precision, 1e-3))
        bound = self.generate(cutoff, precision * self.objective)
        if bound < np.inf:
            self.forget_idle_itineraries()
            self._forget_slack_links()
        return bound, added > 0

    def limit_prices(self) -> Floats:
        """By length and weight, and by ride: the price of its capacity, with that of the shunting at either end."""
        attaching, detaching = np.append(np.maximum(-self.duals, 0), 0)[self._shunting_rows]
        return self.capacity_prices() + attaching[:, self.layout.rides] + detaching[:, self.layout.rides + 1]

    def trains_by_line(self) -> Floats:
        """How many trains the present solution runs on each line, in fractions."""
        counts = np.zeros(len(self.problem.lines))
        counts[self.layout.lines] = self.values[self.trains]
        return counts

    def rounded_up(self) -> list[Train]:
        """Whole trains with no stops, sharing each route's locomotives evenly."""
        whole = np.ceil(self.values[: self.offset] - 1e-6).astype(int)
        found = []
        for service, (index, line) in enumerate(zip(self.layout.lines, self.lines, strict=True)):
            count, power = (
                whole[self.trains[service]],
                whole[self.locomotives[self.layout.ride_numbers(service)]],
            )
            for turn in range(count):
                share = np.clip((power.max() + turn) // count, line.min_locomotives, line.max_locomotives)
                found.append(Train(index, (int(share),) * len(line.arcs), frozenset()))
        return found

    def _link(self, least_excess: float) -> int:
        """Adds the worst broken link of each group of demands with each service, and returns how many."""
        size = len(self.layout)
        demand = self.demand[self.owner]
        link = self._group[demand] * 2 * size + self.use
        shares = self.values[self.offset + self.owner] * self._part[demand]
        used, which = np.unique(link[shares > 0], return_inverse=True)
        excess = (
            np.bincount(which, shares[shares > 0], len(used)) - self.values[self._allows[used % (2 * size)]]
        )
        broken = used[np.argsort(-excess, kind="stable")[: np.count_nonzero(excess > least_excess)]]
        pair = broken // (2 * size) * len(self.lines) + self.layout.service[broken % size]
        new = broken[np.unique(pair, return_index=True)[1]]
        first_row = self.highs.getNumRow()
        self._link_rows.flat[new] = first_row + np.arange(len(new))
        rows = self._link_rows.ravel()[link] - first_row
        entries = [
            (rows[rows >= 0], self.offset + self.owner[rows >= 0], self._part[demand[rows >= 0]]),
            (np.arange(len(new)), self._allows[new % (2 * size)], -np.ones(len(new))),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.csr_array((values, (rows, columns)), (len(new), self.highs.getNumCol()))
        bounds = np.full(len(new), -np.inf), np.zeros(len(new))
        self.highs.addRows(len(new), *bounds, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        return len(new)

    def _forget_slack_links(self) -> None:
        """Straight after a solve. The basis stays valid, and a link that is needed again will be found again."""
        is_slack = np.array(self.highs.getSolution().row_value) < -1e-3
        is_slack[: self.program.height] = False
        self.highs.deleteRows(int(is_slack.sum()), np.flatnonzero(is_slack))
        renumbered = np.append(np.where(is_slack, NO_ROW, np.cumsum(~is_slack) - 1), NO_ROW)
        self.duals = self.duals[~is_slack]
        self._link_rows = renumbered.astype(np.int32)[self._link_rows]

    def _tolls(self) -> tuple[Floats, Floats, Ints]:
        prices = np.append(np.maximum(-self.duals, 0), 0)
        shunting = prices[self._shunting_rows] / self._shunting_scales
        return shunting, prices[self._link_rows] / self._group_wagons[:, None], self._group

    def _toll_entries(self, demand: Ints, owner: Ints, use: Ints) -> list[Entries]:
        links = (self._link_rows[self._group[demand[owner]], use], owner, self._part[demand[owner]])
        handled, demands = np.flatnonzero(use >= len(self.layout)), self.problem.demands
        where = (np.repeat([0, 1], len(handled) // 2), np.array([[0], [1]]), use[handled] - len(self.layout))
        sizes = (demands.wagons * [demands.wagon_length, demands.wagon_weight])[:, demand[owner[handled]]]
        shunted = (
            self._shunting_rows[where],
            np.tile(owner[handled], (2, 1)),
            sizes / self._shunting_scales[where],
        )
        return [
            (rows[rows != NO_ROW], columns[rows != NO_ROW], values[rows != NO_ROW])
            for rows, columns, values in (links, shunted)
        ]


def _groups(demands: Demands) -> tuple[Ints, Floats]:
    """Each demand's group, and its part of that group's wagons."""
    group = np.arange(len(demands))
    if len(demands) > MOST_DEMANDS_LINKED_SINGLY:
        group = np.unique([demands.origin, demands.destination], axis=1, return_inverse=True)[1]
    return group, demands.wagons / np.bincount(group, demands.wagons)[group]
