"""The probability of recession in each month at given parameters, through gaps and beyond."""

from typing import NamedTuple

import numpy as np

from nowcasting.recession.switching import kernel
from nowcasting.recession.switching.structure import Parameters, Sample, Structure


class Inference(NamedTuple):
    """By month, from the first that has all its lags."""

    filtered: np.ndarray  # given the months up to each; past the data, that is a prediction
    smoothed: np.ndarray  # given every month: history, never a forecast
    log_likelihood: float


def infer(
    structure: Structure, parameters: Parameters, growth: np.ndarray, ahead: int = 0
) -> Inference:
    """`growth` is by index and month, with NaN in gaps, but none in the first `lags` months."""
    flat = parameters.flat()
    table = _log_densities(structure, parameters, growth.copy())
    table = np.concatenate([table, np.zeros((len(table), ahead))], axis=1)
    log_likelihood = kernel.run_filter(flat, table)
    filtered = structure.first_regime_share(table)
    kernel.smooth(table)
    return Inference(filtered, structure.first_regime_share(table), log_likelihood)


def _log_densities(structure: Structure, parameters: Parameters, growth: np.ndarray) -> np.ndarray:
    """A month with a gap has the density of what is known. The rest is filled in, in `growth`,
    with its expected value at that time, to serve as a lag.
    """
    flat, layout, lags = parameters.flat(), structure.layout, structure.lags
    gaps = np.isnan(growth)
    table = kernel.log_densities(flat, layout, Sample.of(growth, lags))
    regimes = np.arange(layout.states) & 1
    intercepts = kernel.intercepts(flat, layout, structure.indexes, structure.indexes * lags)
    coefficients, covariance = parameters.coefficients[regimes], parameters.covariance[regimes]
    for month in np.flatnonzero(gaps.any(axis=0)):
        unknown, row = gaps[:, month], month - lags
        expected = intercepts + coefficients @ growth[:, row:month][:, ::-1].T.ravel()
        for k in np.flatnonzero(~unknown):  # one at most
            surprise, variance = growth[k, month] - expected[:, k], covariance[:, k, k]
            table[:, row] = -0.5 * (np.log(2 * np.pi * variance) + surprise**2 / variance)
            expected = expected + covariance[:, k] * (surprise / variance)[:, None]
        weights = table[:, : row + 1].copy()
        kernel.run_filter(flat, weights)
        growth[unknown, month] = np.average(expected, axis=0, weights=weights[:, -1])[unknown]
        following = Sample.of(growth[:, row + 1 : month + lags + 1], lags)
        table[:, row + 1 : month + 1] = kernel.log_densities(flat, layout, following)
    return table
