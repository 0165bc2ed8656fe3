"""What a study asks of its model. The defaults are those of a plain function."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from railstudy.calib.running.trials import Metrics, Parameters
from railstudy.calib.running.workers import Placement

if TYPE_CHECKING:
    import numpy as np

    from railstudy.sim.core.model import Metric, Monitor, Outcome


class StudyModel(ABC):
    """A function of parameter values and a seed, bound to a study's fixed values, that any worker can run."""

    values: Mapping[str, Any]
    varied: tuple[str, ...] = ()
    replaced: tuple[str, ...] = ()
    """The paths that each run is given anew, so that a factor among them replaces the fixed one."""
    revision = 1
    """Of its results. A run that another revision began cannot be resumed."""
    stochastic = True
    metrics: Sequence["Metric"] = ()
    workbook = ""
    """The file that also holds the result's tables, if any."""

    @abstractmethod
    def __call__(self, parameters: Parameters, seed: int) -> Metrics:
        """One replication. Raises ModelFailed where the model does."""

    @abstractmethod
    def warm_up(self) -> None:
        """Loads and compiles whatever the first run would."""

    @abstractmethod
    def case_with(self, parameters: Parameters) -> Any:
        """All that the model is given for these values. Raises InputError where one does not suit its place."""

    @abstractmethod
    def covers(self, paths: Iterable[str], other: str) -> bool:
        """Whether these paths name every value that the other does."""

    @abstractmethod
    def checked_metric_names(self) -> list[str] | None:
        """Raises InputError where the model cannot run as given. None where the names show only by running."""

    @abstractmethod
    def start(self, varied: Sequence[str]) -> dict[str, Any] | None:
        """Today's values of these parameters, or None where the model cannot run without being given them."""

    def case(self) -> Any:
        """Its tables and settings, if it has any."""
        return None

    def check(self, parameters: Parameters) -> None:
        """Raises InputError unless these values make a whole, valid input."""
        self.case_with(parameters)

    def obstacle(self, parameters: Parameters) -> str:
        """Why these values are infeasible, where the model can say without a run."""
        return ""

    def is_whole(self, path: str) -> bool:
        """Whether the parameter takes whole numbers only."""
        return False

    def columns(self, values: Mapping[str, "np.ndarray"]) -> dict[str, "np.ndarray"] | None:
        """Many points in one vectorised call, where the model can do that."""
        return None

    def placement(self, stop: threading.Event) -> Placement:
        """Gets ready to run on this machine, and says which kind of worker suits it."""
        return Placement.PROCESSES

    def run_in_full(self, parameters: Parameters, seed: int, monitor: "Monitor") -> "Outcome | None":
        """None where there is nothing to show but metrics. Raises InfeasibleError where there is no answer."""
        return None
