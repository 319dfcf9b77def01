"""House-price growth and its predictors, one row a quarter."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from nowcasting.data.inputs import Input, log_level, percent
from nowcasting.data.omissions import lacking, too_few_or_flat
from nowcasting.data.outliers import UsualRange
from nowcasting.data.periods import FREQUENCIES, frequency_of
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lagged
from nowcasting.housing.price_panel import PricePanel, price_panel

YEAR = 4
FEWEST_ROWS = 16
OWN = (
    "growth over a year",
    "growth over a year, a quarter earlier",
    "growth over five years",  # momentum lasts a year or two, and then reverses
    "volatility over two years",
    "growth over a quarter",
)

_CARRIED = 2  # quarters for which a late predictor's last value stands in
_FEWEST_VALUES = 12
_DECIMALS = 8  # so that the index's base cannot break a tie through rounding error


@dataclass(frozen=True, eq=False)
class PriceTable:
    quarters: pd.PeriodIndex
    log_prices: np.ndarray  # times 100, NaN in gaps
    filled: np.ndarray  # the same with gaps interpolated, never used as an outcome
    names: tuple[str, ...]  # OWN, then the predictors
    columns: np.ndarray
    # An `auto` predictor turns from growth to change at its first value that is not positive.
    # By column: the ordinal of that quarter, and the signal as it was until then.
    earlier: dict[int, tuple[int, np.ndarray]]
    # By the column of a predictor that runs past the origin: its values 1, 2 ... quarters on.
    newer: dict[int, list[np.ndarray]] = field(default_factory=dict)
    panel: PricePanel | None = None

    @classmethod
    def of(cls, snapshot: Snapshot) -> "PriceTable":
        others = (role for role in ("predictors", "panel_house_prices") if role in snapshot.inputs)
        return snapshot.once(cls._of, snapshot.main, *others)

    @classmethod
    def _of(cls, snapshot: Snapshot, main: str, *_: str) -> "PriceTable":
        prices = snapshot.series(main)
        quarters, logs = prices.index, log_level(prices, str(prices.name))
        filled = logs.interpolate()
        yearly, quarterly = filled.diff(YEAR), filled.diff()
        own = [
            yearly,
            yearly.shift().fillna(yearly),
            quarterly.rolling(5 * YEAR, min_periods=1).mean(),
            quarterly.rolling(2 * YEAR, min_periods=2).std(),
            quarterly,
        ]
        columns = [column.where(logs.notna()).to_numpy().round(_DECIMALS) for column in own]
        predictors = snapshot.inputs.get("predictors", ())
        earlier, newer = {}, {}
        for predictor in predictors:
            signal, turned, before = _signals(predictor)
            if turned is not None:
                earlier[len(columns)] = turned, _aligned(before, quarters)
            if ahead := _quarters_ahead(signal, quarters[-1]):
                newer[len(columns)] = [_aligned(signal, quarters + n + 1) for n in range(ahead)]
            columns.append(_aligned(signal, quarters))
        names = (*OWN, *(predictor.name for predictor in predictors))
        table = np.column_stack(columns)
        others = snapshot.inputs.get("panel_house_prices")
        panel = price_panel(others) if others else None
        levels = logs.to_numpy(), filled.to_numpy()
        return cls(quarters, *levels, names, table, earlier, newer, panel)

    @property
    def last(self) -> int:
        return len(self.quarters) - 1

    def features(self, as_of: int) -> np.ndarray:
        """Each predictor in the form that it had in the quarter with this ordinal."""
        features = self.columns.copy()
        for column, (turned, before) in self.earlier.items():
            if as_of < turned:
                features[:, column] = before
        return features

    def terms(self, as_of: int, horizon: int | None = None) -> dict[str, np.ndarray]:
        """The features by name, and beside them each predictor's newest value up to `horizon`.

        Without one, every newer value: a fit takes only those that it learnt from, by their names.
        """
        terms = dict(zip(self.names, self.features(as_of).T, strict=True))
        for column, later in self.newer.items():
            leads = list(enumerate(later[:horizon], 1))
            for lead, values in leads if horizon is None else leads[-1:]:
                terms[f"{self.names[column]}, origin + {lead}"] = values
        return terms

    def growth(self) -> np.ndarray:
        """Year on year, in percent."""
        return percent(self.log_prices - lagged(self.log_prices, YEAR))

    def outcomes(self, horizon: int) -> np.ndarray:
        return lagged(self.growth(), -horizon)

    def to_come(self, horizon: int) -> np.ndarray:
        """The log growth, within the year to the target, that is still ahead at each origin.

        One quarter ahead, three of the four quarters have happened. Only the rest is modelled.
        """
        start = lagged(self.log_prices, min(YEAR - horizon, 0))
        return (lagged(self.log_prices, -horizon) - start).round(_DECIMALS)

    def as_growth(self, to_come: np.ndarray, rows: np.ndarray, horizon: int) -> np.ndarray:
        """Year-on-year quantiles, uncrossed, from quantiles of `to_come` at these origins."""
        so_far = self.filled - lagged(self.filled, max(YEAR - horizon, 0))
        return np.sort(percent(so_far[rows, None] + to_come), axis=1)

    def origins(self) -> np.ndarray:
        """The rows from which a forecast can be made."""
        return np.flatnonzero(np.isfinite(self.columns[:, : len(OWN)]).all(axis=1))

    def training_rows(self, row: int, horizon: int) -> np.ndarray:
        """The origins whose outcome was known at `row`."""
        rows = self.origins()
        return rows[(rows + horizon <= row) & np.isfinite(self.to_come(horizon)[rows])]


class Scaling(NamedTuple):
    """Standard scores of the usable columns, with outliers clipped and missing values at zero."""

    names: tuple[str, ...]
    as_of: int
    low: np.ndarray
    high: np.ndarray
    centre: np.ndarray
    spread: np.ndarray

    @classmethod
    def of(cls, table: PriceTable, rows: np.ndarray, as_of: int, horizon: int = 0) -> "Scaling":
        names, numbers = [], []
        for name, column in table.terms(as_of, horizon).items():
            known = column[rows][np.isfinite(column[rows])]
            if name in OWN or _is_usable(known):
                usual = UsualRange.of(known)
                known = usual.clip(known)
                names.append(name)
                numbers.append((*usual, known.mean(), known.std() if _varies(known) else 1.0))
        low, high, centre, spread = np.array(numbers).T
        return cls(tuple(names), as_of, low, high, centre, spread)

    def scores(self, table: PriceTable, rows: np.ndarray) -> np.ndarray:
        terms, absent = table.terms(self.as_of), np.full(len(table.quarters), np.nan)
        values = np.column_stack([terms.get(name, absent)[rows] for name in self.names])
        scores = (np.clip(values, self.low, self.high) - self.centre) / self.spread
        return np.nan_to_num(scores).round(_DECIMALS)


def predictors_left_out(snapshot: Snapshot, horizons: Collection[int]) -> dict[str, str]:
    """Those that some horizon cannot learn from, or that stand at their mean at the origin."""
    if not (predictors := snapshot.inputs.get("predictors", ())):
        return {}
    table, found = PriceTable.of(snapshot), {}
    columns = table.features(snapshot.origin.ordinal)[:, len(OWN) :].T
    for part, column in zip(predictors, columns, strict=True):
        learnt = {h: column[table.training_rows(table.last, h)] for h in sorted(horizons)}
        if unusable := [h for h, values in learnt.items() if not _is_usable(values)]:
            where = f"at horizon {unusable[0]}, " if len(unusable) < len(learnt) else ""
            found[part.name] = where + too_few_or_flat(learnt[unusable[0]], _FEWEST_VALUES)
        elif np.isnan(column[-1]):
            found[part.name] = lacking(part, snapshot.origin)
    return found


def too_short(table: PriceTable, horizon: int, found: int) -> FitError:
    return FitError(
        f"house prices from {table.quarters[0]} to {table.quarters[-1]} give {found} usable "
        f"quarters at horizon {horizon}, and it needs {FEWEST_ROWS}: supply a longer series"
    )


def _is_usable(column: np.ndarray) -> bool:
    known = column[np.isfinite(column)]
    return len(known) >= _FEWEST_VALUES and _varies(known)


def _varies(values: np.ndarray) -> bool:
    return bool(np.ptp(values) > 1e-9 * np.abs(values).max())


def _quarters_ahead(signal: pd.Series, origin: pd.Period) -> int:
    last = signal.last_valid_index()
    return 0 if last is None else min(YEAR, max(0, (last.asfreq("Q", "end") - origin).n))


def _aligned(signal: pd.Series, quarters: pd.PeriodIndex) -> np.ndarray:
    known = np.isfinite(values := signal.to_numpy(float))
    if not known.any():
        return np.full(len(quarters), np.nan)
    dates, values = signal.index.asfreq("Q", "end").asi8[known], values[known]
    carried = _CARRIED + YEAR // FREQUENCIES[frequency_of(signal.index)].per_year - 1
    latest = np.searchsorted(dates, quarters.asi8, side="right") - 1
    fresh = (latest >= 0) & (quarters.asi8 - dates[latest] <= carried)
    return np.where(fresh, values[latest], np.nan)


@lru_cache(maxsize=256)  # every model of an issue asks for the same inputs
def _signals(predictor: Input) -> tuple[pd.Series, int | None, pd.Series]:
    signal = predictor.signal("quarterly")
    if predictor.transform != "auto" or predictor.level.min() > 0:
        return signal, None, signal
    levels = replace(predictor, transform="level", invert=False).signal("quarterly")
    turns = np.flatnonzero(levels.to_numpy() <= 0)
    if not len(turns) or turns[0] == 0:
        return signal, None, signal
    before = replace(predictor, values=levels.iloc[: turns[0]]).signal("quarterly")
    return signal, levels.index[turns[0]].asfreq("Q", "end").ordinal, before
