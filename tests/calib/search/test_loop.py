"""The search's loop: its budget, its seeds, and no point tried twice."""

import itertools

import pandas as pd
import pytest

from railstudy.calib.running.errors import Interrupted, ModelFailed
from railstudy.calib.running.seeds import Purpose, seeds
from railstudy.calib.search.landscape import Landscape
from railstudy.faults import InputError
from tests.calib.toys import SIZING, FickleLab, exact_fleet, noisy_fleet, run

SAMPLERS = ["auto", "tpe", "cmaes", "nsga2", "random"]
FITTING = {"method": "calibrate", "targets": {"cost": 9000, "tonnes": 1000}, "objective": {}}


@pytest.mark.parametrize("more", [*({"sampler": each} for each in SAMPLERS), FITTING], ids=str)
def test_a_larger_budget_keeps_the_first_trials(more):
    short, long = (run(noisy_fleet, SIZING, trials=trials, **more).finding.table for trials in (22, 31))
    assert (len(short), len(long)) == (22, 31)
    pd.testing.assert_frame_equal(short, long.head(22))


def test_another_seed_gives_other_trials():
    one, other = (run(noisy_fleet, SIZING, trials=6, seed=seed).finding.table for seed in (1, 2))
    assert one["wagons"].tolist() != other["wagons"].tolist()


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_small_space_is_tried_whole_and_no_point_twice(sampler):
    vary = {"trains": {"low": 12, "high": 18, "step": 1}, "wagons": {"choices": [100, 120, 160]}}
    done = run(exact_fleet, SIZING, stochastic=False, vary=vary, trials=500, sampler=sampler)
    assert len(done.finding.table) == len({tuple(point.values()) for point, _ in done.evaluator.calls}) == 21
    assert done.finding.notes == ("All 21 combinations were tried.",)
    assert [trial.number for trial in done.evaluator.recorded] == list(range(21))


def test_the_start_is_tried_first():
    done = run(noisy_fleet, SIZING, start={"trains": 9, "wagons": 70}, trials=3)
    assert done.evaluator.recorded[0].parameters == {"trains": 9, "wagons": 70}


def test_trials_share_their_seeds_and_hopeless_ones_get_fewer():
    done = run(noisy_fleet, SIZING, replications=10)
    stream = seeds(1, Purpose.SEARCH, 10)
    for trial in done.evaluator.recorded:
        used = [seed for point, seed in done.evaluator.calls if point == trial.parameters and seed in stream]
        assert used == list(stream[: trial.replications])
        assert (trial.state == "pruned") == (trial.replications < 10)
    assert done.finding.table["replications"].sum() < 0.6 * 40 * 10


@pytest.mark.parametrize("more", [{}, {"sampler": "tpe"}, FITTING], ids=str)
def test_what_is_begun_early_is_just_what_is_measured_next(more):
    class Watcher(FickleLab):
        waiting, begun = frozenset(), 0

        def begin(self, requests):
            self.waiting |= {(*each.parameters.values(), each.seeds) for each in requests}

        def measure(self, requests):
            asked = {(*each.parameters.values(), each.seeds) for each in requests}
            assert self.waiting in (asked, frozenset())
            self.waiting, self.begun = frozenset(), self.begun + len(self.waiting)
            return super().measure(requests)

    evaluator = run(None, SIZING, evaluator=Watcher(noisy_fleet), trials=22, **more).evaluator
    assert not evaluator.waiting
    assert evaluator.begun >= 22 + 6, "every trial, and the six leaders"


def test_patience_stops_a_search_that_gains_nothing():
    finding = run(exact_fleet, SIZING, stochastic=False, trials=300, patience=12).finding
    table = finding.table
    last_gain = table.loc[table["state"] == "complete", "cost"].idxmin()
    assert 12 <= len(table) - 1 - last_gain < 12 + 4
    assert "brought no gain" in finding.notes[0]


@pytest.mark.parametrize("more", [{}, {"sampler": "tpe"}, {"sampler": "cmaes"}, FITTING], ids=str)
def test_a_failed_trial_is_recorded_and_the_search_goes_on(more):
    def model(parameters, seed):
        if parameters["wagons"] > 120:
            raise ArithmeticError("too long")
        return noisy_fleet(parameters, seed)

    finding = run(model, SIZING, trials=24, **more).finding
    table = finding.table
    assert ((table["state"] == "failed") == (table["wagons"] > 120)).all()
    assert finding.sample.parameters["wagons"] <= 120
    assert "The first cause: too long" in finding.warnings[0]


def test_a_search_is_not_lost_when_its_leaders_fail_on_fresh_seeds():
    known = seeds(1, Purpose.SEARCH, 4)
    finding = run(lambda p, seed: noisy_fleet(p, seed / (seed in known)), SIZING, trials=8).finding
    assert (finding.sample.seeds, finding.fresh) == (known, False)
    assert "not confirmed" in finding.warnings[0]


def test_a_search_stops_early_when_every_trial_fails():
    evaluator = FickleLab(lambda parameters, seed: 1 / 0)
    with pytest.raises(ModelFailed, match="division by zero"):
        run(None, SIZING, evaluator=evaluator, trials=5000)
    assert [trial.state for trial in evaluator.recorded] == ["failed"] * 16


def test_a_metric_that_the_model_lacks_is_refused_at_its_first_result():
    evaluator = FickleLab(noisy_fleet)
    with pytest.raises(InputError, match='Did you mean "cost"'):
        run(None, SIZING, evaluator=evaluator, objective={"minimize": "cots"})
    assert not evaluator.recorded


def test_an_interruption_at_any_stage_leaves_the_best_so_far():
    whole = run(noisy_fleet, SIZING, start={}, trials=12)
    for runs in range(16, len(whole.evaluator.calls), 29):
        finding = run(None, SIZING, start={}, trials=12, evaluator=FickleLab(noisy_fleet, runs)).finding
        assert finding.interrupted
        assert finding.sample.parameters in finding.table[["trains", "wagons"]].to_dict("records")
        pd.testing.assert_frame_equal(finding.table, whole.finding.table.head(len(finding.table)))


def test_an_interruption_before_any_result_is_passed_on():
    with pytest.raises(Interrupted):
        run(None, SIZING, evaluator=FickleLab(noisy_fleet, 1))


@pytest.mark.parametrize("sampler", ["tpe", "cmaes"])
def test_a_sampler_that_forgets_old_trials_still_closes_in(sampler):
    vary = {name: {"low": 0, "high": 10} for name in "xy"}
    keys = SIZING | {"vary": vary, "objective": {"minimize": "cost"}, "trials": 216, "sampler": sampler}
    done = run(lambda p, seed: {"cost": abs(p["x"] - 2) + abs(p["y"] - 8)}, keys, stochastic=False)
    costs = done.finding.table["cost"]
    assert costs.iloc[176:184].median() < 3 > costs.tail(8).median()


def _valley(parameters, seed):
    """Rosenbrock's, whose floor bends down to 0 where every value is 1."""
    pairs = itertools.pairwise(parameters[name] for name in "abcd")
    return {"cost": sum(100 * (later - earlier**2) ** 2 + (1 - earlier) ** 2 for earlier, later in pairs)}


def test_a_long_search_follows_a_bent_valley_and_rests_its_surrogates(monkeypatch):
    fitted_at, fit = [], Landscape.fit

    def noted(self, history, *more, **named):
        fitted_at.append(len(history))
        fit(self, history, *more, **named)

    monkeypatch.setattr(Landscape, "fit", noted)
    vary = {name: {"low": -2, "high": 2.5} for name in "abcd"}
    keys = {"method": "optimize", "vary": vary, "objective": {"minimize": "cost"}, "trials": 1000}
    table = run(_valley, keys, stochastic=False, replications=1).finding.table
    assert table["cost"].min() < 0.05 < table["cost"].head(200).min()
    fits = [sum(start <= count < start + 200 for count in fitted_at) for start in (200, 400, 800)]
    assert fits == [25, 13, 3]  # Of 50 batches each time: every 2nd, every 4th and every 16th.
