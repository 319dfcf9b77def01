"""An alert that is given up on one channel is reported at once on the others."""

from datetime import datetime
from typing import Any

from alerts.health import LostAlert, Trouble
from alerts.message import Alert, subject, text
from jobs.alerting.watchdog import raise_trouble
from jobs.context import Context
from jobs.plan.settings import Plan
from storage import outbox
from storage.database import Connection


def give_up(connection: Connection, plan: Plan, delivery: Any, error: str, now: datetime) -> None:
    """`delivery` is the head of a queue. The report commits with the failure, or neither does."""
    outbox.mark_unsent(connection, delivery.id, error, None)
    if not plan.health.enabled:
        return
    if delivery.data.get("problem") == "undelivered":
        _pass_on(connection, plan, delivery, now)
        return
    alert = Alert(delivery.alert_id, delivery.type, delivery.raised_at, delivery.data)
    lost = LostAlert(
        id=alert.id, rule=delivery.rule, type=alert.type, subject=subject(alert), text=text(alert)
    )
    trouble = Trouble(
        problem="undelivered",
        name=delivery.channel,
        part=alert.id,
        monitor=alert.data.get("monitor"),
        since=now,
        error=error,
        alert=lost,
        link=alert.data.get("link"),
    )
    raise_trouble(connection, plan, now, trouble)


def _pass_on(connection: Connection, plan: Plan, report: Any, now: datetime) -> None:
    """A lost report gets none of its own, which would never end. It tries the channels left."""
    tried = outbox.alert_history(connection, alert_id=report.alert_id)
    if all(row.status == "failed" for row in tried):
        useless = {report.data["name"], *(row.channel for row in tried)}
        for channel in plan.channels:
            if channel not in useless:
                outbox.enqueue(connection, report.alert_id, channel, now)


def give_up_stranded(context: Context) -> None:
    """Deliveries that wait for a channel that has been renamed or removed. For the leader."""
    error = "the channel is no longer in the config"
    with context.database.write() as connection:
        for channel in outbox.waiting_channels(connection):
            while channel not in context.plan.channels and (
                head := outbox.next_pending(connection, channel)
            ):
                give_up(connection, context.plan, head, error, context.now())
