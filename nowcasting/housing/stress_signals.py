"""The boom before a crisis and the stress during it. Each value uses no later data."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from nowcasting.data.inputs import Input, percent
from nowcasting.data.snapshot import Snapshot
from nowcasting.housing.countries import SideBySide, Step, last_month, side_by_side
from nowcasting.housing.pooled_panel import world_gap

_MOST_UNITS = 3  # so that a pandemic, or a spell of high inflation, has a limit


class Signal(NamedTuple):
    role: str
    panel_role: str
    step: Step
    measure: Callable[[pd.DataFrame], pd.DataFrame]  # in log points, or a gap's points of GDP
    unit: float  # the measure's worth of one unit of risk
    prior: float  # log odds for a unit
    words: Callable[[float], str]
    is_stress: bool = True  # so it says less of a later quarter; a boom's risk lasts
    usual: float = 0.0  # units that count for nothing

    def units(self, measured: np.ndarray) -> np.ndarray:
        units = measured / self.unit
        if self.usual:
            units = np.maximum(units - self.usual, 0)
        return np.clip(units, -_MOST_UNITS, _MOST_UNITS)


def _fall_from_high(months: int) -> Callable[[pd.DataFrame], pd.DataFrame]:
    def measure(logs: pd.DataFrame) -> pd.DataFrame:
        high = logs.rolling(months, min_periods=1).max()
        return (high - logs).where(logs.notna().cumsum() >= 6)

    return measure


def _slowdown(logs: pd.DataFrame) -> pd.DataFrame:
    """Against its own median, which takes out most of inflation and of trend growth."""
    yearly = logs.diff(4)
    return yearly.rolling(40, min_periods=4).median() - yearly


def _recent_high(gaps: pd.DataFrame) -> pd.DataFrame:
    return gaps.rolling(12, min_periods=1).max().where(gaps.notna())


def _below(high: str) -> Callable[[float], str]:
    def words(fall: float) -> str:
        gap = round(abs(float(percent(np.array(-fall)))))
        return f"{gap}% below {high}" if gap else f"at {high}"

    return words


def _slower(what: str) -> Callable[[float], str]:
    def words(by: float) -> str:
        side = "below" if by > 0 else "above"
        return f"yearly growth of {what} {abs(by):.1f} points {side} its ten-year median"

    return words


SHARES, WORLD = "share_prices", "world_credit_gap"
SIGNALS = {
    SHARES: Signal(
        SHARES,
        "panel_share_prices",
        "monthly",
        _fall_from_high(36),
        30,
        0.7,
        words=lambda fall: f"share prices {_below('their three-year high')(fall)}",
    ),
    "house_prices": Signal(
        "house_prices",
        "panel_house_prices",
        "quarterly",
        _slowdown,
        10,
        0.7,
        words=_slower("house prices"),
    ),
    "gdp": Signal("gdp", "panel_gdp", "quarterly", _slowdown, 3, 0.3, _slower("GDP")),
    "reer": Signal(
        "reer",
        "panel_reer",
        "monthly",
        _fall_from_high(12),
        10,
        0.5,
        words=lambda fall: f"the real exchange rate {_below('its one-year high')(fall)}",
        usual=1,
    ),
    "credit_gap": Signal(
        "credit_gap",
        "panel_credit_gaps",
        "quarterly",
        _recent_high,
        10,
        0.7,
        words=lambda gap: f"a credit gap of up to {gap:.0f} points of GDP in three years",
        is_stress=False,
    ),
    WORLD: Signal(
        "panel_credit_gaps",
        "panel_credit_gaps",
        "quarterly",
        lambda gaps: gaps,
        10,
        0.7,
        words=lambda gap: f"a mean credit gap of {gap:.0f} points of GDP across the world",
        is_stress=False,
    ),
}


@lru_cache(maxsize=16)  # by identity: a panel serves a fit, its omissions and its ensemble
def measured(name: str, parts: tuple[Input, ...]) -> SideBySide:
    """By the ordinal of the month in which each period ends."""
    signal = SIGNALS[name]
    levels, unusable = side_by_side(parts, signal.step, logarithm="credit_gap" not in signal.role)
    values = signal.measure(levels) if levels.size else levels
    if signal.step == "quarterly":
        values = values.set_axis(last_month(values.index))
    return SideBySide(values, unusable)


def own_paths(snapshot: Snapshot) -> tuple[dict[str, pd.Series], dict[str, str]]:
    """Each signal's known values for the monitored economy, and why a series gives none."""
    paths: dict[str, pd.Series] = {}
    unusable: dict[str, str] = {}
    for name, signal in SIGNALS.items():
        if name == WORLD:
            if not (world := world_gap(snapshot)).empty:
                paths[name] = world.set_axis(last_month(world.index.asi8))
        elif signal.role in snapshot.inputs:
            values, refused = measured(name, snapshot.inputs[signal.role])
            unusable |= refused
            if not refused:
                paths[name] = values.iloc[:, 0].dropna()
    return paths, unusable


def at_months(values: pd.DataFrame | pd.Series, months: np.ndarray) -> np.ndarray:
    """A quarter's value also stands for the two months after it."""
    found = values.reindex(months).to_numpy(float)
    for back in (1, 2):
        found = np.where(np.isnan(found), values.reindex(months - back).to_numpy(float), found)
    return found
