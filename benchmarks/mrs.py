"""Calibrates the bundled mrs-2004, and sets every cell of its experiments beside Fioroni's (2008).

python -m benchmarks.mrs [--only calibration|experiments|length|known] [--seeds 1] [--jobs 2]
"""

import argparse
import json
import tomllib
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from joblib import Parallel, delayed

import railstudy
from benchmarks.markdown import Line, print_table
from benchmarks.mrs_runs import Figures, mean, run_study
from railstudy.studies.cases.bundled import EXAMPLES
from tests.studies.known_weights import WEIGHTS, errors_on_new_seeds

CASE = EXAMPLES / "mrs-2004"
KNOWN_WEIGHTS = ((127, 209, 143, 999), (600, 5, 20, 30), (5, 400, 30, 10), (10, 10, 900, 300))
"""Loading, travel, demand and queue: the thesis's, then sets in which each of the others leads."""
THESIS = Path(__file__).with_name("fioroni_2008.csv")
"""Tonnes a day by client, from the thesis's tables 6.1 to 6.3 and 7.2 to 7.5. The first row is its calibrated model."""
THESIS_ERROR_PERCENT = {"weighted": 3.6, "random": 12.1, "assignment": 4.5}
VERDICTS = ("agree", "unclear", "opposite")
SLOW = "slow_runs.factor"


def calibration_lines(folder: Path, seeds: int, jobs: int) -> Iterator[Line]:
    """The demo, and the same search with the slow runs left as assumed."""
    study = tomllib.loads((CASE / "calibrate.toml").read_text(encoding="utf-8"))
    study["targets"] = str(CASE / study["targets"])
    for seed in range(1, seeds + 1):
        for name, varied in (
            ("The weights alone", WEIGHTS),
            ("The weights and the slow runs", study["vary"]),
        ):
            out = folder / f"{seed}-{len(varied)}"
            vary = {path: study["vary"][path] for path in varied}
            yield name, str(seed), *_fit_cells(_run(study | {"vary": vary, "seed": seed}, out, jobs))


def _fit_cells(fit: Figures) -> Line:
    errors = [
        mean(each, f"error.{kind}_percent") for kind in ("mean", "worst") for each in (fit["today"], fit)
    ]
    slow = ""
    if SLOW in fit["ranges"]:
        low, high = fit["ranges"][SLOW]["values"]
        slow = f"{fit['parameters'][SLOW]:.1f} ({low:.1f} to {high:.1f})"
    return *(f"{each:.1f}%" for each in errors), slow


def known_weight_lines(jobs: int) -> Iterator[Line]:
    errors = Parallel(jobs)(
        delayed(errors_on_new_seeds)(known, 80, replications=100) for known in KNOWN_WEIGHTS
    )
    for known, each in zip(KNOWN_WEIGHTS, errors, strict=True):
        yield ", ".join(map(str, known)), f"{each.mean():.1%}", f"{each.max():.1%}"


def change(result: Figures, scenario: str, metric: str) -> tuple[float, float]:
    """The paired difference from the base, and its 95% half-width, as shares of the base."""
    difference, base = result["scenarios"][scenario]["differences"][metric], mean(result, metric)
    return difference["mean"] / base, difference["half_width"] / base


def verdict(ours: float, margin: float, theirs: float) -> str:
    """The thesis gives no intervals, so its sign is taken as printed, however small the change."""
    if abs(ours) <= margin or not theirs:
        return "unclear"
    return "agree" if ours * theirs > 0 else "opposite"


def cells(thesis: pd.DataFrame, results: dict[str, Figures]) -> pd.DataFrame:
    """One row for each scenario and client."""
    rows = []
    for (study, scenario), changes in (thesis.iloc[1:] / thesis.iloc[0] - 1).iterrows():
        for client, theirs in changes.items():
            ours, margin = change(results[study], scenario, f"tonnes_per_day.client.{client}")
            rows.append((scenario, client, ours, margin, theirs, verdict(ours, margin, theirs)))
    return pd.DataFrame(rows, columns=["scenario", "client", "ours", "margin", "theirs", "verdict"])


def count_lines(found: pd.DataFrame) -> Iterator[Line]:
    large = "Those that the thesis moves by over 2%", found[found.theirs.abs() > 0.02]
    for name, group in (*found.groupby("client", sort=False), ("All", found), large):
        yield name, *(str((group.verdict == each).sum()) for each in VERDICTS)


def print_experiments(folder: Path, jobs: int) -> None:
    thesis = pd.read_csv(THESIS, index_col=["study", "scenario"])
    studies = thesis.index[1:].unique("study")
    results = {study: run_study(folder, f"mrs-2004/{study}", "--jobs", jobs)[0] for study in studies}
    found = cells(thesis, results)
    print_table(("Client", *map(str.capitalize, VERDICTS)), count_lines(found))
    print_table(
        ("Scenario", "Client", "Change in tonnage", "Thesis", "Direction"),
        (
            (
                row.scenario,
                row.client,
                f"{row.ours:+.1%} ± {row.margin:.1%}",
                f"{row.theirs:+.1%}",
                row.verdict,
            )
            for row in found.itertuples()
        ),
    )
    policies = {"weighted": results["routing-policies"], **results["routing-policies"]["scenarios"]}
    print_table(
        ("Routing", "Mean error", "Thesis"),
        (
            (name, f"{mean(policies[name], 'error.mean_percent'):.1f}%", f"{theirs}%")
            for name, theirs in THESIS_ERROR_PERCENT.items()
        ),
    )


def length_lines(folder: Path, jobs: int) -> Iterator[Line]:
    """What holds back export trains of 130%, by changing the assumed sidings and port times."""
    study = tomllib.loads((CASE / "train-length.toml").read_text(encoding="utf-8"))
    long = study["scenarios"]["wagons_130"]
    fixed_parts = {"terminals.guaiba.minutes.times": 1.3, "terminals.sepetiba.minutes.times": 1.3}
    scenarios = {
        "As bundled": long,
        "Every siding 2,000 m": long | {"yards.*.siding_m": 2000},
        "The ports' fixed times 30% longer": long | fixed_parts,
        "The ports' fixed times and times per wagon 30% longer": long
        | fixed_parts
        | {f"terminals.{port}.minutes_per_wagon.times": 1.3 for port in ("guaiba", "sepetiba")},
    }
    result = _run(study | {"scenarios": scenarios}, folder / "length", jobs)
    waits = ("wait_hours_per_day.meet", "wait_hours_per_day.terminal")
    yield "Today's trains", "", "", *(f"{mean(result, each):.0f}" for each in waits)
    for name, figures in result["scenarios"].items():
        changes = (change(result, name, f"tonnes_per_day.client.{each}") for each in ("export_ore", "csn"))
        yield (
            name,
            *(f"{ours:+.1%} ± {margin:.1%}" for ours, margin in changes),
            *(f"{mean(figures, each):.0f}" for each in waits),
        )


def _run(study: Figures, out: Path, jobs: int) -> Figures:
    railstudy.run(study | {"data": str(CASE), "track": False}, out=out, jobs=jobs)
    return json.loads((out / "result.json").read_text(encoding="utf-8"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("calibration", "experiments", "length", "known"))
    parser.add_argument("--seeds", type=int, default=1, help="calibrations, each from its own root seed")
    parser.add_argument("--jobs", type=int, default=2, help="processes")
    given = parser.parse_args()
    with TemporaryDirectory() as scratch:
        if given.only in (None, "calibration"):
            print_table(
                (
                    "Varied",
                    "Seed",
                    "Mean error before",
                    "After",
                    "Worst client's before",
                    "After",
                    "Slow-run factor (95% range)",
                ),
                calibration_lines(Path(scratch), given.seeds, given.jobs),
            )
        if given.only in (None, "experiments"):
            print_experiments(Path(scratch), given.jobs)
        if given.only in (None, "length"):
            print_table(
                ("Trains of 130%", "Export ore", "CSN", "Waiting for meets, h a day", "For terminals"),
                length_lines(Path(scratch), given.jobs),
            )
    if given.only in (None, "known"):
        print_table(("Known weights", "Mean error", "Worst mine's"), known_weight_lines(given.jobs))


if __name__ == "__main__":
    main()
