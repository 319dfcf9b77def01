"""Scores of point forecasts. An error is the forecast less the outcome."""

import math

import numpy as np


def mae(forecasts: np.ndarray, outcomes: np.ndarray) -> float:
    return float(np.abs(forecasts - outcomes).mean())


def rmse(forecasts: np.ndarray, outcomes: np.ndarray) -> float:
    return _root_mean_square(forecasts - outcomes)


def bias(forecasts: np.ndarray, outcomes: np.ndarray) -> float:
    """Positive when the forecasts were too high."""
    return float((forecasts - outcomes).mean())


def mape(forecasts: np.ndarray, outcomes: np.ndarray) -> float:
    """In percent. Undefined if any outcome is zero."""
    if not outcomes.all():
        return math.nan
    return float(100 * np.abs(forecasts / outcomes - 1).mean())


def theil_u(forecasts: np.ndarray, outcomes: np.ndarray) -> float:
    """Theil's inequality coefficient, from 0 (perfect) to 1."""
    size = _root_mean_square(forecasts) + _root_mean_square(outcomes)
    return ratio(rmse(forecasts, outcomes), size)


def ratio(score: float, benchmark: float) -> float:
    return score / benchmark if benchmark else math.nan


def _root_mean_square(values: np.ndarray) -> float:
    return math.sqrt(np.square(values).mean())
