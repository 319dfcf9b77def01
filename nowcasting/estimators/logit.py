"""A logit with normal priors on its slopes, by Newton's method. It survives perfect separation."""

import numpy as np

from nowcasting.errors import FitError

_MAX_STEPS = 100
_TOLERANCE = 1e-9


def logistic(log_odds: np.ndarray) -> np.ndarray:
    return np.exp(-np.logaddexp(0, -log_odds))


def logit_probability(coefficients: np.ndarray, predictors: np.ndarray) -> np.ndarray:
    return logistic(coefficients[0] + predictors @ coefficients[1:])


def fit_logit(
    predictors: np.ndarray,
    outcomes: np.ndarray,
    penalty: float,
    towards: np.ndarray | float = 0.0,
) -> np.ndarray:
    """The constant, then the slopes, that maximise the log likelihood less a penalty.

    That is `penalty` / 2 times the slopes' squared distance from `towards`. The constant is free.
    """
    if not 0 < outcomes.sum() < len(outcomes):
        raise FitError("a logit needs both outcomes in its sample, and this one has only one")
    design = np.column_stack([np.ones(len(outcomes)), predictors])
    precision = np.append(0.0, np.full(predictors.shape[1], penalty))
    centre = np.append(0.0, np.broadcast_to(towards, predictors.shape[1]))

    def loss(coefficients: np.ndarray) -> float:
        log_odds = design @ coefficients
        misfit = np.logaddexp(0, log_odds).sum() - outcomes @ log_odds
        return float(misfit + precision @ (coefficients - centre) ** 2 / 2)

    coefficients = np.zeros(len(centre))
    current = loss(coefficients)
    for _ in range(_MAX_STEPS):
        fitted = logistic(design @ coefficients)
        score = (outcomes - fitted) @ design - precision * (coefficients - centre)
        information = (design.T * (fitted * (1 - fitted))) @ design + np.diag(precision)
        step = np.linalg.solve(information, score)
        if score @ step < _TOLERANCE:
            return coefficients + step
        while (tried := loss(coefficients + step)) > current:  # a whole step can overshoot
            step /= 2
        coefficients, current = coefficients + step, tried
    raise FitError("the logit did not converge; raise its penalty")
