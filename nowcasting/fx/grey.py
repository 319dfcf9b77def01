from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from nowcasting.errors import FitError
from nowcasting.fx.base import Paths, RateModel, past_errors, recorded_horizon
from nowcasting.fx.rates import Rates
from nowcasting.model import Json


def grey_coefficients(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Least squares a and b of x(k) + a z(k) = b, where z is the mid-point of the running sum."""
    values, count = windows[..., 1:], windows.shape[-1] - 1
    background = windows.cumsum(axis=-1)[..., 1:] - values / 2
    middle = background.sum(axis=-1) / count  # `mean` takes thrice as long on one small window
    centred = background - middle[..., None]
    a = -(centred * (values - values[..., :1])).sum(axis=-1) / np.square(centred).sum(axis=-1)
    return a, values.sum(axis=-1) / count + a * middle


def grey_forecasts(windows: np.ndarray, steps: int) -> np.ndarray:
    """Each step refits on a window that takes in the last forecast."""
    forecasts = []
    for _ in range(steps):
        a, b = grey_coefficients(windows)
        # The usual (x - b/a)(1 - e^a), arranged to reach its limit b on a flat window.
        growth = np.divide(np.expm1(a), a, out=np.ones_like(a), where=a != 0)
        forecasts.append((b - a * windows[..., 0]) * growth * np.exp(-a * windows.shape[-1]))
        windows = np.concatenate([windows[..., 1:], forecasts[-1][..., None]], axis=-1)
    return np.stack(forecasts, axis=-1)


class Grey(RateModel):
    """The grey model GM(1,1), rolled forward on its own forecasts.

    Its a and b are the state of the last few values, worked out afresh. Source: Chen (2004).
    """

    name = "grey"

    points: int = Field(4, ge=4, le=20, description="The values in its window.")

    def estimate(self, sample: Rates, steps: int) -> tuple[Json, Json]:
        moves, variances = self._moves(sample, steps), []
        for horizon in range(1, steps + 1):
            recorded = recorded_horizon(sample, horizon)
            squares = np.square(past_errors(sample, moves, recorded))
            variances.append(float(squares[np.isfinite(squares)].mean()) * horizon / recorded)
        if not min(variances) > 0:
            raise FitError(f"series '{sample.name}' has not moved since {sample.periods[3]}")
        a, b = grey_coefficients(sample.rates[-self.points :])
        return {"variances": variances}, {"a": float(a), "b": float(b)}

    def paths(self, history: Rates, parameters: Json, steps: int) -> Paths:
        moves = self._moves(history, steps)
        return Paths(moves, np.broadcast_to(parameters["variances"], moves.shape))

    def last_paths(self, history: Rates, parameters: Json, steps: int) -> Paths:
        window = replace(history, rates=history.rates[-self.points :])
        return super().last_paths(window, parameters, steps)

    def _moves(self, history: Rates, steps: int) -> np.ndarray:
        padded = np.pad(history.rates, (self.points - 1, 0), mode="edge")
        with np.errstate(all="ignore"):  # after a wild jump the curve can leave the positive rates
            forecasts = grey_forecasts(sliding_window_view(padded, self.points), steps)
            return history.levels(forecasts) - history.levels(history.rates)[:, None]
