"""Commands on a file alone, which need no config and keep nothing: read, forecast."""

import inspect
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from adapters.formats.spreadsheet.keys import FileKeys
from nowcasting.errors import InputError
from service.commands.common import DEFAULT_CONFIG, ConfigOption, FormatOption, horizon_of
from service.output.terminal import Format, print_rows, progress_bar, remark

if TYPE_CHECKING:
    from adapters.formats.spreadsheet.options import ReadOptions

app = typer.Typer()

FileArgument = Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV, xls or xlsx.")]
SelectOption = Annotated[str | None, typer.Option("--select", help="One series, by its heading.")]


def _flag(key: str, annotation: Any) -> inspect.Parameter:
    held, meaning, *_ = get_args(annotation)
    # Choices are taken as text, so that `ReadOptions` alone refuses a wrong one.
    plain = held if int in get_args(held) else str | None
    flag = Annotated[plain, typer.Option(f"--{key.replace('_', '-')}", help=meaning)]  # type: ignore[valid-type]
    return inspect.Parameter(key, _EITHER_WAY, default=None, annotation=flag)


_EITHER_WAY = inspect.Parameter.POSITIONAL_OR_KEYWORD
_LAST_FLAGS = ("stamp_zone", "every_model", "chart")  # so that released arguments keep their places
FLAGS = {key: _flag(key, each) for key, each in FileKeys.__annotations__.items()}


def read_options(**flags: str | int | None) -> "ReadOptions":
    from pydantic import ValidationError

    from adapters.formats.spreadsheet.options import ReadOptions

    try:
        return ReadOptions.model_validate(flags)
    except ValidationError as error:
        first = error.errors()[0]
        flag = str(first["loc"][0]).replace("_", "-")
        raise InputError(f"--{flag}: {first['msg'].removeprefix('Value error, ')}") from None


def with_file_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Offers a flag for each file option in place of the command's argument `options`."""
    offered: list[inspect.Parameter] = []
    for name, each in inspect.signature(command).parameters.items():
        offered += FLAGS.values() if name == "options" else [each.replace(kind=_EITHER_WAY)]
    signature = inspect.Signature(sorted(offered, key=lambda each: each.name in _LAST_FLAGS))

    @wraps(command)
    def run(*args: Any, **kwargs: Any) -> None:
        given = signature.bind(*args, **kwargs).arguments
        options = read_options(**{key: given.pop(key, None) for key in FLAGS})
        command(**given, options=options)

    run.__signature__ = signature  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in offered}
    return run


@app.command()
@with_file_flags
def read(
    file: FileArgument,
    select: SelectOption = None,
    *,
    options: "ReadOptions",
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
    frequency: Annotated[
        str | None, typer.Option(help="Only this frequency, and not each series' finest.")
    ] = None,
) -> None:
    """Show how a file is understood."""
    from adapters.errors import SourceError
    from adapters.formats.spreadsheet.reader import pick, read_series
    from adapters.transport.client import read_file
    from nowcasting.data.periods import FREQUENCIES
    from nowcasting.naming import look_up
    from service.output.file_summary import print_reading

    if frequency is not None:
        look_up(frequency, FREQUENCIES, "frequency", "--frequency")
    try:
        found = read_series(read_file(file), options, frequency)
        names = list(found) if select is None else [pick(found, select)]
    except SourceError as error:
        raise InputError(str(error)) from error
    if select is None and found.problems:
        problems = "\n".join(list(found.problems.values())[:10])
        raise InputError(f"{problems}\nThe other series can be read with --select.")
    print_reading(file.name, {name: found[name] for name in names}, found.notes, format, select)


@app.command()
@with_file_flags
def forecast(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="A kind of monitor.")],
    file: FileArgument,
    select: Annotated[str | None, typer.Option(help="The main input's heading.")] = None,
    inputs: Annotated[
        list[str] | None,
        typer.Option("--input", metavar="ROLE=HEADING", help="Another input. May be repeated."),
    ] = None,
    economy: Annotated[str | None, typer.Option(help="A code, such as us or de.")] = None,
    chronology: Annotated[str | None, typer.Option(help="gdp, a code, or a CSV.")] = None,
    crises: Annotated[str | None, typer.Option(help="For housing: tw, jp, us, or a CSV.")] = None,
    frequency: Annotated[str | None, typer.Option(help="If lower than the file's.")] = None,
    models: Annotated[list[str] | None, typer.Option("--model", help="May be repeated.")] = None,
    horizons: Annotated[
        list[str] | None, typer.Option("--horizon", metavar="N|now", help="Likewise.")
    ] = None,
    *,
    options: "ReadOptions",
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
    invert: Annotated[
        bool, typer.Option("--invert", help="The main input rises in recessions.")
    ] = False,
    measures: Annotated[
        list[str] | None,
        typer.Option(
            "--measure",
            metavar="[ROLE=]MEASURE",
            help="What the main input's values are, or a role's: level, year-on-year, "
            "period-on-period, annualised, last-year-100 or last-period-100.",
        ),
    ] = None,
    every_model: Annotated[
        bool, typer.Option("--all", help="After the answer, every model's numbers.")
    ] = False,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save its chart: png, svg, pdf or html.")
    ] = None,
) -> None:
    """Forecast from a file's last period. Needs no config, and keeps nothing."""
    from service.commands.answer import CHART_SUFFIXES, print_answer
    from service.commands.one_off import forecast_from_file, with_intervals
    from storage.forecasts import COLUMNS

    if chart and chart.suffix not in CHART_SUFFIXES:
        raise InputError(f"--chart: end the name in one of {', '.join(CHART_SUFFIXES)}")
    # Whoever names several models wants to compare them.
    every_model = every_model or len(models or ()) > 1 or format is not Format.table
    monitor = {
        "economy": economy,
        "chronology": chronology,
        "crises": crises,
        "frequency": frequency,
        "models": models,
        "horizons": [horizon_of(each) for each in horizons] if horizons else None,
    }
    given = {key: value for key, value in monitor.items() if value is not None}
    with progress_bar("Forecasting") as progress:
        rows, marks, outlook, remarks = forecast_from_file(
            kind,
            file,
            options,
            select,
            inputs or [],
            given,
            progress,
            invert,
            measures or [],
            every_model,
            chart,
        )
    if format is not Format.table:
        print_rows(COLUMNS, rows, format)
    else:
        print_answer(outlook)
        if every_model:
            print()
            print_rows(*with_intervals(rows, marks))
        elif (count := len({row.model for row in rows})) > 1:
            remarks.append(f"--all shows each of the {count} models.")
    sys.stdout.flush()
    for line in remarks:
        remark(line)
