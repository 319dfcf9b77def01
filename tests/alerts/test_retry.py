import random
from datetime import timedelta

import pytest

from alerts.channels.retry import next_delay


def wait(attempts, retry_after=None, seed=0):
    return next_delay(attempts, timedelta(0), retry_after, random.Random(seed)).total_seconds()


def test_waits_grow_with_jitter_from_seconds_to_an_hour():
    assert 4 <= wait(1) <= 5 < wait(2) < wait(8) < 2800 < wait(100_000) <= 3600
    assert wait(20, seed=1) != wait(20, seed=2)


@pytest.mark.parametrize(("asked", "waited"), [(120, 120), (float("inf"), 21600), (0, wait(1))])
def test_retry_after_is_heeded_within_reason(asked, waited):
    assert wait(1, asked) == waited


def test_gives_up_only_after_seven_days_of_trying():
    assert next_delay(9999, timedelta(days=6.99), None, random.Random(0)) is not None
    assert next_delay(1, timedelta(days=30), None, random.Random(0)) is not None
    assert next_delay(170, timedelta(days=7), None, random.Random(0)) is None
