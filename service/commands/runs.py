"""What lay behind a forecast: a run's settings, parameters and diagnostics."""

from collections.abc import Iterator
from typing import Annotated, Any

import typer

from nowcasting.errors import InputError
from service.commands.common import (
    DEFAULT_CONFIG,
    AsOfOption,
    ConfigOption,
    FormatOption,
    MonitorArgument,
    as_of_time,
    opened,
)
from service.output.terminal import Format, print_rows, remark

app = typer.Typer()

_SHOWN = (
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
def runs(
    run_id: Annotated[int | None, typer.Argument(metavar="[ID]", min=1, max=2**31 - 1)] = None,
    monitor: Annotated[str | None, typer.Option()] = None,
    model: Annotated[str | None, typer.Option()] = None,
    mode: Annotated[str | None, typer.Option()] = None,
    as_of: AsOfOption = None,
    every: Annotated[bool, typer.Option("--all", help="Every run, not the latest.")] = False,
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Each model's latest run; with an ID, that run's parameters and diagnostics."""
    from jobs.plan.lookups import check_selection
    from storage import forecasts

    selection = forecasts.Selection(monitor, model, mode, as_of=as_of_time(as_of))
    with opened(config) as context, context.database.read() as connection:
        check_selection(connection, context.plan, selection)
        if run_id is not None:
            found = forecasts.runs_by_id(connection, [run_id])
        elif every:
            found = forecasts.all_runs(connection, selection)
        else:
            found = forecasts.latest_runs(connection, selection)
    if run_id is not None and not found:
        raise InputError(f"there is no run {run_id}; `nowcastd runs --all` lists them")
    if format is not Format.table:
        print_rows(forecasts.RUN_COLUMNS, found, format)
    elif run_id is None:
        print_rows(_SHOWN, [[getattr(run, name) for name in _SHOWN] for run in found])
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
    model: Annotated[str | None, typer.Option()] = None,
    mode: Annotated[str | None, typer.Option()] = None,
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
