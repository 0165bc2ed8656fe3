"""Runs a model in sandboxes, where a hang or a crash fails one trial and nothing else."""

import pickle
import threading
import time
from functools import partial

from railstudy.calib.running.attempts import Attempt, Runnable, attempt
from railstudy.calib.running.errors import Interrupted
from railstudy.calib.running.sandbox import Died, Sandbox, SandboxError, TimedOut
from railstudy.calib.running.trials import Parameters

KILLED_TWICE = "it killed its worker twice"
# The workers already fill the cores, and a sum split over threads can differ in its last digit.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Host:
    """What stands in each sandbox."""

    def __init__(self, pickled_model: bytes) -> None:
        self._model: Runnable = pickle.loads(pickled_model)

    def warm_up(self) -> None:
        self._model.warm_up()

    def attempt(self, parameters: Parameters, seed: int) -> Attempt:
        return attempt(self._model, parameters, seed)


class IsolatedModel:
    """Starts a sandbox for each thread that calls it at the same time, and keeps them for the next calls."""

    def __init__(self, pickled_model: bytes, seconds: float | None) -> None:
        self._build = partial(_Host, pickled_model)
        self._seconds = seconds
        self._lock = threading.Lock()
        self._started: list[Sandbox] = []
        self._idle: list[Sandbox] = []
        self._closed = False
        self._last_used = time.monotonic()

    @property
    def idle_seconds(self) -> float:
        """How long it has gone unused: 0 while a run is under way."""
        busy = any(each.alive and each not in self._idle for each in self._started)
        return 0.0 if busy else time.monotonic() - self._last_used

    def attempt(self, parameters: Parameters, seed: int) -> Attempt:
        """One replication. A hang, or a second crash in a row, becomes its failure."""
        try:
            try:
                return self._attempt_once(parameters, seed)
            except Died:
                # The first death may have come from outside, and be no fault of these values.
                return self._attempt_once(parameters, seed)
        except Died as error:
            cause = f"{KILLED_TWICE} ({error})"
        except TimedOut:
            cause = f"it ran past the limit of {self._seconds:g} s (trial_seconds)"
        except SandboxError as error:
            cause = f"a worker could not load the model: {error}"
        return Attempt(parameters, seed, failure=cause)

    def close(self) -> None:
        """Ends the runs under way too."""
        with self._lock:
            self._closed = True
        for sandbox in self._started:
            sandbox.close()

    def _attempt_once(self, parameters: Parameters, seed: int) -> Attempt:
        sandbox = self._take()
        result: Attempt = sandbox.call("attempt", parameters, seed, seconds=self._seconds)
        with self._lock:
            self._idle.append(sandbox)
            self._last_used = time.monotonic()
        return result

    def _take(self) -> Sandbox:
        with self._lock:
            if self._closed:
                raise Interrupted
            while self._idle:
                if (sandbox := self._idle.pop()).alive:
                    return sandbox
            sandbox = Sandbox(self._build, _ONE_THREAD)
            self._started = [*(each for each in self._started if each.alive), sandbox]
        try:
            sandbox.call("warm_up")
        except SandboxError:
            sandbox.close()
            raise
        return sandbox
