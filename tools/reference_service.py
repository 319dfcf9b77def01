"""The reference pages that are read off the service itself: commands, metrics and presets."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from typer.main import get_command

from jobs.context import Context
from service.cli import app
from service.config.loading import PRESET_NAMES, PRESETS, build_config
from service.http.metrics import registry_for
from service.runtime.daemon import Daemon
from storage.database import Database

_EVERYWHERE = ("config", "help")


def commands() -> Iterator[str]:
    yield "# Commands"
    yield (
        "All take `--config`. Times are ISO 8601, in UTC unless they carry a zone, and a date "
        "means its end, except in `--from`. Tables round to four decimals; CSV and JSON do not."
    )
    yield (
        "The exit status is 0 when done, even if one model's fit failed; 1 if some job failed and "
        "the others finished; and 2 for bad usage, config or input. `--debug` shows tracebacks."
    )
    yield from _commands(get_command(app), "nowcastd")


def _commands(group: Any, line: str) -> Iterator[str]:
    for name, command in getattr(group, "commands", {}).items():
        shown = [each for each in command.params if each.name not in _EVERYWHERE]
        flags = [each for each in shown if each.opts[0].startswith("-") and not each.hidden]
        arguments = [a.metavar or a.name.upper() for a in shown if not a.opts[0].startswith("-")]
        yield f"## `{' '.join([line, name, *arguments])}`"
        yield " ".join(command.help.split())
        yield "\n".join(_flag(each, command) for each in flags)
        yield from _commands(command, f"{line} {name}")


def _flag(option: Any, command: Any) -> str:
    usage, meaning = option.get_help_record(typer.Context(command))
    return f"- `{usage}`" + (f": {' '.join(meaning.split())}" if meaning else "")


def metrics() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        config = build_config({}, Path(folder))
        with Database(config.database_url) as database:
            families = list(registry_for(Daemon(Context(config.plan, database))).collect())
    yield "# Metrics"
    yield "`/metrics` reads these from the database at each scrape, so a restart changes none."
    yield "\n".join(
        [
            "| Metric | Labels | Meaning |\n|---|---|---|",
            *(
                f"| `{each.name}{'_total' * (each.type == 'counter')}` "
                f"| {', '.join(getattr(each, '_labelnames', ()))} | {each.documentation} |"
                for each in families
                if each.name.startswith("nowcastd_")
            ),
        ]
    )


def presets() -> Iterator[str]:
    yield "# Presets"
    yield (
        "Germany stands for the economies that are made from one table; `nowcastd init --list` "
        "shows each. Most release lags are cautious estimates."
    )
    for code in (*PRESETS, "de"):
        plan = build_config({"presets": [code]}, Path()).plan
        yield f"## {PRESET_NAMES[code]}"
        yield "\n".join(
            f"- `{name}` watches `{rule.variable}` of `{rule.monitor}`'s `{rule.model}`"
            + (f" at horizon {rule.horizon}" if rule.horizon is not None else "")
            + f", {rule.direction} {rule.threshold('firing'):g}."
            for name, rule in plan.rules.items()
        )
        head = (
            "| Series | Source | `select` | Frequency | Lag, days | History |\n" + "|---" * 6 + "|"
        )
        rows = (
            f"| {name} | {each.source} | `{(each.select or name).replace('|', ' or ')}` "
            f"| {each.frequency} | {each.release_lag.days} "
            f"| {plan.history_source(name) or 'none'} |"
            for name, each in plan.series.items()
            if name.startswith(f"{code}-")
        )
        yield "\n".join([head, *rows])
