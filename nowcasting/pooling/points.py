"""Weights for a pool of point forecasts, from the members' past errors."""

from functools import lru_cache

import numpy as np

from nowcasting.estimators.small_systems import solve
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
    from scipy.optimize import nnls

    known = ~np.isnan(errors)
    counts = known.sum(axis=0)
    if counts.max() < FEWEST_ERRORS:
        return np.full(len(counts), 1 / len(counts))
    enough = min(_SHARED_YEARS * per_year, counts.max() // 2)
    shared, judged = _judged_together(known, counts, enough)
    age = recency(len(errors), _HALF_LIFE_YEARS * per_year)[shared]
    record = errors[shared][:, judged]
    products = (record.T * age) @ record / age.sum()
    independent = age.sum() ** 2 / (age @ age) / ((horizon + 1) / 2)
    products.flat[:: len(products) + 1] += shrinkage / independent * products.diagonal() + 1e-12
    root = np.linalg.cholesky(products)
    weights = np.zeros(len(counts))
    weights[judged], _ = nnls(root.T, solve(root, np.ones(len(root))))
    return weights / weights.sum()


def _judged_together(
    known: np.ndarray, counts: np.ndarray, enough: int
) -> tuple[np.ndarray, np.ndarray]:
    """The rows, and the members, longest record first, that leave `enough` rows known to all."""
    judged = counts >= enough
    shared = np.asarray(known[:, judged].all(axis=1))
    if np.count_nonzero(shared) >= enough:  # as usual, nobody need be left out
        return shared, judged
    shared[:] = True
    for member in np.argsort(-counts, kind="stable"):
        judged[member] = np.count_nonzero(narrowed := shared & known[:, member]) >= enough
        shared = narrowed if judged[member] else shared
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
    errors, count = past.outcomes[:, None] - past.said, len(past.origins)
    first = max(count - years * per_year, 0)

    def weights_at(place: int) -> np.ndarray:
        settled = errors[first : max(place - horizon + 1, 0)]
        return record_weights(settled, horizon, per_year, shrinkage)

    weights = np.zeros(errors.shape)
    for place in range(first + -past.origins[first] % per_year, count, per_year):
        weights[place : place + per_year] = weights_at(place)
    return weights_at(count - 1), pooled(past.said, weights)


def pooled(forecasts: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted mean along the last axis, of the members that have a forecast; else NaN."""
    present = np.where(np.isnan(forecasts), 0, weights).sum(axis=-1)
    return np.nansum(forecasts * weights, axis=-1) / np.where(present > 0, present, np.nan)


def recency(count: int, half_life: float) -> np.ndarray:
    """Weights for `count` periods, the last of which has weight one."""
    return _recency(count, half_life).copy()


@lru_cache(maxsize=512)
def _recency(count: int, half_life: float) -> np.ndarray:
    return 0.5 ** (np.arange(count)[::-1] / half_life)
