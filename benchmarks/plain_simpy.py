"""The baseline: a single line as one would write it in plain SimPy.

Each yard has a berth for each direction, and each segment holds one train. A train takes the berth ahead and then
the segment, so it cannot lock up. It keeps no statistics but the count of moves.
"""

import random
from collections.abc import Generator
from typing import Any

import simpy

RUN_MINUTES = (16, 20, 28)
TERMINAL_MINUTES = 120
TERMINAL_LINES = 4


class Line:
    def __init__(self, yards: int, trains: int, seed: int) -> None:
        self.env = simpy.Environment()
        self.random = random.Random(seed)
        self.segments = [simpy.Resource(self.env) for _ in range(yards - 1)]
        self.berths = {step: [simpy.Resource(self.env) for _ in range(yards)] for step in (1, -1)}
        self.terminals = {step: simpy.Resource(self.env, TERMINAL_LINES) for step in (1, -1)}
        self.moves = 0
        cycle = 2 * (len(self.segments) * sum(RUN_MINUTES) / 3 + TERMINAL_MINUTES)
        for number in range(trains):
            self.env.process(self.train(number * cycle / trains))

    def train(self, start: float) -> Generator[simpy.Event, Any, None]:
        low, mode, high = RUN_MINUTES
        yield self.env.timeout(start)
        yard, step = len(self.segments), -1
        while True:
            held = None
            for _ in self.segments:
                berth = self.berths[step][yard + step].request()
                yield berth
                with self.segments[min(yard, yard + step)].request() as track:
                    yield track
                    if held is not None:
                        self.berths[step][yard].release(held)
                    yield self.env.timeout(self.random.triangular(low, high, mode))
                yard, held = yard + step, berth
                self.moves += 1
            with self.terminals[step].request() as line:
                yield line
                assert held is not None
                self.berths[step][yard].release(held)
                yield self.env.timeout(TERMINAL_MINUTES)
            step = -step


def moves_in(days: float, yards: int = 100, trains: int = 40, seed: int = 1) -> int:
    line = Line(yards, trains, seed)
    line.env.run(until=days * 1440)
    return line.moves
