from abc import abstractmethod
from contextlib import suppress
from itertools import pairwise

import numpy as np
from pydantic import Field

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.arma import Lags, Order, fit_arma, select_arma
from nowcasting.inflation.base import Estimate
from nowcasting.inflation.differencing import FEWEST_YEARS, DifferencingModel, as_rates, modelled
from nowcasting.inflation.level_shifts import LevelShifts, UsualChanges
from nowcasting.inflation.refits import refit_places
from nowcasting.inflation.target import Inflation
from nowcasting.model import Task


class _BoxJenkins(DifferencingModel):
    """Inflation from its own past.

    Of the three best candidates by SIC it takes the first that passes a Ljung-Box test at 5%, or
    else the best. Source: Chang (2011).
    """

    @abstractmethod
    def candidates(self, year: int, annual: Lags) -> list[Order]:
        """`annual` are the AR lags that carry the change of a year before."""

    @property
    def drifts(self) -> bool:
        """Whether changes have a mean, which carries a past disinflation on for ever."""
        return False

    def estimate(self, snapshot: Snapshot, target: Inflation, task: Task) -> Estimate:
        target.require(FEWEST_YEARS * target.per_year)
        # Fit and forecast must see one series: a moving average never forgets where they differ.
        is_own = target is Inflation.of(snapshot)
        usual, shifts = snapshot.once(_own_shifts, "cpi") if is_own else _shifts(target)
        differenced, test = self.differencing(shifts.without)
        year, steps = target.per_year, max(task.horizons)
        start, mean = year + differenced, self.drifts or not differenced
        values = modelled(shifts.without, differenced)
        candidates = self.candidates(year, (year,) if differenced else (year, year + 1))
        model, check = select_arma(values[start:], candidates, mean=mean, test_lags=2 * year)

        def rates(ahead: np.ndarray, known: LevelShifts, first: int) -> np.ndarray:
            return known.restore(as_rates(ahead, known.without, differenced, first), first)

        def points(_: Snapshot, later: Inflation) -> dict[int, float]:
            known, origin = LevelShifts(later, usual), len(later.rate) - 1
            ahead = model.forecast_paths(modelled(known.without, differenced), steps, origin)
            return dict(enumerate(rates(ahead, known, origin)[0], start=1))

        places, record = refit_places(target).tolist(), np.full((len(values), steps), np.nan)
        for place, until in pairwise(places):
            with suppress(FitError):  # too early for this many lags
                then = fit_arma(values[start : place + 1], model.ar_lags, model.ma_lags, mean=mean)
                record[place:until] = then.forecast_paths(values[:until], steps, place)
        record[places[0] :] = rates(record[places[0] :], shifts, places[0])
        return Estimate(
            points,
            {horizon: record[:, horizon - 1] for horizon in task.horizons},
            model.as_json() | {"differenced": differenced},
            {
                "adf": {"inflation": test},
                "lags": {"ar": list(model.ar_lags), "ma": list(model.ma_lags)},
                "ljung_box": check._asdict(),
                "level_shifts": shifts.count,
            },
        )


class Ar(_BoxJenkins):
    """An autoregression on short lags, with or without the annual one, or on all lags to a year."""

    name = "ar"

    lags: int | None = Field(None, ge=1, le=36, description="Every lag to this; else by SIC.")

    @property
    def drifts(self) -> bool:
        return self.lags is not None  # the textbook regression, with its constant

    def candidates(self, year: int, annual: Lags) -> list[Order]:
        if self.lags:
            return [(_up_to(self.lags), ())]
        short = [_up_to(lags) for lags in range(4)]
        subsets = {*short, *(lags + annual for lags in short), _up_to(annual[-1])}
        return [(lags, ()) for lags in sorted(subsets)]


class Arima(_BoxJenkins):
    """An autoregression with moving-average terms at one period and at a year."""

    name = "arima"

    def candidates(self, year: int, annual: Lags) -> list[Order]:
        return [
            (ar, ma)
            for ar in ((), (1,), (1, 2), (1, *annual))
            for ma in ((), (1,), (year,), (1, year, year + 1))
        ]


def _own_shifts(snapshot: Snapshot, _: str) -> tuple[UsualChanges, LevelShifts]:
    return _shifts(Inflation.of(snapshot))


def _shifts(target: Inflation) -> tuple[UsualChanges, LevelShifts]:
    usual = UsualChanges.of(target)
    return usual, LevelShifts(target, usual)


def _up_to(lags: int) -> Lags:
    return tuple(range(1, lags + 1))
