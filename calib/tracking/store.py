"""Everything that is asked of MLflow. This module is imported in the tracking sandbox only."""

import itertools
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.exceptions import MlflowException
from mlflow.store.db import utils as db_utils
from sqlalchemy import Engine, event

from railstudy.calib.running.trials import Trial
from railstudy.calib.tracking import artifacts, bulk, creation, database
from railstudy.calib.tracking.location import Location
from railstudy.calib.tracking.mirror import Mirror, every_page, find_study, is_deleted, search
from railstudy.calib.tracking.records import ROLE_TAG, STEP_PREFIX, Closing, Opening, TrackedRun, from_key

# Without it, the UI opens on its pages for language models.
_KIND = {"mlflow.experimentKind": "custom_model_development"}


class Store:
    """The calls that a sandbox may be asked to make on MLflow."""

    def __init__(self) -> None:
        # Faults go back to the caller, and MLflow's own chatter would break up the progress bar.
        logging.disable(logging.CRITICAL)
        warnings.simplefilter("ignore")
        sys.stdout = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
        self._engines: set[Engine] = set()
        event.listen(Engine, "connect", database.write_without_waiting)
        event.listen(Engine, "engine_connect", lambda connection: self._engines.add(connection.engine))
        # It would try a broken database for 100 s, and has no setting for that. The tracker does the retrying.
        db_utils.MAX_RETRY_COUNT = 1
        self._clients: dict[Location, MlflowClient] = {}
        self._mirror: Mirror | None = None

    def begin(self, location: Location, opening: Opening, folder: Path, restore: bool) -> str:
        """Finds or creates the run, and returns its id. That is empty for a deleted one, unless `restore`."""
        client, experiment = self._client(location), self.experiment(location)
        found = find_study(client, experiment, opening.token)
        if found and is_deleted(found) and not restore:
            return ""
        direct = location.database if location.database and bulk.has_known_tables(location.database) else None
        self._mirror = Mirror(client, experiment, found, opening, folder, direct)
        return self._mirror.run_id

    def add(self, trials: Sequence[Trial]) -> None:
        """Makes child runs of them, under the run that `begin` opened."""
        assert self._mirror
        self._mirror.add(trials)

    def add_steps(self, trials: Sequence[Trial], metrics: Sequence[str]) -> None:
        """Logs them as steps of that run's own metrics."""
        assert self._mirror
        self._mirror.add_steps(trials, metrics)

    def end(self, closing: Closing) -> None:
        """Stores that run's figures and files, and sets its status."""
        assert self._mirror
        self._mirror.close(closing)

    def experiment(self, location: Location) -> str:
        """The id of the experiment to write in. A deleted one keeps its name, so the next takes a number."""
        client = self._client(location)
        for copy in itertools.count(1):
            name = location.experiment + (f" {copy}" if copy > 1 else "")
            found = client.get_experiment_by_name(name) or self._create_experiment(location, name)
            if found.lifecycle_stage == "active":
                break
        return str(found.experiment_id)

    def runs(self, location: Location) -> list[TrackedRun]:
        """The studies, newest first, without their trials."""
        client = self._client(location)
        experiments = [each.experiment_id for each in every_page(client.search_experiments)]
        studies = map(_plain, search(client, experiments, f"tags.`{ROLE_TAG}` = 'study'"))
        return sorted(studies, key=lambda run: (-run.started_ms, run.run_id))

    def download(self, location: Location, run_id: str, names: Sequence[str] | None, folder: Path) -> None:
        """Copies those of these artifacts that the run has, or with None all of them."""
        artifacts.download(self._client(location), run_id, names, folder)

    def release(self) -> None:
        """Lets go of the files, which may be moved or deleted before this process is used again."""
        while self._engines:
            self._engines.pop().dispose()
        self._clients.clear()
        self._mirror = None

    def _client(self, location: Location) -> MlflowClient:
        if location not in self._clients:
            if location.database is not None:
                creation.ensure_store(location)
            client = MlflowClient(location.uri)
            if location.database is not None:
                database.follow_move(location.database)
            self._clients[location] = client
        return self._clients[location]

    def _create_experiment(self, location: Location, name: str) -> Any:
        client = self._client(location)
        tags = _KIND | ({database.BESIDE_STORE_TAG: "true"} if location.artifacts else {})
        try:
            client.create_experiment(name, location.artifacts, tags)
        except MlflowException as error:
            if error.error_code != "RESOURCE_ALREADY_EXISTS":
                raise
        return client.get_experiment_by_name(name)


def _plain(run: Any) -> TrackedRun:
    parameters, tags, metrics = (
        {from_key(key): value for key, value in values.items() if not key.startswith(STEP_PREFIX)}
        for values in (run.data.params, run.data.tags, run.data.metrics)
    )
    info = run.info
    return TrackedRun(info.run_id, info.run_name, info.status, info.start_time, parameters, tags, metrics)
