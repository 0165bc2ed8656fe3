"""The model `timetable`."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from railstudy.sim.core.model import Metric, Model, Monitor, Outcome
from railstudy.sim.timetable.case import Call, TimetableCase
from railstudy.sim.timetable.checker import review
from railstudy.sim.timetable.checks import unused_rows, validated
from railstudy.sim.timetable.export import Export
from railstudy.sim.timetable.line import Line
from railstudy.sim.timetable.problem.events import Problem, Solution
from railstudy.sim.timetable.problem.packing import pack
from railstudy.sim.timetable.problem.tracks import name_tracks
from railstudy.sim.timetable.tables import Timetable, baselines_of, meets_of

_MOST_SHOWN = 10


@dataclass(frozen=True)
class Prepared:
    """A checked case, and its form for the solvers."""

    line: Line
    problem: Problem


class TimetableModel(Model[TimetableCase, Prepared]):
    """The timetable of a single line with the least weighted shift and delay."""

    case_type = TimetableCase
    metrics = (
        Metric(
            "objective",
            "weighted minutes",
            "The sum of weight x (weights.shift x |shift| + delay_weight x delay).",
        ),
        Metric("bound", "weighted minutes", "No valid timetable has a lower objective."),
        Metric("gap_percent", "%", "How far the bound is below the objective."),
        Metric("proven_optimal", "0 or 1", "1 where no better timetable exists."),
        Metric("travel_minutes", "minutes", "From origin to destination, summed over the trains."),
        Metric("delay_minutes", "minutes", "Travel time above the minimum, summed over the trains."),
        Metric("shift_minutes", "minutes", "How far departures moved from their plan, either way, in all."),
        Metric("meets", "count", "Meets and passes at stations between both trains' ends."),
        Metric("violations", "count", "Rules broken. Above 0 only when checking a timetable of your own."),
    )

    def prepare(self, case: TimetableCase) -> Prepared:
        """Checks the case, and packs it as arrays for the solvers."""
        line = validated(case)
        return Prepared(line, pack(line))

    def warm_up(self, prepared: Prepared) -> None:
        """Compiles or loads the search by timing one train, unless the case is only checked."""
        if prepared.line.case.solve.solver != "check":
            from railstudy.sim.timetable.solvers.subproblem import solve_alone

            problem = prepared.problem
            solve_alone(problem, problem.alone, problem.only([0]), cutoff=1, most_nodes=1)

    def run_in_full(self, prepared: Prepared, seed: int, monitor: Monitor) -> Outcome:
        """Solves the timetable, or checks the user's own. One that keeps every rule is exported for simulation."""
        line = prepared.line
        checking = line.case.solve.solver == "check"
        timetable = _checked(prepared) if checking else self._solved(prepared, seed, monitor)
        tables, files, shortfall = timetable.tables(), {}, ""
        if violations := timetable.review.violations:
            shortfall = "\n".join(
                ["The timetable breaks these rules:", *_first_few(list(map(str, violations)))]
            )
        else:
            export = Export(line, timetable.review.trips)
            tables, files = tables | export.tables(), export.files()
        warnings = (*timetable.warnings, *_first_few(list(unused_rows(line))))
        return Outcome(timetable.metrics(), tables, timetable, warnings, files, shortfall)

    def _solved(self, prepared: Prepared, seed: int, monitor: Monitor) -> Timetable:
        from railstudy.sim.timetable.solvers.solve import solve

        self.warm_up(prepared)
        case = prepared.line.case
        answer = solve(case, prepared.problem, seed, monitor)
        checked = review(case, _calls(prepared.problem, answer.solution))
        if checked.violations:
            raise RuntimeError(
                f"The solver's timetable failed its check, and is withheld: {checked.violations[0]}"
            )
        meets = meets_of(case, checked.trips)
        return Timetable(
            checked, answer.bound, meets, baselines_of(case), answer.history, answer.seconds, answer.warnings
        )


def _checked(prepared: Prepared) -> Timetable:
    case = prepared.line.case
    checked = review(case, case.proposal)
    return Timetable(checked, prepared.problem.offset, meets_of(case, checked.trips), baselines_of(case))


def _calls(problem: Problem, solution: Solution) -> Iterator[Call]:
    seconds = (solution.times * problem.tick_seconds).tolist()
    moments: list[datetime] = [problem.epoch + timedelta(seconds=each) for each in seconds]
    for stop, track in zip(problem.stops, name_tracks(problem, solution), strict=True):
        yield Call(
            train=problem.names[stop.train],
            station=stop.station,
            arrive=moments[stop.arrive],
            depart=moments[stop.depart],
            track=track,
            signals=tuple(moments[signal] for signal in stop.signals),
        )


def _first_few(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_SHOWN
    return lines if more <= 0 else [*lines[:_MOST_SHOWN], f"... and {more} more"]


MODEL = TimetableModel()
