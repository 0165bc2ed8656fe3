"""The time limit, and the means to end every part of a solve at once."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np


class Clock:
    """The time that a solve has used, and has left."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._began = time.monotonic()
        self.halt = np.zeros(1, dtype=np.int64)
        """Set on stopping, in a form that compiled code can watch."""
        self._hooks: list[Callable[[], None]] = []

    @property
    def elapsed(self) -> float:
        """Seconds since the solve began."""
        return time.monotonic() - self._began

    @property
    def left(self) -> float:
        """Seconds until the limit, or none once it is stopped."""
        return 0.0 if self.halt[0] else max(0.0, self.seconds - self.elapsed)

    def stop(self) -> None:
        """Ends the solve early, in every thread and solver that is at work on it."""
        self.halt[0] = 1
        for hook in tuple(self._hooks):
            hook()

    @contextmanager
    def stopping(self, hook: Callable[[], None]) -> Iterator[None]:
        """While in force, `stop` calls the hook, for work that cannot look at the clock itself."""
        self._hooks.append(hook)
        try:
            yield
        finally:
            self._hooks.remove(hook)
