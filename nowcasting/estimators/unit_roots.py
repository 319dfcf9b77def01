"""The ADF and Johansen tests, without the rows that have a gap or an outlier.

statsmodels' `adfuller` and `coint_johansen` cannot leave a row out, so we choose the rows and it
estimates on them.
"""

from typing import NamedTuple

import numpy as np

from nowcasting.cache import remembered
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lag_columns
from nowcasting.estimators.least_squares import (
    complete,
    compressed,
    nested_sic,
    ols,
    without_outliers,
)

SIGNIFICANCE = 0.05


class Adf(NamedTuple):
    statistic: float
    p_value: float
    lags: int

    @property
    def has_unit_root(self) -> bool:
        return self.p_value >= SIGNIFICANCE


class Johansen(NamedTuple):
    vector: list[float]  # the strongest relation, with 1 on the first series
    trace: list[float]  # against rank 0, 1, ...
    critical: list[float]  # at 5%
    rank: int


@remembered(32)
def adf(values: np.ndarray, most_lags: int, name: str) -> Adf:
    """With a constant, and lags by SIC."""
    from statsmodels.tsa.adfvalues import mackinnonp

    changes = np.diff(values, prepend=np.nan)
    count = int(np.count_nonzero(~np.isnan(changes)))
    if count and not np.nanstd(changes) > 1e-10 * np.nanmax(np.abs(values)):
        raise FitError(f"{name} is constant or a straight line; check the series")
    changes = without_outliers(changes)
    lags = lag_columns(changes, range(1, min(most_lags, count // 5) + 1))
    table = np.column_stack([np.ones(len(values)), lag_columns(values, [1]), lags, changes])
    rows = table[complete(table)]
    if len(rows) < max(12, table.shape[1] + 4):
        raise FitError(f"{name} has too few periods in a row for an ADF test; import more history")
    size = 2 + int(np.argmin(nested_sic(rows)[1:]))
    chosen = np.column_stack([table[:, :size], changes])
    chosen = chosen[complete(chosen)]
    square = compressed(chosen)
    fit = ols(square[:, -1], square[:, :-1])
    variance = fit.ssr / (len(chosen) - fit.model.rank)
    error = max(np.sqrt(variance), 1e-12 * np.nanmax(np.abs(values)))  # the fit may be exact
    statistic = float(fit.params[1] / error / np.sqrt(fit.normalized_cov_params[1, 1]))
    return Adf(statistic, float(mackinnonp(statistic)), size - 2)


def johansen(levels: np.ndarray, lags: int) -> Johansen:
    """The trace test on the columns of `levels`, with a free constant and `lags` changes."""
    from statsmodels.multivariate.cancorr import CanCorr
    from statsmodels.tsa.coint_tables import c_sjt

    size = levels.shape[1]
    changes = without_outliers(np.diff(levels, axis=0, prepend=np.nan))
    given = np.column_stack([np.ones(len(levels)), lag_columns(changes, range(1, lags + 1))])
    both = np.column_stack([changes, lag_columns(levels, [1])])
    rows = complete(given) & complete(both)
    needed = 2 * (given.shape[1] + size)
    if rows.sum() < needed:
        raise FitError(
            f"Johansen's test needs {needed} periods that all its inputs share and has "
            f"{rows.sum()}; import more history"
        )
    left = ols(both[rows], given[rows]).resid
    try:
        pairs = CanCorr(left[:, :size], left[:, size:])
    except ValueError:
        raise FitError(
            "an input of Johansen's test is constant or repeats another; check them"
        ) from None
    vector, unexplained = pairs.x_cancoef[:, 0], np.maximum(1 - pairs.cancorr**2, 1e-12)
    trace = -rows.sum() * np.cumsum(np.log(unexplained)[::-1])[::-1]
    critical = [float(c_sjt(size - rank, 0)[1]) for rank in range(size)]
    rank = next((r for r in range(size) if trace[r] < critical[r]), size)
    return Johansen((vector / vector[0]).tolist(), trace.tolist(), critical, rank)
