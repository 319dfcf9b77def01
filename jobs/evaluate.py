"""Evaluate: how good were a monitor's stored forecasts?"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import get_args

import pandas as pd

from jobs.context import Context
from jobs.evaluation.first_prints import read_first_prints
from jobs.evaluation.track_records import load_issues, period_of
from jobs.evaluation.truths import Truths
from jobs.plan.lookups import check_selection
from nowcasting.data.cells import parse_period
from nowcasting.data.periods import first_day, last_day
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import InputError
from nowcasting.evaluation import (
    USUAL_DAYS,
    By,
    Evaluation,
    Print,
    Question,
    Truth,
    WhichIssue,
    samples_by_days,
    samples_of,
)
from nowcasting.kinds import KINDS
from nowcasting.monitor import Monitor
from nowcasting.naming import look_up
from nowcasting.scoring.issues import Issued, by_horizon
from nowcasting.scoring.samples import Sample
from nowcasting.scoring.tables import Loss
from nowcasting.scoring.track_record import TrackKey
from storage.forecasts import Selection

_MOST_DAYS = 3650
_Scored = tuple[str, int, list[Sample], list[str]]  # a variable, its horizon or days, and remarks


def evaluate(
    context: Context, name: str, question: Question | None = None, first_prints: Path | None = None
) -> Evaluation:
    """`first_prints` lists release days, and perhaps values, that the stored vintages lack."""
    monitor = look_up(name, context.plan.monitors, "monitor")
    question = (question or Question()).settled(monitor)
    _check(context, monitor, question)
    listed = read_first_prints(first_prints, monitor) if first_prints else {}
    as_of = min(question.as_of or context.now(), context.now())
    stored, strays = load_issues(context, monitor, as_of, _window(monitor, question))
    issued = _asked_for(stored, monitor, question)
    notes = [f"{strays} stored rows are not {monitor.frequency}: left out"] if strays else []
    if not issued:
        notes.append("no forecast is stored for that; `nowcastd run` and `replay` make them")
        return Evaluation(question, [], {}, notes)

    wanted: dict[TrackKey, set[int]] = defaultdict(set)
    for (variable, horizon, _, _), entries in issued.items():
        wanted[variable, horizon] |= {period for period, _ in entries}
    truths = Truths(context, monitor, as_of, wanted, listed)
    outcomes, truth = truths.outcomes, question.truth or "latest"
    by_days = question.by == "days"
    samples: list[Sample] = []
    steps_of: dict[tuple[str, str], list[str]] = defaultdict(list)
    score = _by_days if by_days else _by_horizon
    for variable, step, scored, remarks in score(
        monitor, question, issued, truths, truths.prints(truth)
    ):
        samples += scored
        for remark in dict.fromkeys(remarks):
            steps_of[variable, remark].append(str(step))
    unit = "days before" if by_days else "horizon"
    notes += [f"{v}, {unit} {', '.join(steps)}: {text}" for (v, text), steps in steps_of.items()]
    if by_days or KINDS[monitor.kind].follows_releases:
        notes += truths.release_notes(samples, truth)
    notes += _overall_notes(monitor, question, samples)
    if samples and outcomes.last_view:
        notes += _chronology_notes(outcomes.last_view.snapshot, samples)
    return Evaluation(question, samples, {t: outcomes.latest(t) for t in sorted(wanted)}, notes)


def _asked_for(stored: Issued, monitor: Monitor, question: Question) -> Issued:
    spans = [_span(monitor, "--without", text) for text in question.without]
    left_out = {p for first, last in spans for p in range(first.ordinal, last.ordinal + 1)}
    kept = {
        key: {at: entry for at, entry in entries.items() if at[0] not in left_out}
        for key, entries in stored.items()
        if question.variable in (None, key[0]) and key[1] in (question.horizons or [key[1]])
    }
    return {key: entries for key, entries in kept.items() if entries}


def _by_horizon(
    monitor: Monitor,
    question: Question,
    issued: Issued,
    truths: Truths,
    prints: Mapping[TrackKey, Mapping[int, Print]],
) -> Iterator[_Scored]:
    # A replay on late vintages goes on nowcasting a period that the world already knows.
    releases = truths.releases if KINDS[monitor.kind].follows_releases else {}
    until = {period: release.last_unpublished for period, release in releases.items()}
    for target, records in by_horizon(issued, question.issue, until).items():
        yield *target, *samples_of(monitor, question, target, records, prints[target])


def _by_days(
    monitor: Monitor,
    question: Question,
    issued: Issued,
    truths: Truths,
    prints: Mapping[TrackKey, Mapping[int, Print]],
) -> Iterator[_Scored]:
    for variable in sorted({variable for variable, _ in prints}):
        targets = [target for target in prints if target[0] == variable]
        known = {period: each for target in targets for period, each in prints[target].items()}
        why = None if known else "no outcome is known, so nothing is scored"
        if any(truths.outcomes.latest(t) != truths.outcomes.latest(targets[0]) for t in targets):
            why = "its outcome depends on the horizon, so it is scored only with --by horizon"
        if why:
            yield from ((variable, days, [], [why]) for days in question.days or USUAL_DAYS)
            continue
        own = {key: entries for key, entries in issued.items() if key[0] == variable}
        for scored in samples_by_days(monitor, question, own, known, truths.releases):
            yield variable, *scored


def _overall_notes(
    monitor: Monitor, question: Question, samples: Sequence[Sample]
) -> Iterator[str]:
    scored = {each.record.model for each in samples}
    if absent := [model for model in question.models or monitor.models if model not in scored]:
        yield f"nothing to score for {', '.join(absent)}"
    if any(each.record.mode == "revised" for each in samples):
        yield "forecasts in mode 'revised' saw later revisions, which may flatter them"
    if question.loss not in ("squared", "absolute"):
        needs = "probabilities" if question.loss == "log" else "all seven quantiles"
        yield f"{question.loss} loss is tested only where both models gave {needs}"


def _chronology_notes(snapshot: Snapshot, samples: Sequence[Sample]) -> Iterator[str]:
    """An assumed date is the exception to what a replay's mode promises, so it is labelled."""
    turns = snapshot.turns.turns if snapshot.turns else ()
    is_replayed = any(each.record.mode in ("vintage", "revised") for each in samples)
    if is_replayed and (assumed := [turn for turn in turns if turn.assumed]):
        yield (
            f"announcement dates are assumed for {len(assumed)} of {len(turns)} turning points "
            f"(the latest is the {assumed[-1].kind} of {assumed[-1].period}), so a replay may "
            "have learnt of those sooner or later than anyone did"
        )


def _check(context: Context, monitor: Monitor, question: Question) -> None:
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
    if question.variable is not None:
        models = KINDS[monitor.kind].models.values()
        look_up(question.variable, {v: v for m in models for v in m.variables}, "variable")
    with context.database.read() as connection:
        for model in (*question.models, question.against):
            check_selection(connection, context.plan, Selection(monitor.name, model, question.mode))


def _window(monitor: Monitor, question: Question) -> tuple[pd.Period | None, pd.Period | None]:
    first = None if question.start is None else _span(monitor, "--from", question.start)[0]
    last = None if question.end is None else _span(monitor, "--to", question.end)[1]
    if first and last and first > last:
        raise InputError(f"--from {question.start} is after --to {question.end}")
    return first, last


def _span(monitor: Monitor, flag: str, text: str) -> tuple[pd.Period, pd.Period]:
    """The first and the last of the monitor's periods in it."""
    try:
        span = period_of(*parse_period(text))
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
    frequency = monitor.frequency
    return period_of(first_day(span), frequency), period_of(last_day(span), frequency)
