"""Evaluate: how good were a monitor's stored forecasts?"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from jobs.context import Context
from jobs.evaluation.first_prints import read_first_prints
from jobs.evaluation.track_records import load_issues
from jobs.evaluation.truths import Truths
from jobs.plan.lookups import check_selection
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import InputError
from nowcasting.evaluation import (
    Evaluation,
    Question,
    asked_for,
    check_question,
    score,
    span_of,
)
from nowcasting.kinds import KINDS
from nowcasting.monitor import Monitor
from nowcasting.naming import look_up
from nowcasting.scoring.samples import Sample
from nowcasting.scoring.track_record import TrackKey
from storage.forecasts import Selection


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
    issued = asked_for(stored, monitor, question)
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
    prints, latest = truths.prints(truth), {t: outcomes.latest(t) for t in sorted(wanted)}
    found = score(monitor, question, issued, prints, latest, lambda: truths.releases)
    for variable, step, scored, remarks in found:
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
    return Evaluation(question, samples, latest, notes)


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
    check_question(question)
    if question.variable is not None:
        models = KINDS[monitor.kind].models.values()
        look_up(question.variable, {v: v for m in models for v in m.variables}, "variable")
    with context.database.read() as connection:
        for model in (*question.models, question.against):
            check_selection(connection, context.plan, Selection(monitor.name, model, question.mode))


def _window(monitor: Monitor, question: Question) -> tuple[pd.Period | None, pd.Period | None]:
    first = None if question.start is None else span_of(monitor, "--from", question.start)[0]
    last = None if question.end is None else span_of(monitor, "--to", question.end)[1]
    if first and last and first > last:
        raise InputError(f"--from {question.start} is after --to {question.end}")
    return first, last
