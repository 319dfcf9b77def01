"""Where the optimiser starts: least squares, given a guess at which months were recessions."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from nowcasting.cache import remembered
from nowcasting.recession.switching.structure import Parameters, Sample, Structure

# The share of months in recession, and the months over which growth is averaged to pick them.
_GUESSES = ((0.15, 5), (0.3, 3), (0.5, 9), (0.07, 3))


def regression(structure: Structure, sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients and the shocks' covariance, with no regimes and no constant."""
    terms, complete = sample.lagged.shape[-2], sample.complete[..., None, :]
    design, values = sample.lagged * complete, sample.values * complete
    if not structure.coincident_lags:
        design[..., :: structure.indexes, :] = 0
    moments = design @ design.mT + 1e-6 * np.eye(terms)
    coefficients = np.linalg.solve(moments, design @ values.mT).mT
    shocks = values - coefficients @ design
    return coefficients, shocks @ shocks.mT / complete.sum(axis=-1, keepdims=True)


def starting_points(structure: Structure, growth: np.ndarray, count: int) -> Iterator[Parameters]:
    return map(Parameters, *stacked_starts(structure, growth, count))


def stacked_starts(structure: Structure, growth: np.ndarray, count: int) -> Parameters:
    """Each part by start first. Working on all at once costs little more than on one."""
    known = ~np.isnan(growth)
    filled = np.where(known, growth, 0.0)  # growth is standardised, so this is its mean
    down, months = _guessed_recessions(filled[0], count), growth.shape[1]
    ahead = down[:, np.minimum(np.arange(months) + structure.lead, months - 1)]
    paths = np.stack([down, ahead][: structure.indexes], axis=1)  # by start, index and month
    inside = np.stack([paths, ~paths], axis=1) & known
    means = (inside * filled).sum(axis=-1) / np.maximum(inside.sum(axis=-1), 1)
    deviations = growth - np.where(paths, means[:, 0, :, None], means[:, 1, :, None])
    coefficients, covariance = regression(structure, Sample.of(deviations, structure.lags))
    if structure.switching != "mean":
        means = means - np.tile(means, structure.lags) @ coefficients.mT
    regimes = np.stack([down, ~down], axis=1)
    stayed, spent = (regimes[..., :-1] & regimes[..., 1:]).sum(-1), regimes[..., :-1].sum(-1)
    return Parameters(
        np.clip((stayed + 1) / (spent + 2), 0.01, 0.99),
        means,
        coefficients[:, None].repeat(2, axis=1),
        (covariance + 1e-6 * np.eye(structure.indexes))[:, None].repeat(2, axis=1),
    )


@remembered(8)  # the models of an issue share their indexes
def _guessed_recessions(growth: np.ndarray, count: int) -> np.ndarray:
    """By guess and month."""
    down = np.zeros((count, len(growth)), bool)
    for row, (share, span) in zip(down, chain(_GUESSES, _seeded_guesses()), strict=False):
        trend = np.convolve(growth, np.ones(span), "same")
        row[np.argsort(trend.round(8), kind="stable")[: max(2, round(share * len(row)))]] = True
    return down


def _seeded_guesses() -> Iterator[tuple[float, int]]:
    random = np.random.default_rng(0)
    while True:
        yield random.uniform(0.03, 0.95), int(random.integers(1, 25))
