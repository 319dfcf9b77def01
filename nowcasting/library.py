"""Forecasts and backtests from pandas: a monitor and its timeline, with no database under them."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from functools import partial
from numbers import Integral
from typing import Any, get_args

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from nowcasting.cache import Cache
from nowcasting.data.archive import Archive, to_micros
from nowcasting.data.chronology import CHECKED_THROUGH, Chronology
from nowcasting.data.committees import CHRONOLOGIES, DATED_BY_COMMITTEE
from nowcasting.data.crises import CRISES, Crises
from nowcasting.data.frames import published_from
from nowcasting.data.inputs import economy_in
from nowcasting.data.measures import Measure
from nowcasting.data.periods import last_day, period_at
from nowcasting.data.published import Published
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError, InputError
from nowcasting.evaluation import releases_of
from nowcasting.fitting import attempt
from nowcasting.input_notes import RATES, rates_in
from nowcasting.kinds import KINDS
from nowcasting.lineup import economy_warning, monitor_of
from nowcasting.model import Task
from nowcasting.monitor import PANEL_ROLE_PREFIX, MonitorSettings, SeriesSettings, built_in_name
from nowcasting.naming import look_up, validated
from nowcasting.now import Horizon
from nowcasting.results import Backtest, Forecasts
from nowcasting.settings import Settings
from nowcasting.timeline import Timeline, View

_KEYS = ("economy", "frequency", "options", "chronology", "crises", "refit")
_OWN = "own"  # stands for dates that came as a frame


class _SeriesKeys(Settings, coerce_numbers_to_str=True):
    series: dict[str, dict[str, Any]]


def forecast(
    kind: str,
    *,
    as_of: Any = None,
    models: str | Sequence[str] | None = None,
    horizons: Horizon | Iterable[Horizon] | None = None,
    measure: Measure = "auto",
    **given: Any,
) -> Forecasts:
    """Forecast from the last period of the main input, as `nowcastd forecast` does from a file.

    Name each input by its role, as in `cpi=prices`: a Series, or a DataFrame where the role takes
    several. Also takes a monitor's `economy`, `frequency`, `refit` and `options`; `chronology` and
    `crises` by name or as a frame; and `series`, the keys of each by role or name, as `invert`.
    With `as_of`, data and turning points are cut back to that date, as in `backtest`.
    `measure` says whether the main input is a level or which rate, if its name and values do not.
    """
    timeline, today = _timeline(kind, models, horizons, measure, given)
    moment, monitor = _until("as_of", as_of, today), timeline.monitor
    if (view := _view(timeline, moment)) is None:
        raise InputError(f"'{monitor.main}' has no whole {monitor.frequency} period by then")
    _warn_of_a_guess(view.snapshot)
    if as_of is None:  # there is no clock, so the data's last day stands for now
        view = replace(view, basis=None, as_of=_last_day_of(view) if monitor.has_now else moment)
    try:
        result = _issue(timeline, view, Cache())
    except FitError as error:
        raise InputError(str(error)) from None
    # A base rate is the same whatever the data, so it cannot stand in for models that failed.
    if result.failures and result.parameters.keys() <= {"base-rate"}:
        reasons = "".join(f"\n{model}: {why}" for model, why in result.failures.items())
        raise InputError(f"no model could forecast from this data:{reasons}")
    return result


def backtest(
    kind: str,
    *,
    start: Any,
    end: Any = None,
    models: str | Sequence[str] | None = None,
    horizons: Horizon | Iterable[Horizon] | None = None,
    measure: Measure = "auto",
    **given: Any,
) -> Backtest:
    """Forecast at each release from `start` through `end`, as a `revised` replay does.

    The data is cut back to what its `release_lag_days` say was out, but has today's revisions.
    Takes what `forecast` takes.
    """
    timeline, today = _timeline(kind, models, horizons, measure, given)
    first = _span("start", start).start_time.tz_localize(UTC)
    last = _until("end", end, today)
    cache, latest = Cache(), _view(timeline, today)
    issues = []
    for moment in timeline.release_times(first, last, KINDS[kind].follows_releases):
        try:
            if view := timeline.view(moment):
                issues.append(_issue(timeline, view, cache))
        except FitError as error:  # as in a replay: what is plain today was in doubt then
            warnings.warn(f"no issue on {moment.date()}: {error}", stacklevel=2)
    if not issues or latest is None:
        raise InputError(
            f"'{timeline.monitor.main}' has no release from {start} to {end or 'its end'}"
        )
    _warn_of_a_guess(latest.snapshot)
    return Backtest(
        timeline.monitor, issues, latest.snapshot, partial(releases_of, timeline, as_of=today)
    )


def _view(timeline: Timeline, moment: datetime) -> View | None:
    try:
        return timeline.view(moment)
    except FitError as error:  # the main input is in doubt, so no model has anything to fit
        raise InputError(str(error)) from None


def _last_day_of(view: View) -> datetime:
    ends = (last_day(p.values.index[-1]) for parts in view.snapshot.inputs.values() for p in parts)
    return datetime.combine(max(ends), time.max, UTC)


def _warn_of_a_guess(snapshot: Snapshot) -> None:
    """One who reads only the table must still learn that the input was taken for a rate."""
    if snapshot.inputs[snapshot.main][0].reason:
        for name, how in rates_in(snapshot)[RATES].items():
            warnings.warn(f"series '{name}' is {how}; `measure` can say so", stacklevel=3)


def _issue(timeline: Timeline, view: View, cache: Cache) -> Forecasts:
    monitor, snapshot = timeline.monitor, view.snapshot
    task = Task(
        monitor.horizons_at(snapshot.origin, view.as_of), cache, monitor.members_at(snapshot)
    )
    models = (model for model in monitor.models.values() if model.can_run(snapshot))
    basis = view.basis.snapshot if view.basis else None
    with threadpool_limits(1):  # as in a worker, so that sums come out alike
        fits = [attempt(m, task, snapshot, basis) for m in models]
    return Forecasts(monitor, view, fits)


def _timeline(
    kind: str, models: Any, horizons: Any, measure: Measure, given: dict[str, Any]
) -> tuple[Timeline, datetime]:
    """Also the day that stands for today, as there is no clock: the first that has all the data."""
    look_up(kind, KINDS, "kind")
    turns = _dates("chronology", given, CHRONOLOGIES, Chronology)
    crises = _dates("crises", given, CRISES, Crises)
    keys = validated(_SeriesKeys, {"series": given.pop("series", None) or {}}, "").series
    table = {key: given.pop(key) for key in _KEYS if key in given}
    table["models"] = [models] if isinstance(models, str) else models
    table["horizons"] = [horizons] if isinstance(horizons, Integral | str) else horizons
    look_up(measure, dict.fromkeys(get_args(Measure)), "measure", "measure")
    inputs, data = _inputs(kind, given)
    series = {}
    for role, names in inputs.items():
        for name in names:
            own: dict[str, Any] = {"source": "pandas", "frequency": data[name].frequency}
            if role == KINDS[kind].main:
                own |= {"measure": measure, "select": _heading(given[role])}
            own |= keys.get(role, {}) | keys.get(name.removeprefix(f"{role}."), {})
            series[name] = validated(SeriesSettings, own, f"series.{name}")
    known = {name.removeprefix(f"{r}."): r for r in inputs for name in (r, *inputs[r])}
    for name in keys:
        look_up(name, known, "series", "series")
    settings = validated(MonitorSettings, {"kind": kind, "inputs": inputs, **table}, "")
    monitor = monitor_of(kind, settings, series)
    if warning := economy_warning(monitor):
        warnings.warn(warning.removeprefix(f"monitors.{kind}."), stacklevel=3)
    days = [
        last_day(period_at(each.periods[-1], each.frequency)) + series[name].release_lag
        for name, each in data.items()
    ]
    today = datetime.combine(max(CHECKED_THROUGH, *days), time.max, UTC)
    archives = {name: _archive(each, today + timedelta(days=1)) for name, each in data.items()}
    if turns is not None and monitor.economy in DATED_BY_COMMITTEE:
        turns = replace(turns, settle_months=CHRONOLOGIES[monitor.economy].settle_months)
    turns = turns or CHRONOLOGIES.get(monitor.chronology or "")
    crises = crises or CRISES.get(monitor.crises or "")
    return Timeline(monitor, series, archives, (lambda _: turns) if turns else None, crises), today


def _inputs(
    kind: str, given: Mapping[str, Any]
) -> tuple[dict[str, list[str]], dict[str, Published]]:
    inputs: dict[str, list[str]] = {}
    data = {}
    known = dict.fromkeys((KINDS[kind].main, *KINDS[kind].roles, "models", "horizons", *_KEYS))
    for role, values in given.items():
        look_up(role, known, "input")
        if isinstance(values, pd.DataFrame):
            # A panel's country is what follows the last dot.
            dot = "" if role.startswith(PANEL_ROLE_PREFIX) else "."
            columns = [(f"{role}.{str(h).replace('.', dot)}", each) for h, each in values.items()]
        elif isinstance(values, pd.Series):
            columns = [(role, values)]
        elif values is None:
            continue
        else:
            raise InputError(f"{role}: give a pandas Series or DataFrame with dates as its index")
        for name, column in columns:
            if name in data:
                raise InputError(f"{role} has two columns of one name. Rename one.")
            data[name] = published_from(name, column)
            inputs.setdefault(role, []).append(name)
    countries = {role: set(map(economy_in, names)) for role, names in inputs.items()}
    undated = countries.get("panel_house_prices", set()) - countries.get("panel_crises", set())
    if undated and "panel_crises" in inputs:
        warnings.warn(f"left out, as panel_crises lacks them: {sorted(undated)}", stacklevel=4)
    return inputs, data


def _heading(values: pd.Series | pd.DataFrame) -> str | None:
    """A Series' own name, which may say that it is a rate. A column's is in its series' name."""
    return values.name if isinstance(values, pd.Series) and isinstance(values.name, str) else None


def _dates(key: str, given: dict[str, Any], built_in: Mapping[str, Any], sort: Any) -> Any:
    """Reads a frame of turns or crises, if that is what `given` has, and leaves a name for it."""
    if isinstance(dates := given.get(key), pd.DataFrame):
        given[key] = _OWN
        cells = dates.map(lambda cell: "" if pd.isna(cell) else str(cell).partition(" ")[0])
        try:
            return sort.from_rows(cells.to_dict("records"))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    if dates is not None:
        given[key] = built_in_name(dates) if isinstance(dates, str) else ""
        if given[key] not in built_in:
            raise InputError(
                f"{key}: give {', '.join(built_in)}, or a DataFrame laid out as its CSV"
            )
    return None


def _archive(data: Published, known_at: datetime) -> Archive:
    times = np.full(len(data.periods), to_micros(known_at))
    return Archive(data.frequency, known_at, data.periods, times, data.values)


def _span(key: str, value: Any) -> pd.Period:
    with suppress(ValueError):
        if (period := pd.Period(str(value))) is not pd.NaT:
            return period
    raise InputError(f"{key}: '{value}' is no date; write 2010, 2010-01 or 2010-01-15")


def _until(key: str, value: Any, today: datetime) -> datetime:
    return today if value is None else min(_span(key, value).end_time.tz_localize(UTC), today)
