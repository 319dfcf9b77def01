from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from nowcasting.data.omissions import lacking
from nowcasting.data.outliers import UsualRange
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lagged
from nowcasting.estimators.least_squares import discounted_sums
from nowcasting.inflation.base import RECORD_YEARS, Estimate, InflationModel
from nowcasting.inflation.quotes import Quotes
from nowcasting.inflation.seasonal import Seasonal
from nowcasting.inflation.target import Inflation
from nowcasting.model import Fitted, Task

_YEAR = 12
_STEPS = (1, 2)  # the months that are corrected; later ones inherit the index's new level
_MONTHS_BEHIND = 2  # of market prices up to the origin, as pump prices follow with a lag
_OWN_SPANS = (1, 12)  # `seasonal` extrapolates these changes, even where oil caused them
_FIRST_FIT_MONTHS = 24
_STALE_MONTHS = 3
# What a prior of zero is worth, in observations.
_PENALTIES = {"oil": 4.0, "fuel": 1.0, "exchange_rate": 24.0, "own": 4.0, "seasons": 12.0}
_FUEL_MONTHS = 48  # a shorter series would leave too little of a record
_PRICES = ("oil", "fuel")


class Bridge(InflationModel):
    """Corrects `seasonal` by what oil, fuel and the exchange rate have done since the last index.

    The coefficients are those of whole months. Days still to come take the latest price, so the
    same coefficients serve on any day, and each new price moves the forecast. Oil stands in for
    the half months that retail fuel has not reached; either will do alone.
    Source: nowcastd's own.
    """

    name = "bridge"
    frequencies = ("monthly",)
    needs = ("oil",)
    uses = ("exchange_rate", "fuel")
    stand_ins: ClassVar[Mapping[str, str]] = {"oil": "fuel"}

    half_life_years: float = Field(10.0, ge=1, le=1000, description="Of an observation's weight.")

    def estimate(self, snapshot: Snapshot, target: Inflation, task: Task) -> Estimate:
        horizons = tuple(sorted({*_STEPS, *task.horizons}))
        baseline = Seasonal().estimate(snapshot, target, replace(task, horizons=horizons))
        roles = [role for role in (*self.needs, *self.uses) if role in snapshot.inputs]
        if unusable := _unusable_fuel(snapshot):
            if "oil" not in roles:
                raise FitError("'{}' cannot be used: {}".format(*next(iter(unusable.items()))))
            roles.remove("fuel")
        markets = _markets(snapshot, roles)
        origins = np.arange(len(target.logs))[-RECORD_YEARS * _YEAR :]
        coefficients, parameters = {}, {}
        corrections = {step: np.full(len(target.logs), np.nan) for step in _STEPS}
        for step in _STEPS:
            outcomes = lagged(target.observed, -step)
            misses = 100 * np.log((100 + outcomes) / (100 + baseline.record[step]))
            whole = _terms(markets, target, origins, step, hindsight=True)
            ridge = self._ridge(whole, misses[origins], step, _main_price(markets).name)
            seen, reach = _seen(markets, target, origins, step)
            fits = ridge.recursive(_columns(whole, reach))
            corrections[step][origins] = (seen * fits).sum(axis=1)
            # A later snapshot may have fuel for more half months, or fewer.
            reaches = range(whole["fuel"].shape[1] + 1 if "fuel" in whole else 0)
            coefficients[step] = {r: ridge.latest(_columns(whole, r)) for r in reaches}
            coefficients[step][reach] = fits[-1]
            parts = np.split(fits[-1], np.cumsum([term.shape[1] for term in whole.values()])[:-1])
            parameters[str(step)] = {
                name: part.round(10).tolist() for name, part in zip(whole, parts, strict=True)
            }

        def points(later: Snapshot, known: Inflation) -> dict[int, float]:
            rates, now = baseline.points(later, known), _markets(later, roles)
            origin = np.array([len(known.logs) - 1])
            rows = {step: _seen(now, known, origin, step) for step in _STEPS}
            moves = {step: row @ coefficients[step][reach] for step, (row, reach) in rows.items()}
            return {h: _corrected(rates[h], moves, h)[0] for h in task.horizons}

        return Estimate(
            points,
            {h: _corrected(baseline.record[h], corrections, h) for h in task.horizons},
            {"coefficients": parameters, "seasonal": baseline.parameters},
            {
                "known_to": {role: str(quotes.last_day) for role, quotes in markets.items()},
                "not_positive": {role: q.skipped for role, q in markets.items() if q.skipped},
                **({"unused": unusable} if unusable else {}),
            },
        )

    def left_out(self, fitted: Fitted, snapshot: Snapshot) -> dict[str, str]:
        return super().left_out(fitted, snapshot) | fitted.diagnostics.get("unused", {})

    def _ridge(
        self, terms: dict[str, np.ndarray], misses: np.ndarray, step: int, oil: str
    ) -> "_Ridge":
        design = _table(terms)
        sound = ~np.isnan(design).any(axis=1) & ~np.isnan(misses)
        if sound.sum() < _FIRST_FIT_MONTHS:
            raise FitError(
                f"it needs {_FIRST_FIT_MONTHS} months in which '{oil}' and `seasonal`'s record "
                f"overlap and has {sound.sum()}; import more history of oil and of the price index"
            )
        sound &= ~np.isnan(UsualRange.of(misses[sound]).mask(misses))
        design, misses = np.where(sound[:, None], design, 0), np.where(sound, misses, 0)
        half_life = self.half_life_years * _YEAR
        gram = discounted_sums(design[:, :, None] * design[:, None], half_life)
        moments = discounted_sums(design * misses[:, None], half_life)
        counts = np.maximum(discounted_sums(sound, half_life), 1)
        penalties = np.concatenate([[_PENALTIES[name]] * t.shape[1] for name, t in terms.items()])
        each = np.arange(len(penalties))
        # In proportion to each column's own size, so that the units of a price do not matter.
        diagonal = gram[:, each, each] * (1 + penalties / counts[:, None])
        gram[:, each, each] = np.where(diagonal > 1e-18, diagonal, 1)
        return _Ridge(gram, moments, np.cumsum(sound) >= _FIRST_FIT_MONTHS, step)


@dataclass(frozen=True, eq=False)
class _Ridge:
    """The normal equations up to each origin, whose miss is known `step` months later."""

    gram: np.ndarray
    moments: np.ndarray
    is_long_enough: np.ndarray
    step: int

    def recursive(self, columns: np.ndarray) -> np.ndarray:
        """A fit at each origin, on the misses that were known there; else NaN."""
        return lagged(self._solved(columns, np.arange(len(self.gram))), self.step)

    def latest(self, columns: np.ndarray) -> np.ndarray:
        return self._solved(columns, np.array([-1 - self.step]))[0]

    def _solved(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        gram, moments = self.gram[np.ix_(rows, columns, columns)], self.moments[rows][:, columns]
        fits = np.zeros((len(rows), len(columns)))
        fits[:, columns] = np.linalg.solve(gram, moments[..., None])[..., 0]
        fits[~self.is_long_enough[rows]] = np.nan
        return fits


def _unusable_fuel(snapshot: Snapshot) -> dict[str, str]:
    """Why, by its name. The model then does what it would have done without it."""
    for fuel in snapshot.inputs.get("fuel", ()):
        quotes = Quotes.of(fuel, spot_weeks=True)
        if quotes.last_day.asfreq("M") < snapshot.origin - _STALE_MONTHS:
            return {fuel.name: lacking(fuel, snapshot.origin)}
        months = snapshot.origin.ordinal - np.arange(RECORD_YEARS * _YEAR)
        count = int((~np.isnan(quotes.half_months(months[:, None]))).all(axis=1).sum())
        if count < _FUEL_MONTHS:
            return {fuel.name: f"it has {count} whole months; at least {_FUEL_MONTHS} are needed"}
    return {}


def _markets(snapshot: Snapshot, roles: list[str]) -> dict[str, Quotes]:
    if missing := [role for role in roles if role not in snapshot.inputs]:
        raise FitError(f"it takes the input '{missing[0]}', which has no data here")
    markets = {role: Quotes.of(snapshot.inputs[role][0], role == "fuel") for role in roles}
    oil = _main_price(markets)
    if oil.last_day.asfreq("M") < snapshot.origin - _STALE_MONTHS:
        raise FitError(
            f"'{oil.name}' ends on {oil.last_day}, over {_STALE_MONTHS} months before the price "
            "index; bring it up to date"
        )
    return markets


def _main_price(markets: dict[str, Quotes]) -> Quotes:
    return markets["oil" if "oil" in markets else "fuel"]


def _seen(
    markets: dict[str, Quotes], target: Inflation, origins: np.ndarray, step: int
) -> tuple[np.ndarray, int]:
    """The regressors without hindsight, and how many of fuel's the last origin has."""
    terms, reach = _terms(markets, target, origins, step), 0
    if "fuel" in terms:
        first_month = int(target.ordinals[origins[-1]]) + 1 - _MONTHS_BEHIND
        unbroken = int(np.cumprod(~np.isnan(terms["fuel"][-1])).sum())
        reach = min(max(markets["fuel"].halves_begun(first_month) - 1, 0), unbroken)
    return np.where(_columns(terms, reach), _table(terms), 0), reach


def _columns(terms: dict[str, np.ndarray], reach: int) -> np.ndarray:
    """All but the changes of fuel that are still to come, so that oil takes up their weight."""
    widths = {name: term.shape[1] for name, term in terms.items()}
    return np.concatenate([np.arange(n) < (reach if k == "fuel" else n) for k, n in widths.items()])


def _terms(
    markets: dict[str, Quotes],
    target: Inflation,
    origins: np.ndarray,
    step: int,
    hindsight: bool = False,
) -> dict[str, np.ndarray]:
    """One row an origin. Without hindsight, each knows as many days as the last one does."""
    ordinals = target.ordinals[origins]
    months = ordinals[:, None] + np.arange(1 - _MONTHS_BEHIND, step + 1)
    terms = {}
    for role, quotes in markets.items():
        prices = quotes.half_months(months, None if hindsight else quotes.as_far_on(ordinals))
        if role in _PRICES:
            # In real money, not percent: dear oil is a larger share of the basket.
            terms[role] = np.diff(prices) / np.exp(target.logs[origins, None] / 100)
        else:  # a short exchange rate must not cost the years that oil has
            terms[role] = np.nan_to_num(100 * np.diff(np.log(prices)))
        if role == "fuel":
            # Pump prices rise each spring, which `seasonal` expects or the index has had removed.
            level = np.nan_to_num(prices[:, :1]) / np.exp(target.logs[origins, None] / 100)
            terms["seasons"] = np.eye(_YEAR)[ordinals % _YEAR] * level
    own = [(target.logs - lagged(target.logs, span))[origins] / span for span in _OWN_SPANS]
    return terms | {"own": np.column_stack(own)}


def _table(terms: dict[str, np.ndarray]) -> np.ndarray:
    return np.hstack(list(terms.values()))


def _corrected(
    rate: float | np.ndarray, corrections: Mapping[int, np.ndarray], horizon: int
) -> np.ndarray:
    """Corrections are to the index's log level, so after a year they are in the base too."""
    move = corrections[min(horizon, _STEPS[-1])]
    if horizon > _YEAR:
        move = move - corrections[min(horizon - _YEAR, _STEPS[-1])]
    return (100 + rate) * np.exp(move / 100) - 100
