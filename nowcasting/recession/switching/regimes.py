"""What two fitted regimes look like, and whether they are the phases of a cycle.

The functions check a cycle against its own series, for when no chronology can say what it found.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

LEAST_SEPARATION = 0.5  # between the regimes' mean growth, in standard deviations of growth
VOLATILITY_RATIO = 1.5
SHORTEST_MONTHS = 3.0
LEAST_SHARE = 0.02  # of the months; a rarer regime has only caught a few odd ones

# What is wrong with each pattern that is no cycle.
FAULTS = {
    "rare": "one of its two regimes holds only a few odd months",
    "calm_and_volatile": "its two regimes are calm and volatile, not rising and falling",
    "alike": "its two regimes grow at much the same pace",
    "mostly_down": (
        "its slower regime covers most months, so it is no recession "
        "(set 'invert' only if the series rises in recessions)"
    ),
    "brief": f"one of its two regimes lasts under {SHORTEST_MONTHS:g} months",
}
SLUMP_MONTHS = 6
LEAST_IN_SLUMPS = 1 / 3  # the mean probability over past slumps
LEAST_NOW = 0.25
# The skewness of yearly growth. Activity falls faster than it rises; unemployment is the reverse.
RISES_SHARPLY, FALLS_SHARPLY = 0.5, -0.75


class Regimes(NamedTuple):
    """By regime, for the first index, with months weighted by their smoothed probabilities."""

    share: np.ndarray
    growth: np.ndarray
    deviation: np.ndarray
    months: np.ndarray  # the expected length

    @classmethod
    def of(cls, growth: np.ndarray, in_first: np.ndarray, stay: np.ndarray) -> "Regimes":
        weights = np.array([in_first, 1 - in_first]) + 1e-12
        share = weights.mean(axis=1)
        weights /= weights.sum(axis=1, keepdims=True)
        means = weights @ growth
        variances = (weights * (growth - means[:, None]) ** 2).sum(axis=1)
        return cls(share, means, np.sqrt(variances), 1 / (1 - stay))

    @property
    def is_cycle(self) -> bool:
        return self.pattern == "up_and_down"

    @property
    def pattern(self) -> str:
        if self.share.min() < LEAST_SHARE:
            return "rare"
        gap = abs(self.growth[1] - self.growth[0])
        overall = np.sqrt(self.share @ self.deviation**2 + self.share.prod() * gap**2)
        if gap < LEAST_SEPARATION * overall:
            differ = self.deviation.max() > VOLATILITY_RATIO * self.deviation.min()
            return "calm_and_volatile" if differ else "alike"
        if self.share[self.growth.argmin()] > 0.5:
            return "mostly_down"
        return "brief" if self.months.min() < SHORTEST_MONTHS else "up_and_down"


def missed_slumps(
    growth: np.ndarray, filtered: np.ndarray, paces: np.ndarray, alone: bool
) -> str | None:
    """Lags can explain a long fall away, which leaves the slow regime only its first months.

    A slump is growth nearer to the slow regime's pace than to the other's. `growth` and `filtered`
    end in the same month. A second index may rightly see a slump's end, so the present is checked
    only for one that is `alone`.
    """
    recent = pd.Series(growth)
    slump = (recent.rolling(SLUMP_MONTHS).mean() < paces.mean()).to_numpy()[-len(filtered) :]
    if slump.any() and (usual := filtered[slump].mean()) < LEAST_IN_SLUMPS:
        return f"it gives the series' own past slumps a probability of only {usual:.0%} on average"
    if alone and slump[-1] and recent[-3:].mean() < paces.mean() and filtered[-1] < LEAST_NOW:
        return f"it does not see the slump of the last {SLUMP_MONTHS} months"
    return None


def upside_down(growth: np.ndarray) -> str | None:
    """Activity grows in the long run, or at least falls much more sharply than it rises."""
    skewness = pd.Series(growth).rolling(12).mean().skew()
    if skewness > RISES_SHARPLY:
        sign = "it rises more sharply than it falls"
    elif np.nanmean(growth) <= 0 and skewness > FALLS_SHARPLY:
        sign = "it has no upward trend"
    else:
        return None
    return f"{sign}, unlike a measure of activity (if it rises in recessions, set 'invert')"
