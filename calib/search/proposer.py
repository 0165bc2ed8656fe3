"""Which points to try next. None is ever proposed twice."""

import itertools
import math
from collections.abc import Callable, Container, Iterator, Sequence
from functools import partial

import numpy as np
from threadpoolctl import ThreadpoolController

from railstudy.calib.running.seeds import generator
from railstudy.calib.running.trials import Parameters, Value
from railstudy.calib.search.history import History
from railstudy.calib.search.moves import along_the_best, leap_from_the_best, near_the_best, neighbours
from railstudy.calib.search.sampler import OptunaSampler
from railstudy.calib.spec.grid import grid_point
from railstudy.calib.spec.plan import Plan

Move = Callable[[np.random.Generator], np.ndarray] | None
"""Gives rows of positions, the most promising first. None is the turn of Optuna's sampler."""

FEWEST_TO_MODEL = 4
TRIES = 30
MODELLED_THROUGHOUT = 200
"""Past so many trials, one more batch teaches a surrogate little, and fitting it can take longer than the trials do.
So it is consulted for every second batch, past twice as many for every fourth, and so on."""
LONGEST_REST = 16


class Proposer:
    """Opens with a Latin hypercube, and then takes the method's moves and Optuna's sampler in turn."""

    def __init__(self, plan: Plan, history: History, rota: Sequence[Move]) -> None:
        self._plan, self._history = plan, history
        self._random = generator(plan.seed)
        self._optuna = OptunaSampler(plan, history)
        self._rota = itertools.cycle(rota if plan.sampler == "auto" else [None])
        quick = (along_the_best, near_the_best, along_the_best, along_the_best, leap_from_the_best)
        self._quick_rota = itertools.cycle([partial(move, history) for move in quick])
        self._opening = list(self._latin_hypercube()) if plan.sampler == "auto" else []
        self._opening_trials = len(self._opening) + 1
        self._threads = ThreadpoolController()

    def propose(self, room: int, begin: Callable[[Parameters], None]) -> list[Parameters]:
        """A batch of at most `room`, which is otherwise short only when the space runs out.

        `begin` is given each point as soon as it is known, so that it runs while the others are worked out.
        """
        space = self._plan.vary
        batch: dict[tuple[Value, ...], Parameters] = {}
        if len(self._history):
            if not self._surrogates_rest():
                self._optuna.catch_up()
            del self._opening[max(self._opening_trials - len(self._history), 0) :]
        else:
            batch[space.key(self._plan.start)] = self._plan.start
            begin(self._plan.start)
        moves = [self._next_move() for _ in range(min(self._plan.batch, room) - len(batch))]
        # On one thread these small matrices are faster, and their sums round alike on any number of cores.
        with self._threads.limit(limits=1, user_api="blas"):
            # Optuna's sampler waits for no surrogate, so its points are the first that can run.
            asked = iter([self._asked(begin) for move in moves if move is None])
            for move in moves:
                if not (point := self._first_new(next(asked) if move is None else move(self._random), batch)):
                    break
                batch[space.key(point)] = point
                begin(point)
        return list(batch.values())

    def _asked(self, begin: Callable[[Parameters], None]) -> np.ndarray:
        """If its point is new it will be in the batch: in its own turn, or because another move chose it first."""
        position = self._optuna.ask()
        point = self._plan.vary.at(position)
        if self._plan.vary.key(point) not in self._history.numbers:
            begin(point)
        return position[None]

    def _latin_hypercube(self) -> np.ndarray:
        width = len(self._plan.vary)
        count = min(2 * width + 3, 15)
        strata = self._random.permuted(np.tile(np.arange(count), (width, 1)), axis=1).T
        return (strata + self._random.random((count, width))) / count

    def _next_move(self) -> Move:
        if self._opening:
            position = self._opening.pop()
            return lambda random: position[None]
        if self._plan.sampler == "auto" and len(self._history.order) < FEWEST_TO_MODEL:
            return lambda random: random.random((1, len(self._plan.vary)))
        return next(self._quick_rota if self._surrogates_rest() else self._rota)

    def _surrogates_rest(self) -> bool:
        """Told by the count of trials and never by the clock, so that every machine runs the same trials."""
        count = len(self._history)
        period = min(2 ** (count // MODELLED_THROUGHOUT), LONGEST_REST)
        is_due = count // self._plan.batch % period == 0
        return self._plan.sampler == "auto" and len(self._history.order) >= FEWEST_TO_MODEL and not is_due

    def _first_new(self, wanted: np.ndarray, batch: Container[tuple[Value, ...]]) -> Parameters | None:
        for point in self._candidates(wanted):
            key = self._plan.vary.key(point)
            if key not in self._history.numbers and key not in batch:
                return point
        return None

    def _candidates(self, wanted: np.ndarray) -> Iterator[Parameters]:
        """The wanted points; then some near the first of them; then any."""
        space = self._plan.vary
        yield from map(space.at, wanted)
        yield from map(space.at, neighbours(space, np.tile(wanted[0], (TRIES, 1)), self._random))
        yield from map(space.at, self._random.random((TRIES, len(space))))
        if math.isfinite(space.count):
            yield from (grid_point(space, number) for number in range(int(space.count)))
