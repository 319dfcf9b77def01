"""From issued rows and outcomes to an evaluation."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache, cached_property
from typing import Any, Literal, get_args

import pandas as pd

from nowcasting.data.cells import parse_period
from nowcasting.data.periods import (
    FREQUENCIES,
    Frequency,
    first_day,
    frequency_of_forecast,
    last_day,
    period_at,
    period_named,
    same_period,
)
from nowcasting.errors import FitError, InputError
from nowcasting.kinds import KINDS, is_event
from nowcasting.monitor import Monitor
from nowcasting.naming import look_up
from nowcasting.scoring import tables
from nowcasting.scoring.issues import Issued, by_horizon, standing
from nowcasting.scoring.issues import WhichIssue as WhichIssue
from nowcasting.scoring.releases import ReleaseDay, release_days
from nowcasting.scoring.samples import Sample, comparisons, share_periods
from nowcasting.scoring.tables import Loss, Row
from nowcasting.scoring.track_record import Entry, TrackKey, TrackRecord
from nowcasting.timeline import Timeline

Truth = Literal["first", "latest"]
Print = tuple[float, bool]  # an outcome, and whether later revisions stand in for it
By = Literal["horizon", "days"]

USUAL_DAYS = (90, 60, 30, 7, 1)
_MOST_DAYS = 3650


@dataclass(frozen=True)
class Question:
    start: str | None = None  # the first target period: 2008, 2008Q1, 2008-01 or 2008-01-15
    end: str | None = None
    mode: str | None = None
    truth: Truth | None = None  # first prints if the kind follows releases, or else the latest
    models: tuple[str, ...] = ()
    variable: str | None = None
    horizons: tuple[int, ...] = ()
    against: str | None = None  # the kind's benchmark, if not given
    loss: Loss = "squared"
    issue: WhichIssue = "first"
    threshold: float = 0.5
    as_of: datetime | None = None
    by: By | None = "horizon"  # None leaves it to the kind and the other fields
    days: tuple[int, ...] = ()  # before the release; USUAL_DAYS, if not given
    without: tuple[str, ...] = ()  # target periods, written as `start` is

    def settled(self, monitor: Monitor) -> "Question":
        """With the defaults that depend on the kind."""
        follows = KINDS[monitor.kind].follows_releases
        by_days = self.days or (follows and not self.horizons and self.issue == "first")
        return replace(
            self,
            truth=self.truth or ("first" if follows else "latest"),
            by=self.by or ("days" if by_days else "horizon"),
        )


@dataclass(frozen=True)
class Evaluation:
    """Each table has the names that `columns` gives, and is worked out when read."""

    question: Question
    samples: Sequence[Sample]
    latest: Mapping[TrackKey, Mapping[int, float]]  # outcomes; turns are always dated by these
    notes: Sequence[str]  # what was left out or assumed; show them with any table

    def columns(self, table: str) -> tuple[str, ...]:
        return tables.columns_of(table, self.question.by == "days")

    @cached_property
    def scores(self) -> list[Row]:
        asked = self.question
        return [tables.score_row(each, asked.loss, asked.threshold) for each in self.samples]

    @cached_property
    def turns(self) -> list[Row]:
        if self.question.by == "days":
            raise InputError("turns are judged by horizon; leave out --days and --by days")
        return [
            row
            for each in self.samples
            for row in tables.turn_rows(each, self.latest[each.target], self.question.threshold)
        ]

    @cached_property
    def calibration(self) -> list[Row]:
        return [row for each in self.samples for row in tables.calibration_rows(each)]

    @cached_property
    def pit(self) -> list[Row]:
        return [row for each in self.samples for row in tables.pit_rows(each)]

    @cached_property
    def quantiles(self) -> list[Row]:
        return [row for each in self.samples for row in tables.quantile_rows(each)]


def check_question(question: Question) -> None:
    for what, choices in (("truth", Truth), ("loss", Loss), ("issue", WhichIssue), ("by", By)):
        look_up(getattr(question, what), dict.fromkeys(get_args(choices)), what)
    if question.by == "days" and question.horizons:
        raise InputError("scores by days before the release take every horizon; drop --horizon")
    if question.by == "horizon" and question.days:
        raise InputError("--days is for scores by days before the release, not by horizon")
    if wrong := [days for days in question.days if not 0 < days <= _MOST_DAYS]:
        raise InputError(f"--days is {wrong[0]}; give from 1, the release's eve, to {_MOST_DAYS}")
    if not 0 < question.threshold < 1:
        raise InputError(f"--threshold is {question.threshold}; give a number between 0 and 1")


def span_of(monitor: Monitor, flag: str, text: str) -> tuple[pd.Period, pd.Period]:
    """The first and the last of the monitor's periods in it."""
    try:
        day, precision = parse_period(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
    span, code = pd.Period(day, FREQUENCIES[precision].code), FREQUENCIES[monitor.frequency].code
    return pd.Period(first_day(span), code), pd.Period(last_day(span), code)


def asked_for(stored: Issued, monitor: Monitor, question: Question) -> Issued:
    spans = [span_of(monitor, "--without", text) for text in question.without]
    left_out = {p for first, last in spans for p in range(first.ordinal, last.ordinal + 1)}
    kept = {
        key: {at: entry for at, entry in entries.items() if at[0] not in left_out}
        for key, entries in stored.items()
        if question.variable in (None, key[0]) and key[1] in (question.horizons or [key[1]])
    }
    return {key: entries for key, entries in kept.items() if entries}


def score(
    monitor: Monitor,
    question: Question,
    issued: Issued,
    prints: Mapping[TrackKey, Mapping[int, Print]],
    latest: Mapping[TrackKey, Mapping[int, float]],
    releases: Callable[[], Mapping[int, ReleaseDay]],
) -> Iterator[tuple[str, int, list[Sample], list[str]]]:
    """Each variable at each horizon, or number of days, with its samples and remarks."""
    if question.by != "days":
        # A replay on late vintages goes on nowcasting a period that the world already knows.
        out = releases() if KINDS[monitor.kind].follows_releases else {}
        until = {period: release.last_unpublished for period, release in out.items()}
        for target, records in by_horizon(issued, question.issue, until).items():
            yield *target, *samples_of(monitor, question, target, records, prints[target])
        return
    for variable in sorted({variable for variable, _ in prints}):
        targets = [target for target in prints if target[0] == variable]
        known = {period: each for target in targets for period, each in prints[target].items()}
        why = None if known else "no outcome is known, so nothing is scored"
        if any(latest[target] != latest[targets[0]] for target in targets):
            why = "its outcome depends on the horizon, so it is scored only with --by horizon"
        if why:
            yield from ((variable, days, [], [why]) for days in question.days or USUAL_DAYS)
            continue
        own = {key: entries for key, entries in issued.items() if key[0] == variable}
        for scored in _samples_by_days(monitor, question, own, known, releases()):
            yield variable, *scored


def samples_of(
    monitor: Monitor,
    question: Question,
    target: TrackKey,
    records: Sequence[TrackRecord],
    prints: Mapping[int, Print],
) -> tuple[list[Sample], list[str]]:
    if not prints:
        return [], ["no outcome is known, so nothing is scored"]
    truth = {period: value for period, (value, _) in prints.items()}
    against = question.against or KINDS[monitor.kind].benchmark
    samples, notes = [], []
    for mode, members, rival in comparisons(records, question.mode, question.models, against):
        if not any(each.entries.keys() & truth.keys() for each in members):
            notes.append(f"{mode} forecasts are left out: no outcome is known yet")
            continue
        together, shared = share_periods(members, truth.keys(), question.models)
        if rival is None:
            notes.append(f"{against} has no {mode} forecast to compare with; see --against")
        elif rival not in members:
            notes.append(f"{mode} forecasts are tested against {against} in mode {rival.mode}")
        if lost := len({p for each in together for p in each.entries if p in truth} - shared):
            notes.append(f"{mode}: periods left out because some model lacks them: {lost}")
        for each in sorted(members, key=lambda each: (each not in together, each is not rival)):
            if not (own := each.entries.keys() & truth.keys()):
                notes.append(f"{each.model} ({each.mode}) is left out: no outcome is known yet")
                continue
            periods = shared
            if each not in together:
                periods = (own & rival.entries.keys() if rival else own) or own
                notes.append(
                    f"{mode}: {each.model} shares too few periods with the others and is scored "
                    "apart; name the models with --model to compare them on what they share"
                )
            scored = sorted(periods), each in together
            samples.append(Sample(target, mode, each, *scored, rival, truth, monitor.frequency))
    if revised := len({p for each in samples for p in each.periods if prints[p][1]}):
        notes.append(
            f"{revised} outcomes are revised data and not true {question.truth} prints, "
            "as no vintage is that old"
        )
    return samples, notes


def _samples_by_days(
    monitor: Monitor,
    question: Question,
    issued: Issued,
    prints: Mapping[int, Print],
    releases: Mapping[int, ReleaseDay],
) -> Iterator[tuple[int, list[Sample], list[str]]]:
    """For each number of days before the release, earliest first. `issued` is of one variable."""
    assumed = {period for period, release in releases.items() if release.assumed}
    for days in sorted(set(question.days or USUAL_DAYS), reverse=True):
        until = {p: day for p, release in releases.items() if (day := release.before(days))}
        records = standing(issued, until)
        if not records:
            why = "no forecast was standing then"
            if releases and not until:
                why = "nothing is scored so near to release days that are assumed"
            yield days, [], [why]
            continue
        variable = next(iter(issued))[0]
        samples, notes = samples_of(monitor, question, (variable, 0), records, prints)
        for at, each in enumerate(samples):
            target = variable, max(each.record.entries[p].horizon for p in each.periods)
            samples[at] = replace(each, target=target, days_before=days, assumed=assumed)
        yield days, samples, notes


def releases_of(timeline: Timeline, periods: set[int], as_of: datetime) -> dict[int, ReleaseDay]:
    """When the main input first had each period, by ordinal."""
    monitor = timeline.monitor
    names = [name for name in monitor.inputs[monitor.main] if name in timeline.archives]
    if not names or not periods:
        return {}

    def newest_at(moment: datetime) -> date | None:
        with suppress(FitError):  # a composite could not be made of that vintage
            if view := timeline.view(moment):
                return last_day(view.snapshot.origin)
        return None

    ends = {period: last_day(period_at(period, monitor.frequency)) for period in periods}
    lag = max(timeline.series[name].release_lag for name in names)
    return release_days(ends, [timeline.archives[name] for name in names], lag, newest_at, as_of)


def track_records(
    rows: Iterable[Sequence[Any]],
    frequency: Frequency,
    issue: WhichIssue = "first",
    window: tuple[pd.Period | None, pd.Period | None] = (None, None),
    known: Container[int] = (),
) -> tuple[dict[TrackKey, list[TrackRecord]], int]:
    """Also counts the rows left out because the monitor had another frequency when they were made.

    Where revisions brought several issues from one origin, `issue` says which one counts.
    `known` has the periods as published, so that a week that ended a day early is still scored.
    """
    issued, strays = every_issue(rows, frequency, window, known)
    return by_horizon(issued, issue), strays


def every_issue(
    rows: Iterable[Sequence[Any]],
    frequency: Frequency,
    window: tuple[pd.Period | None, pd.Period | None] = (None, None),
    known: Container[int] = (),
) -> tuple[Issued, int]:
    """As `track_records`, before one issue is chosen for each period."""
    first, last = window

    @cache
    def ordinal(text: str) -> int:
        return same_period(period_named(text).ordinal, known, frequency)

    issued: Issued = defaultdict(dict)
    strays = 0
    for row in rows:
        _, model, variable, mode, issued_at, start, end, horizon, statistic, level, value = row
        # The probability that a number falls is no forecast of that number.
        scored = ("probability",) if is_event(variable) else ("mean", "quantile")
        if statistic not in scored:
            continue
        if frequency_of_forecast(start, end, horizon) != frequency:
            strays += 1
            continue
        period = ordinal(end)
        if (first and period < first.ordinal) or (last and period > last.ordinal):
            continue
        entries = issued[variable, horizon, model, mode]
        if (entry := entries.get((period, issued_at))) is None:
            entry = entries[period, issued_at] = Entry(issued_at, ordinal(start), horizon=horizon)
        if statistic == "quantile":
            entry.quantiles[level] = value
        else:
            setattr(entry, statistic, value)
    return dict(issued), strays
