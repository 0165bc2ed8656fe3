"""Writes child runs straight into a SQLite store's tables, where those are the ones that this code knows.

MLflow has no call for many runs at once. Its client takes 84 ms of processor time over a trial of 234 metrics, which
is a fifth of a calibration, and this takes 6 ms. A test holds the two to the same rows.
"""

import sqlite3
import time
import uuid
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from railstudy.calib.tracking.creation import EMPTY_STORE
from railstudy.calib.tracking.database import BUSY_SECONDS, write_without_waiting
from railstudy.calib.tracking.records import Child

_TABLES = ("runs", "tags", "params", "metrics", "latest_metrics")
_FROM_THE_PARENT = (
    "source_type, source_name, entry_point_name, user_id, source_version, lifecycle_stage, experiment_id"
)
_NEW_RUN = f"""
    INSERT INTO runs (run_uuid, name, status, start_time, end_time, artifact_uri, {_FROM_THE_PARENT})
    SELECT :id, :name, :status, :now, :now, replace(artifact_uri, :parent, :id), {_FROM_THE_PARENT}
    FROM runs WHERE run_uuid = :parent AND lifecycle_stage = 'active'
"""


def has_known_tables(path: Path) -> bool:
    """Whether the tables to be written have the same columns as those of the bundled empty store."""
    with (
        closing(sqlite3.connect(path, timeout=BUSY_SECONDS)) as store,
        closing(sqlite3.connect(":memory:")) as known,
    ):
        known.executescript(EMPTY_STORE.read_text(encoding="utf-8"))
        questions = [f"PRAGMA table_info({table})" for table in _TABLES]
        return all(store.execute(each).fetchall() == known.execute(each).fetchall() for each in questions)


def write_children(path: Path, parent: str, children: Sequence[Child]) -> list[str]:
    """All of them or none. Returns their ids."""
    ids, now = [uuid.uuid4().hex for _ in children], int(time.time() * 1000)
    with closing(sqlite3.connect(path, timeout=BUSY_SECONDS)) as store, store:
        write_without_waiting(store)
        for run_id, child in zip(ids, children, strict=True):
            run = {"id": run_id, "name": child.name, "status": child.status, "now": now, "parent": parent}
            if not store.execute(_NEW_RUN, run).rowcount:
                raise LookupError("its run has been deleted")
            for table, texts in (
                ("tags", child.tags | {"mlflow.runName": child.name}),
                ("params", child.parameters),
            ):
                store.executemany(
                    f"INSERT INTO {table} (run_uuid, key, value) VALUES (?, ?, ?)",
                    [(run_id, *pair) for pair in texts.items()],
                )
        # In the order of the tables' keys, so that each page of an index is visited once.
        figures = sorted(
            (key, run_id, value, now)
            for run_id, child in zip(ids, children, strict=True)
            for key, value in child.metrics.items()
        )
        for table in ("metrics", "latest_metrics"):
            store.executemany(
                f"INSERT INTO {table} (key, run_uuid, value, timestamp, step, is_nan) VALUES (?, ?, ?, ?, 0, 0)",
                figures,
            )
    return ids
