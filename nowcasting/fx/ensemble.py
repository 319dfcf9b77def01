"""A pool of whichever models ran, weighted at each horizon by a backtest inside the snapshot."""

from functools import partial

import numpy as np
from pydantic import Field

from nowcasting.cache import digest
from nowcasting.data.periods import Frequency
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.fx.base import RateModel, rate_rows
from nowcasting.fx.rates import WINDOW, Rates
from nowcasting.model import Json, Task
from nowcasting.pooling.ensemble import Answers, EnsembleModel, Member, ask, blend, by_name
from nowcasting.pooling.record import Lineup, Record
from nowcasting.rows import Forecast
from nowcasting.scoring.densities import mean_pinball_losses

BACKTEST: dict[Frequency, int] = {"daily": 783, "weekly": 156, "monthly": 96, "quarterly": 40}
LONGEST_YEAR = 262  # weekdays
FEWEST_OUTCOMES = 12


class Ensemble(EnsembleModel):
    """A pool of the monitor's other models of the exchange rate, shrunk towards no change.

    The centre follows a member only as far as a non-negative ridge regression on a backtest
    earns. The quantiles around it average the members' own, weighted by their pinball loss.

    Source: nowcastd's own.
    """

    variables = ("rate",)
    statistics = ("volatility",)

    shrinkage: float = Field(25.0, ge=0.001, le=1e6, description="The centre's pull to no change.")

    def evidence(self, member: Member, seen: Snapshot, task: Task) -> None:
        """None here: the backtest is made once a year, and a member without one stays in."""

    def combine(self, said: Answers, parameters: Json, now: Snapshot) -> list[Forecast]:
        last, pools, rows = now.series(now.main).iloc[-1], parameters["horizons"], []
        ratios = {m: {h: row / row[0] for h, row in each.items()} for m, each in said.items()}
        for h, ratio in blend(ratios, {key: pool["spread"] for key, pool in pools.items()}).items():
            shares = pools[str(h)]["centre"]
            centre = last + sum(shares[m.name] * (said[m][h][0] - last) for m in said)
            rows += rate_rows(h, centre, centre * ratio[1:-1], centre * ratio[-1])
        return rows

    def weigh(self, found: Answers, snapshot: Snapshot, task: Task) -> tuple[Json, Json]:
        models, frequency = [member.model for member in found], snapshot.frequency
        windows = [model.length(frequency) for model in models if isinstance(model, RateModel)]
        length = max(windows, default=WINDOW[frequency]) + BACKTEST[frequency]
        history = Rates.of(snapshot, "log", length + LONGEST_YEAR)
        stop = history.places_before("Y")
        past = history.part(stop - length, stop)
        split = len(past.rates) - min(BACKTEST[frequency], len(past.rates) // 2)

        def pools() -> Json:
            records, no_record = ask(found, snapshot, task, partial(_backtest, past, split))
            pools = {str(h): self._pool(found, records, past, split, h) for h in task.horizons}
            return {"pools": pools, "no_record": no_record}

        key = digest("fx-pool", self, models, frequency, task.horizons, past.fingerprint)
        kept = task.cache.remember(key, pools)
        return {"horizons": kept["pools"]}, {"no_record": kept["no_record"]}

    def _pool(self, found: Answers, records: Answers, past: Rates, split: int, h: int) -> Json:
        from scipy.optimize import nnls

        origins, outcomes = past.periods.asi8[split:], past.outcomes(h)[split:]
        _, said, outcomes = Lineup.of(records.values(), h, origins, outcomes).known()
        centre, excess = np.zeros((2, len(found)))
        if len(outcomes) >= FEWEST_OUTCOMES and outcomes.any():
            moves, offsets = said[:, :, 0], said[:, :, 1:].swapaxes(0, 1)
            # Overlapping outcomes repeat each other, so the penalty grows with the horizon.
            penalty = np.sqrt(self.shrinkage * h * np.square(outcomes).mean())
            design = np.vstack([moves, penalty * np.eye(len(records))])
            weights = nnls(design, np.pad(outcomes, (0, len(records))))[0]
            tested = np.array([member in records for member in found])
            centre[tested] = weights / max(weights.sum(), 1)
            errors = outcomes - moves @ centre[tested]
            losses = np.array([mean_pinball_losses(each, errors).mean() for each in offsets])
            excess[tested] = np.sqrt(len(outcomes) / h) * (losses / losses.min() - 1)
            excess[~tested] = np.median(excess[tested])  # without a record, taken to be middling
        spread = np.exp(-np.minimum(excess, 50))
        shares = {"centre": by_name(found, centre), "spread": by_name(found, spread / spread.sum())}
        return {**shares, "outcomes": len(outcomes)}


def _backtest(past: Rates, split: int, member: Member, seen: Snapshot, task: Task) -> Record:
    """Rows of a move and its quantiles' offsets, in percent, by parameters from before `split`."""
    model, frequency = member.model, seen.frequency
    if not isinstance(model, RateModel):
        raise FitError("it has no record to be weighed on")
    own = Rates(past.name, past.periods, past.rates, past.quoted, model.changes)
    fitted = model.fit_on(own.part(split - model.length(frequency), split), frequency, task)
    percent = np.ones(len(own.rates)) if own.form == "log" else 100 / own.rates
    rows = {h: np.c_[each.moves, each.offsets] for h, each in fitted.outlooks(own).items()}
    return Record(past.periods.asi8[split:], {h: (rows[h].T * percent).T[split:] for h in rows})
