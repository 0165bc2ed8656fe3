"""The one door between a method and everything that runs, remembers and shows its trials.

A method must decide from the samples alone: never from the clock, the number of workers or the order in which
results arrive. A resumed study then needs no saved state. The method runs again from the start, and the evaluator
answers from its journal until it reaches new ground.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

import numpy as np

from railstudy.calib.running.trials import Metrics, Parameters, Request, Sample, Trial

ModelFunction = Callable[[Parameters, int], Metrics]


class Evaluator(Protocol):
    """All that a method can do: measure values on seeds, record a trial and show progress."""

    def measure(self, requests: Sequence[Request]) -> list[Sample]:
        """Runs the requests side by side. No pair of values and seed is ever run twice.

        A request whose model raises, hangs or gives infinity comes back with `failure` set. Raises Interrupted after
        Ctrl-C.
        """

    def begin(self, requests: Sequence[Request]) -> None:
        """Says that these will be measured next, so that idle workers may start on them. It changes no result."""

    def settle(self, answer: Sample) -> None:
        """Names the answer before the last measurements, so that its report may be begun. It changes no result."""

    def measure_columns(self, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray] | None:
        """Every point in one vectorised call, or None where the model cannot do that.

        A column per metric, and perhaps a text column `reason` for the points whose `feasible` is 0.
        """

    def obstacle(self, parameters: Parameters) -> str:
        """Why the model calls this point infeasible, or empty where it cannot say."""

    def record(self, trial: Trial) -> None:
        """Tracks a finished trial as a child run. Recording a number again, as a resume does, adds nothing."""

    def earlier_trials(self) -> Sequence[Trial]:
        """Those of a resumed run that another version of the search began, which this one would not propose."""

    def progress(self, stage: str, done: int, total: int, best: str = "") -> None:
        """Tells the user how far a stage has come."""


class PlainEvaluator:
    """An evaluator in the calling thread, with no journal and no tracking, for tests and benchmarks."""

    def __init__(self, model: ModelFunction) -> None:
        self._model = model
        self._known: dict[tuple[frozenset[object], int], Metrics] = {}
        self.recorded: list[Trial] = []

    @property
    def model_runs(self) -> int:
        """How many times the model has been called."""
        return len(self._known)

    def measure(self, requests: Sequence[Request]) -> list[Sample]:
        """One run after another. What the model raises is passed on, not recorded as a failure."""
        return [
            Sample(
                each.parameters, each.seeds, tuple(self._run(each.parameters, seed) for seed in each.seeds)
            )
            for each in requests
        ]

    def begin(self, requests: Sequence[Request]) -> None:
        """Has no worker to start."""

    def settle(self, answer: Sample) -> None:
        """Has no report to begin."""

    def _run(self, parameters: Parameters, seed: int) -> Metrics:
        key = (frozenset(parameters.items()), seed)
        if key not in self._known:
            self._known[key] = self._model(parameters, seed)
        return self._known[key]

    def measure_columns(self, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray] | None:
        """A plain function has no vectorised form."""
        return None

    def obstacle(self, parameters: Parameters) -> str:
        """A plain function gives no reasons."""
        return ""

    def record(self, trial: Trial) -> None:
        """Keeps the trial in `recorded`."""
        self.recorded.append(trial)

    def earlier_trials(self) -> Sequence[Trial]:
        """There are none, since nothing is resumed."""
        return ()

    def progress(self, stage: str, done: int, total: int, best: str = "") -> None:
        """Shows nothing."""
