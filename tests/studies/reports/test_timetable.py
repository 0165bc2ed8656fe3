"""The timetable's report."""

from railstudy.studies.reports import timetable
from railstudy.studies.reports.blocks import Chart, Grid
from railstudy.studies.reports.page import Page, render
from railstudy.studies.reports.view import RunView
from tests.sim.timetable.cases import at, calls_of, changed, line_case, solved

TRAINS = {"<b>up</b>": ("ABC", 0), "down": ("CBA", 0)}


def view_of(case):
    return RunView("evaluate", case, {}, {}, solved(case))


def blocks(view, kind):
    return [
        block for section in timetable.sections(view) for block in section.blocks if isinstance(block, kind)
    ]


def test_it_shows_the_meet_and_the_saving_on_a_baseline():
    baselines = [{"baseline": "today", "train": "down", "departure": at(5), "travel_minutes": 30}]
    view = view_of(line_case(TRAINS, {"rules.max_shift_minutes": 0}, baselines=baselines))
    assert timetable.answer(view) == (
        "2 trains can run without conflict in 0 h 44 min of travel, 4 min above the minimum. "
        "The weighted delay is 4 min, and no timetable does better."
    )
    meets = blocks(view, Chart)[0].figure.data[-1]
    assert (meets.x, meets.y) == ((at(10),), (10,))
    by_train = blocks(view, Grid)[-1].frame.set_index("Train")
    assert by_train.loc["down", "Saved against today"] == 30 - 22
    assert "<b>up</b>" not in render(Page("", "", "", [], timetable.sections(view)))


def test_a_faulty_proposal_is_drawn_with_its_faults():
    case = line_case(TRAINS, {"rules.max_shift_minutes": 0})
    view = view_of(
        changed(case, {"solve.solver": "check", "rules.headway_minutes": 3}, proposal=calls_of(solved(case)))
    )
    assert timetable.answer(view) == "The timetable is not valid: 2 faults, listed below."
    assert blocks(view, Grid)[0].frame["Rule"].tolist() == ["segment", "segment"]
    assert blocks(view, Chart)[0].figure.data[0].name == "Breaks a rule"
