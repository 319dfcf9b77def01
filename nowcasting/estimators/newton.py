"""Binary regressions with normal priors, by Newton's method.

A recession record refits each one at every past date, and statsmodels' solver then slows a replay
by more than half. Tests hold the two equal.
"""

from collections.abc import Callable

import numpy as np

from nowcasting.estimators.small_systems import solve

_MAX_STEPS = 40
_TOLERANCE = 1e-5  # of the last step; the error that it leaves is about its square

# From each row's index, signed by its outcome: the log likelihood's slope, and less its curvature.
Link = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def logit_link(margins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    wrong = 0.5 - 0.5 * np.tanh(margins / 2)
    return wrong, wrong * (1 - wrong)


def probit_link(margins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    from scipy.special import erfcx

    mills = np.sqrt(2 / np.pi) / erfcx(-margins / np.sqrt(2))
    return mills, mills * (mills + margins)


def posterior_mode(
    link: Link,
    design: np.ndarray,
    outcomes: np.ndarray,
    precision: np.ndarray,
    centre: np.ndarray | float = 0.0,
    start: np.ndarray | None = None,
) -> np.ndarray | None:
    """None if there is no unique finite mode. Precision 0 is flat."""
    signed = design * (2 * outcomes - 1)[:, None]
    mode, prior = np.zeros(design.shape[1]) if start is None else start, np.diag(precision)
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            slopes, curvatures = link(signed @ mode)
            information = (signed.T * curvatures) @ signed + prior
            try:
                step = solve(information, slopes @ signed - precision * (mode - centre))
            except np.linalg.LinAlgError:
                return None
            mode = mode + step
            if np.abs(step).max() < _TOLERANCE:
                is_peak = precision.any() or np.linalg.eigvalsh(information)[0] >= 1e-8
                return mode if is_peak else None
    return None
