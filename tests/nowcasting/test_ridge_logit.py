from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.data.inputs import Input
from nowcasting.errors import FitError
from nowcasting.estimators.logit import fit_logit
from nowcasting.model import Task
from nowcasting.recession.features import Signals
from nowcasting.recession.labels import firm_labels
from nowcasting.recession.ridge_logit import RidgeLogit
from tests.support.cycles import cyclical_index, probabilities, snapshot_of

NOISY = cyclical_index(noise=4)[:"2008-08"]
CLEAR = cyclical_index(1, noise=0.3)[:"2008-08"]


def with_predictors(**series):
    snapshot = snapshot_of(NOISY)
    parts = tuple(Input(name, values) for name, values in series.items())
    return replace(snapshot, inputs={**snapshot.inputs, "predictors": parts})


def now(snapshot):
    return probabilities(RidgeLogit(), snapshot, (0,))["recession", 0]


@pytest.mark.parametrize("noise", [0, 1], ids=["separated", "overlapping"])
def test_the_logit_agrees_with_scikit_learn(noise):
    random = np.random.default_rng(0)
    x = random.normal(size=(200, 3))
    y = (x @ [2, -1, 0] + noise * random.logistic(size=200) > 1).astype(float)
    peer = LogisticRegression(C=0.5, tol=1e-10, max_iter=1000).fit(x, y)
    assert fit_logit(x, y, 2.0) == pytest.approx([*peer.intercept_, *peer.coef_[0]], abs=1e-5)
    assert fit_logit(x, y, 1e9, np.array([1, 0, -1]))[1:] == pytest.approx([1, 0, -1], abs=1e-5)
    with pytest.raises(FitError, match="both outcomes"):
        fit_logit(x, 0 * y, 2.0)


@pytest.mark.parametrize(
    "predictor",
    [
        CLEAR,
        CLEAR["1978-01":"2008-06"],
        CLEAR.drop(CLEAR.index[-3]),
        CLEAR[:"2008-06"].groupby(CLEAR[:"2008-06"].index.asfreq("Q")).mean(),
        CLEAR.resample("D").ffill()[:"2008-08-12"],
    ],
    ids=["monthly", "ragged", "gapped", "quarterly", "daily"],
)
def test_a_clear_predictor_reveals_a_recession_that_the_index_hides(predictor):
    assert now(with_predictors(clear=predictor)) > max(0.7, now(snapshot_of(NOISY)) + 0.2)


def test_a_late_series_is_as_late_in_every_past_row():
    signals = Signals.of(with_predictors(late=CLEAR[:-2]))
    assert signals.months_behind == {"predictors.late": 2}
    assert signals.values["predictors.late"][3:] == pytest.approx(100 * np.diff(np.log(CLEAR[:-2])))


def test_unusable_predictors_are_named_and_change_nothing():
    snapshot = with_predictors(short=CLEAR[-20:], ended=CLEAR[:-30], flat=CLEAR * 0 + 3)
    left_out = RidgeLogit().fit(snapshot, Task((0,))).diagnostics["left_out"]
    assert left_out == {
        "predictors.ended": "it ends 30 months before the origin",
        "predictors.short": "it has 19 months; at least 36 are needed",
        "predictors.flat": "it does not vary",
    }
    assert now(snapshot) == now(snapshot_of(NOISY))


def test_old_coefficients_run_on_a_snapshot_that_lacks_a_predictor():
    fitted = RidgeLogit().fit(with_predictors(clear=CLEAR), Task((0,)))
    assert 0 < fitted.apply(snapshot_of(NOISY))[0].value < now(with_predictors(clear=CLEAR))


def test_the_size_of_a_crash_beyond_the_usual_range_does_not_matter():
    crashed = [CLEAR.where(CLEAR.index < "2004-01", CLEAR * share) for share in (0.7, 0.01)]
    mild, deep = (now(with_predictors(clear=each)) for each in crashed)
    assert mild == pytest.approx(deep)


def test_an_open_recession_is_trusted_only_for_the_median_length():
    known = CHRONOLOGIES["tw"].as_of(date(2006, 6, 1))  # the peak of 2004-03, but not its trough
    assert known.labels().index[-1] == pd.Period("2006-03")
    assert firm_labels(known).index[-1] == pd.Period("2005-04")  # of 13.5 months
