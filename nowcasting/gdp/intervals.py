"""Quantiles and the chance of a fall, from the errors made with as much data in past quarters."""

import numpy as np

from nowcasting.errors import FitError
from nowcasting.estimators.least_squares import without_outliers
from nowcasting.gdp.target import VARIABLE, annualised
from nowcasting.pooling.points import FEWEST_ERRORS, recency
from nowcasting.rows import LEVELS, Forecast, numeric_rows

_HALF_LIFE_QUARTERS = 12
# A snapshot shows errors against revised GDP, and a first print is nearer to the indicators.
# On the US before 2002, this made 90% intervals hold about that share of first prints.
_FIRST_PRINT = 0.85
_TAIL_DEGREES = 6.0  # of Student's t
_USUAL_TURBULENCE = 1.5  # beyond this, the intervals widen in step with the data's own swings


def rows_around(
    point: float, errors: np.ndarray, turbulence: float, horizon: int
) -> list[Forecast]:
    from scipy.special import stdtr, stdtrit

    errors = without_outliers(errors)
    known = ~np.isnan(errors)
    if known.sum() < FEWEST_ERRORS:
        raise FitError(
            f"its intervals need {FEWEST_ERRORS} past errors at horizon {horizon} and it has "
            f"{known.sum()}; import more history, or drop that horizon"
        )
    weights = recency(len(errors), _HALF_LIFE_QUARTERS)[known]
    weights /= weights.sum()
    variance = weights @ (_FIRST_PRINT * errors[known]) ** 2 * (1 + weights @ weights)
    scale = np.sqrt(variance * (1 - 2 / _TAIL_DEGREES)) * max(1, turbulence / _USUAL_TURBULENCE)
    values = annualised(point + scale * np.append(0, stdtrit(_TAIL_DEGREES, np.array(LEVELS))))
    fall = float(stdtr(_TAIL_DEGREES, -point / scale))
    return [
        *numeric_rows(VARIABLE, horizon, values[0], values[1:]),
        Forecast(VARIABLE, horizon, "probability", fall),
    ]
