"""A calibration's ranges, against intervals known from theory."""

import math

import numpy as np
import pytest

from railstudy.calib.methods import conduct
from railstudy.calib.running.trials import Sample
from railstudy.calib.spec.plan import plan_from
from railstudy.calib.spec.space import read_space
from railstudy.calib.spec.targets import MISFIT, read_targets
from railstudy.calib.stats.doubt.fits import Fits
from railstudy.calib.stats.doubt.identifiability import ranges_of, verdict_of
from railstudy.calib.stats.doubt.records import assumed_errors, errors_in_view_of
from railstudy.calib.stats.doubt.split import doubt_of
from railstudy.calib.stats.fit_error import error_columns, error_figures
from railstudy.calib.stats.intervals import estimate
from tests.calib.toys import FickleLab, luck, run
from tests.studies.reports.test_methods import told

X = {"x": {"low": 50, "high": 150}}


def calibrated(model, targets, vary=X, trials=24, stochastic=False, **more):
    keys = {"method": "calibrate", "vary": vary, "targets": targets, "trials": trials}
    return run(model, keys, stochastic=stochastic, **more)


def copies(parameters, seed):
    return dict.fromkeys("abcdef", parameters["x"])


def half_width(finding):
    low, high = finding.ranges[0].values
    return (high - low) / 2


@pytest.mark.parametrize(("error", "records"), [(2, "a"), (5, "a"), (5, "abcd")])
def test_a_range_is_the_normal_interval_of_the_records_mean(error, records):
    finding = calibrated(
        copies, {name: {"observed": 100, "error_percent": error} for name in records}
    ).finding
    assert half_width(finding) == pytest.approx(1.96 * error / math.sqrt(len(records)), rel=0.1)
    assert np.std([each["x"] for each in finding.fits]) == pytest.approx(
        error / len(records) ** 0.5, rel=0.12
    )
    assert finding.extras["record_errors"]["a"] == {"percent": error, "source": "stated"}


def test_unstated_errors_come_from_the_residuals_and_give_students_interval():
    observed = [94, 97, 99, 101, 103, 106]
    done = calibrated(copies, dict(zip("abcdef", observed, strict=True)))
    assert half_width(done.finding) == pytest.approx(estimate(observed).half_width, rel=0.15)
    assert "estimated from the residuals" in done.finding.notes[-1]


def test_too_few_targets_get_the_default_and_say_so():
    finding = calibrated(copies, {"a": 100}).finding
    assert half_width(finding) == pytest.approx(1.96 * 3, rel=0.1)
    assert "3% in 1 of them, by default" in finding.notes[-1]


def test_an_exact_record_leaves_the_chance_of_the_fresh_replications():
    def model(p, seed):
        return {"a": p["x"] * (1 + 0.05 * luck(seed))}

    finding = calibrated(model, {"a": {"observed": 100, "error_percent": 0}}, stochastic=True).finding
    figure, fits = finding.metrics["a"], [each["x"] for each in finding.fits]
    assert np.ptp(np.percentile(fits, [2.5, 97.5])) / 2 == pytest.approx(figure.half_width, rel=0.25)
    assert np.mean(fits) == pytest.approx(finding.sample.parameters["x"] * 100 / figure.mean, abs=0.3)


def test_records_that_contradict_their_stated_errors_are_warned_of():
    targets = {name: {"observed": value, "error_percent": 1} for name, value in {"a": 90, "b": 110}.items()}
    finding = calibrated(copies, targets).finding
    assert any("more than their stated errors" in each for each in finding.warnings)
    assert half_width(finding) > 10


def errors_for(targets, residuals, spare):
    assumed = assumed_errors(read_targets(targets))
    return errors_in_view_of(
        assumed, np.array(residuals, float), np.array(spare, float), np.zeros(len(spare))
    )


def test_record_errors_by_hand():
    blank = dict.fromkeys("abcd", 100)
    found = errors_for(blank, [1, -1, 1, -1], [0.75] * 4)
    assert (found.percent.tolist(), found.freedom) == (pytest.approx([math.sqrt(4 / 3)] * 4), 3)
    assert errors_for(blank, [0] * 4, [0.75] * 4).percent.tolist() == pytest.approx([0.5] * 4)
    few = errors_for(blank, [1, -1, 1, -1], [0.5] * 4)
    assert (few.percent.tolist(), few.sources, few.freedom) == ([3] * 4, ("default",) * 4, math.inf)
    assert errors_for(blank, [4, -4, 4, -4], [0.5] * 4).percent.tolist() == pytest.approx([math.sqrt(32)] * 4)
    weighted = assumed_errors(read_targets({"a": 1, "b": {"observed": 1, "weight": 4}}))
    assert weighted.percent.tolist() == pytest.approx([3 * 2.5**0.5, 1.5 * 2.5**0.5])


@pytest.mark.parametrize(("miss", "contradicted"), [(3.6, False), (3.7, True)])
def test_stated_errors_stand_up_to_the_chi_square_table(miss, contradicted):
    # With one degree of freedom the 1% point is 6.63, which two misses of 3.64 reach.
    targets = {name: {"observed": 1, "error_percent": 2} for name in "ab"}
    found = errors_for(targets, [miss, -miss], [0.5, 0.5])
    assert found.contradicted is contradicted
    assert found.percent[0] == pytest.approx(miss * math.sqrt(2) if contradicted else 2)
    assert found.sources[0] == ("residuals" if contradicted else "stated")


@pytest.mark.parametrize(
    ("share", "tested", "verdict"),
    [
        (0.2, True, "pinned"),
        (0.2, False, "unknown"),
        (0.21, True, "loose"),
        (0.21, False, "loose"),
        (0.59, True, "loose"),
        (0.6, True, "free"),
    ],
)
def test_the_verdict_follows_the_manuals_table(share, tested, verdict):
    assert verdict_of(share, tested) == verdict


def test_a_range_holds_the_middle_of_the_fits_the_close_ones_and_the_chosen_value():
    space = read_space({"x": {"low": 0, "high": 200}, "law": {"choices": ["a", "b", "c"]}}, ())
    laws = np.array([1 / 6] * 150 + [1 / 2] * 50 + [5 / 6])
    positions = np.column_stack([np.linspace(0.4, 0.5, 201), laws])

    def ranges(close=(), chosen=90, trials=16):
        fits = Fits(positions, positions[list(close)], np.zeros(201), None)
        return ranges_of(space, fits, {"x": chosen, "law": "a"}, trials)

    x, law = ranges()
    assert (x.values, x.share, x.verdict) == (pytest.approx((80.5, 99.5)), pytest.approx(0.095), "pinned")
    assert (law.values, law.share) == (("a", "b"), 0.5)
    assert ranges(close=[0])[0].values == pytest.approx((80, 99.5))
    assert ranges(chosen=130)[0].verdict == "loose"
    assert ranges(trials=15)[0].verdict == "unknown"


def test_a_handful_of_trials_rules_out_nothing():
    (found,) = calibrated(copies, {"a": 100}, trials=2).finding.ranges
    assert (found.values, found.share, found.verdict) == ((50, 150), 1, "unknown")


def test_a_ridge_is_named_drawn_and_separated_by_the_right_measurement():
    def model(p, seed):
        tonnes = 1000 * p["trains"] / p["cycle"]
        return {"tonnes": tonnes, "fuel": 3 * tonnes, "wagons": 100 * p["trains"], "price": p["price"]}

    vary = {
        "trains": {"low": 5, "high": 40},
        "cycle": {"low": 30, "high": 90},
        "price": {"low": 1, "high": 2},
    }
    done = calibrated(model, {"tonnes": {"observed": 300, "error_percent": 1}}, vary, 40)
    (trade,) = done.finding.trade_offs
    assert (trade.parameters, trade.separated_by) == (("trains", "cycle"), ("wagons",))
    assert trade.correlation > 0.95
    assert done.finding.ranges[0].values == pytest.approx((9, 27), abs=1.5)
    assert all(model(fit, 0)["tonnes"] == pytest.approx(300, rel=0.05) for fit in done.finding.fits)
    assert done.finding.levers["price"] < 0.1 < done.finding.levers["trains"]
    assert "To separate them, measure" in str(told(done))


@pytest.mark.parametrize("error", [0, 5])
def test_fits_lie_along_a_ridge_as_thickly_as_it_is_wide(error):
    # Where only trains / cycle is known, the trains that fit span a width in proportion to the cycle. Under a
    # density that rises so from 10 to 100, the cycle's quantile q is the root of 100 + 9,900 q.
    vary = {"trains": {"low": 1, "high": 40}, "cycle": {"low": 10, "high": 100}}
    targets = {"tonnes": {"observed": 300, "error_percent": error}}
    fits = calibrated(
        lambda p, seed: {"tonnes": 1000 * p["trains"] / p["cycle"]}, targets, vary, 40
    ).finding.fits
    cycles = np.array([each["cycle"] for each in fits])
    for share in (0.1, 0.5, 0.9):
        below = np.mean(cycles < math.sqrt(100 + 9900 * share))
        assert below == pytest.approx(share, abs=3 * math.sqrt(share * (1 - share) / len(cycles)))


def test_both_of_two_separate_fits_are_kept():
    finding = calibrated(lambda p, seed: {"a": 100 + (p["x"] - 100) ** 2}, {"a": 1000}, trials=40).finding
    assert finding.ranges[0].values == pytest.approx((69, 131), abs=1)
    assert all(28 < abs(each["x"] - 100) < 32 for each in finding.fits)


def test_no_fit_lies_where_the_model_fails():
    def model(p, seed):
        return {"a": p["x"] + 0 / (p["y"] < 0.5)}

    fits = calibrated(model, {"a": 100}, X | {"y": {"low": 0, "high": 1}}, 60).finding.fits
    assert np.mean([each["y"] > 0.55 for each in fits]) < 0.05


@pytest.mark.parametrize("true_errors", [[0], [0] * 6, [1, -1, 0], [8, -8]])
def test_the_misfits_interval_covers_its_true_value(true_errors):
    names = "abcdef"[: len(true_errors)]
    targets, random = read_targets(dict.fromkeys(names, 100)), np.random.default_rng(0)
    held = []
    for values in 100 + random.normal(true_errors, 3, (1000, 10, len(names))):
        sample = Sample({}, tuple(range(10)), tuple(dict(zip(names, row, strict=True)) for row in values))
        figure = error_figures(targets, sample).get(MISFIT) or estimate(
            error_columns(targets, sample)[MISFIT]
        )
        held.append(abs(figure.mean - targets.misfit(np.array(true_errors, float))) <= figure.half_width)
        assert figure.half_width < 5
    assert np.mean(held) >= 0.92


@pytest.mark.parametrize("shared_luck", [True, False])
def test_the_doubt_is_split_whether_or_not_luck_survives_a_change_of_fit(shared_luck):
    records, chance, other = np.random.default_rng(0).normal(0, [[3], [4], [4]], (3, 5000))
    doubt = doubt_of(records + chance, chance if shared_luck else other)
    assert (doubt.records, doubt.chance, doubt.total) == pytest.approx((3, 4, 5), rel=0.08)


def test_across_fits_each_replication_takes_a_fit():
    fits = tuple({"x": value} for value in (90, 110))
    plan = plan_from({"across_fits": True, "replications": 60}, stochastic=False, fits=fits)
    finding = conduct(plan, FickleLab(lambda p, seed: {"y": p.get("x", 100)}))
    assert set(finding.sample.values("y")) == {90, 110}
    assert (finding.doubt["y"].records, finding.doubt["y"].chance) == (pytest.approx(10, rel=0.05), 0)


def test_a_share_is_of_the_steps_between_the_ends_and_a_fixed_value_is_pinned():
    vary = {"n": {"low": 0, "high": 4, "step": 1}, "one": {"low": 3, "high": 3}, "only": {"choices": ["a"]}}
    space = read_space(vary, ())
    positions = np.array([[0.3, 0.5, 0.5], [0.5, 0.5, 0.5]])
    fits = Fits(positions, positions, np.zeros(2), None)
    found = ranges_of(space, fits, {"n": 1, "one": 3, "only": "a"}, 1)
    assert [each.share for each in found] == pytest.approx([0.25, 0, 0])
    assert [each.verdict for each in found] == ["loose", "pinned", "pinned"]


def test_stated_errors_are_told_by_hand():
    targets = {"a": {"observed": 1, "error_percent": 0}, "b": {"observed": 1, "error_percent": 5}}
    assert assumed_errors(read_targets(targets)).told().endswith(": 0.1% to 5% in 2 of them, as stated.")
