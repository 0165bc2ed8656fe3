"""Runs a study from its inputs to its output folder, tracking it on the way."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railstudy.calib.running.interruption import stop_requests
from railstudy.calib.running.journal import Journal, JournalInUse
from railstudy.calib.tracking.connection import Connection
from railstudy.calib.tracking.records import Closing, Opening
from railstudy.calib.tracking.tracker import Tracker, Untracked, catch_up
from railstudy.faults import Fault, InputError
from railstudy.studies.running.experiment import Experiment
from railstudy.studies.running.opening import open_run
from railstudy.studies.running.output import RESULTS, claim_folder, disk_faults, relabel
from railstudy.studies.running.own_process import do_without_optional_libraries
from railstudy.studies.running.progress import Progress
from railstudy.studies.running.result import REPORT_FILE, RESULT_FILE, Result
from railstudy.studies.spec.inputs import NOTHING_HELD, Held, Inputs
from railstudy.studies.spec.references import find_inputs, started_from
from railstudy.studies.spec.study import Study, load_study, setup_faults

if TYPE_CHECKING:
    from railstudy.studies.reports.run import Summary

GRACE_SECONDS = 1.5
"""How long after Ctrl-C the store is waited for. What it lacks then is sent by a later command."""
LOCK_SECONDS = 3.0


@dataclass(frozen=True)
class Order:
    """A study, and the options of `railstudy run`."""

    study: str | Path | Inputs
    overrides: Mapping[str, Any] = field(default_factory=dict)
    with_run: str | Path | None = None
    jobs: int | None = None
    out: Path | None = None
    resume: bool = False
    scheduler: str | None = None
    name: str | None = None
    note: str | None = None
    started: float = field(default_factory=time.perf_counter)
    held: Held = NOTHING_HELD
    announce: Callable[["Summary"], None] = lambda summary: None
    """Is given the answer as soon as there is one, before the report is written and tracking has ended."""

    def load(self, store: Connection) -> Study:
        """The study, read and checked, with nothing run."""
        return load_study(self.inputs(store))

    def inputs(self, store: Connection) -> Inputs:
        """The study's files with the overrides and `--with` applied. The store is asked only about a named run."""
        study = self.study
        found = study if isinstance(study, Inputs) else find_inputs(study, self.overrides, store, self.held)
        return found if self.with_run is None else started_from(found, self.with_run, store)

    @property
    def folder(self) -> Path | None:
        """The output folder, where one is named. A resume may name it in place of the study."""
        if self.out or not self.resume or isinstance(self.study, Inputs):
            return self.out
        return Path(self.study) if Path(self.study).is_dir() else None


@dataclass(frozen=True)
class Finished:
    """A run's result, with what is left to tell the user."""

    result: Result
    summary: "Summary | None"
    """None where a resume found the run complete, and had nothing to do."""
    tracking_warning: str = ""


def run_study(order: Order, store: Connection, progress: Progress) -> Finished:
    """Raises InputError for bad input, and for a folder that cannot be written."""
    if order.jobs is not None and order.jobs < 1:
        raise InputError(Fault("--jobs", f"is {order.jobs}: expected 1 or more"))
    inputs = order.inputs(store)
    obstacle = store.location.obstacle if inputs.header.track else ""
    if obstacle:
        progress.warn(f"This run is not tracked: {obstacle}. Then --resume tracks it from its output folder.")
    is_tracked = inputs.header.track and not obstacle
    store.prepare(is_tracked)
    if not inputs.header.runs_own_code:
        do_without_optional_libraries()
    study = load_study(inputs)
    out = order.folder
    with disk_faults(out or RESULTS):
        folder = claim_folder(out, study.inputs.name, order.resume)
    with (
        disk_faults(folder),
        stop_requests() as stop,
        setup_faults(study.inputs),
        Journal(folder, LOCK_SECONDS) as journal,
    ):
        if journal.fact("opening") and not order.resume:
            raise JournalInUse(folder)
        return _Run(order, study, journal, store if is_tracked else None, stop, progress).carry_out()


class _Run:
    def __init__(
        self,
        order: Order,
        study: Study,
        journal: Journal,
        store: Connection | None,
        stop: threading.Event,
        progress: Progress,
    ) -> None:
        self._order, self._study, self._journal, self._store = order, study, journal, store
        self._stop, self._progress = stop, progress
        self._opening: Opening = open_run(study, journal, order.name, order.note)
        journal.note("steps", study.plan.watched if study.plan.tracks_steps else None)
        self._tracker = Tracker(store, journal) if store else Untracked(journal)

    def carry_out(self) -> Finished:
        try:
            if self._is_complete():
                closing = Closing(**self._journal.fact("closing"))
                return self._tracked(Result.kept_in(self._journal.folder), None, closing, self._patience())
            return self._conduct()
        except InputError:
            self._tracker.finish(Closing("FAILED"), self._patience())
            raise
        finally:
            self._tracker.abandon()

    def _is_complete(self) -> bool:
        closing, folder = self._journal.fact("closing"), self._journal.folder
        return (
            bool(closing and closing["status"] == "FINISHED")
            and self._journal.fact("budget") == self._study.plan.trials
            and all((folder / name).exists() for name in (RESULT_FILE, REPORT_FILE))
        )

    def _conduct(self) -> Finished:
        order, study, journal, tracker = self._order, self._study, self._journal, self._tracker
        journal.note("closing", None)
        journal.note("budget", study.plan.trials)
        jobs = order.jobs or _cores()
        conclusion = Experiment(
            study, journal, tracker.add, self._stop, self._progress, jobs, order.scheduler
        ).conclude()
        self._progress.doing("Writing the report")
        from railstudy.studies.reports.run import summarise
        from railstudy.studies.running.publishing import Publication

        summary = summarise(study, conclusion)
        with self._progress.paused():
            order.announce(summary)
        publication, patience = Publication(summary, self._opening, journal.folder), self._patience()
        result = publication.write(lambda: tracker.identify(patience) or self._opening.token, order.started)
        return self._tracked(result, summary, publication.closing(result), patience)

    def _tracked(
        self, result: Result, summary: "Summary | None", closing: Closing, patience: Callable[[], bool]
    ) -> Finished:
        ended, store = self._tracker.finish(closing, patience), self._store
        if store is None:
            return Finished(result, summary)
        if ended and self._tracker.run_id != result.run_id:
            # The store was away when the result was written, or has since lost the run for good.
            result, self._tracker = relabel(result, self._tracker.run_id), Tracker(store, self._journal)
            ended = self._tracker.finish(closing, patience)
        if not ended:
            cause = self._tracker.trouble or "there was no time after Ctrl-C"
            warning = (
                f"The run is not yet fully tracked in {store.location}: {cause}. Its output folder is complete. "
                "Once the store can be written, `railstudy run`, `runs` or --resume here catches up."
            )
            return Finished(result, summary, warning)
        if not self._stop.is_set():
            catch_up(store, lambda: not self._stop.is_set())
        return Finished(result, summary)

    def _patience(self) -> Callable[[], bool]:
        """Whether to go on waiting for the store, showing how far it has come."""
        total, stopped_at = self._tracker.trials_waiting, None

        def keep_waiting() -> bool:
            nonlocal stopped_at
            if left := self._tracker.trials_waiting:
                self._progress.stage("Tracking trials", max(total - left, 0), max(total, left))
            if self._stop.is_set():
                stopped_at = stopped_at or time.monotonic()
            return stopped_at is None or time.monotonic() - stopped_at < GRACE_SECONDS

        return keep_waiting


def _cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())
