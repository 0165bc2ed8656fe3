"""The durable record of one run: every replication as it ends, and every trial.

It is a small SQLite file, which a kill at any moment leaves whole. Whoever has it open holds its lock, and the
system frees that lock when the process ends.
"""

import json
import sqlite3
import threading
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Self

from railstudy.calib.running.attempts import Attempt
from railstudy.calib.running.trials import Parameters, Trial

JOURNAL_NAME = "journal.db"
_SCHEMA = """
CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS attempts (parameters TEXT, seed INTEGER, metrics TEXT, failure TEXT);
CREATE TABLE IF NOT EXISTS trials (number INTEGER PRIMARY KEY, trial TEXT NOT NULL);
"""


class JournalInUse(Exception):
    """Another process has the journal open."""


def point_key(parameters: Parameters) -> str:
    """Text that is the same for the same values, in whatever order they come."""
    return json.dumps(parameters, sort_keys=True, default=_plain)


class Journal:
    """The SQLite file in a run's folder. Its lock keeps a second process out."""

    def __init__(self, folder: Path, wait_seconds: float = 0.0) -> None:
        self.folder = folder
        self._database = sqlite3.connect(
            folder / JOURNAL_NAME, timeout=wait_seconds, isolation_level=None, check_same_thread=False
        )
        self._writing = threading.Lock()
        """A worker's thread may add an attempt at any moment."""
        try:
            self._database.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
                f"BEGIN EXCLUSIVE; {_SCHEMA} COMMIT;"
            )
        except sqlite3.Error as error:
            self._database.close()
            if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                raise JournalInUse(folder) from None
            raise
        self._unsynced = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._database.close()

    def fact(self, name: str) -> Any:
        """None where it was never noted."""
        row = self._database.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
        return json.loads(row[0]) if row else None

    def note(self, name: str, value: object) -> None:
        """Keeps a value that JSON can hold, for `fact` to give back even after a power cut."""
        self._write_through("REPLACE INTO facts VALUES (?, ?)", name, json.dumps(value, default=_plain))

    def attempts(self) -> list[Attempt]:
        """Every replication that has ended, in this sitting or an earlier one."""
        rows = self._database.execute("SELECT parameters, seed, metrics, failure FROM attempts")
        return [
            Attempt(json.loads(point), seed, json.loads(metrics), why) for point, seed, metrics, why in rows
        ]

    def add_attempt(self, attempt: Attempt) -> None:
        """Safe from a kill at once, and from a power cut when its trial is added."""
        row = (point_key(attempt.parameters), attempt.seed, json.dumps(attempt.metrics), attempt.failure)
        with self._writing:
            self._database.execute("INSERT INTO attempts VALUES (?, ?, ?, ?)", row)
            self._unsynced = True

    def forget_attempts(self, *, failed_only: bool) -> None:
        """Drops replications, so that they are run again when next asked for."""
        self._database.execute("DELETE FROM attempts" + (" WHERE failure != ''" if failed_only else ""))

    def trials(self) -> list[Trial]:
        """Those recorded so far, in order of their numbers."""
        rows = self._database.execute("SELECT trial FROM trials ORDER BY number")
        return [Trial(**json.loads(text)) for (text,) in rows]

    def note_search(self, version: object) -> None:
        """Where another version of the search made the trials so far, they are set aside for it to start from."""
        if self.fact("search") != version:
            self.note("earlier_trials", [asdict(replace(each, metrics={})) for each in self.trials()])
            self.note("search", version)

    def earlier_trials(self) -> list[Trial]:
        """Those that `note_search` set aside, without their metrics."""
        return [Trial(**each) for each in self.fact("earlier_trials") or ()]

    def add_trial(self, trial: Trial) -> Trial:
        """Returns it in plain Python values, as `trials` would."""
        text = json.dumps(vars(trial), default=_plain)
        statement = "REPLACE INTO trials VALUES (?, ?)"
        if self._unsynced:
            self._write_through(statement, int(trial.number), text)
        else:
            with self._writing:
                self._database.execute(statement, (int(trial.number), text))
        return Trial(**json.loads(text))

    def _write_through(self, statement: str, *values: object) -> None:
        """Waits until this, and all before it, is on the disk itself."""
        with self._writing:
            self._database.execute("PRAGMA synchronous = FULL")
            self._database.execute(statement, values)
            self._database.execute("PRAGMA synchronous = NORMAL")
            self._unsynced = False


def _plain(value: Any) -> object:
    return value.item() if hasattr(value, "item") else str(value)
