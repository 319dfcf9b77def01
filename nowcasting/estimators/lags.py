"""Lags of an array that has one row a period."""

from collections.abc import Iterable

import numpy as np
import pandas as pd


def lagged(values: np.ndarray, lag: int) -> np.ndarray:
    """Place t holds `values[t - lag]`, or NaN. A negative lag looks ahead."""
    moved = np.full(values.shape, np.nan)
    kept = max(len(values) - abs(lag), 0)
    if lag >= 0:
        moved[len(values) - kept :] = values[:kept]
    else:
        moved[:kept] = values[len(values) - kept :]
    return moved


def lag_columns(values: np.ndarray, lags: Iterable[int]) -> np.ndarray:
    """Every column of `values` at the first lag, then at the second, and so on."""
    table = values.reshape(len(values), -1)
    lags, (rows, width) = list(lags), table.shape
    columns = np.full((rows, len(lags), width), np.nan)
    for place, lag in enumerate(lags):
        if (kept := rows - abs(lag)) > 0:
            columns[max(lag, 0) :][:kept, place] = table[max(-lag, 0) :][:kept]
    return columns.reshape(rows, len(lags) * width)


def values_at(periods: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The rows of `values` at the `wanted` ordinals, and NaN at any that `periods` lacks."""
    if len(periods) == len(wanted) and (periods == wanted).all():
        return values.astype(float)
    none = np.full((1, *values.shape[1:]), np.nan)
    if len(periods) and (periods[1:] - periods[:-1] == 1).all():
        rows = wanted - periods[0]
        rows = np.where((rows >= 0) & (rows < len(periods)), rows, -1)
    else:
        rows = pd.Index(periods).get_indexer(wanted)
    return np.concatenate([values, none])[rows]
