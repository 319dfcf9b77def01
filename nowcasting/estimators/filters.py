"""Trends and seasons of an array with one place a period and NaN in its gaps.

The gaps from trend are one-sided: place t is what the filter gives at the end of the data up to t.
A regression then learns from the same kind of number that it forecasts from.
"""

import numpy as np

from nowcasting.cache import remembered

_DIFFUSE = 1e7  # times the noise's variance: nothing is known of the first level and slope


@remembered(16)
def hp_gap(values: np.ndarray, smoothing: float) -> np.ndarray:
    """Hodrick and Prescott's, as the Kalman filter of a trend whose slope is a random walk."""
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    values = values - values[np.argmax(~np.isnan(values))]
    model = UnobservedComponents(values, "smooth trend")
    model.ssm.initialize_approximate_diffuse(_DIFFUSE)
    return values - model.filter([1, 1 / smoothing], return_ssm=True).filtered_state[0]


@remembered(16)
def quadratic_gap(values: np.ndarray, fewest: int) -> np.ndarray:
    """From a quadratic in time; NaN until there are `fewest` values."""
    from statsmodels.regression.rolling import RollingOLS

    known, gaps = np.flatnonzero(~np.isnan(values)), np.full(len(values), np.nan)
    if len(known) >= (fewest := max(fewest, 3)):
        powers = np.vander((known - known[0]) / 100, 3)
        model = RollingOLS(values[known], powers, len(known), min_nobs=fewest, expanding=True)
        gaps[known] = values[known] - np.sum(powers * model.fit(params_only=True).params, axis=1)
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
