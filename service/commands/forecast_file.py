"""Forecasting from a file, with no config."""

from typing import TYPE_CHECKING, Annotated

import typer

from service.commands import files
from service.commands.common import DEFAULT_CONFIG, ConfigOption, FormatOption
from service.output.terminal import Format, print_rows, progress_bar

if TYPE_CHECKING:
    from adapters.formats.spreadsheet.options import ReadOptions

app = typer.Typer()


@app.command()
@files.with_file_flags
def forecast(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="A kind of monitor.")],
    file: files.FileArgument,
    select: Annotated[str | None, typer.Option(help="The main input's heading.")] = None,
    inputs: Annotated[
        list[str] | None,
        typer.Option("--input", metavar="ROLE=HEADING", help="Another input. May be repeated."),
    ] = None,
    economy: Annotated[str | None, typer.Option(help="tw, jp or us.")] = None,
    chronology: Annotated[str | None, typer.Option(help="tw, jp, us, or a CSV.")] = None,
    crises: Annotated[str | None, typer.Option(help="Likewise, for housing.")] = None,
    frequency: Annotated[str | None, typer.Option(help="If lower than the file's.")] = None,
    models: Annotated[list[str] | None, typer.Option("--model", help="May be repeated.")] = None,
    horizons: Annotated[list[int] | None, typer.Option("--horizon", help="Likewise.")] = None,
    *,
    options: "ReadOptions",
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
    invert: Annotated[
        bool, typer.Option("--invert", help="The main input rises in recessions.")
    ] = False,
) -> None:
    """Forecast from a file's last period. Needs no config, and keeps nothing."""
    from service.commands.one_off import issue_from_file, with_intervals
    from storage.forecasts import COLUMNS

    monitor = {
        "economy": economy,
        "chronology": chronology,
        "crises": crises,
        "frequency": frequency,
        "models": models,
        "horizons": horizons,
    }
    given = {key: value for key, value in monitor.items() if value is not None}
    with progress_bar("Forecasting") as progress:
        rows, marks = issue_from_file(
            kind, file, options, select, inputs or [], given, progress, invert
        )
    if format is Format.table:
        print_rows(*with_intervals(rows, marks))
    else:
        print_rows(COLUMNS, rows, format)
