"""What the single models share: the sample, the calendar of estimates, and the intervals.

A model only says where it expects the rate to move from every period, and with what variance.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from nowcasting.cache import digest
from nowcasting.data.periods import Frequency
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.fx.rates import WINDOW, Changes, Rates
from nowcasting.model import Fitted, Json, Model, Task
from nowcasting.rows import LEVELS, Forecast, numeric_rows

WARM_UP = 3  # origins too early to have been forecast from
SEPARATE_ERRORS = 6  # a horizon's own errors are used if the sample holds this many end to end
FEWEST_ERRORS = 10
LONGEST_QUARTER = 66  # weekdays


class Paths(NamedTuple):
    """A row for each origin and a column for each horizon from 1, on the scale of the changes."""

    moves: np.ndarray
    variances: np.ndarray


class RateModel(Model):
    variables = ("rate",)
    statistics = ("volatility",)
    fewest_quotes: ClassVar[dict[Frequency, int]] = {
        "daily": 30,
        "weekly": 26,
        "monthly": 24,
        "quarterly": 20,
    }

    window: int | None = Field(
        None,
        ge=20,
        le=100_000,
        description="Periods to estimate on. Unset, it is "
        + ", ".join(f"{length} {frequency}" for frequency, length in WINDOW.items())
        + ".",
    )
    changes: Changes = Field(
        "log", description="Whether to model changes in the rate's logarithm or in its level."
    )

    @abstractmethod
    def estimate(self, sample: Rates, steps: int) -> tuple[Json, Json]:
        """Parameters and diagnostics, for forecasts of up to `steps` periods."""

    @abstractmethod
    def paths(self, history: Rates, parameters: Json, steps: int) -> Paths:
        """Each row may use the history only up to its own period."""

    def last_paths(self, history: Rates, parameters: Json, steps: int) -> Paths:
        """The last row of `paths`, which is all that a forecast needs."""
        return Paths(*(part[-1:] for part in self.paths(history, parameters, steps)))

    def length(self, frequency: Frequency) -> int:
        return self.window or WINDOW[frequency]

    def fit(self, snapshot: Snapshot, task: Task) -> "FittedRate":
        length, fewest = self.length(snapshot.frequency), self.fewest_quotes[snapshot.frequency]
        sample = snapshot.once(_settled_sample, snapshot.main, self.changes, length)
        if sample.quotes < fewest:  # a young series cannot wait for the next quarter
            sample = Rates.of(snapshot, self.changes, length)
        return self.fit_on(sample, snapshot.frequency, task)

    def fit_on(self, sample: Rates, frequency: Frequency, task: Task) -> "FittedRate":
        if sample.quotes < (fewest := self.fewest_quotes[frequency]):
            raise FitError(
                f"series '{sample.name}' has {sample.quotes} {frequency} values in the last "
                f"{self.length(frequency)} periods, and {self.name} needs {fewest}: supply a "
                "longer history, or raise the option `window`"
            )
        if not sample.changes.any():
            raise FitError(
                f"series '{sample.name}' stands at {sample.rates[0]:g} from {sample.periods[0]} "
                f"to {sample.periods[-1]}: a fixed rate has no volatility to estimate"
            )
        key = digest("fx", self.name, self, frequency, task.horizons, sample.fingerprint)
        found = task.cache.remember(key, lambda: self._estimates(sample, task.horizons))
        if "failure" in found:
            raise FitError(found["failure"])
        return FittedRate(self, task.horizons, found["parameters"], found["diagnostics"])

    def _estimates(self, sample: Rates, horizons: tuple[int, ...]) -> Json:
        """A failure is a result too, so that it is not worked out again every day."""
        try:
            parameters, diagnostics = self.estimate(sample, max(horizons))
            paths = self.paths(sample, parameters, max(horizons))
            shapes = {str(h): _error_quantiles(sample, paths, h) for h in horizons}
        except FitError as error:
            return {"failure": str(error)}
        return {
            "parameters": {**parameters, "error_quantiles": shapes},
            "diagnostics": {
                "sample": [str(sample.periods[0]), str(sample.periods[-1])],
                "observations": sample.quotes,
                "periods_without_quote": len(sample.rates) - sample.quotes,
                **diagnostics,
            },
        }


class Outlook(NamedTuple):
    """One horizon's forecasts from each origin, on the scale of the changes."""

    moves: np.ndarray
    deviations: np.ndarray
    offsets: np.ndarray  # of the quantiles from the move, a column a level


@dataclass
class FittedRate(Fitted):
    model: RateModel
    horizons: tuple[int, ...]
    parameters: Json
    diagnostics: Json

    def outlooks(self, history: Rates) -> dict[int, Outlook]:
        whole = self._outlook(self.model.paths(history, self.parameters, max(self.horizons)))
        return {h: Outlook(*(part[:, at] for part in whole)) for at, h in enumerate(self.horizons)}

    def _outlook(self, paths: Paths) -> Outlook:
        """With a second axis for the horizons."""
        columns = np.array(self.horizons) - 1
        shapes = np.array([self.parameters["error_quantiles"][str(h)] for h in self.horizons])
        deviations = np.sqrt(paths.variances[:, columns])
        return Outlook(paths.moves[:, columns], deviations, deviations[..., None] * shapes)

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        history = Rates.of(snapshot, self.model.changes, self.model.length(snapshot.frequency))
        paths = self.model.last_paths(history, self.parameters, max(self.horizons))
        moves, deviations, offsets = (part[-1] for part in self._outlook(paths))
        centres, quantiles = history.moved(moves), history.moved(moves[:, None] + offsets)
        # A deviation in percent is, to first order, that share of the rate.
        volatilities = deviations * (centres / 100 if history.form == "log" else 1)
        usable = np.isfinite(volatilities) & np.isfinite(quantiles).all(axis=1) & (centres > 0)
        rows = []
        for at, horizon in enumerate(self.horizons):
            if not usable[at]:
                raise FitError(
                    f"{self.model.name} finds no positive rate at horizon {horizon} from the "
                    f"values of '{history.name}' up to {history.periods[-1]}: check the latest"
                )
            rows += rate_rows(horizon, centres[at], quantiles[at].tolist(), volatilities[at])
        return rows


def rate_rows(
    horizon: int, mean: float, quantiles: Sequence[float] | np.ndarray, volatility: float
) -> list[Forecast]:
    rows = numeric_rows("rate", horizon, mean, quantiles)
    return [*rows, Forecast("rate", horizon, "volatility", float(volatility))]


def _settled_sample(snapshot: Snapshot, _: str, form: Changes, length: int) -> Rates:
    """Daily and weekly, it ends before the quarter began, so that one estimate serves it all."""
    history = Rates.of(snapshot, form, length + LONGEST_QUARTER)
    is_fast = snapshot.frequency in ("daily", "weekly")
    stop = history.places_before("Q") if is_fast else len(history.rates)
    return history.part(stop - length, stop)


def recorded_horizon(sample: Rates, horizon: int) -> int:
    """`horizon`, or the longest whose errors the sample holds enough of."""
    return max(1, min(horizon, len(sample.rates) // SEPARATE_ERRORS))


def past_errors(sample: Rates, moves: np.ndarray, horizon: int) -> np.ndarray:
    """By origin, NaN where the outcome is not known."""
    errors = sample.outcomes(horizon) - moves[:, horizon - 1]
    errors[:WARM_UP] = np.nan
    if np.isfinite(errors).sum() < FEWEST_ERRORS:
        raise FitError(
            f"series '{sample.name}' has fewer than {FEWEST_ERRORS} pairs of values {horizon} "
            "periods apart: fill its gaps, or give the monitor a lower `frequency`"
        )
    return errors


def _error_quantiles(sample: Rates, paths: Paths, horizon: int) -> list[float]:
    """Of the model's past errors in units of its own deviation: tails as fat as they were.

    They are mirrored, as a past trend would otherwise come back as a forecast of drift.
    """
    horizon = recorded_horizon(sample, horizon)
    errors = past_errors(sample, paths.moves, horizon) / np.sqrt(paths.variances[:, horizon - 1])
    sides = 2 * np.array(LEVELS) - 1
    sizes = np.quantile(np.abs(errors[np.isfinite(errors)]), np.abs(sides), method="weibull")
    return (np.sign(sides) * sizes).tolist()
