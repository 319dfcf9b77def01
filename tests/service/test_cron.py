import threading
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from apscheduler.schedulers.background import BackgroundScheduler
from hypothesis import given, settings
from hypothesis import strategies as st

from service.config.cron import is_due, trigger

MINUTE = timedelta(minutes=1)
# Each field's spellings, with their meaning written out.
MINUTES = {"0": {0}, "30": {30}, "*/20": {0, 20, 40}, "5-50/15,59": {5, 20, 35, 50, 59}}
HOURS = {"*": range(24), "0": {0}, "1": {1}, "2": {2}, "1-3": {1, 2, 3}, "*/12": {0, 12}}
DAYS = {"*": range(32), "1": {1}, "9-11,31": {9, 10, 11, 31}, "*/2": range(1, 32, 2)}
MONTHS = {"*": range(13), "mar,OCT-nov": {3, 10, 11}, "*/2": range(1, 13, 2)}
WEEKDAYS = {
    "*": "Mon Tue Wed Thu Fri Sat Sun",
    "0": "Sun",
    "7": "Sun",
    "1-5": "Mon Tue Wed Thu Fri",
    "5-7": "Fri Sat Sun",
    "sun-tue": "Sun Mon Tue",
    "1-7/2": "Mon Wed Fri Sun",
    "*/3": "Sun Wed Sat",
}


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def firings(schedule, zone, start, end):
    schedule, found = trigger(schedule, zone), []
    firing = schedule.get_next_fire_time(None, start)
    while firing < end:
        found.append(firing)
        firing = schedule.get_next_fire_time(firing, firing)
    return found


def minute_by_minute(fields, zone, start, end):
    minute, hour, day, month, weekday = fields

    def matches(wall):
        if wall.minute not in MINUTES[minute] or wall.hour not in HOURS[hour]:
            return False
        days = wall.day in DAYS[day], f"{wall:%a}" in WEEKDAYS[weekday]
        combine = all if "*" in (day[0], weekday[0]) else any
        return wall.month in MONTHS[month] and combine(days)

    found, handled = [], None
    for moment in (start + step * MINUTE for step in range((end - start) // MINUTE)):
        wall = moment.astimezone(ZoneInfo(zone)).replace(tzinfo=None)
        walls = [wall]
        if handled and "*" not in (minute[0], hour[0]):  # a fixed time comes exactly once
            walls = [handled + (step + 1) * MINUTE for step in range((wall - handled) // MINUTE)]
        handled = max(wall, handled or wall)
        if any(map(matches, walls)):
            found.append(moment)
    return found


@pytest.mark.slow
@settings(max_examples=120)
@given(
    st.tuples(*(st.sampled_from(list(each)) for each in (MINUTES, HOURS, DAYS, MONTHS, WEEKDAYS))),
    st.sampled_from(
        [
            ("America/New_York", "2024-03-06"),
            ("America/New_York", "2024-10-30"),
            ("Europe/London", "2024-03-27"),
            ("Europe/London", "2024-10-25"),
            ("Asia/Taipei", "2024-02-26"),
        ]
    ),
)
def test_agrees_with_checking_every_minute(fields, window):
    zone, start = window[0], utc(window[1])
    span = zone, start, start + timedelta(days=7)
    assert firings(" ".join(fields), *span) == minute_by_minute(fields, *span)


@pytest.mark.parametrize(
    ("schedule", "zone", "last", "first"),
    [
        ("0 6 * * 1-5", "Asia/Taipei", "2024-05-03 00:00", "2024-05-05 22:00"),
        ("30 1 * * *", "America/New_York", "2024-11-03 05:30", "2024-11-04 06:30"),
        ("30 1 * * *", "America/New_York", "2024-11-03 06:10", "2024-11-04 06:30"),
        ("30 2 * * *", "America/New_York", "2024-03-10 00:00", "2024-03-10 07:00"),
        ("0 0 29 2 *", "UTC", "2024-03-01 00:00", "2028-02-29 00:00"),
        ("@hourly", "UTC", "2024-05-01 00:00", "2024-05-01 01:00"),
        ("@daily", "Asia/Tokyo", "2024-05-01 00:00", "2024-05-01 15:00"),
        ("@weekly", "UTC", "2024-05-01 00:00", "2024-05-05 00:00"),
        ("@monthly", "UTC", "2024-05-01 00:00", "2024-06-01 00:00"),
        ("@every 30s", "UTC", "2024-05-01 00:00", "2024-05-01 00:00:30"),
        ("@every 6h", "UTC", "2024-05-01 05:00", "2024-05-01 06:00"),
    ],
)
def test_a_job_is_due_from_the_first_firing_after_its_last_run(schedule, zone, last, first):
    assert is_due(schedule, zone, utc(last), utc(first))
    assert not is_due(schedule, zone, utc(last), utc(first) - timedelta.resolution)


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        ("0 0 30 2 *", "day that the months have"),
        ("0 0 31 apr,jun *", "day that the months have"),
        ("60 * * * *", "bad minute"),
        ("*/0 * * * *", "bad minute"),
        ("0 0 * * 8", "bad day-of-week"),
        *[(bad, "five cron") for bad in ["", "* * * *", "* * * * * *", "@every 0s", "@reboot"]],
    ],
)
def test_a_bad_line_is_refused_with_advice(schedule, words):
    with pytest.raises(ValueError, match=words):
        trigger(schedule, "UTC")


@pytest.mark.parametrize("zone", ["Taipei", "", "Asia"])
def test_a_bad_zone_is_refused(zone):
    with pytest.raises(ValueError, match="not a time zone"):
        trigger("@every 1d", zone)


def test_apscheduler_runs_a_job_on_it():
    ran, scheduler = threading.Event(), BackgroundScheduler(timezone=UTC)
    scheduler.add_job(ran.set, trigger("@every 1s", "Asia/Taipei"), misfire_grace_time=None)
    scheduler.start()
    try:
        assert ran.wait(30)
    finally:
        scheduler.shutdown()
