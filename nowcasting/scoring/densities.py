"""Scores of densities given as quantiles: a row a period, a column a level, levels rising.

CRPS and the PIT need a whole distribution. The quantiles are joined by straight lines against the
normal scores of their levels, and the outer lines run on, which is exact for a normal forecast.
"""

import math

import numpy as np

from nowcasting.rows import LEVELS
from nowcasting.scoring.points import ratio

ROSSI_SEKHPOSYAN_5_PERCENT = 1.34

_GRID, _STEP = np.linspace(-6, 6, 1201, retstep=True)  # normal scores


def pinball_losses(
    quantiles: np.ndarray, outcomes: np.ndarray, level: float | np.ndarray
) -> np.ndarray:
    """By period, for Diebold-Mariano and the CRPS: scikit-learn gives only their mean."""
    misses = outcomes - quantiles
    return misses * (level - (misses < 0))


def pinball(quantiles: np.ndarray, outcomes: np.ndarray, level: float) -> float:
    """Of one level's quantiles."""
    from sklearn.metrics import mean_pinball_loss

    return float(mean_pinball_loss(outcomes, quantiles, alpha=level))


def mean_pinball_losses(
    quantiles: np.ndarray, outcomes: np.ndarray, levels: tuple[float, ...] = LEVELS
) -> np.ndarray:
    """Each period's loss, averaged over the levels."""
    return pinball_losses(quantiles, outcomes[:, None], np.array(levels)).mean(axis=1)


def quantile_r2(
    quantiles: np.ndarray, benchmark: np.ndarray, outcomes: np.ndarray, level: float
) -> float:
    """The share of the benchmark's pinball loss that is saved."""
    return 1 - ratio(pinball(quantiles, outcomes, level), pinball(benchmark, outcomes, level))


def coverage(lower: np.ndarray, upper: np.ndarray, outcomes: np.ndarray) -> float:
    return float(((lower <= outcomes) & (outcomes <= upper)).mean())


def crps_losses(
    quantiles: np.ndarray, outcomes: np.ndarray, levels: tuple[float, ...] = LEVELS
) -> np.ndarray:
    """Twice the pinball loss, integrated over all levels."""
    from scipy.special import ndtr, ndtri

    knots, grid_levels = ndtri(levels), ndtr(_GRID)
    left = np.clip(np.searchsorted(knots, _GRID) - 1, 0, len(knots) - 2)
    along = (_GRID - knots[left]) / np.diff(knots)[left]
    weights = 2 * _STEP * np.exp(-(_GRID**2) / 2) / math.sqrt(2 * math.pi)
    return np.array(
        [
            pinball_losses(row[left] + along * np.diff(row)[left], outcome, grid_levels) @ weights
            for row, outcome in zip(np.sort(quantiles), outcomes, strict=True)
        ]
    )


def pit(
    quantiles: np.ndarray, outcomes: np.ndarray, levels: tuple[float, ...] = LEVELS
) -> np.ndarray:
    """The probability that each forecast gave to values up to its outcome."""
    from scipy.special import ndtr, ndtri

    knots, quantiles, rows = ndtri(levels), np.sort(quantiles), np.arange(len(outcomes))
    left = np.clip((quantiles <= outcomes[:, None]).sum(axis=1) - 1, 0, len(knots) - 2)
    low, high = quantiles[rows, left], quantiles[rows, left + 1]
    no_tail = np.where(outcomes < low, -np.inf, np.inf)  # the outer quantiles are equal
    along = np.divide(outcomes - low, high - low, out=no_tail, where=high > low)
    return ndtr(knots[left] + along * np.diff(knots)[left])


def pit_gap(pits: np.ndarray) -> float:
    """How far the PITs' cumulative distribution strays from the diagonal."""
    above = np.arange(1, len(pits) + 1) / len(pits) - np.sort(pits)
    return float(max(above.max(), 1 / len(pits) - above.min()))


def pit_band(n: int) -> float:
    """The gap that calibrated one-step forecasts pass one time in twenty."""
    return ROSSI_SEKHPOSYAN_5_PERCENT / math.sqrt(n)
