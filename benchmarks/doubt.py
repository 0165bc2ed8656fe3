"""Whether ranges hold the truth and recommendations hold their limits, on problems with exact answers.

python -m benchmarks.doubt [--part ranges|sizing|worlds|fits] [--seeds 20] [--earlier PYTHON] [--jobs 2]

`--earlier` names the Python of an environment in which the first release is installed, to stand beside this one.
Its budget is set so that it calls the model about as often.
"""

import argparse
import json
import math
import subprocess
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from statistics import fmean, median
from typing import Any

import numpy as np
import optuna
from joblib import Parallel, delayed
from scipy.optimize import least_squares

from benchmarks.known_answers import SIZINGS, TWINS, Point, Sizing, Twin, luck
from benchmarks.markdown import Line, print_table
from railstudy.calib.methods import conduct
from railstudy.calib.running.evaluator import PlainEvaluator
from railstudy.calib.spec.objective import parse_constraint
from railstudy.calib.spec.plan import plan_from
from railstudy.calib.spec.space import read_space
from railstudy.calib.stats.intervals import difference

ERRORS_PERCENT = (0, 2, 5)
Answer = tuple[Point | None, int]
"""The chosen values, and the model calls that they took."""
WORLDS: dict[str, Callable[[Point], float]] = {
    "Port and queue, 6 targets": lambda p: p["fleet"] * 288_000 / (30 + p["port"] + p["queue"] * p["fleet"]),
    "Two mines, a bent ridge": lambda p: p["fleet"] * 288_000 / p["cycle"] * p["share"],
    "Six legs, 9 targets": lambda p: p["fleet"] * 1e6 / (p["leg0"] + 2 * p["leg5"]),
}
"""For some calibrations, the tonnage of a new fleet."""
TRUE_FLEET = 40
PILOT_SEEDS = 5
_EARLIER = """
import json, sys
sys.path.append(sys.argv[1])
from known_answers import SIZINGS, TWINS
from calib.lab import PlainLab
from calib.methods import conduct
from calib.plan import plan_from
name, studies, stochastic = json.load(sys.stdin)
for keys in studies:
    lab = PlainLab((SIZINGS | TWINS)[name])
    finding = conduct(plan_from(keys, stochastic=stochastic), lab)
    point = None if finding.shortfall else finding.sample.parameters
    print(json.dumps([point, lab.model_runs, float(finding.table["replications"].mean())]))
"""


def _conduct(model: Any, keys: dict[str, Any], stochastic: bool = True, **more: Any) -> tuple[Any, int]:
    evaluator = PlainEvaluator(model)
    return conduct(plan_from(keys, stochastic=stochastic, **more), evaluator), evaluator.model_runs


def _earlier(
    python: str, name: str, studies: list[dict[str, Any]], stochastic: bool, calls: float
) -> list[Answer]:
    """With about `calls` calls a study. A pilot shows how many more or fewer trials that takes.

    Where that would be over twice the trials, as under a limit on a rare event, it gets more replications instead.
    """

    def conducted(some: list[dict[str, Any]]) -> list[Any]:
        line = [python, "-I", "-c", _EARLIER, str(Path(__file__).parent)]
        given = json.dumps([name, some, stochastic])
        done = subprocess.run(line, input=given, capture_output=True, text=True, check=True)
        return [json.loads(each) for each in done.stdout.splitlines()]

    _, taken, per_trial = zip(*conducted(studies[:PILOT_SEEDS]), strict=True)
    budget = {"trials": studies[0]["trials"] + math.ceil((calls - fmean(taken)) / fmean(per_trial))}
    if budget["trials"] > 2 * studies[0]["trials"]:
        budget = {"replications": math.ceil(studies[0]["replications"] * calls / fmean(taken))}
    return [(point, taken) for point, taken, _ in conducted([keys | budget for keys in studies])]


def _lead(ours: Sequence[float], theirs: Sequence[float]) -> str:
    """Ours less theirs, seed by seed, with its 95% interval. Seeds on which either is NaN are left out."""
    gap = difference(ours, theirs)
    return f"{gap.mean:+.2f} ± {gap.half_width or 0:.2f}" if gap.n > 1 else ""


def _fit_keys(twin: Twin, seed: int, error: float, stated: bool = True) -> dict[str, Any]:
    more = {"error_percent": error} if stated else {}
    targets = {name: {"observed": value, **more} for name, value in twin.world(seed, error)[1].items()}
    keys = {"method": "calibrate", "vary": twin.vary, "targets": targets, "trials": twin.trials}
    return keys | {"replications": 4, "seed": seed}


def _ranges(name: str, seed: int, error: float, stated: bool) -> list[tuple[bool, float]]:
    twin = TWINS[name]
    finding, _ = _conduct(twin, _fit_keys(twin, seed, error, stated), bool(twin.noise))
    truth = twin.world(seed, error)[0]
    return [(each.values[0] <= truth[each.name] <= each.values[1], each.share) for each in finding.ranges]


def range_rows(seeds: range, parallel: Parallel) -> Iterator[Line]:
    for name in TWINS:
        cells = []
        for error, stated in [*((each, True) for each in ERRORS_PERCENT), (5, False)]:
            found = np.array(parallel(delayed(_ranges)(name, seed, error, stated) for seed in seeds))
            cells.append(f"{found[..., 0].mean():.0%}, {np.median(found[..., 1], axis=0).min():.1%}")
        yield name, *cells


def _plain_optuna(
    sampler: str,
    problem: Sizing | Twin,
    score: Callable[[dict[str, float]], tuple[float, float]],
    seed: int,
    calls: int,
) -> Point | None:
    """The best trial by its means, on common seeds. `score` gives the loss, and by how much limits are broken."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    space = read_space(problem.vary, ())
    count = problem.replications if isinstance(problem, Sizing) else 4 if problem.noise else 1
    kind = optuna.samplers.TPESampler if sampler == "TPE" else optuna.samplers.CmaEsSampler
    study, tried = optuna.create_study(sampler=kind(seed=seed)), []
    for _ in range(calls // count):
        trial = study.ask()
        point = space.at([trial.suggest_float(name, 0, 1) for name in space.names])
        rows = [problem(point, 1000 * seed + at) for at in range(count)]
        loss, broken = score({name: fmean(row[name] for row in rows) for name in rows[0]})
        if sampler == "TPE":
            trial.set_constraint("broken", broken)
        study.tell(trial, 1e9 * (1 + broken) if broken and sampler != "TPE" else loss)
        tried.append((broken, loss, point))
    broken, _, point = min(tried, key=lambda each: each[:2])
    return None if broken else point


def _plain_least_squares(twin: Twin, observed: dict[str, float], seed: int, calls: int) -> Point:
    space, count = read_space(twin.vary, ()), 4 if twin.noise else 1

    def errors(positions: np.ndarray) -> list[float]:
        rows = [twin(space.at(positions - 1), 1000 * seed + at) for at in range(count)]
        return [fmean(row[name] for row in rows) / value - 1 for name, value in observed.items()]

    # Positions run from 1 to 2, since the step of its differences is relative. A small one would drown in noise.
    step, most = 0.03 if twin.noise else 1e-4, calls // count // (len(space) + 1)
    return space.at(
        least_squares(errors, np.full(len(space), 1.5), bounds=(1, 2), diff_step=step, max_nfev=most).x - 1
    )


def _size_keys(problem: Sizing, seed: int) -> dict[str, Any]:
    objective = {"minimize": "cost", "subject_to": problem.subject_to}
    keys = {"method": "optimize", "vary": problem.vary, "objective": objective, "trials": problem.trials}
    return keys | {"replications": problem.replications, "seed": seed}


def _size(name: str, seed: int) -> dict[str, Answer]:
    problem = SIZINGS[name]
    finding, calls = _conduct(problem, _size_keys(problem, seed))
    answers: dict[str, Answer] = {
        "railstudy": (None if finding.shortfall else finding.sample.parameters, calls)
    }
    limits = [parse_constraint(each) for each in problem.subject_to]

    def score(means: dict[str, float]) -> tuple[float, float]:
        return means["cost"], sum(max(each.excess(means[each.metric]), 0) for each in limits)

    for sampler in () if limits[0].percent or limits[0].metric == "missed" else ("TPE", "CMA-ES"):
        answers[sampler] = _plain_optuna(sampler, problem, score, seed, calls), calls
    return answers


def _regret_percent(problem: Sizing, point: Point | None) -> float:
    """NaN where there is no answer, or it truly breaks a limit."""
    if point is None or min(problem.slack(point)) < 0:
        return math.nan
    return 100 * (problem.cost(point) / problem.optimum - 1)


def sizing_rows(seeds: range, earlier: str | None, parallel: Parallel) -> Iterator[Line]:
    for name, problem in SIZINGS.items():
        found = parallel(delayed(_size)(name, seed) for seed in seeds)
        methods = {method: [each[method] for each in found] for method in found[0]}
        if earlier and not parse_constraint(problem.subject_to[0]).percent:
            studies = [_size_keys(problem, seed) for seed in seeds]
            methods["first release"] = _earlier(earlier, name, studies, True, _calls(methods["railstudy"]))
        ours = [_regret_percent(problem, point) for point, _ in methods["railstudy"]]
        for method, answers in methods.items():
            regrets = [_regret_percent(problem, point) for point, _ in answers]
            kept = [each for each in regrets if not math.isnan(each)]
            counts = f"{_calls(answers):,.0f}", str(sum(bool(point) for point, _ in answers)), str(len(kept))
            spread = (f"{fmean(kept):.1f}%", f"{max(kept):.1f}%") if kept else ("", "")
            yield name, method, *counts, *spread, "" if method == "railstudy" else _lead(ours, regrets)


def _calls(answers: Sequence[Answer]) -> float:
    return fmean(calls for _, calls in answers)


def _error(means: dict[str, float], observed: dict[str, float]) -> float:
    return 100 * fmean(abs(means[each] / observed[each] - 1) for each in observed)


def _fit(name: str, seed: int) -> list[Answer]:
    twin = TWINS[name]
    observed = twin.world(seed, 0)[1]
    finding, calls = _conduct(twin, _fit_keys(twin, seed, 0, stated=False), bool(twin.noise))
    points = [
        finding.sample.parameters,
        *(
            _plain_optuna(each, twin, lambda m: (_error(m, observed), 0), seed, calls)
            for each in ("TPE", "CMA-ES")
        ),
        _plain_least_squares(twin, observed, seed, calls),
    ]
    return [(point, calls) for point in points]


def fit_rows(seeds: range, earlier: str | None, parallel: Parallel) -> Iterator[Line]:
    for name, twin in TWINS.items():
        methods = list(zip(*parallel(delayed(_fit)(name, seed) for seed in seeds), strict=True))
        if earlier:
            studies = [_fit_keys(twin, seed, 0, stated=False) for seed in seeds]
            methods.append(tuple(_earlier(earlier, name, studies, bool(twin.noise), _calls(methods[0]))))
        observed = [twin.world(seed, 0)[1] for seed in seeds]
        errors = [
            [
                _error(twin.means(point), records)
                for (point, _), records in zip(answers, observed, strict=True)
            ]
            for answers in methods
        ]
        cells = [
            f"{fmean(each):.2f}% ({_calls(answers):.0f})"
            for each, answers in zip(errors, methods, strict=True)
        ]
        yield name, *cells, *[_lead(errors[0], errors[-1])] * bool(earlier)


def _world(name: str, seed: int) -> Sequence[float]:
    """The true tonnage over that asked for, of a fleet sized across fits, and of one sized on the best fit."""
    twin, tonnes = TWINS[name], WORLDS[name]
    truth = twin.world(seed, 5)[0]
    wanted = tonnes({**truth, "fleet": TRUE_FLEET})
    fit, _ = _conduct(twin, _fit_keys(twin, seed, 5))

    def model(point: Point, its_seed: int) -> dict[str, float]:
        mean = tonnes({**fit.sample.parameters, **point})
        return {"cost": point["fleet"], "tonnes": mean * luck(its_seed).gauss(1, 0.01)}

    objective = {"minimize": "cost", "subject_to": f"p10(tonnes) >= {wanted}"}
    keys = {
        "method": "optimize",
        "vary": {"fleet": {"low": 10, "high": 200}},
        "objective": objective,
        "trials": 24,
    }
    sized = [
        _conduct(model, keys | {"seed": seed, "across_fits": across}, fits=tuple(fit.fits))[0]
        for across in (True, False)
    ]
    return [
        math.nan if each.shortfall else tonnes({**truth, **each.sample.parameters}) / wanted for each in sized
    ]


def world_rows(seeds: range, parallel: Parallel) -> Iterator[Line]:
    for name in WORLDS:
        found = np.array(parallel(delayed(_world)(name, seed) for seed in seeds)).T
        yield (
            name,
            *chain.from_iterable((str((each >= 1).sum()), f"{median(each) - 1:.1%}") for each in found),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=["ranges", "sizing", "worlds", "fits"], help="one table alone")
    parser.add_argument("--seeds", type=int, default=20, help="studies of each problem")
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--earlier", help="the Python that has the first release")
    parser.add_argument("--jobs", type=int, default=2, help="processes")
    options = parser.parse_args()
    seeds, earlier = range(options.first_seed, options.first_seed + options.seeds), options.earlier
    others = ["TPE", "CMA-ES", "least_squares", *["First release", "railstudy less it"] * bool(earlier)]
    with Parallel(options.jobs) as parallel:
        tables = {
            "ranges": (
                [
                    "Held the truth, narrowest width",
                    *(f"{each}% error" for each in ERRORS_PERCENT),
                    "5%, not stated",
                ],
                range_rows(seeds, parallel),
            ),
            "sizing": (
                [
                    "Problem",
                    "Method",
                    "Calls",
                    "Answered",
                    "Truly feasible",
                    "Their mean regret",
                    "Worst",
                    "railstudy's less theirs",
                ],
                sizing_rows(seeds, earlier, parallel),
            ),
            "worlds": (
                ["Calibration", "Worlds met across fits", "To spare", "Met by the best fit", "To spare"],
                world_rows(seeds, parallel),
            ),
            "fits": (
                ["True error of the fit (calls)", "railstudy", *others],
                fit_rows(seeds, earlier, parallel),
            ),
        }
        for part, (header, rows) in tables.items():
            if options.part in (None, part):
                print_table(header, rows)


if __name__ == "__main__":
    main()
