"""How each job last went, for `status`, the metrics and catching up."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import Connection, insert, select, update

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
    failed = int(error is not None)
    outcome = {"attempted_at": at, "error": error} | ({} if failed else {"succeeded_at": at})
    updated = connection.execute(
        update(job_states)
        .where(s.job == job, s.name == name)
        .values(
            attempts=s.attempts + 1,
            failures=s.failures + failed,
            failures_in_a_row=(s.failures_in_a_row + 1) * failed,
            **outcome,
        )
    )
    if not updated.rowcount:
        connection.execute(
            insert(job_states).values(
                job=job, name=name, attempts=1, failures=failed, failures_in_a_row=failed, **outcome
            )
        )


def load_job_states(connection: Connection) -> dict[tuple[str, str], JobState]:
    rows = connection.execute(select(job_states))
    return {(row.job, row.name): JobState(*row) for row in rows}
