"""The history of alerts, and sending one by hand."""

from pathlib import Path
from typing import Annotated

import typer

from nowcasting.errors import InputError
from service.commands.common import (
    DEFAULT_CONFIG,
    AsOfOption,
    ConfigOption,
    FormatOption,
    as_of_time,
    opened,
)
from service.output.terminal import Format, print_rows, remark

app = typer.Typer(help="The history of alerts; test a channel; send an alert again.")

RuleOption = Annotated[str | None, typer.Option(help="Only this rule's.")]


@app.callback(invoke_without_command=True)
def history(
    context: typer.Context,
    rule: RuleOption = None,
    as_of: AsOfOption = None,
    replayed: Annotated[
        bool, typer.Option("--replayed", help="Those that replayed forecasts would have raised.")
    ] = False,
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    if context.invoked_subcommand is not None:
        context.default_map = {context.invoked_subcommand: {"config": config}}
    elif replayed:
        _print_replayed(config, rule, as_of, format)
    else:
        from service.output.alert_rows import COLUMNS, alert_row
        from storage.outbox import alert_history

        with opened(config) as job, job.database.read() as connection:
            found = alert_history(connection, rule=rule, as_of=as_of_time(as_of))
        print_rows(COLUMNS, map(alert_row, found), format)


def _print_replayed(config: Path, rule: str | None, as_of: str | None, format: Format) -> None:
    from dataclasses import astuple, fields

    from jobs.alerting.rules import PastAlert, past_alerts
    from nowcasting.naming import look_up

    with opened(config) as context, context.database.read() as connection:
        rules = context.plan.rules
        chosen = rules if rule is None else {rule: look_up(rule, rules, "rule")}
        until = as_of_time(as_of) or context.now()
        found = [a for name, each in chosen.items() for a in past_alerts(connection, name, each)]
    rows = [astuple(alert) for alert in found if alert.issued_at <= until]
    print_rows([field.name for field in fields(PastAlert)], rows, format)


@app.command()
def test(
    channels: Annotated[list[str] | None, typer.Argument(metavar="[CHANNEL]...")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Send a test message to these channels, or to all."""
    from jobs.deliver import send_test
    from nowcasting.naming import look_up

    with opened(config) as context:
        if not context.plan.channels:
            raise InputError(f"{config} has no channel; add a [channels.NAME] table")
        for name in channels or ():
            look_up(name, context.plan.channels, "channel")
        errors = {name: send_test(context, name) for name in channels or context.plan.channels}
    for name, error in errors.items():
        remark(f"error: {name}: {error}" if error else f"{name}: sent")
    raise typer.Exit(int(any(errors.values())))


@app.command()
def resend(
    alert_id: Annotated[str, typer.Argument(metavar="ID")],
    channel: Annotated[str | None, typer.Option(help="Default: those it was meant for.")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Deliver a past alert again, under the same id."""
    from jobs import deliver

    with opened(config) as context:
        results = deliver.resend(context, alert_id, channel)
    raise typer.Exit(int(any(result.error for result in results)))
