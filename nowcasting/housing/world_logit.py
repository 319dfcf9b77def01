"""A logit over many countries' crises, held close to what is known of them beforehand."""

from typing import NamedTuple

import numpy as np

from nowcasting.errors import FitError
from nowcasting.estimators.logit import logit_probability
from nowcasting.estimators.newton import posterior_mode

DECADE = 40  # quarters
HELD_OUT_DECADES = "the decades that it did not learn from"


class WorldLogit(NamedTuple):
    """Unlike `fit_logit`, this shrinks the constant too.

    Crises come in waves, so a free constant is lowest just before one and highest just after.
    """

    prior: np.ndarray  # the constant first
    precision: np.ndarray

    def fit(self, signals: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
        design = np.column_stack([np.ones(len(outcomes)), signals])
        fit = posterior_mode("logit", design, outcomes, self.precision, self.prior)
        if fit is None:
            raise FitError("the pooled logit did not converge; lower `prior_sd`")
        return fit

    def without_each_decade(
        self, signals: np.ndarray, outcomes: np.ndarray, quarters: np.ndarray, margin: int
    ) -> dict[int, np.ndarray]:
        """By `quarters // DECADE`. Rows within `margin` of a decade share its crises, so go too.

        Countries share their waves of crises, so leaving out a country would be no test.
        """
        fits = {}
        for decade in np.unique(quarters // DECADE).tolist():
            held = quarters[quarters // DECADE == decade]
            rest = (quarters < held.min() - margin) | (quarters > held.max() + margin)
            fits[decade] = self.fit(signals[rest], outcomes[rest])
        return fits


def held_out(fits: dict[int, np.ndarray], signals: np.ndarray, quarters: np.ndarray) -> np.ndarray:
    """Each row's probability from the fit without its decade; NaN in a decade that has none."""
    said = np.full(len(quarters), np.nan)
    for decade, fit in fits.items():
        rows = quarters // DECADE == decade
        said[rows] = logit_probability(fit, signals[rows])
    return said
