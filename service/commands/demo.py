"""The demo: the real jobs on a bundled sample, in a folder of its own."""

import logging
from datetime import UTC, datetime
from importlib import resources
from pathlib import Path

from jobs.alerting.rules import crisis_evidence, past_alerts
from jobs.context import Context
from jobs.cycle import run_cycle
from jobs.replay import replay
from nowcasting.errors import InputError, NowcastdError
from nowcasting.kinds import KINDS
from nowcasting.monitor import Monitor
from service.commands.common import opened
from service.output.marks import Marks, explained
from service.output.terminal import print_rows, progress_bar
from service.runtime.logs import quietly
from storage import forecasts
from storage.database import Connection

# The first year and the step of each kind's replay, so that the demo takes a minute or two.
REPLAYS = {"recession": (2000, 1), "inflation": (2020, 1), "fx": (2026, 5), "housing": (2013, 2)}


def run_demo(folder: Path) -> Path:
    """Returns the path of the demo's config."""
    path = _unpack(folder)
    with opened(path) as context, quietly(logging.ERROR):
        with progress_bar("Reading the sample") as progress:
            if run_cycle(context, progress).failed:
                raise NowcastdError(f"the demo's first cycle failed; remove {folder} and try again")
        for name, monitor in context.plan.monitors.items():
            year, step = REPLAYS[monitor.kind]
            start = datetime(year, 1, 1, tzinfo=UTC)
            with progress_bar(f"Replaying {name}") as progress:
                replay(context, name, start, context.now(), progress, step=step)
        for monitor in context.plan.monitors.values():
            _print_outlook(context, monitor)
        _print_past_alerts(context)
    print(
        "\nThe demo runs on revised data, cut back to each date by the usual release lags, so its\n"
        "past looks better than it would have then. Those forecasts carry the mode 'revised'.\n"
        "The house prices are one city's median sale price, and end in 2015.\n"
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
    name, variable = next(iter(KINDS[monitor.kind].variables.items()))
    selection = forecasts.Selection(monitor.name, "ensemble", "live", name)
    with context.database.read() as connection:
        standing = forecasts.standings(connection, selection)
        rows = forecasts.rows_of(connection, standing, selection)
        marks = Marks.of(connection, standing)
        crises = _crisis_line(connection, monitor)
    print(f"{monitor.name}: {variable.in_a_sentence}, from data to {rows[0].origin}")
    periods = sorted({row.period for row in rows})
    values = {(row.statistic, row.level, row.period): row.value for row in rows}
    if ("mean", None, periods[0]) in values:
        lines = {"forecast": ("mean", None), "5%": ("quantile", 0.05), "95%": ("quantile", 0.95)}
        cells = [[n, *(f"{values[*key, p]:.4g}" for p in periods)] for n, key in lines.items()]
    else:
        cells = [["ensemble", *(f"{values['probability', None, p]:.1%}" for p in periods)]]
    print_rows(["", *periods], cells)
    for line in marks.reasons(rows):
        print(line)
    print(crises)


def _crisis_line(connection: Connection, monitor: Monitor) -> str:
    selection = forecasts.Selection(monitor.name, "ensemble", "live", "crisis")
    (standing,) = forecasts.standings(connection, selection)
    rows = forecasts.rows_of(connection, [standing], selection)
    if not rows or standing.good is None:
        return ""
    count = crisis_evidence(connection, standing.good.id)["crisis"]
    chances = ", ".join(f"{row.value:.0%} in {row.period}" for row in rows)
    marks = Marks.of(connection, [standing])
    doubts = {row.horizon: doubt for row in rows if (doubt := marks.doubt(row))}
    warnings = "".join(f"  {line}\n" for line in explained(doubts))
    return f"Probability of a crisis: {chances} (crises learnt from: {count})\n{warnings}"


def _print_past_alerts(context: Context) -> None:
    with context.database.read() as connection:
        found = [
            alert
            for name, rule in context.plan.rules.items()
            for alert in past_alerts(connection, name, rule)
        ]
    print("Alerts that the past would have raised")
    print_rows(
        ("date", "rule", "event", "data to", "value"),
        [
            (alert.issued_at.date(), alert.rule, alert.event, alert.origin, round(alert.value, 2))
            for alert in sorted(found, key=lambda alert: alert.issued_at)
        ],
    )
