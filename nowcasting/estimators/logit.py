"""A logit with normal priors on its slopes. It survives perfect separation."""

import numpy as np

from nowcasting.errors import FitError
from nowcasting.estimators.newton import posterior_mode


def logistic(log_odds: np.ndarray) -> np.ndarray:
    return np.exp(-np.logaddexp(0, -log_odds))


def logit_probability(coefficients: np.ndarray, predictors: np.ndarray) -> np.ndarray:
    return logistic(coefficients[0] + predictors @ coefficients[1:])


def fit_logit(
    predictors: np.ndarray,
    outcomes: np.ndarray,
    penalty: float,
    towards: np.ndarray | float = 0.0,
    start: np.ndarray | None = None,
) -> np.ndarray:
    """The constant, then the slopes, that maximise the log likelihood less a penalty.

    That is `penalty` / 2 times the slopes' squared distance from `towards`. The constant is free.
    """
    if not 0 < np.count_nonzero(outcomes) < len(outcomes):
        raise FitError("a logit needs both outcomes in its sample, and this one has only one")
    design = np.empty((1 + predictors.shape[1], len(outcomes))).T  # by column, as the solver sums
    precision, centre = np.zeros(design.shape[1]), np.zeros(design.shape[1])
    design[:, 0], design[:, 1:], precision[1:], centre[1:] = 1, predictors, penalty, towards
    mode = posterior_mode("logit", design, outcomes, precision, centre, start)
    if mode is None and start is not None:  # Newton's method can run away from a far start
        mode = posterior_mode("logit", design, outcomes, precision, centre)
    if mode is None:
        raise FitError("the logit did not converge; raise its penalty")
    return mode
