"""Which months a switching model is estimated on. The rule needs no dates and no hindsight."""

from collections.abc import Sequence

import numpy as np

from nowcasting.cache import remembered
from nowcasting.data.outliers import UsualRange
from nowcasting.recession.switching.starts import regression
from nowcasting.recession.switching.structure import Sample, Structure

_LAGS = 2
_SMOOTH = 0.5  # an index is smooth if its surprises vary by less than this share of its growth


@remembered(4)  # the models of an issue share their indexes
def without_outliers(growth: np.ndarray, usual: Sequence[UsualRange]) -> np.ndarray:
    """NaN where growth is extreme, or a smooth index's surprise is, by a VAR with no regimes.

    In a smooth index the months around a crash have usual growth but huge surprises, and
    would get a regime to themselves.
    """
    masked = np.array([each.mask(row) for each, row in zip(usual, growth, strict=True)])
    if np.isnan(masked).all(axis=1).any() or growth.shape[1] <= _LAGS:
        return masked
    centre = np.nanmean(masked, axis=1, keepdims=True)
    scale = np.maximum(np.nanstd(masked, axis=1, keepdims=True), 1e-300)
    ordinary = Sample.of((masked - centre) / scale, _LAGS)
    if not ordinary.complete.any():
        return masked
    coefficients, covariance = regression(Structure(len(growth), _LAGS, "intercept"), ordinary)
    every = Sample.of((growth - centre) / scale, _LAGS)
    surprises = np.where(every.complete, every.values - coefficients @ every.lagged, np.nan)
    shocks = np.sqrt(covariance.diagonal())
    for k in np.flatnonzero(shocks < _SMOOTH):
        low, high = UsualRange.of(surprises[k])
        masked[k, _LAGS:][(surprises[k] < low) | (surprises[k] > high)] = np.nan
    return masked
