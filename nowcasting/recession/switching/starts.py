"""Where the optimiser starts: least squares, given a guess at which months were recessions."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from nowcasting.cache import remembered
from nowcasting.recession.switching.structure import Parameters, Sample, Structure

# The share of months in recession, and the months over which growth is averaged to pick them.
_GUESSES = ((0.15, 5), (0.3, 3), (0.5, 9), (0.07, 3))


def regression(structure: Structure, sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients and the shocks' covariance, with no regimes and no constant."""
    terms = len(sample.lagged)
    included = structure.coincident_lags | (np.arange(terms) % structure.indexes > 0)
    design = sample.lagged * included[:, None] * sample.complete
    values = sample.values * sample.complete
    coefficients = np.linalg.solve(design @ design.T + 1e-6 * np.eye(terms), design @ values.T).T
    shocks = values - coefficients @ design
    return coefficients, shocks @ shocks.T / sample.complete.sum()


def starting_points(structure: Structure, growth: np.ndarray, count: int) -> Iterator[Parameters]:
    for stay, means, deviations in _guessed_regimes(growth, structure.lead, count):
        coefficients, covariance = regression(structure, Sample.of(deviations, structure.lags))
        if structure.switching != "mean":
            means = means - np.tile(means, structure.lags) @ coefficients.T
        yield Parameters(
            stay.copy(),
            means.copy(),
            np.array([coefficients] * 2),
            np.array([covariance + 1e-6 * np.eye(structure.indexes)] * 2),
        )


@remembered(8)  # the models of an issue share their indexes
def _guessed_regimes(
    growth: np.ndarray, lead: int, count: int
) -> tuple[tuple[np.ndarray, ...], ...]:
    """For each guess: its chances of staying, its means, and growth less those."""
    known = ~np.isnan(growth)
    filled = np.where(known, growth, 0.0)  # growth is standardised, so this is its mean
    (indexes, months), found = growth.shape, []
    for share, span in islice(chain(_GUESSES, _seeded_guesses()), count):
        trend = np.convolve(filled[0], np.ones(span), "same")
        regimes = np.ones(months, int)
        regimes[np.argsort(trend.round(8), kind="stable")[: max(2, round(share * months))]] = 0
        ahead = regimes[np.minimum(np.arange(months) + lead, months - 1)]
        paths = np.array([regimes, ahead][:indexes])
        inside = (paths == np.arange(2)[:, None, None]) & known
        means = (inside * filled).sum(axis=2) / np.maximum(inside.sum(axis=2), 1)
        moves = np.bincount(2 * regimes[:-1] + regimes[1:], minlength=4).reshape(2, 2) + 1
        stay = np.clip(moves.diagonal() / moves.sum(axis=1), 0.01, 0.99)
        found.append((stay, means, growth - np.take_along_axis(means.T, paths, axis=1)))
    return tuple(found)


def _seeded_guesses() -> Iterator[tuple[float, int]]:
    random = np.random.default_rng(0)
    while True:
        yield random.uniform(0.03, 0.95), int(random.integers(1, 25))
