"""What statsmodels and scikit-learn cost a replay of a preset, in CPU time, imports counted.

Each replay has a new process. Where the estimator is ours, every call is made to the library too,
so that both are timed on the same data at the same moment.
"""

import logging
import pkgutil
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from multiprocessing import get_context
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import print_table, reference_data
from jobs.evaluate import evaluate
from jobs.replay import replay
from jobs.workers.local import InlineWorkers
from nowcasting.estimators.least_squares import ROWS_PER_COEFFICIENT, complete
from nowcasting.estimators.newton import Link
from nowcasting.rows import LEVELS
from tests.support.pulled import pulled_preset

YEARS = {
    "us-recession": (2006, 2010),
    "us-inflation": (2008, 2012),
    "tw-inflation": (2008, 2012),
    "tw-housing": (2016, 2018),
}
PATIENCE_SECONDS = 10  # then the library is called no more, and its time is scaled up


def quantiles(regressors: np.ndarray, outcomes: np.ndarray, _: float) -> None:
    """Without the ridge, which it does not have."""
    from statsmodels.regression.quantile_regression import QuantReg

    for level in LEVELS:
        QuantReg(outcomes, np.column_stack([np.ones(len(outcomes)), regressors])).fit(level)


def arma(
    values: np.ndarray, ar: Sequence[int] = (), ma: Sequence[int] = (), mean: bool = True, **_: Any
) -> None:
    from statsmodels.tsa.arima.model import ARIMA

    with suppress(np.linalg.LinAlgError):
        ARIMA(values, order=(list(ar) or 0, 0, list(ma) or 0), trend="c" if mean else "n").fit()


def binary(link: Link, design: np.ndarray, outcomes: np.ndarray, *_: Any) -> None:
    """Without the priors, which it does not have, and in no more steps than they leave us."""
    from statsmodels.discrete.discrete_model import Logit, Probit

    with suppress(np.linalg.LinAlgError):
        (Logit if link == "logit" else Probit)(outcomes, design).fit(disp=False, maxiter=8)


def nested_sic(rows: np.ndarray, *_: int) -> list[float]:
    from statsmodels.regression.linear_model import OLS

    return [OLS(rows[:, -1], rows[:, :size]).fit().bic for size in range(1, rows.shape[1])]


def expanding_fits(x: np.ndarray, y: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """With our tiny ridge as added rows, since columns may repeat each other."""
    from statsmodels.regression.linear_model import OLS

    y, size = y.reshape(len(y), -1), x.shape[1]
    usable = np.flatnonzero(complete(np.hstack([x, y])))
    fits = np.full((len(ends), size, y.shape[1]), np.nan)
    for fit, end in zip(fits, ends, strict=True):
        if len(rows := usable[usable < end]) >= ROWS_PER_COEFFICIENT * size:
            design = np.vstack([x[rows], np.diag(1e-5 * np.linalg.norm(x[rows], axis=0))])
            outcomes = np.vstack([y[rows], np.zeros(fit.shape)])
            fit[:] = OLS(outcomes, design).fit().params.reshape(fit.shape)
    return fits


def forest(
    design: np.ndarray, outcomes: np.ndarray, draws: np.ndarray, *_: Any, **leaf: Any
) -> None:
    """For the forests of prices and of crises. It keeps no quantiles, unlike quantile-forest."""
    from sklearn.ensemble import RandomForestRegressor

    settings = {"max_samples": int(draws[0].sum()), "random_state": 0, **leaf}
    RandomForestRegressor(len(draws), **settings).fit(design, outcomes)


# By function under `nowcasting`: the monitor that leans on it most, and the library's way.
OURS: dict[str, tuple[str, Callable[..., object]]] = {
    "estimators.quantile_regression:fit_quantiles": ("tw-housing", quantiles),
    "estimators.trees:bagged_trees": ("tw-housing", forest),
    "estimators.newton:posterior_mode": ("us-recession", binary),
    "estimators.arma:fit_arma": ("tw-inflation", arma),
    "estimators.least_squares:nested_sic": ("tw-inflation", nested_sic),
    "estimators.least_squares:expanding_fits": ("us-inflation", expanding_fits),
}
THEIRS = (
    "scoring.diebold_mariano:diebold_mariano",
    *("estimators.unit_roots:adf", "estimators.unit_roots:johansen", "estimators.arma:ljung_box"),
    *("estimators.filters:hp_gap", "estimators.filters:quadratic_gap"),
    *("housing.crisis_signals:band_pass_end", "recession.lead:granger_tests"),
    *(f"scoring.probabilities:{name}" for name in ("brier", "hit_rate", "auroc")),
    *(f"scoring.points:{name}" for name in ("mae", "rmse", "bias", "mape")),
)


def _replayed(monitor: str, places: Sequence[str]) -> Counter[str]:
    """The seconds in each of `places`, in the library's rivals to them, and in all."""
    seconds: Counter[str] = Counter()

    def clocked(name: str, function: Callable[..., Any], *args: Any, **options: Any) -> Any:
        started = time.process_time()
        try:
            return function(*args, **options)
        finally:
            seconds[name] += time.process_time() - started

    def watch(place: str) -> None:
        function = pkgutil.resolve_name(f"nowcasting.{place}")

        def watched(*args: Any, **options: Any) -> Any:
            result = clocked(place, function, *args, **options)
            if place in OURS and seconds["library"] < PATIENCE_SECONDS:
                clocked("library", OURS[place][1], *args, **options)
                seconds["ours meanwhile"] = seconds[place]
            return result

        watched.__name__ = name = function.__name__
        for module in [m for key, m in sys.modules.items() if key.startswith("nowcasting.")]:
            if vars(module).get(name) is function:
                setattr(module, name, watched)

    logging.disable(logging.WARNING)
    warnings.showwarning = lambda *_, **__: None  # statsmodels resets the filters on import
    first, last = YEARS[monitor]
    span = datetime(first, 1, 1, tzinfo=UTC), datetime(last, 12, 31, tzinfo=UTC)
    with pulled_preset(reference_data(), monitor) as context, threadpool_limits(1):
        for place in places:
            watch(place)
        done = clocked(
            "all", replay, context, monitor, *span, start_workers=InlineWorkers, processes=1
        )
        if done.issued < 4 * (last - first + 1):
            raise RuntimeError(f"{monitor} made only {done.issued} issues from {first} to {last}")
        if places == THEIRS:
            clocked("all", lambda: evaluate(context, monitor).scores)
    return seconds


def _apart(monitor: str, places: Sequence[str]) -> Counter[str]:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_replayed, monitor, places).result()


def _ours() -> Iterator[tuple[str, ...]]:
    for place, (monitor, _) in OURS.items():
        seconds = _apart(monitor, [place])
        ours = seconds["all"] - seconds["library"]
        library = ours + seconds[place] * (seconds["library"] / seconds["ours meanwhile"] - 1)
        yield place, monitor, f"{ours:.1f}", f"{library:.1f}", f"{library / ours:.2f}"


def _theirs() -> Iterator[tuple[str, ...]]:
    for monitor in YEARS:
        seconds = _apart(monitor, THEIRS)
        whole = seconds.pop("all")
        for place, spent in (*seconds.items(), ("all of these", sum(seconds.values()))):
            yield place, monitor, f"{whole:.1f}", f"{spent:.2f}", f"{whole / (whole - spent):.2f}"


def main() -> None:
    reference_data()
    print_table(
        "Ours, in CPU seconds of a replay; from a ratio of 1.5 it may stay",
        ("Function", "Monitor", "With ours", "With the library's", "Ratio"),
        _ours(),
    )
    print_table(
        "The library's, in a replay and its scores; the ratio is to code that would take no time",
        ("Function", "Monitor", "Whole", "In the function", "Ratio at most"),
        _theirs(),
    )
