"""Each rule against hand arithmetic."""

import math

import pytest
from pytest import approx

from tests.sim.cycle.railways import efc, metrics, outcome, small


def test_a_case_pays_for_nothing_that_it_does_not_mention():
    found = metrics(small())
    assert (found["trains_per_day"], found["cycle_hours"], found["cost"]) == (6, 8, 0)
    assert (found["locomotive_fleet"], found["wagon_fleet"]) == (2, 100)


def test_tonnes_per_hp_gives_the_longest_train_within_it():
    assert metrics(small({"train.tonnes_per_hp": 2.05}))["wagons"] == 40  # (4,100 - 100) / 100
    assert metrics(small({"train.tonnes_per_hp": 2.04}))["wagons"] == 39


def test_locomotives_are_mixed_by_share_and_dealt_into_blocks():
    found = [outcome(efc({"train.locomotives": count})).detail.operation for count in range(1, 7)]
    assert [each.loaded.hp for each in found] == [3600, 8000, 11600, 16000, 19600, 24000]
    assert [each.blocks.count for each in found] == [1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize(("merge_km", "districts"), [(29, [[40, 50, 1], [80, 100, 2]]), (30, [[40, 100, 2]])])
def test_helped_grades_merge_within_the_distance(merge_km, districts):
    # 12,100 t needs 4,033 hp at 3 t/hp and 3,025 hp at 4 t/hp, and the train has 2,000.
    values = {"train.wagons": 120, "helpers.merge_km": merge_km, "helpers.attach_hours": 0.5}
    result = outcome(small(values))
    assert (
        result.tables["helper_districts"][["low_km", "high_km", "helpers"]].to_numpy().tolist() == districts
    )
    assert result.metrics["helper_hours"] == 0.5 * len(districts)


def test_helpers_add_to_the_fleet():
    # 2.5 trains a day: 8 h each for the train's own, and (10 km x 1 + 20 km x 2) x 0.8 h for helpers.
    assert (
        metrics(small({"train.wagons": 120, "helpers.hours_per_km": 0.8}))["locomotive_fleet"]
        == 2.5 * 48 / 24
    )


def test_the_empty_train_is_helped_too():
    steep = "from_km,to_km,max_tonnes_per_hp,grade_percent\n0,100,0.5,2\n"
    assert metrics(small(profile_return=steep))["helper_districts"] == 1


def test_coupler_force_is_shared_with_helpers():
    assert metrics(small({"couplers.rolling_percent": 0.2}))["coupler_tonnes"] == approx(5100 * 0.012)
    # At 6,100 t the 1% grade has a helper, which halves its pull, so the 0.8% grade rules.
    assert metrics(small({"train.wagons": 60}))["coupler_tonnes"] == approx(6100 * 0.008)


def test_breaks_grow_as_a_power_of_the_force_above_the_endurance_limit():
    fatigue = {
        "couplers.reference_tonnes": 25.5,
        "couplers.reference_hours": 0.1,
        "couplers.fatigue_exponent": 3,
    }
    assert metrics(small(fatigue))["break_hours"] == approx(0.1 * 2**3)
    assert metrics(small({**fatigue, "couplers.endurance_tonnes": 52}))["break_hours"] == 0


def test_power_is_distributed_to_keep_within_the_coupler_limit():
    values = {"train.locomotives": 3, "couplers.limit_tonnes": 20, "power.most_blocks": 3}
    timed = {"power.link_hours": 1, "power.link_hours_per_block": 0.5, "power.remote_set_margin": 2}
    found = metrics(small(values | timed))
    assert (found["blocks"], found["coupler_tonnes"]) == (3, approx(53 / 3))
    assert found["port_hours"] == 1.5
    assert found["remote_sets"] == math.ceil(2 * 6 * 3 * 9.5 / 24)


def test_locomotives_fail_in_series_and_a_spare_stands_in_parallel():
    classes = "locomotive,hp,tonnes,length_m,failure_km\nD,2000,100,20,2000\n"
    values = {"train.locomotives": 2, "reliability.reference_hours": 1, "reliability.reference_share": 0.9}
    one = math.exp(-200 / 2000)
    assert metrics(small(values, locomotives=classes))["failure_hours"] == approx((1 - one**2) / 0.1)
    spared = metrics(small({**values, "train.spare": True}, locomotives=classes))
    assert spared["reliability_percent"] == approx(100 * (1 - (1 - one**2) * (1 - one)))
    assert spared["locomotive_fleet"] == math.ceil(6 * 3 * spared["cycle_hours"] / 24)


def test_a_short_return_spares_the_sidings_and_waits_to_be_re_formed():
    long = {"train.wagons": 100, "train.locomotives": 2}
    assert metrics(small(long))["siding_m"] == 1040 - 1000
    short = {"train.short_return": True, "reforming.return_wagons": 50, "reforming.shunt_hours": 1}
    found = metrics(small(long | short))
    assert (found["sidings_extended"], found["reforming_hours"]) == (0, 1 + 2 * 24 / 6)


@pytest.mark.parametrize(
    ("values", "hours"),
    [
        ({}, 2),
        ({"mine.reclaimers": 3, "mine.reclaimer_gain": 0.5}, 1),
        ({"mine.first_line_m": 500, "mine.second_line_m": 100}, 4),
        ({"mine.first_line_m": 500, "mine.second_line_m": 100, "mine.silos": 2}, 2),
        ({"mine.first_line_m": 200, "mine.second_line_m": 200, "mine.silos": 2}, 4.25),
        ({"mine.first_line_m": 200, "mine.third_line_m": 400, "mine.silos": 3}, 2),
        ({"mine.formation_line_m": 200}, 2 + 3 * 0.25),
    ],
)
def test_the_mine(values, hours):
    usual = {"mine.loading_hours": 4, "mine.reference_wagons": 100, "mine.approach_hours": 0.25}
    assert metrics(small(usual | values))["mine_hours"] == approx(hours)


@pytest.mark.parametrize(
    ("values", "hours"),
    [
        ({"port.dumpers": 2}, 0.5 + 2),
        ({}, 0.5 + 1.5 + 2),
        ({"port.lot_wagons": 20}, 0.8 + 1.5 + 2 * 2 + 2),
        # Trains are 4 h apart, and this one keeps the next out for 4 h and the approach.
        ({"port.reception_line_m": 500, "port.access_line_m": 99, "port.approach_hours": 0.4}, 4 + 0.4),
        ({"port.formation_line_m": 500, "port.formation_hours": 1, "port.transfer_hours": 2}, 7 + (3 - 2)),
    ],
)
def test_the_port(values, hours):
    lots = {"port.first_lot_hours": 0.5, "port.second_lot_hours": 0.2, "port.further_lot_hours": 0.1}
    usual = {"port.unloading_hours": 2, "port.queue_hours": 1, "port.reference_trains_per_day": 4}
    assert metrics(small(lots | usual | values))["port_hours"] == approx(hours)


def test_new_sidings_cut_each_stretch_down_to_colsons_headway():
    # The stretches take 3.2 h and 4.8 h there and back. Six pairs a day allow 4 h, or 2 h at k = 0.5.
    assert outcome(small()).tables["siding_work"].to_numpy().tolist() == [["build", "B", 70, 520]]
    assert outcome(small({"sidings.efficiency": 0.5})).tables["stretches"]["sidings_new"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("owned", "cost"), [(5, 2 * 100 / 10 - 3 * 30), (2, 2 * 100 / 10), (1, 100 / 10 + 100)]
)
def test_locomotives_are_sold_written_off_or_bought(owned, cost):
    prices = {"prices.locomotive": 100, "prices.locomotive_resale": 30, "fleet.locomotive_years": 10}
    assert metrics(small({**prices, "fleet.locomotives": owned}))["cost"] == approx(cost)


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"port.reception_line_m": 500}, "longer than the port"),
        ({"couplers.limit_tonnes": 50}, "coupler force"),
        ({"power.block_hp": 3000, "train.locomotives": 2}, "a block of locomotives"),
        ({"power.block_hp": 3000, "train.wagons": 120}, "the helpers exceed"),
        ({"sidings.wait_hours": 4}, "no number of sidings"),
        ({"train.tonnes_per_hp": 0.05}, "one wagon already"),
    ],
)
def test_an_infeasible_train_has_figures_and_a_reason(values, reason):
    result = outcome(small(values))
    assert result.metrics["feasible"] == 0
    assert reason in result.shortfall
    assert all(map(math.isfinite, result.metrics.values()))


def test_a_train_outside_the_fitted_range_is_flagged():
    assert not outcome(efc()).warnings
    result = outcome(efc({"train.wagons": 100}))
    assert result.metrics["extrapolated"] == 1
    assert "1.595 tonnes per hp" in result.warnings[0]
