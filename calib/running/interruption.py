"""Ctrl-C as a request: it sets a flag, and the work stops where stopping is safe."""

import queue
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from railstudy.calib.running.errors import Interrupted

T = TypeVar("T")
POLL_SECONDS = 0.1


@contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """An event that Ctrl-C or a termination signal sets. A second signal raises KeyboardInterrupt."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return

    def request(number: int, frame: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    before = {number: signal.signal(number, request) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def raise_if_set(stop: threading.Event) -> None:
    """Raises Interrupted once the user has asked to stop."""
    if stop.is_set():
        raise Interrupted


def in_background(produce: Callable[[], Iterable[T]], check: Callable[[], None]) -> Iterator[T]:
    """Yields what another thread produces, calling `check` all the while. If that raises, the thread is left.

    Python handles signals in the main thread only, and not while that thread is in compiled code.
    """
    items: queue.SimpleQueue[tuple[T] | BaseException | None] = queue.SimpleQueue()

    def work() -> None:
        try:
            for item in produce():
                items.put((item,))
            items.put(None)
        except BaseException as error:
            items.put(error)

    threading.Thread(target=work, daemon=True).start()
    while True:
        check()
        try:
            item = items.get(timeout=POLL_SECONDS)
        except queue.Empty:
            continue
        if item is None:
            return
        if isinstance(item, BaseException):
            raise item
        yield item[0]


def wait_for(function: Callable[[], T], check: Callable[[], None] = lambda: None) -> T:
    """The function's result, worked out in another thread so that this one hears Ctrl-C."""
    return next(in_background(lambda: [function()], check))
