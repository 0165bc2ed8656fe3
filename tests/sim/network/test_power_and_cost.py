"""Consists, their power, and the yearly cost."""

import pytest

from tests.sim.network.cases import metrics, outcome, shuttle

# 100 wagons of 120 t make 12,000 t loaded and 2,000 t empty.
POWERED = {"fleets.ore.wagon_tare_tonnes": 20, "fleets.ore.locomotive_hp": 2000, "fleets.ore.locomotives": 2}
CURVES = {"loaded_run.hours_0": 10, "loaded_run.hours_1": 5, "power.loaded_tonnes_per_hp": 2}


@pytest.mark.parametrize(
    ("ratio", "own_tonnes", "locomotives"), [(3, 0, 2), (2.99, 0, 3), (3, 180, 3), (99, 0, 1)]
)
def test_tonnes_per_hp_gives_the_fewest_whole_locomotives(ratio, own_tonnes, locomotives):
    values = {**POWERED, "fleets.ore.tonnes_per_hp": ratio, "fleets.ore.locomotive_tonnes": own_tonnes}
    result = metrics(shuttle(values, trains=4))
    assert result["locomotives"] == 4 * locomotives
    assert result["tonnes_per_hp.fleet.ore"] <= ratio


def test_power_changes_run_time_only_through_a_curve():
    assert metrics(shuttle(POWERED))["cycle_hours.loaded_run"] == 2
    # At 3 t/hp the curve gives 25 h, against 20 h at the 2 t/hp for which the segments' times hold.
    result = metrics(shuttle({**POWERED, **CURVES}))
    assert (result["cycle_hours.loaded_run"], result["cycle_hours.empty_run"]) == (2.5, 2)


def test_a_train_outside_the_fitted_range_is_flagged():
    assert (
        "3.00 tonnes per hp"
        in outcome(shuttle({**POWERED, **CURVES, "loaded_run.fitted_high": 2.5})).warnings[0]
    )


@pytest.mark.parametrize(("locomotives", "helpers"), [(2, 2), (3, 0)])
def test_enough_power_climbs_without_helpers(locomotives, helpers):
    district = "district,from,to,locomotives,per_train,max_tonnes_per_hp|hill,Y0,Y1,2,1,2.5"
    values = {**POWERED, "fleets.ore.locomotives": locomotives, "costs.helper_per_year": 7}
    result = metrics(shuttle(values, helpers=district))
    assert (result["helpers"], result["cost.helpers"]) == (helpers, 7 * helpers)
    assert (result["in_use.helpers.hill"] > 0) == bool(helpers)


def test_with_no_prices_nothing_costs():
    assert metrics(shuttle(POWERED))["cost"] == 0


def test_the_yearly_cost_by_component():
    prices = {"locomotive_per_year": 1000, "wagon_per_year": 10, "fuel_per_litre": 0.5, "crew_per_hour": 3}
    values = {**POWERED, **{f"costs.{name}": price for name, price in prices.items()}}
    result = metrics(shuttle({**values, "loaded_run.fuel_0": 2, "empty_run.fuel_0": 4}))
    litres = 365 * 3 * 20 * (12 * 2 + 2 * 4)  # Three cycles a day, of 20 km each way.
    expected = {"locomotives": 2000, "wagons": 1000, "fuel": 0.5 * litres, "crews": 3 * 12 * 365}
    assert {name: result[f"cost.{name}"] for name in expected} == pytest.approx(expected)
    assert result["cost"] == pytest.approx(sum(expected.values()))
    assert result["cost_per_tonne"] == pytest.approx(result["cost"] / (30_000 * 365))


def test_work_beyond_what_the_tables_hold_has_its_price():
    prices = {"costs.siding_per_m_year": 2, "costs.new_siding_per_year": 500, "costs.track_per_km_year": 40}
    assert metrics(shuttle(prices, sidings=["", 800, 0]))["cost"] == 0
    work = {"yards.Y1.siding_m": 1100, "yards.Y2.siding_m": 1000, "segments.Y0>Y1.tracks": 2}
    result = metrics(shuttle({**prices, **work}, sidings=["", 800, 0]))
    assert (result["cost.sidings"], result["cost.track"]) == (2 * 300 + 2 * 1000 + 500, 40 * 10)
