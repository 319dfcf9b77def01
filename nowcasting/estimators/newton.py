"""Binary regressions with normal priors, by Newton's method.

A recession record refits each one at every past date, and statsmodels' solver then slows a replay
by more than half. Tests hold the two equal.
"""

import math
from typing import Literal

import numpy as np

from nowcasting.estimators.small_systems import solve

_MAX_STEPS = 40
_TOLERANCE = 1e-5  # of the last step; the error that it leaves is about its square

Link = Literal["logit", "probit"]


def posterior_mode(
    link: Link,
    design: np.ndarray,
    outcomes: np.ndarray,
    precision: np.ndarray,
    centre: np.ndarray | float = 0.0,
    start: np.ndarray | None = None,
) -> np.ndarray | None:
    """None if there is no unique finite mode. Precision 0 is flat."""
    from nowcasting.estimators.newton_kernel import information_and_score

    signed = np.multiply(design.T, 2.0 * outcomes - 1, order="C")
    zeros = np.zeros(len(signed))
    mode, prior = zeros if start is None else zeros + start, (zeros + precision, zeros + centre)
    for _ in range(_MAX_STEPS):
        information, score = information_and_score(signed, link == "probit", mode, *prior)
        try:
            step = solve(information, score)
        except np.linalg.LinAlgError:
            return None
        if not math.isfinite(longest := abs(step).max()):
            return None
        mode = mode + step
        if longest < _TOLERANCE:
            is_peak = precision.any() or np.linalg.eigvalsh(information)[0] >= 1e-8
            return mode if is_peak else None
    return None
