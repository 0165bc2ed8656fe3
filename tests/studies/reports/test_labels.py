"""Reports in a planner's words."""

import html
import json
import re

import pandas as pd
import pytest

import railstudy
from railstudy.sim.tables.columns import columns_of
from railstudy.sim.tables.table import Table
from railstudy.sim.tables.values import NUMERIC
from railstudy.studies.cli import main
from railstudy.studies.models.registry import MODEL_NAMES, load_model
from railstudy.studies.reports.labels.glossary import Glossary
from railstudy.studies.reports.labels.metrics import metric_label
from railstudy.studies.reports.labels.parameters import listed_labels, parameter_label
from railstudy.studies.reports.labels.words import Label
from railstudy.studies.reports.methods.wording import what_matters
from tests.sim.network.cases import FLEET_HEADER, shuttle

NETWORK = load_model("network")
TWO_FLEETS = shuttle(fleets=f"{FLEET_HEADER}|ore,steel,1,100,100,10|coal,steel,1,100,100,10")
TABLES = {
    "yards": "yard|A|B",
    "segments": "from,to,km,minutes,tracks,blocks|A,B,20,120,2,4",
    "terminals": "terminal,yard,operation,lines,minutes|mine,A,load,4,120|port,B,unload,1,120",
    "fleets": f"{FLEET_HEADER},locomotives,wagon_availability,locomotive_availability|ore,steel,4,100,100,10,2,0.8,0.8",
    "demand": "fleet,origin,destination,trains_per_month|ore,mine,port,150",
    "settings": "setting,value|report.currency,R$|costs.wagon_per_year,10|costs.locomotive_per_year,100",
}
SIZING = """
model = "network"
method = "optimize"
data = "."
trials = 5
replications = 1
track = false
vary."fleets.ore.trains" = { low = 1, high = 5, step = 1 }
objective = { minimize = "cost", subject_to = ["tonnes_per_day >= 50000", "cycle_hours <= 8.5"] }
"""


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("cycle_hours", "Cycle time, h"),
        ("wagons_owned", "Wagons owned"),
        ("tonnes_per_day.terminal.Dr. J_M", "Tonnage at Dr. J_M, t/day"),
        ("queue_minutes.loading", "Queue time to load, min"),
        ("wait_hours_per_day.train_ahead", "Waiting behind a train, h/day"),
        ("p10(tonnes_per_day)", "Tonnage at its 10th percentile, t/day"),
        ("period.may.cost.fuel", "Cost of fuel in may, R$ a year"),
    ],
)
def test_a_metric_has_a_label_and_a_unit(name, heading):
    assert metric_label(NETWORK.metrics, name, "R$").heading == heading


@pytest.mark.parametrize(
    ("path", "heading"),
    [
        ("fleets.ore.trains", "Trains in fleet ore"),
        ("fleets.*.wagons", "Wagons per train in every fleet"),
        ("terminals.Dr. J_M.minutes.times", "Factor on service time at Dr. J_M"),
        ("segments.A>B.licensing_minutes", "Licensing time from A to B, min"),
        ("costs.siding_per_m_year", "Cost of a metre of added siding, R$ a year"),
        ("maintenance.1.every_days", "Days between repeats of maintenance window 1"),
        ("costs.fuel_per_litre", "Price of fuel, R$ a litre"),
    ],
)
def test_a_parameter_has_a_label_and_a_unit(path, heading):
    assert parameter_label(TWO_FLEETS, path, "R$").heading == heading


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_every_name_of_every_model_has_a_label_of_its_own(name):
    model = load_model(name)
    case = model.case_type
    blank = case(**dict.fromkeys(case.required_tables(), Table()))
    paths = [f"{group}.{name}" for group, kind in case.setting_types().items() for name in columns_of(kind)]
    for table, kind in case.table_types().items():
        paths += [f"{table}.x.{name}" for name, column in columns_of(kind).items() if column.kind in NUMERIC]
    for headings in (
        [metric_label(model.metrics, metric.name, "").heading for metric in model.metrics],
        [parameter_label(blank, path, "").heading for path in paths],
    ):
        assert not [each for each in headings if re.search(r"_|money|currency a", each)]
        assert not [each for each in headings if headings.count(each) > 1]


def test_every_setting_is_given_words_and_none_are_for_a_name_that_is_gone():
    settings, columns = set(), set()
    for case in (load_model(name).case_type for name in MODEL_NAMES):
        settings |= {
            (group, name) for group, kind in case.setting_types().items() for name in columns_of(kind)
        }
        columns |= {(table, name) for table, kind in case.table_types().items() for name in columns_of(kind)}
    assert settings - set(listed_labels()) == set()
    assert set(listed_labels()) - settings - columns == set()


def test_only_whole_names_are_replaced_and_never_the_users_own():
    glossary = Glossary({"cycle_hours": Label("cycle time", "h"), "bound": Label("lower bound")})
    said = "cycle_hours is 1,043.2 ± 0.5, on a bound. Keep cycle_hours <= 50. See cycle_hours.x and my_cycle_hours."
    assert glossary.sentence(said) == (
        "Cycle time is 1,043.2 ± 0.5 h, on a bound. Keep cycle time of at most 50 h. "
        "See cycle_hours.x and my_cycle_hours."
    )
    table = glossary.table(pd.DataFrame({"Metric": ["bound"], "Scenario": ["bound"], "cycle_hours": [3]}))
    assert table.to_dict("records") == [{"Metric": "Lower bound", "Scenario": "bound", "Cycle time, h": 3}]


def test_a_rival_is_told_by_its_counts_and_not_by_its_routing_weights():
    weights = {"routing.loading": 3.1, "routing.travel": 80.2, "routing.queue": 1.7}
    assert what_matters(weights | {"power": 1.4, "trains": 20}) == [
        "trains = 20",
        "power = 1.4",
        "other routing weights",
    ]


def sized(study, folder, capsys):
    """The answer, the terminal's summary, and the report above its metrics."""
    with pytest.raises(SystemExit) as stopped:
        main(["run", str(study), "--out", str(folder / "out")])
    assert stopped.value.code == 0
    result = json.loads((folder / "out" / "result.json").read_text(encoding="utf-8"))
    assert not [each for each in result["warnings"] if "could not be made" in each]
    page = (folder / "out" / "report.html").read_text(encoding="utf-8")
    return (
        result["answer"],
        capsys.readouterr().out,
        html.unescape(page[page.rfind("<body>") : page.rfind("<h2>Metrics")]),
    )


def test_a_sizing_says_what_to_own_its_cost_its_margin_and_its_limit(tmp_path, capsys):
    # A train carries 10,000 t every 8 h, so two give 60,000 t a day. At 80% availability their 200 wagons and
    # 4 locomotives are 250 and 5 owned, for 250 x 10 + 5 x 100. Today's four cost twice that.
    for name, text in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(text.replace("|", "\n"))
    (tmp_path / "size.toml").write_text(SIZING)
    answer, terminal, page = sized(tmp_path / "size.toml", tmp_path, capsys)
    assert answer.splitlines() == [
        "Own 250 wagons and 5 locomotives, to run 2 trains. Each has 100 wagons and 2 locomotives.",
        "Cost: 3,000 R$ a year, 50.0% less than today.",
        "Margin: 20.0% to spare on the required tonnage (50,000 t/day). The tightest of 2 requirements has 5.9%: "
        "the limit on cycle time (8.5 h). The fleets carry 60,000 t/day, and meet 100.0% of the monthly plan.",
        "Limit: the fleet alone, since no train waits.",
    ]
    assert answer in terminal
    assert "Trains = 3" in terminal
    assert not re.findall(r"fleets\.ore|tonnes_per_day|cycle_hours|money", terminal + page)


def test_a_cycle_sizing_agrees_with_its_own_metrics_and_names_the_next_step(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # CVRD's train of 2 + 220 wagons, held there. Many sidings hold no more than 222.
    vary = {"train.wagons": {"choices": [220]}}
    study = {"model": "cycle", "method": "optimize", "data": railstudy.tables("efc/optimize"), "vary": vary}
    result = railstudy.run(study | {"objective": {"minimize": "cost"}, "trials": 1, "track": False})
    own, cost, _, limit = result.answer.splitlines()
    wagons, locomotives = (result.metrics[name].mean for name in ("wagon_fleet", "locomotive_fleet"))
    assert own.startswith(f"Own {wagons:,.0f} wagons and {locomotives:.0f} locomotives, to run 22 trains.")
    assert cost == f"Cost: {result.metrics['cost'].mean:,.0f} thousand USD a year, the same as today."
    assert limit.startswith("Limit: at 223 wagons the cost steps up (sidings extended")
