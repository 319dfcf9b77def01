"""Why a number moved."""

from typing import Annotated

import typer

from service.commands.common import (
    DEFAULT_CONFIG,
    AsOfOption,
    ConfigOption,
    FormatOption,
    MonitorArgument,
    as_of_time,
    opened,
)
from service.output.terminal import Format, print_rows, progress_bar

app = typer.Typer()


@app.command()
def explain(
    monitor: MonitorArgument,
    model: Annotated[str | None, typer.Option(help="Default: the ensemble.")] = None,
    variable: Annotated[str | None, typer.Option()] = None,
    horizon: Annotated[int | None, typer.Option()] = None,
    statistic: Annotated[str | None, typer.Option(help="Default: probability or mean.")] = None,
    mode: Annotated[str | None, typer.Option()] = None,
    as_of: AsOfOption = None,
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Split the change since the last issue into releases, revisions and re-estimation."""
    from jobs import explain as job
    from service.output.move_table import move_table
    from storage.forecasts import Selection

    asked = Selection(monitor, model, mode, variable, horizon, statistic, as_of=as_of_time(as_of))
    with opened(config) as context, progress_bar("Explaining"):
        moves = job.explain(context, asked)
    if format is not Format.table or not moves:
        print_rows(job.COLUMNS, [row for move in moves for row in move.rows()], format)
        return
    first = moves[0]
    print(f"{first.model}, from {first.previous_issued_at:%Y-%m-%d} to {first.issued_at:%Y-%m-%d}")
    for columns, rows in move_table(moves):
        print()
        print_rows(columns, rows)
