"""How long a failed delivery waits, for every kind of channel."""

import random
from datetime import timedelta

FIRST_DELAY_SECONDS = 5
LONGEST_DELAY_SECONDS = 3600
LONGEST_RETRY_AFTER_SECONDS = 6 * 3600
JITTER = 0.2
GIVE_UP_AFTER = timedelta(days=7)
FEWEST_ATTEMPTS = 100  # time spent with the daemon down is no evidence against the receiver


def next_delay(
    attempts: int, age: timedelta, retry_after: float | None, rng: random.Random
) -> timedelta | None:
    """The wait after `attempts` failures of a delivery `age` old, or None to give up."""
    if age >= GIVE_UP_AFTER and attempts >= FEWEST_ATTEMPTS:
        return None
    doublings = min(max(attempts - 1, 0), LONGEST_DELAY_SECONDS.bit_length())
    seconds = min(FIRST_DELAY_SECONDS * 2**doublings, LONGEST_DELAY_SECONDS)
    seconds *= rng.uniform(1 - JITTER, 1)
    if retry_after is not None and retry_after > seconds:
        seconds = min(retry_after, LONGEST_RETRY_AFTER_SECONDS)
    return timedelta(seconds=seconds)
