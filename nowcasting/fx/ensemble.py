"""A pool of whichever models ran, weighted at each horizon by a backtest inside the snapshot."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from nowcasting.cache import digest
from nowcasting.data.periods import Frequency
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError, no_member_ran, reason_for
from nowcasting.fx.base import Json, Outlook, RateModel, rate_rows
from nowcasting.fx.rates import WINDOW, Rates
from nowcasting.model import Fitted, Model, Task
from nowcasting.rows import Forecast
from nowcasting.scoring.densities import mean_pinball_losses

BACKTEST: dict[Frequency, int] = {"daily": 783, "monthly": 96, "quarterly": 40}
LONGEST_YEAR = 262  # weekdays
FEWEST_OUTCOMES = 12


class Ensemble(Model):
    """The centre starts from no change, and follows a member only as far as its record earns.

    The quantiles around it average the members' own, weighted by their pinball loss.
    """

    name = "ensemble"
    combines = True
    variables = ("rate",)
    statistics = ("volatility",)

    shrinkage: float = Field(25.0, ge=0.001, le=1e6)  # of the centre, towards no change

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        members, dropped = {}, {}
        for model in task.members:
            try:
                members[model.name] = task.fitted(model, snapshot)
            except Exception as error:  # even a bug in one member must not cost the others
                dropped[model.name] = reason_for(error)
        if not members:
            raise no_member_ran(dropped)
        models = [model for model in task.members if model.name in members]
        frequency = snapshot.frequency
        windows = [model.length(frequency) for model in models if isinstance(model, RateModel)]
        length = max(windows, default=WINDOW[frequency]) + BACKTEST[frequency]
        history = Rates.of(snapshot, "log", length + LONGEST_YEAR)
        stop = history.places_before("Y")
        past = history.part(stop - length, stop)
        data = (past.name, past.periods.asi8, past.rates, past.quoted)
        key = digest("fx-pool", self, models, frequency, task.horizons, *data)
        found = task.cache.remember(key, lambda: self._pools(past, models, frequency, task))
        diagnostics = {"dropped": dropped, "no_record": found["no_record"]}
        return FittedEnsemble(members, {"horizons": found["pools"]}, diagnostics)

    def _pools(self, past: Rates, models: list[Model], frequency: Frequency, task: Task) -> Json:
        split = len(past.rates) - min(BACKTEST[frequency], len(past.rates) // 2)
        records, no_record = {}, {}
        for model in models:
            try:
                records[model.name] = _backtest(model, past, split, frequency, task)
            except Exception as error:
                no_record[model.name] = reason_for(error)
        names, pools = [model.name for model in models], {}
        for horizon in task.horizons:
            said = {name: record[horizon] for name, record in records.items()}
            pools[str(horizon)] = self._pool(names, said, past.outcomes(horizon)[split:], horizon)
        return {"pools": pools, "no_record": no_record}

    def _pool(
        self, names: list[str], said: dict[str, Outlook], outcomes: np.ndarray, horizon: int
    ) -> Json:
        from scipy.optimize import nnls

        known = np.isfinite(outcomes + sum(each.moves for each in said.values()))
        outcomes, count = outcomes[known], int(known.sum()) if said else 0
        centre, excess = dict.fromkeys(names, 0.0), dict.fromkeys(names, 0.0)
        if count >= FEWEST_OUTCOMES and outcomes.any():
            moves = np.column_stack([each.moves[known] for each in said.values()])
            # Overlapping outcomes repeat each other, so the penalty grows with the horizon.
            penalty = np.sqrt(self.shrinkage * horizon * np.square(outcomes).mean())
            design = np.vstack([moves, penalty * np.eye(len(said))])
            weights = nnls(design, np.pad(outcomes, (0, len(said))))[0]
            weights /= max(weights.sum(), 1)
            centre.update(zip(said, weights.tolist(), strict=True))
            errors = outcomes - moves @ weights
            losses = np.array(
                [mean_pinball_losses(each.offsets[known], errors).mean() for each in said.values()]
            )
            gaps = np.sqrt(count / horizon) * (losses / losses.min() - 1)
            # A member without a record is taken to be a middling one.
            excess = dict.fromkeys(names, np.median(gaps)) | dict(zip(said, gaps, strict=True))
        spread = np.exp(-np.minimum(list(excess.values()), 50))
        return {
            "centre": centre,
            "spread": dict(zip(names, (spread / spread.sum()).tolist(), strict=True)),
            "outcomes": count,
        }


def _backtest(
    model: Model, past: Rates, split: int, frequency: Frequency, task: Task
) -> dict[int, Outlook]:
    """Forecasts in percent from each place from `split` on, by parameters estimated before it."""
    if not isinstance(model, RateModel):
        raise FitError("it has no record to be weighed on")
    own = Rates(past.name, past.periods, past.rates, past.quoted, model.changes)
    fitted = model.fit_on(own.part(split - model.length(frequency), split), frequency, task)
    percent = np.ones(len(own.rates)) if own.form == "log" else 100 / own.rates
    return {
        horizon: Outlook(*((part.T * percent).T[split:] for part in outlook))
        for horizon, outlook in fitted.outlooks(own).items()
    }


@dataclass
class FittedEnsemble(Fitted):
    members: dict[str, Fitted]
    parameters: Json
    diagnostics: Json

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        """A member that cannot read this snapshot leaves its weight to the others."""
        said, failed = {}, {}
        for name, member in self.members.items():
            try:
                said[name] = member.apply(snapshot)
            except Exception as error:
                failed[name] = reason_for(error)
        if not said:
            raise no_member_ran(failed)
        last, rows = snapshot.series(snapshot.main).iloc[-1], []
        for key, pool in self.parameters["horizons"].items():
            means, quantiles, volatilities = (
                np.array([_values(each, int(key), statistic) for each in said.values()])
                for statistic in ("mean", "quantile", "volatility")
            )
            centre = last + np.array([pool["centre"][name] for name in said]) @ (means[:, 0] - last)
            weights = [pool["spread"][name] for name in said]
            ratios = np.average(quantiles / means, axis=0, weights=weights)
            share = np.average((volatilities / means)[:, 0], weights=weights)
            rows += rate_rows(int(key), centre, centre * ratios, centre * share)
        return rows


def _values(rows: list[Forecast], horizon: int, statistic: str) -> list[float]:
    return [row.value for row in rows if row.horizon == horizon and row.statistic == statistic]
