"""What a user waits for, in this checkout and in the release f6803c0. Both are installed, and they take turns.

python -m benchmarks.release [--rounds N] [PART ...]

It needs two quiet cores and about half an hour. Times are of the whole command by the clock, and are medians of rounds.
"""

import argparse
import itertools
import json
import os
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

from benchmarks.markdown import Line, print_table
from benchmarks.toy_project import write_project
from benchmarks.wheels import ROOT, environment, install, source_at
from railstudy.calib.stats.intervals import estimate

RELEASE = "f6803c0"
SIZE, CALIBRATE, PUBLISHED, SIMULATE = (
    "mrs-2004/size",
    "mrs-2004/calibrate",
    "efc/published",
    "mrs-2004/simulate",
)
CHEAP_TRIALS = 2000
WITH_CLOCK = """
def timed(parameters, seed):
    return cost(parameters, seed) | {"clock": time.time()}
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    result: dict[str, Any]
    progress: list[tuple[float, str]]
    """Each line of standard error, and when it came."""
    largest_mb: float
    together_mb: float

    @property
    def trials_file(self) -> Path:
        return Path(self.result["folder"], "trials.csv")


class Version:
    def __init__(self, source: Path, folder: Path) -> None:
        self._folder, self._command = folder, install(source, folder / "environment") / "railstudy"
        self._numbers = itertools.count()
        self._is_warm = False
        self.used = self.new_folder()
        """A working folder that has a store."""

    def new_folder(self) -> Path:
        folder = self._folder / f"work-{next(self._numbers)}"
        folder.mkdir()
        return folder

    def run(self, *arguments: object, folder: Path | None = None, one_core: bool = False) -> Run:
        """With the kernel already compiled."""
        if not self._is_warm:
            self._is_warm = True
            self.run(SIMULATE, "--set", "replications=1")
        return self._measure(arguments, folder or self.used, self._folder / "compiled", one_core)

    def first_run(self, study: str) -> Run:
        return self._measure((study,), self.new_folder(), self.new_folder(), False)

    def _measure(self, arguments: tuple[object, ...], folder: Path, compiled: Path, one_core: bool) -> Run:
        cores = sorted(os.sched_getaffinity(0))[: 1 if one_core else 2]
        peaks = [0.0, 0.0]
        with tempfile.TemporaryFile() as output:
            began = time.perf_counter()
            process = subprocess.Popen(
                [
                    "taskset",
                    "-c",
                    ",".join(map(str, cores)),
                    self._command,
                    "run",
                    *map(str, arguments),
                    "--json",
                ],
                cwd=folder,
                env=environment(NUMBA_CACHE_DIR=str(compiled)),
                stdout=output,
                stderr=subprocess.PIPE,
                text=True,
            )
            threading.Thread(target=_watch_memory, args=(process, peaks), daemon=True).start()
            progress = [(time.perf_counter() - began, line) for line in process.stderr or ()]
            code, seconds = process.wait(), time.perf_counter() - began
            if code or any("not yet fully tracked" in line for _, line in progress):
                raise RuntimeError(f"exit {code} from {arguments}: {progress[-5:]}")
            output.seek(0)
            return Run(seconds, json.load(output), progress, *peaks)


def _watch_memory(process: "subprocess.Popen[str]", peaks: list[float]) -> None:
    """Resident memory, four times a second: of the largest process, and of all together."""
    while process.returncode is None:
        with suppress(psutil.Error):
            top = psutil.Process(process.pid)
            sizes = [each.memory_info().rss / 1e6 for each in (top, *top.children(recursive=True))]
            peaks[:] = max(peaks[0], *sizes), max(peaks[1], sum(sizes))
        time.sleep(0.25)


def median(runs: list[Run]) -> float:
    return statistics.median(run.seconds for run in runs)


def yes_or_no(holds: bool) -> str:
    return "yes" if holds else "NO"


def speed_up(what: str, before: list[Run], after: list[Run]) -> Line:
    times = f"{median(before):.1f} s", f"{median(after):.1f} s"
    ratios = [then.seconds / now.seconds for then, now in zip(before, after, strict=True)]
    spread = f"{min(ratios):.2f} to {max(ratios):.2f} in {len(ratios)} rounds"
    return what, *times, f"{median(before) / median(after):.2f} times as fast ({spread})"


@dataclass
class Comparison:
    """Each public method is a part of the benchmark."""

    old: Version
    new: Version
    rounds: int

    def size(self) -> Iterator[Line]:
        yield speed_up(f"`{SIZE}`", *self._sizings)
        for what, field in (("the largest process", "largest_mb"), ("all processes together", "together_mb")):
            before, after = (max(getattr(run, field) for run in runs) for runs in self._sizings)
            yield f"Its peak memory, {what}", f"{before:.0f} MB", f"{after:.0f} MB", ""

    def calibrate(self) -> Iterator[Line]:
        pairs = [
            [each.run(CALIBRATE, "--set", f"seed={seed}") for each in (self.old, self.new)]
            for seed in range(1, 6)
        ]
        before, after = map(list, zip(*pairs, strict=True))
        yield speed_up(f"`{CALIBRATE}`, five seeds", before, after)
        errors = [
            [run.result["metrics"]["error.mean_percent"]["mean"] for run in runs] for runs in (before, after)
        ]
        change = estimate([now - then for then, now in zip(*errors, strict=True)])
        means = (f"{statistics.fmean(each):.2f}%" for each in errors)
        figure = f"{change.mean:+.2f} ± {change.half_width:.2f} points"
        yield "Its mean error on the fitted targets", *means, figure

    def published(self) -> Iterator[Line]:
        before, untracked, tracked, fresh = self._in_turn(
            partial(self.old.run, PUBLISHED),
            partial(self.new.run, PUBLISHED, "--set", "track=false"),
            partial(self.new.run, PUBLISHED),
            lambda: self.new.run(PUBLISHED, folder=self.new.new_folder()),
            rounds=3 * self.rounds,
        )
        yield speed_up(f"`{PUBLISHED}`, now with `track = false`", before, untracked)
        yield speed_up(f"`{PUBLISHED}`, tracked", before, tracked)
        more = median(fresh) - median(tracked)
        yield "The same in a new folder", "", f"{median(fresh):.1f} s", f"{more:+.2f} s"

    def cheap(self) -> Iterator[Line]:
        for version in (self.old, self.new):
            with (write_project(version.used, CHEAP_TRIALS) / "toy.py").open("a") as model:
                model.write(WITH_CLOCK)
        runs = self._in_turn(
            *(partial(each.run, "toy.toml", "--set", "model=toy.py:timed") for each in (self.old, self.new))
        )
        yield speed_up(f"{CHEAP_TRIALS:,} trials of a cheap model", *runs)
        paces = [
            [statistics.median(_pace(run, start) for run in each) for start in (0.05, 0.79)] for each in runs
        ]
        growth = paces[1][1] / paces[1][0]
        shown = (f"{early:.1f} then {late:.1f} ms" for early, late in paces)
        what = "A trial's cost, early and late in the search"
        yield what, *shown, f"{growth:.2f} times"

    def cores(self) -> Iterator[Line]:
        one, two = self._in_turn(partial(self.new.run, SIZE, one_core=True), partial(self.new.run, SIZE))
        _, slow, fast, *judged = speed_up("", one, two)
        yield f"`{SIZE}` on one core and on two", "", f"{slow} and {fast}", *judged
        with _cluster() as cluster:
            away = self.new.run(SIZE, "--scheduler", cluster.scheduler_address)
        same = len({run.trials_file.read_bytes() for run in (*one, *two, away)}) == 1
        yield "The same trials from those, and from Dask", "", f"{away.seconds:.1f} s", yes_or_no(same)

    def first(self) -> Iterator[Line]:
        for study in (CALIBRATE, SIMULATE):
            before, after = self._in_turn(*(partial(each.first_run, study) for each in (self.old, self.new)))
            yield speed_up(f"`{study}` as the first run, with compiling", before, after)
        silences = [f"{max(map(_longest_silence, runs)):.1f} s" for runs in (before, after)]
        told = all(any("compiling" in line and "so far" in line for _, line in run.progress) for run in after)
        yield "Its longest silence in a log", *silences, f"progress while compiling: {yes_or_no(told)}"

    def line(self) -> Iterator[Line]:
        from benchmarks import network, plain_simpy

        figures = network.timed(
            plain=lambda: plain_simpy.moves_in(30), compiled=network.runner(network.line(319))
        )
        plain, compiled = (moves / seconds for moves, seconds in figures.values())
        ratio = compiled / plain
        what = "The benchmark line against plain SimPy"
        yield what, "", f"{compiled:,.0f} moves a second", f"{ratio:.0f} times"

    @cached_property
    def _sizings(self) -> list[list[Run]]:
        return self._in_turn(partial(self.old.run, SIZE), partial(self.new.run, SIZE))

    def _in_turn(self, *runs: Callable[[], Run], rounds: int = 0) -> list[list[Run]]:
        turns = [[run() for run in runs] for _ in range(rounds or self.rounds)]
        return [list(each) for each in zip(*turns, strict=True)]


def _pace(run: Run, start: float) -> float:
    """Milliseconds a trial, over a fifth of the trials from this share of the way."""
    clock = pd.read_csv(run.trials_file)["clock"]
    first, count = int(start * len(clock)), len(clock) // 5
    return float(1000 * (clock[first + count] - clock[first]) / count)


def _longest_silence(run: Run) -> float:
    times = [0.0, *(when for when, _ in run.progress), run.seconds]
    return max(later - earlier for earlier, later in itertools.pairwise(times))


def _cluster() -> Any:
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp://",
        processes=True,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )


def main() -> None:
    parts = ("size", "calibrate", "published", "cheap", "cores", "first", "line")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"unless given, all of: {', '.join(parts)}")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no part {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        old = Version(source_at(RELEASE, Path(scratch, "source")), Path(scratch, "old"))
        comparison = Comparison(old, Version(ROOT, Path(scratch, "new")), options.rounds)
        lines = (line for part in options.parts or parts for line in getattr(comparison, part)())
        print_table(("Measure", "First release", "Now", "Figure"), lines)


if __name__ == "__main__":
    main()
