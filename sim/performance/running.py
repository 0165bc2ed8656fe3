"""Runs a train over a path, from rest to rest."""

import math
from dataclasses import dataclass

import numpy as np

from railstudy.sim.core.arrays import Flags, Records
from railstudy.sim.performance.kernel import runs
from railstudy.sim.performance.kernel.records import DYNAMICS, EFFORT, STATE
from railstudy.sim.performance.path import Path, Place
from railstudy.sim.performance.trains import JOULES_PER_KWH, Train


@dataclass(frozen=True, eq=False)
class Run:
    """One train from rest to rest. Where it stalls, its figures are NaN."""

    path: Path
    states: Records
    """One for each node of the path. Speed and the totals are filled from the start to the node `reached`."""
    reached: int
    stall: Place | None

    @property
    def minutes(self) -> float:
        """The time in motion over all sections."""
        return self._total("seconds") / 60

    @property
    def wheel_kwh(self) -> float:
        """The work that the locomotives do at the wheel."""
        return self._total("joules") / JOULES_PER_KWH

    @property
    def litres(self) -> float:
        """The fuel burnt, idling included."""
        return self._total("litres")

    def _total(self, field: str) -> float:
        return math.nan if self.stall else float(self.states[field][-1])


def run(path: Path, train: Train, helpers: tuple[int, ...] = (), stops: bool = False) -> Run:
    """`helpers` has a number for each section, or is empty. With `stops`, the train halts after every section."""
    states = np.empty(len(path.nodes), STATE)
    halts = path.ends if stops else path.ends[[0, -1]]
    reached, stall_x = runs.run_between_halts(path.nodes, halts, *packed(path, train, helpers), states)
    return Run(path, states, reached, None if math.isnan(stall_x) else path.place(stall_x))


def restarts(done: Run, train: Train) -> Flags:
    """For each node from the start, whether the train of this run could go on from rest there."""
    path = done.path
    able = np.empty(len(path.nodes) - path.ends[0], np.bool_)
    runs.mark_restarts(path.nodes, *packed(path, train, ()), done.states, able)
    return able


def packed(path: Path, train: Train, helpers: tuple[int, ...]) -> tuple[Records, Records]:
    """As the kernel takes them: the train on each section, and the effort curve."""
    if helpers and len(helpers) != len(path.sections):
        raise ValueError(f"{len(helpers)} numbers of helpers for {len(path.sections)} sections")
    counts = sorted(set(helpers or (0,)))
    kinds = np.array([tuple(train.helped(count)) for count in counts], DYNAMICS)
    by_section = np.searchsorted(counts, helpers) if helpers else np.zeros(len(path.sections), np.intp)
    return kinds[by_section], np.array(list(train.effort_curve), EFFORT)
