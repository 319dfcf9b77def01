"""Trends and seasons of an array with one place a period and NaN in its gaps.

The gaps from trend are one-sided: place t is what the filter gives at the end of the data up to t.
A regression then learns from the same kind of number that it forecasts from.
"""

import numpy as np

_DIFFUSE = 1e7  # times the noise's variance: nothing is known of the first level and slope


def hp_gap(values: np.ndarray, smoothing: float) -> np.ndarray:
    """Hodrick and Prescott's, as the Kalman filter of a trend whose slope is a random walk."""
    gaps = np.full(len(values), np.nan)
    level, slope = float(values[np.argmax(~np.isnan(values))]), 0.0
    of_level, shared, of_slope = _DIFFUSE, 0.0, _DIFFUSE  # the state's covariance
    for t, value in enumerate(values.tolist()):
        if value == value:
            error, total = value - level, of_level + 1
            level, slope = level + of_level / total * error, slope + shared / total * error
            of_slope -= shared**2 / total
            of_level, shared = of_level / total, shared / total
            gaps[t] = value - level
        level += slope
        of_level += 2 * shared + of_slope
        shared += of_slope
        of_slope += 1 / smoothing
    return gaps


def quadratic_gap(values: np.ndarray, fewest: int) -> np.ndarray:
    """From a quadratic in time; NaN until there are `fewest` values."""
    known = ~np.isnan(values)
    powers = np.vander(np.arange(len(values)) / 100, 3) * known[:, None]
    normal = np.cumsum(powers[:, :, None] * powers[:, None, :], axis=0)
    moments = np.cumsum(powers * np.nan_to_num(values)[:, None], axis=0)
    ready = np.cumsum(known) >= max(fewest, 3)
    fitted = np.linalg.solve(normal[ready], moments[ready, :, None])[:, :, 0]
    gaps = np.full(len(values), np.nan)
    gaps[ready] = values[ready] - np.sum(powers[ready] * fitted, axis=1)
    return gaps


def seasonal_pattern(values: np.ndarray, first: int, year: int) -> np.ndarray:
    """What each season adds to the level, by ordinal modulo `year`. Place 0 has ordinal `first`.

    From the median change into each season, which one wild year does not move.
    """
    before = (first + 1) % year
    changes = np.concatenate([np.full(before, np.nan), np.diff(values)])
    table = np.append(changes, np.full(-len(changes) % year, np.nan)).reshape(-1, year)
    seasons = [np.sort(column[~np.isnan(column)]) for column in table.T]
    if min(map(len, seasons)) < 3:
        return np.zeros(year)
    medians = np.array([(each[len(each) // 2] + each[~(len(each) // 2)]) / 2 for each in seasons])
    pattern = np.cumsum(medians - medians.mean())
    return pattern - pattern.mean()
