"""Newey and West's long-run variance, on a calendar that may have gaps."""

import numpy as np


def long_run_variance(scores: np.ndarray, periods: np.ndarray, lags: int) -> np.ndarray:
    """Of the sum of the rows. Two on either side of a gap are not taken as neighbours."""
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    on_calendar = np.zeros((np.ptp(periods) + 1, *scores.shape[1:]))
    on_calendar[periods - periods.min()] = scores
    return np.asarray(S_hac_simple(on_calendar, lags))
