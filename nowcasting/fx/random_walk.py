import numpy as np

from nowcasting.fx.base import Json, Paths, RateModel
from nowcasting.fx.rates import Rates


class RandomWalk(RateModel):
    """The benchmark: no change, with a constant variance. Source: Chen (2004)."""

    name = "random-walk"

    def estimate(self, sample: Rates, steps: int) -> tuple[Json, Json]:
        return {"variance": float(np.square(sample.changes[1:]).mean())}, {}

    def paths(self, history: Rates, parameters: Json, steps: int) -> Paths:
        moves = np.zeros((len(history.rates), steps))
        return Paths(moves, moves + parameters["variance"] * np.arange(1, steps + 1))
