"""The `report` command."""

from pathlib import Path
from typing import Annotated

import typer

from nowcasting.errors import InputError, NowcastdError
from service.commands.common import DEFAULT_CONFIG, AsOfOption, ConfigOption, opened
from service.output.terminal import remark

app = typer.Typer()


@app.command()
def report(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Else standard output.")
    ] = None,
    as_of: AsOfOption = None,
    send: Annotated[
        bool, typer.Option("--send", help="Mail it now, to the channels under [report].")
    ] = False,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Write the outlook as one self-contained HTML page."""
    from service.http.dashboard.moment import Moment
    from service.http.dashboard.report import report_page, report_values

    if send and (output or as_of):
        raise InputError("--send mails today's report, so takes neither --output nor --as-of")
    if send:
        return _send(config)
    with opened(config) as context:
        values = report_values(context, Moment.parse(as_of, context.now()))
    if not values["headlines"]:
        remark("warning: there is no forecast to report; `nowcastd run` or `replay` makes some")
    if output is None:
        return typer.echo(report_page(values).encode())
    try:
        output.write_text(report_page(values), encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None
    return remark(f"Wrote {output}.")


def _send(config: Path) -> None:
    from service.report import mail_report

    with opened(config) as context:
        if context.plan.report is None:
            raise InputError(f'{config} has no [report]; add one with channels = ["NAME"]')
        if (results := mail_report(context, even_if_early=True)) is None:
            raise NowcastdError("there is no forecast to report; `nowcastd run` makes some")
    raise typer.Exit(int(any(result.error for result in results)))
