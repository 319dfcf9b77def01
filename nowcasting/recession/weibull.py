"""The chance that a phase of the cycle ends, given how long it has lasted."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

MAX_HAZARD = 0.99
_SHAPES = (0.1, 10.0)  # phases of equal length would send the shape to infinity


class Hazard(NamedTuple):
    """`scale * shape * t ** (shape - 1)`, where t is 1 at the shortest past phase's length."""

    shape: float
    scale: float
    shortest: int

    def at(self, months: int) -> float:
        t = months - self.shortest + 1
        return min(self.scale * self.shape * t ** (self.shape - 1), MAX_HAZARD) if t > 0 else 0.0


class HazardFit(NamedTuple):
    hazard: Hazard
    constant_hazard_p_value: float  # of the likelihood-ratio test that the shape is 1


def fit_hazard(lengths: Sequence[int], open_length: int = 0) -> HazardFit:
    """Maximum likelihood on finished phases, and on an open one as a censored observation."""
    from scipy.optimize import brentq

    shortest, count = min(lengths), len(lengths)
    spans = np.array([*lengths, open_length], float) - shortest + 1
    logs = np.log(spans[spans > 0])
    finished = logs[:count].sum()

    def scale(shape: float) -> float:
        return float(count / np.exp(shape * logs).sum())

    def log_likelihood(shape: float) -> float:
        return count * (math.log(scale(shape) * shape) - 1) + (shape - 1) * finished

    def slope(shape: float) -> float:
        return count / shape + finished - scale(shape) * (np.exp(shape * logs) @ logs)

    shape = _SHAPES[1] if slope(_SHAPES[1]) >= 0 else float(brentq(slope, *_SHAPES))
    gain = max(log_likelihood(shape) - log_likelihood(1.0), 0.0)
    # Twice the gain is chi-squared with one degree of freedom.
    return HazardFit(Hazard(shape, scale(shape), shortest), math.erfc(math.sqrt(gain)))
