"""The benchmark: no change, with a constant variance."""

import numpy as np

from nowcasting.fx.base import Json, Paths, RateModel
from nowcasting.fx.history import History


class RandomWalk(RateModel):
    name = "random-walk"

    def estimate(self, sample: History, steps: int) -> tuple[Json, Json]:
        return {"variance": float(np.square(sample.changes[1:]).mean())}, {}

    def paths(self, history: History, parameters: Json, steps: int) -> Paths:
        moves = np.zeros((len(history.rates), steps))
        return Paths(moves, moves + parameters["variance"] * np.arange(1, steps + 1))
