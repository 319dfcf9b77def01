import numpy as np

from nowcasting.data.omissions import by_series
from nowcasting.data.outliers import UsualRange
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.arma import ljung_box
from nowcasting.estimators.lags import lag_columns, lagged
from nowcasting.estimators.least_squares import (
    ROWS_PER_COEFFICIENT,
    complete,
    expanding_fits,
    without_outliers,
)
from nowcasting.inflation.base import Estimate
from nowcasting.inflation.differencing import DifferencingModel, as_rates, modelled
from nowcasting.inflation.refits import fits_since, refit_places
from nowcasting.inflation.target import Inflation
from nowcasting.inflation.terms import growth, refuse_repeated_inputs, stationary, term_diagnostics
from nowcasting.model import Fitted, Task

_MOST_LAGS = 3  # short of a year at either frequency, so the annual lags stand apart


class Var(DifferencingModel):
    """A vector autoregression of inflation, activity, money and costs.

    Each is regressed on one to three lags of all, and iterated forward. Source: Chang (2011).
    """

    name = "var"
    needs = ("unemployment",)
    uses = ("money", "unit_labour_cost", "short_rate", "import_prices", "gdp")

    def left_out(self, fitted: Fitted, snapshot: Snapshot) -> dict[str, str]:
        if snapshot.frequency == "quarterly":
            return {}
        return by_series(snapshot, {"gdp": "it takes GDP only in a quarterly monitor"})

    def estimate(self, snapshot: Snapshot, target: Inflation, task: Task) -> Estimate:
        differenced, test = self.differencing(target)
        roles = [role for role in self.needs + self.uses if role in snapshot.inputs]
        roles = [role for role in roles if role != "gdp" or target.frequency == "quarterly"]
        refuse_repeated_inputs(roles, snapshot)
        terms = [t for role in roles if role != "gdp" for t in stationary(role, snapshot, target)]
        if "gdp" in roles:
            terms += growth("gdp", snapshot, target)
        year, steps = target.per_year, max(task.horizons)
        annual = [year] if differenced else [year, year + 1]

        def others(later: Snapshot, known: Inflation) -> list[np.ndarray]:
            return [term.read(later, known).lined_up(known) for term in terms]

        def clipped(columns: list[np.ndarray], known: Inflation) -> np.ndarray:
            return np.column_stack(
                [modelled(known, differenced), *map(UsualRange.clip, ranges, columns)]
            )

        seen = others(snapshot, target)
        ranges = list(map(UsualRange.of, seen))
        usual = without_outliers(np.column_stack([modelled(target, differenced), *seen]))
        lags = _choose_lags(usual, annual)
        x, places = _regressors(usual, lags, annual), refit_places(target)
        fits = expanding_fits(x, usual, places + 1)

        def paths(table: np.ndarray, by_origin: np.ndarray, known: Inflation) -> np.ndarray:
            return as_rates(_iterate(table, by_origin, lags, annual, steps), known, differenced)

        def points(later: Snapshot, known: Inflation) -> dict[int, float]:
            table = clipped(others(later, known), known)
            return dict(enumerate(paths(table, fits[-1:], known)[0], start=1))

        record = np.full((len(usual), steps), np.nan)
        record[places[0] :] = paths(clipped(seen, target), fits_since(fits, places), target)
        check = ljung_box(usual[:, 0] - x @ fits[-1, :, 0], 2 * year, lags + len(annual))
        return Estimate(
            points,
            {horizon: record[:, horizon - 1] for horizon in task.horizons},
            {
                "variables": ["inflation", *(term.name for term in terms)],
                "coefficients": fits[-1].T.tolist(),
                "terms": {term.name: term.parameters for term in terms},
            },
            term_diagnostics(terms, test, snapshot, target)
            | {"lags": {"all": lags, "inflation": annual}, "ljung_box": check._asdict()},
        )


def _regressors(table: np.ndarray, lags: int, annual: list[int]) -> np.ndarray:
    recent = lag_columns(table, range(1, lags + 1))
    return np.column_stack([np.ones(len(table)), lag_columns(table[:, 0], annual), recent])


def _choose_lags(table: np.ndarray, annual: list[int]) -> int:
    """By the system's SIC, on the same rows."""
    for most in range(_MOST_LAGS, 0, -1):
        x = _regressors(table, most, annual)
        rows, needed = complete(x) & complete(table), ROWS_PER_COEFFICIENT * x.shape[1]
        if rows.sum() >= needed * (2 if most > 1 else 1):
            break
    else:
        raise FitError(
            f"it needs {needed} periods that its inputs share and has {rows.sum()}; import more "
            "of their history"
        )
    count, size = rows.sum(), table.shape[1]
    basis = np.linalg.qr(x[rows])[0]

    def sic(lags: int) -> float:
        used = basis[:, : 1 + len(annual) + lags * size]
        errors = table[rows] - used @ (used.T @ table[rows])
        return np.linalg.slogdet(errors.T @ errors)[1] + lags * size**2 * np.log(count) / count

    return min(range(1, most + 1), key=sic)


def _iterate(
    table: np.ndarray, fits: np.ndarray, lags: int, annual: list[int], steps: int
) -> np.ndarray:
    """The first column's path from each of the last origins, each with its own coefficients."""
    table = table[-len(fits) - annual[-1] :]
    past = [lagged(table, lag)[-len(fits) :] for lag in reversed(range(annual[-1]))]
    for _ in range(steps):
        own, recent = [past[-lag][:, 0] for lag in annual], past[: -lags - 1 : -1]
        x = np.column_stack([np.ones(len(fits)), *own, *recent])
        past.append(np.einsum("ok,okv->ov", x, fits))
    return np.column_stack([values[:, 0] for values in past[-steps:]])
