from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nowcasting.data.outliers import UsualRange
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.arma import ljung_box
from nowcasting.estimators.lags import lagged
from nowcasting.estimators.least_squares import (
    ROWS_PER_COEFFICIENT,
    complete,
    compressed,
    expanding_fits,
    nested_sic,
    without_outliers,
)
from nowcasting.inflation.base import Estimate
from nowcasting.inflation.differencing import DifferencingModel, modelled
from nowcasting.inflation.drivers import Driver
from nowcasting.inflation.refits import fits_since, refit_places
from nowcasting.inflation.target import Inflation
from nowcasting.inflation.terms import Term, refuse_repeated_inputs, term_diagnostics
from nowcasting.model import Task

_MOST_TERM_LAGS = 3


class Lags(NamedTuple):
    own: int
    terms: int


class _Regressors(NamedTuple):
    """The last axis is the origin, so that a regressor is one stretch of memory."""

    fixed: np.ndarray  # the constant, and inflation's level if it is stationary
    changes: np.ndarray  # the latest year's changes in inflation, the last first
    terms: np.ndarray  # by lag and term

    def table(self, horizon: int, lags: Lags, first: int = 0) -> np.ndarray:
        """A row for each origin from `first`. Columns come in the order of `names`."""
        fixed, changes = self.fixed[:, first:], self.changes[:, first:]
        # The changes that drop out of the year-on-year rate before the horizon.
        base = changes[-horizon:].sum(axis=0, keepdims=True)
        terms = self.terms[: lags.terms, :, first:]
        return np.concatenate([fixed, base, *terms, changes[: lags.own]]).T

    def names(self, terms: list[Term], lags: Lags) -> list[str]:
        return [
            *("constant", "inflation")[: len(self.fixed)],
            "base_effect",
            *(f"{term.name}[{lag}]" for lag in range(lags.terms) for term in terms),
            *(f"change[{lag}]" for lag in range(lags.own)),
        ]


class Regression(DifferencingModel):
    """One regression a horizon.

    The coming change in inflation is regressed on its own past and on these terms, with lags chosen
    by SIC. Source: Chang (2011).
    """

    @abstractmethod
    def terms(self, snapshot: Snapshot, target: Inflation) -> list[Term]:
        """What this model adds to inflation's own lags."""

    def estimate(self, snapshot: Snapshot, target: Inflation, task: Task) -> Estimate:
        refuse_repeated_inputs(self.needs + self.uses, snapshot)
        differenced, test = self.differencing(target)
        terms = self.terms(snapshot, target)
        at_fit = [term.read(snapshot, target) for term in terms]
        ranges = [UsualRange.of(reading.values) for reading in at_fit]

        def regressors(
            readings: list[Driver], known: Inflation, training: bool = False
        ) -> dict[int, _Regressors]:
            """By horizon. Horizons share them unless a term ends between their targets."""
            changes = modelled(known, differenced=True)
            changes = without_outliers(changes) if training else changes
            fixed = np.array([np.ones(len(changes)), known.rate])[: 2 - differenced]
            own = _lag_rows(changes, range(known.per_year))

            def lined_up(horizon: int) -> _Regressors:
                columns = []
                for reading, usual in zip(readings, ranges, strict=True):
                    bounded = usual.mask if training else usual.clip
                    steps = [reading.step(known) * lag for lag in range(_MOST_TERM_LAGS)]
                    columns.append(_lag_rows(bounded(reading.lined_up(known, horizon)), steps))
                return _Regressors(fixed, own, np.stack(columns, axis=1))

            furthest = max(1, *(-each.delay(known, max(task.horizons)) for each in readings))
            made = {h: lined_up(h) for h in {min(h, furthest) for h in task.horizons}}
            return {h: made[min(h, furthest)] for h in task.horizons}

        to_fit, to_use = regressors(at_fit, target, training=True), regressors(at_fit, target)
        places = refit_places(target)
        # NaN if an outlier lies anywhere on the way to the horizon.
        coming = range(-1, -max(task.horizons) - 1, -1)
        outcomes = _lag_rows(to_fit[task.horizons[0]].changes[0], coming).cumsum(axis=0)
        lags, coefficients, record, checks = {}, {}, {}, {}
        for horizon in task.horizons:
            usual, seen, outcome = to_fit[horizon], to_use[horizon], outcomes[horizon - 1]
            lags[horizon] = _choose_lags(usual, seen, outcome, horizon)
            x = usual.table(horizon, lags[horizon])
            fits = expanding_fits(x, outcome, places - horizon + 1)[:, :, 0]
            coefficients[horizon] = fits[-1]
            past = seen.table(horizon, lags[horizon], places[0])
            moves = np.einsum("ok,ok->o", past, fits_since(fits, places))
            record[horizon] = target.rate + np.concatenate([np.full(places[0], np.nan), moves])
            if horizon == 1:  # further on, errors overlap and are correlated by construction
                check = ljung_box(outcome - x @ fits[-1], 2 * target.per_year, lags[1].own + 1)
                checks["ljung_box"] = check._asdict()

        def points(later: Snapshot, known: Inflation) -> dict[int, float]:
            now = to_use
            if later is not snapshot:
                now = regressors([term.read(later, known) for term in terms], known)
            return {
                h: known.rate[-1] + now[h].table(h, lags[h], -1)[0] @ coefficients[h] for h in lags
            }

        named = {
            str(h): dict(zip(to_use[h].names(terms, lags[h]), fit.tolist(), strict=True))
            for h, fit in coefficients.items()
        }
        return Estimate(
            points,
            record,
            {"coefficients": named, "terms": {term.name: term.parameters for term in terms}},
            term_diagnostics(terms, test, snapshot, target)
            | {"lags": {str(h): chosen._asdict() for h, chosen in lags.items()}}
            | checks,
        )


def _lag_rows(values: np.ndarray, lags: Sequence[int]) -> np.ndarray:
    return np.array([lagged(values, lag) for lag in lags])


def _choose_lags(usual: _Regressors, seen: _Regressors, outcome: np.ndarray, horizon: int) -> Lags:
    """By SIC on the same rows. A short sample has fewer to choose from."""
    # After a long gap, a term's longer lags are not known at the origin.
    known_lags = max(1, int(np.cumprod(complete(seen.terms[:, :, -1])).sum()))
    most = Lags(len(usual.changes) - 1, known_lags)
    while True:
        x = usual.table(horizon, most)
        columns = np.concatenate([x.T, outcome[None]])
        rows = np.flatnonzero(complete(columns.T))
        # Twice what a fit needs, so that the earlier half can start the record.
        needed = 2 * ROWS_PER_COEFFICIENT * x.shape[1]
        if len(rows) >= needed:
            break
        if most == (0, 1):
            raise FitError(
                f"at horizon {horizon} it needs {needed} periods that its inputs share and has "
                f"{len(rows)}; import more of their history"
            )
        most = Lags(most.own // 2, max(1, most.terms - 1))
    square = compressed(columns.take(rows, axis=1).T)
    first_own, width, scores = x.shape[1] - most.own, usual.terms.shape[1], []
    for terms in range(1, most.terms + 1):
        used = [square[:, : first_own - (most.terms - terms) * width], square[:, first_own:]]
        scores.append(nested_sic(np.concatenate(used, axis=1), len(rows))[-most.own - 1 :])
    more_terms, own = divmod(int(np.argmin(scores)), most.own + 1)
    return Lags(own, 1 + more_terms)
