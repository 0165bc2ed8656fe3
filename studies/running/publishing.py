"""Writes what a run concluded: its tables, its report and `result.json`, and what the store is told of them."""

import json
import time
from collections.abc import Callable
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from railstudy.calib.spec.targets import MEAN_ERROR
from railstudy.calib.tracking.records import NOTE_TAG, Closing, Opening
from railstudy.studies.history.tags import Tag
from railstudy.studies.reports.page import render
from railstudy.studies.reports.run import Summary
from railstudy.studies.running.output import drafts, write_files, write_tables
from railstudy.studies.running.result import (
    REPLICATIONS_FILE,
    REPORT_FILE,
    RESULT_FILE,
    TRIALS_FILE,
    Result,
    plain,
    to_json,
)

_RUN_ID_TO_COME = "run-id-of-{token}"
_STORE_STATUS: dict[str, Literal["FINISHED", "FAILED", "KILLED"]] = {
    "complete": "FINISHED",
    "infeasible": "FINISHED",
    "failed": "FAILED",
    "interrupted": "KILLED",
}


class Publication:
    """All but the run's id is written first, while the store, which gives that id, may still be starting."""

    def __init__(self, summary: Summary, opening: Opening, folder: Path) -> None:
        self._study, self._conclusion = summary.study, summary.conclusion
        self.summary, self._opening, self._folder = summary, opening, folder
        self._placeholder = _RUN_ID_TO_COME.format(token=opening.token)
        self._report = self._rendered().encode(errors="replace")

    def write(self, identify: Callable[[], str], started: float) -> Result:
        """`identify` waits for the run's id, and `started` is by `time.perf_counter`."""
        outcome = self._conclusion.outcome
        tables = {**(outcome.tables if outcome else {}), **self._method_tables()}
        with drafts(self._folder) as scratch:
            write_tables(scratch, tables, self._study.model.workbook)
            write_files(scratch, outcome.files if outcome else {})
            run_id = identify()
            entries = plain(self._entries(run_id, time.perf_counter() - started))
            report = self._report.replace(self._placeholder.encode(), run_id.encode())
            write_files(
                scratch,
                {REPORT_FILE: report, RESULT_FILE: to_json(entries).encode()},
            )
        return Result(entries, self._folder, tables)

    def closing(self, result: Result) -> Closing:
        """The status, figures and tags by which the store lists the finished run."""
        tags = {
            Tag.STATUS: result.status,
            Tag.ANSWER: result.answer,
            Tag.TRIALS: str(result.trials),
            Tag.KEY_METRIC: next(
                iter([*self._study.plan.objective.metrics, *self._fit(), *self.summary.key_metrics]), ""
            ),
            Tag.FOLDER: str(self._folder),
            Tag.INPUTS_HASH: result["inputs_sha256"],
            **{f"{Tag.CHOSEN}{path}": _as_tag(value) for path, value in result.parameters.items()},
        }
        metrics = {name: figure.mean for name, figure in result.metrics.items()}
        finding = self._conclusion.finding
        return Closing(
            _STORE_STATUS[result.status],
            metrics,
            {str(key): value for key, value in tags.items()},
            finding.best_trials if finding else (),
        )

    def _fit(self) -> list[str]:
        return [MEAN_ERROR] if self._study.plan.targets else []

    def _rendered(self) -> str:
        tags, summary = self._opening.tags, self.summary
        versions = (
            f"{key.removeprefix(Tag.VERSION)} {tags[key]}" for key in tags if key.startswith(Tag.VERSION)
        )
        facts = {
            "Run": self._placeholder,
            "Started": datetime.fromtimestamp(self._opening.started_ms / 1000).strftime("%Y-%m-%d %H:%M"),
            "With the values of run": self._study.inputs.parent,
            "Note": tags.get(NOTE_TAG, ""),
            "Inputs' SHA-256": tags[Tag.INPUTS_HASH][:16],
            "Versions": ", ".join(versions),
        }
        given = {name: fact for name, fact in facts.items() if fact}
        if report := summary.attempted(lambda: render(summary.page(given)), ""):
            return report
        summary.sections = []
        return render(summary.page(given))

    def _method_tables(self) -> dict[str, pd.DataFrame]:
        finding = self._conclusion.finding
        if finding is None:
            return {}
        tables = {} if finding.table is None else {Path(TRIALS_FILE).stem: finding.table}
        if self._study.plan.stochastic and finding.sample.rows:
            rows = pd.DataFrame(list(finding.sample.rows))
            rows.insert(0, "seed", finding.sample.seeds, allow_duplicates=True)
            tables[Path(REPLICATIONS_FILE).stem] = rows
        return tables

    def _entries(self, run_id: str, seconds: float) -> dict[str, Any]:
        study, conclusion, finding = self._study, self._conclusion, self._conclusion.finding
        return {
            "format": 1,
            "run_id": run_id,
            "name": self._opening.name,
            "study": study.inputs.name,
            "model": study.header.model,
            "method": study.plan.method,
            "status": conclusion.status,
            "answer": self.summary.answer,
            **({"cause": conclusion.cause} if conclusion.cause else {}),
            "seed": study.plan.seed,
            "trials": 0 if finding is None else 1 if finding.table is None else len(finding.table),
            "parameters": study.chosen(finding.sample.parameters) if finding else {},
            "metrics": {name: asdict(value) for name, value in finding.metrics.items()} if finding else {},
            **(finding.extras if finding else {}),
            "with": study.inputs.parent or None,
            "data_note": study.header.data_note,
            "warnings": self.summary.warnings,
            "inputs_sha256": self._opening.tags[Tag.INPUTS_HASH],
            "folder": str(self._folder),
            "seconds": {"total": round(seconds, 3), "model": round(conclusion.model_seconds, 6)},
        }


def _as_tag(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)
