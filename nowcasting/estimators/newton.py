"""Binary regressions with normal priors, by Newton's method.

A recession record refits each one at every past date, and statsmodels' solver then slows a replay
by more than half. Tests hold the two equal.
"""

from typing import Literal

import numpy as np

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
    from nowcasting.estimators.newton_kernel import climb

    if len(outcomes) != len(design):  # the kernel would read past the end
        raise ValueError(f"{len(design)} rows need as many outcomes, not {len(outcomes)}")
    mode, prior = np.empty(design.shape[1]), np.empty((2, design.shape[1]))
    mode[:], prior[0], prior[1] = 0.0 if start is None else start, precision, centre
    # Copies, since numba compiles again for each layout and for an array that is read-only.
    columns, outcomes = np.array(design.T, float, order="C"), np.array(outcomes, float)
    converged, information = climb(columns, outcomes, link == "probit", mode, prior)
    if converged and (np.count_nonzero(precision) or np.linalg.eigvalsh(information)[0] >= 1e-8):
        return mode
    return None
