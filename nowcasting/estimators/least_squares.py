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
    from nowcasting.estimators.least_squares_kernel import triangle

    return triangle(np.array(rows.T, float, order="C"))


def nested_sic(rows: np.ndarray, count: int | None = None) -> np.ndarray:
    """Of the last column's regressions on the first column, on the first two, and so on.

    If `rows` were compressed, `count` is how many there were.
    Ours, as an OLS for each would more than double a replay (benchmarks/library_speed.py).
    """
    from nowcasting.estimators.least_squares_kernel import nested_criteria

    return nested_criteria(compressed(rows), count or len(rows))


def expanding_fits(x: np.ndarray, y: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each of the rising `ends`, the coefficients on the complete rows before it.

    The shape is (ends, columns of x, columns of y). A fit on too few rows is NaN.
    Ours, as an OLS for each would slow a replay by over half (benchmarks/library_speed.py).
    """
    from nowcasting.estimators.least_squares_kernel import expanding_products

    columns, size = np.vstack([x.T, y.T], dtype=float), x.shape[1]
    usable = np.flatnonzero(complete(columns.T))
    counts = np.searchsorted(usable, ends)
    sums = expanding_products(columns.take(usable, axis=1), size, counts, _RIDGE)
    fits = np.linalg.solve(sums[:, :, :size], sums[:, :, size:])
    fits[counts < ROWS_PER_COEFFICIENT * size] = np.nan
    return fits


def discounted_sums(rows: np.ndarray, half_life: float) -> np.ndarray:
    """Running sums, in each of which the newest row has weight one."""
    growth = 2 ** (np.arange(len(rows)) / half_life)
    return (np.cumsum(rows.T * growth, axis=-1) / growth).T


def discounted_products(
    left: np.ndarray, right: np.ndarray, half_life: float, first: int = 0
) -> np.ndarray:
    """The `discounted_sums` of each row's outer product, from row `first` on."""
    from nowcasting.estimators.least_squares_kernel import decaying_products

    if len(left) != len(right):  # the kernel would read past the end
        raise ValueError(f"{len(left)} rows cannot be paired with {len(right)}")
    left, right = np.array(left, float, order="C"), np.array(right, float, order="C")
    return decaying_products(left, right, 0.5 ** (1 / half_life), first)
