"""statsmodels' binary models with normal priors, by its Newton solver."""

from typing import Any

import numpy as np

_MAX_STEPS = 40


def posterior_mode(
    family: Any,
    design: np.ndarray,
    outcomes: np.ndarray,
    precision: np.ndarray,
    centre: np.ndarray | float = 0.0,
) -> Any:
    """The results of `family`, or None if there is no unique finite mode. Precision 0 is flat."""

    class WithPriors(family):
        def score(self, params: np.ndarray) -> np.ndarray:
            return self.score_obs(params).sum(axis=0) - precision * (params - centre)

        def hessian(self, params: np.ndarray) -> np.ndarray:
            return super().hessian(params) - np.diag(precision)

    model = WithPriors(outcomes, design, hasconst=True, check_rank=False)
    # The callback replaces one that warns of separation, which we answer ourselves.
    quietly = {"disp": False, "warn_convergence": False, "callback": lambda _: None}
    try:
        with np.errstate(all="ignore"):
            fit = model.fit(maxiter=_MAX_STEPS, skip_hessian=True, **quietly)
            is_peak = precision.any() or np.linalg.eigvalsh(-model.hessian(fit.params))[0] >= 1e-8
    except np.linalg.LinAlgError:
        return None
    # statsmodels calls a step to NaN convergence.
    return (
        fit if is_peak and fit.mle_retvals["converged"] and np.isfinite(fit.params).all() else None
    )
