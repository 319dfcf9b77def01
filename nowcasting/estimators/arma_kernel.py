"""The compiled loops of arma.py. Parameters are one vector: the mean, then AR, then MA."""

import numpy as np

from nowcasting.estimators.compiled import compiled
from nowcasting.estimators.small_systems import solve

Run = tuple[np.ndarray, np.ndarray]  # of `recursion`: the deviations and the shocks

_MOST_STEPS = 60
_MOST_HALVINGS = 14
_TOLERANCE = 1e-9  # of the sum of squares, relative
_LARGEST_PARTIAL_CORRELATION = 0.999


@compiled
def _has_gaps(values: np.ndarray) -> bool:
    gaps = 0
    for t in range(len(values)):
        gaps += np.isnan(values[t])
    return gaps > 0


@compiled
def recursion(
    values: np.ndarray, ar_lags: np.ndarray, ma_lags: np.ndarray, theta: np.ndarray
) -> Run:
    """Deviations from the mean, and shocks. A gap takes its prediction, and no shock."""
    if not _has_gaps(values):
        return _recursion_without_gaps(values, ar_lags, ma_lags, theta)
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
def _recursion_without_gaps(
    values: np.ndarray, ar_lags: np.ndarray, ma_lags: np.ndarray, theta: np.ndarray
) -> Run:
    """Faster, as each AR term is then added to the whole series at once."""
    deviations, shocks, by_ar = values - theta[0], np.zeros(len(values)), np.zeros(len(values))
    for i in range(len(ar_lags)):
        reached, coefficient = by_ar[ar_lags[i] :], theta[1 + i]
        for t in range(len(reached)):
            reached[t] += coefficient * deviations[t]
    ma = theta[1 + len(ar_lags) :]
    for t in range(len(values)):
        predicted = by_ar[t]
        for i in range(len(ma)):
            if t >= ma_lags[i]:
                predicted += ma[i] * shocks[np.uint64(t - ma_lags[i])]
        shocks[t] = deviations[t] - predicted
    return deviations, shocks


@compiled
def paths(
    values: np.ndarray,
    ar_lags: np.ndarray,
    ma_lags: np.ndarray,
    theta: np.ndarray,
    steps: int,
    first: int,
) -> np.ndarray:
    """The deviations expected at each of `steps` ahead, a row for each origin from `first`."""
    deviations, shocks = recursion(values, ar_lags, ma_lags, theta)
    ahead = np.zeros((max(len(values) - first, 0), steps))
    for row in range(len(ahead)):
        for step in range(steps):
            t, predicted = first + row + step + 1, 0.0
            for i, lag in enumerate(ar_lags):
                if lag <= step:
                    predicted += theta[1 + i] * ahead[row, step - lag]
                elif lag <= t:
                    predicted += theta[1 + i] * deviations[t - lag]
            for i, lag in enumerate(ma_lags):
                if step < lag <= t:
                    predicted += theta[1 + len(ar_lags) + i] * shocks[t - lag]
            ahead[row, step] = predicted
    return ahead


@compiled
def _slopes(
    values: np.ndarray, ar_lags: np.ndarray, ma_lags: np.ndarray, theta: np.ndarray, run: Run
) -> np.ndarray:
    """The derivatives of the shocks, a row a parameter."""
    deviations, shocks = run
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
    return slopes


@compiled
def _slopes_without_gaps(
    values: np.ndarray, ar_lags: np.ndarray, ma_lags: np.ndarray, theta: np.ndarray, run: Run
) -> np.ndarray:
    """Faster, as those of all AR terms are then lags of one series."""
    deviations, shocks = run
    ar, ma = theta[1 : 1 + len(ar_lags)], theta[1 + len(ar_lags) :]
    slopes, of_ar = np.zeros((len(theta), len(values))), np.zeros(len(values))
    of_mean, of_ma = slopes[0], slopes[1 + len(ar) :]
    for i in range(len(ar)):
        reached = of_mean[ar_lags[i] :]
        for t in range(len(reached)):
            reached[t] -= ar[i]
    for t in range(len(values)):
        by_mean, by_ar = of_mean[t], deviations[t]
        for i in range(len(ma)):
            if t >= ma_lags[i]:
                back = np.uint64(t - ma_lags[i])  # unsigned, which saves a check on each use
                by_mean += ma[i] * of_mean[back]
                by_ar += ma[i] * of_ar[back]
                of_ma[i, t] -= shocks[back]
                for k in range(len(ma)):
                    of_ma[k, t] -= ma[i] * of_ma[k, back]
        of_mean[t], of_ar[t] = -by_mean - 1.0, -by_ar
    for i in range(len(ar)):
        reached = slopes[1 + i, ar_lags[i] :]
        for t in range(len(reached)):
            reached[t] = of_ar[t]
    return slopes


@compiled
def is_stable(lags: np.ndarray, coefficients: np.ndarray) -> bool:
    """Whether 1 - sum(c L^lag) has its roots outside the unit circle: Levinson's steps, undone."""
    if len(lags) == 0:
        return True
    full = np.zeros(max(lags))
    for i in range(len(lags)):
        full[lags[i] - 1] = coefficients[i]
    for order in range(len(full) - 1, -1, -1):
        partial = full[order]
        if not abs(partial) < _LARGEST_PARTIAL_CORRELATION:
            return False
        for i in range((order + 1) // 2):
            low, high = full[i], full[order - 1 - i]
            full[i] = (low + partial * high) / (1 - partial**2)
            full[order - 1 - i] = (high + partial * low) / (1 - partial**2)
    return True


@compiled
def _normal_equations(
    values: np.ndarray,
    ar_lags: np.ndarray,
    ma_lags: np.ndarray,
    theta: np.ndarray,
    skip: int,
    run: Run,
) -> tuple[np.ndarray, np.ndarray, float]:
    """Their two sides, and the sum of squares."""
    if _has_gaps(values):
        slopes = _slopes(values, ar_lags, ma_lags, theta, run)
    else:
        slopes = _slopes_without_gaps(values, ar_lags, ma_lags, theta, run)
    size, shocks = len(theta), run[1]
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
    run: Run,
) -> tuple[float, Run]:
    """Moves `theta` by as much of `step` as is stable and lowers `squares`.

    It returns `squares` and `run` as they then are.
    """
    first_ma, trial, negated = 1 + len(ar_lags), theta.copy(), theta.copy()
    for halving in range(_MOST_HALVINGS):
        for i in range(len(theta)):
            trial[i] = theta[i] + step[i] / (1 << halving)
            negated[i] = -trial[i]
        if is_stable(ar_lags, trial[1:first_ma]) and is_stable(ma_lags, negated[first_ma:]):
            moved = recursion(values, ar_lags, ma_lags, trial)
            tried = _dot(moved[1], moved[1], skip)
            if tried < squares:
                for i in range(len(theta)):
                    theta[i] = trial[i]
                return tried, moved
    return squares, run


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
    run = recursion(values, ar_lags, ma_lags, theta)
    for _ in range(_MOST_STEPS):
        normal, side, before = _normal_equations(values, ar_lags, ma_lags, theta, skip, run)
        step[free] = solve(normal[free, free], side[free])
        squares, run = _descend(values, ar_lags, ma_lags, theta, skip, step, before, run)
        if before - squares <= _TOLERANCE * before:
            break
    return theta, squares
