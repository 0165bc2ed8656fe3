"""Improves the plan by spells of annealing, each from the relaxation's hint or from a good plan."""

import time
from dataclasses import dataclass, field

import numpy as np

from railstudy.sim.core.arrays import Floats, Ints
from railstudy.sim.trainplan.anneal.annealer import Annealer
from railstudy.sim.trainplan.anneal.corridors import Chain, corridors
from railstudy.sim.trainplan.anneal.packing import pack_network
from railstudy.sim.trainplan.bounds.master import Context, StoppedError
from railstudy.sim.trainplan.bounds.relaxation import Relaxation
from railstudy.sim.trainplan.heuristics.router import Router
from railstudy.sim.trainplan.heuristics.tidy import with_fewer_stops, with_other_stops
from railstudy.sim.trainplan.problem.network import Solution, Train
from railstudy.sim.trainplan.solvers.incumbent import Race

FIRST_ROUNDS, MOST_ROUNDS, GROWTH = 100, 250, 1.2
ROUNDS_AT_A_TIME = 4
STARTS = (0.15, 0.6)
"""Spells begin between these points of the schedule: early to reshape the trains, and late to keep them."""
SPARE_CHANCES = (0.1, 0.3, 1.0)
"""That a line has room for one more train than suggested. A spell draws one of these."""
STRICTNESSES = (1, 5, 25, 125)
HINT_CHANCE, BEST_CHANCE = 0.2, 0.1
"""That a spell starts from a hint already tried, and from the best plan. The others start from the elite."""
WORTH_POLISHING, WORTH_MOVING_STOPS = 1.005, 1.0007
"""Times the best plan's cost."""
STOP_SEARCH_SHARE, FIRST_STOP_SEARCH_SECONDS = 0.25, 20.0
"""Moving stops is slow and gains little, so it waits for good trains and takes only this share of the time."""


@dataclass(frozen=True)
class Hint:
    """What the relaxation suggests. Annealing from it does far better than from anywhere else."""

    trains: list[Train] = field(default_factory=list)
    counts: Floats | float = 0.0
    """Trains on each line, in fractions."""
    chains: frozenset[tuple[int, Chain]] = frozenset()

    def updated(self, relaxation: Relaxation, *, is_dive: bool = False) -> "Hint":
        """The hint after a new relaxation. The itineraries of earlier ones are kept."""
        counts = np.maximum(relaxation.trains_by_line(), self.counts if is_dive else 0)
        return Hint(relaxation.rounded_up(), counts, self.chains | set(relaxation.chains()))


class Improver:
    """One thread's search for better plans."""

    def __init__(self, race: Race, context: Context, random: np.random.Generator) -> None:
        self.race, self.context, self.random = race, context, random
        self.rounds, self.last_hint = float(FIRST_ROUNDS), Hint()
        self.next_stop_search = FIRST_STOP_SEARCH_SECONDS
        self.chains: set[tuple[int, Chain]] = set()
        """The ways that exact routing has taken, which later spells may take too."""
        costs = [
            line.train_cost + line.locomotive_cost.sum() for line in context.problem.lines if line.max_trains
        ]
        self.train_cost = max(float(np.median(costs)), context.problem.yards.stop_cost.mean(), 1e-6)

    def spell(self, hint: Hint) -> None:
        """One round of annealing from the hint, each longer than the last. A valid plan joins the elite."""
        trains = self._start(hint)
        net = pack_network(
            self.context, corridors(self.context.problem, hint.chains | self.chains), self._room(hint, trains)
        )
        annealer = Annealer(net, trains, self.train_cost, self.random)
        if not annealer.compile(give_up=self.race.finished):
            raise StoppedError
        self._cool(annealer, self.random.uniform(*STARTS))
        self.rounds = min(self.rounds * GROWTH, MOST_ROUNDS)
        solution = self._made_whole(annealer)
        if solution.is_complete and annealer.keeps_yard_limits():
            self.race.elite.add(self._polished(solution))

    def _start(self, hint: Hint) -> list[Train]:
        is_new, self.last_hint = hint is not self.last_hint, hint
        draw, best = self.random.random(), self.race.best
        if is_new or best is None or draw < HINT_CHANCE:
            return hint.trains
        return (
            best.trains if draw < HINT_CHANCE + BEST_CHANCE else self.race.elite.next_start() or best.trains
        )

    def _polished(self, solution: Solution) -> Solution:
        if solution.cost < self.race.latest.cost * WORTH_POLISHING:
            for better in with_fewer_stops(self.context, solution):
                solution = self.race.offer(better)
        began = self.race.seconds()
        if solution.cost < self.race.latest.cost * WORTH_MOVING_STOPS and began > self.next_stop_search:
            for better in with_other_stops(self.context, solution):
                solution = self.race.offer(better)
            self.next_stop_search = began + (self.race.seconds() - began) / STOP_SEARCH_SHARE
        return solution

    def _room(self, hint: Hint, trains: list[Train]) -> Ints:
        """The trains that each line may have in this spell."""
        lines = self.context.problem.lines
        room = np.maximum(
            np.ceil(hint.counts - 0.05), np.bincount([each.line for each in trains], None, len(lines))
        )
        room += self.random.random(len(lines)) < (self.random.choice(SPARE_CHANCES) if self.race.best else 1)
        return np.minimum(room, [line.max_trains for line in lines]).astype(int)

    def _cool(self, annealer: Annealer, start: float) -> None:
        """Cools faster than planned where the spell would otherwise outlast the time limit."""
        annealer.run(1, start)
        began, seconds = time.monotonic(), max(0.8 * self.race.seconds_left(), 1e-3)
        done, progress = 0, 0.0
        while progress < 1 and not self.race.finished():
            annealer.run(ROUNDS_AT_A_TIME, start + (1 - start) * progress)
            done += ROUNDS_AT_A_TIME
            progress = max(done / self.rounds, (time.monotonic() - began) / seconds)

    def _made_whole(self, annealer: Annealer) -> Solution:
        """Routes the wagons exactly. While some overload proves real, anneals on with steeper charges."""
        for strictness in STRICTNESSES:
            annealer.run(ROUNDS_AT_A_TIME * (1 if strictness == 1 else 4), 1.0, strictness)
            trains = annealer.trains()
            router = Router(self.context, trains)
            solution = self.race.offer(router.route(trains))
            self.chains.update(router.chains())
            if solution.is_complete and annealer.keeps_yard_limits():
                break
        return solution
