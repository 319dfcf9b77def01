"""A pool of whichever models ran, weighted at each horizon on their record."""

from typing import cast

import numpy as np
from pydantic import Field

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError, no_member_ran
from nowcasting.estimators.lags import lagged
from nowcasting.inflation.base import RECORD_YEARS, Estimate, FittedInflation, InflationModel
from nowcasting.inflation.target import Inflation
from nowcasting.model import Task
from nowcasting.pooling.ensemble import Member, ask, blend, by_name
from nowcasting.pooling.points import pooled, yearly_pool
from nowcasting.pooling.record import HasRecord, Lineup

# Twenty years hold few independent errors a year ahead, and weights fitted on them chase noise.
_ANCHORS = ("seasonal", "trend")


class Ensemble(InflationModel):
    """A weighted mean of the monitor's other forecasts of inflation.

    At each horizon, non-negative weights that sum to one minimise the pool's discounted squared
    error over twenty years. Beyond one period, a share that grows with the horizon goes equally to
    `seasonal` and `trend` instead. The intervals come from the pool's own past errors.

    Source: nowcastd's own.
    """

    name = "ensemble"
    combines = True

    shrinkage: float = Field(
        4.0, ge=0.001, le=1e6, description="The pull to inverse squared error, in observations."
    )
    fixed_share: float = Field(
        0.75, ge=0, le=1, description="Of the weight a year ahead, kept for `seasonal` and `trend`."
    )

    def estimate(self, snapshot: Snapshot, target: Inflation, task: Task) -> Estimate:
        found, dropped = ask(task.members, snapshot, task, _points)
        if not found:
            raise no_member_ran(dropped)
        records = {m: cast(HasRecord, m.fitted).record(snapshot) for m in found}
        weights, record = {}, {}
        for h in task.horizons:
            if able := {m: each for m, each in records.items() if h in each.forecasts}:
                past = Lineup.of(able.values(), h, target.ordinals, lagged(target.observed, -h))
                now, record[h] = yearly_pool(past, h, target.per_year, RECORD_YEARS, self.shrinkage)
                anchors = np.array([member.name in _ANCHORS for member in able], float)
                if anchors.any():
                    share = self.fixed_share * min((h - 1) / (target.per_year - 1), 1)
                    now = (1 - share) * now + share * anchors / anchors.sum()
                    both = np.column_stack([record[h], pooled(past.said, anchors)])
                    record[h] = pooled(both, np.array([1 - share, share]))
                weights[str(h)] = by_name(able, now)

        def points(later: Snapshot, _: Inflation) -> dict[int, float]:
            said = ask(found, later, task, _points)[0]
            return dict.fromkeys(record, np.nan) | blend(said, weights)

        return Estimate(points, record, {"weights": weights}, {"dropped": dropped})


def _points(member: Member, seen: Snapshot, _: Task) -> dict[int, float]:
    if not isinstance(member.fitted, FittedInflation):
        raise FitError("it keeps no record of past forecasts")
    return {r.horizon: r.value for r in member.fitted.applied(seen) if r.statistic == "mean"}
