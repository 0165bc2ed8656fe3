"""The trains that the chosen one is compared with."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railstudy.sim.core.parameters import with_values
from railstudy.sim.cycle.batch import evaluate_many
from railstudy.sim.cycle.case import CycleCase
from railstudy.sim.cycle.evaluation import Evaluation
from railstudy.sim.cycle.settings import MOST_LOCOMOTIVES, MOST_WAGONS
from railstudy.studies.reports.view import RunView

CHOICES = ("train.locomotives", "train.wagons", "train.spare", "train.short_return")
USUAL_LOCOMOTIVES = 6
WAGONS_EITHER_SIDE = 1000


@dataclass(frozen=True)
class Field:
    """The chosen train and its feasible rivals."""

    chosen: Evaluation
    case: CycleCase
    """The chosen one's, ready to take a number of wagons."""
    trains: pd.DataFrame
    """The feasible rivals, cheapest first: a column for each of CHOICES and for each metric."""
    lengths: np.ndarray
    """Every number of wagons from the shortest train tried to the longest."""
    origin: str

    @classmethod
    def of(cls, view: RunView) -> "Field":
        """The rivals are a sweep's trials where it varied the train, and otherwise every train at these settings."""
        chosen: Evaluation = view.outcome.detail
        wagons = int(chosen.operation.loaded.wagons)
        case = with_values(view.case, {"train.tonnes_per_hp": "", "train.wagons": wagons})
        if view.trials is not None and _sweeps_trains(view):
            tried = view.trials.assign(**_choices(view.trials, case))
            eligible, origin = tried["state"] == "complete", "the sweep"
        else:
            tried = _every_train(case)
            eligible, origin = (
                tried["feasible"] > 0,
                "all lengths and locomotive counts, at the same settings",
            )
        lengths = np.arange(tried["train.wagons"].min(), tried["train.wagons"].max() + 1)
        return cls(chosen, case, tried[eligible].sort_values("cost", kind="stable"), lengths, origin)


def describe(evaluation: Evaluation) -> str:
    """The name of the train that was evaluated."""
    train, loaded = evaluation.railway.case.train, evaluation.operation.loaded
    return train_name(int(loaded.locomotives), int(loaded.wagons), train.spare, train.short_return)


def train_name(locomotives: int, wagons: int, spare: bool, short_return: bool) -> str:
    """A train as planners write it, such as `2 + 220, with a spare`."""
    return f"{locomotives} + {wagons}{', with a spare' * bool(spare)}{', short return' * bool(short_return)}"


def _sweeps_trains(view: RunView) -> bool:
    varied = set(view.varied)
    by_length = varied & {"train.wagons", "train.tonnes_per_hp"}
    return view.method == "sweep" and bool(by_length) and all(name.startswith("train.") for name in varied)


def _choices(trials: pd.DataFrame, case: CycleCase) -> dict[str, object]:
    return {
        "train.locomotives": trials["locomotives"].fillna(case.train.locomotives).astype(int),
        "train.wagons": trials["wagons"].fillna(case.train.wagons).astype(int),
        "train.spare": trials.get("train.spare", case.train.spare),
        "train.short_return": trials.get("train.short_return", case.train.short_return),
    }


def _every_train(case: CycleCase) -> pd.DataFrame:
    train = case.train
    counts = np.arange(1, min(max(USUAL_LOCOMOTIVES, train.locomotives + 2), MOST_LOCOMOTIVES) + 1)
    longest = min(3 * train.wagons, train.wagons + WAGONS_EITHER_SIDE, MOST_WAGONS)
    lengths = np.arange(max(train.wagons - WAGONS_EITHER_SIDE, 1), longest + 1)
    grid = np.meshgrid(counts, lengths, [train.spare], [train.short_return], indexing="ij")
    values = {name: column.ravel() for name, column in zip(CHOICES, grid, strict=True)}
    return pd.DataFrame(values | evaluate_many(case, values))
