"""Dated values to the periods of one frequency, refusing dates that do not fit it."""

import math
from collections.abc import Sequence

import numpy as np

from nowcasting.data.cells.labels import Label
from nowcasting.data.cells.spacing import SHORTEST_WEEK, days_of, frequency_of_labels
from nowcasting.data.periods import FREQUENCIES, Frequency, period_at, period_index
from nowcasting.errors import InputError


def ordinals_of(days: np.ndarray, frequency: Frequency) -> np.ndarray:
    """The period that holds each day. A week is the one that ends on it."""
    if FREQUENCIES[frequency].days:
        return days
    return np.asarray(period_index(days, "daily").asfreq(FREQUENCIES[frequency].code).asi8)


def on_periods(
    file: str,
    entries: Sequence[tuple[int, Label, float]],
    name: str,
    frequency: Frequency,
    row: str = "line",
) -> tuple[np.ndarray, np.ndarray]:
    """Ascending ordinals and their values, from (line, period, value) in any order."""
    pace = FREQUENCIES[frequency]
    advice = f"but series {name} is {frequency}. Check its frequency."
    seen: dict[int, tuple[int, Label, float]] = {}
    labels = [label for _, label, _ in entries]
    places = ordinals_of(days_of(labels), frequency).tolist()
    for ordinal, entry in zip(places, entries, strict=True):
        line, label, value = entry
        if FREQUENCIES[label.precision].per_year < pace.per_year:
            raise InputError(f"{file}, {row} {line}: the period is {label.precision}, {advice}")
        first_line, first_label, first_value = seen.setdefault(ordinal, entry)
        if label.first_day != first_label.first_day:
            raise InputError(
                f"{file}, {row} {line}: this date and that of {row} {first_line} "
                f"both fall in {period_at(ordinal, frequency)}, {advice}"
            )
        if value != first_value and not (math.isnan(value) and math.isnan(first_value)):
            raise InputError(
                f"{file}, {row} {line}: {period_at(ordinal, frequency)} has another value "
                f"on {row} {first_line}. Keep one of them."
            )
    ordinals = sorted(seen)
    periods = np.array(ordinals, np.int64)
    steps = np.diff(periods)
    if frequency == "weekly" and 4 * (steps < SHORTEST_WEEK).sum() > len(steps):
        earlier, later = ordinals[steps.argmin() :][:2]
        raise InputError(
            f"{file}, {row} {seen[later][0]}: this date and that of {row} {seen[earlier][0]} "
            f"both fall in one week, {advice}"
        )
    is_sparse = len(periods) > 2 and steps.min() >= pace.slower_step
    if is_sparse and not frequency_of_labels(labels) == frequency == "daily":
        unit = "day" if pace.days else pace.step
        raise InputError(
            f"{file}, {row} {seen[ordinals[1]][0]}: rows are at least {steps.min()} {unit}s apart, "
            f"{advice}"
        )
    return periods, np.array([seen[ordinal][2] for ordinal in ordinals], float)
