"""Past probabilities of recession from fits that did not see their labels, for a `Record`."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from nowcasting.errors import FitError
from nowcasting.recession.labels import labelled_design

BLOCK_MONTHS = 48  # about one cycle; blocks start in January 1970, 1974 and so on
FOLDS = 5
EMBARGO_MONTHS = 6  # a block's neighbours share its recessions, so they are held out with it

# Takes predictors, outcomes and months, and returns the forecasting function.
Train = Callable[[np.ndarray, np.ndarray, np.ndarray], Callable[[np.ndarray], np.ndarray]]


def trainer(estimate: Callable[..., np.ndarray], probability: Callable[..., np.ndarray]) -> Train:
    """For a regression: `estimate` gives the coefficients, which `probability` takes first."""
    return lambda *sample: partial(probability, estimate(*sample))


def held_out(
    predictors: np.ndarray,
    months: np.ndarray,
    labels: pd.Series,
    horizon: int,
    train: Train,
    to_forecast: np.ndarray | None = None,
) -> np.ndarray:
    """Each month's probability from a fit that saw no label of its block of the calendar.

    It is forecast from the rows of `to_forecast`, if those differ from the ones to estimate on.
    """
    rows = predictors if to_forecast is None else to_forecast
    probabilities = np.full(len(months), np.nan)
    for fold in range(FOLDS):
        place = (months + horizon - fold * BLOCK_MONTHS) % (FOLDS * BLOCK_MONTHS)
        inside = place < BLOCK_MONTHS
        apart = (place >= BLOCK_MONTHS + EMBARGO_MONTHS) & (
            place < FOLDS * BLOCK_MONTHS - EMBARGO_MONTHS
        )
        if not inside.any():
            continue
        try:
            forecast = train(*labelled_design(predictors[apart], months[apart], labels, horizon))
        except FitError:  # the rest of the history lacks a phase, so this block has no record
            continue
        probabilities[inside] = forecast(rows[inside])
    return probabilities
