"""Schedules with the meaning that they have in Unix cron.

APScheduler's own cron trigger numbers weekdays from Monday, needs both day fields to match, and
repeats a job when clocks go back. cronsim follows Debian's cron on all three.
"""

import re
from abc import abstractmethod
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from apscheduler.triggers.base import BaseTrigger
from cronsim import CronSim, CronSimError

SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
}
UNIT_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
FIELD_ADVICE = {
    "minute": "use 0-59",
    "hour": "use 0-23",
    "day-of-month": "use 1-31, and a day that the months have",
    "month": "use 1-12 or jan-dec",
    "day-of-week": "use 0-7 or sun-sat, where 0 and 7 are Sunday and ranges run upwards",
}
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Schedule(BaseTrigger):
    """Answers in UTC: two times in one zone compare by wall clock, which repeats in autumn."""

    @abstractmethod
    def after(self, moment: datetime) -> datetime | None:
        """The first firing later than `moment`."""

    def get_next_fire_time(
        self, previous_fire_time: datetime | None, now: datetime
    ) -> datetime | None:
        if previous_fire_time is None:
            return self.after(now.astimezone(UTC) - timedelta.resolution)
        # Never the missed ones: after a leap of the clock, APScheduler would list them all.
        return self.after(max(previous_fire_time.astimezone(UTC), now.astimezone(UTC)))


class Cron(Schedule):
    def __init__(self, line: str, zone: ZoneInfo):
        self.line = line
        self.zone = zone

    def after(self, moment: datetime) -> datetime | None:
        moment = moment.astimezone(UTC)
        firings = (
            time.astimezone(UTC) for time in CronSim(self.line, moment.astimezone(self.zone))
        )
        # Asked during a repeated hour, cronsim may answer with that hour's first pass.
        return next((firing for firing in firings if firing > moment), None)

    def __str__(self) -> str:
        return f"{self.line} ({self.zone})"


class Every(Schedule):
    """Counted from a fixed instant, so that restarts never put a firing off."""

    def __init__(self, interval: timedelta):
        self.interval = interval

    def after(self, moment: datetime) -> datetime:
        return EPOCH + ((moment - EPOCH) // self.interval + 1) * self.interval

    def __str__(self) -> str:
        return f"every {self.interval}"


def trigger(schedule: str, timezone: str) -> Schedule:
    """Raises ValueError, saying what to write, for a bad line or zone."""
    zone = _zone(timezone)
    line = " ".join(schedule.lower().split())
    if every := re.fullmatch(r"@every ([1-9][0-9]{0,5}) ?([smhd])", line):
        return Every(timedelta(seconds=int(every[1]) * UNIT_SECONDS[every[2]]))
    line = SHORTHANDS.get(line, line)
    if len(line.split()) != 5:
        raise ValueError(
            f"{schedule!r} is not a schedule; write five cron fields (minute hour day month "
            f"weekday), {', '.join(SHORTHANDS)}, or @every with 30s, 15m, 6h or 1d"
        )
    cron = Cron(line, zone)
    try:
        first = cron.after(EPOCH)
    except CronSimError as error:
        field = str(error).removeprefix("Bad ")
        advice = FIELD_ADVICE.get(field, "see crontab(5)")
        raise ValueError(f"{schedule!r} has a bad {field} field; {advice}") from None
    if first is None:
        raise ValueError(f"{schedule!r} names a date that never comes; check its day and month")
    return cron


def is_due(schedule: str, timezone: str, last: datetime, now: datetime) -> bool:
    """Whether a firing fell after `last` and no later than `now`. Both carry a zone."""
    firing = trigger(schedule, timezone).after(last)
    return firing is not None and firing <= now


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f"{name!r} is not a time zone; use an IANA name such as UTC or Asia/Taipei"
        ) from None
