"""Checks and scores a timetable against a case.

It reads the case's rows and nothing else, so that a mistake in the solvers cannot be repeated here.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from railstudy.sim.timetable.case import Call, TimetableCase
from railstudy.sim.timetable.checker.score import Score, score
from railstudy.sim.timetable.checker.track_rules import track_violations
from railstudy.sim.timetable.checker.train_rules import train_violations
from railstudy.sim.timetable.checker.trips import Trip, Violation, read_trips

__all__ = ["Review", "Score", "Trip", "Violation", "review", "score"]


@dataclass(frozen=True)
class Review:
    """A timetable's faults and its score."""

    violations: tuple[Violation, ...]
    trips: tuple[Trip, ...]
    """Of the trains whose times are all there."""
    scores: tuple[Score, ...]

    @property
    def objective(self) -> float:
        """The weighted shift and delay of all trains, worked out apart from the solver."""
        return sum(each.cost for each in self.scores)


def review(case: TimetableCase, calls: Iterable[Call]) -> Review:
    """Checks these times against every rule, and scores each train."""
    trips, gaps = read_trips(case, calls)
    violations = (*gaps, *train_violations(case, trips), *track_violations(case, trips))
    timings = {trip.train.train: (trip.stays[0].depart, trip.travel_minutes) for trip in trips}
    return Review(violations, tuple(trips), score(case, timings))
