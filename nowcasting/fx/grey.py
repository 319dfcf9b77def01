from dataclasses import replace

import numpy as np
from pydantic import Field

from nowcasting.errors import FitError
from nowcasting.fx.base import Paths, RateModel, past_errors, recorded_horizon
from nowcasting.fx.rates import Rates
from nowcasting.model import Json


def grey_coefficients(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Least squares a and b of x(k) + a z(k) = b, where z is the mid-point of the running sum."""
    from nowcasting.fx.grey_kernel import coefficients_by_row

    a, b = coefficients_by_row(np.array(windows.reshape(-1, windows.shape[-1]), float, order="C"))
    return a.reshape(windows.shape[:-1])[()], b.reshape(windows.shape[:-1])[()]


def grey_forecasts(windows: np.ndarray, steps: int) -> np.ndarray:
    """Each step refits on a window that takes in the last forecast."""
    from nowcasting.fx.grey_kernel import roll_forward

    points = windows.shape[-1]
    paths = np.empty((*windows.shape[:-1], points + steps))
    paths[..., :points] = windows
    roll_forward(paths.reshape(-1, points + steps), points)
    return paths[..., points:]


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
        # The first rate stands in for those before it.
        places = np.arange(len(history.rates))[:, None] + np.arange(1 - self.points, 1)
        forecasts = grey_forecasts(history.rates[np.maximum(places, 0)], steps)
        with np.errstate(all="ignore"):  # after a wild jump the curve can leave the positive rates
            return history.levels(forecasts) - history.levels(history.rates)[:, None]
