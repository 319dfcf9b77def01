"""How each job last went, for `status`, the metrics and catching up."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import Connection, exists, insert, select, update

from storage.schema import job_states

Job = Literal["pull", "estimate", "deliver"]


@dataclass(frozen=True)
class JobState:
    job: Job
    name: str
    attempted_at: datetime
    succeeded_at: datetime | None
    error: str | None
    attempts: int
    failures: int
    failures_in_a_row: int


def record_attempt(
    connection: Connection, job: Job, name: str, at: datetime, error: str | None
) -> None:
    s = job_states.c
    this = s.job == job, s.name == name
    if not connection.scalar(select(exists().where(*this))):
        counts = {"attempts": 0, "failures": 0, "failures_in_a_row": 0}
        connection.execute(insert(job_states).values(job=job, name=name, attempted_at=at, **counts))
    outcome: dict[str, object] = {"succeeded_at": at, "failures_in_a_row": 0}
    if error is not None:
        outcome = {"failures": s.failures + 1, "failures_in_a_row": s.failures_in_a_row + 1}
    attempt = update(job_states).values(attempted_at=at, attempts=s.attempts + 1, error=error)
    connection.execute(attempt.where(*this).values(outcome))


def load_job_states(connection: Connection) -> dict[tuple[str, str], JobState]:
    rows = connection.execute(select(job_states))
    return {(row.job, row.name): JobState(*row) for row in rows}
