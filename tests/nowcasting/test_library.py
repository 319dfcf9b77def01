"""`nowcasting.forecast` and `nowcasting.backtest`, against the commands whose code they share."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import nowcasting
from nowcasting.data.committees import CHRONOLOGIES
from tests.support.cycles import cyclical_index
from tests.support.economy import series_for
from tests.support.process import ROOT
from tests.support.project import ONE_MONITOR

INDEX = cyclical_index(noise=0.4)
KEY = ["model", "variable", "origin", "period", "horizon", "statistic", "level"]


def assert_same(table, rows):
    ours, theirs = (
        each.astype({"level": float}).sort_values(KEY, ignore_index=True)[[*KEY, "value"]]
        for each in (table, pd.DataFrame(rows))
    )
    pd.testing.assert_frame_equal(ours, theirs, rtol=0, atol=1e-9)


def walk(rate):
    return nowcasting.forecast("fx", rate=rate, models="random-walk", horizons=1)


def test_the_page_on_python_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    exec(code, found := {})
    assert isinstance(found["data"].index, pd.DatetimeIndex)
    assert found["path"].horizon.tolist() == [1, 12] and found["path"].value.between(0, 8).all()
    assert sum(found["weights"].values()) == pytest.approx(1)
    assert found["scores"].rmse["seasonal"] < found["scores"].rmse["random-walk"]
    assert sum(found["slopes"][1:]) < 0
    for result in (found["result"], found["record"], found["cycle"]):
        assert result.table.model.iloc[-1] in result.summary()
        assert len(result.plot().to_dict()["layer"]) > 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "models"),
    [
        ("recession", ["probit", "spr", "ensemble"]),
        ("inflation", ["ar", "seasonal", "ensemble"]),
        ("fx", ["random-walk", "arima", "ensemble"]),
        ("housing", ["quantile-regression", "crisis-logit", "ensemble"]),
    ],
)
def test_a_forecast_is_that_of_the_command(project, kind, models):
    role = next(iter(series_for(kind)))
    flags = [word for model in models for word in ("--model", model)]
    rows = project.query("forecast", kind, project.write(x=INDEX), "--economy", "us", *flags)
    result = nowcasting.forecast(kind, economy="US", models=models, **{role: INDEX})
    assert list(result.table) == [*KEY, "value"]
    assert_same(result.table, rows)


@pytest.mark.slow
def test_a_backtest_is_a_revised_replay_and_scores_as_evaluate_does(project):
    project.configure(ONE_MONITOR).import_("2020-06-01", leading=INDEX)
    project.replay("2007-01-01", "2009-12-31T23:59")
    record = nowcasting.backtest(
        "recession",
        leading=INDEX,
        chronology="us",
        start=2007,
        end="2009-12",
        models=["base-rate", "probit", "spr"],
        horizons=range(2),
        series={"leading": {"release_lag_days": 27}},
    )
    assert_same(record.table, project.forecasts())
    assert set(record.table.issued_at) == {row.issued_at for row in project.forecasts()}
    stored = pd.DataFrame(project.query("evaluate", "cycle"))
    for column in ("model", "n", "brier", "dm"):
        pd.testing.assert_series_equal(record.scores()[column], stored[column], atol=1e-9)


@pytest.mark.parametrize(
    "index",
    [
        INDEX.index.to_timestamp(),
        INDEX.index.to_timestamp(how="end"),
        INDEX.index.to_timestamp().tz_localize("Asia/Tokyo"),
        INDEX.index.to_timestamp().date,
        INDEX.index.astype(str),
        INDEX.index.strftime("%Y%m").astype(int),
    ],
    ids=["starts", "ends", "a zone", "dates", "text", "numbers"],
)
def test_any_usual_index_in_any_order_reads_alike(index):
    expected = walk(INDEX).table
    for values in (INDEX.set_axis(index), INDEX.set_axis(index)[::-1].astype("Float64").to_frame()):
        pd.testing.assert_frame_equal(walk(values).table, expected)


def test_a_quarterly_column_of_a_monthly_frame_is_quarterly():
    assert str(walk(INDEX.where(INDEX.index.month % 3 == 0)).origin) == "2019Q4"


def changed(period, value):
    values = INDEX.astype(object)
    values[period] = value
    return values


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (changed("2001-01", "abc"), "'abc' is not a number"),
        (changed("2001-01", np.inf), "is infinite"),
        (changed("2001-01", -1), "but an exchange rate is positive"),
        (pd.concat([INDEX, INDEX[-1:] + 1]), "2019-12 has another value on"),
        (INDEX.rename({INDEX.index[-1]: pd.Period("2025-12")}), "check for a mistyped year"),
        (INDEX[::12], "is annual"),
        (INDEX * np.nan, "has no values"),
        (INDEX[-5:], "supply a longer history"),
    ],
    ids=range(8),
)
@pytest.mark.filterwarnings("ignore:series 'rate'")
def test_a_wrong_input_is_refused_as_its_file_is(project, values, words):
    with pytest.raises(nowcasting.InputError, match=words):
        walk(values)
    path = project.folder / "rate.csv"
    values.rename("rate").rename_axis("period").to_csv(path)
    result = project.cli("forecast", "fx", path, "--model", "random-walk")
    assert result.code == 2 and words in result.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"cpi": INDEX.reset_index(drop=True)}, "cpi, row 1: '0' is not a period"),
        ({"cpi": INDEX.to_numpy()}, "give a pandas Series"),
        ({"cip": INDEX}, "unknown input 'cip'; did you mean 'cpi'"),
        ({"gdp": INDEX}, "needs 'cpi'"),
        ({"cpi": pd.DataFrame({"a": INDEX, "b": INDEX})}, "name one series"),
        ({"cpi": INDEX, "models": ["seasnal"]}, "did you mean 'seasonal'"),
        ({"cpi": INDEX, "horizons": [0]}, "^horizons: each must be from 1"),
        ({"cpi": INDEX, "options": {"ar": {"lag": 2}}}, "options.ar.lag: unknown key"),
        ({"cpi": INDEX, "series": {"prices": {}}}, "unknown series 'prices'"),
        ({"cpi": INDEX, "start": "soon"}, "start: 'soon' is no date"),
        ({"cpi": INDEX, "start": ""}, "start: '' is no date"),
        ({"cpi": INDEX, "series": {"cpi": 15}}, "series.cpi: Input should be a valid dict"),
        ({"cpi": INDEX, "model": "ar"}, "did you mean 'models'"),
        (
            {"cpi": INDEX, "chronology": INDEX},
            "^chronology: give tw, jp, us, .*gdp, or a DataFrame",
        ),
        ({"cpi": INDEX, "start": "2040"}, "no release from 2040"),
    ],
)
def test_a_wrong_argument_is_named(arguments, words):
    with pytest.raises(nowcasting.InputError, match=words):
        nowcasting.backtest("inflation", **{"start": "2019-12"} | arguments)


def test_a_past_date_is_an_issue_of_the_backtest_and_a_mere_slice_is_labelled():
    given = {"economy": "us", "models": "probit", "horizons": np.int64(0)}
    then = nowcasting.forecast("recession", leading=INDEX, as_of="2008-08", **given)
    record = nowcasting.backtest(
        "recession", leading=INDEX, start="2008-08", end="2008-08", **given
    )
    pd.testing.assert_frame_equal(then.table, record.issues[0].table)
    sliced = nowcasting.forecast("recession", leading=INDEX[: then.origin], **given)
    assert "give as_of" in sliced.summary() and "give as_of" not in then.summary()


def test_a_panels_country_without_crisis_dates_is_named():
    panel = {"panel_house_prices": pd.DataFrame({"U.S.": INDEX, "UK": INDEX})}
    panel["panel_crises"] = pd.DataFrame({"US": INDEX < 0, "GB": INDEX < 0})
    with pytest.warns(UserWarning, match=r"lacks them: \['UK'\]"):
        nowcasting.forecast("housing", house_prices=INDEX, models="historical", **panel)


def test_an_odd_input_warns():
    with pytest.warns(UserWarning, match="far beyond its usual moves"):
        walk(changed("2019-12", 1e6))


def test_a_frame_of_turns_serves_as_a_chronology():
    turns = [(t.kind, t.period, pd.Timestamp(t.announced)) for t in CHRONOLOGIES["us"].turns]
    own = pd.DataFrame(turns, columns=["turn", "period", "announced"])
    first, second = (
        nowcasting.forecast("recession", leading=INDEX, chronology=each, models="probit").table
        for each in (own, "us")
    )
    pd.testing.assert_frame_equal(first, second)


def test_importing_it_loads_nothing_heavy_and_using_it_nothing_of_the_service():
    code = """
import sys, nowcasting
assert "pandas" not in sys.modules
nowcasting.forecast
assert not {"jobs", "storage", "sqlalchemy", "statsmodels", "numba"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
