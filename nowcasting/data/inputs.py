"""A named series, with what a model needs to know to use it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from nowcasting.data.adjustment import Adjustment, without_seasons
from nowcasting.data.measures import Chain, Measure
from nowcasting.data.periods import Frequency, to_frequency
from nowcasting.errors import FitError

Transform = Literal["auto", "growth", "change", "level"]


@dataclass(frozen=True, eq=False)
class Input:
    name: str
    values: pd.Series  # at its own frequency; as published, but for any `adjustment`
    transform: Transform = "auto"
    invert: bool = False  # it rises when the economy weakens, as unemployment does
    measure: Measure = "level"  # `auto` only where it could not be told
    reason: str | None = None  # why it was taken for a rate, or could not be told
    adjustment: Adjustment | None = None

    def seasonally_adjusted(self, new_year: bool) -> "Input":
        """One that cannot be adjusted gives its reason to whatever tries to use it."""
        published, additive = self.published, self.transform in ("level", "change")
        try:
            values = without_seasons(self.name, published, self.measure, additive, new_year)
        except FitError as error:
            refused = Adjustment(published, new_year, str(error))
            return replace(self, values=published, adjustment=refused)
        return replace(self, values=values, adjustment=Adjustment(published, new_year))

    def through(self, period: pd.Period) -> "Input":
        """As if nothing later had been published, so later values leave no trace in its seasons."""
        cut = replace(self, values=self.published[:period], adjustment=None)
        if self.adjustment is None or cut.values.empty:
            return cut
        return cut.seasonally_adjusted(self.adjustment.new_year)

    @property
    def published(self) -> pd.Series:
        return self.adjustment.published if self.adjustment else self.values

    @cached_property
    def as_bytes(self) -> bytes:
        """Its part in a fingerprint. Runs store those, so the layout is fixed."""
        index = self.values.index
        text = repr((self.name, self.transform, self.invert, index.freqstr)).removeprefix("(")
        text += self.measure if self.measure != "level" else ""
        text += repr(("adjusted", self.adjustment.new_year)) if self.adjustment else ""
        return text.encode() + index.asi8.tobytes() + self.published.to_numpy(float).tobytes()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "as_bytes"}

    @property
    def refusal(self) -> str | None:
        return self.adjustment.refusal if self.adjustment else None

    @property
    def usable(self) -> pd.Series:
        """The values. Raises FitError if they keep seasons that were to be removed."""
        if self.refusal:
            raise FitError(self.refusal)
        return self.values

    @cached_property
    def chain(self) -> Chain | None:
        """None for a level. Raises FitError if what the values are is in doubt."""
        if self.measure == "auto":
            raise FitError(f"series '{self.name}': {self.reason}")
        values = self.usable
        return None if self.measure == "level" else Chain.of(self.name, values, self.measure)

    @property
    def level(self) -> pd.Series:
        """The values, or the index that they are the growth of. A gap stays a gap."""
        if (chain := self.chain) is None:
            return self.values
        return chain.index.mask(chain.index.index.isin(chain.filled))

    def as_level(self) -> "Input":
        if self.chain is None:
            return self
        return replace(self, values=self.level, measure="level", adjustment=None)

    def signal(self, frequency: Frequency) -> pd.Series:
        """The stationary form in which it serves as a component or a predictor."""
        as_published = self.transform in ("level", "change")
        values = to_frequency(self.usable if as_published else self.level, frequency)
        if self.transform == "level":
            signal = values
        elif self.transform == "growth" or (self.transform == "auto" and values.min() > 0):
            signal = log_growth(values, self.name)
        else:
            signal = values.diff()
        return (-signal if self.invert else signal).rename(self.name)


def economy_of(part: Input) -> str:
    return economy_in(part.name)


def economy_in(name: str) -> str:
    """Of a panel's series, such as world-gdp.DE."""
    return name.rpartition(".")[2].upper()


def log_level(values: pd.Series, name: str) -> pd.Series:
    """100 times the logarithm, so that differences are in percent."""
    if (too_low := values.to_numpy() <= 0).any():
        period = values.index[np.argmax(too_low)]
        raise FitError(
            f"series '{name}' is {values[period]:g} in {period}, but its growth needs a positive "
            "level: supply the index itself, not its change"
        )
    return 100 * np.log(values)


def percent(log_change: np.ndarray) -> np.ndarray:
    return 100 * np.expm1(log_change / 100)


def log_growth(values: pd.Series, name: str) -> pd.Series:
    """Growth in percent of a series that has one row a period."""
    return log_level(values, name).diff()
