"""Quantiles around a point forecast, from the errors that the same model made before."""

import numpy as np

from nowcasting.data.outliers import DEVIATIONS
from nowcasting.errors import FitError
from nowcasting.pooling.points import FEWEST_ERRORS, recency
from nowcasting.rows import LEVELS

# Inflation's volatility comes in spells, and returns to a level that itself drifts over decades.
_HALF_LIVES_YEARS = (0.5, 4.0)
_TAIL_DEGREES = 6.0  # of Student's t, were the scale known exactly
# Above this rate, errors grow with its square root. A logarithm's upper quantiles can explode.
_HIGH = 10.0


def damped(rate: np.ndarray) -> np.ndarray:
    """The scale on which errors are alike whether inflation is high or low."""
    return np.minimum(rate, _HIGH) + 2 * (np.sqrt(_HIGH * np.maximum(rate, _HIGH)) - _HIGH)


def quantiles_around(point: float, offsets: np.ndarray) -> np.ndarray:
    """`offsets` come from errors on the `damped` scale. Prices cannot fall by over 100%."""
    moved = damped(np.array(point)) + offsets
    return np.where(moved > _HIGH, (moved + _HIGH) ** 2 / (4 * _HIGH), np.maximum(moved, -100))


def quantile_offsets(errors: np.ndarray, horizon: int, per_year: int) -> np.ndarray:
    """What to add to a point forecast at LEVELS. `errors` has one place a period, NaN if none."""
    from scipy.special import stdtrit

    known = ~np.isnan(errors)
    if known.sum() < FEWEST_ERRORS:
        raise FitError(
            f"its intervals need {FEWEST_ERRORS} past errors at horizon {horizon} and it has "
            f"{known.sum()}; import more history, or drop that horizon"
        )
    weights = np.array([recency(len(errors), y * per_year)[known] for y in _HALF_LIVES_YEARS])
    weights /= weights.sum(axis=1, keepdims=True)
    squares = errors[known] ** 2
    # One wild period must not hold the intervals open for years.
    squares = np.minimum(squares, DEVIATIONS**2 * (weights[-1] @ squares))
    weight = weights.mean(axis=0)
    # Errors of overlapping forecasts repeat each other, so they say less about the scale.
    independent = max(1 / (weight @ weight) / ((horizon + 1) / 2), 2.0)
    degrees = min(_TAIL_DEGREES, independent)
    variance = weight @ squares * (1 - 2 / _TAIL_DEGREES) * (1 + 1 / independent)
    return np.sqrt(variance) * stdtrit(degrees, np.array(LEVELS))
