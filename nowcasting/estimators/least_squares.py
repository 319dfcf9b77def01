"""Least squares on tables with one row a period, where NaN marks what is unknown or left out."""

import warnings
from typing import Any

import numpy as np

from nowcasting.data.outliers import UsualRange

ROWS_PER_COEFFICIENT = 3
_RIDGE = 1e-10  # relative: it only settles columns that repeat each other


def complete(table: np.ndarray) -> np.ndarray:
    return ~np.isnan(table).any(axis=1)


def without_outliers(values: np.ndarray) -> np.ndarray:
    if values.ndim == 2:
        return np.column_stack([without_outliers(column) for column in values.T])
    return values if np.isnan(values).all() else UsualRange.of(values).mask(values)


def ols(y: np.ndarray, x: np.ndarray) -> Any:
    """statsmodels' results on the complete rows. Columns may repeat each other."""
    from statsmodels.regression.linear_model import OLS
    from statsmodels.tools.sm_exceptions import SingularMatrixWarning

    with warnings.catch_warnings(action="ignore", category=SingularMatrixWarning):
        return OLS(y, x, missing="drop").fit()


def compressed(rows: np.ndarray) -> np.ndarray:
    """A square table on which any regression among the columns comes out as on `rows`."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


def nested_sic(rows: np.ndarray, count: int | None = None) -> np.ndarray:
    """Of the last column's regressions on the first column, on the first two, and so on.

    If `rows` were compressed, `count` is how many there were.
    Ours, as an OLS for each would more than double a replay (benchmarks/library_speed.py).
    """
    parts = compressed(rows)[:, -1] ** 2
    squares = np.maximum(np.cumsum(parts[::-1])[::-1][1:], 1e-20 * parts.sum() + 1e-300)
    count = count or len(rows)
    return np.log(squares / count) + np.arange(1, len(squares) + 1) * np.log(count) / count


def expanding_fits(x: np.ndarray, y: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each of the rising `ends`, the coefficients on the complete rows before it.

    The shape is (ends, columns of x, columns of y). A fit on too few rows is NaN.
    Ours, as an OLS for each would slow a replay by over half (benchmarks/library_speed.py).
    """
    table, size = np.column_stack([x, y]), x.shape[1]
    usable, ends = complete(table), np.maximum(ends, 0)
    table[~usable] = 0.0
    blocks = np.split(table, ends)[:-1]
    sums = np.cumsum([block[:, :size].T @ block for block in blocks], axis=0)
    diagonal = np.arange(size)
    squares = sums[:, diagonal, diagonal]
    sums[:, diagonal, diagonal] = np.where(squares > 0, squares * (1 + _RIDGE), 1.0)
    fits = np.linalg.solve(sums[:, :, :size], sums[:, :, size:])
    fits[np.append(0, np.cumsum(usable))[ends] < ROWS_PER_COEFFICIENT * size] = np.nan
    return fits


def discounted_sums(rows: np.ndarray, half_life: float) -> np.ndarray:
    """Running sums, in each of which the newest row has weight one."""
    growth = 2 ** (np.arange(len(rows)) / half_life)
    return (np.cumsum(rows.T * growth, axis=-1) / growth).T
