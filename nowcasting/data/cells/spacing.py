"""The frequency that a run of dates shows."""

from collections.abc import Collection, Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from nowcasting.data.cells.labels import Label
from nowcasting.data.periods import Frequency

_EPOCH = date(1970, 1, 1).toordinal()
SHORTEST_WEEK = 4  # in days
_SHORTEST_MONTH = 25
_USUAL_SHARE = 0.75
_FEWEST_EVENTS = 4


def gaps_between(days: Sequence[date]) -> list[int]:
    return [(later - earlier).days for earlier, later in pairwise(sorted(set(days)))]


def days_of(labels: Sequence[Label]) -> np.ndarray:
    return np.array([label.first_day.toordinal() - _EPOCH for label in labels], np.int64)


def frequency_of_labels(labels: Sequence[Label]) -> Frequency:
    return frequency_of_days(days_of(labels), {label.precision for label in labels})


def frequency_of_days(days: np.ndarray, precisions: Collection[Frequency]) -> Frequency:
    """Dates that keep to no calendar, such as those of rate decisions, are daily."""
    for written in ("weekly", "annual"):
        if set(precisions) == {written}:
            return written
    days = np.unique(days)
    if set(precisions) <= {"daily", "weekly"}:
        gaps = np.diff(days)
        usual = np.median(gaps) if len(gaps) else 0
        # A holiday can shorten a week. A short last one is rather a price from the day of download.
        if (
            len(gaps) > 1
            and usual == 7
            and gaps.min() >= SHORTEST_WEEK
            and gaps[-1] > SHORTEST_WEEK
        ):
            return "weekly"
        if usual < _SHORTEST_MONTH or _are_events(days):
            return "daily"
    steps = np.diff(np.unique(_months(days)))
    if len(steps) > 1 and not (steps % 12).any():
        return "annual"
    is_by_quarter = len(steps) > 1 and not (steps % 3).any()
    return "quarterly" if is_by_quarter or set(precisions) == {"quarterly"} else "monthly"


def _months(days: np.ndarray) -> np.ndarray:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def _are_events(days: np.ndarray) -> bool:
    """They keep neither to a time of the month nor to a number of months apart."""
    if len(days) < _FEWEST_EVENTS:
        return False
    months = _months(days)
    day_of_month = days - months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    # Within a weekend and a holiday of the usual day, or of the month's end.
    keeps_a_day = np.abs(day_of_month - np.median(day_of_month)) <= 3
    keeps_the_end = _months(days + 4) > months
    keeps_a_step = np.bincount(np.diff(months)).max() / (len(days) - 1)
    return bool(max(keeps_a_day.mean(), keeps_the_end.mean(), keeps_a_step) < _USUAL_SHARE)
