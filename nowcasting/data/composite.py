"""One index from several components, standardised on the data at hand."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nowcasting.data.inputs import Input
from nowcasting.data.outliers import UsualRange
from nowcasting.data.periods import FREQUENCIES, Frequency, frequency_of, period_index

MIN_OBSERVATIONS = 12  # fewer cannot give a component's scale


def composite_index(parts: Sequence[Input], frequency: Frequency) -> pd.Series:
    """A level from 100, whose growth in percent is the mean of the standardised components.

    It covers the periods that half the components have reached, and is empty if there are none.
    """
    empty = pd.Series([], period_index(np.empty(0, np.int64), frequency), dtype=float)
    # One that is still too short to adjust has not begun. If all are, the first says so.
    parts = [part for part in parts if not part.refusal] or parts
    signals = [_signal(part, frequency) for part in parts if part.values.notna().any()]
    signals = [(periods, values) for periods, values in signals if len(periods)]
    half = (len(parts) + 1) // 2
    if not signals or len(signals) < half:
        return empty
    first = sorted(periods[0] for periods, _ in signals)[half - 1]
    last = sorted(periods[-1] for periods, _ in signals)[-half]

    # Row 0 is the base period, which has a level but no growth.
    calendar = np.arange(first - 1, last + 1)
    total, count = np.zeros((2, len(calendar)))
    for periods, values in signals:
        scores = _standardised(values)
        if scores is not None:
            inside = (periods >= first) & (periods <= last)
            rows = periods[inside] - (first - 1)
            total[rows] += scores[inside]
            count[rows] += 1
    if not count.any():
        return empty
    level = 100 * np.exp(np.cumsum(total / np.maximum(count, 1)) / 100)
    # A period has a level if growth into it, or out of it, is known.
    known = (count > 0) | np.append(count[1:] > 0, False)
    start, stop = np.flatnonzero(known)[[0, -1]]
    index = pd.Series(np.where(known, level, np.nan), period_index(calendar, frequency))
    return index.iloc[start : stop + 1]


def _signal(part: Input, frequency: Frequency) -> tuple[np.ndarray, np.ndarray]:
    """Known periods and values. A slower component holds its value through its own period."""
    signal = part.signal(frequency)
    values = signal.to_numpy(float)
    known = ~np.isnan(values)
    if frequency_of(signal.index) == frequency or not known.any():
        return signal.index.asi8[known], values[known]
    starts = signal.index[known].asfreq(FREQUENCIES[frequency].code, "start").asi8
    stops = signal.index[known].asfreq(FREQUENCIES[frequency].code, "end").asi8 + 1
    periods = np.concatenate([np.arange(*span) for span in zip(starts, stops, strict=True)])
    return periods, np.repeat(values[known], stops - starts)


def _standardised(values: np.ndarray) -> np.ndarray | None:
    if len(values) < MIN_OBSERVATIONS:
        return None
    usual = UsualRange.of(values)
    ordinary = usual.mask(values)
    mean, deviation = np.nanmean(ordinary), np.nanstd(ordinary)
    if deviation <= 1e-9 * abs(mean):  # constant, but for rounding
        return None
    return (usual.clip(values) - mean) / deviation
