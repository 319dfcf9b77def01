"""Every model's forecast is a weighted sum of what is known. Its record and news follow."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from nowcasting.data.inputs import percent
from nowcasting.data.periods import period_at
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.gdp.months import last_month
from nowcasting.gdp.panel import Panel, last_known_month
from nowcasting.gdp.target import annualised
from nowcasting.model import Json, News

RECORD_QUARTERS = 80
_READ_QUARTERS = 32  # before the fit's origin; older values have next to no weight
_SLID_MONTHS = 24
_RECENT_MONTHS = 6
_SAME = 1e-10
_MOST_RECALLED = 10

Value = TypeVar("Value")


class Outlook(NamedTuple):
    """Growth in logs, with a place for each horizon asked for."""

    points: np.ndarray
    # By horizon, then quarter up to the origin: what it missed by, knowing as much as it does now.
    errors: np.ndarray
    turbulence: float  # the size of the latest values, in their usual deviations


class Estimate(Protocol):
    def outlook(self, snapshot: Snapshot, horizons: tuple[int, ...]) -> Outlook: ...

    def news(
        self, before: Snapshot, after: Snapshot, horizons: tuple[int, ...]
    ) -> list[News] | None:
        """With impacts in logs."""

    def left_out(self, snapshot: Snapshot) -> dict[str, str]: ...


class Filter(ABC):
    """For one pattern of known cells, in a table that starts with a quarter."""

    @abstractmethod
    def weights(self, rows: np.ndarray) -> np.ndarray:
        """Of each cell in GDP at each of `rows`. The shape is (rows, months, series)."""

    @abstractmethod
    def expected(self, table: np.ndarray) -> np.ndarray:
        """Every cell, from a table with zeros where nothing is known."""


@dataclass(eq=False)
class LinearEstimate(ABC):
    panel: Panel
    # One issue asks for the same few tables and filters many times: alone, pooled, and for news.
    _recent: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @abstractmethod
    def filter(self, known: np.ndarray) -> Filter: ...

    @property
    @abstractmethod
    def parameters(self) -> Json: ...

    @property
    @abstractmethod
    def coefficients(self) -> float:
        """How many were fitted to GDP, which is how much its past errors flatter it."""

    @property
    def diagnostics(self) -> Json:
        return self.panel.notes

    @property
    def offset(self) -> float:
        """Its forecast from no data, in the table's units."""
        return 0.0

    def left_out(self, snapshot: Snapshot) -> dict[str, str]:
        return self.panel.left_out(snapshot)

    def outlook(self, snapshot: Snapshot, horizons: tuple[int, ...]) -> Outlook:
        key = ("outlook", snapshot.fingerprint, horizons)
        return self._recalled(key, lambda: self._outlook(snapshot, horizons))

    def _outlook(self, snapshot: Snapshot, horizons: tuple[int, ...]) -> Outlook:
        panel, origin = self.panel, self._row(snapshot.origin.ordinal)
        table, rows = self._table(snapshot, snapshot, horizons), origin + 3 * np.array(horizons)
        if len(panel.signals) > 1 and np.isnan(table[max(origin - 12, 0) :, 1:]).all():
            raise FitError(f"none of its predictors has a value in the year to {snapshot.origin}")
        weights = np.zeros((len(rows), *table.shape))
        weights[:, self._start :] = self._filter_of(table[self._start :]).weights(
            rows - self._start
        )
        points = self.offset + np.tensordot(weights, np.nan_to_num(table))
        count = np.isfinite(panel.sample[:, 0]).sum()
        fitted = min(self.coefficients, count / 2)
        flattery = np.sqrt((count + fitted) / (count - fitted))
        errors = flattery * (_slid_errors(table, weights, rows, origin) - self.offset)
        scale = panel.scales[0]
        return Outlook(panel.centres[0] + scale * points, scale * errors, _turbulence(table))

    def news(self, before: Snapshot, after: Snapshot, horizons: tuple[int, ...]) -> list[News]:
        """Each value's weight times its surprise, as in Banbura and Modugno (2014)."""
        old, new = (self._table(each, after, horizons)[self._start :] for each in (before, after))
        expected = self._filter_of(old).expected(np.nan_to_num(old))
        expected = np.where(np.isnan(old), expected, old)
        rows = self._row(after.origin.ordinal) + 3 * np.array(horizons) - self._start
        impacts = self._filter_of(new).weights(rows) * np.nan_to_num(new - expected)
        return [
            News(
                self.panel.signals[column].name,
                self._period(row, column),
                *self._as_shown(np.array([new[row, column], expected[row, column]]), column),
                dict(zip(horizons, (self.panel.scales[0] * impact).tolist(), strict=True)),
            )
            for column in range(new.shape[1])
            for row, impact in _released(old[:, column], new[:, column], impacts[:, :, column])
        ]

    @property
    def _start(self) -> int:
        """The first row that is read. It stays put, so that only releases move a forecast."""
        return max(self._row(self.panel.origin - _READ_QUARTERS) + 1, 0)

    def _row(self, quarter: int) -> int:
        return last_month(quarter) - self.panel.first_month

    def _table(self, snapshot: Snapshot, latest: Snapshot, horizons: tuple[int, ...]) -> np.ndarray:
        if self._row(snapshot.origin.ordinal) < self._start:
            raise FitError(f"GDP ends in {snapshot.origin}, long before the data it was fitted on")
        through = max(latest.origin.ordinal + max(horizons), last_known_month(latest) // 3)
        key = ("table", snapshot.fingerprint, through)
        return self._recalled(key, lambda: self.panel.table(snapshot, last_month(through)))

    def _filter_of(self, table: np.ndarray) -> Filter:
        known = ~np.isnan(table)
        return self._recalled(known.tobytes(), lambda: self.filter(known))

    def _recalled(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        found: Value = self._recent.pop(key) if key in self._recent else compute()
        self._recent[key] = found
        if len(self._recent) > _MOST_RECALLED:
            del self._recent[next(iter(self._recent))]
        return found

    def _period(self, row: int, column: int) -> str:
        month = self.panel.first_month + self._start + row
        if self.panel.signals[column].is_quarterly:
            return str(period_at(month // 3, "quarterly"))
        return str(period_at(month, "monthly"))

    def _as_shown(self, pair: np.ndarray, column: int) -> tuple[float, float, str]:
        signal = self.panel.signals[column]
        pair, unit = self.panel.centres[column] + self.panel.scales[column] * pair, signal.unit
        if column == 0:
            pair, unit = annualised(pair), f"{unit}, annualised"
        elif signal.transform == "growth":
            pair = percent(pair)
        return float(pair[0]), float(pair[1]), unit


def _released(
    old: np.ndarray, new: np.ndarray, impacts: np.ndarray
) -> Iterator[tuple[int, np.ndarray]]:
    """The rows of one series that are news, with their impacts by horizon.

    A further week changes its month's value. Whatever else shifts, as the index behind a yearly
    rate does, is put down to the newest value.
    """
    is_news = np.isnan(old) & ~np.isnan(new)
    if len(changed := np.flatnonzero(np.abs(new - old) > _SAME)):
        is_news[changed[-1]] |= len(changed) == 1 or not is_news.any()
    rows = np.flatnonzero(is_news)
    for row in rows:
        yield int(row), impacts[:, row] + (row == rows[-1]) * impacts[:, ~is_news].sum(axis=1)


def _slid_errors(
    table: np.ndarray, weights: np.ndarray, rows: np.ndarray, origin: int
) -> np.ndarray:
    """Today's weights, moved back a quarter at a time, meet the same ragged edge in the past."""
    first, zeroed = max(origin + 1 - _SLID_MONTHS, 0), np.nan_to_num(table)
    errors = np.full((len(rows), RECORD_QUARTERS), np.nan)
    for place, (row, own) in enumerate(zip(rows, weights, strict=True)):
        for age in range(min(RECORD_QUARTERS, origin // 3)):
            back = row - origin + 3 * age
            start = max(first, back)
            said = np.vdot(own[start:], zeroed[start - back : len(table) - back])
            errors[place, -1 - age] = table[row - back, 0] - said
    return errors


def _turbulence(table: np.ndarray) -> float:
    """The median series' root mean square over its own last half year."""
    sizes = []
    for column in table.T:
        if len(known := np.flatnonzero(~np.isnan(column))):
            sizes.append(np.mean(column[known[known > known[-1] - _RECENT_MONTHS]] ** 2))
    return float(np.sqrt(np.median(sizes)))
