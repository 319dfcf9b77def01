"""Commands that only read: observations, forecasts, status, runs, turns, explain."""

from collections.abc import Iterator
from typing import Annotated, Any

import typer

from nowcasting.errors import InputError
from service.commands.common import (
    DEFAULT_CONFIG,
    AsOfOption,
    ConfigOption,
    FormatOption,
    HorizonOption,
    MonitorArgument,
    as_of_time,
    horizon_of,
    opened,
)
from service.output.terminal import Format, print_rows, progress_bar, remark

app = typer.Typer()

_RUN_TABLE = (
    "id",
    "monitor",
    "model",
    "mode",
    "issued_at",
    "origin",
    "status",
    "seconds",
    "error",
    "superseded",
)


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
    monitor: str | None = None,
    model: str | None = None,
    variable: str | None = None,
    horizon: HorizonOption = None,
    mode: Annotated[str | None, typer.Option(help="live, vintage, revised or external.")] = None,
    as_of: AsOfOption = None,
    every: Annotated[bool, typer.Option("--all", help="Every issue, not the latest.")] = False,
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Each model's latest issue, now or as of a time; with --all, every vintage."""
    from jobs.plan.lookups import check_selection
    from service.output.marks import Marks, remark_on_crises, signals_in_phase
    from storage import forecasts as stored

    ahead = None if horizon is None else horizon_of(horizon)
    selection = stored.Selection(monitor, model, mode, variable, ahead, as_of=as_of_time(as_of))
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


@app.command()
def runs(
    run_id: Annotated[int | None, typer.Argument(metavar="[ID]", min=1, max=2**31 - 1)] = None,
    monitor: str | None = None,
    model: str | None = None,
    mode: str | None = None,
    as_of: AsOfOption = None,
    every: Annotated[bool, typer.Option("--all", help="Every run, not the latest.")] = False,
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Each model's latest run; with an ID, that run's parameters and diagnostics."""
    from jobs.plan.lookups import check_selection
    from storage import forecasts as stored

    selection = stored.Selection(monitor, model, mode, as_of=as_of_time(as_of))
    with opened(config) as context, context.database.read() as connection:
        check_selection(connection, context.plan, selection)
        if run_id is not None:
            found = stored.runs_by_id(connection, [run_id])
        elif every:
            found = stored.all_runs(connection, selection)
        else:
            found = stored.latest_runs(connection, selection)
    if run_id is not None and not found:
        raise InputError(f"there is no run {run_id}; `nowcastd runs --all` lists them")
    if format is not Format.table:
        print_rows(stored.RUN_COLUMNS, found, format)
    elif run_id is None:
        print_rows(_RUN_TABLE, [[getattr(run, name) for name in _RUN_TABLE] for run in found])
    else:
        print_rows(("key", "value"), _flattened("", found[0]._asdict()))


def _flattened(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flattened(f"{key}.{name}" if key else name, item)
    else:
        items = value if isinstance(value, list) else [value]
        words = [f"{item:.6g}" if isinstance(item, float) else str(item) for item in items]
        yield key, None if value is None else ", ".join(words)


@app.command()
def turns(
    monitor: MonitorArgument,
    model: str | None = None,
    mode: str | None = None,
    as_of: AsOfOption = None,
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Peaks and troughs dated from the stored recession probabilities, as each was first issued."""
    from jobs.turns import COLUMNS, dated_turns
    from storage.forecasts import Selection

    selection = Selection(monitor, model, mode, as_of=as_of_time(as_of))
    with opened(config) as context, context.database.read() as connection:
        rows = dated_turns(connection, context.plan, selection)
    print_rows(COLUMNS, rows, format)
    if not rows:
        remark("No stored probability crosses 0.5; `nowcastd replay` fills in the past.")


@app.command()
def explain(
    monitor: MonitorArgument,
    model: Annotated[str | None, typer.Option(help="Default: the ensemble.")] = None,
    variable: str | None = None,
    horizon: HorizonOption = None,
    statistic: Annotated[str | None, typer.Option(help="Default: probability or mean.")] = None,
    mode: str | None = None,
    as_of: AsOfOption = None,
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Split the change since the last issue into releases, revisions and re-estimation."""
    from jobs import explain as job
    from service.output.move_table import move_table, news_table
    from storage.forecasts import Selection

    ahead = None if horizon is None else horizon_of(horizon)
    asked = Selection(monitor, model, mode, variable, ahead, statistic, as_of=as_of_time(as_of))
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
    columns, rows = news_table(moves)
    if rows:
        print()
        print_rows(columns, rows)
