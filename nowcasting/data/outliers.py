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
        lower, median, upper = np.quantile(known, (0.1, 0.5, 0.9))
        deviation = (upper - lower) / _NORMAL_INTERDECILE_RANGE or known.std()
        return cls(float(median - DEVIATIONS * deviation), float(median + DEVIATIONS * deviation))

    def mask(self, values: np.ndarray) -> np.ndarray:
        """For estimating: outliers become NaN."""
        return np.where((values < self.low) | (values > self.high), np.nan, values)

    def clip(self, values: np.ndarray) -> np.ndarray:
        """For filtering and forecasting: an outlier still counts, as a large usual value."""
        return np.clip(values, self.low, self.high)
