"""The compiled filter, smoother, score and optimiser. They share a file as they share a cache.

A state is a window of regimes, the newest in bit 0. Time is every array's last axis, so that all
but the recursions vectorise. `flat` is laid out as `structure.Parameters.flat` says.
"""

import numpy as np

from nowcasting.estimators.compiled import compiled
from nowcasting.recession.switching.structure import LEAST_PROBABILITY, Layout, Sample

_LEAST_LOG_DENSITY = -200.0  # below the month's best state: keeps every month's total above zero
_RESCALE_BELOW = 1e-30  # a total; doing so every month would put a division in the recursion
_TOLERANCE = 1e-9  # the gain in log-likelihood that a further step promises
_MOST_STEPS = 400
_LONGEST_STEP = 2.0
_FOR_GOOD = 20.0  # log odds of staying that are at their bound, with no slope left to return by


@compiled
def _parts(flat: np.ndarray, indexes: int, terms: int) -> tuple[np.ndarray, ...]:
    """Views of the means, coefficients, deviations and slopes."""
    first = 2 + 2 * indexes
    last = first + 2 * indexes * terms
    return (
        flat[2:first].reshape(2, indexes),
        flat[first:last].reshape(2, indexes, terms),
        flat[last:-2].reshape(2, indexes),
        flat[-2:],
    )


@compiled
def _regime(state: int, layout: Layout, index: int, lag: int) -> int:
    """The regime that governed an index `lag` months ago."""
    return (state >> (lag + (layout.lead if index == 0 else 0))) & 1


@compiled
def intercepts(flat: np.ndarray, layout: Layout, indexes: int, terms: int) -> np.ndarray:
    """By state and index: the expected growth if all lagged growth were zero."""
    means, coefficients, _, _ = _parts(flat, indexes, terms)
    result = np.empty((layout.states, indexes))
    for state in range(layout.states):
        for k in range(indexes):
            value = means[_regime(state, layout, k, 0), k]
            for term in range(terms if layout.in_deviations else 0):
                source = term % indexes
                then = _regime(state, layout, source, term // indexes + 1)
                value -= coefficients[state & 1, k, term] * means[then, source]
            result[state, k] = value
    return result


@compiled
def _whitened(flat: np.ndarray, layout: Layout, sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """A state's independent unit shocks are `shocks[state & 1] - centres[state]`."""
    (indexes, months), terms = sample.values.shape, len(sample.lagged)
    _, coefficients, deviations, slopes = _parts(flat, indexes, terms)
    shocks = np.empty((2, indexes, months))
    centres = intercepts(flat, layout, indexes, terms)
    for regime in range(2):
        for k in range(indexes):
            row, scale = shocks[regime, k], 1 / deviations[regime, k]
            for t in range(months):
                row[t] = sample.values[k, t] * scale
            for term in range(terms):
                weight = coefficients[regime, k, term] * scale
                for t in range(months):
                    row[t] -= weight * sample.lagged[term, t]
            shared = slopes[regime] * deviations[regime, 0] * scale if k else 0.0
            for t in range(months if k else 0):
                row[t] -= shared * shocks[regime, 0, t]
            for state in range(regime, layout.states, 2):
                centres[state, k] = centres[state, k] * scale - shared * centres[state, 0]
    return shocks, centres


@compiled
def log_densities(flat: np.ndarray, layout: Layout, sample: Sample) -> np.ndarray:
    """By state and month; 0 in a month that is not complete."""
    indexes, months = sample.values.shape
    deviations = _parts(flat, indexes, len(sample.lagged))[2]
    shocks, centres = _whitened(flat, layout, sample)
    result = np.zeros((layout.states, months))
    for state in range(layout.states):
        row = result[state]
        for k in range(indexes):
            constant = np.log(deviations[state & 1, k] * np.sqrt(2 * np.pi))
            shock, centre = shocks[state & 1, k], centres[state, k]
            for t in range(months):
                error = shock[t] - centre
                row[t] -= sample.complete[t] * (constant + 0.5 * error * error)
    return result


@compiled
def _exp(x: float) -> float:
    """For -200 <= x <= 0, to 12 digits. The library's does not vectorise, and would dominate."""
    x *= 1 / 1024
    square = x * x  # in pairs of terms, so that no product waits for all the others
    fourth = square * square
    low = 1 + x + square * (1 / 2 + x * (1 / 6))
    middle = 1 / 24 + x * (1 / 120) + square * (1 / 720 + x * (1 / 5040))
    high = 1 / 40320 + x * (1 / 362880) + square * (1 / 3628800)
    y = low + fourth * (middle + fourth * high)
    for _ in range(10):
        y *= y
    return y


@compiled
def run_filter(flat: np.ndarray, table: np.ndarray) -> float:
    """Overwrites log densities with filtered weights, and returns the log-likelihood.

    A month's weights are proportional to its probabilities. The chain starts in its steady state.
    """
    states, months = table.shape
    best = np.full(months, -np.inf)
    for state in range(states):
        row = table[state]
        for t in range(months):
            best[t] = row[t] if row[t] > best[t] else best[t]
    for state in range(states):
        row = table[state]
        for t in range(months):
            gap = row[t] - best[t]
            row[t] = _exp(_LEAST_LOG_DENSITY if gap < _LEAST_LOG_DENSITY else gap)

    half = states // 2
    moves = ((flat[0], 1 - flat[0]), (1 - flat[1], flat[1]))
    carried, joint = np.empty(half), np.empty(states)  # `carried` leaves out the oldest regime
    for past in range(half):
        weight, bit = 1.0, 0
        while 2 << bit < half:
            weight *= moves[(past >> (bit + 1)) & 1][(past >> bit) & 1]
            bit += 1
        carried[past] = weight * (1 - flat[1 - (past >> bit)]) / (2 - flat[0] - flat[1])
    log_likelihood, total, pairs = best.sum(), 1.0, np.uint64(half // 2)
    # Unsigned indices spare numba its test for negative ones.
    one, two, three, far = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(half)
    for t in range(np.uint64(months)):
        if total < _RESCALE_BELOW:
            log_likelihood += np.log(total)
            for i in range(far):
                carried[i] /= total
        total = 0.0
        for pair in range(pairs):
            down, up = carried[two * pair], carried[two * pair + one]
            j = two * two * pair
            joint[j] = table[j, t] = a = down * moves[0][0] * table[j, t]
            joint[j + one] = table[j + one, t] = b = down * moves[0][1] * table[j + one, t]
            joint[j + two] = table[j + two, t] = c = up * moves[1][0] * table[j + two, t]
            joint[j + three] = table[j + three, t] = d = up * moves[1][1] * table[j + three, t]
            total += a + b + c + d
        for i in range(far):
            carried[i] = joint[i] + joint[i + far]
    return float(log_likelihood + np.log(total))


@compiled
def smooth(table: np.ndarray) -> None:
    """Overwrites filtered weights with smoothed probabilities (Kim's recursion, exact here)."""
    states, months = table.shape
    half, one, two = np.uint64(states // 2), np.uint64(1), np.uint64(2)
    total = 0.0
    for state in range(states):
        total += table[state, months - 1]
    for state in range(states):
        table[state, months - 1] /= total
    for month in range(months - 2, -1, -1):
        t = np.uint64(month)
        for i in range(half):
            later = table[two * i, t + one] + table[two * i + one, t + one]
            ratio = later * (1 / (table[i, t] + table[i + half, t] + 1e-300))
            table[i, t] *= ratio
            table[i + half, t] *= ratio


@compiled
def _score(flat: np.ndarray, layout: Layout, sample: Sample, smoothed: np.ndarray) -> np.ndarray:
    """Fisher's identity: the score is the smoothed mean of the score with the regimes known."""
    (indexes, months), terms = sample.values.shape, len(sample.lagged)
    means, coefficients, deviations, slopes = _parts(flat, indexes, terms)
    score = np.zeros(len(flat))
    by_mean, by_coefficient, by_deviation, by_slope = _parts(score, indexes, terms)
    shocks, centres = _whitened(flat, layout, sample)
    pulls = np.zeros((2, indexes, months))  # smoothed shocks, by regime
    pull = np.empty(indexes)  # one state's score by its intercepts
    for state in range(layout.states):
        regime, weights = state & 1, smoothed[state]
        for k in range(indexes):
            shock, centre, pulled = shocks[regime, k], centres[state, k], pulls[regime, k]
            first, first_centre = shocks[regime, 0], centres[state, 0]
            total = excess = cross = 0.0
            for t in range(months):
                weight, error = weights[t] * sample.complete[t], shock[t] - centre
                pulled[t] += weight * error
                total += weight * error
                excess += weight * (error * error - 1)
                cross += weight * error * (first[t] - first_centre)
            by_deviation[regime, k] += excess / deviations[regime, k]
            pull[k] = total / deviations[regime, k]
            if k:
                by_slope[regime] += cross * deviations[regime, 0] / deviations[regime, k]
                pull[0] -= slopes[regime] * pull[k]
        for k in range(indexes):
            by_mean[_regime(state, layout, k, 0), k] += pull[k]
            for term in range(terms if layout.in_deviations else 0):
                source = term % indexes
                then = _regime(state, layout, source, term // indexes + 1)
                by_mean[then, source] -= pull[k] * coefficients[regime, k, term]
                by_coefficient[regime, k, term] -= pull[k] * means[then, source]

        # Each month adds one move. The first also holds the earlier ones, and the steady state.
        count, bit = 0.0, 0
        for t in range(months):
            count += weights[t]
        while 2 << bit < layout.states:
            before, after = (state >> (bit + 1)) & 1, (state >> bit) & 1
            score[before] += count / (flat[before] if before == after else flat[before] - 1)
            count, bit = weights[0], bit + 1
        other = 1 - (state >> bit)
        score[other] -= weights[0] / (1 - flat[other])
    for regime in range(2):
        score[regime] += 1 / (2 - flat[0] - flat[1])
        for k in range(indexes):
            for term in range(terms):
                total = 0.0
                for t in range(months):
                    total += pulls[regime, k, t] * sample.lagged[term, t]
                total /= deviations[regime, k]
                by_coefficient[regime, k, term] += total
                if k:
                    by_coefficient[regime, 0, term] -= slopes[regime] * total
    return score


@compiled
def constrained(free: np.ndarray, layout: Layout, floors: np.ndarray) -> tuple[np.ndarray, ...]:
    """`flat` at an unconstrained point, and each entry's derivative by its own free parameter."""
    size, indexes = len(layout.slots), len(floors)
    flat, derivative = np.zeros(size), np.ones(size)
    for i in range(size):
        if layout.slots[i] < 0:
            continue
        flat[i] = value = free[layout.slots[i]]
        if i < 2:
            share, span = 1 / (1 + np.exp(-value)), 1 - 2 * LEAST_PROBABILITY
            flat[i], derivative[i] = LEAST_PROBABILITY + span * share, span * share * (1 - share)
        elif size - 2 - 2 * indexes <= i < size - 2:
            derivative[i] = np.exp(value)
            flat[i] = floors[i % indexes] + derivative[i]
    return flat, derivative


@compiled
def likelihood_and_score(
    free: np.ndarray, layout: Layout, floors: np.ndarray, sample: Sample
) -> tuple[float, np.ndarray]:
    flat, derivative = constrained(free, layout, floors)
    table = log_densities(flat, layout, sample)
    log_likelihood = run_filter(flat, table)
    smooth(table)
    by_flat, score = _score(flat, layout, sample, table), np.zeros(len(free))
    for i in range(len(flat)):
        if layout.slots[i] >= 0:
            score[layout.slots[i]] += by_flat[i] * derivative[i]
    return log_likelihood, score


@compiled
def scores_and_flats(
    points: np.ndarray, layout: Layout, floors: np.ndarray, sample: Sample
) -> tuple[np.ndarray, np.ndarray]:
    """A row of each for every row of `points`."""
    scores, flats = np.empty(points.shape), np.empty((len(points), len(layout.slots)))
    for row in range(len(points)):
        score = likelihood_and_score(points[row], layout, floors, sample)[1]
        flat = constrained(points[row], layout, floors)[0]
        for i in range(len(score)):
            scores[row, i] = score[i]
        for i in range(len(flat)):
            flats[row, i] = flat[i]
    return scores, flats


@compiled
def _dot(left: np.ndarray, right: np.ndarray) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@compiled
def maximise(
    point: np.ndarray, inverse: np.ndarray, layout: Layout, floors: np.ndarray, sample: Sample
) -> tuple[float, bool]:
    """BFGS, which moves `point` and `inverse` (a guess at the estimates' covariance) in place.

    Returns the log-likelihood, and whether it converged. It gives up once a regime has vanished.
    """
    size = len(point)
    value, score = likelihood_and_score(point, layout, floors, sample)
    step, trial, bent = np.empty(size), np.empty(size), np.empty(size)
    for _ in range(_MOST_STEPS):
        for i in range(size):
            step[i] = _dot(inverse[i], score)
        promised = _dot(step, score)
        if promised < _TOLERANCE:
            return value, True
        length = min(1.0, _LONGEST_STEP / np.sqrt(_dot(step, step)))
        while True:
            for i in range(size):
                trial[i] = point[i] + length * step[i]
            reached, new_score = likelihood_and_score(trial, layout, floors, sample)
            gain = reached - value
            if gain >= 1e-4 * length * promised and np.isfinite(_dot(new_score, new_score)):
                break
            # Back to the top of the parabola through what is known, within reason.
            top = 0.5 * length * promised / (length * promised - gain)
            length *= min(top, 0.5) if top > 0.1 else 0.1
            if not length > 1e-10:
                return value, promised < 1e-5  # rounding can hide so small a gain
        for i in range(size):
            point[i], step[i], score[i] = trial[i], length * step[i], score[i] - new_score[i]
        if gain < 1e-5 and max(point[0], point[1]) > _FOR_GOOD and min(point[0], point[1]) < 0:
            return reached, False  # one regime has vanished, and the climb would only crawl on
        curvature = _dot(step, score)
        if curvature > 1e-14:
            for i in range(size):
                bent[i] = _dot(inverse[i], score)
            stretch = 1 + _dot(score, bent) / curvature
            for i in range(size):
                for j in range(size):
                    change = stretch * step[i] * step[j] - bent[i] * step[j] - step[i] * bent[j]
                    inverse[i, j] += change / curvature
        else:  # no bend in sight yet, so take longer steps
            for i in range(size):
                for j in range(size):
                    inverse[i, j] *= 1.5
        value, score = reached, new_score
    return value, False
