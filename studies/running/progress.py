"""Tells the user, on standard error, how far a run has come and how long is left."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import rich.progress

TICK_SECONDS = 0.5
LOG_SECONDS = 5.0
"""Between the lines of a log, where there is no terminal to draw a bar in."""


@dataclass(frozen=True)
class State:
    """How far a run has come."""

    stage: str
    done: int
    total: int
    """0 for work that cannot be counted."""
    detail: str
    """`40/200, 1:05 left`"""
    best: str

    @property
    def in_full(self) -> str:
        """The detail, and the best so far."""
        return ", ".join(filter(None, (self.detail, self.best)))


class Progress:
    """This one shows nothing. Its subclasses each show the same state in their own way."""

    def __init__(self) -> None:
        self._name, self._done, self._total, self._best = "Reading the study", 0, 0, ""
        self._since = (time.monotonic(), 0)
        self._runs = (0, 0)
        self._lock = threading.Lock()

    def stage(self, name: str, done: int, total: int, best: str = "") -> None:
        """For work that can be counted. The time left comes from the pace of this stage so far."""
        is_new = name != self._name
        # A resume races through what its journal holds, and that says nothing of the pace to come.
        is_racing = time.monotonic() - self._since[0] < 0.002 * (done - self._since[1])
        if is_new or done < self._done or is_racing:
            self._since = (time.monotonic(), done)
        self._name, self._done, self._total, self._best = name, done, total, best
        self._runs = (0, 0)
        self._show(is_new)

    def doing(self, message: str) -> None:
        """For work that cannot be counted, such as compiling. It is shown with the time that it has taken."""
        if message != self._name:
            self._since = (time.monotonic(), 0)
        self._name, self._done, self._total, self._best = message, 0, 0, ""
        self._show(is_new=False)

    def batch(self, done: int, total: int) -> None:
        """The runs that have ended within the present step, which give a time left before any step has ended."""
        self._runs = (done, total)
        self._show(is_new=False)

    def warn(self, message: str) -> None:
        """For what the user should hear now, and not when the run ends."""
        with self.paused():
            print(message, file=sys.stderr, flush=True)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leaves the terminal free for other text."""
        with self._lock:
            yield

    def tick(self) -> None:
        """Shows that uncounted work goes on. Another thread may call it."""
        with self._lock:
            if not self._total:
                self._show(is_new=False)

    def _show(self, is_new: bool) -> None:
        """Shows nothing."""

    def state(self) -> State:
        """What a display shows at this moment. Another thread may ask."""
        return State(self._name, self._done, self._total, self._detail(), self._best)

    def _detail(self) -> str:
        elapsed, gained = time.monotonic() - self._since[0], self._done - self._since[1]
        if not self._total:
            return f"({_clock(elapsed)} so far)" if elapsed >= 1 else ""
        parts = [f"{self._done:,}/{self._total:,}"]
        ended, runs = self._runs
        if gained and self._done < self._total:
            parts.append(f"{_clock(elapsed / gained * (self._total - self._done))} left")
        elif not gained and 0 < ended < runs:
            parts.append(
                f"{ended:,} of {runs:,} runs of this batch, {_clock(elapsed / ended * (runs - ended))} left in it"
            )
        return ", ".join(parts)


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}"


class _Log(Progress):
    def __init__(self) -> None:
        super().__init__()
        self._last_line = -LOG_SECONDS

    def tick(self) -> None:
        if time.monotonic() - self._since[0] >= LOG_SECONDS:
            super().tick()

    def _show(self, is_new: bool) -> None:
        if is_new or time.monotonic() - self._last_line >= LOG_SECONDS:
            self._last_line = time.monotonic()
            state = self.state()
            print(f"{state.stage} {state.in_full}".strip(), file=sys.stderr, flush=True)


class _Bar(Progress):
    def __init__(self, display: "rich.progress.Progress") -> None:
        super().__init__()
        self._display = display
        self._task = display.add_task(self._name, total=None, detail="")

    @contextmanager
    def paused(self) -> Iterator[None]:
        self._display.stop()
        try:
            yield
        finally:
            self._display.start()

    def _show(self, is_new: bool) -> None:
        task, state = self._display.tasks[0], self.state()
        task.total, task.finished_time = state.total or None, None
        self._display.update(self._task, description=state.stage, completed=state.done, detail=state.in_full)


@contextmanager
def shown_progress() -> Iterator[Progress]:
    """A display that goes on ticking, from a thread of its own, until the block ends."""
    ended = threading.Event()

    def keep_ticking() -> None:
        while not ended.wait(TICK_SECONDS):
            progress.tick()

    with _display() as progress:
        threading.Thread(target=keep_ticking, daemon=True).start()
        try:
            yield progress
        finally:
            ended.set()


@contextmanager
def _display() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _Log()
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=24),
        progress.TextColumn("{task.fields[detail]}", markup=False),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=4
    ) as display:
        yield _Bar(display)
