"""Scores of point forecasts. An error is the forecast less the outcome."""

import math

import numpy as np


def mae(forecasts: np.ndarray, outcomes: np.ndarray) -> float:
    from statsmodels.tools import eval_measures

    return float(eval_measures.meanabs(forecasts, outcomes))


def rmse(forecasts: np.ndarray, outcomes: np.ndarray) -> float:
    from statsmodels.tools import eval_measures

    return float(eval_measures.rmse(forecasts, outcomes))


def bias(forecasts: np.ndarray, outcomes: np.ndarray) -> float:
    """Positive when the forecasts were too high."""
    from statsmodels.tools import eval_measures

    return float(eval_measures.bias(forecasts, outcomes))


def mape(forecasts: np.ndarray, outcomes: np.ndarray) -> float:
    """In percent. Undefined if any outcome is zero."""
    from sklearn.metrics import mean_absolute_percentage_error

    if not outcomes.all():
        return math.nan
    return float(100 * mean_absolute_percentage_error(outcomes, forecasts))


def theil_u(forecasts: np.ndarray, outcomes: np.ndarray) -> float:
    """Theil's inequality coefficient, from 0 (perfect) to 1."""
    size = rmse(forecasts, 0 * forecasts) + rmse(outcomes, 0 * outcomes)
    return ratio(rmse(forecasts, outcomes), size)


def ratio(score: float, benchmark: float) -> float:
    return score / benchmark if benchmark else math.nan
