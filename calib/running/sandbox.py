"""An object in a process of its own, which can hang, crash or print without harm to the study.

A sandbox is one plain child process, so a death or a hang has exactly one call to blame. Pools built on
`multiprocessing` run the user's script again under `spawn`, and a Dask worker may not start them. joblib's loky breaks
as a whole when one worker dies, and takes four times as long over a call (`benchmarks/library.py`).
"""

import json
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

SCRATCH_VARIABLE = "RAILSTUDY_SCRATCH"
"""In a sandbox's environment: a folder that is removed with it, even if it is killed."""
LEAVE_SECONDS = 2.0

# Ctrl-C reaches the whole process group, and it is for the parent to decide what stops.
_BOOTSTRAP = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from railstudy.calib.running.sandbox import serve; serve()"
)


class SandboxError(Exception):
    """The call raised. The message is that exception's own."""


class Died(SandboxError):
    """The process ended during the call."""


class TimedOut(SandboxError):
    """The call took too long, and the process was killed."""


class Sandbox:
    """Serves one caller at a time. Its process ends when this one does, however that happens."""

    def __init__(self, build: Callable[[], object], environment: Mapping[str, str]) -> None:
        """Returns at once, while the new process builds its object. `environment` holds defaults."""
        self._scratch = tempfile.mkdtemp(prefix="railstudy-sandbox-")
        self._busy = False
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOTSTRAP, json.dumps(_import_path())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**environment, **os.environ, SCRATCH_VARIABLE: self._scratch},
        )
        self._replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        self._send(build)

    @property
    def alive(self) -> bool:
        """Whether its process is still running."""
        return self._process.poll() is None

    def call(self, method: str, *arguments: object, seconds: float | None = None) -> Any:
        """The result of the object's method. Raises SandboxError, Died, or after `seconds` TimedOut."""
        self._busy = True
        self._send((method, arguments))
        try:
            reply = self._replies.get(timeout=seconds)
        except queue.Empty:
            self.close()
            raise TimedOut(f"no answer after {seconds:g} s") from None
        if reply is None:
            self._replies.put(None)
            self.close()
            code = self._process.returncode
            raise Died(f"signal {-code}" if code < 0 else f"exit code {code}")
        self._busy = False
        succeeded, value = pickle.loads(reply)
        if not succeeded:
            raise SandboxError(value)
        return value

    def close(self) -> None:
        """Ends the process, and any that its object has started."""
        from railstudy.calib.running.processes import descendants, kill_all

        assert self._process.stdin
        started = descendants(self._process.pid) if self.alive else []
        if started and not self._busy:
            # Pools of processes shut themselves down at an orderly exit, and warn of leaks at any other.
            with suppress(OSError, subprocess.TimeoutExpired):
                self._process.stdin.close()
                self._process.wait(LEAVE_SECONDS)
        self._process.kill()
        kill_all(started)
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _send(self, message: object) -> None:
        assert self._process.stdin
        # A process that has gone is noticed when its reply does not come.
        with suppress(OSError, ValueError):
            _write(self._process.stdin, message)

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as stream:
            for message in _messages(stream):
                self._replies.put(message)
        self._process.wait()
        self._replies.put(None)


def serve() -> None:
    """The child's side. Whatever the object prints goes to standard error, clear of the replies."""
    source, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    if hasattr(os, "register_at_fork"):
        # A forked child that held the pipe open would hide this process's death.
        os.register_at_fork(after_in_child=lambda: os.dup2(0, replies.fileno(), inheritable=False))
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    waiting = threading.Event()

    def listen() -> None:
        for message in _messages(source):
            requests.put(message)
        shutil.rmtree(os.environ[SCRATCH_VARIABLE], ignore_errors=True)
        if waiting.is_set() and "multiprocessing" in sys.modules:
            requests.put(b"")
            time.sleep(LEAVE_SECONDS)
        _leave_at_once()

    threading.Thread(target=listen, daemon=True).start()
    built, subject = _tried(lambda: pickle.loads(requests.get())())

    def answer(request: bytes) -> object:
        method, arguments = pickle.loads(request)
        return getattr(subject, method)(*arguments)

    with suppress(BrokenPipeError):
        while request := requests.get():
            waiting.clear()
            reply = _tried(answer, request) if built else (False, subject)
            waiting.set()
            _write(replies, reply)


def _leave_at_once() -> None:
    try:
        from railstudy.calib.running.processes import descendants, kill_all

        kill_all(descendants(os.getpid()))
    finally:
        os._exit(0)


def _tried(function: Callable[..., object], *arguments: object) -> tuple[bool, Any]:
    try:
        return True, function(*arguments)
    except Exception as error:
        return False, str(error) or type(error).__name__


def _write(stream: IO[bytes], message: object) -> None:
    # Pickled twice, so that the thread which reads it imports nothing.
    stream.write(pickle.dumps(pickle.dumps(message)))
    stream.flush()


def _messages(stream: IO[bytes]) -> Iterator[bytes]:
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


def _import_path() -> list[str]:
    """This process's path, with the working folder last, so that a user's `random.py` there hides nothing."""
    here = Path.cwd()
    is_clone = Path(__file__).resolve().parents[2] == here
    return sorted(map(str, sys.path), key=lambda entry: Path(entry).resolve() == here and not is_clone)
