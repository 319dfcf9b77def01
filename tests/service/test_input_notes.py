"""A user is told which input was taken for a rate, and which a model left out."""

import numpy as np
import pandas as pd
import pytest
import requests

import nowcasting
from jobs.workers.local import InlineWorkers
from nowcasting.input_notes import input_notes
from tests.service.test_dashboard import serving
from tests.support.cycles import cyclical_index
from tests.support.rates import CPI, HOMES, YEARLY, price_index

INDEX = cyclical_index().round(2)
WALK = ("--model", "random-walk", "--horizon", "1")
CONFIG = """
sources.mine = { adapter = "file", location = "data.csv" }
series.lead = { source = "mine" }
series.short = { source = "mine" }
series.bonds = { source = "mine" }
series.absent = { source = "mine" }
series.prices = { source = "mine", select = "CPI YoY" }
[monitors.cycle]
kind = "recession"
inputs = { leading = "lead", predictors = ["short", "absent"], long_yield = "bonds" }
chronology = "us"
models = ["ridge-logit"]
horizons = [0]
[monitors.prices]
kind = "inflation"
inputs.cpi = "prices"
models = ["random-walk"]
"""


@pytest.fixture(autouse=True)
def without_worker_processes(monkeypatch):
    monkeypatch.setattr("jobs.workers.choice.ProcessWorkers", InlineWorkers)


def left_out(result, model):
    return result.diagnostics[model].get("inputs_left_out", {})


def test_a_file_of_rates_is_forecast_as_rates_or_asked_about(project):
    rate = YEARLY.round(1)
    told = project.cli("forecast", "inflation", project.write(**{"CPI YoY %": rate}), *WALK)
    assert "'CPI YoY %' is read as growth on the year before" in told.err
    assert told.out.splitlines()[2].split()[1] == f"{rate.iloc[-1]}%"
    unnamed = ("forecast", "inflation", project.write(value=rate), *WALK)
    asked = project.cli(*unnamed)
    assert asked.code == 2 and "--measure" in asked.err and not asked.out
    assert project.cli(*unnamed, "--measure", "year-on-year").out == told.out


def test_status_the_page_and_the_run_say_what_became_of_each_input(project):
    project.configure(CONFIG)
    project.write(lead=INDEX, short=INDEX[-10:], bonds=INDEX / 20, **{"CPI YoY": YEARLY})
    project.pull()
    (run,) = project.estimate().runs
    project.estimate("prices")
    assert run.diagnostics["inputs_left_out"] == {
        "short": "it has 9 months; at least 36 are needed",
        "absent": "it has no data",
    }
    rows = {r["name"]: r for r in project.query("status") if r["kind"] == "input"}
    assert {name: row["status"] for name, row in rows.items()} == {
        **dict.fromkeys(["cycle/short", "cycle/absent", "cycle/bonds"], "left out"),
        "prices/prices": "rate",
    }
    assert "takes the input 'long_yield'" in rows["cycle/bonds"]["detail"]
    assert "<b>short</b> is left out of ridge-logit: it has 9 months" in page(project, "cycle")
    assert "<b>prices</b> is read as growth on the year before" in page(project, "prices")


def page(project, monitor):
    with serving(project) as address:
        return requests.get(f"{address}/monitors/{monitor}", timeout=30).text


def test_forecast_names_an_input_that_no_model_can_take_alone(project):
    file = project.write(cpi=CPI, exchange_rate=CPI)
    said = project.cli("forecast", "inflation", file, *WALK).err
    assert "'exchange_rate' is left out of every model" in said


def test_components_that_count_for_nothing_are_named():
    parts = {"a": INDEX, "b": INDEX * 2, "c": INDEX * 3, "new": INDEX[-6:], "old": INDEX[:-24]}
    leading = pd.DataFrame(parts | {"flat": INDEX * 0 + 5})
    result = nowcasting.forecast(
        "recession", leading=leading, economy="us", models="probit", horizons=0
    )
    found = left_out(result, "probit")
    assert found.keys() == {"leading.new", "leading.old", "leading.flat"}
    assert "5 values" in found["leading.new"] and "does not vary" in found["leading.flat"]
    assert f"ends in {INDEX.index[-25]}" in found["leading.old"]


def test_a_component_that_spoils_an_optional_index_costs_no_forecast():
    result = nowcasting.forecast(
        "recession",
        leading=INDEX,
        coincident=pd.DataFrame({"a": INDEX, "b": INDEX - INDEX.mean()}),
        series={"b": {"transform": "growth"}},
        economy="us",
        models="ridge-logit",
        horizons=0,
    )
    assert "needs a positive level" in left_out(result, "ridge-logit")["coincident.b"]


def test_a_predictor_said_to_be_left_out_does_not_move_the_forecast():
    other = price_index("Q", 4, 2)
    asked = {"house_prices": HOMES, "models": "quantile-regression", "horizons": 4}
    without = nowcasting.forecast("housing", predictors=other.to_frame("good"), **asked)
    predictors = pd.DataFrame({"good": other, "short": other[-10:], "flat": other * 0 + 1})
    result = nowcasting.forecast("housing", predictors=predictors, **asked)
    assert left_out(result, "quantile-regression").keys() == {"predictors.short", "predictors.flat"}
    assert not left_out(without, "quantile-regression")
    assert np.allclose(result.table.value, without.table.value)


def test_crisis_models_name_signals_that_are_short_or_have_ended():
    result = nowcasting.forecast(
        "housing",
        house_prices=HOMES,
        predictors=HOMES[:-8].to_frame("old"),
        gdp=HOMES[-8:],
        reer=HOMES[:-8],
        economy="us",
        models="crisis-logit",
        horizons=1,
    )
    found = left_out(result, "crisis-logit")
    assert "under 12 quarters" in found["gdp"]
    assert "ends in 2017Q4" in found["reer"] and "ends in 2017Q4" in found["predictors.old"]


@pytest.mark.parametrize(
    ("model", "given", "series", "why"),
    [
        ("var", {"unemployment": price_index("M", 12, 3), "gdp": HOMES}, "gdp", "only in a quart"),
        ("bridge", {"oil": CPI, "exchange_rate": CPI[:-30]}, "exchange_rate", "ends in 2017-06"),
        ("ensemble", {"money": CPI[:-30]}, "money", "no member that takes it ran"),
    ],
)
def test_inflation_models_name_what_they_go_on_without(model, given, series, why):
    result = nowcasting.forecast("inflation", cpi=CPI, models=model, horizons=1, **given)
    assert why in left_out(result, model)[series]
    assert f"'{series}' is left out of {model}" in result.summary()


@pytest.mark.parametrize(
    ("with_data", "said"),
    [
        (["a.US"], "in part: 2 of its 3 series have no data: a.JP, a.DE"),
        ([], "of every model: it has no data"),
    ],
)
def test_a_panel_is_left_out_in_part_or_whole(project, with_data, said):
    panel = ["a.US", "a.JP", "a.DE"]
    project.configure(
        "sources.mine = { adapter = 'file', location = 'data.csv' }\n"
        + "".join(f"series.'{name}'.source = 'mine'\n" for name in ["lead", *panel])
        + "[monitors.cycle]\nkind = 'recession'\neconomy = 'us'\nmodels = ['pooled']\n"
        f"inputs = {{ leading = 'lead', panel_gdp = ['lead'], panel_production = {panel} }}\n"
    )
    notes = input_notes(project.context.plan.monitors["cycle"], {}, ["lead", *with_data])
    assert f"'panel_production' is left out {said}" in map(str, notes)
