"""The pooled model's signals, in units that mean the same in every economy.

Each function takes a row an economy and a column a period, and looks at no later column.
"""

import numpy as np

MONTHLY = ("production", "unemployment", "share_prices", "retail_sales")
WORLD = ("production", "share_prices")  # those whose median over the panel is a signal too
WINDOWS = (3, 6)
MONTHLY_TERMS = tuple(f"{signal}:{window}" for signal in MONTHLY for window in WINDOWS)
WORLD_TERMS = tuple(f"{signal}:{window}" for signal in WORLD for window in WINDOWS)
GDP_TERMS = ("gdp:growth", "gdp:growth_before", "gdp:fell", "gdp:fell_twice", "gdp:trend")
MOST_MONTHS_BEHIND = 3
FEWEST_MONTHS = 24

_FEWEST_QUARTERS = 8
_TREND_QUARTERS = 20
_MOST_DEVIATIONS = 4.0
_NORMAL_MEAN_DEVIATION = 0.798


def monthly_terms(levels: np.ndarray) -> np.ndarray:
    """One signal's change over each window. A late series keeps its last reading for a while."""
    changes = [levels - lagged(levels, window) for window in WINDOWS]
    terms = np.stack([_in_deviations(each, FEWEST_MONTHS) for each in changes], axis=-1)
    for _ in range(MOST_MONTHS_BEHIND):
        terms = np.where(np.isnan(terms), lagged(terms, 1), terms)
    return terms


def gdp_terms(growth: np.ndarray) -> np.ndarray:
    scaled = _in_deviations(growth, _FEWEST_QUARTERS)
    fell = growth < 0
    terms = (
        scaled,
        np.nan_to_num(lagged(scaled, 1)),
        fell,
        fell & (lagged(growth, 1) < 0),
        _running_mean(scaled, _TREND_QUARTERS),
    )
    return np.where(np.isnan(scaled)[..., None], np.nan, np.stack(terms, axis=-1))


def lagged(values: np.ndarray, periods: int) -> np.ndarray:
    moved = np.full(values.shape, np.nan)
    moved[:, periods:] = values[:, : max(values.shape[1] - periods, 0)]
    return moved


def _in_deviations(values: np.ndarray, fewest: int) -> np.ndarray:
    """Not centred, as a recession is a fall and not a slowdown. 2020 is capped in the scale too."""
    distance = np.abs(values - _running_mean(values))
    capped = np.minimum(distance, _MOST_DEVIATIONS * _running_mean(distance))
    deviation = _running_mean(capped) / _NORMAL_MEAN_DEVIATION
    usable = (np.cumsum(~np.isnan(values), axis=1) >= fewest) & (deviation > 1e-9)
    scaled = values / np.where(usable, deviation, np.nan)
    return np.clip(scaled, -_MOST_DEVIATIONS, _MOST_DEVIATIONS)


def _running_mean(values: np.ndarray, window: int | None = None) -> np.ndarray:
    sums, counts = np.nancumsum(values, axis=1), np.cumsum(~np.isnan(values), axis=1)
    if window is not None:
        sums, counts = (each - np.nan_to_num(lagged(each, window)) for each in (sums, counts))
    return sums / np.where(counts > 0, counts, np.nan)
