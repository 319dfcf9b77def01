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
    return np.concatenate([np.full((places[0], *fits.shape[1:]), np.nan), fits_since(fits, places)])


def fits_since(fits: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The same, from the first of `places`."""
    return np.concatenate([fits[:-1].repeat(places[1:] - places[:-1], axis=0), fits[-1:]])
