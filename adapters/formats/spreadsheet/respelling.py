"""Dates that a spreadsheet or an API has turned into something else, written as dates again."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from adapters.errors import SourceError
from nowcasting.data.cells.dates import time_of

_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_DAYS = re.compile(r"[1-6]\d{4}(?:\.0+)?")
_UNIX_TIME = re.compile(r"([1-9]\d{8}|1[0-8]\d{8})(?:\d{3})?")
_SHORT_MONTH = re.compile(r"(?:19|20)\d\d[1-9]")
_LATE_MONTH = re.compile(r"(?:19|20)\d\d1[012]")
_NUMBERED_PART = re.compile(r"(\d{4})[.:]?0?([1-4])")
_EARLIEST_MIDNIGHT = 10  # the hour in UTC at which a day starts anywhere
_FIRST_CLOSE = 16  # from this hour in UTC on, the markets of Europe and America close
_FEWEST_STAMPS = 3


def from_count(text: str) -> str:
    """A date that has lost its format is a count of days, seconds or milliseconds."""
    if _EXCEL_DAYS.fullmatch(text):
        return str(_EXCEL_EPOCH + timedelta(int(text[:5])))
    match = _UNIX_TIME.fullmatch(text)
    return datetime.fromtimestamp(int(match[1]), UTC).isoformat() if match else text


def with_whole_months(texts: list[str]) -> list[str]:
    """Among 202410 and 202411, 20249 is September."""
    if not any(_LATE_MONTH.fullmatch(text) for text in texts if len(text) == 6):
        return texts
    return [f"{text[:4]}0{text[4]}" if _SHORT_MONTH.fullmatch(text) else text for text in texts]


def with_quarters(periods: list[str | None], is_named: bool) -> list[str | None]:
    """201001 to 201004, and then 201101, count quarters."""
    found = [_NUMBERED_PART.fullmatch(each) for each in filter(None, periods)]
    if not all(found):
        return periods
    counts = Counter(year for year, _ in {match.groups() for match in found if match})
    if not is_named and list(counts.values()).count(4) < 2:
        return periods
    return [each and _NUMBERED_PART.sub(r"\1Q\2", each) for each in periods]


def with_octobers(texts: Sequence[str]) -> Sequence[str]:
    """Among 2024.09 and 2024.11, 2024.1 is an October that was kept as a number."""
    if not any(re.fullmatch(r"\d+\.0\d", text) for text in texts if "." in text):
        return texts
    return [re.sub(r"^(\d+\.1)$", r"\g<1>0", text) for text in texts]


def as_local_days(
    name: str, texts: Sequence[str], zone: str | None, notes: list[str]
) -> Sequence[str]:
    """Price services write a market's midnight in UTC, where it is still the day before."""
    moments = [_moment(text) for text in texts]
    if zone:
        return [
            str(moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(ZoneInfo(zone)).date())
            if moment
            else text
            for text, moment in zip(texts, moments, strict=True)
        ]
    stamps = [moment for moment in moments if moment]
    if len(stamps) < len(texts) or not _are_eves(stamps):
        return texts
    if any(stamp.utcoffset() != timedelta(0) for stamp in stamps):
        notes.append("the times look like midnights in another time zone; if so, set stamp_zone")
        return texts
    by_month = all((stamp + timedelta(1)).day <= 2 for stamp in stamps[1:-1]) and len(stamps) > 2
    if by_month and all(stamp.hour >= _FIRST_CLOSE for stamp in stamps[:-1]):
        raise SourceError(
            f"{name}: {texts[0]} may end a month, or start the next in a time zone further east. "
            "Set stamp_zone to the market's time zone, such as Asia/Tokyo, or to UTC."
        )
    notes.append(
        f"times such as {stamps[0]:%H:%M} UTC are taken for midnight in a time zone further east, "
        "so for the next day (stamp_zone)"
    )
    return [str(stamp.date() + timedelta(_is_late(stamp))) for stamp in stamps]


def _moment(text: str) -> datetime | None:
    if ":" not in text or not time_of(text):
        return None
    try:
        return datetime.fromisoformat(re.sub(" ?(?:UTC|GMT)$", "Z", text))
    except ValueError:
        return None


def _is_late(stamp: datetime) -> bool:
    return stamp.hour >= _EARLIEST_MIDNIGHT and stamp.minute % 15 == 0 and not stamp.second


def _are_eves(stamps: Sequence[datetime]) -> bool:
    """On the eves of months or of weekdays. A market's close would fall on weekdays only."""
    # London's midnight is UTC's own in winter. A last row may be the time of the download.
    midnights = [each for each in stamps if _is_late(each) or not (each.hour or each.minute)]
    if len(midnights) < max(_FEWEST_STAMPS, len(stamps) - 1) or not any(map(_is_late, midnights)):
        return False
    days = [each.date() + timedelta(_is_late(each)) for each in midnights]
    if all(day.day == 1 for day in days):
        return True
    has_sundays = any(each.weekday() == 6 for each in midnights)
    return has_sundays and all(day.weekday() < 5 for day in days)
