"""A pool of whichever models ran, weighted on their record."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np
from pydantic import Field

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import no_member_ran
from nowcasting.gdp.base import FittedGdp, GdpModel
from nowcasting.gdp.linear import Estimate, Outlook
from nowcasting.model import News, Task
from nowcasting.pooling.ensemble import Member, ask, by_name
from nowcasting.pooling.points import pooled, record_weights, tempered


class Ensemble(GdpModel):
    """A weighted mean of the monitor's other forecasts of GDP.

    The weights minimise the pool's discounted squared error one quarter ahead. Every horizon has
    the same ones, so that a quarter's forecast does not jump when the origin moves on.

    Source: nowcastd's own.
    """

    name = "ensemble"
    combines = True

    shrinkage: float = Field(
        0.1, ge=0.001, le=1e6, description="The pull to inverse squared error, in observations."
    )

    def fit(self, snapshot: Snapshot, task: Task) -> FittedGdp:
        found, dropped = ask(task.members, snapshot, task, partial(_outlook, (1,)))
        if not found:
            raise no_member_ran(dropped)
        errors = tempered(np.column_stack([each.errors[0] for each in found.values()]))
        weights = record_weights(errors, 1, 4, self.shrinkage)
        pool = _Pool({member: w for member, w in zip(found, weights, strict=True) if w > 0})
        adjusted = (name for m in found for name in m.fitted.diagnostics["seasonally_adjusted"])
        notes = {"dropped": dropped, "seasonally_adjusted": list(dict.fromkeys(adjusted))}
        return FittedGdp(pool, task.horizons, {"weights": by_name(found, weights)}, notes)


def _estimate(member: Member) -> Estimate:
    return cast(FittedGdp, member.fitted).estimate


def _outlook(horizons: tuple[int, ...], member: Member, seen: Snapshot, _: Task) -> Outlook:
    return _estimate(member).outlook(seen, horizons)


@dataclass
class _Pool:
    weights: dict[Member, float]

    def _said(self, snapshot: Snapshot, horizons: tuple[int, ...]) -> dict[Member, Outlook]:
        """A member that cannot read this snapshot leaves its weight to the others."""
        said, failed = ask(self.weights, snapshot, Task(horizons), partial(_outlook, horizons))
        if not said:
            raise no_member_ran(failed)
        return said

    def outlook(self, snapshot: Snapshot, horizons: tuple[int, ...]) -> Outlook:
        said = self._said(snapshot, horizons)
        shares = [self.weights[member] for member in said]
        points, errors, turbulence = (np.array(each) for each in zip(*said.values(), strict=True))
        return Outlook(
            np.average(points, 0, shares),
            pooled(np.moveaxis(errors, 0, -1), np.array(shares)),
            float(np.average(turbulence, 0, shares)),
        )

    def news(
        self, before: Snapshot, after: Snapshot, horizons: tuple[int, ...]
    ) -> list[News] | None:
        members = list(self._said(after, horizons))
        if members != list(self._said(before, horizons)):
            return None  # the move is also one of weights
        total = sum(self.weights[member] for member in members)
        told: dict[tuple[str, str], list[tuple[float, News]]] = defaultdict(list)
        for member in members:
            views = map(member.model.view_of, (before, after))
            for each in _estimate(member).news(next(views), next(views), horizons) or ():
                told[each.series, each.period].append((self.weights[member] / total, each))
        return [_merged(versions, horizons) for versions in told.values()]

    def left_out(self, snapshot: Snapshot) -> dict[str, str]:
        """Members speak for themselves, unless none that takes predictors has any weight."""
        if any(member.model.needs for member in self.weights):
            return {}
        why = "no member that takes it has any weight"
        return {part.name: why for part in snapshot.inputs.get("predictors", ())}


def _merged(versions: list[tuple[float, News]], horizons: tuple[int, ...]) -> News:
    expected = sum(share * (each.expected or 0.0) for share, each in versions)
    return versions[0][1]._replace(
        expected=float(expected / sum(share for share, _ in versions)),
        impacts={h: float(sum(s * each.impacts[h] for s, each in versions)) for h in horizons},
    )
