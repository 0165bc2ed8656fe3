"""Carries out one run in a process of its own, so that it outlives the page that asked for it.

It speaks to the workbench through hidden files in the run's output folder.
"""

import _thread
import json
import os
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from railstudy.calib.tracking.connection import Connection
from railstudy.faults import InfeasibleError, InputError
from railstudy.studies.app.workspace import write_whole
from railstudy.studies.running import own_process
from railstudy.studies.running.progress import Progress

PROGRESS_FILE = ".progress.json"
STOP_FILE = ".stop"
POLL_SECONDS = 0.3


def _watch(folder: Path, progress: Progress) -> None:
    """Passes a request to stop on as Ctrl-C, which no signal can do on Windows."""
    is_stopping = False
    while True:
        # Windows refuses to replace a file that is being read. The next turn makes up for it.
        with suppress(OSError):
            write_whole(folder / PROGRESS_FILE, json.dumps(asdict(progress.state())).encode())
        if not is_stopping and (folder / STOP_FILE).exists():
            is_stopping = True
            _thread.interrupt_main()
        time.sleep(POLL_SECONDS)


def main(out: str, study: str, with_run: str, name: str) -> int:
    """What it writes on standard error is shown with the run."""
    folder, progress = Path(out), Progress()
    try:
        with Connection() as store:
            from railstudy.studies.running.runner import Order, run_study

            threading.Thread(target=_watch, args=(folder, progress), daemon=True).start()
            order = Order(study, with_run=with_run or None, out=folder, resume=True, name=name or None)
            print(run_study(order, store, progress).tracking_warning, file=sys.stderr)
    except (InputError, InfeasibleError) as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        pass
    return 0


if __name__ == "__main__":
    import signal

    # A process started in the background inherits an ignored Ctrl-C, and would never hear the request to stop.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    own_process.take_over()
    status = main(*sys.argv[1:])
    sys.stderr.flush()
    # After a stop, a thread may still be deep in the model or the compiler.
    os._exit(status)
