"""What a monitor's models were saying at a moment, and whether that was still current."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from jobs.alerting.rules import crisis_evidence
from jobs.plan.settings import Plan
from nowcasting.data.periods import FREQUENCIES, last_day, period_named, shift
from nowcasting.kinds import KINDS, is_event
from nowcasting.monitor import Monitor
from nowcasting.recession.meaning import meaning_of
from nowcasting.recession.signals import SIGNALS
from nowcasting.skill import NO_SKILL, Doubt
from service.http.dashboard import words
from service.http.dashboard.moment import Moment
from service.output.marks import LABELS, Marks, explained, signals_in_phase
from storage import forecasts
from storage.database import Connection


@dataclass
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

    @property
    def variables(self) -> list[str]:
        found = dict.fromkeys(variable for each in self.issues for variable in each.readings)
        return sorted(found, key=[*KINDS[self.monitor.kind].variables, *found].index)

    def lead(self, variable: str, wanted: str | None = None) -> Issue:
        able = [each for each in self.issues if variable in each.readings]
        return next((each for each in able if each.model == wanted), able[0])

    def horizons(self, variable: str) -> list[int]:
        return sorted({h for each in self.issues for h in each.readings.get(variable, {})})


def read_outlook(connection: Connection, plan: Plan, monitor: Monitor, moment: Moment) -> Outlook:
    """What was issued live stands before any replay."""
    standing = {
        each.model: each
        for mode in (None, "live")
        for each in forecasts.standings(
            connection, forecasts.Selection(monitor.name, mode=mode, as_of=moment.at)
        )
    }
    issues = [
        issue
        for each in standing.values()
        if (issue := _issue(connection, plan, monitor, each, moment))
        and (moment.is_past or issue.model in monitor.models or issue.mode == "external")
    ]
    benchmark = KINDS[monitor.kind].benchmark
    issues.sort(key=lambda i: (i.model != "ensemble", i.mode == "external", i.model == benchmark))
    return Outlook(monitor, issues, tuple(standing.values()))


def _issue(
    connection: Connection,
    plan: Plan,
    monitor: Monitor,
    standing: forecasts.Standing,
    moment: Moment,
) -> Issue | None:
    if (run := standing.good or standing.failure) is None:
        return None
    readings: dict[str, dict[int, Figure]] = {}
    marks = Marks.of(connection, [standing])
    for row in signals_in_phase(forecasts.rows_of(connection, [standing], forecasts.Selection())):
        period = row.origin if row.variable in SIGNALS else row.period
        blank = Figure(row.variable, row.horizon, period, doubt=marks.doubt(row))
        blank.is_now = monitor.has_now and row.variable not in SIGNALS and forecasts.is_now(row)
        reading = readings.setdefault(row.variable, {}).setdefault(row.horizon, blank)
        if row.statistic == "quantile":
            reading.quantiles[row.level] = row.value
        else:
            reading.statistics[row.statistic] = row.value
    stale = None
    if (failure := standing.failure) is not None:
        stale = f"The fit of {words.day(failure.issued_at)} failed: {failure.error}"
    elif _is_overdue(plan, monitor, run.origin, moment):
        stale = "A forecast on newer data is overdue."
    crises = crisis_evidence(connection, run.id) if standing.good else {}
    return Issue(run.model, run.mode, run.issued_at, run.origin, stale, readings, crises)


def _is_overdue(plan: Plan, monitor: Monitor, origin: str, moment: Moment) -> bool:
    lag = max(plan.series[name].release_lag for name in monitor.inputs[monitor.main])
    next_end = last_day(shift(period_named(origin, monitor.frequency), 1))
    return moment.at.date() > next_end + lag + timedelta(
        days=FREQUENCIES[monitor.frequency].grace_days
    )
