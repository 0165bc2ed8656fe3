"""The evaluator of a real run: workers to measure, a journal to remember, and a tracker to publish."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from railstudy.calib.running.attempts import Attempt, busy_seconds
from railstudy.calib.running.interruption import raise_if_set
from railstudy.calib.running.journal import Journal, point_key
from railstudy.calib.running.trials import Parameters, Request, Sample, Trial
from railstudy.calib.running.workers import Task, Workers

Columns = Mapping[str, np.ndarray]
Keyed = Sequence[tuple[str, Request]]


@dataclass(frozen=True)
class Hooks:
    """What the evaluator may ask of the model, and tell the tracker and the display."""

    columns: Callable[[Columns], dict[str, np.ndarray] | None] = lambda values: None
    """The model's vectorised call."""
    track: Callable[[Trial], None] = lambda trial: None
    progress: Callable[[str, int, int, str], None] = lambda stage, done, total, best: None
    batch_progress: Callable[[int, int], None] = lambda done, total: None
    """How many runs of the present batch have ended."""
    obstacle: Callable[[Parameters], str] = lambda parameters: ""
    settle: Callable[[Sample], None] = lambda answer: None


class CachedEvaluator:
    """Answers from the journal where it can, and runs the rest on the workers."""

    def __init__(self, workers: Workers, journal: Journal, stop: threading.Event, hooks: Hooks) -> None:
        self._workers, self._journal, self._stop, self._hooks = workers, journal, stop, hooks
        self._known: dict[tuple[str, int], Attempt] = {}
        self._failed: dict[str, set[int]] = {}
        self._drawn: set[tuple[str, int]] = set()
        """What the workers have taken in this sitting, whether or not it has ended."""
        self._spans: list[tuple[float, float]] = []
        self._column_seconds = 0.0
        for attempt in journal.attempts():
            self._remember(attempt)

    @property
    def model_seconds(self) -> float:
        """The time during which the model was running."""
        return busy_seconds(self._spans) + self._column_seconds

    @property
    def longest_run_seconds(self) -> float:
        """Of the replications in this sitting."""
        return max((end - start for start, end in self._spans), default=0.0)

    def measure(self, requests: Sequence[Request]) -> list[Sample]:
        """Each replication is journaled as it ends."""
        raise_if_set(self._stop)
        keyed = _keyed(requests)
        if count := len({(key, seed) for key, _, seed in self._lacking(keyed)}):
            before = len(self._spans)
            for attempt in self._workers.run(self._tasks(keyed), count):
                self._keep(attempt)
                self._hooks.batch_progress(min(len(self._spans) - before, count), count)
        return [self._sample(key, request) for key, request in keyed]

    def begin(self, requests: Sequence[Request]) -> None:
        """The workers journal these themselves, since the method's thread is busy."""
        self._workers.begin(self._tasks(_keyed(requests)), self._keep)

    def settle(self, answer: Sample) -> None:
        """Passes it to whoever writes the report."""
        self._hooks.settle(answer)

    def measure_columns(self, values: Columns) -> dict[str, np.ndarray] | None:
        """Not journaled: running it again is quicker than reading it back."""
        raise_if_set(self._stop)
        started = time.perf_counter()
        columns = self._hooks.columns(values)
        self._column_seconds += time.perf_counter() - started
        return columns

    def obstacle(self, parameters: Parameters) -> str:
        """Asks the model, through its hook."""
        return self._hooks.obstacle(parameters)

    def record(self, trial: Trial) -> None:
        """Journals the trial first, so that the tracker never holds one that a resume would lack."""
        self._hooks.track(self._journal.add_trial(trial))

    def earlier_trials(self) -> Sequence[Trial]:
        """Those that the journal set aside when the search's version changed."""
        return self._journal.earlier_trials()

    def progress(self, stage: str, done: int, total: int, best: str = "") -> None:
        """Passes the news to the display."""
        self._hooks.progress(stage, done, total, best)

    def _lacking(self, keyed: Keyed) -> Iterator[tuple[str, Parameters, int]]:
        for key, request in keyed:
            for index, seed in enumerate(request.seeds):
                if key in self._failed and not self._failed[key].isdisjoint(request.seeds[:index]):
                    break
                if (key, seed) not in self._known:
                    yield key, request.parameters, seed

    def _tasks(self, keyed: Keyed) -> Iterator[Task]:
        """Drawn as workers come free, so that a point which has failed wastes no more of their time."""
        for key, parameters, seed in self._lacking(keyed):
            if (key, seed) not in self._drawn:
                self._drawn.add((key, seed))
                yield dict(parameters), seed

    def _keep(self, attempt: Attempt) -> None:
        self._journal.add_attempt(attempt)
        self._remember(attempt)
        self._spans.append(attempt.span)

    def _remember(self, attempt: Attempt) -> None:
        key = point_key(attempt.parameters)
        self._known[key, attempt.seed] = attempt
        if attempt.failure:
            self._failed.setdefault(key, set()).add(attempt.seed)

    def _sample(self, key: str, request: Request) -> Sample:
        """A failure is that of the first seed to fail, whichever of them ended first."""
        rows = []
        for seed in request.seeds:
            attempt = self._known[key, seed]
            if attempt.failure:
                return Sample(request.parameters, request.seeds, failure=attempt.failure)
            rows.append(attempt.metrics)
        return Sample(request.parameters, request.seeds, tuple(rows))


def _keyed(requests: Sequence[Request]) -> Keyed:
    return [(point_key(request.parameters), request) for request in requests]
