"""A growth rate as the main input. Expected values come from the index that it was made from."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nowcasting
from nowcasting.data.inputs import Input
from nowcasting.data.measure_choice import choose
from nowcasting.data.snapshot import Snapshot
from nowcasting.description import Variable
from nowcasting.explain import data_effects
from nowcasting.kinds import KINDS
from nowcasting.model import Task
from tests.support.rates import CPI, HOMES, YEARLY, growth

QUICK = {"models": ["random-walk", "seasonal"], "horizons": [1, 12]}


def means(result):
    return result.table.query("statistic == 'mean'").set_index(["model", "horizon"]).value


def snapshot_of(kind, values, measure, frequency):
    main = KINDS[kind].main
    return Snapshot(frequency, main, {main: (Input("x", values, measure=measure),)})


@pytest.mark.parametrize(
    ("measure", "values", "tolerance"),
    [
        ("period-on-period", growth(CPI, 1), 1e-6),
        ("last-period-100", growth(CPI, 1) + 100, 1e-6),
        ("annualised", 100 * ((CPI / CPI.shift()) ** 12 - 1), 1e-6),
        ("year-on-year", YEARLY, 0.15),
        ("last-year-100", YEARLY + 100, 0.15),
    ],
)
def test_each_form_of_a_rate_forecasts_as_its_index_does(measure, values, tolerance):
    from_rate = nowcasting.forecast("inflation", cpi=values, measure=measure, **QUICK)
    from_index = nowcasting.forecast("inflation", cpi=CPI, **QUICK)
    assert means(from_rate).tolist() == pytest.approx(means(from_index).tolist(), abs=tolerance)
    assert "inputs_as_rates" not in from_index.diagnostics["seasonal"]


def test_house_prices_as_a_rate_forecast_as_their_index_does():
    asked = {"models": "quantile-regression"}
    with pytest.warns(match="read as growth on the year before"):
        result = nowcasting.forecast(
            "housing", house_prices=growth(HOMES, 4).rename("yoy"), **asked
        )
    from_index = nowcasting.forecast("housing", house_prices=HOMES, **asked)
    assert means(result).tolist() == pytest.approx(means(from_index).tolist(), abs=0.3)
    assert "'house_prices' is read as growth on the year before" in result.summary()


@pytest.mark.parametrize(
    ("kind", "frequency", "rate"),
    [("inflation", "monthly", YEARLY), ("housing", "quarterly", growth(HOMES, 4))],
)
def test_the_outcome_is_the_published_rate_and_a_gap_costs_only_itself(kind, frequency, rate):
    rate = rate.round(1).drop(rate.index[-20])
    snapshot = snapshot_of(kind, rate, "year-on-year", frequency)
    outcomes = KINDS[kind].outcomes(snapshot, next(iter(KINDS[kind].variables)), 1)
    assert outcomes.to_dict() == rate.to_dict()


def test_a_missing_months_change_takes_away_the_outcomes_of_a_year():
    rate = growth(CPI, 1).drop(pd.Period("2015-03"))
    snapshot = snapshot_of("inflation", rate, "period-on-period", "monthly")
    expected = YEARLY.drop(pd.period_range("2015-03", "2016-02", freq="M"))
    outcomes = KINDS["inflation"].outcomes(snapshot, "inflation", 1)
    assert outcomes.to_dict() == pytest.approx(expected.to_dict())


def test_a_quarters_outcome_from_monthly_rates_is_that_of_the_mean_index():
    snapshot = snapshot_of("inflation", YEARLY, "year-on-year", "quarterly")
    expected = growth(CPI.groupby(CPI.index.asfreq("Q")).mean(), 4)
    outcomes = KINDS["inflation"].outcomes(snapshot, "inflation", 1)
    assert outcomes.to_dict() == pytest.approx(expected.to_dict(), abs=0.01)


def test_a_backtest_scores_against_the_published_rate():
    rate = YEARLY.round(1)
    record = nowcasting.backtest(
        "inflation",
        cpi=rate,
        start="2019-06",
        models="random-walk",
        horizons=1,
        measure="year-on-year",
    )
    changes = rate.diff()[record.issues[0].origin + 1 :]
    assert record.scores().rmse.item() == pytest.approx(np.sqrt((changes**2).mean()))


def test_a_release_explains_the_whole_move_of_the_rate():
    old, new = (
        snapshot_of("inflation", each, "year-on-year", "monthly") for each in (YEARLY[:-1], YEARLY)
    )
    fitted = KINDS["inflation"].models["random-walk"]().fit(old, Task((1,)))
    (part,) = data_effects(fitted, old, new)["inflation", 1, "mean", None]
    assert (part.cause, part.contribution) == ("release", pytest.approx(YEARLY.diff().iloc[-1]))


@pytest.mark.parametrize("ask", [nowcasting.forecast, nowcasting.backtest])
def test_a_rate_that_does_not_say_so_is_asked_about(ask):
    when = {"start": "2019"} if ask is nowcasting.backtest else {}
    with pytest.raises(nowcasting.InputError, match="`measure`"):
        ask("inflation", cpi=YEARLY.rename("value"), **when, **QUICK)


@pytest.mark.parametrize(
    ("values", "heading", "expected"),
    [
        (YEARLY, "消費者物價指數年增率", "year-on-year"),
        (YEARLY, "Veränderung zum Vorjahresmonat", "year-on-year"),
        (YEARLY, "CPIAUCSL_PC1", "year-on-year"),
        (growth(CPI, 1), "CPI m/m", "period-on-period"),
        (YEARLY, "CPI index", "auto"),
        (YEARLY, "CPI, % change", "auto"),
        (YEARLY / 100, "CPI YoY", "auto"),
        (CPI, "CPI YoY", "auto"),
        (pd.Series(np.geomspace(110, 9, 60), CPI.index[:60]), "value", "auto"),  # a disinflation
        (CPI, "value", "level"),
        (CPI / 50, "value", "level"),
    ],
)
def test_a_rate_is_taken_only_where_heading_and_values_agree(values, heading, expected):
    assert choose(values, heading).measure == expected


def test_a_kind_that_forecasts_one_periods_growth_refuses_a_years(monkeypatch):
    variables = {"inflation": Variable("Growth on the month before")}
    monkeypatch.setitem(KINDS, "inflation", replace(KINDS["inflation"], variables=variables))
    with pytest.raises(nowcasting.InputError, match="does not tell the growth of a single period"):
        nowcasting.forecast("inflation", cpi=YEARLY, measure="year-on-year", **QUICK)
    nowcasting.forecast("inflation", cpi=growth(CPI, 1), measure="period-on-period", **QUICK)


def test_a_smooth_rate_under_a_mere_hint_is_asked_about_and_an_index_is_not():
    smooth = pd.Series(np.linspace(30, 40, len(CPI)), CPI.index)
    assert choose(smooth, "Inflation (%)").measure == "auto"
    assert choose(CPI, "Inflation").measure == "level"
    assert choose(YEARLY + 100, "소비자물가지수 전년동월=100").measure == "last-year-100"
    assert choose(YEARLY + 100, "CPI, December of previous year = 100").measure == "auto"
