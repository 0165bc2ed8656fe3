"""Writes one run to MLflow. Each step looks at what is already there, so any of them can be done again."""

import json
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag, ViewType

from railstudy.calib.running.journal import JOURNAL_NAME
from railstudy.calib.running.trials import Trial
from railstudy.calib.tracking import artifacts, bulk
from railstudy.calib.tracking.records import (
    LONGEST_KEY,
    NOTE_TAG,
    ROLE_TAG,
    STEP_PREFIX,
    TOKEN_TAG,
    Child,
    Closing,
    Opening,
    to_key,
)

PARENT_TAG = "mlflow.parentRunId"
NUMBER_TAG = "railstudy.trial"
CONTENT_TAG = "railstudy.content"
LONGEST_VALUE = 5000
_LONGEST_STEP_KEY = LONGEST_KEY - len(STEP_PREFIX)
# One batch takes 100 parameters, 100 tags and 1,000 things in all.
_TEXTS_A_BATCH, _METRICS_A_BATCH = 90, 800
_EXPERIMENTS_A_SEARCH = 100


def search(
    client: MlflowClient, experiments: Sequence[str], condition: str, view: int = ViewType.ACTIVE_ONLY
) -> Iterator[Any]:
    """Every matching run, asked for in as many searches and pages as MLflow needs."""
    for start in range(0, len(experiments), _EXPERIMENTS_A_SEARCH):
        some = list(experiments[start : start + _EXPERIMENTS_A_SEARCH])
        yield from every_page(partial(client.search_runs, some, condition, view))


def every_page(fetch: Callable[..., Any]) -> Iterator[Any]:
    """The items of a paged MLflow call, from all its pages."""
    yield from (page := fetch())
    while page.token:
        yield from (page := fetch(page_token=page.token))


def find_study(client: MlflowClient, experiment: str, token: str) -> Any:
    """Its run, even if that has been deleted, or None."""
    found = search(client, [experiment], f"tags.`{TOKEN_TAG}` = '{token}'", ViewType.ALL)
    return min(found, key=is_deleted, default=None)


def is_deleted(run: Any) -> bool:
    """Whether the run is in MLflow's bin."""
    return bool(run.info.lifecycle_stage != "active")


class Mirror:
    """One study's run in MLflow, with its child runs."""

    def __init__(
        self,
        client: MlflowClient,
        experiment: str,
        found: Any,
        opening: Opening,
        folder: Path,
        direct: Path | None,
    ) -> None:
        """`found` is from `find_study`, and is restored if deleted. Children go straight into the file `direct`."""
        self._direct = direct
        self._client, self._experiment, self._folder = client, experiment, folder
        self._started_ms = opening.started_ms
        self._children: dict[int, tuple[str, str, str]] = {}
        """By trial number: the run's id, the digest of its content, and its status."""
        if found:
            self.run_id: str = found.info.run_id
            if is_deleted(found):
                client.restore_run(self.run_id)
            self._find_children()
            client.update_run(self.run_id, "RUNNING")
        else:
            tags = {ROLE_TAG: "study", TOKEN_TAG: opening.token}
            self.run_id = client.create_run(experiment, opening.started_ms, tags, opening.name).info.run_id
        # A note that was edited in MLflow stays.
        kept = found.data.tags if found else {}
        tags = {name: value for name, value in opening.tags.items() if to_key(name) not in kept}
        self._log(self.run_id, {}, _texts(opening.parameters), _texts(tags))
        artifacts.upload(client, self.run_id, folder, [folder / opening.inputs_folder])
        self._stored = {opening.inputs_folder}

    def add(self, trials: Sequence[Trial]) -> None:
        """Gives each trial one child run, leaving alone those that MLflow already holds unchanged."""
        new: dict[int, Child] = {}
        for trial in trials:
            child = _child(trial, self.run_id)
            run_id, content, status = self._children.get(trial.number, ("", "", ""))
            if content == child.tags[CONTENT_TAG]:
                if status == "RUNNING":
                    self._complete(trial.number, run_id, child)
                continue
            if run_id:
                # With a larger budget, a resumed search may make something else of the same number.
                self._client.delete_run(run_id)
            new[trial.number] = child
        if self._direct and new:
            ids = bulk.write_children(self._direct, self.run_id, list(new.values()))
            for run_id, (number, child) in zip(ids, new.items(), strict=True):
                self._children[number] = (run_id, child.tags[CONTENT_TAG], child.status)
            return
        for number, child in new.items():
            run = self._client.create_run(self._experiment, None, child.tags, child.name)
            self._complete(number, run.info.run_id, child)

    def add_steps(self, trials: Sequence[Trial], metrics: Sequence[str]) -> None:
        """Their values and these metrics, on the study's own run. MLflow drops a point that it already has."""
        points = [
            Metric(
                STEP_PREFIX + to_key(name)[:_LONGEST_STEP_KEY], float(value), self._started_ms, trial.number
            )
            for trial in trials
            for name, value in (
                *((f"params.{path}", value) for path, value in trial.parameters.items()),
                *((name, trial.metrics.get(name)) for name in metrics),
            )
            if isinstance(value, int | float) and math.isfinite(value)
        ]
        for start in range(0, len(points), _METRICS_A_BATCH):
            self._client.log_batch(self.run_id, points[start : start + _METRICS_A_BATCH])

    def close(self, closing: Closing) -> None:
        """Logs the final figures, stores the output folder's files, and sets the run's status."""
        self._log(self.run_id, _figures(closing.metrics), {}, _texts(closing.tags))
        unsent = [
            path
            for path in sorted(self._folder.iterdir())
            if path.name not in self._stored and not path.name.startswith((JOURNAL_NAME, "."))
        ]
        artifacts.upload(self._client, self.run_id, self._folder, unsent)
        self._client.set_terminated(self.run_id, closing.status)

    def _find_children(self) -> None:
        for run in search(self._client, [self._experiment], f"tags.`{PARENT_TAG}` = '{self.run_id}'"):
            if NUMBER_TAG in (tags := run.data.tags):
                self._children[int(tags[NUMBER_TAG])] = (run.info.run_id, tags[CONTENT_TAG], run.info.status)

    def _complete(self, number: int, run_id: str, child: Child) -> None:
        self._log(run_id, child.metrics, child.parameters, {})
        self._client.set_terminated(run_id, child.status)
        self._children[number] = (run_id, child.tags[CONTENT_TAG], child.status)

    def _log(
        self,
        run_id: str,
        metrics: Mapping[str, float],
        parameters: Mapping[str, str],
        tags: Mapping[str, str],
    ) -> None:
        now = int(time.time() * 1000)
        figures = [Metric(key, value, now, 0) for key, value in metrics.items()]
        settings = [Param(*pair) for pair in parameters.items()]
        labels = [RunTag(*pair) for pair in tags.items()]
        while figures or settings or labels:
            self._client.log_batch(
                run_id, figures[:_METRICS_A_BATCH], settings[:_TEXTS_A_BATCH], labels[:_TEXTS_A_BATCH]
            )
            del figures[:_METRICS_A_BATCH], settings[:_TEXTS_A_BATCH], labels[:_TEXTS_A_BATCH]


def _child(trial: Trial, parent: str) -> Child:
    tags = {
        PARENT_TAG: parent,
        ROLE_TAG: "trial",
        NUMBER_TAG: str(trial.number),
        CONTENT_TAG: sha256(json.dumps(vars(trial), sort_keys=True).encode()).hexdigest()[:16],
        "railstudy.state": trial.state,
        "railstudy.replications": str(trial.replications),
        **({NOTE_TAG: trial.note} if trial.note else {}),
    }
    return Child(
        f"trial {trial.number}",
        "FAILED" if trial.state == "failed" else "FINISHED",
        _figures(trial.metrics),
        _texts(trial.parameters),
        _texts(tags),
    )


def _figures(metrics: Mapping[str, float]) -> dict[str, float]:
    return {to_key(name): value for name, value in metrics.items() if math.isfinite(value)}


def _texts(values: Mapping[str, object]) -> dict[str, str]:
    return {to_key(name): str(value)[:LONGEST_VALUE] for name, value in values.items()}
