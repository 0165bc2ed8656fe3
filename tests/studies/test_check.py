"""What `railstudy check` warns of in a case that it calls valid."""

import re
import shutil
from pathlib import Path

import pytest

import railstudy
from railstudy.studies.cli import main
from tests.sim.performance.lines import ORE_LINE

EFC = ORE_LINE.parent / "efc"


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    for case in (ORE_LINE, EFC):
        shutil.copytree(case, tmp_path / case.name)
    monkeypatch.chdir(tmp_path)

    def run(study, *values):
        with pytest.raises(SystemExit) as stopped:
            main(["check", study, *(word for value in values for word in ("--set", value))])
        return stopped.value.code, " ".join("".join(capsys.readouterr()).split())

    return run


@pytest.mark.parametrize(
    ("study", "too_heavy"),
    [("run", "train.wagons=200"), ("sweep", "train.wagons=200"), ("size", "fleets.ore.tonnes_per_hp=3")],
)
def test_a_train_that_stalls_is_warned_of_by_every_model(check, study, too_heavy):
    code, said = check(f"ore-line/{study}.toml")
    assert code == 0 and "stall" not in said
    code, said = check(f"ore-line/{study}.toml", too_heavy)
    assert code == 0 and "is valid" in said and re.search("stalls? at km", said)


def test_a_stall_in_one_scenario_names_it(check):
    with Path("ore-line/run.toml").open("a") as study:
        study.write('[scenarios.light]\n"train.wagons" = 50\n[scenarios.heavy]\n"train.wagons" = 200\n')
    said = check("ore-line/run.toml")[1]
    assert 'In the scenario "heavy": The train stalls at km' in said and "light" not in said


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("profile.csv", "name,role\nAna,planner\n"),
        ("profile.csv", "km,grade\n0,1.5\n"),
        ("profile.csv", "km,elevation_m\n0,10\n5,20\n"),
        ("speed_limits.csv", "class,kmh\nore,70\n"),
        ("vehicles.csv", "plate,driver\nAB12,Ana\n"),
        ("vehicles.csv", "vehicle,owner\nvan,us\n"),
        ("vehicles.numbers", "not a table"),
        ("curves.csv", "setting,value\nloaded_run.hours_0,5\n"),
        ("tractive_effort.csv", "notch,pull\n8,500\n"),
    ],
)
@pytest.mark.parametrize(
    ("study", "folder"), [("simulate", "network"), ("capacity", "network"), ("growth", "cycle")]
)
def test_a_case_without_physics_may_keep_any_file_under_its_tables_names(check, study, folder, name, text):
    Path("efc", folder, name).write_text(text)
    code, said = check(f"efc/{study}.toml")
    assert code == 0 and f"{name}: is not " in said


def test_files_that_are_left_alone_change_no_result(check):
    values = {"track": False, "run.days": 2, "replications": 1}
    clean = railstudy.run("efc/simulate.toml", set=values).metrics
    Path("efc/network/seasons.csv").write_text("season,rain_mm\nwet,300\n")
    Path("efc/network/profile.csv").write_text("km,elevation_m\n0,10\n5,20\n")
    result = railstudy.run("efc/simulate.toml", set=values)
    assert result.metrics == clean
    assert any('seasons.csv: is not read as the table "seasons"' in each for each in result.warnings)


@pytest.mark.parametrize("study", ["size", "sweep"])
def test_a_case_on_a_profile_passes_over_only_what_is_plainly_something_else(check, study):
    curves = Path("ore-line/tables/curves.csv")
    curves.write_text("setting,value\nloaded_run.hours_0,5\n")
    code, said = check(f"ore-line/{study}.toml")
    assert (
        code == 0
        and 'curves.csv: is not read as the table "curves", since it has none of the columns' in said
    )
    curves.write_text("from_km,to_km,radius\n1,2,500\n")
    code, said = check(f"ore-line/{study}.toml")
    assert code == 2 and 'the column "radius_m" is missing' in said
    Path("ore-line/tables/profile.csv").write_text("post,height\n0,10\n")
    assert "profile.csv: has no row that names its columns" in check(f"ore-line/{study}.toml")[1]
