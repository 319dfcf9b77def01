"""Applying rules to stored forecasts: live, into the outbox, or over a replay, on paper."""

import logging
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from alerts.health import StaleSeries
from alerts.message import Contribution, Crossing, PastValue, ReleaseNote
from alerts.rules import Event, Rule, RuleState
from jobs.alerting.paper import stepped, watched, watched_rows
from jobs.alerting.records import judge_rule
from jobs.alerting.rule_states import (
    IN_DOUBT,
    close_alert,
    follow_edits,
    resolving_channels,
    save_state,
    state_of,
)
from jobs.alerting.standing import overdue_series, unskilled
from jobs.plan.settings import Plan
from nowcasting.data.periods import FREQUENCIES, frequency_of
from nowcasting.data.snapshot import Snapshot
from nowcasting.explain import NEWS_COLUMNS, Part, Target, completed_parts, news_cells, target_of
from nowcasting.housing.evidence import crises_in_words, drivers_of
from nowcasting.kinds import KINDS
from nowcasting.monitor import Monitor
from nowcasting.now import NOW
from nowcasting.recession.meaning import meaning_of
from storage import forecasts, observations, outbox
from storage.database import Connection
from storage.runs import Run

log = logging.getLogger(__name__)

LONGEST_HISTORY = 60
_INSTANT = timedelta(microseconds=1)


@dataclass(frozen=True)
class PastAlert:
    rule: str
    event: Event
    issued_at: datetime
    origin: str
    value: float
    mode: str


def would_alert(connection: Connection, plan: Plan, run: Run) -> bool:
    states = outbox.load_rule_states(connection)
    values = {target_of(row): row.value for row in run.forecasts}
    now = run.settings.get(NOW, 0)
    return any(
        rule.step(
            state_of(states.get(name)),
            values.get(_target(rule, now)),
            str(run.origin),
            not unskilled(rule, run.diagnostics, now),
            frequency_of(run.origin),
        )[1]
        for name, rule in plan.rules.items()
        if (rule.monitor, rule.model) == (run.monitor, run.model)
    )


def _target(rule: Rule, now: int) -> Target:
    horizon = now if rule.horizon == NOW else rule.horizon
    return rule.variable, horizon or 0, rule.statistic or "", rule.level


def follows_periods(plan: Plan, monitor: Monitor, model: str) -> bool:
    """Whether the move in a model's alerts is that of one period, and not of one horizon."""
    own = (
        rule for rule in plan.rules.values() if (rule.monitor, rule.model) == (monitor.name, model)
    )
    return KINDS[monitor.kind].follows_releases or any(rule.horizon == NOW for rule in own)


def apply_rules(
    connection: Connection,
    plan: Plan,
    monitor: Monitor,
    now: datetime,
    effects: Mapping[str, Mapping[Target, list[Part]]],
    models: Collection[str] | None = None,
    known: Snapshot | None = None,
) -> list[str]:
    """Step each rule on its model's standing live forecast. Returns the ids of new alerts.

    Stepping twice on one forecast changes nothing, so a new rule need not wait for a release.
    `models` are those whose standing forecast is of today's inputs, if not all. A rule's record is
    judged on what `known` says has happened.
    """
    rules = {name: rule for name, rule in plan.rules.items() if rule.monitor == monitor.name}
    if not rules:
        return []
    raised = follow_edits(connection, plan, now)
    raised += follow_retractions(connection, plan, monitor, now)
    states = outbox.load_rule_states(connection)
    standing = forecasts.standings(connection, forecasts.Selection(monitor.name, mode="live"))
    wanted = monitor.models if models is None else models
    current = [s for s in standing if s.failure is None and s.model in wanted]
    run_ids = {s.model: s.good.id for s in current if s.good is not None}
    for name, rule in rules.items():
        rows = {row.model: row for row in forecasts.rows_of(connection, current, watched(rule))}
        if (row := rows.pop(rule.model, None)) is None:
            continue
        (run,) = forecasts.runs_by_id(connection, [run_ids[rule.model]])
        before, no_skill = state_of(states.get(name)), unskilled(rule, run.diagnostics, row.horizon)
        after, event = rule.step(before, row.value, row.origin, not no_skill, monitor.frequency)
        if after != before:
            save_state(connection, plan, name, after)
        if event is None:
            continue
        fired = outbox.last_firing(connection, name) if event == "resolved" else []
        own_effects = effects.get(rule.model, {}).get(_target(rule, row.horizon))
        by_period = follows_periods(plan, monitor, rule.model)
        start = _last_of_period(connection, rule, row) if by_period else before.value
        judged = judge_rule(connection, rule, monitor, known, row.issued_at - _INSTANT)
        crossing = Crossing(
            **row._asdict(),
            rule=name,
            economy=monitor.economy,
            previous=before.value,
            direction=rule.direction,
            threshold=rule.threshold(event),
            releases=_releases(connection, plan, monitor, now),
            other_models={model: other.value for model, other in rows.items()},
            crises_learnt_from=crises_learnt_from(connection, run.id).get(rule.variable),
            explanation=_explanation(before.value, start, row.value, own_effects),
            history=_history(connection, rule, monitor, row.issued_at),
            link=plan.monitor_url(monitor.name),
            stale=_stale_inputs(connection, plan, monitor, rule.model, now),
            no_skill=no_skill,
            recession_means=meaning_of(monitor),
            record=judged.record if judged else None,
            crises_dated_through=run.diagnostics.get("crises_dated_through", {}).get(rule.variable),
            drivers=drivers_of(run.diagnostics, rule.variable, row.horizon),
        )
        channels = resolving_channels(plan, name, fired)
        data = crossing.model_dump(mode="json")
        raised.append(
            outbox.raise_alert(connection, name, f"alert.{event}", now, data, channels, run.id)
        )
        log.warning("rule %s is %s at %.3g", name, event, row.value, extra={"rule": name})
    return raised


def follow_retractions(
    connection: Connection, plan: Plan, monitor: Monitor, now: datetime
) -> list[str]:
    """Work states in doubt out again from the live issues that stand, and close what falls."""
    raised = []
    for name, stored in outbox.load_rule_states(connection).items():
        rule = plan.rules.get(name)
        if not stored.get(IN_DOUBT) or rule is None or rule.monitor != monitor.name:
            continue
        earlier = latest = RuleState()  # before this issue, which is still to be stepped; and after
        for row, latest, _ in _on_paper(connection, rule, ["live"]):
            earlier = latest if row.issued_at < now else earlier
        stays = state_of(stored).firing and (earlier.firing or latest.firing)
        save_state(connection, plan, name, replace(earlier, firing=stays))
        if state_of(stored).firing and not stays:
            because = "the data that it fired on was retracted"
            raised += close_alert(connection, plan, name, now, "retracted", because)
    return raised


def _stale_inputs(
    connection: Connection, plan: Plan, monitor: Monitor, model: str, now: datetime
) -> list[StaleSeries]:
    used = [name for name in monitor.series_of(model) if name in monitor.timely_series]
    main = monitor.inputs[monitor.main]
    return overdue_series(connection, plan, sorted(used, key=lambda name: name not in main), now)


def _last_of_period(connection: Connection, rule: Rule, row: Any) -> float | None:
    """What the live issue before said of the same period."""
    just_before = row.issued_at - _INSTANT
    asked = watched(rule, model=rule.model, mode="live", as_of=just_before, period=row.period)
    said = forecasts.latest_rows(connection, replace(asked, horizon=None))
    return said[0].value if said else None


def _explanation(
    previous: float | None, start: float | None, value: float, effects: list[Part] | None
) -> list[Contribution]:
    """`effects` count from `start`, which differs from `previous` if that was of another period."""
    if previous is None or previous == value:
        return []
    if start is None:
        parts = [Part("new period", None, value - previous)]
    else:
        turned = [Part("new period", None, start - previous)] if start != previous else []
        parts = [*turned, *completed_parts(value - start, effects)]
    return [
        Contribution(**part._asdict(), **dict(zip(NEWS_COLUMNS, news_cells(part), strict=True)))
        for part in parts
    ]


def crises_learnt_from(connection: Connection, run_id: int) -> dict[str, int]:
    """By variable. Three crises cannot carry a model, so the count goes where the number goes."""
    (run,) = forecasts.runs_by_id(connection, [run_id])
    return dict(run.diagnostics.get("crises_learnt_from", {}))


def crisis_evidence(connection: Connection, run_id: int) -> dict[str, str]:
    """By variable: that count, and how old the panel's dates are."""
    (run,) = forecasts.runs_by_id(connection, [run_id])
    return crises_in_words(run.diagnostics)


def _history(
    connection: Connection, rule: Rule, monitor: Monitor, issued_at: datetime
) -> list[PastValue]:
    """Live issues, led in by replayed ones. None on revised data, which was not known then."""
    since = issued_at - timedelta(days=FREQUENCIES[monitor.frequency].alert_history_days)

    def issues(mode: str) -> list[PastValue]:
        recent = watched(rule, model=rule.model, mode=mode, since=since, as_of=issued_at)
        return [
            PastValue(**row._asdict())
            for row in forecasts.all_rows(connection, recent)
            if row.value is not None and math.isfinite(row.value)
        ]

    live = issues("live")
    first_live = live[0].issued_at if live else issued_at
    earlier = [each for each in issues("vintage") if each.issued_at < first_live]
    return [*earlier, *live][-LONGEST_HISTORY:]


def _releases(
    connection: Connection, plan: Plan, monitor: Monitor, now: datetime
) -> list[ReleaseNote]:
    """The newest first, as that is the one behind the move."""
    notes = [
        ReleaseNote(
            series=name,
            source=plan.series[name].source,
            period=str(fresh.last_period),
            known_at=fresh.changed_at,
            warnings=fresh.warnings,
        )
        for name, fresh in observations.freshness(connection, monitor.series, now).items()
    ]
    return sorted(notes, key=lambda note: note.known_at, reverse=True)


def past_alerts(
    connection: Connection, name: str, rule: Rule, modes: Sequence[str] = ("vintage", "revised")
) -> list[PastAlert]:
    """What the rule would have raised over the replayed forecasts."""
    return [
        PastAlert(name, event, row.issued_at, row.origin, row.value, row.mode)
        for row, _, event in _on_paper(connection, rule, modes)
        if event is not None
    ]


def _on_paper(
    connection: Connection, rule: Rule, modes: Sequence[str]
) -> Iterator[tuple[Any, RuleState, Event | None]]:
    return stepped(connection, rule, watched_rows(connection, rule, modes))
