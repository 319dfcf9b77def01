"""A series of any frequency on a grid of months. A quarter sits in its last month."""

import numpy as np
import pandas as pd

from nowcasting.data.periods import frequency_of

_SMOOTHED_VALUES = 30


def last_month(quarter: int) -> int:
    return 3 * quarter + 2


def by_month(values: pd.Series, smoothing: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spaced month ordinals and their values, NaN in gaps.

    Days and weeks are averaged. The rest of an unfinished month is taken to stay at the latest
    level, so that each new value counts by its share of the month.
    """
    numbers, frequency = values.to_numpy(float), frequency_of(values.index)
    known = np.isfinite(numbers)
    periods, numbers = values.index.asi8[known], numbers[known]
    if not known.any():
        return periods, numbers
    step = 3 if frequency == "quarterly" else 1
    if is_fast := frequency in ("daily", "weekly"):
        days = periods.astype("datetime64[D]")
        periods = days.astype("datetime64[M]").astype(np.int64)
    places = periods - periods[0]
    sums, counts = np.bincount(places, numbers), np.bincount(places)
    if is_fast:
        left, recent = _still_to_come(days, frequency), numbers[-_SMOOTHED_VALUES:]
        sums[-1] += left * np.average(
            recent, weights=(1 - smoothing) ** np.arange(len(recent))[::-1]
        )
        counts[-1] += left
    months = step * (periods[0] + np.arange(len(sums))) + step - 1
    return months, sums / np.where(counts > 0, counts, np.nan)


def _still_to_come(days: np.ndarray, frequency: str) -> int:
    next_month = (days[-1].astype("datetime64[M]") + 1).astype("datetime64[D]")
    gaps = np.diff(days[-_SMOOTHED_VALUES:]).astype(int)
    if frequency == "weekly" or (len(gaps) and np.median(gaps) == 7):
        return int((next_month - days[-1] - 1).astype(int) // 7)
    return int(np.busday_count(days[-1] + 1, next_month))


def smoothing_for(values: pd.Series) -> float:
    """The newest value's weight in the level: one for a share price, less for noisy claims.

    It is the local level model's, from the correlation of neighbouring changes' signs.
    """
    signs = np.sign(np.diff(values.dropna().to_numpy(float)))
    if len(signs) < _SMOOTHED_VALUES:
        return 1.0
    correlation = float(np.clip(np.sin(np.pi / 2 * np.mean(signs[1:] * signs[:-1])), -0.49, 0))
    return 1 + 2 * correlation / (1 + (1 - 4 * correlation**2) ** 0.5)
