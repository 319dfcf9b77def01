"""What two fitted regimes look like, and whether they are the phases of a cycle."""

from typing import NamedTuple

import numpy as np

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
