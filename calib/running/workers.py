"""Runs replications side by side on this machine, through joblib."""

import pickle
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from enum import Enum, auto
from typing import Protocol

from railstudy.calib.running.attempts import Attempt, Runnable, attempt
from railstudy.calib.running.crew import Crew
from railstudy.calib.running.interruption import raise_if_set
from railstudy.calib.running.isolation import KILLED_TWICE, IsolatedModel
from railstudy.calib.running.trials import Parameters

Task = tuple[Parameters, int]
PROCESS_START_SECONDS = 1.5
"""About what a process takes to load a bundled model. Work that has not yet lasted this long starts none."""


class Workers(Protocol):
    """Whatever runs replications: threads, processes or a cluster."""

    def run(self, tasks: Iterable[Task], count: int) -> Iterator[Attempt]:
        """Yields each result as it comes, drawing at most `count` tasks as it goes. Raises Interrupted."""

    def begin(self, tasks: Iterable[Task], keep: Callable[[Attempt], None]) -> None:
        """May start these while the caller goes on. Any that it draws are kept before the next `run` ends."""

    def close(self) -> None:
        """Frees the threads or processes, without waiting for the runs under way."""


class Placement(Enum):
    """Where a model's replications can safely run."""

    THREADS = auto()
    """The model releases the GIL."""
    EITHER = auto()
    """It holds the GIL and can be trusted: it runs here until processes would pay for themselves."""
    HERE = auto()
    """It cannot be sent to another process, and is not known to be safe in threads: one run at a time."""
    PROCESSES = auto()
    """It may hang or crash."""


class LocalWorkers:
    """joblib's threads take the tasks. Each runs the model itself, or hands it to a sandbox and waits."""

    def __init__(
        self, model: Runnable, placement: Placement, jobs: int, seconds: float | None, stop: threading.Event
    ) -> None:
        self._model = model
        jobs = 1 if placement is Placement.HERE else jobs
        self._stop = stop
        self._isolated = IsolatedModel(pickle.dumps(model), seconds)
        if seconds is not None:
            placement = Placement.PROCESSES  # A thread cannot be killed.
        elif placement is not Placement.PROCESSES and jobs == 1:
            placement = Placement.THREADS
        self._placement = placement
        # A model in Python that shares this process must not run beside the search, which sets BLAS's threads.
        self._overlaps = jobs > 1 and placement is not Placement.EITHER
        self._crew = Crew(self._attempt, jobs)
        self._turn = threading.Lock()
        self._seconds_left_here = PROCESS_START_SECONDS if placement is Placement.EITHER else 0.0

    def run(self, tasks: Iterable[Task], count: int) -> Iterator[Attempt]:
        """On as many threads as there are jobs, or tasks if those are fewer."""
        return self._crew.run(tasks, count, lambda: raise_if_set(self._stop))

    def begin(self, tasks: Iterable[Task], keep: Callable[[Attempt], None]) -> None:
        """With one job it starts none, so that the study keeps to one core."""
        if self._overlaps:
            self._crew.begin(tasks, keep)

    def close(self) -> None:
        """A run in a sandbox is killed. One on a thread is left to end."""
        self._crew.close()
        self._isolated.close()

    def _attempt(self, task: Task) -> Attempt:
        parameters, seed = task
        raise_if_set(self._stop)
        if self._placement is Placement.THREADS:
            return attempt(self._model, parameters, seed)
        if self._placement is Placement.PROCESSES:
            return self._isolated.attempt(parameters, seed)
        patience = self._seconds_left_here
        if patience <= 0 or not self._turn.acquire(timeout=patience):
            away = self._isolated.attempt(parameters, seed)
            if not away.failure or KILLED_TWICE in away.failure:
                return away
            # A function may lean on something that only this process has, and where it ran must not matter.
            self._turn.acquire()
        started = time.perf_counter()
        try:
            return attempt(self._model, parameters, seed)
        finally:
            self._seconds_left_here -= time.perf_counter() - started
            self._turn.release()
