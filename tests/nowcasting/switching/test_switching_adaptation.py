import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from statsmodels.tsa.filters.hp_filter import hpfilter
from statsmodels.tsa.stattools import acf

from nowcasting.model import Task
from nowcasting.recession.switching.adaptation import trailing_mean
from nowcasting.recession.switching.models import (
    Hamilton,
    SwitchingCovarianceVar,
    SwitchingIntercepts,
)
from nowcasting.scoring.probabilities import brier
from tests.support.cycles import cyclical_index, snapshot_of
from tests.support.recession_data import final_labels, one_month_ahead, past_snapshots

RAW = cyclical_index(1, noise=0.6)
SMOOTHED = np.exp(hpfilter(np.log(RAW), 14)[1])
# Trend growth falls by a point a month from the first year to the last.
SLOWING = RAW * np.exp(np.linspace(1, 0, len(RAW)).cumsum() / 100)
TASK = Task((0,))


def fit(model, index):
    return model.fit(snapshot_of(index), TASK)


def score(model, index):
    months = pd.period_range("1970-01", "2019-12", freq="M")
    fitted = fit(model, index)
    said = [fitted.apply(snapshot_of(index[:month]))[0].value for month in months[::5]]
    return brier(np.array(said), final_labels("us")[months[::5]].to_numpy())


def test_a_raw_index_with_a_steady_trend_is_fitted_as_it_is():
    fitted = fit(Hamilton(), RAW)
    assert fitted.diagnostics["adapted"] == []
    assert fitted.parameters == fit(Hamilton(lags=4, trend_months=0), RAW).parameters


def test_a_smoothed_index_loses_its_lags_and_so_shows_its_cycle():
    fitted = fit(Hamilton(), SMOOTHED)
    assert fitted.diagnostics["traits"]["autocorrelation"] == pytest.approx(
        acf(np.diff(np.log(SMOOTHED)), nlags=1)[1], abs=0.01
    )
    assert fitted.parameters["structure"]["lags"] == 0
    assert fitted.diagnostics["adapted"] == [
        "'leading' looks smoothed, so lags would explain its cycle away: no lags are used",
        "growth is taken from its mean over the 120 months before, "
        "so recession means growth well below that trend",
    ]
    assert score(Hamilton(), SMOOTHED) < 0.05


def test_lags_that_are_set_are_kept_even_at_their_default():
    fitted = fit(Hamilton(lags=4), SMOOTHED)
    assert fitted.parameters["structure"]["lags"] == 4
    assert "'lags' is kept at 4, as set" in fitted.diagnostics["adapted"][0]
    assert not fitted.diagnostics["is_cycle"]
    assert len(fit(Hamilton(select_lags="sic"), SMOOTHED).diagnostics["candidates"]) == 5


def test_set_and_default_lags_are_told_apart_by_the_cache_and_in_stored_settings():
    task, snapshot = Task((0,)), snapshot_of(SMOOTHED)
    stored = [Hamilton(**model.model_dump()) for model in (Hamilton(), Hamilton(lags=4))]
    assert [task.fitted(m, snapshot).parameters["structure"]["lags"] for m in stored] == [0, 4]


def test_a_drifting_trend_is_taken_out_unless_the_user_says_not_to():
    assert fit(Hamilton(), SLOWING).diagnostics["adapted"][0].endswith("'leading' drifts")
    assert score(Hamilton(), SLOWING) < 0.05
    kept = fit(Hamilton(trend_months=0), SLOWING)
    assert kept.parameters["trend_months"] == 0
    assert kept.diagnostics["adapted"] == [
        "the trend growth of 'leading' drifts, but 'trend_months' is set to 0"
    ]


def test_the_trend_is_the_mean_of_the_known_months_before():
    growth = np.array([[1, 2, 3, np.nan, 7, 100]])
    assert trailing_mean(growth, 3).tolist() == [[2, 2, 2, 2, 2.5, 5]]


@pytest.mark.parametrize("months", [-1, 12, "trailing"])
def test_a_trend_that_would_swallow_a_recession_is_refused(months):
    with pytest.raises(ValidationError, match="trend_months"):
        SwitchingIntercepts(trend_months=months)


@pytest.mark.reference
def test_taiwans_published_indexes_reach_hsu_and_huangs_best_score(reference):
    labels = final_labels("tw")["1996":"2001"]
    models = {"msvar-tv": SwitchingCovarianceVar()}
    said = one_month_ahead(past_snapshots(reference, "tw"), labels.index, models)["msvar-tv"]
    assert said.notna().all()
    assert brier(said.to_numpy(), labels.to_numpy()) < 0.14
