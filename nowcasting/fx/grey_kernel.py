"""The compiled loops of grey.py."""

import numpy as np

from nowcasting.estimators.compiled import compiled


@compiled
def coefficients(window: np.ndarray) -> tuple[float, float]:
    count, running = len(window) - 1, window[0]
    background = np.empty(count)
    for k in range(count):
        running += window[k + 1]
        background[k] = running - window[k + 1] / 2
    middle, products, squares = background.mean(), 0.0, 0.0
    for k in range(count):
        products += (background[k] - middle) * (window[k + 1] - window[1])
        squares += (background[k] - middle) ** 2
    a = -products / squares
    return a, window[1:].mean() + a * middle


@compiled
def coefficients_by_row(windows: np.ndarray) -> np.ndarray:
    found = np.empty((2, len(windows)))
    for row in range(len(windows)):
        found[0, row], found[1, row] = coefficients(windows[row])
    return found


@compiled
def roll_forward(paths: np.ndarray, points: int) -> None:
    """Fills in each row after its first `points` values."""
    for row in range(len(paths)):
        for first in range(paths.shape[1] - points):
            a, b = coefficients(paths[row, first : first + points])
            # The usual (x - b/a)(1 - e^a), arranged to reach its limit b on a flat window.
            growth = np.expm1(a) / a if a != 0 else 1.0
            paths[row, first + points] = (b - a * paths[row, first]) * growth * np.exp(-a * points)
