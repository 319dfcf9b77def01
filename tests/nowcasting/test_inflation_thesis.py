import json

import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS

from jobs.issuing.history import History
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.inflation.box_jenkins import Ar
from nowcasting.inflation.target import Inflation
from nowcasting.inflation.terms import level
from nowcasting.inflation.thesis import THESIS_MODELS, MoneyGap, PhillipsUnemployment
from nowcasting.inflation.var import Var
from nowcasting.model import Task
from tests.support.inflation_taiwan import taiwan_service
from tests.support.inflation_thesis import errors_ahead, rmse, snapshots_by_month

MONTHS = pd.period_range("1990-01", "2023-12", freq="M")
TASK = Task((1, 2, 4))
every_model = pytest.mark.parametrize("model", THESIS_MODELS, ids=lambda model: model.name)


def economy():
    """Inflation falls next month by half of unemployment's excess over 5."""
    random = np.random.default_rng(5)

    def noise(scale):
        return random.normal(0, scale, len(MONTHS))

    def index():
        return 100 * np.exp(np.cumsum(0.002 + noise(0.01)))

    unemployment = 5 + noise(0.3)
    rate = 3 + np.cumsum(noise(0.05) - 0.5 * (np.roll(unemployment, 1) - 5))
    cpi = np.full(len(MONTHS), 100.0)
    for t in range(12, len(cpi)):
        cpi[t] = cpi[t - 12] * (1 + rate[t] / 100)
    data = {"cpi": cpi, "unemployment": unemployment}
    data |= {r: index() for r in ("money", "unit_labour_cost", "import_prices", "oil", "gdp")}
    data |= {r: 2 + noise(0.1).cumsum() for r in ("short_rate", "short_yield", "long_yield")}
    data = {role: pd.Series(values, MONTHS) for role, values in data.items()}
    for role in ("gdp", "unit_labour_cost"):
        data[role] = data[role].groupby(MONTHS.asfreq("Q")).mean()
    return data


def snapshot(data, frequency="monthly"):
    inputs = {role: (Input(role, values),) for role, values in data.items()}
    inputs["predictors"] = inputs["money"] + inputs["oil"] + inputs["gdp"]
    return Snapshot(frequency, "cpi", inputs)


def points(fitted, seen):
    return [row.value for row in fitted.apply(seen) if row.statistic == "mean"]


def forecast(model, data, frequency="monthly"):
    seen = model.view_of(snapshot(data, frequency))
    return points(model.fit(seen, TASK), seen)


def ragged():
    data = economy()
    data = {r: s.iloc[: -(3, 1, 0, 4)[n % 4] or None] for n, (r, s) in enumerate(data.items())}
    data["gdp"], data["unit_labour_cost"] = (economy()[r][:-2] for r in ("gdp", "unit_labour_cost"))
    return {r: s.drop(s.index[[-3, -14, 50]]) for r, s in data.items()}


@every_model
@pytest.mark.parametrize("frequency", ["monthly", "quarterly"])
def test_ragged_inputs_with_gaps_give_one_forecast_in_any_units(model, frequency):
    data = ragged()
    seen = model().view_of(snapshot(data, frequency))
    fitted = model().fit(seen, TASK)
    json.dumps([fitted.parameters, fitted.diagnostics], allow_nan=False)
    assert {"adf", "lags", "ljung_box"} <= set(fitted.diagnostics)
    units = {"cpi": 0.37, "money": 1e9, "gdp": 1e6}
    rescaled = {role: values * units.get(role, 0.01) for role, values in data.items()}
    assert forecast(model(), rescaled, frequency) == pytest.approx(points(fitted, seen), abs=1e-4)


@every_model
def test_old_parameters_apply_to_newer_data(model):
    data = economy()
    old = model().view_of(snapshot({role: values[:"2023-06"] for role, values in data.items()}))
    fitted, new = model().fit(old, TASK), model().view_of(snapshot(data))
    before = points(fitted, old)
    assert points(fitted, new) != before
    assert points(fitted, new)[0] == pytest.approx(forecast(model(), data)[0], abs=0.15)
    assert points(fitted, old) == before


@every_model
def test_a_short_history_is_refused_with_the_reason(model):
    with pytest.raises(FitError, match="history"):
        forecast(model(), {role: values["2021":] for role, values in economy().items()})


@pytest.mark.parametrize(
    ("name", "one", "other"),
    [
        ("var", "unit_labour_cost", "import_prices"),
        ("mark-up", "import_prices", "oil"),
        ("term-short", "unemployment", "short_yield"),
        ("term-spread", "short_yield", "long_yield"),
    ],
)
def test_one_series_in_two_roles_is_refused_only_by_a_model_that_takes_both(name, one, other):
    data = economy()
    data[one] = 2 * data[other][:-1]  # in other units, and published later
    model = next(each for each in THESIS_MODELS if each.name == name)
    with pytest.raises(FitError, match=f"'{one}' and '{other}' hold the same series"):
        forecast(model(), data)
    assert forecast(MoneyGap(), data) == forecast(MoneyGap(), economy())


def test_a_monthly_var_does_not_mind_what_stands_for_gdp():
    data = economy()
    assert forecast(Var(), data | {"gdp": data["money"]}) == forecast(Var(), data)


def phillips_coefficients(data):
    fitted = PhillipsUnemployment(difference=True).fit(snapshot(data), TASK)
    return fitted.parameters["coefficients"]["1"]


def test_a_phillips_curve_is_least_squares_and_recovers_its_slope():
    data, ours = economy(), phillips_coefficients(economy())
    seen = PhillipsUnemployment().terms(snapshot(data), Inflation.of(snapshot(data)))[0]
    slack = data["unemployment"] - np.resize(seen.parameters["seasons"], len(MONTHS))
    change = (100 * data["cpi"].pct_change(12)).diff()
    table = pd.DataFrame({"constant": 1, "base_effect": change.shift(11), "y": change.shift(-1)})
    for lag in range(11):
        table[f"unemployment[{lag}]"], table[f"change[{lag}]"] = slack.shift(lag), change.shift(lag)
    table = table[[*ours, "y"]].dropna()
    assert ours == pytest.approx(OLS(table.y, table[list(ours)]).fit().params.to_dict(), abs=1e-5)
    assert ours["unemployment[0]"] == pytest.approx(-0.5, abs=0.04)


def test_the_spring_of_2020_captures_no_coefficient():
    data = economy()
    data["unemployment"]["2020-04":"2020-07"] += [11, 9, 7, 5]
    assert phillips_coefficients(data)["unemployment[0]"] == pytest.approx(-0.5, abs=0.04)


@pytest.mark.parametrize("model", [Var, PhillipsUnemployment])
def test_the_record_is_of_forecasts_and_finds_the_true_error(model):
    fitted = model().fit(snapshot(economy()), TASK)
    assert np.nanstd(fitted.errors[1]) == pytest.approx(0.05, rel=0.3)
    assert np.nanstd(fitted.errors[4]) == pytest.approx(np.sqrt(4 * 0.05**2 + 3 * 0.15**2), rel=0.2)


def test_money_is_deflated():
    data = economy()
    seen = snapshot(data | {"money": data["cpi"] * 7})
    assert level("money").read(seen, Inflation.of(seen)).values == pytest.approx(100 * np.log(7))


@pytest.mark.parametrize(
    ("model", "role", "spoil", "cause"),
    [
        (MoneyGap, "money", lambda values: values[:"2021"], "'money' ends in 2021-12"),
        (MoneyGap, "money", lambda values: -values, "'money' is -"),
        (Var, "short_rate", lambda values: values * 0 + 1, "'short_rate' is constant"),
    ],
)
def test_an_unusable_input_is_named(model, role, spoil, cause):
    data = economy()
    with pytest.raises(FitError, match=cause):
        forecast(model(), data | {role: spoil(data[role])})


@pytest.mark.reference
def test_ar_12_of_taiwans_differences_has_the_known_error(reference):
    with taiwan_service(reference) as context:
        snapshots = snapshots_by_month(History(context, context.plan.monitors["tw-inflation"]))
    errors = errors_ahead(snapshots, "monthly", {"ar": Ar(lags=12, difference=True)})["ar"]
    assert errors.count() == 36
    assert rmse(errors) == pytest.approx(0.961, abs=5e-4)
