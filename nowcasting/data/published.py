"""One series as one release printed it: what adapters produce and storage keeps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nowcasting.data.periods import Frequency, period_index


@dataclass(frozen=True, eq=False)
class Published:
    """Plain arrays, as a bulk import makes tens of thousands of these.

    The release speaks for every period from its first to its last: inside that window a NaN or an
    absent period has no value, and withdraws any earlier one. It says nothing outside the window.
    """

    frequency: Frequency
    periods: np.ndarray  # int64 ordinals (see `period_index`), ascending and unique
    values: np.ndarray  # float64, finite or NaN
    unit: str | None = None  # the publisher's words for the unit or index base, where it has any

    def to_series(self) -> pd.Series:
        """The periods that have a value."""
        known = ~np.isnan(self.values)
        return pd.Series(self.values[known], period_index(self.periods[known], self.frequency))
