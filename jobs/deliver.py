"""Deliver: send what the outbox holds, at least once and in order within each channel."""

import logging
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from alerts.channels.channel import DeliveryError
from alerts.channels.retry import next_delay
from alerts.message import Alert
from jobs.alerting.undelivered import give_up
from jobs.alerting.watchdog import watch_health
from jobs.context import Context
from nowcasting.errors import InputError
from nowcasting.naming import look_up
from storage import job_states, outbox

log = logging.getLogger(__name__)


@dataclass
class DeliveryResult:
    channel: str
    sent: int = 0
    error: str | None = None


def deliver_all(context: Context) -> list[DeliveryResult]:
    """Try everything pending, due or not. Channels go side by side, so a dead one delays none."""
    results = [DeliveryResult(name) for name in context.plan.channels]
    with ThreadPoolExecutor(max(1, len(results))) as threads:
        waiting = results
        while waiting and not context.stop.is_set():
            list(threads.map(lambda result: _empty_queue(context, result, True), waiting))
            # A failure on one channel may have left a report for another that had finished.
            with context.database.read() as connection:
                heads = [(each, outbox.next_pending(connection, each.channel)) for each in results]
            waiting = [each for each, head in heads if head is not None and not head.attempts]
    return results


def deliver(context: Context, channel: str, early: bool = False) -> DeliveryResult:
    result = DeliveryResult(channel)
    _empty_queue(context, result, early)
    return result


def _empty_queue(context: Context, result: DeliveryResult, early: bool) -> None:
    with context.database.lock(f"channel {result.channel}"):
        while not context.stop.is_set():
            with context.database.read() as connection:
                head = outbox.next_pending(connection, result.channel)
            if head is None or (head.due_at > context.now() and not early):
                break
            if not _attempt(context, head, result):
                break


def _attempt(context: Context, head: Any, result: DeliveryResult) -> bool:
    """Whether the queue has moved on."""
    channel = result.channel
    fields = {"channel": channel, "alert": head.alert_id}
    try:
        context.plan.channels[channel].send(
            Alert(head.alert_id, head.type, head.raised_at, head.data)
        )
    except DeliveryError as error:
        result.error = str(error)
        now = context.now()
        age = now - head.queued_at
        delay = next_delay(head.attempts + 1, age, error.retry_after, random.Random())
        retry_at = None if error.final or delay is None else now + delay
        with context.database.write() as connection:
            if retry_at is None:
                give_up(connection, context.plan, head, result.error, now)
            else:
                outbox.mark_unsent(connection, head.id, result.error, retry_at)
            job_states.record_attempt(connection, "deliver", channel, now, result.error)
        outlook = "it will be retried" if retry_at else "given up"
        log.error("delivery to %s failed, %s: %s", channel, outlook, error, extra=fields)
        if error.urgent:
            watch_health(context, urgent=[channel])
        return retry_at is None
    # Marked only after sending: a crash in between repeats the delivery under the same id.
    with context.database.write() as connection:
        outbox.mark_sent(connection, head.id, context.now())
        job_states.record_attempt(connection, "deliver", channel, context.now(), None)
    result.sent += 1
    log.info("%s: sent %s", channel, head.alert_id, extra=fields)
    return True


def resend(context: Context, alert_id: str, channel: str | None = None) -> list[DeliveryResult]:
    with context.database.write() as connection:
        earlier = outbox.alert_history(connection, alert_id=alert_id)
        if not earlier:
            raise InputError(f"no alert has the id '{alert_id}'; `nowcastd alerts` lists them")
        channels = [channel] if channel else sorted({row.channel for row in earlier} - {None})
        if not channels:
            raise InputError(f"{alert_id} was meant for no channel; name one with --channel")
        waiting = {row.channel for row in earlier if row.status == "pending"}
        for name in channels:
            look_up(name, context.plan.channels, "channel")
            if name not in waiting:
                outbox.enqueue(connection, alert_id, name, context.now())
    return [deliver(context, name, early=True) for name in channels]


def send_test(context: Context, channel: str) -> str | None:
    """Returns why it failed. It bypasses the outbox: a test should not be retried for days."""
    alert = Alert(outbox.new_alert_id(), "alert.test", context.now(), {"channel": channel})
    try:
        context.plan.channels[channel].send(alert)
    except DeliveryError as error:
        return str(error)
    return None
