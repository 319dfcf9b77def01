"""Quantiles around a point forecast, from the errors that the same model made before."""

from collections.abc import Sequence
from functools import lru_cache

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
    if not (rate > _HIGH).any():
        return rate
    return np.minimum(rate, _HIGH) + 2 * (np.sqrt(_HIGH * np.maximum(rate, _HIGH)) - _HIGH)


def quantiles_around(point: float | np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """`offsets` come from errors on the `damped` scale. Prices cannot fall by over 100%."""
    moved = damped(np.array(point)) + offsets
    return np.where(moved > _HIGH, (moved + _HIGH) ** 2 / (4 * _HIGH), np.maximum(moved, -100))


def quantile_offsets(errors: np.ndarray, horizon: int, per_year: int) -> np.ndarray:
    """What to add to a point forecast at LEVELS. `errors` has one place a period, NaN if none."""
    return offsets_by_horizon(errors[None], [horizon], per_year)[0]


def offsets_by_horizon(errors: np.ndarray, horizons: Sequence[int], per_year: int) -> np.ndarray:
    """The `quantile_offsets` of each row of `errors`."""
    known = ~np.isnan(errors)
    for horizon, count in zip(horizons, known.sum(axis=1).tolist(), strict=True):
        if count < FEWEST_ERRORS:
            raise FitError(
                f"its intervals need {FEWEST_ERRORS} past errors at horizon {horizon} and it has "
                f"{count}; import more history, or drop that horizon"
            )
    short, long = (known * recency(errors.shape[1], y * per_year) for y in _HALF_LIVES_YEARS)
    short /= short.sum(axis=1, keepdims=True)
    long /= long.sum(axis=1, keepdims=True)
    squares = np.where(known, errors, 0.0) ** 2
    # One wild period must not hold the intervals open for years.
    squares = np.minimum(squares, DEVIATIONS**2 * (long * squares).sum(axis=1, keepdims=True))
    weights = (short + long) / 2
    # Errors of overlapping forecasts repeat each other, so they say less about the scale.
    independent = np.maximum(1 / (weights**2).sum(axis=1) / ((np.array(horizons) + 1) / 2), 2.0)
    variances = (weights * squares).sum(axis=1) * (1 - 2 / _TAIL_DEGREES) * (1 + 1 / independent)
    tails = [_student_quantiles(min(_TAIL_DEGREES, each)) for each in independent.tolist()]
    return np.sqrt(variances)[:, None] * np.reshape(tails, (-1, len(LEVELS)))


@lru_cache(maxsize=64)  # models with records of one length ask for the same degrees
def _student_quantiles(degrees: float) -> tuple[float, ...]:
    from scipy.special import stdtrit

    return tuple(stdtrit(degrees, LEVELS).tolist())
