"""The `nowcastd` command. Commands import what they need when run, so `--help` starts at once."""

import gc
import logging
import os
import sys
from typing import Annotated

import typer

from nowcasting.errors import InputError, NowcastdError, reason_for
from service.commands import alerts, backup, files, queries, report, scores, setup, work
from service.commands.help import GroupedHelp, WholeHelp
from service.output.terminal import remark
from service.runtime.logs import configure_logs

app = typer.Typer(
    help="Pulls economic releases, keeps every vintage, forecasts, and alerts.",
    cls=GroupedHelp,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for commands in (setup, work, files, queries, scores, report, backup):
    app.add_typer(commands.app)
app.add_typer(alerts.app, name="alerts", cls=WholeHelp)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"nowcastd {version('nowcastd')}")
        raise typer.Exit


@app.callback()
def options(
    debug: Annotated[bool, typer.Option("--debug", help="Show tracebacks.")] = False,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Only declares them: `main` takes --debug from anywhere on the line."""


def main(arguments: list[str] | None = None) -> None:
    gc.set_threshold(50_000)  # each search for cycles walks every library that has been imported
    arguments = sys.argv[1:] if arguments is None else arguments
    debug = "--debug" in arguments
    arguments = _config_last([each for each in arguments if each != "--debug"])
    configure_logs(
        as_json=os.environ.get("NOWCASTD_LOG_FORMAT") == "json",
        level=logging.DEBUG if debug else logging.INFO,
    )
    try:
        app(arguments, prog_name="nowcastd")
    except Exception as error:
        if debug:
            raise
        advice = "" if isinstance(error, NowcastdError) else " (--debug shows where)"
        remark(f"error: {reason_for(error)}{advice}")
        sys.exit(2 if isinstance(error, InputError) else 1)


def _config_last(arguments: list[str]) -> list[str]:
    """--config belongs to each command, but people put it before the command too."""
    first = arguments[0] if arguments else ""
    taken = 2 if first in ("--config", "-c") else 1 if first.startswith("--config=") else 0
    return arguments[taken:] + arguments[:taken]
