"""Probit by Newton's method. A replay makes thousands of these fits, some of them separated."""

from dataclasses import dataclass

import numpy as np

from nowcasting.errors import FitError

_MAX_STEPS = 40
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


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

    mean, deviation = predictors.mean(axis=0), predictors.std(axis=0)
    if deviation.min() < 1e-8:
        raise FitError("the leading index's growth does not vary over the labelled months")
    design = np.column_stack([np.ones(len(outcomes)), (predictors - mean) / deviation])
    signed = design * (2 * outcomes - 1)[:, None]
    for penalty in (0.0, 1.0):
        if (solution := _maximise(signed, penalty)) is not None:
            break
    else:
        raise FitError("the probit did not converge, even with its slopes penalised")
    coefficients, scores, information = solution

    # Back from standardised predictors to their own units.
    unscale = np.diag(np.append(1.0, 1 / deviation))
    unscale[0, 1:] = -mean / deviation
    bread = unscale @ np.linalg.inv(information)
    covariance = bread @ _long_run_variance(scores, months, bandwidth) @ bread.T
    share = outcomes.mean()
    return ProbitFit(
        unscale @ coefficients,
        np.sqrt(np.maximum(np.diag(covariance), 0)),
        float(log_ndtr(signed @ coefficients).sum()),
        float(len(outcomes) * (share * np.log(share) + (1 - share) * np.log(1 - share))),
        len(outcomes),
        penalised=penalty > 0,
    )


def _maximise(
    signed: np.ndarray, penalty: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """The optimum, each row's score and the information there; None if there is no optimum."""
    from scipy.special import log_ndtr

    prior = np.diag(np.append(0.0, np.full(signed.shape[1] - 1, penalty)))
    coefficients = np.zeros(signed.shape[1])
    for _ in range(_MAX_STEPS):
        margin = signed @ coefficients
        mills = np.exp(-0.5 * margin**2 - _LOG_ROOT_TWO_PI - log_ndtr(margin))
        information = (signed.T * (mills * (mills + margin))) @ signed + prior
        if np.linalg.eigvalsh(information)[0] < 1e-8:
            return None
        step = np.linalg.solve(information, mills @ signed - prior @ coefficients)
        if np.abs(step).max() < 1e-8:
            return coefficients + step, signed * mills[:, None], information
        coefficients = coefficients + step
    return None


def _long_run_variance(scores: np.ndarray, months: np.ndarray, bandwidth: int) -> np.ndarray:
    on_calendar = np.zeros((months[-1] - months[0] + 1, scores.shape[1]))
    on_calendar[months - months[0]] = scores
    variance = on_calendar.T @ on_calendar
    for lag in range(1, bandwidth + 1):
        covariance = on_calendar[lag:].T @ on_calendar[:-lag]
        variance += (1 - lag / (bandwidth + 1)) * (covariance + covariance.T)
    return variance
