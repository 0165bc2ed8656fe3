"""The mixed-integer program as Duarte (2021) prints it, with his equation numbers: a set of columns for each train."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railstudy.sim.core.arrays import Floats, Ints
from railstudy.sim.trainplan.bounds.covers import Cover
from railstudy.sim.trainplan.bounds.program import Program
from railstudy.sim.trainplan.problem.network import Problem, Train


@dataclass(frozen=True)
class Columns:
    """Those of one train that might run."""

    line: int
    runs: Ints
    locomotives: Ints
    """By arc. Arcs over which the locomotives cannot change share a column."""
    stops: Ints
    """By permitted stop."""
    wagons: Ints
    """By demand and arc."""
    attached: Ints
    """By demand and place of work: the first yard, then each permitted stop."""
    detached: Ints
    """By demand and place of work: each permitted stop, then the last yard."""


def flow_columns(problem: Problem) -> int:
    """A measure of the program's size."""
    return len(problem.demands) * sum(line.max_trains * len(line.arcs) for line in problem.lines)


class Formulation:
    """The program's columns and rows, with a method for each family of constraints."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.program = problem, Program()
        self.trains = [
            self._columns(index) for index, line in enumerate(problem.lines) for _ in range(line.max_trains)
        ]
        for train in self.trains:
            self._limit_length_and_weight(train)
            self._count_handling(train)
            self._limit_locomotives(train)
            self._handle_only_at_stops(train)
            self._change_locomotives_only_at_stops(train)
        self._carry_every_demand()
        self._limit_stops()

    def _columns(self, index: int) -> Columns:
        """The objective (4-11) and the domains (4-20 to 4-24). Handling that (4-18) forbids gets no column."""
        problem, add, line = self.problem, self.program.columns, self.problem.lines[index]
        stops = [line.yards[place] for place in line.stops]
        handling = np.tile(problem.yards.handling_cost, (len(problem.demands), 1))
        sections = [line.locomotive_cost[section].sum() for section in line.sections]
        return Columns(
            line=index,
            runs=add(line.train_cost, upper=1, integer=True),
            locomotives=np.repeat(
                add(sections, upper=line.max_locomotives, integer=True), [len(each) for each in line.sections]
            ),
            stops=add(problem.yards.stop_cost[stops], upper=1, integer=True),
            wagons=add(np.outer(problem.demands.wagon_weight, problem.arcs.cost_per_tonne[line.arcs])),
            attached=add(handling[:, [line.yards[0], *stops]]),
            detached=add(handling[:, [*stops, line.yards[-1]]]),
        )

    def _limit_length_and_weight(self, train: Columns) -> None:
        """(4-12) and (4-13)."""
        demands, arcs, taken = self.problem.demands, self.problem.arcs, self.problem.lines[train.line].arcs
        for size, limit, supply in (
            (demands.wagon_length, arcs.max_length, train.runs),
            (demands.wagon_weight, arcs.haulage, train.locomotives),
        ):
            rows = self.program.rows(upper=np.zeros(len(taken)))
            self.program.put(rows, train.wagons, size[:, None])
            self.program.put(rows, supply, -limit[taken])

    def _carry_every_demand(self) -> None:
        """(4-14)."""
        demands = self.problem.demands
        net_out = np.zeros((len(demands), len(self.problem.yards.names)))
        net_out[np.arange(len(demands)), demands.origin] = demands.wagons
        net_out[np.arange(len(demands)), demands.destination] = -demands.wagons
        rows = self.program.rows(net_out, net_out)
        for train in self.trains:
            yards = self.problem.lines[train.line].yards
            self.program.put(rows[:, yards[:-1]], train.wagons, 1)
            self.program.put(rows[:, yards[1:]], train.wagons, -1)

    def _count_handling(self, train: Columns) -> None:
        """(4-15)."""
        line = self.problem.lines[train.line]
        rows = self.program.rows(np.zeros((len(self.problem.demands), len(line.yards))), 0)
        self.program.put(rows[:, :-1], train.wagons, 1)
        self.program.put(rows[:, 1:], train.wagons, -1)
        self.program.put(rows[:, [0, *line.stops]], train.attached, -1)
        self.program.put(rows[:, [*line.stops, -1]], train.detached, 1)

    def _limit_locomotives(self, train: Columns) -> None:
        """(4-16)."""
        line, locomotives = self.problem.lines[train.line], np.unique(train.locomotives)
        self.program.at_most_zero((line.min_locomotives, train.runs), (-1, locomotives))
        self.program.at_most_zero((1, locomotives), (-line.max_locomotives, train.runs))

    def _handle_only_at_stops(self, train: Columns) -> None:
        """(4-17)."""
        rows = self.program.rows(upper=np.zeros(len(train.stops)))
        self.program.put(rows, [train.attached[:, 1:], train.detached[:, :-1]])
        self.program.put(rows, train.stops, -self.problem.demands.wagons.sum())

    def _limit_stops(self) -> None:
        """(4-19)."""
        rows = self.program.rows(upper=self.problem.yards.max_stops)
        for train in self.trains:
            line = self.problem.lines[train.line]
            self.program.put(rows[[line.yards[place] for place in line.stops]], train.stops)

    def _change_locomotives_only_at_stops(self, train: Columns) -> None:
        """Not in the dissertation, and empty unless `rules.change_locomotives` is set."""
        line = self.problem.lines[train.line]
        for section, stop in zip(line.sections[1:], train.stops, strict=False):
            pair = train.locomotives[section.start - 1 : section.start + 1]
            changed = self.program.columns(self.problem.yards.change_cost[line.yards[section.start]])
            self.program.at_most_zero((1, pair), (-1, pair[::-1]), (-1, changed))
            self.program.at_most_zero((1, changed), (line.min_locomotives - line.max_locomotives, stop))

    def tighten(self, covers: Sequence[Cover]) -> None:
        """Adds rows that keep an optimum and raise the bound: links, covers, and an order among a route's trains."""
        program, wagons = self.program, self.problem.demands.wagons[:, None]
        for train in self.trains:
            program.at_most_zero((1, train.wagons), (-wagons, train.runs))
            program.at_most_zero(
                (1, train.attached[:, 1:]), (1, train.detached[:, :-1]), (-wagons, train.stops)
            )
            program.at_most_zero((1, train.stops), (-1, train.runs))
        for first, second in pairwise(self.trains):
            if first.line == second.line:
                program.at_most_zero((1, second.runs), (-1, first.runs))
                program.at_most_zero((1, second.locomotives[0]), (-1, first.locomotives[0]))
        crossings: list[list[tuple[Ints, Ints]]] = [[] for _ in self.problem.arcs.names]
        for train in self.trains:
            for arc, locomotives in zip(self.problem.lines[train.line].arcs, train.locomotives, strict=True):
                crossings[arc].append((train.runs, locomotives))
        for cover in covers:
            rows = program.rows(lower=[cover.trains, cover.locomotives])
            program.put(rows, [pair for arc in cover.arcs for pair in crossings[arc]])

    def running_trains(self, values: Floats) -> list[Train]:
        """Reads the trains that run out of a solver's values."""
        whole = np.rint(values).astype(int)
        return [
            Train(
                train.line,
                tuple(whole[train.locomotives].tolist()),
                frozenset(np.compress(whole[train.stops], self.problem.lines[train.line].stops).tolist()),
            )
            for train in self.trains
            if whole[train.runs]
        ]

    def integer_values(self, trains: Sequence[Train]) -> Iterator[tuple[int, float]]:
        """Each integer column with its value in a plan. A solver works out the rest."""
        waiting = sorted(trains, key=lambda train: (train.line, -train.locomotives[0]), reverse=True)
        for columns in self.trains:
            line = self.problem.lines[columns.line]
            runs = bool(waiting) and waiting[-1].line == columns.line
            train = waiting.pop() if runs else Train(columns.line, (0,) * len(line.arcs), frozenset())
            yield int(columns.runs), runs
            yield from (
                (columns.locomotives[each.start], train.locomotives[each.start]) for each in line.sections
            )
            yield from zip(columns.stops, (place in train.stops for place in line.stops), strict=True)

    def column_names(self) -> Iterator[tuple[int, str]]:
        """Numbers stand for the user's names, which MPS could not hold. All count from 1, in the tables' order."""
        named = set()
        copies: Counter[int] = Counter()
        for train in self.trains:
            line = self.problem.lines[train.line]
            copies[train.line] += 1
            blocks = (
                ("y", train.runs, [""]),
                (
                    "l",
                    np.unique(train.locomotives),
                    [f"_a{line.arcs[each.start] + 1}" for each in line.sections],
                ),
                ("s", train.stops, [f"_n{line.yards[place] + 1}" for place in line.stops]),
                ("f", train.wagons, [f"_a{arc + 1}" for arc in line.arcs]),
                ("on", train.attached, [f"_n{line.yards[place] + 1}" for place in (0, *line.stops)]),
                ("off", train.detached, [f"_n{line.yards[place] + 1}" for place in (*line.stops, -1)]),
            )
            for symbol, columns, places in blocks:
                for (demand, place), column in np.ndenumerate(np.atleast_2d(columns)):
                    whose = f"_p{demand + 1}" if np.ndim(columns) == 2 else ""
                    named.add(column)
                    yield (
                        int(column),
                        f"{symbol}_r{train.line + 1}_t{copies[train.line]}{places[place]}{whose}",
                    )
        yield from (
            (column, f"change_{column}") for column in range(self.program.width) if column not in named
        )
