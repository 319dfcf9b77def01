from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from nowcasting.data.outliers import UsualRange
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.arma import ljung_box
from nowcasting.estimators.lags import lag_columns, lagged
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
from nowcasting.inflation.refits import fits_by_origin, refit_places
from nowcasting.inflation.target import Inflation
from nowcasting.inflation.terms import Term, term_diagnostics
from nowcasting.model import Task

_MOST_TERM_LAGS = 3


class Lags(NamedTuple):
    own: int
    terms: int


class _Regressors(NamedTuple):
    """By origin. Columns come in the order of `names`."""

    fixed: np.ndarray  # the constant, and inflation's level if it is stationary
    changes: np.ndarray  # the latest year's changes in inflation, the last first
    terms: np.ndarray  # by origin, lag and term

    def table(self, horizon: int, lags: Lags) -> np.ndarray:
        # The changes that drop out of the year-on-year rate before the horizon.
        base = self.changes[:, -horizon:].sum(axis=1)
        terms = self.terms[:, : lags.terms].reshape(len(base), -1)
        return np.column_stack([self.fixed, base, terms, self.changes[:, : lags.own]])

    def names(self, terms: list[Term], lags: Lags) -> list[str]:
        return [
            *("constant", "inflation")[: self.fixed.shape[1]],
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
        differenced, test = self.differencing(target)
        terms = self.terms(snapshot, target)
        ranges = [UsualRange.of(term.read(snapshot, target).values) for term in terms]

        def regressors(
            later: Snapshot, known: Inflation, training: bool = False
        ) -> dict[int, _Regressors]:
            """By horizon. Horizons share them unless a term ends between their targets."""
            readings = [term.read(later, known) for term in terms]
            changes = modelled(known, differenced=True)
            changes = without_outliers(changes) if training else changes
            fixed = np.column_stack([np.ones(len(changes)), known.rate])[:, : 2 - differenced]
            own = lag_columns(changes, range(known.per_year))

            def lined_up(horizon: int) -> _Regressors:
                columns = []
                for reading, usual in zip(readings, ranges, strict=True):
                    bounded = usual.mask if training else usual.clip
                    steps = reading.step(known) * np.arange(_MOST_TERM_LAGS)
                    columns.append(lag_columns(bounded(reading.lined_up(known, horizon)), steps))
                return _Regressors(fixed, own, np.stack(columns, axis=2))

            furthest = max(1, *(-each.delay(known, max(task.horizons)) for each in readings))
            made = {h: lined_up(h) for h in {min(h, furthest) for h in task.horizons}}
            return {h: made[min(h, furthest)] for h in task.horizons}

        to_fit, to_use = regressors(snapshot, target, training=True), regressors(snapshot, target)
        places = refit_places(target)
        lags, coefficients, record, checks = {}, {}, {}, {}
        for horizon in task.horizons:
            usual, seen = to_fit[horizon], to_use[horizon]
            # NaN if an outlier lies anywhere on the way to the horizon.
            outcome = np.sum([lagged(usual.changes[:, 0], -k - 1) for k in range(horizon)], axis=0)
            lags[horizon] = _choose_lags(usual, seen, outcome, horizon)
            x = usual.table(horizon, lags[horizon])
            fits = expanding_fits(x, outcome, places - horizon + 1)[:, :, 0]
            coefficients[horizon] = fits[-1]
            past = seen.table(horizon, lags[horizon]) * fits_by_origin(fits, places)
            record[horizon] = target.rate + past.sum(axis=1)
            if horizon == 1:  # further on, errors overlap and are correlated by construction
                check = ljung_box(outcome - x @ fits[-1], 2 * target.per_year, lags[1].own + 1)
                checks["ljung_box"] = check._asdict()

        def points(later: Snapshot, known: Inflation) -> dict[int, float]:
            now = regressors(later, known)
            return {
                h: known.rate[-1] + now[h].table(h, lags[h])[-1] @ coefficients[h] for h in lags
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


def _choose_lags(usual: _Regressors, seen: _Regressors, outcome: np.ndarray, horizon: int) -> Lags:
    """By SIC on the same rows. A short sample has fewer to choose from."""
    # After a long gap, a term's longer lags are not known at the origin.
    known_lags = max(1, int(np.cumprod(complete(seen.terms[-1])).sum()))
    most = Lags(usual.changes.shape[1] - 1, known_lags)
    while True:
        x = usual.table(horizon, most)
        rows = complete(x) & ~np.isnan(outcome)
        # Twice what a fit needs, so that the earlier half can start the record.
        needed = 2 * ROWS_PER_COEFFICIENT * x.shape[1]
        if rows.sum() >= needed:
            break
        if most == (0, 1):
            raise FitError(
                f"at horizon {horizon} it needs {needed} periods that its inputs share and has "
                f"{rows.sum()}; import more of their history"
            )
        most = Lags(most.own // 2, max(1, most.terms - 1))
    square = compressed(np.column_stack([x, outcome])[rows])
    scores: dict[Lags, float] = {}
    first_own, width = x.shape[1] - most.own, usual.terms.shape[2]
    for terms in range(1, most.terms + 1):
        unused = slice(first_own - (most.terms - terms) * width, first_own)
        sics = nested_sic(np.delete(square, unused, axis=1), int(rows.sum()))
        scores |= {Lags(own, terms): sic for own, sic in enumerate(sics[-most.own - 1 :])}
    return min(scores, key=scores.__getitem__)
