"""Import forecasts: store someone else's beside ours, all of a file or none of it.

The file has the columns of the forecast row, of which only `value` is required. Two of `period`,
`horizon` and `origin` give the third, and the origin can be the last period known at `issued_at`.
Without `issued_at`, it is the origin's end plus `release_lag_days`.

Importing a file again adds nothing, and a changed value supersedes the stored one. A model cannot
take the name of one of ours: use `--prefix` or `--model`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import pandas as pd

from adapters.errors import SourceError
from adapters.formats.dates import end_of_day
from adapters.transport.client import read_file
from jobs.context import Context
from jobs.evaluation.outside_forecasts import Interpreter
from jobs.evaluation.outside_rows import OutsideRow, read_outside
from jobs.evaluation.track_records import period_of
from nowcasting.cache import digest
from nowcasting.data.cells import parse_period
from nowcasting.data.periods import last_day
from nowcasting.errors import InputError
from nowcasting.kinds import KINDS
from nowcasting.monitor import Monitor
from nowcasting.naming import look_up
from nowcasting.rows import Forecast
from storage import runs
from storage.database import Connection
from storage.forecasts import Selection, all_rows

_Slot = tuple[str, int, str, float]  # variable, horizon, statistic, level


@dataclass
class ImportedForecasts:
    rows: int = 0
    added: int = 0  # issues that are new, or gained rows
    corrected: int = 0  # issues in which a stored number was superseded
    unchanged: int = 0
    models: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class _Issue:
    origin: pd.Period
    forecasts: dict[_Slot, Forecast] = field(default_factory=dict)
    place: str = ""  # of its first row
    time_assumed: bool = False


_Issues = dict[tuple[str, datetime], _Issue]  # by model and time


def import_forecasts(
    context: Context,
    name: str,
    path: Path,
    model: str | None = None,
    prefix: str = "",
) -> ImportedForecasts:
    """Rows join the stored issue of the same model and time. The run they supersede is kept."""
    monitor = look_up(name, context.plan.monitors, "monitor")
    try:
        rows, notes = read_outside(read_file(path), monitor)
    except SourceError as error:
        raise InputError(str(error)) from None
    result = ImportedForecasts(notes=notes)
    if len({row.cells.get("monitor", name) for row in rows}) > 1:
        ours = [row for row in rows if row.cells.get("monitor", name) == name]
        result.notes.append(f"{len(rows) - len(ours)} rows of other monitors were left out")
        rows = ours
    if not rows:
        raise InputError(f"{path.name} has no forecasts for '{name}'")
    names = _model_names(monitor, rows, model, prefix)
    result.rows, result.models = len(rows), sorted(set(names))
    interpreter = Interpreter(context, monitor)
    with context.database.lock(f"import-forecasts {name}"):
        with context.database.read() as connection:
            stored = _stored_issues(connection, name)
        issues = _issues(context, monitor, interpreter, list(zip(names, rows, strict=True)), stored)
        due = list(_new_runs(context, name, path, issues, stored, result))
        with context.database.write() as connection:
            for run in due:
                runs.add_run(connection, run)
    result.notes += _timing_notes(interpreter, issues)
    return result


def _model_names(
    monitor: Monitor, rows: Sequence[OutsideRow], model: str | None, prefix: str
) -> list[str]:
    modes = defaultdict(set)
    for row in rows:
        modes[row.cells.get("model")].add(row.cells.get("mode"))
    if model and len(given := sorted(filter(None, modes))) > 1:
        raise InputError(
            f"--model names one model, but the file has {', '.join(given)}; use --prefix"
        )
    taken = {name.casefold() for name in KINDS[monitor.kind].models}
    names = []
    for place, cells in rows:
        if not (name := (model or cells.get("model", "")).strip()):
            raise InputError(f"{place}: it names no model; add a model column, or pass --model")
        name = prefix + name
        if len(modes[cells.get("model")]) > 1:  # all become external, and must not be pooled
            name += f"-{cells.get('mode', 'external')}"
        if name.casefold() in taken:
            raise InputError(
                f"{place}: '{name}' is one of nowcastd's own models; "
                "rename it with --model NAME or --prefix TEXT"
            )
        names.append(name)
    return names


def _stored_issues(connection: Connection, monitor: str) -> _Issues:
    issues: _Issues = {}
    for row in all_rows(connection, Selection(monitor, mode="external")):
        if (key := (row.model, row.issued_at)) not in issues:
            issues[key] = _Issue(period_of(*parse_period(row.origin)))
        forecast = Forecast(row.variable, row.horizon, row.statistic, row.value, row.level)
        issues[key].forecasts[_slot(forecast)] = forecast
    return issues


def _issues(
    context: Context,
    monitor: Monitor,
    interpreter: Interpreter,
    rows: Sequence[tuple[str, OutsideRow]],
    stored: _Issues,
) -> _Issues:
    lag = max(context.plan.series[name].release_lag for name in monitor.inputs[monitor.main])
    times = {(model, issue.origin): time for (model, time), issue in stored.items()}
    now = context.now()
    issues: _Issues = {}
    for model, (place, cells) in rows:
        try:
            given, origin, forecast = interpreter.read(cells)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        time = given or times.get((model, origin)) or min(end_of_day(last_day(origin)) + lag, now)
        issue = issues.setdefault((model, time), _Issue(origin, {}, place, given is None))
        if issue.origin != origin:
            raise InputError(
                f"{place}: its origin is {origin}, but that of {issue.place}, issued at the same "
                f"time, is {issue.origin}; correct one, or give each its own issued_at"
            )
        if issue.forecasts.setdefault(_slot(forecast), forecast) != forecast:
            raise InputError(f"{place}: an earlier row has another value for it; remove one")
    return issues


def _new_runs(
    context: Context,
    monitor: str,
    path: Path,
    issues: _Issues,
    stored: _Issues,
    result: ImportedForecasts,
) -> Iterator[runs.Run]:
    for (model, time), issue in issues.items():
        before = stored.get((model, time), _Issue(issue.origin))
        kept = before.forecasts if before.origin == issue.origin else {}
        merged = dict(sorted((kept | issue.forecasts).items()))
        if merged == kept:
            result.unchanged += 1
            continue
        _check_quantiles(list(merged.values()), issue.place)
        if before.origin == issue.origin and kept.items() <= merged.items():
            result.added += 1
        else:
            result.corrected += 1
        key = digest(str(issue.origin), [list(each) for each in merged.values()])
        yield runs.Run(
            *(monitor, model, "external", time, issue.origin, "ok"),
            fingerprint=key,
            version="external",
            key=key,
            recorded_at=context.now(),
            diagnostics={"file": path.name, "issued_at_assumed": issue.time_assumed},
            forecasts=list(merged.values()),
        )


def _slot(forecast: Forecast) -> _Slot:
    return forecast.variable, forecast.horizon, forecast.statistic, forecast.level or 0.0


def _check_quantiles(ordered: Sequence[Forecast], place: str) -> None:
    for low, high in pairwise(ordered):
        if _slot(low)[:3] == _slot(high)[:3] and low.value > high.value:
            raise InputError(
                f"{place}: in the issue that starts here, at horizon {low.horizon}, the "
                f"{low.level:g} quantile is above the {high.level:g} one; correct them"
            )


def _timing_notes(interpreter: Interpreter, issues: _Issues) -> Iterator[str]:
    if assumed := sum(issue.time_assumed for issue in issues.values()):
        yield f"{assumed} issues have no issued_at; it is taken as the origin's usual release"
    informed = [
        issue.place
        for (_, time), issue in issues.items()
        if not issue.time_assumed and (interpreter.origin_at(time) or issue.origin) > issue.origin
    ]
    if informed:
        yield (
            f"warning: {len(informed)} issues came out when data after their origin was known, "
            f"which flatters them at that horizon (first: {informed[0]})"
        )
