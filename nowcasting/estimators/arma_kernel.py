"""The compiled loops of arma.py. Parameters are one vector: the mean, then AR, then MA."""

import numpy as np

from nowcasting.estimators.compiled import compiled
from nowcasting.estimators.small_systems import solve

_MOST_STEPS = 60
_MOST_HALVINGS = 14
_TOLERANCE = 1e-9  # of the sum of squares, relative
_LARGEST_PARTIAL_CORRELATION = 0.999


@compiled
def recursion(
    values: np.ndarray, ar_lags: np.ndarray, ma_lags: np.ndarray, theta: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Deviations from the mean, and shocks. A gap takes its prediction, and no shock."""
    deviations, shocks = values - theta[0], np.zeros(len(values))
    for t in range(len(values)):
        predicted = 0.0
        for i in range(len(ar_lags)):
            if t >= ar_lags[i]:
                predicted += theta[1 + i] * deviations[t - ar_lags[i]]
        for i in range(len(ma_lags)):
            if t >= ma_lags[i]:
                predicted += theta[1 + len(ar_lags) + i] * shocks[t - ma_lags[i]]
        if np.isnan(values[t]):
            deviations[t] = predicted
        else:
            shocks[t] = deviations[t] - predicted
    return deviations, shocks


@compiled
def _slopes(
    values: np.ndarray, ar_lags: np.ndarray, ma_lags: np.ndarray, theta: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The shocks, and their derivatives, a row a parameter."""
    deviations, shocks = recursion(values, ar_lags, ma_lags, theta)
    size, first_ma = len(theta), 1 + len(ar_lags)
    of_gaps, slopes = np.zeros((size, len(values))), np.zeros((size, len(values)))
    row = np.zeros(size)
    for t in range(len(values)):
        for k in range(size):
            row[k] = 0.0
        for i in range(len(ar_lags)):
            back = t - ar_lags[i]
            if back >= 0:
                row[1 + i] += deviations[back]
                if np.isnan(values[back]):
                    for k in range(size):
                        row[k] += theta[1 + i] * of_gaps[k, back]
                else:
                    row[0] -= theta[1 + i]
        for i in range(len(ma_lags)):
            back = t - ma_lags[i]
            if back >= 0:
                row[first_ma + i] += shocks[back]
                for k in range(size):
                    row[k] += theta[first_ma + i] * slopes[k, back]
        if np.isnan(values[t]):
            for k in range(size):
                of_gaps[k, t] = row[k]
        else:
            for k in range(size):
                slopes[k, t] = -row[k]
            slopes[0, t] -= 1.0
    return shocks, slopes


@compiled
def is_stable(lags: np.ndarray, coefficients: np.ndarray) -> bool:
    """Whether 1 - sum(c L^lag) has its roots outside the unit circle: Levinson's steps, undone."""
    if len(lags) == 0:
        return True
    full = np.zeros(max(lags))
    for i in range(len(lags)):
        full[lags[i] - 1] = coefficients[i]
    for order in range(len(full) - 1, -1, -1):
        partial, before = full[order], full.copy()
        if not abs(partial) < _LARGEST_PARTIAL_CORRELATION:
            return False
        for i in range(order):
            full[i] = (before[i] + partial * before[order - 1 - i]) / (1 - partial**2)
    return True


@compiled
def _normal_equations(
    values: np.ndarray, ar_lags: np.ndarray, ma_lags: np.ndarray, theta: np.ndarray, skip: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """Their two sides, and the sum of squares."""
    shocks, slopes = _slopes(values, ar_lags, ma_lags, theta)
    size = len(theta)
    normal, side = np.empty((size, size)), np.empty(size)
    for i in range(size):
        side[i] = -_dot(slopes[i], shocks, skip)
        for j in range(i + 1):
            normal[i, j] = normal[j, i] = _dot(slopes[i], slopes[j], skip)
        # At white noise an AR and an MA term of one lag are the same regressor.
        normal[i, i] += 1e-8 * (len(shocks) - skip)
    return normal, side, _dot(shocks, shocks, skip)


@compiled
def _descend(
    values: np.ndarray,
    ar_lags: np.ndarray,
    ma_lags: np.ndarray,
    theta: np.ndarray,
    skip: int,
    step: np.ndarray,
    squares: float,
) -> float:
    """Moves `theta` by as much of `step` as is stable and lowers `squares`, which it returns."""
    first_ma, trial, negated = 1 + len(ar_lags), theta.copy(), theta.copy()
    for halving in range(_MOST_HALVINGS):
        for i in range(len(theta)):
            trial[i] = theta[i] + step[i] / (1 << halving)
            negated[i] = -trial[i]
        if is_stable(ar_lags, trial[1:first_ma]) and is_stable(ma_lags, negated[first_ma:]):
            shocks = recursion(values, ar_lags, ma_lags, trial)[1]
            tried = _dot(shocks, shocks, skip)
            if tried < squares:
                for i in range(len(theta)):
                    theta[i] = trial[i]
                return tried
    return squares


@compiled
def _dot(left: np.ndarray, right: np.ndarray, skip: int) -> float:
    total = 0.0
    for i in range(np.uint64(skip), np.uint64(len(left))):  # unsigned, so that it vectorises
        total += left[i] * right[i]
    return total


def least_squares(
    values: np.ndarray, ar_lags: np.ndarray, ma_lags: np.ndarray, mean: bool, skip: int
) -> tuple[np.ndarray, float]:
    """Gauss-Newton from white noise, never leaving the stationary and invertible region."""
    free = slice(0 if mean else 1, None)
    theta, step = np.zeros((2, 1 + len(ar_lags) + len(ma_lags)))
    theta[0] = np.nanmean(values[skip:]) if mean else 0.0
    for _ in range(_MOST_STEPS):
        normal, side, before = _normal_equations(values, ar_lags, ma_lags, theta, skip)
        step[free] = solve(normal[free, free], side[free])
        squares = _descend(values, ar_lags, ma_lags, theta, skip, step, before)
        if before - squares <= _TOLERANCE * before:
            break
    return theta, squares
