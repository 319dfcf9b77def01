"""The demo: the real jobs on a bundled sample, in a folder of its own."""

import logging
from datetime import UTC, datetime
from importlib import resources
from pathlib import Path

from jobs.context import Context
from jobs.cycle import run_cycle
from jobs.replay import replay
from jobs.rules import past_alerts
from jobs.settings import Monitor
from nowcasting.errors import InputError, NowcastdError
from service.commands.common import opened
from service.logs import quietly
from service.terminal import print_rows, progress_bar
from storage import forecasts

REPLAY_FROM = datetime(2000, 1, 1, tzinfo=UTC)


def run_demo(folder: Path) -> Path:
    """Returns the path of the demo's config."""
    path = _unpack(folder)
    with opened(path) as context, quietly(logging.ERROR):
        with progress_bar("Reading the sample") as progress:
            if run_cycle(context, progress).failed:
                raise NowcastdError(f"the demo's first cycle failed; remove {folder} and try again")
        for name in context.plan.monitors:
            with progress_bar(f"Replaying {name}") as progress:
                replay(context, name, REPLAY_FROM, context.now(), progress)
        for monitor in context.plan.monitors.values():
            _print_outlook(context, monitor)
        _print_past_alerts(context)
    print(
        "\nThe demo runs on revised data, cut back to each date by the usual release lags, so its\n"
        "past looks better than it would have then. Those forecasts carry the mode 'revised'.\n"
        f"Ask it more: nowcastd forecasts --config {path} --as-of 2008-09-30",
        flush=True,
    )
    return path


def _unpack(folder: Path) -> Path:
    sample = resources.files("service") / "sample"
    config = folder / "nowcastd.toml"
    ours = (sample / "demo.toml").read_bytes()
    try:
        if config.exists() and not config.read_bytes().startswith(ours.partition(b".")[0]):
            raise InputError(f"{config} is not the demo's; name another --folder")
        folder.mkdir(parents=True, exist_ok=True)
        for file in sample.iterdir():
            if file.name.endswith(".csv"):
                (folder / file.name).write_bytes(file.read_bytes())
        config.write_bytes(ours)
    except OSError as error:
        raise InputError(
            f"cannot write {folder}: {error.strerror}; name another --folder"
        ) from None
    return config


def _print_outlook(context: Context, monitor: Monitor) -> None:
    selection = forecasts.Selection(monitor.name, mode="live", variable="recession")
    with context.database.read() as connection:
        rows = forecasts.latest_rows(connection, selection)
    print(f"Outlook for {monitor.name}: probability of recession, from data to {rows[0].origin}\n")
    periods = sorted({row.period for row in rows})
    values = {(row.model, row.period): f"{row.value:7.1%}" for row in rows}
    models = dict.fromkeys(row.model for row in rows)
    print_rows(["model", *periods], [[m, *(values.get((m, p)) for p in periods)] for m in models])


def _print_past_alerts(context: Context) -> None:
    with context.database.read() as connection:
        found = [
            alert
            for name, rule in context.plan.rules.items()
            for alert in past_alerts(connection, name, rule)
        ]
    print(f"\nAlerts that the years since {REPLAY_FROM.year} would have raised\n")
    print_rows(
        ("date", "rule", "event", "data to", "value"),
        [
            (alert.issued_at.date(), alert.rule, alert.event, alert.origin, round(alert.value, 2))
            for alert in sorted(found, key=lambda alert: alert.issued_at)
        ],
    )
