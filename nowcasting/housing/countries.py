"""A panel's series side by side, and which of its countries were in a crisis when."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from nowcasting.data.chronology import ASSUMED_DELAY_MONTHS
from nowcasting.data.crises import KnownCrises
from nowcasting.data.inputs import Input, economy_of, log_level
from nowcasting.data.periods import frequency_of, period_at, to_frequency
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError

Step = Literal["monthly", "quarterly"]
_Ordinal = TypeVar("_Ordinal", int, np.ndarray, pd.Index)


class SideBySide(NamedTuple):
    values: pd.DataFrame  # a column a country, and a row for every period's ordinal
    unusable: dict[str, str]  # why, by series


@lru_cache(maxsize=16)  # by identity: a fit and its ensemble ask for the same series
def side_by_side(parts: tuple[Input, ...], step: Step, logarithm: bool = True) -> SideBySide:
    """Among months, a quarter stands at its last. Logarithms are times 100."""
    columns, unusable = {}, {}
    for part in parts:
        try:
            columns[economy_of(part)] = _placed(part, step, logarithm)
        except FitError as error:
            unusable[part.name] = str(error)
    if not columns:
        return SideBySide(pd.DataFrame(index=pd.RangeIndex(0)), unusable)
    first = min(ordinals[0] for ordinals, _ in columns.values())
    rows = pd.RangeIndex(first, max(ordinals[-1] for ordinals, _ in columns.values()) + 1)
    table = np.full((len(rows), len(columns)), np.nan)
    for column, (ordinals, values) in enumerate(columns.values()):
        table[ordinals - first, column] = values
    return SideBySide(pd.DataFrame(table, rows, list(columns)), unusable)


def _placed(part: Input, step: Step, logarithm: bool) -> tuple[np.ndarray, np.ndarray]:
    series = part.level
    if (own := frequency_of(series.index)) == "annual":
        raise FitError(f"series '{part.name}' is annual; supply it by quarter")
    if own not in (step, "quarterly"):
        series, own = to_frequency(series, step), step
    if series.empty:
        raise FitError(f"series '{part.name}' does not cover a whole period yet")
    ordinals, values = series.index.asi8, series.to_numpy(float)
    if logarithm:  # `log_level` is slower, and names the value at fault
        values = log_level(series, part.name) if (values <= 0).any() else 100 * np.log(values)
    return ordinals if own == step else last_month(ordinals), values


def last_month(quarter: _Ordinal) -> _Ordinal:
    return 3 * quarter + 2


def crisis_labels(snapshot: Snapshot) -> pd.DataFrame:
    """1 in a crisis, for the quarters that were 24 months old at the origin."""
    parts = snapshot.inputs.get("panel_crises", ())
    labels, unusable = side_by_side(parts, "quarterly", False)
    if unusable:
        raise FitError(next(iter(unusable.values())))
    is_label = labels.isna() | (labels == 0) | (labels == 1)
    for part in _of(parts, labels.columns[~is_label.all()]):
        raise FitError(f"series '{part.name}' must be 1 in a crisis and 0 otherwise")
    return labels.loc[: snapshot.origin.ordinal - ASSUMED_DELAY_MONTHS // 3]


def dated_through(snapshot: Snapshot) -> str:
    """The last quarter whose crises a model of the panel has learnt from."""
    return str(period_at(int(crisis_labels(snapshot).last_valid_index()), "quarterly"))


def own_crises(snapshot: Snapshot) -> KnownCrises | None:
    """The monitor's `crises`, or else those that the panel has for its economy."""
    if snapshot.crises is not None:
        return snapshot.crises
    for part in _of(snapshot.inputs.get("panel_crises", ()), [(snapshot.economy or "").upper()]):
        dated = to_frequency(part.values, "quarterly")
        edges = np.flatnonzero(np.diff(np.pad(dated.to_numpy() == 1, 1)))
        spans = zip(dated.index[edges[::2]], dated.index[edges[1::2] - 1], strict=True)
        return KnownCrises(tuple(spans), dated.index[-1])
    return None


def _of(parts: Iterable[Input], countries: Iterable[str]) -> list[Input]:
    wanted = set(countries)
    return [part for part in parts if economy_of(part) in wanted]
