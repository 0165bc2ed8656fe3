"""A checked timetable, as tables and metrics."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from itertools import combinations
from typing import TYPE_CHECKING

from railstudy.sim.timetable.case import TimetableCase
from railstudy.sim.timetable.checker import Review, Score, Trip, review, score
from railstudy.sim.timetable.checker.trips import Stay

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Meet:
    """Two trains that change places at a station."""

    station: str
    time: datetime
    """When the second arrives."""
    kind: str
    """`meet` for opposing trains, `pass` where one overtakes."""
    first: str
    """The train that arrives first."""
    second: str


@dataclass(frozen=True)
class Timetable:
    """All that a run has to show of its timetable."""

    review: Review
    bound: float
    meets: tuple[Meet, ...]
    baselines: dict[str, tuple[Score, ...]]
    history: tuple[tuple[float, float], ...] = ()
    """Seconds and objective, at each improvement."""
    seconds: float = 0
    warnings: tuple[str, ...] = ()

    @property
    def optimal(self) -> bool:
        """The solvers round a weight such as a third to six digits, so their bound may be that much short."""
        closed = math.isclose(self.review.objective, self.bound, rel_tol=1e-5, abs_tol=1e-7)
        return closed and not self.review.violations

    def metrics(self) -> dict[str, float]:
        """Its totals as the checker scores them, with the solver's bound."""
        scores, objective = self.review.scores, self.review.objective
        bound = min(self.bound, objective)
        figures = {
            "objective": objective,
            "bound": bound,
            "gap_percent": 100 * (objective - bound) / abs(objective) if abs(objective) > 1e-9 else 0,
            "proven_optimal": self.optimal,
            "travel_minutes": sum(each.travel_minutes for each in scores),
            "delay_minutes": sum(each.delay_minutes for each in scores),
            "shift_minutes": sum(abs(each.shift_minutes) for each in scores),
            "meets": len(self.meets),
            "violations": len(self.review.violations),
        }
        return {name: round(float(value), 6) + 0.0 for name, value in figures.items()}

    def tables(self) -> "dict[str, pd.DataFrame]":
        """The times, each train's result and the meets, by file name."""
        import pandas as pd

        columns = ["train", "station", "arrive", "depart", "track"]
        columns += ["signals"] * any(len(run.passes) > 2 for trip in self.review.trips for run in trip.runs)
        tables = {
            "timetable": pd.DataFrame(
                [row for trip in self.review.trips for row in _rows(trip)], columns=columns
            ),
            "train_results": pd.DataFrame(
                map(_as_row, self.review.scores), columns=list(Score.__annotations__)
            ),
            "meets": pd.DataFrame(map(_as_row, self.meets), columns=list(Meet.__annotations__)),
        }
        if self.review.violations:
            rows = [{**asdict(each), "trains": ">".join(each.trains)} for each in self.review.violations]
            tables["violations"] = pd.DataFrame(rows)
        return tables


def baselines_of(case: TimetableCase) -> dict[str, tuple[Score, ...]]:
    """The scores of each baseline, with the user's proposal as one more unless it is being checked."""
    timings: dict[str, dict[str, tuple[datetime, float]]] = defaultdict(dict)
    for row in case.baselines:
        timings[row.baseline][row.train] = row.departure, row.travel_minutes
    baselines = {name: score(case, each) for name, each in timings.items()}
    if case.proposal and case.solve.solver != "check":
        baselines["proposal"] = review(case, case.proposal).scores
    return baselines


def meets_of(case: TimetableCase, trips: Sequence[Trip]) -> tuple[Meet, ...]:
    """Where trains meet or pass at stations on their way, in order of time."""
    position = {row.station: index for index, row in enumerate(case.stations)}
    stays: dict[str, list[tuple[Stay, str, bool]]] = defaultdict(list)
    for trip in trips:
        outward = position[trip.train.origin] < position[trip.train.destination]
        for stay in trip.stays:
            if stay.on_the_way:
                stays[stay.station].append((stay, trip.train.train, outward))
    meets = []
    for station, here in stays.items():
        here.sort(key=lambda each: each[0].arrive)
        for (one, first, outward), (other, second, also_outward) in combinations(here, 2):
            if outward != also_outward and other.arrive <= one.depart:
                meets.append(Meet(station, other.arrive, "meet", first, second))
            elif outward == also_outward and other.depart < one.depart:
                meets.append(Meet(station, other.arrive, "pass", first, second))
    return tuple(sorted(meets, key=lambda meet: meet.time))


def _rows(trip: Trip) -> Iterator[dict[str, str]]:
    signals = [*(run.passes[1:-1] for run in trip.runs), ()]
    for stay, ahead in zip(trip.stays, signals, strict=True):
        yield {
            "train": trip.train.train,
            "station": stay.station,
            "arrive": _iso(stay.arrive),
            "depart": _iso(stay.depart),
            "track": stay.track,
            "signals": ">".join(map(_iso, ahead)),
        }


def _as_row(record: Score | Meet) -> dict[str, object]:
    row = dict(vars(record))
    row |= {name: _iso(value) for name, value in row.items() if isinstance(value, datetime)}
    return row | {name: round(value, 6) + 0.0 for name, value in row.items() if isinstance(value, float)}


def _iso(moment: datetime) -> str:
    return moment.isoformat(timespec="seconds")
