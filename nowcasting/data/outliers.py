"""One rule for extreme values such as those of 2020. It needs no dates and no hindsight."""

from typing import NamedTuple

import numpy as np

DEVIATIONS = 5.0
_NORMAL_INTERDECILE_RANGE = 2.5631


class UsualRange(NamedTuple):
    """The median, give or take five robust standard deviations."""

    low: float
    high: float

    @classmethod
    def of(cls, values: np.ndarray) -> "UsualRange":
        known = values[~np.isnan(values)]
        # Deciles, as the quartiles of a coarsely rounded series' changes can coincide.
        lower, median, upper = _deciles_and_median(known)
        deviation = (upper - lower) / _NORMAL_INTERDECILE_RANGE or known.std()
        return cls(float(median - DEVIATIONS * deviation), float(median + DEVIATIONS * deviation))

    def mask(self, values: np.ndarray) -> np.ndarray:
        """For estimating: outliers become NaN."""
        return np.where((values < self.low) | (values > self.high), np.nan, values)

    def clip(self, values: np.ndarray) -> np.ndarray:
        """For filtering and forecasting: an outlier still counts, as a large usual value."""
        return np.minimum(np.maximum(values, self.low), self.high)


def _deciles_and_median(values: np.ndarray) -> list[float]:
    """As `np.quantile`, whose preparations take five times as long as sorting a series does."""
    ordered, found = np.sort(values), []
    for level in (0.1, 0.5, 0.9):
        place, part = divmod(level * (len(ordered) - 1), 1)
        low, high = ordered[int(place)], ordered[min(int(place) + 1, len(ordered) - 1)]
        found.append(low + (high - low) * part if part < 0.5 else high - (high - low) * (1 - part))
    return found
