"""The indexes and predictors as standardised trailing means, lined up on the origin."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nowcasting.data.inputs import Input
from nowcasting.data.outliers import UsualRange
from nowcasting.data.periods import FREQUENCIES, frequency_of
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lag_columns
from nowcasting.recession.growth import MIN_MONTHS, Growth

MAX_MONTHS_BEHIND = 9  # a quarterly series that is published half a year late still counts

Scale = dict[str, Any]  # one signal's usual range, and the mean and deviation of each term


@dataclass(frozen=True, eq=False)
class Signals:
    """Stationary series through a target month, each moved to end at the origin.

    So each is as far from the target in every row that a model learns from as it is now. One
    that runs past the origin counts for its own months, and never for an earlier one.
    """

    months: np.ndarray  # the leading index's
    values: dict[str, np.ndarray]  # by `leading`, `coincident` or `predictors.NAME`
    months_behind: dict[str, int]
    left_out: dict[str, str]  # and why

    @classmethod
    def of(cls, snapshot: Snapshot, horizon: int = 0) -> "Signals":
        return cls.by_horizon(snapshot, (horizon,))[horizon]

    @classmethod
    def by_horizon(cls, snapshot: Snapshot, horizons: Iterable[int]) -> dict[int, "Signals"]:
        leading = Growth.of(snapshot, "leading")
        sources: dict[str, Input | None] = dict.fromkeys({"coincident"} & snapshot.inputs.keys())
        sources |= {f"predictors.{p.name}": p for p in snapshot.inputs.get("predictors", ())}
        read, unusable = {}, {}
        for name, part in sources.items():
            try:
                if part is None:
                    index = Growth.of(snapshot, name)
                    read[name] = _Dated(index.months, index.values, 1)
                else:
                    read[name] = _Dated.of(part.signal("monthly"))
            except FitError as error:
                unusable[name] = str(error)
        found = {}
        for horizon in horizons:
            signals = cls(leading.months, {"leading": leading.values}, {}, dict(unusable))
            for name, dated in read.items():
                try:
                    signals._add(name, *dated.through(leading.months[-1] + horizon))
                except FitError as error:
                    signals.left_out[name] = str(error)
            found[horizon] = signals
        return found

    def _add(self, name: str, months: np.ndarray, values: np.ndarray) -> None:
        known = ~np.isnan(values)
        if not known.any():
            raise FitError("it has no whole month yet")
        behind = int(self.months[-1] - months[known][-1])
        if behind > MAX_MONTHS_BEHIND:
            raise FitError(f"it ends {behind} months before the origin")
        rows = months[known] + behind - self.months[0]
        self.values[name] = np.full(len(self.months), np.nan)
        self.values[name][rows[rows >= 0]] = values[known][rows >= 0]
        self.months_behind[name] = behind

    def scale(self, name: str, windows: tuple[int, ...]) -> Scale:
        values = self.values[name]
        if (count := int((~np.isnan(values)).sum())) < MIN_MONTHS:
            raise FitError(f"it has {count} months; at least {MIN_MONTHS} are needed")
        usual = UsualRange.of(values)
        terms = _terms(usual.clip(values), windows)
        centre, deviation = np.nanmean(terms, axis=0), np.nanstd(terms, axis=0)
        if not (deviation > 1e-9 * np.nanmax(np.abs(values))).all():
            raise FitError("it does not vary")
        return {"usual_range": list(usual), "mean": centre.tolist(), "sd": deviation.tolist()}

    def design(self, scales: dict[str, Scale], windows: tuple[int, ...]) -> np.ndarray:
        """A column for each signal and term. What is unknown counts as average."""
        columns = []
        for name, scale in scales.items():
            values = self.values.get(name, np.full(len(self.months), np.nan))
            terms = _terms(UsualRange(*scale["usual_range"]).clip(values), windows)
            columns.append((terms - scale["mean"]) / scale["sd"])
        design = np.nan_to_num(np.hstack(columns))
        design[np.isnan(self.values["leading"])] = np.nan
        return design


class _Dated(NamedTuple):
    ends: np.ndarray  # each period's last month
    values: np.ndarray
    span: int  # the months in a period

    @classmethod
    def of(cls, signal: pd.Series) -> "_Dated":
        if frequency_of(signal.index) == "monthly" or signal.empty:
            return cls(signal.index.asi8, signal.to_numpy(float), 1)
        signal, span = signal.dropna(), 12 // FREQUENCIES[frequency_of(signal.index)].per_year
        return cls(signal.index.asfreq("M", "end").asi8, signal.to_numpy(float), span)

    def through(self, month: int) -> tuple[np.ndarray, np.ndarray]:
        """By month. A longer period's value stands from its last month until the next one's."""
        ended = self.ends <= month
        months = (self.ends[ended, None] + np.arange(self.span)).ravel()
        kept = slice(len(months) - self.span + 1)
        return months[kept], np.repeat(self.values[ended], self.span)[kept]


def term_names(windows: tuple[int, ...]) -> list[str]:
    return [*map(str, windows), *(f"{short}-{long}" for short, long in pairwise(windows))]


def _terms(values: np.ndarray, windows: tuple[int, ...]) -> np.ndarray:
    """Each window's mean, and its excess over the next longer one's.

    The means of a smoothed index are nearly collinear, so a penalty on them alone would erase
    the differences between them, which are what shows a turn.
    """
    recent, last = lag_columns(values, range(max(windows))), np.array(windows) - 1
    # Of the months that are known in each window, so a gap costs no row.
    counts = np.cumsum(~np.isnan(recent), axis=1)[:, last]
    means = np.nancumsum(recent, axis=1)[:, last] / np.where(counts > 0, counts, np.nan)
    return np.hstack([means, -np.diff(means, axis=1)])
