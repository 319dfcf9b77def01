"""What every job works with."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime

from jobs.plan.settings import Plan
from storage.archives import Archives
from storage.database import Database

# Told how much is done, and of how much if that is known.
Progress = Callable[[int, int | None], None]


def no_progress(done: int, total: int | None) -> None:
    """For callers that show none."""


def utc_now() -> datetime:
    return datetime.now(UTC)


class Stopped(Exception):
    """The process is shutting down. The job stored nothing half done."""


@dataclass(frozen=True)
class Context:
    plan: Plan
    database: Database
    now: Callable[[], datetime] = utc_now
    stop: threading.Event = field(default_factory=threading.Event)
    leads: bool = True  # only the leader steps rules, as another process may hold other ones
    archives: Archives = field(default_factory=Archives, repr=False, compare=False)

    def check_not_stopped(self) -> None:
        if self.stop.is_set():
            raise Stopped
