"""The pooled crisis model's rows: one a country and quarter, with signals and what came next."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd

from nowcasting.data.chronology import ASSUMED_DELAY_MONTHS
from nowcasting.data.inputs import Input, economy_of
from nowcasting.data.periods import frequency_of, period_index, to_frequency
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError

SIGNALS = ("credit_gap", "house_price_growth", "world_credit_gap")
GROWTH_QUARTERS = 12
_UNITS = np.array([10.0, 20.0, 10.0])  # points of GDP, of log growth, and of GDP
_MOST_UNITS = 3  # so that a spell of high inflation does not count as a boom without limit


@dataclass(frozen=True)
class Panel:
    """Quarters known to be calm."""

    signals: np.ndarray  # a column for each of SIGNALS, NaN where a country lacks it
    calm_ahead: np.ndarray  # how many of the quarters that follow are known to be calm
    next_crisis: np.ndarray  # a number for the crisis that ends that calm; -1 if none is known
    settled_ahead: np.ndarray  # how many of the quarters that follow are old enough to be known
    quarters: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # as ordinals

    def sample(self, columns: Sequence[int], horizon: int) -> tuple[np.ndarray, np.ndarray, int]:
        """Signals, whether a crisis started within `horizon`, and how many crises those are."""
        rows, onset = self.usable(columns, horizon)
        crises = len(set(self.next_crisis[rows & onset]))
        return self.signals[rows][:, columns], onset[rows].astype(float), crises

    def usable(self, columns: Sequence[int], horizon: int) -> tuple[np.ndarray, np.ndarray]:
        """For every row: whether it is in the sample, and whether a crisis followed."""
        onset = (self.calm_ahead < horizon) & (self.next_crisis >= 0)
        # Counting a window's crisis before its calm could be counted would overstate the risk.
        known = (self.settled_ahead >= horizon) & (onset | (self.calm_ahead >= horizon))
        return known & ~np.isnan(self.signals[:, columns]).any(axis=1), onset


def build_panel(snapshot: Snapshot) -> Panel:
    prices, gaps, crises = (
        {economy_of(part): part for part in snapshot.inputs.get(role, ())}
        for role in ("panel_house_prices", "panel_credit_gaps", "panel_crises")
    )
    settled = snapshot.origin.ordinal - ASSUMED_DELAY_MONTHS // 3
    world, blocks = world_gap(snapshot), []
    for number, country in enumerate(sorted(crises.keys() & (prices.keys() | gaps.keys()))):
        dated = _quarterly(crises[country])
        ordinals = dated.index.asi8[dated.index.asi8 <= settled]
        if not len(ordinals):
            continue
        quarters = np.arange(ordinals[0], ordinals[-1] + 2)
        labels = np.append(_at(dated, quarters[:-1]), np.nan)
        if not np.isin(labels[~np.isnan(labels)], (0, 1)).all():
            raise FitError(f"series '{crises[country].name}' must be 1 in a crisis and 0 otherwise")
        calm, breaks = np.flatnonzero(labels == 0), np.flatnonzero(labels != 0)
        ends = breaks[np.searchsorted(breaks, calm)]
        blocks.append(
            (
                signals_at(prices.get(country), gaps.get(country), world, quarters[calm]),
                ends - calm - 1,
                np.where(labels[ends] == 1, ends * len(crises) + number, -1),
                ordinals[-1] - quarters[calm],
                quarters[calm],
            )
        )
    if not blocks:
        raise FitError(
            "no country has both crisis dates at least 24 months old and house prices or a credit "
            "gap: a country's series must share the end of their names, as in world-crises.JP"
        )
    return Panel(*map(np.concatenate, zip(*blocks, strict=True)))


def world_gap(snapshot: Snapshot) -> pd.Series:
    """The mean of the panel's credit gaps, by quarter."""
    return _mean_of(snapshot.inputs.get("panel_credit_gaps", ()))


@lru_cache(maxsize=2)  # by identity: one panel serves a fit and then many economies
def _mean_of(parts: tuple[Input, ...]) -> pd.Series:
    if not parts:
        return pd.Series(dtype=float)
    gaps = [_quarterly(part) for part in parts]
    quarters = np.unique(np.concatenate([gap.index.asi8 for gap in gaps]))
    table = np.array([_at(gap, quarters) for gap in gaps])
    counts = (~np.isnan(table)).sum(axis=0)
    # The first few countries to report a quarter do not speak for the world.
    enough = 2 * counts > np.maximum.accumulate(counts)
    means = np.nansum(table, axis=0)[enough] / counts[enough]
    return pd.Series(means, period_index(quarters[enough], "quarterly"))


def signals_at(
    prices: Input | None, gap: Input | None, world: pd.Series, quarters: np.ndarray
) -> np.ndarray:
    """A row for each of the ordinals in `quarters`, and a column for each of SIGNALS."""
    signals = np.full((len(quarters), len(SIGNALS)), np.nan)
    if gap is not None:
        signals[:, 0] = _at(_quarterly(gap), quarters)
    if prices is not None:
        index = _quarterly(prices)
        now, before = _at(index, quarters), _at(index, quarters - GROWTH_QUARTERS)
        if (now <= 0).any() or (before <= 0).any():
            raise FitError(f"series '{prices.name}' must be a positive index, not its change")
        signals[:, 1] = 100 * np.log(now / before)
    signals[:, 2] = _at(world, quarters)
    return np.clip(signals / _UNITS, -_MOST_UNITS, _MOST_UNITS)


def _quarterly(part: Input) -> pd.Series:
    if frequency_of(part.values.index) == "quarterly":
        return part.usable  # `_at` needs no calendar, and a panel has many series
    values = to_frequency(part.usable, "quarterly")
    if (own := frequency_of(values.index)) != "quarterly":
        raise FitError(f"series '{part.name}' is {own}; supply it by quarter")
    return values


def _at(values: pd.Series, quarters: np.ndarray) -> np.ndarray:
    if values.empty:
        return np.full(len(quarters), np.nan)
    held = values.index.asi8
    places = np.minimum(np.searchsorted(held, quarters), len(held) - 1)
    return np.where(held[places] == quarters, values.to_numpy(float)[places], np.nan)
