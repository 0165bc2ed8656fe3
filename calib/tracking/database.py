"""The embedded store's SQLite file: made safely, and kept working when its folder moves."""

import os
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
from sqlalchemy import Engine, event

from calib.tracking.location import sqlite_uri

BESIDE_STORE_TAG = "railstudy.artifacts_beside_store"
BUSY_SECONDS = 20


def write_without_waiting() -> None:
    """The journal is what must survive a power cut. In WAL mode this store stays whole, and can catch up."""

    def relax(connection: Any, record: object) -> None:
        if isinstance(connection, sqlite3.Connection):
            connection.execute("PRAGMA synchronous = NORMAL")

    event.listen(Engine, "connect", relax)


def create(path: Path, artifacts: str) -> None:
    """Builds it under another name, so that neither a kill nor a second creator can leave half a store."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".creating-", dir=path.parent) as folder:
        draft = Path(folder) / path.name
        with closing(sqlite3.connect(draft)) as connection:
            connection.execute("PRAGMA journal_mode = WAL")
        SqlAlchemyStore(sqlite_uri(draft), artifacts).engine.dispose()
        # The migrations leave a connection of their own open, so the log is not folded in by itself.
        with closing(sqlite3.connect(draft)) as connection:
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        with suppress(FileExistsError):
            _publish(draft, path)


def _publish(draft: Path, path: Path) -> None:
    """A link never replaces a store that another study has just made. Nor does a rename on Windows."""
    try:
        os.link(draft, path)
    except FileExistsError:
        raise
    except OSError:
        if not path.exists():
            draft.rename(path)


def follow_move(path: Path, artifacts: str) -> None:
    """MLflow keeps absolute paths to artifacts and has no call to change them, so this edits its tables."""
    with closing(sqlite3.connect(path, timeout=BUSY_SECONDS)) as connection, connection:
        moved = connection.execute(
            "SELECT experiment_id FROM experiments JOIN experiment_tags USING (experiment_id)"
            " WHERE key = ? AND artifact_location != ?",
            (BESIDE_STORE_TAG, artifacts),
        ).fetchall()
        for (experiment,) in moved:
            values = {"experiment": experiment, "new": artifacts}
            connection.execute(
                "UPDATE runs SET artifact_uri = :new || '/' || run_uuid || '/artifacts'"
                " WHERE experiment_id = :experiment",
                values,
            )
            connection.execute(
                "UPDATE experiments SET artifact_location = :new WHERE experiment_id = :experiment", values
            )
