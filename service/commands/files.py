"""Commands on a file alone, with no config and no database."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nowcasting.errors import InputError
from service.commands.common import DEFAULT_CONFIG, ConfigOption, FormatOption
from service.output.terminal import Format, print_rows, remark

if TYPE_CHECKING:
    from adapters.formats.spreadsheet.options import ReadOptions

app = typer.Typer()

FileArgument = Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV, xls or xlsx.")]
SelectOption = Annotated[str | None, typer.Option("--select", help="One series, by its heading.")]
EncodingOption = Annotated[str | None, typer.Option("--encoding", help="Such as big5 or cp932.")]
SeparatorOption = Annotated[
    str | None, typer.Option("--separator", help="One character, tab or space.")
]
SheetOption = Annotated[str | None, typer.Option("--sheet", help="A workbook's sheet, by name.")]
TableOption = Annotated[
    int | None, typer.Option("--table", help="Of tables one under another, which: 1, 2 ...")
]
DecimalOption = Annotated[str | None, typer.Option("--decimal", help="The decimal mark: . or ,")]
DateOrderOption = Annotated[str | None, typer.Option("--date-order", help="dmy, mdy or ymd.")]
CalendarOption = Annotated[
    str | None, typer.Option("--calendar", help="Of two-digit years: western or roc.")
]
DuplicatesOption = Annotated[
    str | None, typer.Option("--duplicates", help="Of two values for a period, keep first or last.")
]


def read_options(**flags: str | int | None) -> "ReadOptions":
    from pydantic import ValidationError

    from adapters.formats.spreadsheet.options import ReadOptions

    try:
        return ReadOptions.model_validate(flags)
    except ValidationError as error:
        first = error.errors()[0]
        flag = str(first["loc"][0]).replace("_", "-")
        raise InputError(f"--{flag}: {first['msg'].removeprefix('Value error, ')}") from None


@app.command()
def read(
    file: FileArgument,
    select: SelectOption = None,
    encoding: EncodingOption = None,
    separator: SeparatorOption = None,
    sheet: SheetOption = None,
    table: TableOption = None,
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
    calendar: CalendarOption = None,
    duplicates: DuplicatesOption = None,
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Show how a file is understood."""
    from adapters.errors import SourceError
    from adapters.formats.spreadsheet.reader import pick, read_series
    from adapters.transport.client import read_file

    options = read_options(
        encoding=encoding,
        separator=separator,
        sheet=sheet,
        table=table,
        decimal=decimal,
        date_order=date_order,
        calendar=calendar,
        duplicates=duplicates,
    )
    try:
        found = read_series(read_file(file), options)
        names = list(found) if select is None else [pick(found, select)]
    except SourceError as error:
        raise InputError(str(error)) from error
    if select is None and found.problems:
        problems = "\n".join(list(found.problems.values())[:10])
        raise InputError(f"{problems}\nThe other series can be read with --select.")
    series = {name: found[name].to_series() for name in names}
    rows = (
        (name, period, value)
        for name, values in series.items()
        for period, value in zip(values.index.astype(str), values.tolist(), strict=True)
    )
    print_rows(("series", "period", "value"), rows, format)
    remark(f"{file.name}: {'; '.join(found.notes)}.")
    for name, values in series.items():
        span = f"{values.index[0]} to {values.index[-1]}"
        remark(f"{name}: {found[name].frequency}, {span}, {len(values):,} values")
