"""Linear quantile regression with ridge slopes."""

import numpy as np

from nowcasting.rows import LEVELS

_STEPS = 60
_SMOOTHING = 1e-3  # of the loss's kink, in standard deviations of the outcome


def fit_quantiles(regressors: np.ndarray, outcomes: np.ndarray, penalty: float) -> np.ndarray:
    """A constant and ridge slopes, one column a level, by majorise-minimise steps.

    Ours, as statsmodels' quantile regression has no penalty and scikit-learn's only a lasso.
    """
    centre, spread = outcomes.mean(), outcomes.std() or 1.0
    target = (outcomes - centre) / spread
    design = np.column_stack([np.ones(len(target)), regressors])
    ridge = np.diag([0.0] + [2 * penalty] * regressors.shape[1])
    tilt = np.outer(2 * np.array(LEVELS) - 1, design.sum(axis=0))
    weights = np.ones((len(LEVELS), len(target)))
    for _ in range(_STEPS):
        weighted = design.T * weights[:, None, :]
        solved = np.linalg.solve(weighted @ design + ridge, (weighted @ target + tilt)[..., None])
        coefficients = solved[..., 0]
        weights = 1 / (_SMOOTHING + np.abs(target - coefficients @ design.T))
    coefficients = coefficients.T * outcomes.std()
    coefficients[0] += centre
    return coefficients
