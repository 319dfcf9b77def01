from typing import NamedTuple

import numpy as np
from pydantic import Field

from nowcasting.cache import digest
from nowcasting.data.inputs import percent
from nowcasting.data.lunar import new_year_shares
from nowcasting.data.outliers import UsualRange
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.lags import lagged
from nowcasting.estimators.least_squares import discounted_products, discounted_sums
from nowcasting.inflation.base import RECORD_YEARS, Estimate, InflationModel
from nowcasting.inflation.target import Inflation, Prices
from nowcasting.model import Task

_SAMPLE_YEARS = RECORD_YEARS + 15
_FIRST_FIT_YEARS = 2  # of changes that have a year's trend behind them
# The regressors are the mean changes over these many last periods, by periods a year.
_SPANS = {12: (1, 3, 12), 4: (1, 4)}
_TREND_PRIOR = 0.5  # for the year's mean change; the shorter spans' prior is zero
_SLOPE_PENALTY = 2.0  # what the priors are worth, in observations
_CALENDAR_PENALTY = 0.2
_LEFT_OUT = 1e12  # a penalty that removes a term


class _Form(NamedTuple):
    seasons: bool
    new_year: bool


class Seasonal(InflationModel):
    """Forecasts the index's own changes, so that base effects and months already known are exact.

    They are regressed on recent changes, the season and Lunar New Year. Source: nowcastd's own.
    """

    name = "seasonal"

    half_life_years: float = Field(5.0, ge=1, le=1000, description="Of an observation's weight.")

    def estimate(self, snapshot: Snapshot, target: Inflation, task: Task) -> Estimate:
        """Made once, as `trend` asks for it too."""
        if target is not Inflation.of(snapshot):
            return self._estimate(snapshot, target, task)
        key = digest("estimate", self.name, self, task.horizons, snapshot.fingerprint)
        return task.cache.recall(key, lambda: self._estimate(snapshot, target, task))

    def _estimate(self, snapshot: Snapshot, target: Inflation, task: Task) -> Estimate:
        target.require(_FIRST_FIT_YEARS * target.per_year + 1)
        prices, forms = target.finest, _forms(snapshot.economy, target.finest)
        first, fits, form = _recursive_fits(prices, forms, self.half_life_years)
        origins = np.arange(len(target.logs))
        origins = origins[target.last_known[origins] >= first]
        coefficients = fits[target.last_known[origins] - first]
        record = {horizon: np.full(len(target.logs), np.nan) for horizon in task.horizons}
        for horizon, rates in _rates(target, origins, coefficients, task.horizons).items():
            record[horizon][origins] = rates
        latest = fits[-1]

        def points(_: Snapshot, later: Inflation) -> dict[int, float]:
            if later.finest.frequency != prices.frequency:
                raise FitError(f"it was fitted on a {prices.frequency} index; fit it again")
            later.require(1)
            origin = np.array([len(later.logs) - 1])
            return {h: r[0] for h, r in _rates(later, origin, latest[None], task.horizons).items()}

        terms = np.split(latest, np.cumsum([len(_SPANS[prices.per_year]), 1, prices.per_year]))
        names = ("recent_changes", "constant", "seasons", "new_year")
        parameters = {
            name: term.round(10).tolist() for name, term in zip(names, terms, strict=True)
        }
        known = int(len(prices.logs) - 1 - target.period_ends[-1])
        return Estimate(points, record, parameters, form._asdict() | {"months_known": known})


def _forms(economy: str | None, prices: Prices) -> list[_Form]:
    """The record chooses among these. A seasonally adjusted index needs no calendar."""
    plain, seasonal, lunar = _Form(False, False), _Form(True, False), _Form(True, True)
    if prices.frequency != "monthly" or economy not in (None, "tw"):
        return [seasonal, plain]
    return [lunar, plain] if economy == "tw" else [seasonal, lunar, plain]


def _recursive_fits(
    prices: Prices, forms: list[_Form], half_life_years: float
) -> tuple[int, np.ndarray, _Form]:
    """The first place with a fit, a fit on the data up to each from there on, and the last form."""
    year, logs = prices.per_year, prices.logs
    start = max(year + 1, len(logs) - _SAMPLE_YEARS * year)
    spans, slopes = np.array(_SPANS[year]), np.arange(len(_SPANS[year]))
    recent = [(lagged(logs, 1) - lagged(logs, span + 1)) / span for span in spans]
    design = np.column_stack([*recent, _calendar(prices, 0)])[start:]
    changes = np.diff(logs)[start - 1 :]
    sound = ~np.isnan(UsualRange.of(changes).mask(changes))
    sound &= ~(prices.filled[start:] | prices.filled[start - 1 : -1])
    sound[1:] &= sound[:-1].copy()  # it is the next row's regressor too

    kept, half_life = design * sound[:, None], half_life_years * year
    skipped = max(_FIRST_FIT_YEARS * year, len(changes) - RECORD_YEARS * year) - 1
    gram = discounted_products(kept, design, half_life, skipped)
    moments = discounted_sums(kept * changes[:, None], half_life)[skipped:]
    spread = np.cumsum(sound * changes**2) / np.maximum(np.cumsum(sound), 1)
    slope_penalty = _SLOPE_PENALTY * spread[skipped:, None] / spans + 1e-9
    moments[:, slopes[-1]] += slope_penalty[:, -1] * _TREND_PRIOR
    gram[:, slopes, slopes] += slope_penalty

    fits = np.array(
        [np.linalg.solve(gram + _penalty(f, year), moments[..., None])[..., 0] for f in forms]
    )
    later = slice(skipped + 1, None)
    misses = changes[later] - (fits[:, :-1] * design[later]).sum(axis=2)
    losses = discounted_sums((misses**2 * sound[later]).T, half_life)
    chosen = np.append(0, losses.argmin(axis=1))
    return start + skipped, fits[chosen, np.arange(len(chosen))], forms[chosen[-1]]


def _penalty(form: _Form, year: int) -> np.ndarray:
    seasons, new_year = (_CALENDAR_PENALTY if kept else _LEFT_OUT for kept in form)
    slopes = [0] * len(_SPANS[year])
    return np.diag([*slopes, 1e-9, *[seasons] * year, new_year, new_year])


def _calendar(prices: Prices, ahead: int) -> np.ndarray:
    """A constant, the season, and New Year's arrival or passing in this month and the last."""
    periods = np.arange(prices.first - 2, prices.first + len(prices.logs) + ahead)
    moves = np.diff(new_year_shares(periods)) * (prices.frequency == "monthly")
    seasons = np.eye(prices.per_year)[periods[2:] % prices.per_year]
    return np.column_stack([np.ones(len(seasons)), seasons, moves[1:], moves[:-1]])


def _rates(
    target: Inflation, origins: np.ndarray, coefficients: np.ndarray, horizons: tuple[int, ...]
) -> dict[int, np.ndarray]:
    """By horizon, the year-on-year rate forecast from each origin with its row of coefficients."""
    prices, year = target.finest, target.finest.per_year
    parts = year // target.per_year
    steps, spans = max(horizons) * parts, np.array(_SPANS[year])
    known = target.last_known[origins]
    slopes, of_calendar = np.hsplit(coefficients, [len(spans)])
    ahead = _calendar(prices, steps)[known[:, None] + np.arange(1, steps + 1)]
    by_calendar = np.einsum("osk,ok->so", ahead, of_calendar)
    # A column starts a year before its origin ends, and runs on into the forecast.
    behind = year + int(known[0] - target.period_ends[origins[0]])
    path, weights = np.empty((behind + 1 + steps, len(origins))), (slopes / spans).T
    path[: behind + 1] = prices.logs[known + np.arange(-behind, 1)[:, None]]
    for now, usual in enumerate(by_calendar, start=behind):
        path[now + 1] = path[now] + usual + (weights * (path[now] - path[now - spans])).sum(axis=0)
    levels = np.exp(path[1 : year + 1 + steps] / 100).reshape(-1, parts, len(origins))
    logs = 100 * np.log(levels.mean(axis=1))
    return {h: percent(logs[target.per_year + h - 1] - logs[h - 1]) for h in horizons}
