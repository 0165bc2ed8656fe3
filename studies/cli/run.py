"""`railstudy run` and `railstudy check`."""

import os
import sys
import time
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railstudy.studies.cli.terminal import Exit, complain, say

if TYPE_CHECKING:
    from railstudy.studies.reports.run import Summary

StudyArgument = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, a bundled name, or an earlier run to repeat.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a parameter or a top-level key. May be repeated."
    ),
]
WithOption = Annotated[
    str | None,
    typer.Option(
        "--with", metavar="RUN", help="Start from the values that another run chose: its id or folder."
    ),
]
_EXITS = {
    "complete": Exit.SUCCESS,
    "infeasible": Exit.NO_ANSWER,
    "failed": Exit.NO_ANSWER,
    "interrupted": Exit.INTERRUPTED,
}


def run(
    study: StudyArgument,
    assignments: SetOption = None,
    with_run: WithOption = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Cores to use. Unless set, all.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The output folder. Unless set, a new one in results/.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue the run in --out, or add trials to it.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print only the result, as JSON.")] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="A name to find the run by.")] = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="A note to keep with the run.")] = None,
) -> None:
    """Run a study, and write its result and report."""
    started = time.perf_counter()
    from railstudy.calib.tracking.connection import Connection

    stdout = sys.stdout

    def announce(summary: "Summary") -> None:
        if not as_json:
            with redirect_stdout(stdout):
                show_answer(summary)

    # MLflow loads in its own process while this one imports the rest. A user's prints stay clear of --json.
    is_untracked = "track=false" in (assignments or [])
    with Connection(eager=not is_untracked) as store, redirect_stdout(sys.stderr):
        from railstudy.studies.cli.closing import show_answer, show_closing
        from railstudy.studies.running.progress import shown_progress
        from railstudy.studies.running.result import to_json
        from railstudy.studies.running.runner import Order, run_study
        from railstudy.studies.spec.study_file import read_assignments

        overrides = read_assignments(assignments or [])
        order = Order(
            study, overrides, with_run, jobs, out, resume, scheduler, name, note, started, announce=announce
        )
        with shown_progress() as progress:
            finished = run_study(order, store, progress)
    result = finished.result
    if as_json:
        print(to_json(result))
    else:
        show_closing(finished)
    for warning in filter(None, [*result.warnings, finished.tracking_warning]):
        say(warning, "yellow", stderr=True)
    if "cause" in result:
        complain(result["cause"])
    if result.status == "interrupted":
        _leave_at_once()
    raise typer.Exit(_EXITS[result.status])


def _leave_at_once() -> None:
    """A thread may still be deep in the model or the compiler, and would hold up or upset an orderly exit."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(Exit.INTERRUPTED)


def check(study: StudyArgument, assignments: SetOption = None, with_run: WithOption = None) -> None:
    """Validate a study and its tables, and run nothing."""
    from railstudy.calib.tracking.connection import Connection
    from railstudy.studies.running.runner import Order
    from railstudy.studies.spec.study_file import read_assignments

    with Connection(eager=False) as store:
        checked = Order(study, read_assignments(assignments or []), with_run).load(store)
    plan, model = checked.plan, checked.model
    counts = {
        "varied parameters": len(model.varied),
        "targets": len(plan.targets) + len(plan.held_out),
        "periods": len(plan.periods),
        "scenarios": len(plan.scenarios),
    }
    if plan.method == "evaluate":
        model.check({})
    if case := model.case():
        counts = {name: len(getattr(case, name)) for name in case.table_types()} | counts
    say(f"{checked.inputs.place} is valid: model {checked.header.model}, method {plan.method}.", "green")
    if any(counts.values()):
        say(", ".join(f"{name}: {count:,}" for name, count in counts.items() if count))
    for warning in (*checked.warnings, *checked.obstacles(), *plan.unused):
        say(warning, "yellow", stderr=True)
