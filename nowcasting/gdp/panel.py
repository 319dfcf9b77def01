"""GDP and its predictors as one standardised table: a row a month, and GDP in column 0."""

from dataclasses import dataclass

import numpy as np

from nowcasting.data.inputs import Input
from nowcasting.data.omissions import lacking, months_behind, too_few_or_flat
from nowcasting.data.seasons import is_seasonal
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.least_squares import without_outliers
from nowcasting.gdp.months import last_month
from nowcasting.gdp.signals import Signal
from nowcasting.gdp.target import gdp_of
from nowcasting.model import Json

# A quarter's growth from that of its months and the two before (Mariano and Murasawa 2003).
QUARTER_WEIGHTS = np.array([1.0, 2.0, 3.0, 2.0, 1.0])
FEWEST_QUARTERS, FEWEST_MONTHS = 16, 36
_STALE_MONTHS = 12
_WILD_SHARE = 0.25  # of a month's values; if more are outliers, none of them is learnt from


@dataclass(frozen=True, eq=False)
class Panel:
    signals: tuple[Signal, ...]
    centres: np.ndarray
    scales: np.ndarray
    first_month: int  # a quarter's first
    origin: int
    sample: np.ndarray  # to estimate on: outliers are NaN
    wild: np.ndarray  # by row: so many series were outliers that all are masked
    refused: dict[str, str]
    notes: Json

    @classmethod
    def of(cls, snapshot: Snapshot, years: int, mask_outliers: bool = True) -> "Panel":
        gdp, origin = gdp_of(snapshot), snapshot.origin.ordinal
        first = 3 * max(origin + 1 - 4 * years, gdp.values.index[0].ordinal + 1)
        months = np.arange(first, last_known_month(snapshot) + 1)
        signals = [Signal.of(gdp)]
        columns = [signals[0].read(gdp, months)]
        if why := _unusable(columns[0], FEWEST_QUARTERS):
            raise FitError(f"the growth of '{gdp.name}' cannot be modelled: {why}")
        refused, filled = {}, {}
        for part in snapshot.inputs.get("predictors", ()):
            try:
                signal, column = _predictor(part, snapshot, months)
            except FitError as error:
                refused[part.name] = str(error)
                continue
            signals.append(signal)
            columns.append(column)
            if gaps := signal.filled(part):
                filled[part.name] = gaps[-6:]
        table = np.column_stack(columns)
        sample, wild = _masked(table) if mask_outliers else (table, np.zeros(len(table), bool))
        centres, scales = np.nanmean(sample, axis=0), np.nanstd(sample, axis=0, ddof=1)
        scales = np.where(scales > 0, scales, np.nanstd(table, axis=0))
        left = months[(np.isnan(sample) & ~np.isnan(table))[:, 0]]
        notes = {
            "seasonally_adjusted": [each.name for each in signals if each.seasons],
            "filled": filled,
            "quarters_not_learnt_from": [f"{1970 + m // 12}Q{m % 12 // 3 + 1}" for m in left],
        }
        sample = (sample - centres) / scales
        return cls(tuple(signals), centres, scales, first, origin, sample, wild, refused, notes)

    @property
    def names(self) -> list[str]:
        return [signal.name for signal in self.signals]

    @property
    def quarterly(self) -> np.ndarray:
        return np.array([signal.is_quarterly for signal in self.signals])

    def require_predictors(self) -> None:
        if len(self.signals) == 1:
            reasons = "; ".join(f"'{name}': {why}" for name, why in self.refused.items())
            raise FitError(f"it can use none of the predictors ({reasons})")

    def table(self, snapshot: Snapshot, through: int) -> np.ndarray:
        """Any snapshot, read as the first was, with rows up to the month `through`. Unclipped."""
        months = np.arange(self.first_month, through + 1)
        given = {part.name: part for part in snapshot.inputs.get("predictors", ())}
        parts = [gdp_of(snapshot), *map(given.get, self.names[1:])]
        table = np.full((len(months), len(parts)), np.nan)
        for column, (signal, part) in enumerate(zip(self.signals, parts, strict=True)):
            if part is not None:
                table[:, column] = signal.read(part, months)
        if not self.signals[0].seasons and self._has_turned_seasonal(months, table[:, 0]):
            raise FitError(f"'{self.names[0]}' is no longer seasonally adjusted; check its source")
        return np.asarray((table - self.centres) / self.scales)

    def _has_turned_seasonal(self, months: np.ndarray, growth: np.ndarray) -> bool:
        """It must be far rougher too, or one more quarter could tip a borderline test."""
        return np.nanstd(without_outliers(growth)) > 1.5 * self.scales[0] and is_seasonal(
            months, growth
        )

    def left_out(self, snapshot: Snapshot) -> dict[str, str]:
        found = {}
        for part in snapshot.inputs.get("predictors", ()):
            if part.name not in self.names:
                late = "it had no data when the parameters were estimated"
                found[part.name] = self.refused.get(part.name, late)
            elif months_behind(part, snapshot.origin) > _STALE_MONTHS:
                found[part.name] = lacking(part, snapshot.origin)
        return found


def last_known_month(snapshot: Snapshot) -> int:
    indexes = (part.values.index for part in snapshot.inputs.get("predictors", ()))
    months = [index[-1].asfreq("M", "end").ordinal for index in indexes if len(index)]
    origin = last_month(snapshot.origin.ordinal)
    # A projection, or a mistyped year, must not stretch the table without end.
    return int(min(max([origin, *months]), origin + 36))


def quarter_sums(rows: int) -> np.ndarray:
    """The matrix that takes `rows + 4` months' growth to that of each three months in a row."""
    return np.asarray(sum(w * np.eye(rows, rows + 4, k) for k, w in enumerate(QUARTER_WEIGHTS)))


def _predictor(part: Input, snapshot: Snapshot, months: np.ndarray) -> tuple[Signal, np.ndarray]:
    if part.values.isna().all():
        raise FitError("it has no data")
    signal = Signal.of(part)
    if months_behind(part, snapshot.origin) > _STALE_MONTHS:
        raise FitError(lacking(part, snapshot.origin))
    column = signal.read(part, months)
    beside_gdp = column[months <= last_month(snapshot.origin.ordinal)]
    if why := _unusable(beside_gdp, FEWEST_QUARTERS if signal.is_quarterly else FEWEST_MONTHS):
        raise FitError(why)
    return signal, column


def _unusable(column: np.ndarray, fewest: int) -> str | None:
    usual = without_outliers(column)
    if np.isfinite(column).sum() < fewest or np.nanstd(usual) <= 1e-9 * abs(np.nanmean(usual)):
        return too_few_or_flat(column, fewest)
    return None


def _masked(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    sample = without_outliers(table)
    known = ~np.isnan(table)
    outliers = (known & np.isnan(sample)).sum(axis=1)
    wild = (outliers > 1) & (outliers > _WILD_SHARE * known.sum(axis=1))
    sample[wild] = np.nan
    return sample, wild
