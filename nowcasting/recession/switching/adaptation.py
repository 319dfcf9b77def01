"""Whether an index is smoothed or its trend drifts, and its growth as taken from that trend."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from nowcasting.cache import remembered

TrendMonths = int | Literal["auto"]  # 0 for a constant trend

# benchmarks/switching_settings_accuracy.py compares these three with their neighbours.
SMOOTHED_ABOVE = 0.85  # the correlation of growth with the month before's
DRIFTS_ABOVE = 0.5  # in deviations of yearly growth
TREND_MONTHS = 120
_LEAST_FOR_DRIFT = 120  # months; a shorter history's half could be mostly one recession
_YEAR = 12


class Traits(NamedTuple):
    autocorrelation: float
    drift: float  # between the median yearly growth of the history's two halves

    @classmethod
    def of(cls, masked: np.ndarray, clipped: np.ndarray) -> "Traits":
        """From one index's growth, with its outliers left out, and with them clipped."""
        return cls(_autocorrelation(masked), _drift(clipped[~np.isnan(clipped)]))

    @property
    def smoothed(self) -> bool:
        return self.autocorrelation > SMOOTHED_ABOVE

    @property
    def drifts(self) -> bool:
        return self.drift > DRIFTS_ABOVE

    def trend_months(self, asked: TrendMonths) -> int:
        """A smoothed index has no noise to hide even a slight drift."""
        if asked != "auto":
            return asked
        return TREND_MONTHS if self.smoothed or self.drifts else 0

    def in_words(self, name: str, lags: int, trend_months: int) -> list[str]:
        """What was seen in the index, and what the fit did."""
        said = []
        if self.smoothed:
            done = f"'lags' is kept at {lags}, as set" if lags else "no lags are used"
            said.append(f"'{name}' looks smoothed, so lags would explain its cycle away: {done}")
        if self.drifts:
            kept = "" if trend_months else ", but 'trend_months' is set to 0"
            said.append(f"the trend growth of '{name}' drifts{kept}")
        if trend_months:
            said.append(
                f"growth is taken from its mean over the {trend_months} months before, "
                "so recession means growth well below that trend"
            )
        return said


@remembered(8)  # the models of an issue share their indexes
def trailing_mean(clipped: np.ndarray, months: int) -> np.ndarray:
    """By index and month, of the `months` before it. The first `months` share their own mean."""
    if not months:
        return np.zeros_like(clipped)
    means = pd.DataFrame(clipped.T).rolling(months, min_periods=1).mean().ffill().to_numpy().T
    before = np.maximum(np.arange(clipped.shape[1]), min(months, clipped.shape[1])) - 1
    return means[:, before]


@remembered(4)
def _autocorrelation(growth: np.ndarray) -> float:
    pairs = np.array([growth[:-1], growth[1:]])
    pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    if pairs.shape[1] < _YEAR or not pairs.std(axis=1).all():
        return 0.0
    return float(np.corrcoef(pairs)[0, 1])


@remembered(4)
def _drift(growth: np.ndarray) -> float:
    if len(growth) < _LEAST_FOR_DRIFT:
        return 0.0
    yearly = np.convolve(growth, np.ones(_YEAR), "valid")
    early, late = np.array_split(yearly, 2)
    return float(abs(np.median(late) - np.median(early)) / max(yearly.std(), 1e-8))
