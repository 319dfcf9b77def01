"""A probit with Newey-West errors. It survives perfect separation."""

from dataclasses import dataclass

import numpy as np

from nowcasting.cache import remembered
from nowcasting.errors import FitError
from nowcasting.estimators.newey_west import long_run_variance
from nowcasting.estimators.newton import posterior_mode


@dataclass(frozen=True, eq=False)
class ProbitFit:
    coefficients: np.ndarray  # the constant first
    standard_errors: np.ndarray
    log_likelihood: float
    null_log_likelihood: float
    observations: int
    penalised: bool  # the likelihood had no unique finite maximum

    @property
    def sic(self) -> float:
        return float(len(self.coefficients) * np.log(self.observations) - 2 * self.log_likelihood)

    def estrella(self, adjusted: bool = False) -> float:
        """Estrella's pseudo R2. Adjusted, it charges one unit of likelihood a coefficient."""
        fit = self.log_likelihood - (len(self.coefficients) if adjusted else 0)
        null = self.null_log_likelihood
        return float(1 - (fit / null) ** (-2 * null / self.observations))


def fit_probit(
    predictors: np.ndarray, outcomes: np.ndarray, months: np.ndarray, bandwidth: int
) -> ProbitFit:
    """Maximum likelihood, with Newey-West errors over `bandwidth` calendar months.

    Where the predictors separate the outcomes, or are collinear, each standardised slope gets a
    standard normal prior, which keeps it finite.
    """
    from scipy.special import log_ndtr

    from nowcasting.estimators.newton_kernel import slopes_and_curvatures

    design, mode, unscale, precision = _standardised_fit(predictors, outcomes)
    signs = 2 * outcomes - 1
    margins = signs * (design @ mode)
    slopes, curvatures = slopes_and_curvatures(margins, True)
    bread = unscale @ np.linalg.inv((design.T * curvatures) @ design + np.diag(precision))
    scores = design * (signs * slopes)[:, None]
    covariance = bread @ long_run_variance(scores, months, bandwidth) @ bread.T
    share = outcomes.mean()
    return ProbitFit(
        unscale @ mode,
        np.sqrt(np.maximum(np.diag(covariance), 0)),
        float(log_ndtr(margins).sum()),
        float(len(outcomes) * (share * np.log(share) + (1 - share) * np.log(1 - share))),
        len(outcomes),
        penalised=bool(precision.any()),
    )


@remembered(1024)  # a record's samples recur at each issue until the data is revised
def probit_coefficients(predictors: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    """Those of `fit_probit`, without the cost of its errors."""
    _, mode, unscale, _ = _standardised_fit(predictors, outcomes)
    return np.asarray(unscale @ mode)


def _standardised_fit(predictors: np.ndarray, outcomes: np.ndarray) -> tuple[np.ndarray, ...]:
    """The design, its coefficients, the matrix that restores their units, and their priors."""
    mean, deviation = predictors.mean(axis=0), predictors.std(axis=0)
    if deviation.min() < 1e-8:
        raise FitError("the leading index's growth does not vary over the labelled months")
    design = np.column_stack([np.ones(len(outcomes)), (predictors - mean) / deviation])
    unscale = np.diag(np.append(1.0, 1 / deviation))
    unscale[0, 1:] = -mean / deviation
    for penalty in (0.0, 1.0):
        precision = np.append(0.0, np.full(len(mean), penalty))
        if (mode := posterior_mode("probit", design, outcomes, precision)) is not None:
            return design, mode, unscale, precision
    raise FitError("the probit did not converge, even with its slopes penalised")
