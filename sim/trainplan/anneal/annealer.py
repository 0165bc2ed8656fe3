"""Drives the compiled chain from Python: a set of trains in, and better ones out."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from railstudy.sim.trainplan.anneal.kernel import chain, records
from railstudy.sim.trainplan.anneal.kernel.records import Network, State, Workspace
from railstudy.sim.trainplan.problem.network import Train

# Each is in typical trains' costs, and goes geometrically from its first value to its second as the chain cools.
SCHEDULE = {"temperature": (0.15, 0.01), "overload_cost": (0.3, 2.0), "excess_stop_cost": (0.8, 4.0)}
TOLERATED_OVERLOAD = 0.12
"""In locomotives or trains, summed over an arc. Exact routing usually absorbs this much."""
STRICTER, LAXER, MOST_STRICTNESS = 1.2, 0.95, 20


class Annealer:
    """The state of one chain of simulated annealing."""

    def __init__(
        self, net: Network, trains: Sequence[Train], train_cost: float, random: np.random.Generator
    ) -> None:
        self.net, self.state = net, _empty_state(net)
        self.work = _workspace(net, self.state)
        self.work.control["random"] = random.integers(1, 2**63)
        self.work.control["train_cost"] = train_cost
        for train in trains:
            self._start(train)

    def compile(self, give_up: Callable[[], bool]) -> bool:
        """Whether the chain is ready to run. The compiler cannot be interrupted, so it works on a thread apart."""
        arguments = (self.net, self.state, self.work, 0)
        # Python must wait for it before exiting: LLVM aborts the process if it is torn down while at work.
        compiler = threading.Thread(target=chain.run, args=arguments, daemon=False)
        compiler.start()
        while compiler.is_alive() and not give_up():
            compiler.join(0.1)
        return not compiler.is_alive()

    def run(self, rounds: int, progress: float, strictness: float = 1) -> float:
        """At a point of the schedule from 0 to 1, with its charges for broken rules multiplied by `strictness`."""
        control = self.work.control
        for name, (first, last) in SCHEDULE.items():
            control[name] = control["train_cost"] * first * (last / first) ** progress
        control["overload_cost"] *= strictness
        control["excess_stop_cost"] *= strictness
        cost = chain.run(self.net, self.state, self.work, rounds)
        self._adapt()
        return cost

    def _adapt(self) -> None:
        """A mild charge lets parcels move, but where an arc stays overloaded the trains themselves must change."""
        arcs, running = self.net.arcs, self.net.places["arc"] != records.NONE
        arc, loads = self.net.places["arc"][running], self.state.loads[running]
        too_long = loads["metres"] * arcs["per_metre"][arc] - 1
        too_heavy = loads["tonnes"] * arcs["per_tonne"][arc] - loads["locomotives"]
        overload = np.bincount(arc, np.maximum(np.maximum(too_long, too_heavy), 0), len(arcs))
        change = np.where(overload > TOLERATED_OVERLOAD, STRICTER, LAXER)
        arcs["strictness"] = np.clip(arcs["strictness"] * change, 1, MOST_STRICTNESS)

    def keeps_yard_limits(self) -> bool:
        """Whether no yard has more stops than it allows."""
        return bool((self.state.stops_made <= self.net.yards["max_stops"]).all())

    def trains(self) -> list[Train]:
        """The trains that run in the present state, with their locomotives and stops."""
        found = []
        for train in self.net.trains[self.state.runs]:
            loads = self.state.loads[train["first"] : train["last"]]
            stops = (loads["handled"][1:] > 0) | (np.diff(loads["locomotives"]) != 0)
            places = frozenset((np.flatnonzero(stops) + 1).tolist())
            found.append(Train(int(train["line"]), tuple(loads["locomotives"].tolist()), places))
        return found

    def _start(self, train: Train) -> None:
        """Its stops are free of charge while the parcels first choose their ways, which brings them back."""
        net, state = self.net, self.state
        index = np.flatnonzero((net.trains["line"] == train.line) & ~state.runs)[0]
        positions = np.arange(net.trains["first"][index], net.trains["last"][index])
        arcs = net.places["arc"][positions]
        state.runs[index] = True
        state.loads["locomotives"][positions] = train.locomotives
        state.on_arc[arcs, state.supply["trains"][arcs]] = positions
        state.supply["trains"][arcs] += 1
        state.supply["locomotives"][arcs] += train.locomotives
        self.work.places["fee"][positions[list(train.stops)]] = 0


def _empty_state(net: Network) -> State:
    parts: dict[str, tuple[Any, tuple[int, ...]]] = {
        "loads": (records.LOAD, (len(net.places),)),
        "trips": (records.TRIP, (len(net.parcels),)),
        "rides": (np.int32, (len(net.parcels), int(net.corridors["steps"].max(initial=1)))),
        "runs": (bool, (len(net.trains),)),
        "supply": (records.SUPPLY, (len(net.arcs),)),
        "on_arc": (np.int32, (len(net.arcs), int(net.crosses.sum(axis=1).max()))),
        "stops_made": (int, (len(net.yards),)),
    }
    words = [np.empty(shape, kind).nbytes // 8 + 1 for kind, shape in parts.values()]
    memory = np.zeros(sum(words), np.int64)
    starts = dict(zip(parts, 8 * (np.cumsum(words) - words), strict=True))
    views = {name: np.ndarray(shape, kind, memory, starts[name]) for name, (kind, shape) in parts.items()}
    views["loads"]["handled"] = net.places["is_end"]
    views["trips"]["cost"] = net.parcels["penalty"]
    return State(memory, **views)


def _workspace(net: Network, state: State) -> Workspace:
    places = np.zeros(len(net.places), records.SCRATCH)
    places["fee"] = net.places["usual_fee"]
    return Workspace(
        control=np.zeros(1, records.CONTROL),
        places=places,
        steps=np.zeros(state.rides.shape[1], records.STEP),
        is_due=np.zeros(len(net.parcels), bool),
        order=np.zeros(len(net.parcels), int),
        gained=np.zeros(len(net.arcs), bool),
        vacated=np.zeros(len(net.yards), bool),
        strengthened=np.zeros(len(net.trains), bool),
        ran=np.zeros(len(net.trains), bool),
        saved=state.memory.copy(),
    )
