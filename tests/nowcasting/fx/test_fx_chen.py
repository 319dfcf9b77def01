"""Chen's (2004) values for the monthly New Taiwan dollar, 1990-01 to 2003-10."""

import numpy as np
import pandas as pd
import pytest

from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.fx.arima import Arima
from nowcasting.fx.garch import Garch
from nowcasting.fx.grey import Grey, grey_coefficients, grey_forecasts
from nowcasting.model import Task
from nowcasting.scoring.points import mape, theil_u

AS_IN_THE_THESIS = {"changes": "level", "ar_lags": (1, 4), "clip_outliers": False}


@pytest.fixture(scope="module")
def rates(reference):
    table = pd.read_csv(reference / "taiwan/cbc/BP01M01_export_2024-03.csv")
    months = pd.PeriodIndex(table.iloc[:, 0].str.replace("M", "-"), freq="M")
    return pd.Series(table.iloc[:, 1].to_numpy(float), months)


@pytest.fixture(scope="module")
def snapshot(rates):
    return Snapshot("monthly", "rate", {"rate": (Input("twd", rates["1990-01":"2003-10"]),)})


def test_grey_reproduces_the_worked_example():
    window = np.array([33.600, 33.647, 33.505, 33.621])
    assert grey_coefficients(window) == pytest.approx((0.0003875043, 33.6235485), rel=2e-7)
    assert grey_forecasts(window, 3) == pytest.approx([33.565, 33.624, 33.606], abs=1e-3)


@pytest.mark.reference
def test_grey_reproduces_the_six_forecasts_and_their_scores(snapshot, rates):
    rows = Grey().fit(snapshot, Task((1, 2, 3, 4, 5, 6))).apply(snapshot)
    means = np.array([row.value for row in rows if row.statistic == "mean"])
    assert means == pytest.approx([33.638, 33.488, 33.267, 33.095, 32.893, 32.712], abs=1e-3)
    outcomes = rates["2003-11":"2004-04"].to_numpy()
    assert mape(means, outcomes) == pytest.approx(1.110, abs=1e-3)
    assert 100 * theil_u(means, outcomes) == pytest.approx(0.595, abs=1e-3)


@pytest.mark.reference
def test_the_subset_autoregression_has_the_thesis_coefficients(snapshot):
    found = Arima(**AS_IN_THE_THESIS).fit(snapshot, Task((1,))).parameters
    assert found["arma"]["ar"] == pytest.approx([0.345, -0.155], abs=1e-3)


@pytest.mark.reference
def test_garch_has_the_thesis_coefficients(snapshot):
    fitted = Garch(**AS_IN_THE_THESIS).fit(snapshot, Task((1,)))
    found = [fitted.parameters[name] for name in ("omega", "alpha", "beta")]
    assert found == pytest.approx([0.020, 0.354, 0.514], abs=1e-3)
