"""A clock that is behind what is stored would date new data before it was known."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from jobs.context import Context
from nowcasting.errors import NowcastdError
from storage.job_states import JobState, load_job_states

TOLERANCE = timedelta(minutes=1)  # two hosts on one database never quite agree


def clock_problem(states: Iterable[JobState], now: datetime) -> str | None:
    latest = max((state.attempted_at for state in states), default=now)
    if latest - now <= TOLERANCE:
        return None
    return (
        f"the clock says {now:%Y-%m-%d %H:%M} UTC, but the database has work from "
        f"{latest:%Y-%m-%d %H:%M}; set the clock, or restore a backup if it was wrong then"
    )


def check_clock(context: Context) -> None:
    with context.database.read() as connection:
        states = load_job_states(connection)
    if problem := clock_problem(states.values(), context.now()):
        raise NowcastdError(problem)
