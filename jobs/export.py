"""Export: forecasts and outturns for the Bank of England's forecast_evaluation package.

It writes `forecasts.csv`, `outturns.csv` and `quantiles.csv`, for months and quarters only.
`source` is the model and mode, and `forecast_horizon` counts from 0 at the kind's first horizon.
That package's own reports count from the period of issue instead. Its version 0.1.13 gave the same
RMSE as `evaluate`; the tests pin only the layout.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from jobs.context import Context
from jobs.evaluation.outcomes import Outcomes
from jobs.evaluation.track_records import load_records, start_of
from nowcasting.data.periods import FREQUENCIES, last_day, period_at
from nowcasting.errors import InputError
from nowcasting.evaluation import WhichIssue
from nowcasting.kinds import KINDS
from nowcasting.naming import look_up
from nowcasting.scoring.track_record import TrackKey

_OUTTURN = ("date", "vintage_date", "variable", "frequency", "metric", "value")
_FORECAST = (*_OUTTURN, "source", "forecast_horizon")
COLUMNS = {"outturns": _OUTTURN, "forecasts": _FORECAST, "quantiles": (*_FORECAST, "quantile")}


@dataclass(frozen=True)
class Export:
    tables: Mapping[str, list[tuple[Any, ...]]]  # in the order of COLUMNS
    notes: list[str]


def export(
    context: Context, name: str, as_of: datetime | None = None, issue: WhichIssue = "first"
) -> Export:
    monitor = look_up(name, context.plan.monitors, "monitor")
    frequency = monitor.frequency
    if frequency not in ("monthly", "quarterly"):
        raise InputError(
            f"forecast_evaluation takes months and quarters, and '{name}' is {frequency}; "
            "use `nowcastd forecasts --all --format csv`"
        )
    as_of = min(as_of or context.now(), context.now())
    records, _ = load_records(context, monitor, as_of, issue)
    outcomes = Outcomes(context, monitor, as_of)
    latest = {target: known for target in records if (known := outcomes.latest(target))}
    if not latest:
        raise InputError(f"'{name}' has no forecasts of a variable with outcomes; replay it first")
    names = _variable_names(latest)

    def cells(target: TrackKey, period: int, day: date, value: float) -> tuple[Any, ...]:
        end = last_day(period_at(period, frequency))
        return end, day, names[target], FREQUENCIES[frequency].code, "levels", value

    tables: dict[str, list[tuple[Any, ...]]] = {table: [] for table in COLUMNS}
    for target in latest:
        horizon = target[1] - KINDS[monitor.kind].first_horizon  # the package counts from 0
        for record in records[target]:
            source = f"{record.model}/{record.mode}"  # so that modes are never pooled
            for period, entry in record.entries.items():
                day = entry.issued_at.date()
                if entry.point is not None:
                    row = (*cells(target, period, day, entry.point), source, horizon)
                    tables["forecasts"].append(row)
                for level, value in entry.quantiles.items():
                    row = (*cells(target, period, day, value), source, horizon, level)
                    tables["quantiles"].append(row)

    first = min(e.origin for t in latest for r in records[t] for e in r.entries.values())
    since, revised = start_of(first, frequency), False
    for target in {variable: target for target, variable in names.items()}.values():
        changes = list(_changes(outcomes, target, since))
        by_day = {(period, day): value for period, day, value, _ in changes}
        tables["outturns"] += [cells(target, *key, value) for key, value in by_day.items()]
        revised |= any(change[3] for change in changes) and not outcomes.are_labels(target)
    notes = ["the oldest outturns are revised data, as no vintage is that old"] if revised else []
    if unscored := sorted({v for v, _ in records} - {v for v, _ in latest}):
        notes.append(f"left out, as they have no outcomes: {', '.join(unscored)}")
    return Export(tables, notes)


def _variable_names(latest: Mapping[TrackKey, Mapping[int, float]]) -> dict[TrackKey, str]:
    """A variable whose outcome depends on the horizon becomes one for each horizon."""
    some = {variable: known for (variable, _), known in latest.items()}
    varying = {variable for (variable, _), known in latest.items() if known != some[variable]}
    return {(v, h): f"{v}_h{h}" if v in varying else v for v, h in latest}


def _changes(
    outcomes: Outcomes, target: TrackKey, since: datetime
) -> Iterator[tuple[int, date, float, bool]]:
    known: dict[int, float] = {}
    for view in outcomes.views(since):
        for period, value in outcomes.in_view(view, target).items():
            if known.get(period) != value:
                known[period] = value
                yield period, view.as_of.date(), value, view.snapshot.main in view.revised_roles
