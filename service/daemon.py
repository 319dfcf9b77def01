"""The schedule. What is due is judged from the database, so nothing is lost across a restart."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from apscheduler.events import EVENT_JOB_MISSED, JobExecutionEvent
from apscheduler.schedulers.background import BackgroundScheduler

from jobs.context import Context, Stopped
from jobs.deliver import deliver
from jobs.estimate import estimate
from jobs.pull import pull_source
from nowcasting.errors import reason_for
from service.cron import is_due, trigger
from service.logs import debugging
from storage import job_states, observations, outbox
from storage.database import StorageError

log = logging.getLogger(__name__)

TICK_SECONDS = 1
HEARTBEAT_LIMIT_SECONDS = 60
FIRST_RETRY = timedelta(minutes=1)
LONGEST_RETRY = timedelta(hours=6)
PAUSE_AFTER_CRASH_SECONDS = 10
STOP_WAIT_SECONDS = 8

_JOBS: dict[job_states.Job, Callable[[Context, str], object]] = {
    "pull": pull_source,
    "estimate": estimate,
    "deliver": deliver,
}
Key = tuple[job_states.Job, str]


class Daemon:
    """APScheduler says when a job is wanted. Each job then has a thread of its own, so that a slow
    one delays no other, and a request that comes while it runs makes it run once more."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.missed: Counter[str] = Counter()
        self.heartbeat_at = context.now()
        self._heartbeat = time.monotonic()
        self._guard = threading.Lock()
        self._wanted: set[Key] = set()
        self._running: dict[Key, threading.Thread] = {}
        self._seen_vintage: int | None = None
        # One fit at a time bounds memory, and leaves a core for everything else.
        self._fitting = threading.Semaphore(1)
        self._scheduler = BackgroundScheduler(
            timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": 86_400}
        )

    def start(self) -> None:
        plan = self.context.plan
        for name in plan.used_sources:
            self._schedule("pull", name, plan.sources[name].schedule, plan.sources[name].timezone)
        for name, monitor in plan.monitors.items():
            self._schedule("estimate", name, monitor.schedule, monitor.timezone)
        with self.context.database.write() as connection:
            outbox.make_pending_due(connection, self.context.now())  # the config may be mended
        self._scheduler.add_listener(self._count_miss, EVENT_JOB_MISSED)
        self._scheduler.add_job(
            self._tick, "interval", seconds=TICK_SECONDS, next_run_time=datetime.now(UTC)
        )
        self._scheduler.start()

    def stop(self) -> None:
        """A job that outlasts the wait is abandoned; its transaction either commits or does not."""
        self.context.stop.set()
        if self._scheduler.running:
            self._scheduler.shutdown(wait=False)
        deadline = time.monotonic() + STOP_WAIT_SECONDS
        with self._guard:
            threads = list(self._running.values())
        for thread in threads:
            thread.join(max(0, deadline - time.monotonic()))

    @property
    def heartbeat_age(self) -> float:
        return time.monotonic() - self._heartbeat

    def _schedule(self, job: job_states.Job, name: str, schedule: str, timezone: str) -> None:
        self._scheduler.add_job(
            self.request, trigger(schedule, timezone), (job, name), id=f"{job} {name}"
        )

    def _count_miss(self, event: JobExecutionEvent) -> None:
        self.missed[event.job_id] += 1

    def request(self, job: job_states.Job, name: str, again_if_running: bool = True) -> None:
        key = job, name
        with self._guard:
            if self.context.stop.is_set() or (key in self._running and not again_if_running):
                return
            self._wanted.add(key)
            if key not in self._running:
                self._running[key] = threading.Thread(target=self._work, args=key, daemon=True)
                self._running[key].start()

    def _work(self, job: job_states.Job, name: str) -> None:
        while True:
            with self._guard:
                if (job, name) not in self._wanted or self.context.stop.is_set():
                    del self._running[job, name]
                    return
                self._wanted.remove((job, name))
            try:
                if job == "estimate":
                    with self._fitting:
                        self.context.check_not_stopped()
                        estimate(self.context, name)
                else:
                    _JOBS[job](self.context, name)
            except Stopped:
                pass
            except Exception as error:
                self._after_crash(job, name, error)

    def _after_crash(self, job: job_states.Job, name: str, error: Exception) -> None:
        reason = reason_for(error)
        log.error("%s of %s failed: %s", job, name, reason, exc_info=debugging())
        try:
            with self.context.database.write() as connection:
                job_states.record_attempt(connection, job, name, self.context.now(), reason)
        except StorageError:
            with self._guard:  # the database cannot remember that this is still to be done
                self._wanted.add((job, name))
        self.context.stop.wait(PAUSE_AFTER_CRASH_SECONDS)

    def _tick(self) -> None:
        self._heartbeat, self.heartbeat_at = time.monotonic(), self.context.now()
        with suppress(StorageError):  # /readyz reports it
            self._request_what_is_due()

    def _request_what_is_due(self) -> None:
        plan, now = self.context.plan, self.context.now()
        with self._guard:
            busy = set(self._running)  # before the read, which may not see what they are storing
        with self.context.database.read() as connection:
            states = job_states.load_job_states(connection)
            newest = observations.newest_vintage_id(connection)
            changed = (
                set(plan.series)
                if self._seen_vintage is None
                else observations.series_stored_after(connection, self._seen_vintage)
            )
            heads = {name: outbox.next_pending(connection, name) for name in plan.channels}
        starting, self._seen_vintage = self._seen_vintage is None, newest
        for name in plan.used_sources:
            state, source = states.get(("pull", name)), plan.sources[name]
            if ("pull", name) not in busy and (
                state is None
                or _retry_is_due(state, now, starting)
                or (starting and is_due(source.schedule, source.timezone, state.attempted_at, now))
            ):
                self.request("pull", name, again_if_running=False)
        for name, monitor in plan.monitors.items():
            state = states.get(("estimate", name))
            if changed.intersection(monitor.series) and newest:
                self.request("estimate", name)
            elif ("estimate", name) not in busy and state and _retry_is_due(state, now, starting):
                self.request("estimate", name, again_if_running=False)
        for name, head in heads.items():
            if head is not None and head.due_at <= now:
                self.request("deliver", name, again_if_running=False)


def _retry_is_due(state: job_states.JobState, now: datetime, starting: bool) -> bool:
    """A monthly job that fails once must not wait a month."""
    if state.error is None:
        return False
    delay = min(FIRST_RETRY * 2 ** min(state.failures_in_a_row - 1, 16), LONGEST_RETRY)
    return starting or now >= state.attempted_at + delay
