"""Rule states, the alerts that they raised, and each alert's deliveries."""

import uuid
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, delete, func, insert, select, update

from storage.schema import alerts, outbox, rule_states


def load_rule_states(connection: Connection) -> dict[str, dict[str, Any]]:
    return {row.rule: row.state for row in connection.execute(select(rule_states))}


def save_rule_state(connection: Connection, rule: str, state: dict[str, Any]) -> None:
    forget_rule_state(connection, rule)
    connection.execute(insert(rule_states).values(rule=rule, state=state))


def forget_rule_state(connection: Connection, rule: str) -> None:
    connection.execute(delete(rule_states).where(rule_states.c.rule == rule))


def new_alert_id() -> str:
    return f"msg_{uuid.uuid4().hex}"


def raise_alert(
    connection: Connection,
    rule: str,
    type: str,
    at: datetime,
    data: dict[str, Any],
    channels: Iterable[str],
    run_id: int | None = None,
) -> str:
    alert_id = new_alert_id()
    connection.execute(
        insert(alerts).values(
            id=alert_id, rule=rule, type=type, raised_at=at, run_id=run_id, data=data
        )
    )
    for channel in channels:
        enqueue(connection, alert_id, channel, at)
    return alert_id


def enqueue(connection: Connection, alert_id: str, channel: str, at: datetime) -> None:
    connection.execute(
        insert(outbox).values(
            alert_id=alert_id,
            channel=channel,
            status="pending",
            queued_at=at,
            attempts=0,
            due_at=at,
        )
    )


def next_pending(connection: Connection, channel: str) -> Row | None:
    """The head of a channel's queue, with its alert. Nothing overtakes it."""
    o, a = outbox.c, alerts.c
    return connection.execute(
        select(outbox, a.rule, a.type, a.raised_at, a.data)
        .join(alerts)
        .where(o.status == "pending", o.channel == channel)
        .order_by(o.id)
        .limit(1)
    ).first()


def make_pending_due(connection: Connection, at: datetime) -> None:
    connection.execute(update(outbox).where(outbox.c.status == "pending").values(due_at=at))


def waiting_channels(connection: Connection) -> list[str]:
    query = select(outbox.c.channel).where(outbox.c.status == "pending").distinct()
    return sorted(connection.scalars(query))


def mark_sent(connection: Connection, delivery_id: int, at: datetime) -> None:
    _count_attempt(connection, delivery_id, status="sent", sent_at=at, error=None)


def mark_unsent(
    connection: Connection, delivery_id: int, error: str, retry_at: datetime | None
) -> None:
    outcome = {"status": "failed"} if retry_at is None else {"due_at": retry_at}
    _count_attempt(connection, delivery_id, error=error, **outcome)


def _count_attempt(connection: Connection, delivery_id: int, **values: object) -> None:
    connection.execute(
        update(outbox)
        .where(outbox.c.id == delivery_id)
        .values(attempts=outbox.c.attempts + 1, **values)
    )


def delivery_counts(connection: Connection) -> dict[tuple[str, str], int]:
    """By channel and status."""
    o = outbox.c
    rows = connection.execute(
        select(o.channel, o.status, func.count()).group_by(o.status, o.channel)
    )
    return {(channel, status): count for channel, status, count in rows}


def alert_history(
    connection: Connection,
    *,
    alert_id: str | None = None,
    rule: str | None = None,
    as_of: datetime | None = None,
) -> Sequence[Row]:
    """One row a delivery, oldest first. An alert with no channel has one row, without delivery."""
    o, a = outbox.c, alerts.c
    query = select(alerts, o.channel, o.status, o.attempts, o.sent_at, o.error).outerjoin(outbox)
    if alert_id is not None:
        query = query.where(a.id == alert_id)
    if rule is not None:
        query = query.where(a.rule == rule)
    if as_of is not None:
        query = query.where(a.raised_at <= as_of)
    return connection.execute(query.order_by(a.sequence, o.id)).all()


def last_raised(
    connection: Connection, types: Iterable[str], as_of: datetime | None = None
) -> dict[str, Row]:
    """By rule: the `type` and `raised_at` of its latest alert among these types."""
    a = alerts.c
    latest = select(func.max(a.sequence)).where(a.type.in_(types)).group_by(a.rule)
    if as_of is not None:
        latest = latest.where(a.raised_at <= as_of)
    query = select(a.rule, a.type, a.raised_at).where(a.sequence.in_(latest))
    return {row.rule: row for row in connection.execute(query)}


def last_firing(connection: Connection, rule: str) -> Sequence[Row]:
    """The rows of `alert_history` for the alert with which a rule last fired."""
    a = alerts.c
    query = select(a.id).where(a.rule == rule, a.type == "alert.firing")
    alert_id = connection.scalar(query.order_by(a.sequence.desc()).limit(1))
    return [] if alert_id is None else alert_history(connection, alert_id=alert_id)
