"""The pooled model's rows: one an economy and month, with its signals and the world's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from nowcasting.cache import digest
from nowcasting.data.gdp_dating import GDP, in_recession
from nowcasting.data.inputs import Input, economy_of
from nowcasting.data.periods import Frequency, frequency_of, to_frequency
from nowcasting.data.snapshot import PANEL_ROLE_PREFIX, Snapshot
from nowcasting.errors import FitError
from nowcasting.recession.pooled_signals import (
    FEWEST_MONTHS,
    MONTHLY,
    MONTHLY_TERMS,
    WORLD,
    WORLD_TERMS,
    gdp_terms,
    lagged,
    monthly_terms,
)

PANEL_ROLES = tuple(PANEL_ROLE_PREFIX + signal for signal in (GDP, *MONTHLY))
OWN_ROLES = (GDP, *MONTHLY)  # without production, the main input stands for it
QUARTERS_BEHIND = (0, 1, 2)  # GDP's last quarter, from the origin's. Older GDP is not used.
STALE_GDP = "it is too short, or over two quarters old"

Economy = Mapping[str, Input]  # by signal


@dataclass(frozen=True, eq=False)
class Table:
    """By economy, then by month or quarter from January of `first_year`, then by term."""

    first_year: int  # from 1970, as ordinals count
    monthly: np.ndarray
    quarterly: np.ndarray
    labels: np.ndarray  # by month
    unusable: dict[str, str]  # series, and why

    @classmethod
    def of(cls, economies: Sequence[Economy], first_year: int, last_year: int) -> "Table":
        unusable: dict[str, str] = {}

        def levels(signal: str, frequency: Frequency, per_year: int) -> np.ndarray:
            grid = np.full((len(economies), (last_year + 1 - first_year) * per_year), np.nan)
            for row, economy in zip(grid, economies, strict=True):
                if (part := economy.get(signal)) is not None:
                    try:
                        ordinals, values = _level(part, signal, frequency)
                    except FitError as error:
                        unusable[part.name] = str(error)
                        continue
                    places = ordinals - first_year * per_year
                    inside = (places >= 0) & (places < len(row))
                    row[places[inside]] = values[inside]
            return grid

        gdp = levels(GDP, "quarterly", 4)
        growth = gdp - lagged(gdp, 1)
        monthly = np.concatenate([monthly_terms(levels(s, "monthly", 12)) for s in MONTHLY], -1)
        labels = np.repeat([in_recession(each) for each in growth], 3, axis=1)
        return cls(first_year, monthly, gdp_terms(growth), labels, unusable)

    @property
    def months(self) -> np.ndarray:
        return 12 * self.first_year + np.arange(self.monthly.shape[1])

    @cached_property
    def world(self) -> np.ndarray:
        """The economies' medians. The first few to report a month do not speak for the world."""
        by_month = np.ma.masked_invalid(self.monthly[..., [*map(MONTHLY_TERMS.index, WORLD_TERMS)]])
        counts = by_month.count(axis=0)
        enough = 2 * counts > np.maximum.accumulate(counts)
        return np.where(enough, np.ma.median(by_month, axis=0).filled(np.nan), np.nan)

    def design(self, world: np.ndarray, behind: int | None, months: slice) -> np.ndarray:
        """With GDP through `behind` quarters before each month's own, or with none.

        A row is NaN without production or that GDP. Any other unknown counts as no change.
        """
        own = self.monthly[:, months]
        parts = [own, np.broadcast_to(world[months], (*own.shape[:2], len(WORLD_TERMS)))]
        if behind is not None:
            parts.append(np.repeat(lagged(self.quarterly, behind), 3, axis=1)[:, months])
        design = np.nan_to_num(np.concatenate(parts, axis=-1))
        design[np.isnan(own[..., 0])] = np.nan
        if behind is not None:
            design[np.isnan(parts[-1][..., 0])] = np.nan
        return design

    def gdp_behind(self, origin: pd.Period) -> int | None:
        """Of a table of one economy."""
        quarter = (origin.ordinal - self.months[0]) // 3
        known = (n for n in QUARTERS_BEHIND if not np.isnan(self.quarterly[0, quarter - n, 0]))
        return next(known, None)

    def usable(self, row: np.ndarray) -> np.ndarray:
        """A row of one economy's design, or FitError."""
        if np.isnan(row).any():
            short = f"it needs {FEWEST_MONTHS} months of growth that varies"
            why = self.unusable.get("leading", f"{short}, through nearly the origin")
            raise FitError(f"production, or the leading index in its place, cannot be used: {why}")
        return row

    def sample(self, year: int, behind: int | None, horizon: int) -> tuple[np.ndarray, np.ndarray]:
        """The rows that a fit for `year` learns from, and their labels."""
        outcomes = self.labels[:, horizon : self.settled(year)]
        design = self.design(self.world, behind, slice(outcomes.shape[1]))
        known = ~np.isnan(outcomes + design[..., 0])
        return design[known], outcomes[known]

    def recessions(self, year: int) -> int:
        """How many begin, with signals, among the months that a fit for `year` learns from."""
        return int(self._onsets[: self.settled(year)].sum())

    @cached_property
    def _onsets(self) -> np.ndarray:
        began = (self.labels == 1) & (lagged(self.labels, 1) == 0)
        return np.asarray((began & ~np.isnan(self.monthly[..., 0])).sum(axis=0))

    @cached_property
    def keys(self) -> dict[int, str]:
        """For each year, a digest of all that its fit can learn from."""
        found, key, start = {}, "", 0
        for year in range(self.first_year, self.first_year + self.monthly.shape[1] // 12):
            end = self.settled(year)
            months, quarters = np.s_[:, start:end], np.s_[:, start // 3 : end // 3]
            key = digest(key, self.monthly[months], self.labels[months], self.quarterly[quarters])
            found[year], start = key, end
        return found

    def settled(self, year: int) -> int:
        """Through the June before: its label can wait on the third quarter, out by the new year."""
        return max(12 * (year - self.first_year) - 6, 0)


def panel_of(snapshot: Snapshot) -> Table:
    parts = tuple(snapshot.inputs.get(role, ()) for role in PANEL_ROLES)
    return _panel(parts, snapshot.origin.ordinal // 12)


def world_of(snapshot: Snapshot) -> Table:
    """As much of the panel as its medians need, which is all that a forecast reads."""
    return panel_of(snapshot.only([PANEL_ROLE_PREFIX + signal for signal in WORLD]))


@lru_cache(maxsize=4)  # by identity: one panel serves a fit, its record and its forecasts
def _panel(parts: tuple[tuple[Input, ...], ...], last_year: int) -> Table:
    economies: dict[str, dict[str, Input]] = {}
    for signal, each in zip((GDP, *MONTHLY), parts, strict=True):
        for part in each:
            economies.setdefault(economy_of(part), {})[signal] = part
    kept = [each for _, each in sorted(economies.items()) if "production" in each]
    if not kept:
        raise FitError("'panel_production' has no data")
    first = min(each["production"].values.index[0].year for each in kept) - 1970
    return Table.of(kept, min(first, last_year), last_year)


def own_table(snapshot: Snapshot, first_year: int) -> Table:
    """The monitor's economy."""
    own = {role: snapshot.inputs[role][0] for role in OWN_ROLES if role in snapshot.inputs}
    if "production" not in own:
        first, *others = snapshot.inputs[snapshot.main]
        index = snapshot.series(snapshot.main).dropna()
        own["production"] = Input(snapshot.main, index, invert=first.invert and not others)
    return Table.of([own], first_year, snapshot.origin.ordinal // 12)


def _level(part: Input, signal: str, frequency: Frequency) -> tuple[np.ndarray, np.ndarray]:
    """Ordinals, and values whose changes are positive in good times."""
    level: pd.Series = part.level
    if frequency_of(level.index) != frequency:
        level = to_frequency(level, frequency)
        if (own := frequency_of(level.index)) != frequency:
            raise FitError(f"it is {own}, and must be {frequency}")
    values = level.to_numpy(float)
    if signal == "unemployment":
        return level.index.asi8, -values
    if (values < 0).any():
        raise FitError("it has negative values: supply the level, not its change")
    logs = 100 * np.log(np.where(values > 0, values, np.nan))
    return level.index.asi8, -logs if part.invert and signal == "production" else logs
