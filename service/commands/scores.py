"""Scoring forecasts, and exchanging them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from nowcasting.errors import InputError
from service.commands.common import (
    DEFAULT_CONFIG,
    AsOfOption,
    ConfigOption,
    FormatOption,
    MonitorArgument,
    as_of_time,
    is_default,
    opened,
)
from service.output.formats import write_csv
from service.output.score_rows import print_evaluation
from service.output.terminal import Format, print_rows, remark

if TYPE_CHECKING:
    from nowcasting.evaluation import Question

app = typer.Typer()

IssueOption = Annotated[
    Literal["first", "last"], typer.Option(help="Which of several issues from one origin counts.")
]


@app.command()
def evaluate(
    monitor: MonitorArgument,
    start: Annotated[
        str | None, typer.Option("--from", metavar="PERIOD", help="The first target period.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="PERIOD", help="The last target period.")
    ] = None,
    mode: Annotated[str | None, typer.Option(help="live, vintage, revised or external.")] = None,
    truth: Annotated[
        Literal["first", "latest"],
        typer.Option(help="Outcomes as first published, or as now. For gdp, first unless given."),
    ] = "latest",
    model: Annotated[list[str] | None, typer.Option(help="May be repeated.")] = None,
    variable: str | None = None,
    horizon: Annotated[list[int] | None, typer.Option(help="May be repeated.")] = None,
    against: Annotated[
        str | None, typer.Option(metavar="MODEL", help="Default: the kind's benchmark.")
    ] = None,
    loss: Annotated[
        Literal["squared", "absolute", "log", "pinball", "crps"],
        typer.Option(help="For the Diebold-Mariano test."),
    ] = "squared",
    issue: IssueOption = "first",
    threshold: Annotated[float, typer.Option(help="A probability above it is a call.")] = 0.5,
    turns: Annotated[bool, typer.Option("--turns", help="Calls and false alarms.")] = False,
    calibration: Annotated[
        bool, typer.Option("--calibration", help="Probabilities against frequencies.")
    ] = False,
    pit: Annotated[bool, typer.Option("--pit", help="The PIT and its band.")] = False,
    quantiles: Annotated[bool, typer.Option("--quantiles", help="Scores by level.")] = False,
    as_of: AsOfOption = None,
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
    by: Annotated[
        Literal["horizon", "days"] | None,
        typer.Option(help="Days are before the release. Default: horizon; for gdp, days."),
    ] = None,
    days: Annotated[
        list[int] | None,
        typer.Option(help="Score what stood this many days before the release. May be repeated."),
    ] = None,
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="PERIOD", help="Leave out a year or other period. May be repeated."),
    ] = None,
    first_prints: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Release days, in columns period, released and value."),
    ] = None,
    alerts: Annotated[
        bool, typer.Option("--alerts", help="Each rule's catches, misses and false alarms.")
    ] = False,
    invocation: typer.Context = None,  # type: ignore[assignment]
) -> None:
    """Score the stored forecasts against what happened, by horizon or days before the release."""
    from jobs import evaluate as job

    flags = {"turns": turns, "calibration": calibration, "pit": pit, "quantiles": quantiles}
    flags["alerts"] = alerts
    table, *others = [name for name, wanted in flags.items() if wanted] or ["scores"]
    if others:
        raise InputError(f"--{table} and --{others[0]} are different tables; ask for one at a time")
    question = job.Question(
        start=start,
        end=end,
        mode=mode,
        truth=None if is_default(invocation, "truth") else truth,
        models=tuple(model or ()),
        variable=variable,
        horizons=tuple(horizon or ()),
        against=against,
        loss=loss,
        issue=issue,
        threshold=threshold,
        as_of=as_of_time(as_of),
        by=by or ("horizon" if turns else None),
        days=tuple(days or ()),
        without=tuple(without or ()),
    )
    if alerts:
        _print_alert_scores(config, monitor, question, format)
        return
    with opened(config) as context:
        evaluation = job.evaluate(context, monitor, question, first_prints)
    rows = getattr(evaluation, table)
    print_evaluation(evaluation.columns(table), rows, format)
    for note in evaluation.notes:
        remark(f"note: {note}")
    if evaluation.samples and not rows:
        needs = "probabilities, and a turn or a call" if turns else "quantiles"
        remark(f"note: --{table} needs {'probabilities' if calibration else needs}; there are none")


def _print_alert_scores(config: Path, monitor: str, question: "Question", format: Format) -> None:
    from jobs import evaluate_alerts as job

    if question.days or question.without or question.horizons or question.against:
        raise InputError("--alerts judges each rule as it is written, on every issue in the window")
    with opened(config) as context:
        found = job.evaluate_alerts(context, monitor, question)
    print_rows(job.COLUMNS, found.rows, format)
    if format is Format.table and found.details:
        print()
        print_rows(job.DETAIL_COLUMNS, found.details)
    for note in found.notes:
        remark(f"note: {note}")


@app.command("import-forecasts")
def import_forecasts(
    monitor: MonitorArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="Store the file's one model under this name.")
    ] = None,
    prefix: Annotated[str, typer.Option(help="Put this before each model's name.")] = "",
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Store outside forecasts, to be scored beside ours.

    FILE holds forecast rows, or is a workbook of Chauvet and Piger, the New York Fed, the
    Atlanta Fed's GDPNow or the Survey of Professional Forecasters.
    """
    from jobs import import_forecasts as job

    with opened(config) as context:
        result = job.import_forecasts(context, monitor, file, model, prefix)
    remark(
        f"{monitor}: {result.rows} rows of {', '.join(result.models)}. Issues: {result.added} "
        f"added, {result.corrected} corrected, {result.unchanged} already stored."
    )
    for note in result.notes:
        remark(note)


@app.command()
def export(
    monitor: MonitorArgument,
    output: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Default: MONITOR-export.")
    ] = None,
    issue: IssueOption = "first",
    as_of: AsOfOption = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Write forecasts and outturns for the Bank of England's forecast_evaluation package."""
    from jobs import export as job

    with opened(config) as context:
        result = job.export(context, monitor, as_of_time(as_of), issue)
    folder = output or Path(f"{monitor}-export")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, rows in result.tables.items():
            with (path := folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as out:
                write_csv(job.COLUMNS[name], rows, out)
            remark(f"{path}: {len(rows)} rows")
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; set --output") from None
    for note in result.notes:
        remark(f"note: {note}")
