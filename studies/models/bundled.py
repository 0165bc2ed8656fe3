"""A bundled model bound to a study's case: a function of parameter values and a seed that any worker can run."""

import math
import sys
import threading
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property, lru_cache
from statistics import fmean
from typing import Any

import numpy as np

from railstudy.calib.running.errors import ModelFailed
from railstudy.calib.running.interruption import raise_if_set, wait_for
from railstudy.calib.running.trials import Metrics, Parameters, Value
from railstudy.calib.running.workers import Placement
from railstudy.faults import InfeasibleError, InputError
from railstudy.sim.core.model import Model, Monitor, Outcome
from railstudy.sim.core.parameters import TIMES, find_cells, find_column, value_of, with_values
from railstudy.sim.tables.cells import Kind
from railstudy.sim.tables.source import Source
from railstudy.studies.models.base import StudyModel
from railstudy.studies.models.registry import load_model
from railstudy.studies.models.user_code import UserCode

PREPARED_KEPT = 32
_Point = tuple[tuple[str, Any], ...]


class BundledModel(StudyModel):
    """Pickles as the bytes that it was read from, and builds itself again where it lands."""

    def __init__(
        self,
        name: str,
        source: Source,
        extension: UserCode | None,
        values: Mapping[str, Any],
        replaced: tuple[str, ...] = (),
        places: Mapping[str, str] | None = None,
    ) -> None:
        self.name, self.source, self.values, self.replaced = name, source, values, replaced
        self._extension, self._places = extension, places
        self.stochastic, self.metrics = self.plain.stochastic, self.plain.metrics
        self.revision = self.plain.revision
        self.workbook = f"{name}.xlsx" if self.plain.workbook else ""
        self._lock = threading.Lock()
        self._prepared = lru_cache(PREPARED_KEPT)(self._prepare)

    def __reduce__(self) -> tuple[Any, ...]:
        return BundledModel, (self.name, self.source, self._extension, self.values, self.replaced)

    def __call__(self, parameters: Parameters, seed: int) -> Metrics:
        """An infeasible point gives `feasible` 0, and no other figure."""
        try:
            with self._extension_running():
                metrics = self.model.run(self.prepared(parameters), seed)
        except InfeasibleError:
            return dict.fromkeys(self.metric_names or (), math.nan) | {"feasible": 0.0}
        except InputError as error:
            raise ModelFailed("; ".join(str(error).splitlines())) from None
        # A search keeps every replication, and a network's hundreds of names outweigh their values.
        return {sys.intern(name): value for name, value in metrics.items()}

    def warm_up(self) -> None:
        """On the base case, unless that cannot be prepared."""
        if self.metric_names is not None:
            self.model.warm_up(self.prepared({}))

    def placement(self, stop: threading.Event) -> Placement:
        """Compiles first, hearing Ctrl-C meanwhile. A model that releases the GIL gets threads."""
        wait_for(self.warm_up, lambda: raise_if_set(stop))
        in_threads = self.metric_names is not None and self.model.releases_gil(self.prepared({}))
        return Placement.THREADS if in_threads else Placement.EITHER

    def run_in_full(self, parameters: Parameters, seed: int, monitor: Monitor) -> Outcome:
        """One replication with the tables and detail that the report shows."""
        with self._extension_running():
            return self.model.run_in_full(self.prepared(parameters), seed, monitor)

    def _extension_running(self) -> AbstractContextManager[object]:
        return self._extension.running() if self._extension else nullcontext()

    def checked_metric_names(self) -> list[str] | None:
        """Preparing the base case is the check."""
        return self.metric_names

    def check(self, parameters: Parameters) -> None:
        """Also makes the model's checks across rows and tables."""
        self.prepared(parameters)

    def obstacle(self, parameters: Parameters) -> str:
        """What preparing the case shows, such as a train that stalls."""
        try:
            return self.model.obstacle(self.prepared(parameters))
        except InfeasibleError as error:
            return str(error)

    def case(self) -> Any:
        """With the study's fixed values written in."""
        return self._base

    def start(self, varied: Sequence[str]) -> dict[str, Any]:
        """The study's fixed value where it has one, and otherwise the case's."""
        present = {path: self._present_value(path) for path in varied if not path.endswith(TIMES)}
        return present | {path: self.values[path] for path in varied if path in self.values}

    @cached_property
    def model(self) -> Model[Any, Any]:
        """The one that runs: with the user's extension, if the study has one."""
        return self.plain.extended(self._extension.load()) if self._extension else self.plain

    @property
    def plain(self) -> Model[Any, Any]:
        """Without the user's extension, which reading a case has no need to run."""
        return load_model(self.name)

    @cached_property
    def metric_names(self) -> list[str] | None:
        """None where the base case cannot even be prepared, though other values may mend that."""
        try:
            return self.model.metric_names(self.prepared({}))
        except InfeasibleError:
            return None
        except InputError as error:
            # A required setting that the study varies needs no value of its own.
            blank = [path for path, value in self.start(self.replaced).items() if not value]
            if any(fault.place not in blank for fault in error.faults):
                raise
            return None

    @cached_property
    def _as_read(self) -> Any:
        return self.plain.case_type.load(self.source)

    @cached_property
    def _base(self) -> Any:
        return with_values(self._as_read, self.values, self._places)

    @cached_property
    def _search_base(self) -> Any:
        """A varied factor replaces the fixed one, whereas a scenario's multiplies it."""
        fixed = {
            path: value
            for path, value in self.values.items()
            if path not in self.replaced or not path.endswith(TIMES)
        }
        return self._base if len(fixed) == len(self.values) else with_values(self._as_read, fixed)

    def case_with(self, parameters: Parameters) -> Any:
        """A new case, which shares the tables that these values leave unchanged."""
        return with_values(self._search_base, parameters) if parameters else self._base

    def prepared(self, parameters: Parameters) -> Any:
        """The case checked and packed for running. The latest few are kept for their other replications."""
        # Preparing holds the GIL, so a second thread loses nothing by waiting for the first one's result.
        with self._lock:
            return self._prepared(tuple((path, _hashable(value)) for path, value in parameters.items()))

    def _prepare(self, point: _Point) -> Any:
        return self.model.prepare(self.case_with(dict(point)))

    def columns(self, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray] | None:
        """None unless the model is vectorised."""
        return self.model.run_many(self._search_base, values) if self.model.vectorised else None

    def covers(self, paths: Iterable[str], other: str) -> bool:
        """Whether these paths name every cell that the other does."""
        named = {cell for path in paths for cell in find_cells(self._as_read, path)}
        return named.issuperset(find_cells(self._as_read, other))

    def is_whole(self, path: str) -> bool:
        """By the kind of its column. A factor never is."""
        column = find_column(self.plain.case_type, path)
        return column is not None and column.kind is Kind.WHOLE and not path.endswith(TIMES)

    def _present_value(self, path: str) -> Value | None:
        """Where a search of this parameter starts: the mean of the base case's cells."""
        found = [value_of(self._base, cell) for cell in find_cells(self._base, path)]
        if isinstance(found[0], bool | str):
            return found[0]
        numbers = [getattr(value, "mean", value) for value in found]
        return fmean(numbers) if all(isinstance(each, int | float) for each in numbers) else None


def _hashable(value: object) -> object:
    return tuple(value) if isinstance(value, list) else value
