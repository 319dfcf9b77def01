"""Evaluate: how good were a monitor's stored forecasts?"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import get_args

import pandas as pd

from jobs.context import Context
from jobs.evaluation.outcomes import Outcomes
from jobs.evaluation.track_records import load_records, period_of, start_of
from jobs.plan.lookups import check_selection
from nowcasting.data.cells import parse_period
from nowcasting.data.periods import first_day, last_day
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import InputError
from nowcasting.evaluation import Evaluation, Question, Truth, WhichIssue, samples_of
from nowcasting.kinds import KINDS
from nowcasting.monitor import Monitor
from nowcasting.naming import look_up
from nowcasting.scoring.samples import Sample
from nowcasting.scoring.tables import Loss
from storage.forecasts import Selection


def evaluate(context: Context, name: str, question: Question | None = None) -> Evaluation:
    question = question or Question()
    monitor = look_up(name, context.plan.monitors, "monitor")
    _check(context, monitor, question)
    as_of = min(question.as_of or context.now(), context.now())
    stored, strays = load_records(
        context, monitor, as_of, question.issue, _window(monitor, question)
    )
    records = {
        (variable, horizon): found
        for (variable, horizon), found in stored.items()
        if question.variable in (None, variable) and horizon in (question.horizons or [horizon])
    }
    notes = [f"{strays} stored rows are not {monitor.frequency}: left out"] if strays else []
    if not records:
        notes.append("no forecast is stored for that; `nowcastd run` and `replay` make them")
        return Evaluation(question, [], {}, notes)

    outcomes = Outcomes(context, monitor, as_of)
    wanted = {target: {p for r in found for p in r.entries} for target, found in records.items()}
    since = start_of(min(map(min, wanted.values())), monitor.frequency)
    prints = outcomes.prints(wanted, question.truth, since)
    samples: list[Sample] = []
    horizons_of: dict[tuple[str, str], list[str]] = defaultdict(list)
    for target, found in records.items():
        scored, remarks = samples_of(monitor, question, target, found, prints[target])
        samples += scored
        for remark in dict.fromkeys(remarks):
            horizons_of[target[0], remark].append(str(target[1]))
    notes += [f"{v}, horizon {', '.join(hs)}: {text}" for (v, text), hs in horizons_of.items()]
    notes += _overall_notes(monitor, question, samples)
    if samples and outcomes.last_view:
        notes += _chronology_notes(outcomes.last_view.snapshot, samples)
    return Evaluation(question, samples, {t: outcomes.latest(t) for t in records}, notes)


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
    for what, choices in (("truth", Truth), ("loss", Loss), ("issue", WhichIssue)):
        look_up(getattr(question, what), dict.fromkeys(get_args(choices)), what)
    if not 0 < question.threshold < 1:
        raise InputError(f"--threshold is {question.threshold}; give a number between 0 and 1")
    if question.variable is not None:
        models = KINDS[monitor.kind].models.values()
        look_up(question.variable, {v: v for m in models for v in m.variables}, "variable")
    with context.database.read() as connection:
        for model in (*question.models, question.against):
            check_selection(connection, context.plan, Selection(monitor.name, model, question.mode))


def _window(monitor: Monitor, question: Question) -> tuple[pd.Period | None, pd.Period | None]:
    def edge(flag: str, text: str | None, day_of: Callable[[pd.Period], date]) -> pd.Period | None:
        if text is None:
            return None
        try:
            day, precision = parse_period(text)
        except ValueError as error:
            raise InputError(f"{flag}: {error}") from None
        return period_of(day_of(period_of(day, precision)), monitor.frequency)

    first, last = edge("--from", question.start, first_day), edge("--to", question.end, last_day)
    if first and last and first > last:
        raise InputError(f"--from {question.start} is after --to {question.end}")
    return first, last
