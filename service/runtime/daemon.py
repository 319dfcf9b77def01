"""The schedule. What is due is judged from the database, so nothing is lost across a restart."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, datetime, timedelta

from apscheduler.events import EVENT_JOB_MISSED, JobExecutionEvent
from apscheduler.schedulers.background import BackgroundScheduler

from adapters.source import Source
from jobs.alerting.watchdog import watch_health
from jobs.context import Context
from jobs.cycle import LEADER_LOCK, take_the_lead
from jobs.intake.clock import clock_problem
from nowcasting.errors import reason_for
from nowcasting.monitor import Monitor
from service.config.cron import is_due, trigger
from service.runtime.job_threads import JobThreads, Key
from service.runtime.logs import debugging
from storage import observations, outbox
from storage.job_states import JobState, load_job_states

log = logging.getLogger(__name__)

TICK_SECONDS = 1
HEARTBEAT_LIMIT_SECONDS = 60
WATCH_SECONDS = 10
CLOCK_STEP_SECONDS = 5
FIRST_RETRY = timedelta(minutes=1)
LONGEST_RETRY = timedelta(hours=6)
STOP_WAIT_SECONDS = 8


class Daemon:
    """APScheduler fires the cron lines. A supervisor, which trusts no wall clock, holds the
    leader's lock and asks for the rest: catching up, retries, changed inputs and deliveries."""

    def __init__(
        self, context: Context, when_idle: Callable[[Context], object] = lambda _: None
    ) -> None:
        """The leader calls `when_idle` every few seconds, unless a pull or a fit is under way."""
        self.context, self._when_idle = context, when_idle
        self.leading = False
        self.missed: Counter[str] = Counter()
        self.heartbeat_at = context.now()
        self._beats = dict.fromkeys(("scheduler", "supervisor"), time.monotonic())
        self._clock_offset = self._offset()
        self._clock_problem: str | None = None
        self._supervisor_problem: str | None = None
        self._seen_vintage: int | None = None  # None: catch up on everything
        self._watched_at = time.monotonic()
        self._jobs = JobThreads(context, lambda: self.leading and self._clock_problem is None)
        self._supervisor = threading.Thread(target=self._supervise, daemon=True)
        self._scheduler = BackgroundScheduler(
            timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": 86_400}
        )

    def start(self) -> None:
        self._clock_offset = self._offset()
        self._beats = dict.fromkeys(self._beats, time.monotonic())
        self._schedule_all()
        self._scheduler.add_listener(self._count_miss, EVENT_JOB_MISSED)
        self._scheduler.start()
        self._supervisor.start()

    def stop(self) -> None:
        """A job that outlasts the wait is abandoned; its transaction either commits or does not."""
        self.context.stop.set()
        if self._scheduler.running:
            self._scheduler.shutdown(wait=False)
        self._jobs.wait(STOP_WAIT_SECONDS)
        if self._supervisor.is_alive():
            self._supervisor.join(TICK_SECONDS)

    @property
    def health_problem(self) -> str | None:
        for part, beat in self._beats.items():
            if (age := time.monotonic() - beat) > HEARTBEAT_LIMIT_SECONDS:
                return f"the {part} last ticked {age:.0f} s ago"
        return self._clock_problem

    @property
    def storage_problem(self) -> str | None:
        return self._supervisor_problem or next(iter(list(self._jobs.unstored.values())), None)

    def _schedule_all(self) -> None:
        plan = self.context.plan
        timed: list[tuple[str, str, Source | Monitor]] = [
            *(("pull", name, plan.sources[name]) for name in plan.used_sources),
            *(("estimate", name, monitor) for name, monitor in plan.monitors.items()),
        ]
        for job, name, table in timed:
            self._scheduler.add_job(
                self._jobs.request,
                trigger(table.schedule, table.timezone),
                (job, name),
                id=f"{job} {name}",
                replace_existing=True,
            )
        self._scheduler.add_job(
            self._beat, trigger("@every 1s", "UTC"), id="heartbeat", replace_existing=True
        )

    def _beat(self) -> None:
        self._beats["scheduler"], self.heartbeat_at = time.monotonic(), self.context.now()

    def _count_miss(self, event: JobExecutionEvent) -> None:
        self.missed[event.job_id] += 1

    def _supervise(self) -> None:
        while not self.context.stop.is_set():
            try:
                with self.context.database.lock(LEADER_LOCK, wait=False) as lock:
                    if lock:
                        log.info("leading: this process runs the schedule and the rules")
                        self._seen_vintage = None
                    else:
                        self._supervisor_problem = None
                    while lock and lock.still_held():
                        self._lead()
                        if self._tick():
                            return
            except Exception as error:
                if reason_for(error) != self._supervisor_problem:
                    log.error("cannot supervise: %s", reason_for(error), exc_info=debugging())
                self._supervisor_problem = reason_for(error)
            finally:
                self.leading = False
            self._tick()

    def _tick(self) -> bool:
        """Waits a moment, and says whether it is time to stop."""
        stopping = self.context.stop.wait(TICK_SECONDS)
        self._beats["supervisor"] = time.monotonic()
        step, self._clock_offset = self._offset() - self._clock_offset, self._offset()
        if abs(step) > CLOCK_STEP_SECONDS and not stopping:
            log.warning("the clock moved by %+.0f s; working the schedule out again", step)
            self._schedule_all()
            self._seen_vintage = None
        return stopping

    def _offset(self) -> float:
        return self.context.now().timestamp() - time.monotonic()

    def _lead(self) -> None:
        plan, seen = self.context.plan, self._seen_vintage
        busy = self._jobs.busy  # before the read, which may miss their work
        with self.context.database.read() as connection:
            states = load_job_states(connection)
            newest = observations.newest_vintage_id(connection)
            changed = (
                set(plan.series if newest else ())
                if seen is None
                else observations.series_stored_after(connection, seen)
            )
            heads = {name: outbox.next_pending(connection, name) for name in plan.channels}
        now = self.context.now()
        self._clock_problem, self.leading = clock_problem(states.values(), now), True
        if self._clock_problem is not None:
            self._seen_vintage = None
            return
        if seen is None:
            take_the_lead(self.context)
        if seen is None and any(heads.values()):
            with self.context.database.write() as connection:
                outbox.make_pending_due(connection, now)  # the config may have been mended
        self._seen_vintage = newest
        for key in set(self._overdue(states, now, catching_up=seen is None)) - busy:
            self._jobs.request(*key, again_if_running=False)
        for name, monitor in plan.monitors.items():
            if changed.intersection(monitor.series):
                self._jobs.request("estimate", name)
        for name, head in heads.items():
            if head is not None and head.due_at <= now:
                self._jobs.request("deliver", name, again_if_running=False)
        if time.monotonic() - self._watched_at > WATCH_SECONDS:
            self._watched_at = time.monotonic()
            watch_health(self.context)
            if all(job == "deliver" for job, _ in busy | self._jobs.busy):
                self._when_idle(self.context)
        self._supervisor_problem = None

    def _overdue(
        self, states: Mapping[tuple[str, str], JobState], now: datetime, catching_up: bool
    ) -> Iterator[Key]:
        plan = self.context.plan
        for name in plan.used_sources:
            state, source = states.get(("pull", name)), plan.sources[name]
            if (
                state is None
                or _retry_is_due(state, now, catching_up)
                or (
                    catching_up
                    and is_due(source.schedule, source.timezone, state.attempted_at, now)
                )
            ):
                yield "pull", name
        for name in plan.monitors:
            state = states.get(("estimate", name))
            if state is not None and _retry_is_due(state, now, catching_up):
                yield "estimate", name


def _retry_is_due(state: JobState, now: datetime, catching_up: bool) -> bool:
    """A monthly job that fails once must not wait a month."""
    if state.error is None:
        return False
    delay = min(FIRST_RETRY * 2 ** min(state.failures_in_a_row - 1, 16), LONGEST_RETRY)
    return catching_up or now >= state.attempted_at + delay
