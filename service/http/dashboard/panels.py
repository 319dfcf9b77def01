"""A monitor's charts, each with the words that go round it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from alerts.message import RuleRecord
from alerts.rules import Rule
from jobs.alerting.records import judge_rule
from jobs.context import Context
from jobs.evaluation.outcomes import Outcomes
from jobs.evaluation.track_records import load_records
from jobs.news import Step, read_news
from nowcasting import charts
from nowcasting.charts import bands, dated
from nowcasting.data.periods import FREQUENCIES, period_at, period_named
from nowcasting.evaluation import WhichIssue
from nowcasting.housing.skew_t import fit_skew_t
from nowcasting.kinds import KINDS, described, is_event
from nowcasting.now import NOW
from nowcasting.recession.signals import SIGNALS, live_signal
from nowcasting.rows import LEVELS
from nowcasting.scoring.track_record import Entry
from service.http.dashboard import words
from service.http.dashboard.firing import condition_of, threshold_text
from service.http.dashboard.moment import Moment
from service.http.dashboard.news import news_chart
from service.http.dashboard.outlook import Figure, Issue, Outlook
from storage.forecasts import Selection

_BANDS = "Bands hold 50%, 80% and 90%; the black line is what happened."
Track = dict[int, tuple[Entry, str]]  # by target period, with the mode


@dataclass(frozen=True)
class Panel:
    title: str
    caption: str
    spec: charts.Spec | None = None
    modes: Mapping[str, str] = field(default_factory=dict)  # and the periods that each covers
    stale: str | None = None
    wide: bool = False
    reading: Figure | None = None  # the latest on its line, for its mark


@dataclass
class Panels:
    context: Context
    outlook: Outlook
    moment: Moment
    model: str | None
    horizon: int | None

    def __post_init__(self) -> None:
        self._monitor = self.outlook.monitor
        self._outcomes = Outcomes(self.context, self._monitor, self.moment.at)
        self._records = cache(partial(load_records, self.context, self._monitor, self.moment.at))

    def __iter__(self) -> Iterator[Panel]:
        for variable in self.outlook.variables:
            issue = self.outlook.lead(variable, self.model)
            if is_event(variable):
                yield self._probabilities(issue, variable)
                continue
            if len(self.news) > 1:
                yield self._so_far(issue)
            yield self._fan(issue, variable)
            yield self._track_record(issue, variable)
            if variable == "house_price_growth":
                yield from self._density(issue, variable)

    @cached_property
    def news(self) -> list[Step]:
        if not KINDS[self._monitor.kind].follows_releases:
            return []
        variable = self.outlook.variables[0]
        issue = self.outlook.lead(variable, self.model)
        period = issue.readings[variable][self.horizon_of(variable)].period
        asked = Selection(self._monitor.name, issue.model, as_of=self.moment.at)
        with self.context.database.read() as connection:
            return read_news(connection, self.context.plan, asked, period)

    def rules(self) -> list[tuple[str, Rule, str, RuleRecord | None]]:
        """Each of the monitor's, with its condition in words and its record by then."""
        view, found = self._outcomes.last_view, []
        with self.context.database.read() as connection:
            for name, rule in self.context.plan.rules.items():
                if rule.monitor == self._monitor.name:
                    known = view.snapshot if view else None
                    judged = judge_rule(connection, rule, self._monitor, known, self.moment.at)
                    condition = condition_of(rule, self._monitor.frequency)
                    found.append((name, rule, condition, judged.record if judged else None))
        return found

    def _so_far(self, issue: Issue) -> Panel:
        days: dict[str, list[str]] = {}
        for step in self.news:
            days.setdefault(step.row.mode, []).append(words.day(step.row.issued_at))
        return Panel(
            f"{self.news[0].row.period} so far",
            f"The line is {issue.model}'s forecast. Bars are what each day's news added to it.",
            news_chart(self.news),
            {mode: " to ".join(dict.fromkeys([d[0], d[-1]])) for mode, d in days.items()},
            issue.stale,
            wide=True,
        )

    def horizon_of(self, variable: str) -> int:
        """The one asked for, or else one that a rule watches, or else now, or else the shortest."""
        held = [f.horizon for f in self.outlook.lead(variable, self.model).figures(variable)]
        wanted = [self.horizon, *(rule.horizon for rule in self._rules(variable).values())]
        found = (held[0] if each == NOW else each for each in wanted)
        return next((each for each in found if isinstance(each, int) and each in held), held[0])

    def _probabilities(self, issue: Issue, variable: str) -> Panel:
        horizon = self.horizon_of(variable)
        tracks = self._tracks("last", variable, horizon)
        title = described(variable).title
        if variable not in SIGNALS:
            title += f", {words.ahead(horizon, self._monitor.frequency, variable)}"
        if issue.model not in tracks:
            return Panel(title, "No forecast is stored at this monitor's present frequency.")
        lines = {
            model: [
                self._dated(period, value=entry.point, mode=mode, model=model)
                for period, (entry, mode) in track.items()
            ]
            for model, track in tracks.items()
        }
        lead = lines.pop(issue.model)
        periods = [period for track in tracks.values() for period in track]
        event = described(variable).event or variable
        labels = self._outcomes.latest((event, horizon))
        caption = f"Blue is {issue.model}{'; faint lines are the other models' if lines else ''}."
        if labels:
            through = period_at(max(labels), self._monitor.frequency)
            caption += f" Grey marks any {event} announced by then, dated to {through}."
        else:
            caption += f" No {event} dates were known, so nothing is shaded."
        if variable in SIGNALS:
            lead = self._in_phase(lead, issue.model, variable, horizon)
            caption += f" {words.PHASES[variable]}"
        if variable in issue.crises:
            caption += f" Crises that {issue.model} learnt from: {issue.crises[variable]}."
        if len(set(periods)) == 1:
            caption += " `nowcastd replay` fills in the past."
        others = [row for line in lines.values() for row in line]
        drawn = [p for p in labels if min(periods) <= p <= max(periods)]
        spans = charts.spans({period_at(p, self._monitor.frequency): labels[p] for p in drawn})
        spec = charts.probability_chart(lead, others, spans, self._thresholds(variable, horizon))
        modes = self._modes(tracks[issue.model])
        latest = issue.readings[variable][horizon]
        return Panel(title, caption, spec, modes, issue.stale, event == "recession", latest)

    def _in_phase(
        self, line: list[dict[str, Any]], model: str, signal: str, horizon: int
    ) -> list[dict[str, Any]]:
        """Blanks the months in which a signal is only held, but for the one in which it crossed."""
        peaks, troughs = (self._tracks("last", each, horizon).get(model, {}) for each in SIGNALS)
        if peaks.keys() != troughs.keys():  # an imported signal, which has no phases
            return line
        values = ([entry.point or 0.0 for entry, _ in each.values()] for each in (peaks, troughs))
        live = [each == signal for each in map(live_signal, *values)]
        return [
            row if now or before else {**row, "value": None}
            for row, now, before in zip(line, live, [False, *live], strict=False)
        ]

    def _fan(self, issue: Issue, variable: str) -> Panel:
        readings = [reading for _, reading in sorted(issue.readings[variable].items())]
        known = self._outcomes.latest((variable, readings[0].horizon))
        recent = list(known)[-FREQUENCIES[self._monitor.frequency].chart_periods :]
        rows = [
            dated(period_named(r.period), value=r.point, mode=issue.mode, **bands(r.quantiles))
            for r in readings
        ]
        if (origin := period_named(issue.origin).ordinal) in known:
            start = bands(dict.fromkeys(readings[0].quantiles, known[origin]))
            rows.insert(0, self._dated(origin, value=known[origin], **start))
        outcomes = [self._dated(period, value=known[period]) for period in recent]
        return Panel(
            f"Outlook: {described(variable).in_a_sentence}",
            f"Blue is {issue.model}. {_BANDS}",
            charts.fan_chart(rows, outcomes, self._thresholds(variable, None)),
            {issue.mode: f"from data to {issue.origin}"},
            issue.stale,
        )

    def _track_record(self, issue: Issue, variable: str) -> Panel:
        horizon = self.horizon_of(variable)
        title = f"Past forecasts against outcomes, {words.ahead(horizon, self._monitor.frequency)}"
        which: WhichIssue = "last" if KINDS[self._monitor.kind].follows_releases else "first"
        track = self._tracks(which, variable, horizon).get(issue.model, {})
        known = self._outcomes.latest((variable, horizon))
        if not track.keys() & known.keys():
            return Panel(
                title, "No forecast has an outcome yet. `nowcastd replay` fills in the past."
            )
        rows = [
            self._dated(period, value=entry.point, mode=mode, **bands(entry.quantiles))
            for period, (entry, mode) in track.items()
        ]
        first = min(track)
        outcomes = [self._dated(p, value=value) for p, value in known.items() if p >= first]
        spec = charts.fan_chart(rows, outcomes, self._thresholds(variable, horizon))
        caption = f"Blue is what {issue.model} {which} said of each period. {_BANDS}"
        return Panel(title, caption, spec, self._modes(track))

    def _density(self, issue: Issue, variable: str) -> Iterator[Panel]:
        fitted = {
            reading.period: fit_skew_t([reading.quantiles[level] for level in LEVELS])
            for reading in issue.readings[variable].values()
            if reading.quantiles.keys() >= set(LEVELS)
        }
        if not fitted:
            return
        ends = np.array([each.quantiles([0.01, 0.99]) for each in fitted.values()])
        low, high = min(ends.min(), 0), max(ends.max(), 0)
        margin = (high - low) / 10
        grid = np.union1d(np.linspace(low - margin, high + margin, 200), [0])
        curves = [
            {"period": period, "growth": growth, "density": density}
            for period, each in fitted.items()
            for growth, density in zip(grid.tolist(), each.pdf(grid).tolist(), strict=True)
        ]
        falls = ", ".join(f"{words.chance(float(d.cdf(0)))} in {p}" for p, d in fitted.items())
        yield Panel(
            "Density of house-price growth",
            f"A skew-t through the quantiles of {issue.model}. Shaded, a fall in prices: {falls}.",
            charts.density_chart(curves),
            {issue.mode: f"from data to {issue.origin}"},
            issue.stale,
        )

    def _tracks(self, which: WhichIssue, variable: str, horizon: int) -> dict[str, Track]:
        """By model. Where a period was forecast in several modes, the most trustworthy stands."""
        records = self._records(which)[0].get((variable, horizon), [])
        tracks: dict[str, Track] = {}
        for record in sorted(records, key=lambda each: -list(words.MODES).index(each.mode)):
            own = {period: (entry, record.mode) for period, entry in record.entries.items()}
            tracks.setdefault(record.model, {}).update(own)
        return {model: dict(sorted(track.items())) for model, track in tracks.items()}

    def _rules(self, variable: str) -> dict[str, Rule]:
        """Those whose threshold is in the units of the variable's chart."""
        drawn = ("probability",) if is_event(variable) else ("mean", "quantile")
        return {
            name: rule
            for name, rule in self.context.plan.rules.items()
            if (rule.monitor, rule.variable) == (self._monitor.name, variable)
            and rule.statistic in (None, *drawn)
        }

    def _thresholds(self, variable: str, horizon: int | None) -> charts.Rows:
        return [
            {
                "value": rule.threshold("firing"),
                "rule": f"{name}: {rule.model} {rule.direction} {threshold_text(rule)}",
            }
            for name, rule in self._rules(variable).items()
            if horizon is None or rule.horizon in (None, NOW, horizon)
        ]

    def _modes(self, track: Track) -> dict[str, str]:
        names: dict[str, list[str]] = {}
        for period, (_, mode) in track.items():
            names.setdefault(mode, []).append(self._dated(period)["period"])
        return {mode: " to ".join(dict.fromkeys([p[0], p[-1]])) for mode, p in names.items()}

    def _dated(self, ordinal: int, **cells: Any) -> dict[str, Any]:
        return dated(period_at(ordinal, self._monitor.frequency), **cells)
