"""A thread for each job that is wanted, so that a slow one delays no other."""

import logging
import threading
import time
from collections.abc import Callable

from jobs.context import Context, Stopped
from jobs.deliver import deliver
from jobs.estimate import estimate
from jobs.pull import pull_source
from jobs.workers.shared import SharedWorkers
from nowcasting.errors import reason_for
from service.runtime.logs import debugging
from storage.database import StorageError
from storage.job_states import Job, record_attempt

log = logging.getLogger(__name__)

PAUSE_AFTER_CRASH_SECONDS = 10

Key = tuple[Job, str]


class JobThreads:
    def __init__(self, context: Context, may_run: Callable[[], bool]) -> None:
        self._context, self._may_run = context, may_run
        self.unstored: dict[Key, str] = {}  # jobs that the database refused, and why
        self._guard = threading.Lock()
        self._wanted: set[Key] = set()
        self._running: dict[Key, threading.Thread] = {}
        # One fit at a time bounds memory, and leaves a core for everything else.
        self._fitting = threading.Semaphore(1)
        self._workers = SharedWorkers()
        self._in_line: set[str] = set()  # the monitors that wait to fit

    @property
    def busy(self) -> set[Key]:
        with self._guard:
            return set(self._running)

    def request(self, job: Job, name: str, again_if_running: bool = True) -> None:
        key = job, name
        with self._guard:
            if key in self._running and not again_if_running:
                return
            self._wanted.add(key)
            if key not in self._running:
                self._running[key] = threading.Thread(target=self._work, args=key, daemon=True)
                self._running[key].start()

    def wait(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        with self._guard:
            threads = list(self._running.values())
        for thread in threads:
            thread.join(max(0, deadline - time.monotonic()))

    def _work(self, job: Job, name: str) -> None:
        key = job, name
        while True:
            with self._guard:
                if key not in self._wanted or self._context.stop.is_set() or not self._may_run():
                    self._wanted.discard(key)
                    self.unstored.pop(key, None)
                    del self._running[key]
                    return
                self._wanted.remove(key)
            try:
                self._run(job, name)
                self.unstored.pop(key, None)
            except Stopped:
                pass
            except Exception as error:
                self._after_crash(key, error)

    def _run(self, job: Job, name: str) -> None:
        if job == "pull":
            pull_source(self._context, name)
        elif job == "deliver":
            deliver(self._context, name)
        else:
            self._estimate(name)

    def _estimate(self, name: str) -> None:
        """The workers pass along the line, and the last in it stops them."""
        self._in_line.add(name)
        with self._fitting:
            self._in_line.remove(name)
            try:
                self._context.check_not_stopped()
                estimate(self._context, name, self._workers.borrow)
            finally:
                if not self._in_line:
                    self._workers.close()

    def _after_crash(self, key: Key, error: Exception) -> None:
        reason = reason_for(error)
        log.error("%s of %s failed: %s", *key, reason, exc_info=debugging())
        if not isinstance(error, StorageError):
            try:
                with self._context.database.write() as connection:
                    record_attempt(connection, *key, self._context.now(), reason)
            except StorageError as refusal:
                error = refusal
        if isinstance(error, StorageError):
            self.unstored[key] = str(error)
            with self._guard:  # the database cannot remember that this is still to be done
                self._wanted.add(key)
        self._context.stop.wait(PAUSE_AFTER_CRASH_SECONDS)
