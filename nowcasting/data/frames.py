"""A user's pandas series, read by the rules that a file's column is read by."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from nowcasting.data.cells import frequency_of_labels, on_periods, parse_number, parse_period
from nowcasting.data.guards import oddities, stray_in_words, stray_period
from nowcasting.data.periods import FREQUENCIES
from nowcasting.data.published import Published
from nowcasting.errors import InputError

_PRINTED_AS_READ = ("D", FREQUENCIES["weekly"].code, "M", "Q-DEC", "Y-DEC")


def published_from(name: str, series: pd.Series) -> Published:
    entries = []
    if pd.api.types.is_bool_dtype(series):
        series = series.astype("Float64")
    for row, (period, value) in enumerate(series.items(), start=1):
        try:
            if not pd.isna(value) and not np.isnan(number := parse_number(value)):
                entries.append((row, parse_period(_written(period)), number))
        except ValueError as error:
            raise InputError(f"{name}, row {row}: {error}") from None
    if not entries:
        raise InputError(f"{name} has no values.")
    frequency = frequency_of_labels([label for _, label, _ in entries])
    periods, values = on_periods(name, entries, name, frequency, "row")
    is_by_day = FREQUENCIES[frequency].days > 0
    if not is_by_day and getattr(series.index, "tz", None) and series.index.hour.any():
        warnings.warn(
            f"series '{name}' is read in its index's zone; check its months", stacklevel=5
        )
    if stray := stray_period(periods, frequency):
        raise InputError(stray_in_words(name, stray, frequency))
    dense = np.full(periods[-1] - periods[0] + 1, np.nan)
    dense[periods - periods[0]] = values
    for each in oddities(
        dense * np.nan, dense, slice(0, len(dense)), periods[0], frequency, (None, None)
    ):
        warnings.warn(f"series '{name}': {each}", stacklevel=5)
    return Published(frequency, periods, values)


def _written(period: Any) -> Any:
    """A week or a fiscal period stands for its last day, and a time for its own zone's day."""
    if isinstance(period, pd.Period) and period.freqstr not in _PRINTED_AS_READ:
        period = period.end_time
    return period.date() if isinstance(period, pd.Timestamp) else period
