"""Imports ANTT's MRS files, then calibrates, validates and sizes the case.

python -m benchmarks.antt [--data FOLDER] [--seed 1] [--trials N] [--no-size]
"""

import argparse
import csv
import tomllib
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from benchmarks.markdown import Line, print_table
from benchmarks.mrs_runs import Figures, command, mean, run_study, seconds_for_319_days
from tests.shared_data import DATA

TERMINAL = "tonnes_per_day.terminal."


def table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def targets(study: Path) -> dict[str, float]:
    return dict(tomllib.loads(study.read_text(encoding="utf-8"))["targets"])


def route_lines(case: Path) -> Iterator[Line]:
    routes = table(case / "checks" / "route_lengths.csv")
    for label, links in (("all", ("yes", "no")), ("with no added link", ("no",))):
        gaps = [
            abs(float(row["route_km"]) - float(row["recorded_km"]))
            for row in routes
            if row["uses_added_link"] in links
        ]
        yield (
            f"Largest gap to the recorded length, {len(gaps)} routes ({label})",
            f"{max(gaps):.3f} km",
            "0.1 km",
        )


def calibration_lines(fit: Figures, seconds: float) -> Iterator[Line]:
    yield f"Calibration, {fit['trials']} trials", f"{seconds:.0f} s", "300 s"
    yield "Mean error on fresh seeds", f"{mean(fit, 'error.mean_percent'):.2f}%", "3.6%"
    yield "Worst error", f"{mean(fit, 'error.worst_percent'):.2f}%", ""


def later_errors(case: Path, validation: Figures) -> Iterator[Line]:
    """By mine, and by mine and port."""
    earlier, later = targets(case / "calibrate.toml"), targets(case / "validate.toml")
    mines = {
        TERMINAL + row["terminal"] for row in table(case / "terminals.csv") if row["operation"] == "load"
    }
    scenarios = validation["scenarios"]
    forecasts = {
        "Repeating the earlier months": earlier,
        "Calibrated, with the earlier months' plan": {name: mean(validation, name) for name in later},
        "Calibrated, with the later months' own plan": {
            name: mean(scenarios["own_plan"], name) for name in later
        },
        "Random routing": {name: mean(scenarios["random_routing"], name) for name in later},
    }
    for label, forecast in forecasts.items():
        errors = {name: abs(forecast[name] / observed - 1) for name, observed in later.items()}
        yield (
            label,
            f"{fmean(errors[name] for name in errors if name in mines):.1%}",
            f"{fmean(errors.values()):.1%}",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "antt")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--trials", type=int, help="fewer than the studies' own, for a quick look")
    parser.add_argument("--no-size", action="store_true")
    given = parser.parse_args()
    data = given.data.resolve()
    search = ["--set", f"seed={given.seed}", *(["--set", f"trials={given.trials}"] if given.trials else [])]
    with TemporaryDirectory() as scratch:
        folder, case = Path(scratch), Path(scratch) / "case"
        files = [data / "DR2025-MRS.xlsx", *sorted(data.glob("producao_origem_destino_*.csv"))]
        command(folder, "import", "antt", *files, "--links", data / "mrs_links.csv", "--to", case)
        fit, seconds = run_study(folder, case / "calibrate.toml", "--out", "fit", *search)
        lines = [*route_lines(case), *calibration_lines(fit, seconds)]
        lines.append(("319 days, once", f"{seconds_for_319_days(case, fit['parameters']):.2f} s", "1 s"))
        if not given.no_size:
            sized, seconds = run_study(folder, case / "size.toml", "--with", "fit", *search)
            lines.append((f"Sizing, {sized['trials']} trials", f"{seconds:.0f} s", "600 s"))
        print_table(("Imported MRS network", "Measured", "Target"), lines)
        validation, _ = run_study(folder, case / "validate.toml", "--with", "fit")
        print_table(
            ("Mean error in September to December", "Mines", "Mines and ports"),
            later_errors(case, validation),
        )


if __name__ == "__main__":
    main()
