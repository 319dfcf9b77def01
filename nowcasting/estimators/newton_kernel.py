"""The compiled sums of one step of newton.py."""

import math

import numpy as np

from nowcasting.estimators.compiled import compiled

_FAR_WRONG = -30.0  # beyond this margin the normal tail nears underflow, and its series is exact


@compiled
def slopes_and_curvatures(margins: np.ndarray, is_probit: bool) -> tuple[np.ndarray, np.ndarray]:
    """Of each row's log likelihood, by its index signed by its outcome. Curvatures are negated."""
    slopes, curvatures = np.empty(len(margins)), np.empty(len(margins))
    for row in range(len(margins)):
        margin = margins[row]
        if not is_probit:
            slope = 1 / (1 + math.exp(margin))
            excess = 1 - slope
        elif margin > _FAR_WRONG:
            tail = math.sqrt(math.pi / 2) * math.erfc(-margin / math.sqrt(2))
            slope = math.exp(-margin * margin / 2) / tail
            excess = slope + margin
        else:
            small = 1 / (margin * margin)
            excess = -(1 - small * (2 - small * (10 - small * (74 - 706 * small)))) / margin
            slope = excess - margin
        slopes[row], curvatures[row] = slope, slope * excess
    return slopes, curvatures


@compiled
def information_and_score(
    signed: np.ndarray, is_probit: bool, mode: np.ndarray, precision: np.ndarray, centre: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of the log posterior at `mode`. `signed` is the design by column, signed by the outcomes."""
    size, rows = signed.shape
    margins = np.zeros(rows)
    for i in range(size):
        for row in range(rows):
            margins[row] += mode[i] * signed[i, row]
    slopes, curvatures = slopes_and_curvatures(margins, is_probit)
    information, score, weighted = np.empty((size, size)), np.empty(size), np.empty(rows)
    for i in range(size):
        total = 0.0
        for row in range(rows):
            total += slopes[row] * signed[i, row]
            weighted[row] = curvatures[row] * signed[i, row]
        score[i] = total - precision[i] * (mode[i] - centre[i])
        for j in range(i + 1):
            total = 0.0
            for row in range(rows):
                total += weighted[row] * signed[j, row]
            information[i, j] = information[j, i] = total
        information[i, i] += precision[i]
    return information, score
