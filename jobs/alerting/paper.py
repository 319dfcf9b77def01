"""A rule stepped over stored forecasts. Nothing is sent."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from alerts.rules import Event, Rule, RuleState
from jobs.alerting.standing import unskilled
from nowcasting.data.periods import frequency_of_forecast
from nowcasting.skill import NO_SKILL
from storage import forecasts, runs
from storage.database import Connection

_BY_TRUST = ("live", "vintage", "revised", "external")


def watched(rule: Rule, **narrower: Any) -> forecasts.Selection:
    return forecasts.Selection(
        rule.monitor,
        variable=rule.variable,
        horizon=rule.horizon,
        statistic=rule.statistic,
        level=rule.level,
        **narrower,
    )


def watched_rows(
    connection: Connection, rule: Rule, modes: Sequence[str], as_of: datetime | None = None
) -> list[Any]:
    rows = forecasts.all_rows(connection, watched(rule, model=rule.model, as_of=as_of))
    return [row for row in rows if row.mode in modes]


def one_path(rows: Sequence[Any]) -> list[Any]:
    """Live issues, led in by those replayed on true vintages, and these by the others."""
    path: list[Any] = []
    for mode in _BY_TRUST:
        own = [row for row in rows if row.mode == mode]
        path[:0] = [row for row in own if not path or row.issued_at < path[0].issued_at]
    return path


def stepped(
    connection: Connection, rule: Rule, rows: Iterable[Any]
) -> Iterator[tuple[Any, RuleState, Event | None]]:
    """Each forecast, with the state and the event that it leads to."""
    state = RuleState()
    marks = runs.diagnostic_by_issue(connection, rule.monitor, rule.model, NO_SKILL)
    for row in rows:
        doubts = {NO_SKILL: marks.get((row.mode, row.issued_at)) or {}}
        no_skill = unskilled(rule, doubts, row.horizon)
        frequency = frequency_of_forecast(row.origin, row.period, row.horizon)
        state, event = rule.step(state, row.value, row.origin, not no_skill, frequency)
        yield row, state, event
