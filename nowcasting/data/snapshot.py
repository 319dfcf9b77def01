"""Everything that was known at one moment. A model sees nothing else."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from nowcasting.data.chronology import KnownTurns
from nowcasting.data.composite import composite_index
from nowcasting.data.crises import KnownCrises
from nowcasting.data.inputs import Input
from nowcasting.data.periods import FREQUENCIES, Frequency, to_frequency

PANEL_ROLE_PREFIX = "panel_"


@dataclass(frozen=True, eq=False)
class Snapshot:
    frequency: Frequency
    main: str  # the role whose last period is the origin
    inputs: Mapping[str, tuple[Input, ...]]  # by role; a role without data is left out
    turns: KnownTurns | None = None
    economy: str | None = None
    crises: KnownCrises | None = None
    _series: dict[str, pd.Series] = field(default_factory=dict, init=False, repr=False)

    def series(self, role: str) -> pd.Series:
        """A role's level at the snapshot's frequency, one row a period, NaN in gaps.

        Several components make a composite index. Other roles may run past the origin.
        """
        if role not in self._series:
            parts = self.inputs[role]
            if len(parts) == 1:
                level = to_frequency(parts[0].level, self.frequency).rename(parts[0].name)
            else:
                level = composite_index(parts, self.frequency).rename(role)
            self._series[role] = level
        return self._series[role]

    def yearly_growth(self, role: str) -> pd.Series:
        """In percent, where it is known. Of a year-on-year rate, it is the published number."""
        if len(parts := self.inputs[role]) == 1 and (chain := parts[0].chain):
            return chain.yearly_growth(self.frequency).dropna()
        level, year = self.series(role), FREQUENCIES[self.frequency].per_year
        return (100 * (level / level.shift(year) - 1)).dropna()

    @property
    def composites(self) -> list[str]:
        """The roles whose several series make one index. Predictors and panels stay apart."""
        several = (role for role, parts in self.inputs.items() if len(parts) > 1)
        return [r for r in several if r != "predictors" and not r.startswith(PANEL_ROLE_PREFIX)]

    @property
    def origin(self) -> pd.Period:
        return self.series(self.main).index[-1]

    def only(self, roles: Collection[str]) -> "Snapshot":
        """The same moment, seen through the main input and `roles` alone."""
        kept = {r: parts for r, parts in self.inputs.items() if r in roles or r == self.main}
        if len(kept) == len(self.inputs):
            return self
        narrowed = replace(self, inputs=kept)
        narrowed._series.update({r: s for r, s in self._series.items() if r in kept})
        return narrowed

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(
            repr((self.frequency, self.economy, self.turns, self.crises)).encode()
        )
        for role, parts in sorted(self.inputs.items()):
            for part in parts:
                index = part.values.index
                digest.update(
                    repr((role, part.name, part.transform, part.invert, index.freqstr)).encode()
                )
                if part.measure != "level":  # so that a level keeps the fingerprints stored
                    digest.update(part.measure.encode())
                if part.adjustment:
                    digest.update(repr(("adjusted", part.adjustment.new_year)).encode())
                digest.update(index.asi8.tobytes())
                digest.update(part.published.to_numpy(float).tobytes())
        return digest.hexdigest()
