"""What GDP models share: a model gives an `Estimate`, and gets its rows and news here."""

from dataclasses import dataclass
from typing import ClassVar, cast

import numpy as np

from nowcasting.data.periods import Frequency
from nowcasting.data.snapshot import Snapshot
from nowcasting.gdp.intervals import rows_around
from nowcasting.gdp.linear import Estimate, LinearEstimate
from nowcasting.gdp.target import VARIABLE, annualised
from nowcasting.model import Fitted, Json, Model, News
from nowcasting.rows import Forecast, Statistic


@dataclass
class FittedGdp(Fitted):
    estimate: Estimate
    horizons: tuple[int, ...]
    parameters: Json
    diagnostics: Json

    @classmethod
    def of(cls, estimate: LinearEstimate, horizons: tuple[int, ...]) -> "FittedGdp":
        return cls(estimate, horizons, estimate.parameters, dict(estimate.diagnostics))

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        points, errors, turbulence = self.estimate.outlook(snapshot, self.horizons)
        return [
            row
            for horizon, point, past in zip(self.horizons, points, errors, strict=True)
            for row in rows_around(point, past, turbulence, horizon)
        ]

    def news(self, before: Snapshot, after: Snapshot) -> list[News] | None:
        """Impacts add up in logs. One factor a horizon makes them add up in percent."""
        if not (found := self.estimate.news(before, after, self.horizons)):
            return found
        now = self.estimate.outlook(after, self.horizons).points
        moves = np.array([sum(each.impacts[h] for each in found) for h in self.horizons])
        moves = np.where(np.abs(moves) > 1e-7, moves, 1e-7)
        slopes = (annualised(now) - annualised(now - moves)) / moves
        factors = dict(zip(self.horizons, slopes.tolist(), strict=True))
        return [
            each._replace(impacts={h: factors[h] * impact for h, impact in each.impacts.items()})
            for each in found
        ]


class GdpModel(Model):
    frequencies: ClassVar[tuple[Frequency, ...]] = ("quarterly",)
    variables = (VARIABLE,)
    statistics: ClassVar[tuple[Statistic, ...]] = ("probability",)

    def left_out(self, fitted: Fitted, snapshot: Snapshot) -> dict[str, str]:
        return cast(FittedGdp, fitted).estimate.left_out(snapshot)
