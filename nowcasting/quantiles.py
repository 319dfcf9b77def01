"""The rows in which every numeric forecast is stored."""

from collections.abc import Sequence

import numpy as np

from nowcasting.model import Forecast

LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)


def numeric_rows(
    variable: str, horizon: int, mean: float, quantiles: Sequence[float] | np.ndarray
) -> list[Forecast]:
    """`quantiles` are at LEVELS. They are sorted, in case they cross."""
    return [
        Forecast(variable, horizon, "mean", float(mean)),
        *(
            Forecast(variable, horizon, "quantile", float(value), level)
            for level, value in zip(LEVELS, sorted(quantiles), strict=True)
        ),
    ]
