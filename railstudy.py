"""Simulation and optimization studies for freight railways. These names are the whole of the Python interface."""

import sys
from collections.abc import Mapping
from contextlib import nullcontext
from importlib.util import find_spec
from pathlib import Path
from typing import Any

__all__ = ["InputError", "Result", "run"]


def _refuse_hidden_packages() -> None:
    home = Path(__file__).resolve().parent
    for package in ("sim", "calib", "studies"):
        found = find_spec(package)
        if found and found.origin and Path(found.origin).resolve().parent != home / package:
            raise ImportError(
                f'{found.origin} hides railstudy\'s own package "{package}". Rename it, or use the railstudy '
                "command, which it does not disturb."
            )


_refuse_hidden_packages()

from sim.faults import InputError  # noqa: E402
from studies.result import Result  # noqa: E402


def run(
    study: str | Path,
    *,
    set: Mapping[str, Any] | None = None,
    with_run: str | Path | Result | None = None,
    jobs: int | None = None,
    out: str | Path | None = None,
    resume: bool = False,
    scheduler: str | None = None,
    name: str | None = None,
    note: str | None = None,
    progress: bool | None = None,
) -> Result:
    """Does what `railstudy run` does, and returns the result. The arguments are that command's options.

    `progress` is shown by default where standard error is a terminal. Raises InputError for bad input, and
    KeyboardInterrupt after Ctrl-C, once the best so far is written. Where no feasible answer was found, or the
    model failed, the result's `status` says so.
    """
    from calib.tracking.connection import Connection

    with Connection() as store:
        from studies.progress import Progress, shown_progress
        from studies.result import plain
        from studies.runner import Order, run_study

        earlier = with_run.folder if isinstance(with_run, Result) else with_run
        folder = None if out is None else Path(out)
        order = Order(study, plain(set or {}), earlier, jobs, folder, resume, scheduler, name, note)
        shown = sys.stderr.isatty() if progress is None else progress
        with shown_progress() if shown else nullcontext(Progress()) as display:
            finished = run_study(order, store, display)
    if finished.tracking_warning:
        print(finished.tracking_warning, file=sys.stderr)
    if finished.result.status == "interrupted":
        raise KeyboardInterrupt
    return finished.result


if __name__ == "__main__":
    from studies.cli import main

    main()
