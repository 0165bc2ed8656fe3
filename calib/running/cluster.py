"""Runs replications on a Dask cluster. Its workers need the package and no shared disk.

It uses Dask's own futures: joblib's back end never hears of a task that Dask itself has failed.
"""

import logging
import pickle
import threading
import time
import uuid
from asyncio import CancelledError
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from importlib.metadata import version
from itertools import islice
from typing import Any

from railstudy.calib.running.attempts import Attempt, Runnable
from railstudy.calib.running.interruption import in_background, raise_if_set
from railstudy.calib.running.isolation import IsolatedModel
from railstudy.calib.running.workers import Task
from railstudy.faults import Fault, InputError

CONNECT_SECONDS = 10
LEAVE_SECONDS = 2
BATCH_SECONDS = 0.1
"""Dask costs about 3 ms a task, so quick replications travel together until they take about this long."""
INSTALL = 'From railstudy\'s source folder, run: pip install ".[dask]"'
ABANDONED_SECONDS = 600
"""A worker frees the sandboxes of a study that has been silent this long, as one that was killed will be."""
_RESUME = "Continue with --resume, on the cluster or without it"

_models: dict[str, IsolatedModel] = {}
"""On each Dask worker, by study."""
_models_lock = threading.Lock()


@dataclass(frozen=True)
class _Shipment:
    """Goes with every batch of tasks, so that a worker may join or be replaced at any moment."""

    study: str
    pickled_model: bytes
    seconds: float | None
    version: str


class ClusterWorkers:
    """The `Workers` of a Dask scheduler, given by its address."""

    def __init__(
        self,
        model: Runnable,
        address: str,
        seconds: float | None,
        stop: threading.Event,
        tell: Callable[[str], None],
    ) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(Fault("--scheduler", f"needs Dask. {INSTALL}")) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._shipment = _Shipment(uuid.uuid4().hex, pickle.dumps(model), seconds, version("railstudy"))
        self._address, self._stop, self._tell = address, stop, tell
        self._run_seconds = BATCH_SECONDS
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                Fault("--scheduler", f"no Dask scheduler answers at {address} ({error})")
            ) from None

    def run(self, tasks: Iterable[Task], count: int) -> Iterator[Attempt]:
        """Keeps two batches of tasks in hand for each of the cluster's threads."""
        return in_background(lambda: self._results(iter(tasks), count), self._check)

    def begin(self, tasks: Iterable[Task], keep: Callable[[Attempt], None]) -> None:
        """Starts none: the size of a batch depends on how many tasks there will be."""

    def close(self) -> None:
        """Waits only briefly, since a part of the cluster may be what has gone."""
        farewell = threading.Thread(target=self._leave, daemon=True)
        farewell.start()
        farewell.join(LEAVE_SECONDS)

    def _leave(self) -> None:
        with suppress(Exception), closing(self._client):
            self._client.run(pickle.loads, _sealed(_release, self._shipment.study), on_error="ignore")

    def _results(self, tasks: Iterator[Task], count: int) -> Iterator[Attempt]:
        from distributed import KilledWorker, as_completed

        threads = self._threads()
        size = max(1, min(int(BATCH_SECONDS / self._run_seconds), count // (2 * threads)))
        batches = iter(lambda: list(islice(tasks, size)), [])
        sent = {self._submit(batch): batch for batch in islice(batches, 2 * threads)}
        arrivals = as_completed(sent, loop=self._client.loop)
        suspects: list[Task] = []
        counted = time.monotonic()
        for future in arrivals:
            batch = sent.pop(future)
            try:
                yield from self._attempts_of(future)
            except KilledWorker:
                suspects += batch
            if time.monotonic() - counted > 1:
                threads, counted = self._threads(), time.monotonic()
            for batch in islice(batches, max(0, 2 * threads - len(sent))):
                sent[future := self._submit(batch)] = batch
                arrivals.add(future)
        # Dask blames every task that a dying worker held, so each is given a chance alone.
        for task in suspects:
            try:
                yield from self._attempts_of(self._submit([task]))
            except KilledWorker:
                yield Attempt(*task, failure="each Dask worker that ran it died, perhaps for lack of memory")

    def _threads(self) -> int:
        while not (threads := sum(self._client.nthreads().values())):
            self._tell(f"Waiting for a Dask worker to join {self._address}")
            time.sleep(0.5)
        return int(threads)

    def _submit(self, batch: list[Task]) -> Any:
        call = _sealed(_attempt_all, self._shipment, batch)
        return self._client.submit(pickle.loads, call, key=f"railstudy-{uuid.uuid4().hex}")

    def _attempts_of(self, future: Any) -> list[Attempt]:
        from distributed import KilledWorker

        try:
            attempts: list[Attempt] = pickle.loads(future.result())
        except KilledWorker:
            raise
        except ImportError as error:
            cause = f"a Dask worker cannot import railstudy ({error}). Install it on each machine. {INSTALL}"
            raise InputError(Fault("--scheduler", f"{cause}, then continue with --resume")) from None
        except (Exception, CancelledError) as error:
            cause = f"Dask failed at {self._address} ({type(error).__name__}: {error}). {_RESUME}"
            raise InputError(Fault("--scheduler", cause)) from None
        self._run_seconds = max(1e-3, *(end - start for start, end in (each.span for each in attempts)))
        return attempts

    def _check(self) -> None:
        raise_if_set(self._stop)
        if self._client.status != "running":
            cause = f"the Dask scheduler at {self._address} went away. {_RESUME}"
            raise InputError(Fault("--scheduler", cause))


@dataclass(frozen=True)
class _Call:
    """Unpickling it makes the call."""

    function: Callable[..., object]
    arguments: tuple[object, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


def _sealed(function: Callable[..., object], *arguments: object) -> bytes:
    """For `pickle.loads` on a worker. Dask sees only bytes, so its scheduler has no need of railstudy, and a
    worker without it fails the task in the ordinary way."""
    return pickle.dumps(_Call(function, arguments))


def _attempt_all(shipment: _Shipment, batch: list[Task]) -> bytes:
    with _models_lock:
        if shipment.study not in _models:
            if (here := version("railstudy")) != shipment.version:
                raise RuntimeError(f"a worker has railstudy {here}, and this is {shipment.version}")
            for study in [
                study for study, model in _models.items() if model.idle_seconds > ABANDONED_SECONDS
            ]:
                _models.pop(study).close()
            _models[shipment.study] = IsolatedModel(shipment.pickled_model, shipment.seconds)
        model = _models[shipment.study]
    return pickle.dumps([model.attempt(*task) for task in batch])


def _release(study: str) -> None:
    with _models_lock:
        if study in _models:
            _models.pop(study).close()
