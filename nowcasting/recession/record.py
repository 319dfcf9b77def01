"""Past probabilities of recession from fits on the labels known before them, for a `Record`."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from datetime import date
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np
import pandas as pd

from nowcasting.data.chronology import KnownTurns
from nowcasting.errors import FitError
from nowcasting.recession.labels import bare_firm_labels, labelled_design

REFIT_YEARS = 2  # a record is refitted in January of even years
BLOCK_MONTHS = 48  # about one cycle; blocks start in January 1970, 1974 and so on
FOLDS = 5
EMBARGO_MONTHS = 6  # a block's neighbours share its recessions, so they are held out with it

# Takes predictors, outcomes and months, and returns the forecasting function.
Train = Callable[[np.ndarray, np.ndarray, np.ndarray], Callable[[np.ndarray], np.ndarray]]


def trainer(estimate: Callable[..., np.ndarray], probability: Callable[..., np.ndarray]) -> Train:
    """For a regression: `estimate` gives the coefficients, which `probability` takes first."""
    return lambda *sample: partial(probability, estimate(*sample))


def refits(known: KnownTurns, months: np.ndarray) -> Iterator[tuple[slice, KnownTurns]]:
    """The rows of `months` that each refit serves, and the turns that it could have known."""
    years = 1970 + months // (12 * REFIT_YEARS) * REFIT_YEARS
    changes = (years[1:] != years[:-1]).nonzero()[0] + 1
    for start, stop in pairwise([0, *changes.tolist(), len(years)]):
        if start < stop and (then := _known_in(known, int(years[start]))).turns:
            yield slice(start, stop), then


@lru_cache(maxsize=256)  # every member and horizon of an issue asks again
def _known_in(known: KnownTurns, year: int) -> KnownTurns:
    return known.earlier(date(year, 1, 1))


def walked_forward(
    predictors: np.ndarray,
    months: np.ndarray,
    known: KnownTurns,
    horizon: int,
    train: Train,
    to_forecast: np.ndarray | None = None,
) -> np.ndarray:
    """Each month's probability from the last refit before it, or NaN if that lacked a phase.

    It is forecast from the rows of `to_forecast`, if those differ from the ones to estimate on.
    """
    rows = predictors if to_forecast is None else to_forecast
    probabilities = np.full(len(months), np.nan)
    usable = np.flatnonzero(~np.isnan(predictors).any(axis=1))
    table, at = predictors[usable], months[usable]
    rising = at.tolist()
    for served, then in refits(known, months):
        labels = bare_firm_labels(then)
        first, stop = labels.span(horizon)
        end = min(stop, int(months[served.start]))
        past = slice(bisect_left(rising, first), bisect_left(rising, end))
        try:
            forecast = train(table[past], labels.at(at[past], horizon), at[past])
            probabilities[served] = forecast(rows[served])
        except FitError:
            continue
    return probabilities


def held_out(
    predictors: np.ndarray,
    months: np.ndarray,
    labels: pd.Series,
    horizon: int,
    train: Train,
    to_forecast: np.ndarray | None = None,
) -> np.ndarray:
    """Each month's probability from a fit that saw later labels, but none of its own block."""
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
