"""Keeps MLflow abreast of a journal from a background thread, and catches up after the store has been away."""

import itertools
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from sqlite3 import DatabaseError

from railstudy.calib.running.interruption import POLL_SECONDS
from railstudy.calib.running.journal import JOURNAL_NAME, Journal, JournalInUse
from railstudy.calib.running.trials import Trial
from railstudy.calib.tracking import backlog
from railstudy.calib.tracking.connection import Connection, StoreError
from railstudy.calib.tracking.location import Location
from railstudy.calib.tracking.records import Closing, Opening

TRIALS_A_CALL = 20
STEPS_A_CALL = 1000
GATHER_SECONDS = 4.0
"""How long trials may gather for one call. Twenty at once cost SQLite half as much each, and steps far less."""
RETRY_SECONDS = 3.0
LAST_TRIES = 3
"""Once the study is over, the tracker gives up after this many failures in a row, half a second apart."""
SLOW_FAILURE_SECONDS = 10.0
"""Or after one that took this long, as when a server is silent rather than gone."""


class Tracker:
    """The journal must hold the fact `opening`. Until `finish` succeeds, the run is in the backlog.

    Each trial becomes a child run, unless the fact `steps` lists metrics to log as steps. A run that has been
    deleted in MLflow is restored, or without `restore` is left so.
    """

    def __init__(self, connection: Connection, journal: Journal, restore: bool = True) -> None:
        self._connection, self._journal, self._restore = connection, journal, restore
        self._opening = Opening(**journal.fact("opening"))
        self._steps: list[str] | None = journal.fact("steps")
        self._gathers = self._steps is not None or connection.location.database is not None
        self._changed = threading.Condition()
        self._waiting = {trial.number: trial for trial in journal.trials()}
        self._sent: dict[int, Trial] = {}
        self._closing: Closing | None = None
        self._begun = self._ended = self._hurried = self._abandoned = False
        self._failures = 0
        self.run_id = ""
        """Empty until the store has answered."""
        self.trouble = ""
        """Why the last call failed, if it did."""
        backlog.add(connection.location, self._opening.token, journal.folder)
        threading.Thread(target=self._work, daemon=True).start()

    @property
    def trials_waiting(self) -> int:
        """How many the store has yet to receive."""
        return len(self._waiting)

    def add(self, trial: Trial) -> None:
        """Queues it for the store, and returns at once."""
        with self._changed:
            self._waiting[trial.number] = trial
            self._changed.notify_all()

    def identify(self, keep_waiting: Callable[[], bool]) -> str:
        """The run's id. Empty if the store will not answer, or `keep_waiting` says no."""
        self._wait(lambda: self._begun, keep_waiting)
        return self.run_id

    def finish(self, closing: Closing, keep_waiting: Callable[[], bool] = lambda: True) -> bool:
        """Stores the output folder and ends the run. False where that is left for later."""
        self._journal.note("closing", asdict(closing))
        self._closing = closing
        self._wait(lambda: self._ended, keep_waiting)
        self.abandon()
        if self._ended:
            backlog.remove(self._connection.location, self._opening.token)
        return self._ended

    def abandon(self) -> None:
        """Stops sending. What is left stays in the backlog, for a later command."""
        with self._changed:
            self._abandoned = True
            self._changed.notify_all()

    def _wait(self, done: Callable[[], bool], keep_waiting: Callable[[], bool]) -> None:
        with self._changed:
            if not self._hurried:
                self._hurried, self._failures = True, 0
            self._changed.notify_all()
            while not done() and self._failures < LAST_TRIES and keep_waiting():
                self._changed.wait(POLL_SECONDS)

    def _work(self) -> None:
        most = TRIALS_A_CALL if self._steps is None else STEPS_A_CALL
        while not self._ended:
            with self._changed:
                self._changed.wait_for(
                    lambda: self._abandoned or not self._begun or self._waiting or self._closing
                )
                if self._abandoned:
                    return
                closing = self._closing
                trials = list(itertools.islice(self._waiting.values(), most))
            asked = time.monotonic()
            try:
                self._step(trials, closing)
                self.trouble = ""
            except StoreError as error:
                self._back_off(str(error), time.monotonic() - asked)
            with self._changed:
                self._changed.notify_all()
                if self._gathers and self._sent:
                    self._changed.wait_for(
                        lambda: self._hurried or self._abandoned or len(self._waiting) >= most, GATHER_SECONDS
                    )

    def _back_off(self, cause: str, seconds_taken: float) -> None:
        with self._changed:
            # A call may have half succeeded, so beginning again looks at what the store holds.
            self._begun, self.trouble = False, cause
            self._failures += LAST_TRIES if seconds_taken > SLOW_FAILURE_SECONDS else 1
            self._changed.wait_for(lambda: self._hurried, RETRY_SECONDS)
        time.sleep(0.5)

    def _step(self, trials: list[Trial], closing: Closing | None) -> None:
        if not self._begun:
            self._begin()
        elif trials:
            self._send(trials)
        elif closing:
            if best := [self._sent[number] for number in closing.children if number in self._sent]:
                self._connection.ask("add", best)
            self._connection.ask("end", closing)
            self._ended = True

    def _begin(self) -> None:
        connection, folder = self._connection, self._journal.folder
        run_id = connection.ask("begin", connection.location, self._opening, folder, self._restore)
        with self._changed:
            # What was sent before a failure may have been deleted with its run. The store skips what it has.
            self._waiting = self._sent | self._waiting
            self.run_id, self._begun, self._ended = run_id, True, not run_id

    def _send(self, trials: list[Trial]) -> None:
        if self._steps is None:
            self._connection.ask("add", trials)
        else:
            self._connection.ask("add_steps", trials, self._steps)
        with self._changed:
            for trial in trials:
                if self._sent.get(trial.number) is not trial:
                    self._sent[trial.number], self._failures = trial, 0
                if self._waiting[trial.number] is trial:
                    del self._waiting[trial.number]


class Untracked:
    """Stands for a tracker where `track = false`. The journal alone is told how the run ended."""

    run_id = trouble = ""
    trials_waiting = 0

    def __init__(self, journal: Journal) -> None:
        self._journal = journal

    def add(self, trial: Trial) -> None:
        """The journal has it already."""

    def identify(self, keep_waiting: Callable[[], bool]) -> str:
        """No store gives an id, so the run goes by its token."""
        return ""

    def finish(self, closing: Closing, keep_waiting: Callable[[], bool] = lambda: True) -> bool:
        """Notes the ending, so that a resume knows that the run is complete."""
        self._journal.note("closing", asdict(closing))
        return True

    def abandon(self) -> None:
        """Nothing is under way."""


def pending(location: Location) -> list[Path]:
    """The output folders of runs that have stopped, and that this store does not yet hold in full."""
    return [journal.folder for journal in _left_behind(location)]


def _left_behind(location: Location) -> Iterator[Journal]:
    """A run that is still going holds its journal's lock, and is passed over."""
    for token, folder in [] if location.obstacle else backlog.entries(location):
        if (folder / JOURNAL_NAME).exists():
            with suppress(JournalInUse, DatabaseError, OSError), Journal(folder) as journal:
                if (journal.fact("opening") or {}).get("token") == token:
                    yield journal
                else:
                    backlog.remove(location, token)


def catch_up(connection: Connection, keep_waiting: Callable[[], bool] = lambda: True) -> None:
    """Completes the tracking of runs that were killed, or that ended while this store was away."""
    for journal in _left_behind(connection.location):
        with suppress(DatabaseError, OSError):
            closing = Closing(**journal.fact("closing") or {"status": "KILLED"})
            if not Tracker(connection, journal, restore=False).finish(closing, keep_waiting):
                return
