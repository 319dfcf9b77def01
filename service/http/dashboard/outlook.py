"""What a monitor's models were saying at a moment, and whether that was still current."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from jobs.plan.settings import Plan
from nowcasting.data.periods import FREQUENCIES, end_of_next, period_named
from nowcasting.housing.evidence import crises_in_words
from nowcasting.kinds import KINDS, described, is_event
from nowcasting.monitor import Monitor
from nowcasting.now import NOW
from nowcasting.recession.meaning import meaning_of
from nowcasting.recession.signals import SIGNALS
from nowcasting.skill import NO_SKILL, Doubt, doubt_about
from service.http.dashboard import words
from service.http.dashboard.moment import Moment
from service.output.marks import LABELS, explained, signals_in_phase
from storage import forecasts
from storage.database import Connection
from storage.runs import latest_live_runs, stored_models

_WHOLE = (forecasts.Selection(),)


@dataclass(slots=True)
class Figure:
    """One model's forecast of one variable for one period."""

    variable: str
    horizon: int
    period: str
    statistics: dict[str, float] = field(default_factory=dict)
    quantiles: dict[float, float] = field(default_factory=dict)
    doubt: Doubt | None = None
    is_now: bool = False

    @property
    def mark(self) -> str | None:
        return LABELS[self.doubt.mark] if self.doubt else None

    @property
    def lacks_skill(self) -> bool:
        return self.doubt is not None and self.doubt.mark == NO_SKILL

    @property
    def point(self) -> float | None:
        if is_event(self.variable):
            return self.statistics.get("probability")
        return self.statistics.get("mean", self.quantiles.get(0.5))

    @property
    def text(self) -> str:
        if self.point is None:
            return "–"
        if is_event(self.variable):
            return words.chance(self.point)
        return words.amount(self.point, self.variable)

    @property
    def interval(self) -> str | None:
        if not {0.05, 0.95} <= self.quantiles.keys():
            return None
        return " to ".join(words.amount(self.quantiles[q], self.variable) for q in (0.05, 0.95))


@dataclass(frozen=True)
class Issue:
    """A model's standing forecast. It has no readings if it has only ever failed."""

    model: str
    mode: str
    issued_at: datetime
    origin: str
    stale: str | None  # why
    readings: dict[str, dict[int, Figure]]  # by variable and horizon
    crises: dict[str, str]  # how many it learnt from and how recent, by variable
    diagnostics: Mapping[str, Any] = field(default_factory=dict)

    def headline(self, variable: str) -> Figure:
        figures = self.figures(variable)
        return (
            max(figures, key=lambda f: f.horizon) if described(variable).cumulative else figures[0]
        )

    def figures(self, variable: str) -> list[Figure]:
        """That of now leads."""
        return sorted(self.readings[variable].values(), key=lambda f: (not f.is_now, f.horizon))

    def doubts(self, variable: str) -> list[str]:
        readings = self.readings.get(variable, {})
        return explained({horizon: r.doubt for horizon, r in readings.items() if r.doubt})


@dataclass(frozen=True)
class Outlook:
    monitor: Monitor
    issues: list[Issue]  # the one to lead with comes first
    standing: tuple[forecasts.Standing, ...] = ()

    @property
    def recession_means(self) -> str | None:
        return meaning_of(self.monitor)

    @cached_property
    def variables(self) -> list[str]:
        found = dict.fromkeys(variable for each in self.issues for variable in each.readings)
        return sorted(found, key=[*KINDS[self.monitor.kind].variables, *found].index)

    def lead(self, variable: str, wanted: str | None = None) -> Issue:
        able = [each for each in self.issues if variable in each.readings]
        return next((each for each in able if each.model == wanted), able[0])

    def horizons(self, variable: str) -> list[int]:
        return sorted({h for each in self.issues for h in each.readings.get(variable, {})})


def read_outlook(connection: Connection, plan: Plan, monitor: Monitor, moment: Moment) -> Outlook:
    return read_outlooks(connection, plan, [monitor], moment)[0]


def read_outlooks(
    connection: Connection,
    plan: Plan,
    monitors: Sequence[Monitor],
    moment: Moment,
    models: Mapping[str, Collection[str]] | None = None,
    *,
    with_intervals: bool = True,
    with_doubts: bool = True,
) -> list[Outlook]:
    """`models` says, by monitor, which to read if not all.

    An outlook without its doubts is only for comparing numbers, and must not be shown.
    """
    standing = _standings(connection, [m.name for m in monitors], moment, models or {})
    good = [each.good for found in standing.values() for each in found if each.good]
    notes = _notes(connection, [run.id for run in good], with_doubts)
    rows = forecasts.rows_by_run(connection, good, _WHOLE if with_intervals else _points(good))
    outlooks = []
    for monitor in monitors:
        issues = [
            issue
            for each in standing[monitor.name]
            if (issue := _issue(plan, monitor, each, moment, rows, notes))
            and (moment.is_past or issue.model in monitor.models or issue.mode == "external")
        ]
        last = KINDS[monitor.kind].benchmark
        issues.sort(key=lambda i: (i.model != "ensemble", i.mode == "external", i.model == last))
        outlooks.append(Outlook(monitor, issues, tuple(standing[monitor.name])))
    return outlooks


def _points(good: Sequence[Any]) -> list[forecasts.Selection]:
    """Only an imported forecast can have a median and no mean."""
    wanted = [forecasts.Selection(statistic=name) for name in ("mean", "probability")]
    has_imports = any(run.mode == "external" for run in good)
    return [*wanted, forecasts.Selection(level=0.5)] if has_imports else wanted


def _notes(connection: Connection, ids: Sequence[int], with_doubts: bool) -> Mapping[int, Any]:
    if with_doubts:
        return forecasts.notes_by_id(connection, ids)
    return {run: (run, own, {}) for run, own in forecasts.settings_by_id(connection, ids).items()}


def _standings(
    connection: Connection,
    monitors: Sequence[str],
    moment: Moment,
    models: Mapping[str, Collection[str]],
) -> dict[str, list[forecasts.Standing]]:
    """What was issued live stands before any replay."""
    named = {model for monitor in monitors for model in models.get(monitor, ())}
    latest = {model: latest_live_runs(connection, monitors, model, moment.at) for model in named}
    found: dict[str, list[forecasts.Standing]] = {monitor: [] for monitor in monitors}
    for monitor, own in found.items():
        for model in models[monitor] if monitor in models else stored_models(connection, monitor):
            if (run := latest.get(model, {}).get(monitor)) and run.status == "ok":
                own.append(forecasts.Standing(monitor, model, run, None))
                continue
            live = forecasts.Selection(monitor, model, "live", as_of=moment.at)
            own += forecasts.standings(connection, live) or forecasts.standings(
                connection, replace(live, mode=None)
            )
    return found


def _issue(
    plan: Plan,
    monitor: Monitor,
    standing: forecasts.Standing,
    moment: Moment,
    rows: Mapping[int, Sequence[Any]],
    notes: Mapping[int, Any],
) -> Issue | None:
    if (run := standing.good or standing.failure) is None:
        return None
    _, settings, diagnostics = notes.get(run.id, (None, {}, {}))
    readings = _readings(monitor, rows.get(run.id, ()), settings, diagnostics)
    stale = None
    if (failure := standing.failure) is not None:
        stale = f"The fit of {words.day(failure.issued_at)} failed: {failure.error}"
    elif _is_overdue(plan, monitor, run.origin, moment):
        stale = "A forecast on newer data is overdue."
    crises = crises_in_words(diagnostics)
    return Issue(
        run.model, run.mode, run.issued_at, run.origin, stale, readings, crises, diagnostics
    )


def _readings(
    monitor: Monitor,
    rows: Sequence[forecasts.PlainRow],
    settings: Mapping[str, Any],
    diagnostics: Mapping[str, Any],
) -> dict[str, dict[int, Figure]]:
    readings: dict[str, dict[int, Figure]] = defaultdict(dict)
    has_now, now = monitor.has_now, settings.get(NOW)
    for row in signals_in_phase(rows):
        _, _, _, _, origin, variable, period, horizon, statistic, level, value = row
        if (figure := readings[variable].get(horizon)) is None:
            is_now = False
            if variable in SIGNALS:
                period = origin
            elif has_now:  # a run from before the monitor had that horizon does not name it
                is_now = horizon == now if NOW in settings else forecasts.is_now(row)
            doubt = doubt_about(diagnostics, variable, horizon) if diagnostics else None
            figure = Figure(variable, horizon, period, {}, {}, doubt, is_now)
            readings[variable][horizon] = figure
        if statistic == "quantile":
            figure.quantiles[level] = value
        else:
            figure.statistics[statistic] = value
    return dict(readings)


def _is_overdue(plan: Plan, monitor: Monitor, origin: str, moment: Moment) -> bool:
    lag = max(plan.series[name].release_lag for name in monitor.inputs[monitor.main])
    grace = timedelta(days=FREQUENCIES[monitor.frequency].grace_days)
    return moment.at.date() > end_of_next(period_named(origin, monitor.frequency)) + grace + lag
