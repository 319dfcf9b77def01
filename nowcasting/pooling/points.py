"""Weights for a pool of point forecasts, from the members' past errors."""

from functools import lru_cache

import numpy as np

from nowcasting.pooling.record import Lineup

FEWEST_ERRORS = 8
_HALF_LIFE_YEARS = 10
_LARGEST_MISS = 3.0  # times the median one: two standard deviations, were errors normal
_SHARED_YEARS = 4  # a newcomer may shorten the record that all are judged on, but not below this


def record_weights(errors: np.ndarray, horizon: int, per_year: int, shrinkage: float) -> np.ndarray:
    """Non-negative and summing to one, for the columns of `errors`, which has one row a period.

    They minimise the pool's discounted squared error, so members that err alike share one weight.
    `shrinkage`, in observations, pulls them towards the inverse of each one's own squared error.
    """
    return _weights_before(errors, np.array([len(errors)]), horizon, per_year, shrinkage)[0]


def _weights_before(
    errors: np.ndarray, ends: np.ndarray, horizon: int, per_year: int, shrinkage: float
) -> np.ndarray:
    """A row for each of `ends`: the `record_weights` of the errors before it."""
    from scipy.optimize import nnls

    known, members = ~np.isnan(errors), np.arange(errors.shape[1])
    weights = np.full((len(ends), len(members)), 1 / len(members))
    settled = np.arange(len(errors)) < ends[:, None]
    weighed = np.flatnonzero((settled @ known.astype(float)).max(axis=1) >= FEWEST_ERRORS)
    shared, judged = _judged_together(known, settled[weighed], _SHARED_YEARS * per_year)
    ages = shared * recency(len(errors), _HALF_LIFE_YEARS * per_year)
    ages /= ages.sum(axis=1, keepdims=True)
    record = np.where(known, errors, 0.0)
    products = (np.ascontiguousarray(record.T) * ages[:, None]) @ record
    independent = 1 / (ages**2).sum(axis=1, keepdims=True) / ((horizon + 1) / 2)
    squares = products[:, members, members]
    # A member that is not judged stands apart from the others, with nothing to draw weight to it.
    products *= judged[:, None] & judged[:, :, None]
    products[:, members, members] = squares + (shrinkage / independent * squares + 1e-12)
    roots = np.linalg.cholesky(products)
    sides = np.linalg.solve(roots, judged[:, :, None].astype(float))[:, :, 0]
    for row, root, side in zip(weighed, roots, sides, strict=True):
        weights[row], _ = nnls(root.T, side)
    weights[weighed] *= judged
    weights[weighed] /= weights[weighed].sum(axis=1, keepdims=True)
    return weights


def _judged_together(
    known: np.ndarray, settled: np.ndarray, ample: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each row of `settled`, the periods and the members that leave enough known to all.

    Members are taken longest record first. Enough is `ample`, or half the longest record.
    """
    counts = settled @ known.astype(float)
    enough = np.minimum(ample, counts.max(axis=1) // 2)
    judged = counts >= enough[:, None]
    shared = settled & (judged @ (~known).T.astype(float) == 0)
    for row in np.flatnonzero(shared.sum(axis=1) < enough):  # usually, nobody need be left out
        shared[row] = settled[row]
        for member in np.argsort(-counts[row], kind="stable"):
            narrowed = shared[row] & known[:, member]
            judged[row, member] = np.count_nonzero(narrowed) >= enough[row]
            if judged[row, member]:
                shared[row] = narrowed
    return shared, judged


def tempered(errors: np.ndarray) -> np.ndarray:
    """With each period in which the members missed widely scaled down to a large usual miss.

    Masking outliers would not do: a period just inside the limit outweighs years of others, and
    the weights lurch whenever a refit moves it across.
    """
    sizes = np.sqrt(pooled(errors**2, np.ones(errors.shape[1])))
    if not (missed := sizes > 0).any():
        return errors
    limit = _LARGEST_MISS * np.median(sizes[missed])
    return np.asarray(errors * (limit / np.fmax(sizes, limit))[:, None])


def yearly_pool(
    past: Lineup, horizon: int, per_year: int, years: int, shrinkage: float
) -> tuple[np.ndarray, np.ndarray]:
    """Today's weights, and the pool's record by those known each New Year. A row is a period."""
    count = len(past.origins)
    first = max(count - years * per_year, 0)
    errors = past.outcomes[first:, None] - past.said[first:]
    new_years = np.arange(first + -past.origins[first] % per_year, count, per_year)
    ends = np.append(new_years, count - 1) - horizon + 1 - first
    weights = _weights_before(errors, ends, horizon, per_year, shrinkage)
    record = np.full(count, np.nan)
    if len(new_years):
        start = new_years[0]
        by_period = weights[:-1].repeat(per_year, axis=0)[: count - start]
        record[start:] = pooled(past.said[start:], by_period)
    return weights[-1], record


def pooled(forecasts: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted mean along the last axis, of the members that have a forecast; else NaN."""
    missing = np.isnan(forecasts)
    counted = np.where(missing, 0.0, weights)
    present = np.einsum("...m->...", counted)  # `sum` is slow along a short axis
    total = np.einsum("...m,...m->...", np.where(missing, 0.0, forecasts), counted)
    return np.asarray(total / np.where(present > 0, present, np.nan))


def recency(count: int, half_life: float) -> np.ndarray:
    """Weights for `count` periods, the last of which has weight one."""
    return _recency(count, half_life).copy()


@lru_cache(maxsize=512)
def _recency(count: int, half_life: float) -> np.ndarray:
    return 0.5 ** (np.arange(count)[::-1] / half_life)
