"""A study's model as a plain function, for a loop of the user's own."""

import operator
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from railstudy.calib.running.errors import ModelFailed
from railstudy.faults import InfeasibleError
from railstudy.studies.models.base import StudyModel


class Simulator:
    """Called as `simulate(parameters, seed)`. It pickles, and a bundled model may be called from several threads."""

    def __init__(self, model: StudyModel) -> None:
        self._model = model

    def __call__(self, parameters: Mapping[str, Any] | None = None, seed: int = 1) -> dict[str, float]:
        """The metrics of one replication, with these values in place of the study's."""
        given = {} if parameters is None else dict(parameters)
        try:
            return dict(self._model(given, operator.index(seed)))
        except ModelFailed as error:
            failure = error.__cause__ or error
        # A study would only fail the trial. Here the caller gets the InputError, or the model's own exception.
        with suppress(InfeasibleError):
            self._model.check(given)
        raise failure
