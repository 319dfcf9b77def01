"""Weights for a pool of probability forecasts, and its calibration, from their record."""

import numpy as np

from nowcasting.estimators.logit import fit_logit, logit_probability

UNCALIBRATED = (0.0, 1.0)

_CERTAIN = 0.001  # no pool is taken as surer than this, so its log odds are finite
_SUM_TO_ONE = 1e3  # the weight of that constraint among the least-squares rows


def pool_weights(record: np.ndarray, outcomes: np.ndarray, shrinkage: float) -> np.ndarray:
    """Non-negative weights that sum to one, for the columns of `record`.

    They minimise the pool's summed squared error plus `shrinkage` times their own sum of squares,
    so a short record leaves them near equal and a long one lets the best members take over.
    A member that did worse than the outcomes' own frequency gets none, unless all did.
    """
    from scipy.optimize import nnls

    brier = ((record - outcomes[:, None]) ** 2).mean(axis=0)
    skilled = brier <= outcomes.var()
    if not skilled.any():
        skilled[:] = True
    members, errors = int(skilled.sum()), record[:, skilled] - outcomes[:, None]
    cost = np.linalg.cholesky(errors.T @ errors + shrinkage * np.eye(members)).T
    rows = np.vstack([cost, np.full(members, _SUM_TO_ONE)])
    weights = np.zeros(record.shape[1])
    weights[skilled], _ = nnls(rows, np.append(np.zeros(members), _SUM_TO_ONE))
    return weights / weights.sum()


def fit_calibration(pooled: np.ndarray, outcomes: np.ndarray, penalty: float) -> np.ndarray:
    """Platt's constant and slope on the log odds, the slope shrunk towards one."""
    return fit_logit(_log_odds(pooled), outcomes, penalty, towards=1.0)


def calibrated(pooled: np.ndarray, calibration: np.ndarray) -> np.ndarray:
    return logit_probability(calibration, _log_odds(pooled))


def _log_odds(probabilities: np.ndarray) -> np.ndarray:
    bounded = np.clip(probabilities, _CERTAIN, 1 - _CERTAIN)
    return np.log(bounded / (1 - bounded))[:, None]
