"""Everything that was known at one moment. A model sees nothing else."""

import hashlib
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from nowcasting.data.chronology import KnownTurns
from nowcasting.data.composite import composite_index
from nowcasting.data.crises import KnownCrises
from nowcasting.data.inputs import Input
from nowcasting.data.periods import FREQUENCIES, Frequency, to_frequency

PANEL_ROLE_PREFIX = "panel_"
Derived = TypeVar("Derived")


@dataclass(frozen=True, eq=False)
class Snapshot:
    frequency: Frequency
    main: str  # the role whose last period is the origin
    inputs: Mapping[str, tuple[Input, ...]]  # by role; a role without data is left out
    turns: KnownTurns | None = None
    economy: str | None = None
    crises: KnownCrises | None = None
    # A dozen models ask the same of one snapshot. `only` shares the first with its result.
    _by_role: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)
    _narrowed: dict[tuple[str, ...], "Snapshot"] = field(
        default_factory=dict, init=False, repr=False
    )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_by_role": {}, "_narrowed": {}}

    def once(self, derive: Callable[..., Derived], role: str, *given: Hashable) -> Derived:
        """`derive(self, role, *given)`. It is shared, so never change it.

        Besides the origin, `derive` may read only that role and any roles among `given`.
        """
        if role not in self.inputs:
            raise KeyError(role)
        if (key := (derive, role, *given)) not in self._by_role:
            self._by_role[key] = derive(self, role, *given)
        found: Derived = self._by_role[key]
        return found

    def series(self, role: str) -> pd.Series:
        """A role's level at the snapshot's frequency, one row a period, NaN in gaps.

        Several components make a composite index. Other roles may run past the origin.
        """
        return self.once(Snapshot._level, role)

    def _level(self, role: str) -> pd.Series:
        if len(parts := self.inputs[role]) == 1:
            return to_frequency(parts[0].level, self.frequency).rename(parts[0].name)
        return composite_index(parts, self.frequency).rename(role)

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

    @cached_property
    def origin(self) -> pd.Period:
        return self.series(self.main).index[-1]

    def only(self, roles: Collection[str]) -> "Snapshot":
        """The same moment, seen through the main input and `roles` alone."""
        kept = tuple(role for role in self.inputs if role in roles or role == self.main)
        if len(kept) == len(self.inputs):
            return self
        if kept not in self._narrowed:
            narrowed = replace(self, inputs={role: self.inputs[role] for role in kept})
            vars(narrowed)["_by_role"] = self._by_role
            self._narrowed[kept] = narrowed
        return self._narrowed[kept]

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(
            repr((self.frequency, self.economy, self.turns, self.crises)).encode()
        )
        for role, parts in sorted(self.inputs.items()):
            for part in parts:
                digest.update(f"({role!r}, ".encode())
                digest.update(part.as_bytes)
        return digest.hexdigest()
