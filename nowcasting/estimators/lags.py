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
    return np.hstack([table[:, :0], *(lagged(table, lag) for lag in lags)], dtype=float)


def values_at(periods: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The rows of `values` at the `wanted` ordinals, and NaN at any that `periods` lacks."""
    none = np.full((1, *values.shape[1:]), np.nan)
    return np.concatenate([values, none])[pd.Index(periods).get_indexer(wanted)]
