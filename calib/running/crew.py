"""Threads that last as long as a study, and take its tasks in the order given."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

from railstudy.calib.running.interruption import POLL_SECONDS

Job = TypeVar("Job")
Done = TypeVar("Done")


class Crew(Generic[Job, Done]):
    """Up to `size` of joblib's threads. Tasks are drawn only as a thread comes free."""

    def __init__(self, work: Callable[[Job], Done], size: int) -> None:
        self._work, self._size = work, size
        self._changed = threading.Condition()
        self._orders: deque[tuple[Iterator[Job], Callable[[Done], None]]] = deque()
        self._news: queue.SimpleQueue[tuple[Done] | BaseException | None] = queue.SimpleQueue()
        self._hired = self._busy = 0
        self._closed = False

    def begin(self, tasks: Iterable[Job], keep: Callable[[Done], None]) -> None:
        """Returns at once. The threads call `keep` with each result, one at a time."""
        self._order(tasks, keep, self._size)

    def run(self, tasks: Iterable[Job], count: int, check: Callable[[], None]) -> Iterator[Done]:
        """Yields these tasks' results, and ends when those begun earlier are done too.

        It calls `check` all the while. If that or a task raises, the crew is closed.
        """
        self._order(tasks, lambda result: self._news.put((result,)), min(count, self._size))
        try:
            while not self._is_done():
                check()
                try:
                    item = self._news.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    continue
                if isinstance(item, BaseException):
                    raise item
                yield from item or ()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Tasks under way are left to end by themselves, and their results are dropped."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _is_done(self) -> bool:
        with self._changed:
            return not self._orders and not self._busy and self._news.empty()

    def _order(self, tasks: Iterable[Job], keep: Callable[[Done], None], threads: int) -> None:
        with self._changed:
            self._orders.append((iter(tasks), keep))
            self._changed.notify_all()
        if (more := max(threads, 1) - self._hired) > 0:
            self._hired += more
            threading.Thread(target=self._employ, args=(more,), daemon=True).start()

    def _employ(self, threads: int) -> None:
        try:
            if threads == 1:
                self._serve()
            else:
                from joblib import Parallel, delayed

                # joblib looks for results every 10 ms, which would be most of a cheap trial. Hence the queue.
                shifts = (delayed(self._serve)() for _ in range(threads))
                Parallel(threads, backend="threading", batch_size=1)(shifts)
        except BaseException as error:
            self._news.put(error)

    def _serve(self) -> None:
        try:
            while drawn := self._draw():
                task, keep = drawn
                result = self._work(task)
                with self._changed:
                    if not self._closed:
                        keep(result)
                    self._busy -= 1
        except BaseException as error:
            self._news.put(error)

    def _draw(self) -> tuple[Job, Callable[[Done], None]] | None:
        with self._changed:
            while not self._closed:
                while self._orders:
                    tasks, keep = self._orders[0]
                    for task in tasks:
                        self._busy += 1
                        return task, keep
                    self._orders.popleft()
                if not self._busy:
                    self._news.put(None)  # Wakes whoever waits for the end.
                self._changed.wait()
        return None
