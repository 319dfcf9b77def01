"""The thresholds by which switching models adapt, beside their neighbours, one month ahead.

Every past fit is made with and without lags and with each trend window. A setting then picks one
of those by the fit's traits. A refused fit scores as the base rate so far, which a user falls to.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.filters.hp_filter import hpfilter

from benchmarks.common import print_table
from benchmarks.pooled_recession_accuracy import GDP_LAG, read
from nowcasting.data.gdp_dating import dated_from
from nowcasting.data.inputs import Input
from nowcasting.data.outliers import UsualRange
from nowcasting.errors import FitError
from nowcasting.recession.switching.adaptation import DRIFTS_ABOVE, SMOOTHED_ABOVE, TREND_MONTHS
from nowcasting.recession.switching.inference import infer
from nowcasting.recession.switching.models import Hamilton, Switching, SwitchingIntercepts
from nowcasting.recession.switching.search import Recipe, as_filtered, search
from tests.support.halves import TUNING

SMOOTHING = (0, 0.3, 1.5, 14)  # Hodrick-Prescott's lambda; 14 removes cycles under a year
WINDOWS = (0, 60, 96, 120)
SIMULATIONS, MONTHS, LEAD = 48, 480, 3


class Case(NamedTuple):
    source: str
    levels: np.ndarray  # 100 times the logarithm of a coincident and a leading index
    labels: np.ndarray  # from the second month
    first_fit: int
    between_fits: int
    scored_months: int  # after each fit


class Setting(NamedTuple):
    smoothed_above: float = SMOOTHED_ABOVE
    drifts_above: float = DRIFTS_ABOVE
    trend_months: int = TREND_MONTHS


def tuning_economies() -> Iterator[Case]:
    data = read()
    for code in TUNING:
        table = pd.concat([data[code]["production"], data[code]["share_prices"]], axis=1).dropna()
        labels = dated_from(Input(code, data[code]["gdp"]), GDP_LAG).labels().reindex(table.index)
        levels = 100 * np.log(table.to_numpy().T)
        yield Case("Tuning economies", levels, labels.to_numpy(float)[1:], 120, 36, 36)


def simulations() -> Iterator[Case]:
    """Recessions last a year and expansions four. Trend growth falls, except in one of four."""
    for seed in range(SIMULATIONS):
        random, down = np.random.default_rng(seed), np.zeros(MONTHS + LEAD)
        for month in range(1, len(down)):
            down[month] = random.random() < (1 - 1 / 12 if down[month - 1] else 1 / 48)
        trend = 0.3 + 0.4 * (seed % 4) * np.linspace(1, 0, MONTHS)
        shocks = random.normal(0, (0.6, 1.0)[seed // 4 % 2], (2, 2, MONTHS))
        growth = trend - np.array([down[:MONTHS], down[LEAD:]]) + 0.7 * shocks[:, 0]
        levels = growth.cumsum(axis=1) + 0.5 * shocks[:, 1]
        yield Case("Simulations", levels, down[1:MONTHS], 180, 100, 60)


def past_fits(case: Case) -> Iterator[dict[str, object]]:
    for smoothing in SMOOTHING:
        growth = np.diff([hpfilter(x, smoothing)[1] if smoothing else x for x in case.levels])
        cuts = range(case.first_fit, growth.shape[1] - 12, case.between_fits)
        for cut, model in product(cuts, (Hamilton(), SwitchingIntercepts())):
            if np.isfinite(case.labels[cut + 1 : cut + case.scored_months + 1]).any():
                for lags, window in product((model.lags, 0), WINDOWS):
                    with suppress(FitError):
                        yield _scored(case, growth, cut, model, lags, window)


def _scored(
    case: Case, growth: np.ndarray, cut: int, model: Switching, lags: int, window: int
) -> dict[str, object]:
    [structure] = model.structures(lags)
    growth = growth[: structure.indexes, : cut + case.scored_months]
    recipe = Recipe(("coincident", "leading")[: len(growth)], (structure,), (), 4, window)
    found = search(recipe, growth[:, :cut], [UsualRange.of(row) for row in growth[:, :cut]])
    outcomes, values = (
        case.labels[cut + 1 : cut + case.scored_months + 1],
        found.estimate.parameters,
    )
    now = infer(structure, values, as_filtered(found.stored, growth)).filtered[cut - lags :]
    said = (now * values.stay[0] + (1 - now) * (1 - values.stay[1]))[: len(outcomes)]
    base_rate = np.nanmean((np.nanmean(case.labels[:cut]) - outcomes) ** 2)
    return {
        **found.traits._asdict(),
        "source": case.source,
        "has_lags": lags > 0,
        "window": window,
        "brier": np.nanmean((said - outcomes) ** 2)
        if found.estimate.regimes.is_cycle
        else base_rate,
        "base_rate": base_rate,
    }


def score(fits: pd.DataFrame, setting: Setting) -> pd.Series:
    smoothed = fits.autocorrelation > setting.smoothed_above
    window = setting.trend_months * (smoothed | (fits.drift > setting.drifts_above))
    return (
        fits[(fits.has_lags != smoothed) & (fits.window == window)].groupby("source").brier.mean()
    )


def main() -> None:
    cases = (*tuning_economies(), *simulations())
    fits = pd.DataFrame(fit for case in cases for fit in past_fits(case))
    scores = {
        "The base rate": fits.groupby("source").base_rate.mean(),
        "No adaptation": score(fits, Setting(np.inf, np.inf)),
        "The defaults": score(fits, Setting()),
    }
    for name, values in zip(
        Setting._fields, ((0.7, 0.8, 0.9), (0.25, 0.75, 1), (60, 96)), strict=True
    ):
        scores |= {f"{name} = {v}": score(fits, Setting()._replace(**{name: v})) for v in values}
    print_table(
        "Brier score of `hamilton` and `msi-ar`, over four degrees of smoothing",
        ["Setting", *scores["The defaults"].index],
        ([name, *row] for name, row in scores.items()),
    )
