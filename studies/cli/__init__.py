"""The `railstudy` command. Its modules import their libraries late, so that `--help` answers at once."""

import io
import sys
from typing import Annotated

import typer

from railstudy.faults import InfeasibleError, InputError
from railstudy.studies.cli import app as workbench
from railstudy.studies.cli import cases, fit, import_antt, run, tracked
from railstudy.studies.cli.terminal import Exit, complain
from railstudy.studies.running import own_process


def application() -> typer.Typer:
    """The command with all its subcommands."""
    app = typer.Typer(
        help="Simulation and optimization studies for freight railways. Try: railstudy run mrs-2004/calibrate",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    app.callback()(_options)
    for command in (
        workbench.app,
        run.run,
        run.check,
        cases.examples,
        cases.init,
        fit.fit,
        tracked.runs,
        tracked.compare,
        tracked.ui,
    ):
        app.command()(command)
    importers = typer.Typer(
        help="Turn others' files into a case.", no_args_is_help=True, rich_markup_mode=None
    )
    importers.command("antt")(import_antt.import_antt)
    app.add_typer(importers, name="import")
    return app


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"railstudy {version('railstudy')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Typer hangs the command's own options on a function."""


def main(arguments: list[str] | None = None) -> None:
    """Runs the command, and turns each expected error into a message and an exit code."""
    if arguments is None:
        own_process.take_over()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows pipe may have no "≥".
    try:
        # On Windows typer would take the `*` of `--set "fleets.*.trains=3"` for a pattern of files.
        application()(arguments, prog_name="railstudy", windows_expand_args=False)
    except InputError as error:
        complain(str(error))
        sys.exit(Exit.BAD_INPUT)
    except InfeasibleError as error:
        complain(str(error))
        sys.exit(Exit.NO_ANSWER)
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(Exit.BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(Exit.INTERRUPTED)
