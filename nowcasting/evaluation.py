"""From issued rows and outcomes to an evaluation."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache, cached_property
from typing import Any, Literal

import pandas as pd

from nowcasting.data.periods import Frequency, frequency_of_forecast, period_named, same_period
from nowcasting.kinds import KINDS, is_event
from nowcasting.monitor import Monitor
from nowcasting.scoring import tables
from nowcasting.scoring.samples import Sample, comparisons, share_periods
from nowcasting.scoring.tables import Loss, Row
from nowcasting.scoring.track_record import Entry, TrackKey, TrackRecord

Truth = Literal["first", "latest"]
Print = tuple[float, bool]  # an outcome, and whether later revisions stand in for it


WhichIssue = Literal["first", "last"]


@dataclass(frozen=True)
class Question:
    start: str | None = None  # the first target period: 2008, 2008Q1, 2008-01 or 2008-01-15
    end: str | None = None
    mode: str | None = None
    truth: Truth = "latest"
    models: tuple[str, ...] = ()
    variable: str | None = None
    horizons: tuple[int, ...] = ()
    against: str | None = None  # the kind's benchmark, if not given
    loss: Loss = "squared"
    issue: WhichIssue = "first"
    threshold: float = 0.5
    as_of: datetime | None = None


@dataclass(frozen=True)
class Evaluation:
    """Each table has the columns of `tables.COLUMNS`, and is worked out when read."""

    question: Question
    samples: Sequence[Sample]
    latest: Mapping[TrackKey, Mapping[int, float]]  # outcomes; turns are always dated by these
    notes: Sequence[str]  # what was left out or assumed; show them with any table

    @cached_property
    def scores(self) -> list[Row]:
        asked = self.question
        return [tables.score_row(each, asked.loss, asked.threshold) for each in self.samples]

    @cached_property
    def turns(self) -> list[Row]:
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
    first, last = window

    @cache
    def ordinal(text: str) -> int:
        return same_period(period_named(text).ordinal, known, frequency)

    entries: dict[tuple[str, int, str, str], dict[int, Entry]] = defaultdict(dict)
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
        period, origin = ordinal(end), ordinal(start)
        if (first and period < first.ordinal) or (last and period > last.ordinal):
            continue
        record = entries[variable, horizon, model, mode]
        if period not in record or (issue == "last" and issued_at > record[period].issued_at):
            record[period] = Entry(issued_at, origin)
        if (entry := record[period]).issued_at != issued_at:
            continue
        if statistic == "quantile":
            entry.quantiles[level] = value
        else:
            setattr(entry, statistic, value)
    records = defaultdict(list)
    for (variable, horizon, model, mode), found in sorted(entries.items()):
        records[variable, horizon].append(TrackRecord(model, mode, found))
    return dict(records), strays
