"""Checks of a cycle against its own series, for when no chronology can say what it has found."""

import numpy as np
import pandas as pd

SLUMP_MONTHS = 6
LEAST_IN_SLUMPS = 1 / 3  # the mean probability over past slumps
LEAST_NOW = 0.25
# The skewness of yearly growth. Activity falls faster than it rises; unemployment is the reverse.
RISES_SHARPLY, FALLS_SHARPLY = 0.5, -0.75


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
