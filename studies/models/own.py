"""A user's `function(parameters, seed)`, bound to the study's fixed values."""

import copy
import inspect
import pickle
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from railstudy.calib.running.errors import ModelFailed
from railstudy.calib.running.trials import Metrics, Parameters
from railstudy.calib.running.workers import Placement
from railstudy.faults import Fault, InputError, unknown
from railstudy.studies.models.base import StudyModel
from railstudy.studies.models.user_code import PICKLE_FILE, UserCode

_TIMES = ".times"  # As in sim.parameters, which a worker would be slow to import.


@dataclass
class OwnModel(StudyModel):
    """A model of the user's own, in a form that can be sent to a worker."""

    code: UserCode
    function_name: str
    values: Mapping[str, Any]
    replaced: tuple[str, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return OwnModel, (self.code, self.function_name, self.values, self.replaced)

    def __call__(self, parameters: Parameters, seed: int) -> Metrics:
        """The function is given its own copy of the values, which it may change."""
        function, given = self._function(), copy.deepcopy(self.case_with(parameters))
        try:
            with self.code.running():
                return function(given, seed)
        except (Exception, SystemExit) as error:
            raise ModelFailed(self.code.describe(error)) from error

    def warm_up(self) -> None:
        """Also checks that the function is there, and takes the two arguments."""
        function = self._function()
        try:
            inspect.signature(function).bind({}, 0)
        except TypeError:
            raise InputError(
                Fault(self.code.main, f"expected {self.function_name}(parameters, seed)")
            ) from None
        except ValueError:
            return  # A compiled function may show no signature.

    def placement(self, stop: threading.Event) -> Placement:
        """A file's function gets processes. One given from Python may leave this process only if it pickles."""
        if self.code.live is None:
            return Placement.PROCESSES
        return Placement.EITHER if self.code.files[PICKLE_FILE] else Placement.HERE

    def checked_metric_names(self) -> None:
        """Checks the function. Its metrics show only by running it."""
        self.warm_up()

    def start(self, varied: Sequence[str]) -> dict[str, Any] | None:
        """The values under `[set]`, if every varied parameter has one there."""
        known = all(path.removesuffix(_TIMES) in self.values for path in varied)
        return {path: self.values[path] for path in varied if path in self.values} if known else None

    def case_with(self, parameters: Parameters) -> dict[str, Any]:
        """What the function is given. A factor multiplies the value that it is a factor of."""
        fixed = {
            path: value
            for path, value in self.values.items()
            if not (path in self.replaced and path in parameters)
        }
        return _applied(_applied({}, fixed), parameters)

    def covers(self, paths: Iterable[str], other: str) -> bool:
        """By name alone, since a function has no cells for a `*` to match."""
        return other.removesuffix(_TIMES) in {path.removesuffix(_TIMES) for path in paths}

    def _function(self) -> Callable[[dict[str, Any], int], Metrics]:
        if PICKLE_FILE in self.code.files:
            return self._unpickled if self.code.live is None else self.code.live
        module = self.code.load()
        function = getattr(module, self.function_name, None)
        if not callable(function):
            names = [name for name, value in vars(module).items() if callable(value)]
            raise InputError(Fault(self.code.main, unknown("function", self.function_name, names)))
        return function

    @cached_property
    def _unpickled(self) -> Any:
        advice = "Run the study from Python again"
        if not self.code.files[PICKLE_FILE]:
            raise InputError(
                Fault(self.function_name, f"could not be pickled, and so was not kept. {advice}")
            )
        try:
            return pickle.loads(self.code.files[PICKLE_FILE])
        except Exception as error:
            cause = f"was given from Python, and cannot be loaded here ({error}). {advice}"
            raise InputError(Fault(self.function_name, cause)) from None


def _applied(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    result = {**values, **{path: value for path, value in changes.items() if not path.endswith(_TIMES)}}
    for path, factor in changes.items():
        if path.endswith(_TIMES):
            name = path.removesuffix(_TIMES)
            if not all(type(each) in (int, float) for each in (result.get(name), factor)):
                raise InputError(
                    Fault(path, f'a factor must be a number, and needs a number for "{name}" under [set]')
                )
            result[name] *= factor
    return result
