"""An index's monthly growth, as the recession models take it."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from nowcasting.data.inputs import log_level
from nowcasting.data.outliers import UsualRange
from nowcasting.data.periods import period_at
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError

LONGEST_FILLED_GAP = 3
MIN_MONTHS = 36


@dataclass(frozen=True, eq=False)
class Growth:
    """Log growth in percent, one row a calendar month. Months are ordinals."""

    name: str
    months: np.ndarray
    levels: np.ndarray  # 100 times the logarithm
    values: np.ndarray  # NaN in the first month, and in gaps too long to fill
    filled: np.ndarray  # the months whose level was interpolated

    @classmethod
    def of(cls, snapshot: Snapshot, role: str) -> "Growth":
        return snapshot.once(cls._of, role)

    @classmethod
    def _of(cls, snapshot: Snapshot, role: str) -> "Growth":
        series = snapshot.series(role)
        if series.empty:
            raise FitError(f"the {role} index has no values yet")
        if series.index.freqstr != "M":
            raise FitError(f"series '{series.name}' is not monthly, as the {role} index must be")
        months = series.index.asi8
        levels = log_level(series, series.name).to_numpy(float, copy=True)
        known = np.flatnonzero(~np.isnan(levels))
        missing = np.flatnonzero(np.isnan(levels))
        after = np.searchsorted(known, missing)
        short = missing[known[after] - known[after - 1] - 1 <= LONGEST_FILLED_GAP]
        levels[short] = np.interp(short, known, levels[known])
        parts = snapshot.inputs[role]
        if len(parts) == 1 and parts[0].invert:  # a composite has inverted its parts already
            levels = -levels
        return cls(series.name, months, levels, np.diff(levels, prepend=np.nan), months[short])

    def usual_range(self) -> UsualRange:
        """Raises FitError if there is too little to estimate anything from."""
        return self._usual_range

    @cached_property
    def _usual_range(self) -> UsualRange:
        known = self.values[~np.isnan(self.values)]
        if len(known) < MIN_MONTHS:
            raise FitError(
                f"'{self.name}' has {len(known)} months of growth; at least {MIN_MONTHS} are needed"
            )
        usual = UsualRange.of(known)
        if np.nanstd(usual.mask(known)) < 1e-8:
            raise FitError(f"the growth of '{self.name}' does not vary, so it cannot signal a turn")
        return usual

    def diagnostics(self, usual: UsualRange) -> dict[str, Any]:
        outlying = (self.values < usual.low) | (self.values > usual.high)
        return {
            "filled_months": [month_name(month) for month in self.filled],
            "outlier_months": [month_name(month) for month in self.months[outlying]],
        }


@cache
def month_name(ordinal: int) -> str:
    return str(period_at(ordinal, "monthly"))
