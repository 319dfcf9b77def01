import numpy as np
import pandas as pd
from pydantic import Field

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lag_columns, lagged
from nowcasting.model import Fitted, FittedAtHorizons, Task
from nowcasting.pooling.record import Record
from nowcasting.recession.judged import JudgedModel
from nowcasting.rows import Forecast
from nowcasting.skill import NO_SKILL, Doubt

MAX_MONTHS_BEHIND = 6


class DiffusionRule(JudgedModel):
    """The three-month rule on a diffusion index.

    1 from a run of months below 50 until as long a run above it, then 0. Source: a rule of thumb.
    """

    name = "di-rule"
    needs = ("diffusion",)
    variables = ("recession",)

    months: int = Field(3, ge=1, le=12, description="The length of a run.")

    def fit(self, snapshot: Snapshot, task: Task) -> Fitted:
        signal = _signal(snapshot, self.months)
        unchanged = signal.to_numpy()[::-1] == signal.iloc[-1]
        since = signal.index[-int(unchanged.cumprod().sum())]
        return FittedDiffusionRule(
            task.horizons, {"months": self.months}, {"signal_since": str(since)}
        )

    def judge(self, said: np.ndarray, outcomes: np.ndarray) -> Doubt | None:
        """As a classifier: a Brier score would charge a 0 or a 1 for its certainty."""
        hits, false_alarms = said[outcomes == 1].mean(), said[outcomes == 0].mean()
        if hits > false_alarms:
            return None
        return Doubt(
            NO_SKILL,
            f"it was on in {hits:.0%} of past months of recession, "
            f"and in {false_alarms:.0%} of the others",
        )


class FittedDiffusionRule(FittedAtHorizons):
    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        signal = _signal(snapshot, self.parameters["months"])
        # The diffusion index may be a month ahead of the origin, or behind it.
        origin = snapshot.origin.ordinal - signal.index[0].ordinal
        rows = np.clip(origin + np.array(self.horizons, int), 0, len(signal) - 1)
        return [
            Forecast("recession", horizon, "probability", float(value))
            for horizon, value in zip(self.horizons, signal.to_numpy()[rows], strict=True)
        ]

    def record(self, snapshot: Snapshot) -> Record:
        """As if the diffusion index had always been as far ahead of the origin as it is now."""
        signal = _signal(snapshot, self.parameters["months"])
        ahead = signal.index[-1].ordinal - snapshot.origin.ordinal
        paths = {h: lagged(signal.to_numpy(), max(ahead - h, 0)) for h in self.horizons}
        return Record(signal.index.asi8 - ahead, paths)


def _signal(snapshot: Snapshot, months: int) -> pd.Series:
    """1 from a run below the midpoint until a run above it, then 0. A gap or a tie breaks a run."""
    if "diffusion" not in snapshot.inputs or snapshot.series("diffusion").empty:
        raise FitError("there is no diffusion index: set the monitor's 'diffusion' input")
    return snapshot.once(_read, "diffusion", months)


def _read(snapshot: Snapshot, role: str, months: int) -> pd.Series:
    index = snapshot.series(role)
    name, last = index.name, index.index[-1]
    if index.index.freqstr != "M":
        raise FitError(f"series '{name}' is not monthly, as the diffusion index must be")
    if index.min() < 0 or index.max() > 100:
        raise FitError(
            f"series '{name}' runs from {index.min():g} to {index.max():g}, but a diffusion index "
            "lies between 0 and 100: supply the share of rising components, not its running total"
        )
    if snapshot.origin.ordinal - last.ordinal > MAX_MONTHS_BEHIND:
        raise FitError(f"series '{name}' ends in {last}, too long before {snapshot.origin}")
    midpoint = 0.5 if index.max() <= 1 else 50.0
    direction = -1 if snapshot.inputs[role][0].invert else 1
    runs = lag_columns(direction * (index.to_numpy(float) - midpoint), range(months))
    calls = np.select([(runs < 0).all(axis=1), (runs > 0).all(axis=1)], [1.0, 0.0], np.nan)
    signal = pd.Series(calls, index.index).ffill().dropna()
    if signal.empty:
        raise FitError(
            f"series '{name}' has not yet stayed on one side of {midpoint:g} for {months} months"
        )
    return signal
