"""A named series, with what a model needs to know to use it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from nowcasting.data.periods import Frequency, to_frequency
from nowcasting.errors import FitError

Transform = Literal["auto", "growth", "change", "level"]


@dataclass(frozen=True, eq=False)
class Input:
    name: str
    values: pd.Series  # at its own frequency
    transform: Transform = "auto"
    invert: bool = False  # it rises when the economy weakens, as unemployment does

    def signal(self, frequency: Frequency) -> pd.Series:
        """The stationary form in which it serves as a component or a predictor."""
        values = to_frequency(self.values, frequency)
        if self.transform == "level":
            signal = values
        elif self.transform == "growth" or (self.transform == "auto" and values.min() > 0):
            signal = log_growth(values, self.name)
        else:
            signal = values.diff()
        return (-signal if self.invert else signal).rename(self.name)


def log_level(values: pd.Series, name: str) -> pd.Series:
    """100 times the logarithm, so that differences are in percent."""
    if values.min() <= 0:
        period = values.index[np.argmax(values.to_numpy() <= 0)]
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
