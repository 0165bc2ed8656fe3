"""Kills a study with SIGKILL at random moments, resumes it, and compares it with an unbroken run.

Each kill has an empty folder of its own, so the moments include the first creation of the store.
"""

import argparse
import json
import os
import random
import signal
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from benchmarks.markdown import print_table
from benchmarks.toy_project import each_once, finish, start, tracked_trials, write_project

TRIALS = 40
RUN = ("run", "toy.toml", "--out", "out", "--set", "sleep=0.08", "--jobs", "2", "--json")


def moment_reached(folder: Path) -> str:
    database = folder / "mlruns" / "mlflow.db"
    if (folder / "out" / "result.json").exists():
        return "after the result was written"
    if database.exists():
        return "while trials were being run or tracked"
    if any(database.parent.glob(".creating-*")):
        return "while the store was being created"
    return "before the store was begun" if (folder / "out").exists() else "before anything was written"


def kill_and_resume(folder: Path, seconds: float, whole_group: bool, expected: bytes) -> tuple[str, bool]:
    """When the kill came, and whether the resumed run has the expected trials, each tracked once."""
    process = start(write_project(folder, TRIALS), *RUN)
    time.sleep(seconds)
    with suppress(ProcessLookupError):
        (os.killpg if whole_group else os.kill)(process.pid, signal.SIGKILL)
    process.communicate()
    moment = moment_reached(folder)
    result = json.loads(finish(start(folder, *RUN, "--resume")))
    tracked = tracked_trials(folder / "mlruns" / "mlflow.db")
    same = (folder / "out" / "trials.csv").read_bytes() == expected
    return moment, same and tracked == {result["run_id"]: each_once(TRIALS)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    kills, chance = parser.parse_args().kills, random.Random(1)
    tried: Counter[str] = Counter()
    recovered: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        unbroken, began = write_project(Path(scratch) / "unbroken", TRIALS), time.perf_counter()
        finish(start(unbroken, *RUN))
        seconds, expected = time.perf_counter() - began, (unbroken / "out" / "trials.csv").read_bytes()
        for kill in range(kills):
            # One moment from each equal slice of the run, so that no stage is missed.
            delay = seconds * (kill + chance.random()) / kills
            moment, is_whole = kill_and_resume(Path(scratch) / str(kill), delay, kill % 2 == 0, expected)
            tried[moment] += 1
            recovered[moment] += is_whole
    lines = [(moment, count, recovered[moment], "all") for moment, count in tried.items()]
    print_table(("Killed", "Kills", "Same trials, each tracked once", "Target"), lines)
    raise SystemExit(recovered.total() != kills)


if __name__ == "__main__":
    main()
