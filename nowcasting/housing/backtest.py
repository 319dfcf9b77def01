"""Growth quantiles as they could have been computed at past origins."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from nowcasting.cache import Cache, digest
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.housing.base import GrowthModel, unconditional_quantiles
from nowcasting.housing.linear import QuantileRegression
from nowcasting.housing.table import FEWEST_ROWS, YEAR, PriceTable
from nowcasting.pooling.record import Record
from nowcasting.rows import LEVELS


class PastQuantiles(NamedTuple):
    origins: pd.PeriodIndex
    conditional: np.ndarray  # one row an origin, one column for each of LEVELS
    unconditional: np.ndarray


def past_quantiles(snapshot: Snapshot, horizon: int, cache: Cache) -> PastQuantiles:
    """The quantile regression's, at every origin with enough history, the snapshot's included.

    Empty if there is none. A quarter without a price is no origin.
    """
    table = PriceTable.of(snapshot.only(("predictors",)))
    past = growth_record(QuantileRegression(), table, horizon, cache).forecasts[horizon]
    rows = np.flatnonzero(np.isfinite(past).all(axis=1))
    unconditional = np.array([unconditional_quantiles(table, row) for row in rows.tolist()])
    return PastQuantiles(table.quarters[rows], past[rows], unconditional.reshape(-1, len(LEVELS)))


def growth_record(
    model: GrowthModel, table: PriceTable, horizon: int, cache: Cache, first: int = 0
) -> Record:
    """Quantiles for each row from about `first`, and NaN where there was too little history.

    Refits fall on fixed calendar dates, so that a new quarter changes only the latest block.
    """
    model = model.for_record()
    ordinals = table.quarters.asi8
    past = np.full((len(table.quarters), len(LEVELS)), np.nan)
    origins = table.origins()
    outcomes_known = table.training_rows(table.last, horizon) + horizon
    if len(outcomes_known) < FEWEST_ROWS:
        return Record(ordinals, {horizon: past})
    earliest, every = outcomes_known[FEWEST_ROWS - 1], model.refit_years * YEAR
    refits = np.maximum(origins - ordinals[origins] % every, earliest)
    for refit in np.unique(refits[origins >= max(first, earliest)]).tolist():
        rows = origins[(refits == refit) & (origins >= earliest)]
        seen = slice(rows[-1] + 1)
        terms = np.column_stack(list(table.terms(ordinals[refit], horizon).values()))
        others = [table.panel.through(ordinals[refit])] if table.panel else []
        data = table.log_prices[seen], terms[seen], *others
        key = digest("housing record", model.name, model, horizon, refit, ordinals[seen], *data)
        past[rows] = cache.remember(key, partial(_block, model, table, refit, rows, horizon))
    return Record(ordinals, {horizon: past})


def _block(
    model: GrowthModel, table: PriceTable, refit: int, rows: np.ndarray, horizon: int
) -> list[list[float]]:
    try:
        return model.estimate(table, refit, horizon).quantiles(table, rows).tolist()
    except FitError:  # a panel may start later than the economy's own series
        return np.full((len(rows), len(LEVELS)), np.nan).tolist()
