"""The simulator's speed against plain SimPy, how it scales, its memory, and what safety costs in capacity.

python -m benchmarks.network
"""

import statistics
import time
import tracemalloc
from collections.abc import Callable, Iterator

from benchmarks.markdown import Line, print_table
from benchmarks.plain_simpy import RUN_MINUTES, TERMINAL_LINES, moves_in
from railstudy.sim.network.case import NetworkCase
from railstudy.sim.network.model import MODEL
from tests.sim.network.cases import FLEET_HEADER, metrics, shuttle
from tests.sim.network.test_properties import MORE_TRACK, NOISE, tonnes_before_and_after_each_step

RUN_TIME = f"triangular{RUN_MINUTES}"
ROUNDS = 11


def line(days: int, scale: int = 1, engine: str = "compiled") -> NetworkCase:
    """The baseline's line of 100 yards and 40 trains, or `scale` times both."""
    values = {
        "run.days": days,
        "run.warmup_days": 0,
        "run.engine": engine,
        "terminals.*.lines": TERMINAL_LINES,
    }
    return shuttle(values, minutes=[RUN_TIME] * (100 * scale - 1), trains=40 * scale)


def runner(case: NetworkCase) -> Callable[[], float]:
    prepared = MODEL.prepare(case)
    MODEL.warm_up(prepared)
    return lambda: MODEL.run(prepared, 1)["moves"]


def timed(**runs: Callable[[], float]) -> dict[str, tuple[float, float]]:
    """The moves and the median processor seconds of each. They take turns, so all meet the same machine."""
    seconds: dict[str, list[float]] = {name: [] for name in runs}
    moves = {}
    for _ in range(ROUNDS):
        for name, run in runs.items():
            began = time.process_time()
            moves[name] = run()
            seconds[name].append(time.process_time() - began)
    return {name: (moves[name], statistics.median(seconds[name])) for name in runs}


def speed() -> Iterator[Line]:
    figures = timed(
        plain=lambda: moves_in(30),
        simpy=runner(line(30, engine="simpy")),
        compiled=runner(line(319)),
        longer=runner(line(3190)),
        larger=runner(line(319, scale=10)),
    )
    rate = {name: moves / seconds for name, (moves, seconds) in figures.items()}
    yield "Plain SimPy, moves a second", f"{rate['plain']:,.0f}"
    yield "SimPy driver", f"{rate['simpy']:,.0f} ({rate['simpy'] / rate['plain']:.1f} times)"
    yield (
        "Compiled driver",
        f"{rate['compiled']:,.0f} ({rate['compiled'] / rate['plain']:.0f} times)",
    )
    for name, title in (("longer", "Ten times the days"), ("larger", "Ten times the yards and trains")):
        yield title, f"{figures[name][1] / figures['compiled'][1]:.1f} times the time"


def memory() -> Iterator[Line]:
    peaks = []
    for days in (30, 3000):
        run = runner(line(days))
        tracemalloc.start()
        run()
        peaks.append(tracemalloc.get_traced_memory()[1] / 1000)
        tracemalloc.stop()
    yield "Memory of a replication, 30 and 3,000 days", f"{peaks[0]:,.0f} and {peaks[1]:,.0f} kB"


def capacity() -> Iterator[Line]:
    flood = {"terminals.*.lines": 60, "terminals.*.minutes": 1, "run.days": 60}
    shares = [
        metrics(shuttle(flood, minutes=[30] * count, trains=40))["loadings_per_day"] / 24
        for count in (1, 4, 7)
    ]
    yield (
        "Flooded line of 1, 4 and 7 segments, share of its limit",
        ", ".join(f"{s:.0%}" for s in shares),
    )
    crowded = metrics(
        shuttle(
            {**flood, "run.days": 365},
            minutes=[RUN_TIME] * 9,
            sidings=["", 800, 800, 800, "", 800, 800, 800, 800, ""],
            fleets=f"{FLEET_HEADER}|short,a,24,50,100,10|long,b,1,150,100,10",
            demand="fleet,origin,destination,trains_per_month|short,mine,port,90|long,mine,port,90",
        )
    )
    ratio = crowded["cycle_hours.fleet.short"] / crowded["cycle_hours.fleet.long"]
    yield "A long train's cycles for each of a short one's, among 24 short", f"{ratio:.2f}"


def more_track() -> Iterator[Line]:
    losses = [
        1 - after / before
        for seed in range(40)
        for change in MORE_TRACK
        for before, after in tonnes_before_and_after_each_step(change, seed)
    ]
    yield (
        f"Tonnage lost by more track on flooded lines, where over {NOISE:.0%}, of {len(losses)} changes",
        ", ".join(f"{loss:.0%}" for loss in sorted(losses, reverse=True) if loss > NOISE),
    )


if __name__ == "__main__":
    print_table(("Measure", "Figure"), [*speed(), *memory(), *capacity(), *more_track()])
