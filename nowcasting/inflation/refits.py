"""When a model's coefficients are estimated again, to make its record out of sample."""

import numpy as np

from nowcasting.inflation.base import RECORD_YEARS
from nowcasting.inflation.target import Inflation


def refit_places(target: Inflation) -> np.ndarray:
    """The first period of each recent year, and then the origin."""
    places = np.flatnonzero(target.ordinals[:-1] % target.per_year == 0)
    return np.append(places[-RECORD_YEARS:], len(target.rate) - 1)


def fits_by_origin(fits: np.ndarray, places: np.ndarray) -> np.ndarray:
    """For every period, the last of `fits` made by then; NaN before the first."""
    latest = np.searchsorted(places, np.arange(places[-1] + 1), side="right")
    return np.concatenate([np.full_like(fits[:1], np.nan), fits])[latest]
