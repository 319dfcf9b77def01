"""The Diebold-Mariano test that two forecasts have the same expected loss."""

import math
from typing import NamedTuple

import numpy as np

from nowcasting.estimators.newey_west import long_run_variance

FEWEST_PERIODS = 8


class DieboldMariano(NamedTuple):
    statistic: float  # negative when the first forecast loses less
    p_value: float  # two-sided, from Student's t
    lags: int


def usual_lags(n: int, horizon: int) -> int:
    """Newey and West's rule of thumb, or the overlap of the forecasts if that is longer."""
    return max(horizon - 1, int(4 * (n / 100) ** (2 / 9)))


def diebold_mariano(
    losses: np.ndarray,
    rival_losses: np.ndarray,
    horizon: int = 1,
    lags: int | None = None,
    steps: np.ndarray | None = None,
) -> DieboldMariano:
    """With a Newey-West variance, scaled by n / (n - 1).

    `steps` numbers the periods, so that two on either side of a gap are not taken as neighbours.
    Undefined for a very short record, and for losses that differ by a constant.
    """
    from scipy.special import stdtr

    gaps, n = losses - rival_losses, len(losses)
    lags = usual_lags(n, horizon) if lags is None else lags
    if n < max(FEWEST_PERIODS, lags + 2) or np.ptp(gaps) <= 1e-12 * np.abs(losses).max():
        return DieboldMariano(math.nan, math.nan, lags)
    periods = np.arange(n) if steps is None else steps
    spread = long_run_variance(gaps - gaps.mean(), periods, lags).item()
    statistic = float(gaps.mean() / math.sqrt(spread / (n * (n - 1))))
    return DieboldMariano(statistic, float(2 * stdtr(n - 1, -abs(statistic))), lags)
