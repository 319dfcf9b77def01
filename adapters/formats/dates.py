"""The date in a file's name or headers, which is a day by which the file was public."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time
from email.utils import parsedate_to_datetime

_FULL_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?!\d)")


def date_in_name(name: str) -> date | None:
    """Of several dates, the latest: dating a file too early would leak it into the past."""
    days = []
    for year, _, month, day in _FULL_DATE.findall(name):
        with suppress(ValueError):
            days.append(date(int(year), int(month), int(day)))
    return max(days, default=None)


def http_time(header: str | None) -> datetime | None:
    try:
        moment = parsedate_to_datetime(header or "")
        return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        return None


def end_of_day(day: date) -> datetime:
    return datetime.combine(day, time(23, 59, 59), UTC)
