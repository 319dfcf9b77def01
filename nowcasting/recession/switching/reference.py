"""The filter and smoother as a textbook has them: slow and plain. Tests hold the kernel to it."""

from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

from nowcasting.recession.switching.inference import Inference
from nowcasting.recession.switching.structure import Parameters, Structure


def infer_plainly(structure: Structure, parameters: Parameters, growth: np.ndarray) -> Inference:
    """A month that lacks a value or a lag tells nothing, as when estimating."""
    down, up = parameters.stay
    move = np.array([[down, 1 - down], [1 - up, up]])
    steady = np.array([1 - up, 1 - down]) / (2 - down - up)
    # A state is the regimes from `lags` months ago to `lead` months on.
    states = list(product((0, 1), repeat=structure.lags + 1 + structure.lead))
    transition = np.array(
        [[move[a[-1], b[-1]] * (a[1:] == b[:-1]) for b in states] for a in states]
    )
    prior = np.array([steady[s[0]] * np.prod([move[pair] for pair in pairwise(s)]) for s in states])

    predicted, filtered, log_likelihood = [], [], 0.0
    for month in range(structure.lags, growth.shape[1]):
        recent = growth[:, month - structure.lags : month + 1]
        joint = prior * [_density(structure, parameters, recent, state) for state in states]
        log_likelihood += np.log(joint.sum())
        predicted.append(prior)
        filtered.append(joint / joint.sum())
        prior = filtered[-1] @ transition

    smoothed = [filtered[-1]]
    for now, following in zip(filtered[-2::-1], predicted[:0:-1], strict=True):
        smoothed.insert(0, now * (transition @ (smoothed[0] / following)))
    in_recession = np.array([state[structure.lags] == 0 for state in states])
    return Inference(
        np.array(filtered) @ in_recession, np.array(smoothed) @ in_recession, log_likelihood
    )


def _density(
    structure: Structure, parameters: Parameters, recent: np.ndarray, regimes: Sequence[int]
) -> float:
    """Of the last month in `recent`, whose first month is that of `regimes[0]`."""
    if np.isnan(recent).any():
        return 1.0
    now = regimes[structure.lags]
    centred = recent.copy()
    if structure.switching == "mean":
        for index, month in np.ndindex(recent.shape):
            centred[index, month] -= parameters.means[
                regimes[month + index * structure.lead], index
            ]
    else:
        centred[:, -1] -= parameters.means[now]
    shock = centred[:, -1] - parameters.coefficients[now] @ centred[:, -2::-1].T.ravel()
    covariance = parameters.covariance[now]
    distance = shock @ np.linalg.solve(covariance, shock)
    return float(np.exp(-distance / 2) / np.sqrt(np.linalg.det(2 * np.pi * covariance)))
