"""Carries out a study's method on its model, and says what came of it."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial

from railstudy.calib.methods import conduct
from railstudy.calib.running.attempts import Attempt, attempt, describe
from railstudy.calib.running.cached_evaluator import CachedEvaluator, Hooks
from railstudy.calib.running.errors import Interrupted, ModelFailed
from railstudy.calib.running.interruption import raise_if_set, wait_for
from railstudy.calib.running.journal import Journal, point_key
from railstudy.calib.running.runs import run_to_show
from railstudy.calib.running.sampling import is_refused
from railstudy.calib.running.trials import Finding, Metrics, Parameters, Sample, Trial
from railstudy.calib.running.workers import LocalWorkers, Placement, Task, Workers
from railstudy.faults import InfeasibleError
from railstudy.sim.core.model import Monitor, Outcome
from railstudy.studies.running.progress import Progress
from railstudy.studies.running.result import Status
from railstudy.studies.spec.study import Study

QUICK_SECONDS = 1.0
"""After Ctrl-C, the chosen values are run in full for the report only if no run has taken longer than this."""


@dataclass(frozen=True)
class Conclusion:
    """How a run ended, and what it found."""

    status: Status
    cause: str = ""
    """Why the run is not complete."""
    finding: Finding | None = None
    outcome: Outcome | None = None
    """The chosen values in full, where the model has more to show than metrics."""
    model_seconds: float = 0.0
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class FullRun:
    """One replication with its tables and detail, or why the model had no answer."""

    outcome: Outcome | None = None
    shortfall: str = ""


@dataclass
class Experiment:
    """One study, joined to its workers, its journal and its display."""

    study: Study
    journal: Journal
    track: Callable[[Trial], None]
    stop: threading.Event
    progress: Progress
    jobs: int
    scheduler: str | None = None
    _outcomes: dict[str, FullRun] = field(default_factory=dict)
    _begun: dict[tuple[str, int], Future[FullRun]] = field(default_factory=dict)
    _has_threads: bool = False

    def conclude(self) -> Conclusion:
        """Runs the method, and then its chosen values in full. A failed model or Ctrl-C is a status, not an error."""
        hooks = Hooks(
            self.study.model.columns,
            self.track,
            self.progress.stage,
            self.progress.batch,
            self.study.model.obstacle,
            self._begin_in_full,
        )
        try:
            with closing(self._workers()) as workers:
                evaluator = CachedEvaluator(workers, self.journal, self.stop, hooks)
                finding = conduct(self.study.plan, evaluator)
        except Interrupted:
            return Conclusion("interrupted", "Stopped before the first result.")
        except ModelFailed as error:
            # With nothing to keep, a resume tries again: the cause may have been a missing library or file.
            self.journal.forget_attempts(failed_only=True)
            return Conclusion("failed", f"The model gave no result: {error}")
        return self._judged(finding, evaluator)

    def _workers(self) -> Workers:
        model, header = self.study.model, self.study.header
        if not self.study.plan.stochastic and self.study.plan.method == "evaluate":
            # The journal keeps metrics alone, and the report needs the plan that they came from.
            self.journal.forget_attempts(failed_only=False)
            return _InFull(self._solve, self.stop)
        if self.scheduler:
            from railstudy.calib.running.cluster import ClusterWorkers

            return ClusterWorkers(model, self.scheduler, header.time_limit, self.stop, self.progress.doing)
        self.progress.doing("Loading the model, and compiling it if need be")
        placement = model.placement(self.stop)
        # A time limit needs a process to end, so a function that lives in this one has only a limit that is asked for.
        lives_here = header.own_model and placement is not Placement.PROCESSES
        seconds = header.trial_seconds if lives_here else header.time_limit
        self._has_threads = placement is Placement.THREADS and self.jobs > 1 and seconds is None
        return LocalWorkers(model, placement, self.jobs, seconds, self.stop)

    def _solve(self, parameters: Parameters, seed: int) -> Metrics:
        """With the study's own seed, so that the solver can be given the same one by hand."""
        outcome = self._in_full(parameters, self.study.plan.seed).outcome
        return outcome.metrics if outcome else {"feasible": 0.0}

    def _in_full(self, parameters: Parameters, seed: int) -> FullRun:
        key = point_key(parameters)
        if key not in self._outcomes:
            monitor = Monitor(self.progress.doing, self.stop.is_set, self.jobs)
            begun = self._begun.get((key, seed))
            self._outcomes[key] = begun.result() if begun else self._full_run(parameters, seed, monitor)
        return self._outcomes[key]

    def _full_run(self, parameters: Parameters, seed: int, monitor: Monitor) -> FullRun:
        try:
            outcome = self.study.model.run_in_full(parameters, seed, monitor)
        except InfeasibleError as error:
            return FullRun(shortfall=str(error))
        return FullRun(outcome, outcome.shortfall if outcome else "")

    def _begin_in_full(self, answer: Sample) -> None:
        """Beside the method's last runs. After them, recording and auditing it would leave all cores but one idle."""
        if not self._has_threads or self.stop.is_set():
            return
        parameters, seed = run_to_show(self.study.plan, answer)
        future = self._begun[point_key(parameters), seed] = Future()

        def work() -> None:
            try:
                future.set_result(self._full_run(parameters, seed, Monitor(interrupted=self.stop.is_set)))
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=work, daemon=True).start()

    def _judged(self, finding: Finding, evaluator: CachedEvaluator) -> Conclusion:
        warnings: tuple[str, ...] = ()
        try:
            shown = self._shown(finding, evaluator.longest_run_seconds)
        except Interrupted:
            shown = FullRun()
        except Exception as error:
            # The search's work must not be lost to a fault in showing it.
            shown, warnings = FullRun(), (f"The chosen values could not be run in full. {describe(error)}",)
        cause = finding.shortfall or shown.shortfall
        if not cause and is_refused(finding.sample):
            cause = "The model finds these values infeasible."
        status: Status = "interrupted" if self.stop.is_set() else "infeasible" if cause else "complete"
        return Conclusion(status, cause, finding, shown.outcome, evaluator.model_seconds, warnings)

    def _shown(self, finding: Finding, run_seconds: float) -> FullRun:
        parameters, seed = run_to_show(self.study.plan, finding.sample)
        if point_key(parameters) in self._outcomes:
            return self._outcomes[point_key(parameters)]
        if self.stop.is_set() and (run_seconds > QUICK_SECONDS or self.scheduler):
            return FullRun()
        self.progress.doing("Running the chosen values in full")
        deadline = time.monotonic() + 2 * QUICK_SECONDS

        def check() -> None:
            if time.monotonic() > deadline:
                raise_if_set(self.stop)

        return wait_for(lambda: self._in_full(parameters, seed), check)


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

    def begin(self, tasks: Iterable[Task], keep: Callable[[Attempt], None]) -> None:
        """A solve starts only when it is waited for."""

    def close(self) -> None:
        """Nothing outlives a solve."""
