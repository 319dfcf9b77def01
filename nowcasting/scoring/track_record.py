"""What one model has issued for one variable and horizon."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

TrackKey = tuple[str, int]  # a variable and a horizon


@dataclass
class Entry:
    """What one issue said of one period."""

    issued_at: datetime
    origin: int
    probability: float | None = None
    mean: float | None = None
    quantiles: dict[float, float] = field(default_factory=dict)
    horizon: int = 0

    @property
    def point(self) -> float | None:
        """The median stands in where no mean was given."""
        given = (self.probability, self.mean, self.quantiles.get(0.5))
        return next((value for value in given if value is not None), None)


@dataclass(eq=False)
class TrackRecord:
    model: str
    mode: str
    entries: dict[int, Entry]  # by the ordinal of the target period

    @property
    def is_probability(self) -> bool:
        return any(entry.probability is not None for entry in self.entries.values())

    def points(self, periods: Iterable[int]) -> np.ndarray | None:
        """None unless every period has one."""
        values = np.array([self.entries[period].point for period in periods], float)
        return None if np.isnan(values).any() else values

    def quantiles(self, periods: Iterable[int], levels: tuple[float, ...]) -> np.ndarray | None:
        """None unless every period has every level."""
        given = [self.entries[period].quantiles for period in periods]
        values = np.array([[each.get(level) for level in levels] for each in given], float)
        return None if np.isnan(values).any() else values
