"""Evaluate a monitor's rules: events caught and missed, delay, false alarms and repeats."""

from dataclasses import dataclass
from datetime import UTC, datetime, time
from typing import Any

from alerts.message import RuleRecord
from jobs.alerting.records import OWN_MODES, Judged, judge_rule
from jobs.context import Context
from jobs.evaluation.outcomes import Outcomes
from jobs.plan.lookups import check_selection
from nowcasting.data.periods import first_day, last_day
from nowcasting.evaluation import Question, span_of
from nowcasting.naming import look_up
from nowcasting.recession.meaning import meaning_of
from storage.forecasts import Selection

COLUMNS = ("rule", "model", "variable", "horizon", *RuleRecord.model_fields)
DETAIL_COLUMNS = ("rule", "verdict", "from", "to", "sent", "resolved", "delay_days")


@dataclass(frozen=True)
class AlertScores:
    rows: list[tuple[Any, ...]]  # one a rule
    details: list[tuple[Any, ...]]  # one an event or a firing
    notes: list[str]


def evaluate_alerts(context: Context, name: str, question: Question) -> AlertScores:
    """`start` and `end` bound the issues. The outcomes are those known at `as_of`."""
    monitor = look_up(name, context.plan.monitors, "monitor")
    as_of = until = min(question.as_of or context.now(), context.now())
    since = None
    if question.start is not None:
        day = first_day(span_of(monitor, "--from", question.start)[0])
        since = datetime.combine(day, time.min, UTC)
    if question.end is not None:
        day = last_day(span_of(monitor, "--to", question.end)[1])
        until = min(as_of, datetime.combine(day, time.max, UTC))
    view = Outcomes(context, monitor, as_of).last_view
    modes = OWN_MODES if question.mode is None else (question.mode,)
    rules = {
        key: rule
        for key, rule in context.plan.rules.items()
        if rule.monitor == name and rule.model in (question.models or [rule.model])
        if question.variable in (None, rule.variable)
    }
    found = AlertScores([], [], [] if rules else [f"no such rule watches '{name}'"])
    with context.database.read() as connection:
        check_selection(connection, context.plan, Selection(name, mode=question.mode))
        for key, rule in rules.items():
            known = view.snapshot if view else None
            if judged := judge_rule(connection, rule, monitor, known, until, modes, since):
                record = judged.record.model_dump() | {"modes": " ".join(judged.record.modes)}
                found.rows.append((key, rule.model, rule.variable, rule.horizon, *record.values()))
                found.details.extend(_details(key, judged))
            else:
                found.notes.append(f"{key} has no outcomes, or too few forecasts; see `replay`")
    if found.rows:
        found.notes.append("an event that began before a rule's first issue is not counted")
    if found.rows and (meaning := meaning_of(monitor)):
        found.notes.append(f"recession means {meaning}")
    if any("revised" in row[COLUMNS.index("modes")] for row in found.rows):
        found.notes.append(
            "forecasts in mode 'revised' saw later revisions, which may flatter them"
        )
    return found


def _details(rule: str, judged: Judged) -> list[tuple[Any, ...]]:
    return [
        (
            *(rule, verdict),
            *((str(episode.first), str(episode.last)) if episode else (None, None)),
            *((firing.sent, firing.resolved) if firing else (None, None)),
            delay,
        )
        for verdict, episode, firing, delay in judged.judgements
    ]
