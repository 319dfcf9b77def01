"""The compiled steps of newton.py."""

import math

import numpy as np

from nowcasting.estimators.compiled import compiled

_MAX_STEPS = 40
_TOLERANCE = 1e-5  # of the last step; the error that it leaves is about its square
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
def _information_and_score(
    columns: np.ndarray, outcomes: np.ndarray, is_probit: bool, mode: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of the log likelihood at `mode`. Only the lower triangle is filled."""
    size, rows = columns.shape
    margins = np.zeros(rows)
    for i in range(size):
        column, coefficient = columns[i], mode[i]
        for row in range(rows):
            margins[row] += coefficient * column[row]
    for row in range(rows):
        margins[row] *= 2 * outcomes[row] - 1
    slopes, curvatures = slopes_and_curvatures(margins, is_probit)
    information, score, weighted = np.zeros((size, size)), np.empty(size), np.empty(rows)
    for i in range(size):
        column, total = columns[i], 0.0
        for row in range(rows):
            total += slopes[row] * (2 * outcomes[row] - 1) * column[row]
            weighted[row] = curvatures[row] * column[row]
        score[i] = total
        for j in range(i + 1):
            other, total = columns[j], 0.0
            for row in range(rows):
                total += weighted[row] * other[row]
            information[i, j] = total
    return information, score


@compiled
def _solve_in_place(lower: np.ndarray, vector: np.ndarray) -> None:
    """By Cholesky's method. `vector` is not finite afterwards, unless the matrix is definite."""
    size = len(vector)
    root = np.empty((size, size))
    for i in range(size):
        for j in range(i + 1):
            rest = lower[i, j]
            for k in range(j):
                rest -= root[i, k] * root[j, k]
            root[i, j] = np.sqrt(rest) if i == j else rest / root[j, j]
        for k in range(i):
            vector[i] -= root[i, k] * vector[k]
        vector[i] /= root[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            vector[i] -= root[k, i] * vector[k]
        vector[i] /= root[i, i]


@compiled
def climb(
    columns: np.ndarray, outcomes: np.ndarray, is_probit: bool, mode: np.ndarray, prior: np.ndarray
) -> tuple[bool, np.ndarray]:
    """Moves `mode` in place. Returns whether it converged, and the information's lower triangle.

    `prior` has a row of precisions and one of centres.
    """
    for _ in range(_MAX_STEPS):
        information, step = _information_and_score(columns, outcomes, is_probit, mode)
        for i in range(len(mode)):
            information[i, i] += prior[0, i]
            step[i] -= prior[0, i] * (mode[i] - prior[1, i])
        _solve_in_place(information, step)
        longest = 0.0
        for i in range(len(mode)):
            if not math.isfinite(step[i]):
                return False, information
            mode[i] += step[i]
            longest = max(longest, abs(step[i]))
        if longest < _TOLERANCE:
            return True, information
    return False, information
