"""A checked case, ready to run."""

from dataclasses import dataclass
from itertools import pairwise

from railstudy.faults import InputError, raise_any
from railstudy.sim.performance import checks
from railstudy.sim.performance.case import PerformanceCase
from railstudy.sim.performance.inputs import Vehicle
from railstudy.sim.performance.path import Path, path_of
from railstudy.sim.performance.running import Run, run
from railstudy.sim.performance.track import SLACK_KM, Section, Track
from railstudy.sim.performance.trains import Train, listed_train


@dataclass(frozen=True)
class Journey:
    """The case's locomotives and wagon on its trip. The path has a section between each stop and the next."""

    case: PerformanceCase
    track: Track
    path: Path
    locomotive: Vehicle
    wagon: Vehicle | None
    wagons: int

    @classmethod
    def of(cls, case: PerformanceCase) -> "Journey":
        """Raises InputError with every fault."""
        faults = [*checks.shared_faults(case), *checks.train_faults(case)]
        try:
            track = Track.of(case)
        except InputError as error:
            raise InputError(*error.faults, *faults) from None
        raise_any([*faults, *checks.trip_faults(case, track)])
        start, end = checks.trip_ends(case, track)
        halts = [start]
        for km in sorted(case.trip.stops_km, reverse=end < start):
            if min(abs(km - halts[-1]), abs(km - end)) >= SLACK_KM:
                halts.append(km)
        sections = tuple(Section(case.trip.line, *pair) for pair in pairwise([*halts, end]))
        locomotive, wagon = (checks.chosen_vehicle(case, role) for role in ("locomotive", "wagon"))
        assert locomotive is not None
        return cls(case, track, path_of(track, sections), locomotive, wagon, case.train.wagons or 0)

    @property
    def km(self) -> float:
        """The length of the whole trip."""
        return float(self.path.nodes["x"][-1]) / 1000

    def train(self, wagons: int) -> Train:
        """The locomotives with this many wagons."""
        return listed_train(self.case, self.locomotive, self.case.train.locomotives, self.wagon, wagons)

    def run(self, train: Train) -> Run:
        """The trip, with its stops."""
        return run(self.path, train, stops=True)
