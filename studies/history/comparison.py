"""Two or more runs side by side. The first is the base that the others are measured against."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import pandas as pd

from railstudy.calib.stats.differences import Measurement, RunDifference, run_difference
from railstudy.calib.stats.intervals import Estimate
from railstudy.calib.tracking.connection import Connection
from railstudy.faults import Fault, InputError
from railstudy.studies.history.differences import Difference, differences
from railstudy.studies.running.result import REPLICATIONS_FILE, RESULT_FILE, TRIALS_FILE, read_csv
from railstudy.studies.spec.inputs import FOLDER, Inputs
from railstudy.studies.spec.references import is_output_folder, read_result, run_folder, tracked_runs
from railstudy.studies.spec.study import Study, read_study


@dataclass(frozen=True)
class PastRun:
    """What a comparison reads from a run's folder."""

    result: dict[str, Any]
    study: Study
    replications: pd.DataFrame | None
    """Indexed by seed."""
    trials: pd.DataFrame | None
    """Of a search. A sweep's are in no order worth showing."""

    @classmethod
    def kept_in(cls, folder: Path, reference: str) -> "PastRun":
        """`reference` is what the user called it, for a message about a folder that holds no result."""
        result = read_result(folder, reference)
        study = read_study(Inputs.kept_in(folder))
        replications, trials = folder / REPLICATIONS_FILE, folder / TRIALS_FILE
        return cls(
            result,
            study,
            read_csv(replications).set_index("seed") if replications.exists() else None,
            read_csv(trials) if trials.exists() and result["method"] != "sweep" else None,
        )

    def measurement(self, metric: str) -> Measurement | None:
        """The metric's estimate, with its value on each seed where those can be paired. None if it has none."""
        figure = self.result["metrics"].get(metric)
        if figure is None or figure["mean"] is None:
            return None
        by_seed: dict[int, float] = {}
        if self.replications is not None and metric in self.replications:
            column = self.replications[metric]
            # The error of a mean is not the mean of its replications' errors, and so cannot be paired.
            if math.isclose(column.mean(), figure["mean"], rel_tol=1e-9, abs_tol=1e-12):
                by_seed = column.to_dict()
        return Measurement(Estimate(**figure), by_seed, exact=not self.study.plan.stochastic)


@dataclass(frozen=True)
class MetricRow:
    """One metric across the runs."""

    values: tuple[Estimate | None, ...]
    differences: tuple[RunDifference | None, ...]
    """Each run less the base. The base's own is None, as is that of a run which lacks the metric."""

    @property
    def verdicts(self) -> set[str]:
        """What was found of its differences, by which a table picks the rows worth showing."""
        return {each.verdict for each in self.differences if each}


@dataclass(frozen=True)
class Comparison:
    """The runs, and how their inputs, chosen values and metrics differ."""

    runs: Sequence[PastRun]
    inputs: Sequence[Difference]
    parameters: dict[str, list[Any]]
    metrics: dict[str, MetricRow]

    def entries(self) -> dict[str, Any]:
        """What `--json` prints."""
        about = ("run_id", "name", "study", "model", "method", "status", "trials", "with")
        return {
            "format": 1,
            "runs": [{key: run.result[key] for key in about} for run in self.runs],
            "inputs": [asdict(each) for each in self.inputs],
            "parameters": self.parameters,
            "metrics": {name: asdict(row) for name, row in self.metrics.items()},
        }


def letter(index: int) -> str:
    """What a comparison calls its runs: A, B, C."""
    return ascii_uppercase[index] if index < len(ascii_uppercase) else f"R{index + 1}"


def compare_runs(references: Sequence[str], store: Connection) -> Comparison:
    """Finds two runs or more by id, name or folder, and compares them."""
    if len(references) < 2:
        raise InputError(Fault("compare", "needs two runs or more"))
    known = None if all(map(is_output_folder, references)) else tracked_runs(store)
    runs = []
    for reference in references:
        with run_folder(
            reference, [RESULT_FILE, FOLDER, REPLICATIONS_FILE, TRIALS_FILE], store, known
        ) as folder:
            runs.append(PastRun.kept_in(folder, reference))
    paths = dict.fromkeys(path for run in runs for path in run.result["parameters"])
    # What a study aims for comes first, then the rest in the model's order.
    aims = [name for run in runs for name in run.study.plan.objective.metrics]
    names = dict.fromkeys([*aims, *(name for run in runs for name in run.result["metrics"])])
    return Comparison(
        runs,
        differences([run.study for run in runs]),
        {path: [run.result["parameters"].get(path) for run in runs] for path in paths},
        {name: _row([run.measurement(name) for run in runs]) for name in names},
    )


def _row(measured: Sequence[Measurement | None]) -> MetricRow:
    base, *others = measured
    return MetricRow(
        tuple(each.estimate if each else None for each in measured),
        (None, *(run_difference(each, base) if each and base else None for each in others)),
    )
