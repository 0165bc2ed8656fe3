"""Carries out a study's method on its model, and says what came of it."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial

from calib.attempts import Attempt, attempt, describe
from calib.errors import Interrupted, ModelFailed
from calib.interruption import raise_if_set, wait_for
from calib.journal import Journal, point_key
from calib.journaled_lab import Hooks, JournaledLab
from calib.measuring import is_refused
from calib.methods import conduct
from calib.trials import Finding, Metrics, Parameters, Trial
from calib.workers import LocalWorkers, Placement, Task, Workers
from sim.faults import InfeasibleError
from sim.model import Monitor, Outcome
from studies.binding import BoundModel
from studies.progress import Progress
from studies.result import Status
from studies.study import Study

QUICK_SECONDS = 1.0
"""After Ctrl-C, the chosen values are run in full for the report only if no run has taken longer than this."""


@dataclass(frozen=True)
class Conclusion:
    status: Status
    cause: str = ""
    """Why the run is not complete."""
    finding: Finding | None = None
    outcome: Outcome | None = None
    """The chosen values in full, where the model has more to show than metrics."""
    model_seconds: float = 0.0
    warnings: tuple[str, ...] = ()


@dataclass
class Experiment:
    study: Study
    journal: Journal
    track: Callable[[Trial], None]
    stop: threading.Event
    progress: Progress
    jobs: int
    scheduler: str | None = None
    _outcomes: dict[str, Outcome | InfeasibleError] = field(default_factory=dict)

    def conclude(self) -> Conclusion:
        model = self.study.model
        hooks = Hooks(
            model.columns if isinstance(model, BoundModel) else Hooks.columns,
            self.track,
            self.progress.stage,
            self.progress.batch,
        )
        try:
            with closing(self._workers()) as workers:
                lab = JournaledLab(workers, self.journal, self.stop, hooks)
                finding = conduct(self.study.plan, lab)
        except Interrupted:
            return Conclusion("interrupted", "Stopped before the first result.")
        except ModelFailed as error:
            # With nothing to keep, a resume tries again: the cause may have been a missing library or file.
            self.journal.forget_attempts(failed_only=True)
            return Conclusion("failed", f"The model gave no result: {error}")
        return self._judged(finding, lab)

    def _workers(self) -> Workers:
        model, header = self.study.model, self.study.header
        if isinstance(model, BoundModel) and self._is_single_solve(model):
            # The journal keeps metrics alone, and the report needs the plan that they came from.
            self.journal.forget_attempts(failed_only=False)
            return _InFull(self._solve, self.stop)
        if self.scheduler:
            from calib.cluster import ClusterWorkers

            return ClusterWorkers(model, self.scheduler, header.time_limit, self.stop, self.progress.doing)
        placement = Placement.PROCESSES
        if isinstance(model, BoundModel):
            self.progress.doing("Loading the model, and compiling it if need be")
            wait_for(model.warm_up, lambda: raise_if_set(self.stop))
            in_threads = model.metric_names is not None and model.model.releases_gil(model.prepared({}))
            placement = Placement.THREADS if in_threads else Placement.EITHER
        return LocalWorkers(model, placement, self.jobs, header.time_limit, self.stop)

    def _is_single_solve(self, model: BoundModel) -> bool:
        return not model.model.stochastic and self.study.plan.method == "evaluate"

    def _solve(self, parameters: Parameters, seed: int) -> Metrics:
        """With the study's own seed, so that the solver can be given the same one by hand."""
        outcome = self._in_full(parameters, self.study.plan.seed)
        return {"feasible": 0.0} if isinstance(outcome, InfeasibleError) else outcome.metrics

    def _in_full(self, parameters: Parameters, seed: int) -> Outcome | InfeasibleError:
        model, key = self.study.model, point_key(parameters)
        assert isinstance(model, BoundModel)
        if key not in self._outcomes:
            monitor = Monitor(self.progress.doing, self.stop.is_set, self.jobs)
            try:
                self._outcomes[key] = model.model.run_in_full(model.prepared(parameters), seed, monitor)
            except InfeasibleError as error:
                self._outcomes[key] = error
        return self._outcomes[key]

    def _judged(self, finding: Finding, lab: JournaledLab) -> Conclusion:
        warnings: tuple[str, ...] = ()
        try:
            shown = self._shown(finding, lab.longest_run_seconds)
        except Interrupted:
            shown = None
        except Exception as error:
            # The search's work must not be lost to a fault in showing it.
            shown, warnings = None, (f"The chosen values could not be run in full. {describe(error)}",)
        outcome = shown if isinstance(shown, Outcome) else None
        cause = finding.shortfall or (outcome.shortfall if outcome else str(shown or ""))
        if not cause and is_refused(finding.sample):
            cause = "The model finds these values infeasible."
        status: Status = "interrupted" if self.stop.is_set() else "infeasible" if cause else "complete"
        return Conclusion(status, cause, finding, outcome, lab.model_seconds, warnings)

    def _shown(self, finding: Finding, run_seconds: float) -> Outcome | InfeasibleError | None:
        sample = finding.sample
        if not isinstance(self.study.model, BoundModel) or point_key(sample.parameters) in self._outcomes:
            return self._outcomes.get(point_key(sample.parameters))
        if self.stop.is_set() and (run_seconds > QUICK_SECONDS or self.scheduler):
            return None
        self.progress.doing("Running the chosen values in full")
        deadline = time.monotonic() + 2 * QUICK_SECONDS

        def check() -> None:
            if time.monotonic() > deadline:
                raise_if_set(self.stop)

        return wait_for(lambda: self._in_full(sample.parameters, sample.seeds[0]), check)


class _InFull:
    """Workers for a solver: one solve at a time, with every core, and after Ctrl-C its best answer so far."""

    def __init__(self, solve: Callable[[Parameters, int], Metrics], stop: threading.Event) -> None:
        self._solve, self._stop = solve, stop

    def run(self, tasks: Iterable[Task], count: int) -> Iterator[Attempt]:
        for parameters, seed in tasks:
            if parameters and self._stop.is_set():
                yield Attempt(parameters, seed, failure="it was stopped before it was solved")
            else:
                yield wait_for(partial(attempt, self._solve, parameters, seed))

    def close(self) -> None:
        """Nothing outlives a solve."""
