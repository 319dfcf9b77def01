"""Commands that only read: observations, forecasts, status."""

from typing import Annotated

import typer

from service.commands.common import (
    DEFAULT_CONFIG,
    AsOfOption,
    ConfigOption,
    FormatOption,
    as_of_time,
    opened,
)
from service.output.terminal import Format, print_rows, remark

app = typer.Typer()


@app.command()
def observations(
    series: Annotated[str, typer.Argument(metavar="SERIES")],
    every: Annotated[bool, typer.Option("--all", help="Every print and revision.")] = False,
    as_of: AsOfOption = None,
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """A series as it is known now, or was then."""
    from jobs.plan.lookups import known_values

    with opened(config) as context, context.database.read() as connection:
        when = as_of_time(as_of) or context.now()
        columns, rows = known_values(connection, context.plan, series, when, every)
    print_rows(columns, rows, format)
    if not rows:
        remark(f"No vintage of '{series}' is stored for that time.")


@app.command()
def forecasts(
    monitor: Annotated[str | None, typer.Option()] = None,
    model: Annotated[str | None, typer.Option()] = None,
    variable: Annotated[str | None, typer.Option()] = None,
    horizon: Annotated[int | None, typer.Option()] = None,
    mode: Annotated[str | None, typer.Option(help="live, vintage, revised or external.")] = None,
    as_of: AsOfOption = None,
    every: Annotated[bool, typer.Option("--all", help="Every issue, not the latest.")] = False,
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Each model's latest issue, now or as of a time; with --all, every vintage."""
    from jobs.plan.lookups import check_selection
    from service.output.marks import Marks, signals_in_phase
    from service.output.wording import remark_on_crises
    from storage import forecasts as stored

    selection = stored.Selection(monitor, model, mode, variable, horizon, as_of=as_of_time(as_of))
    with opened(config) as context, context.database.read() as connection:
        check_selection(connection, context.plan, selection)
        if every and format is not Format.table:
            print_rows(stored.COLUMNS, stored.all_rows(connection, selection), format)
            return
        if every:
            issued = list(stored.all_rows(connection, selection))
            marks = Marks(stored.all_runs(connection, selection))
            print_rows(*marks.noted(stored.COLUMNS, issued, issued))
            return
        standing = stored.standings(connection, selection)
        rows = stored.rows_of(connection, standing, selection)
        marks = Marks.of(connection, standing)
        if format is Format.table:
            shown = signals_in_phase(rows)
            print_rows(*marks.noted(stored.COLUMNS, shown, shown))
        else:
            print_rows(stored.COLUMNS, rows, format)
        remark_on_crises(connection, standing)
        marks.remark_on(rows)
    if not standing:
        remark("No forecast is stored for that; `nowcastd run` and `nowcastd replay` make them.")
    for each in standing:
        if each.failure is not None:
            state = "is stale" if each.good else "has no forecast"
            remark(f"warning: {each.monitor} {each.model} {state}: {each.failure.error}")


@app.command()
def status(format: FormatOption = Format.table, config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Freshness of each series, and how each source, model, rule and channel stands."""
    from jobs.status import read_status
    from service.output.status_rows import COLUMNS, status_rows

    with opened(config) as context, context.database.read() as connection:
        found = read_status(connection, context.plan, context.now())
    print_rows(COLUMNS, status_rows(found), format)
