"""The linear program that shares each demand among itineraries, which are generated as they are needed."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from railstudy.sim.core.arrays import Flags, Floats, Ints
from railstudy.sim.trainplan.bounds.pricing import Cheapest, Prices, cheapest
from railstudy.sim.trainplan.bounds.program import Program
from railstudy.sim.trainplan.problem.layout import Layout
from railstudy.sim.trainplan.problem.network import Problem

Status = highspy.HighsModelStatus
Entries = tuple[Ints, Ints, Floats]
"""Rows, columns and values."""

NEGLIGIBLE_SHARE = 1e-9
SECONDS_BETWEEN_CHECKS = 0.5
DEVEX = 1
LET_HIGHS_CHOOSE = 0
SPARE_ITINERARIES = 4
"""Idle itineraries kept for each demand. More slow the simplex method, and fewer have to be priced again."""


class StoppedError(Exception):
    """The solve is over: the time is up, the gap is closed or the user has interrupted."""


@dataclass(frozen=True)
class Context:
    """What every linear program of one solve shares."""

    problem: Problem
    penalty: Floats
    """The cost of leaving the whole of each demand behind, which keeps the programs feasible."""
    finished: Callable[[], bool] = lambda: False


def penalties(problem: Problem) -> Floats:
    """Several times the cost of taking each demand round the whole network, and a train for each of its wagons."""
    demands = problem.demands
    dearest = max((line.train_cost + line.locomotive_cost.sum() for line in problem.lines), default=0)
    tour = demands.wagon_weight * problem.arcs.cost_per_tonne.sum() + problem.yards.handling_cost.sum()
    return 4 * demands.wagons * tour + (1 + dearest + problem.yards.stop_cost.max(initial=0)) * (
        10 + demands.wagons
    )


class Master:
    """A subclass adds what sets the services' capacity to `program`, and then calls `_start`."""

    def __init__(self, context: Context, layout: Layout) -> None:
        self.context, self.problem, self.layout = context, context.problem, layout
        self.program = Program()
        demands, arcs = self.problem.demands, self.problem.arcs
        self.carry_rows = self.program.rows(np.ones(len(demands)), 1)
        self.left_columns = self.program.columns(context.penalty)
        self.program.put(self.carry_rows, self.left_columns)
        self.limits = np.array([arcs.max_length[layout.arcs], arcs.haulage[layout.arcs]])
        """Metres for each train and tonnes for each locomotive, on each ride."""
        self.scales = np.where(self.limits > 0, self.limits, 1)
        self.capacity_rows = self.program.rows(upper=np.zeros(self.limits.shape))
        """Length in trains, and weight in locomotives."""
        self.works = np.ones(len(layout), bool)
        self.demand = self.owner = self.use = self._keys = self._last_used = np.zeros(0, np.int64)
        """Each itinerary's demand, and pairs of an itinerary and something that it uses."""
        self._is_open = np.zeros(0, bool)
        self._hashes = np.random.default_rng(0).integers(2**48, size=2 * len(layout) + len(demands))
        self._solves = 0
        self._haul = np.zeros(len(layout))
        self._haul[layout.rides] = arcs.cost_per_tonne[layout.arcs]
        self._handling = self.problem.yards.handling_cost[layout.yard]
        self._no_tolls = (
            np.zeros((2, 2, len(layout))),
            np.zeros((1, 2 * len(layout))),
            np.zeros(len(demands), np.int64),
        )

    def _start(self) -> None:
        self.highs = self.program.to_highs(relaxed=True)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_strategy", LET_HIGHS_CHOOSE)
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        self.offset = self.program.width
        """The column of the first itinerary."""
        self.values, self.duals = np.zeros(self.offset), np.zeros(self.program.height)
        self.objective = np.inf

    def open_only(self, works: Flags) -> None:
        """Closes every itinerary that is handled anywhere but at these positions."""
        self.works = works
        barred = np.concatenate([np.zeros(len(works), bool), ~works])
        is_open = np.ones(len(self.demand), bool)
        is_open[self.owner[barred[self.use]]] = False
        changed = np.flatnonzero(is_open != self._is_open)
        upper = np.where(is_open[changed], np.inf, 0)
        self.highs.changeColsBounds(len(changed), self.offset + changed, np.zeros(len(changed)), upper)
        self._is_open = is_open

    def generate(self, cutoff: float = np.inf, tolerance: float = 0) -> float:
        """Returns a bound that holds over all itineraries, once it is within `tolerance` or passes `cutoff`.

        Each demand takes shares that sum to one, so the itineraries not yet generated can together save no more
        than the sum of each demand's best reduced cost.
        """
        while self._optimize():
            found = cheapest(self.layout, self.problem.demands, self.prices(), self.works)
            savings = np.maximum(self.duals[self.carry_rows] - found.cost * self.problem.demands.wagons, 0)
            bound = self.objective - savings.sum()
            if bound >= cutoff or savings.sum() <= tolerance:
                return bound
            if not self.add(found, np.flatnonzero(savings > 1e-9 * self.duals[self.carry_rows])):
                return bound
        return np.inf

    def prices(self) -> Prices:
        """What riding and handling cost at the present duals, for the search for new itineraries."""
        rates = np.zeros((2, len(self.layout)))
        rates[:, self.layout.rides] = self.capacity_prices() / self.scales
        return Prices(rates[0], rates[1] + self._haul, self._handling, *self._tolls())

    def capacity_prices(self) -> Floats:
        """What one more unit of each ride's capacity would save."""
        return np.maximum(-self.duals[self.capacity_rows], 0)

    def left_behind(self) -> Floats:
        """The wagons of each demand that the present solution does not carry."""
        shares = self.values[self.left_columns]
        return np.where(shares > NEGLIGIBLE_SHARE, shares * self.problem.demands.wagons, 0)

    def chains(self) -> Iterator[tuple[int, tuple[int, ...]]]:
        """The demand of each itinerary in use, with its arcs in order."""
        riding = (self.use < len(self.layout)) & (self.values[self.offset + self.owner] > NEGLIGIBLE_SHARE)
        legs: dict[int, list[list[int]]] = defaultdict(list)
        for owner, position in zip(self.owner[riding].tolist(), self.use[riding].tolist(), strict=True):
            if not legs[owner] or legs[owner][-1][-1] != position - 1:
                legs[owner].append([])
            legs[owner][-1].append(position)
        for owner, last_first in legs.items():
            positions = np.concatenate(last_first[::-1])
            yield (
                self.demand[owner],
                tuple(self.layout.arcs[positions - self.layout.service[positions]].tolist()),
            )

    def add(self, found: Cheapest, chosen: Ints) -> int:
        """Adds the chosen demands' cheapest itineraries, and returns how many were new."""
        owner, use = found.uses(self.layout, self.problem.demands, chosen)
        keys = self._hashes[2 * len(self.layout) + chosen]
        np.add.at(keys, owner, self._hashes[use])
        is_new = ~np.isin(keys, self._keys, assume_unique=True)
        if not is_new.any():
            return 0
        owner, use = _select(is_new, owner, use)
        self._add_columns(chosen[is_new], owner, use)
        self.owner, self.use = np.append(self.owner, owner + len(self.demand)), np.append(self.use, use)
        self.demand, self._keys = np.append(self.demand, chosen[is_new]), np.append(self._keys, keys[is_new])
        self._is_open = np.append(self._is_open, is_new[is_new])
        self._last_used = np.append(self._last_used, np.full(is_new.sum(), self._solves))
        self.values = np.append(self.values, np.zeros(is_new.sum()))
        return int(is_new.sum())

    def forget_idle_itineraries(self, spare: int = SPARE_ITINERARIES) -> None:
        """Straight after a solve, drops those that have gone longest unused. The basis stays valid."""
        spare *= len(self.problem.demands)
        if np.count_nonzero(self._last_used < self._solves) < 2 * spare:
            return
        reduced = np.array(self.highs.getSolution().col_dual)[self.offset :]
        idle = np.flatnonzero((np.abs(reduced) > 1e-4) & (self._last_used < self._solves))
        dropped = np.sort(idle[np.argsort(-self._last_used[idle], kind="stable")[spare:]])
        self.highs.deleteCols(len(dropped), self.offset + dropped)
        kept = np.ones(len(self.demand), bool)
        kept[dropped] = False
        self.owner, self.use = _select(kept, self.owner, self.use)
        self.demand, self._keys, self._is_open = self.demand[kept], self._keys[kept], self._is_open[kept]
        self._last_used, self.values = self._last_used[kept], np.delete(self.values, self.offset + dropped)

    def _add_columns(self, demand: Ints, owner: Ints, use: Ints) -> None:
        demands, size = self.problem.demands, len(self.layout)
        riding = use < size
        rider, position = owner[riding], use[riding]
        ride = position - self.layout.service[position]
        sizes = (demands.wagons * [demands.wagon_length, demands.wagon_weight])[:, demand[rider]]
        cost = np.bincount(rider, sizes[1] * self._haul[position]).astype(float)
        cost += np.bincount(owner[~riding], self._handling[use[~riding] - size]) * demands.wagons[demand]
        entries = [
            (self.carry_rows[demand], np.arange(len(demand)), np.ones(len(demand))),
            *(
                (self.capacity_rows[each, ride], rider, sizes[each] / self.scales[each, ride])
                for each in (0, 1)
            ),
            *self._toll_entries(demand, owner, use),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), (self.highs.getNumRow(), len(demand)))
        bounds = np.zeros(len(demand)), np.full(len(demand), np.inf)
        self.highs.addCols(
            len(demand), cost, *bounds, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )

    def _optimize(self) -> bool:
        """Whether the program is feasible."""
        status = self._run()
        if status not in (Status.kOptimal, Status.kInfeasible):
            # Numerical trouble comes from a worn basis, and goes with it.
            self.highs.clearSolver()
            status = self._run()
        if status == Status.kInfeasible:
            return False
        if status != Status.kOptimal:
            raise ArithmeticError(f"HiGHS could not solve a linear program: {status.name}")
        solution = self.highs.getSolution()
        self.values, self.duals = np.array(solution.col_value), np.array(solution.row_dual)
        self.objective = self.highs.getObjectiveValue()
        self._solves += 1
        self._last_used[self.values[self.offset :] > 0] = self._solves
        return True

    def _run(self) -> highspy.HighsModelStatus:
        while not self.context.finished():
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + SECONDS_BETWEEN_CHECKS)
            self.highs.run()
            if self.highs.getModelStatus() != Status.kTimeLimit:
                return self.highs.getModelStatus()
        raise StoppedError

    def _tolls(self) -> tuple[Floats, Floats, Ints]:
        """The last three fields of `Prices`, from the rows of a subclass."""
        return self._no_tolls

    def _toll_entries(self, demand: Ints, owner: Ints, use: Ints) -> list[Entries]:
        return []


def _select(kept: Flags, owner: Ints, use: Ints) -> tuple[Ints, Ints]:
    """The uses of the kept itineraries, which are numbered afresh."""
    return (np.cumsum(kept) - 1)[owner[kept[owner]]], use[kept[owner]]
