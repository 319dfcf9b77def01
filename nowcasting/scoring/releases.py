"""The day on which each period was first published, and which forecasts came before it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from nowcasting.data.archive import Archive

DOUBT_DAYS = 7  # by which a release may have come before its assumed day
_DAY = timedelta(days=1)


class ReleaseDay(NamedTuple):
    day: date
    assumed: bool
    period_end: date
    overtaken: bool = False  # the first vintage to hold it has a later period too

    @property
    def last_unpublished(self) -> date:
        """A forecast of a later day may have been made with the outcome in hand."""
        if not self.assumed:
            return self.day - _DAY
        return min(self.day - _DAY, max(self.day - DOUBT_DAYS * _DAY, self.period_end))

    def before(self, days: int) -> date | None:
        """That many days earlier, unless the period may have been out by then."""
        day = self.day - days * _DAY
        return day if day <= self.last_unpublished else None


def release_days(
    ends: Mapping[int, date],
    archives: Sequence[Archive],
    lag: timedelta,
    newest_at: Callable[[datetime], date | None],
    as_of: datetime,
) -> dict[int, ReleaseDay]:
    """Of those periods that were out by `as_of`.

    `ends` has their last days by ordinal, and `newest_at` that of the newest period at any moment.
    """
    oldest = max(archive.first_vintage_at for archive in archives)
    by_month = {moment for archive in archives for moment in _dated_by_month(archive)}
    since = min(ends.values()) - DOUBT_DAYS * _DAY
    times = {
        t for each in archives for t in each.release_times() if since <= t.date() and t <= as_of
    }
    found, waiting = {}, sorted(ends, reverse=True)
    for moment in sorted({*times, as_of}):
        newest = newest_at(moment) if waiting else None
        while newest and waiting and (end := ends[waiting[-1]]) <= newest:
            day, due, overtaken = moment.date(), end + lag, end < newest
            if moment <= oldest or moment not in times:
                release = ReleaseDay(min(due, day), True, end)
            elif moment in by_month:
                release = ReleaseDay(_within(day - (newest - end), due, end), True, end, overtaken)
            elif overtaken:  # periods can truly come out together, but a missed pull looks the same
                release = ReleaseDay(min(due, day), True, end, overtaken)
            else:
                release = ReleaseDay(day, False, end)
            found[waiting.pop()] = release
    return found


def _dated_by_month(archive: Archive) -> Iterator[datetime]:
    """Archives such as FRED-MD name only a vintage's month, and each is stored at that month's end.

    A true release can fall on a month's last day too, but not three running.
    """
    times = archive.release_times()
    at_end = [(moment + timedelta(seconds=1)).month != moment.month for moment in times]
    for at in range(len(times)):
        if all(at_end[at : at + 3]) and len(run := times[at : at + 3]) == min(3, len(times)):
            yield from run


def _within(vintage: date, due: date, end: date) -> date:
    """A quarterly vintage is of the month after the release, whatever the lag says."""
    month_before = vintage.replace(day=1) - _DAY
    if month_before > end:
        return min(due, month_before)
    return due if due < vintage else end
