"""The factor model against statsmodels, which is given the same data by another route."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

from nowcasting.cache import Cache
from nowcasting.errors import FitError
from nowcasting.gdp.dfm import DynamicFactor
from nowcasting.model import Task
from tests.support.gdp_data import (
    economy,
    fitted_on,
    frbny_options,
    frbny_spec,
    frbny_vintages,
    known_on,
    said,
    snapshot_of,
)

pytestmark = pytest.mark.filterwarnings("ignore")


def annualised(growth):
    return 100 * np.expm1(4 * growth / 100)


def growth_tables(series):
    growth = {name: 100 * np.log(values).diff()["2012":] for name, values in series.items()}
    quarterly = {name: growth.pop(name) for name in ("gdp", "profits")}
    return pd.DataFrame(growth), pd.DataFrame(quarterly)


def test_forecasts_and_news_are_those_of_statsmodels():
    series = economy(predictors=5)
    del series["claims"]
    series["profits"] = series.pop("m4").groupby(lambda month: month.asfreq("Q")).mean()
    series = {name: values["2011-10":] for name, values in series.items()}
    series["m3"] = series["m3"]["2013-05":]
    first, before, after = (known_on(series, d) for d in ("2018-10-01", "2018-10-20", "2018-12-20"))
    after["m0"] = after["m0"][:-1]
    model = DynamicFactor(factors=1, lags=2, blocks={"b": ("gdp", "m1", "m2")}, max_iterations=8)
    fitted = fitted_on(model, snapshot_of(first))

    monthly, quarterly = growth_tables(first)
    blocks = {n: ["a", "b"] if n in model.blocks["b"] else ["a"] for n in series}
    theirs = DynamicFactorMQ(
        monthly, endog_quarterly=quarterly, factors=blocks, factor_orders={"a": 2, "b": 2}
    )
    result = theirs.fit(maxiter=8, tolerance=1e-4, em_initialization=False)
    old, new = (result.apply(m, endog_quarterly=q) for m, q in map(growth_tables, (before, after)))
    news = new.news(old, impact_date="2018-12", impacted_variable="gdp", comparison_type="previous")

    start, end = (each.predict("2018-12", "2018-12")["gdp"].item() for each in (old, new))
    ours = [said(fitted, snapshot_of(each))["2018Q4"] for each in (before, after)]
    assert ours == pytest.approx([annualised(start), annualised(end)], abs=1e-6)
    found = fitted.news(snapshot_of(before), snapshot_of(after))
    details = news.details_by_impact.droplevel([0, 1])
    assert len(found) == len(details) == 8
    for each in found:
        row = details.loc[pd.Period(each.period).asfreq("M", "end"), each.series]
        shown = annualised if each.series == "gdp" else lambda growth: annualised(growth / 4)
        assert each.actual == pytest.approx(shown(row["observed"]))
        assert each.expected == pytest.approx(shown(row["forecast (prev)"]), abs=1e-6)
        share = row["impact"] / (end - start)
        assert each.impacts[1] == pytest.approx(share * (ours[1] - ours[0]), abs=1e-6)


@pytest.mark.slow
@pytest.mark.reference
def test_the_new_york_feds_example_gives_the_known_fit(reference):
    """Its growth is in plain percent, so GDP is passed as the level with that growth in logs."""
    spec, series = frbny_spec(reference), {}
    for name, values in frbny_vintages(reference, ["2016-12-16"])["2016-12-16"].items():
        growth = values / values.shift()
        forms = {"lin": values, "chg": values.diff(), "pch": growth - 1, "pca": growth**4 - 1}
        series[name] = forms[spec.Transformation[name]]["1999-10":].dropna()
    series["GDPC1"] = np.exp(series["GDPC1"].cumsum() / 4)
    read = partial(snapshot_of, transforms=dict.fromkeys(series, "level"), main="GDPC1")
    snapshot = read(series)
    model = DynamicFactor(**frbny_options(spec))

    fitted = fitted_on(model, snapshot)

    assert fitted.diagnostics["log_likelihood"] == pytest.approx(-5422.54, abs=0.01)
    # statsmodels' `predict` gives the first, as it stops short of December's two surveys.
    november = {name: values[:"2016-11"] for name, values in series.items()}
    nowcasts = [said(fitted, each)["2016Q4"] for each in (read(november), snapshot)]
    assert 100 * np.log1p(np.array(nowcasts) / 100) == pytest.approx([1.917, 2.015], abs=1e-3)


def test_other_horizons_in_another_process_reuse_the_estimate(monkeypatch):
    snapshot, task = snapshot_of(known_on(economy(), "2018-10-01")), Task((1, 2))
    first = said(task.fitted(DynamicFactor(), snapshot), snapshot)
    monkeypatch.delattr(DynamicFactorMQ, "fit_em")
    again = Task((2, 3), Cache(task.cache.entries)).fitted(DynamicFactor(), snapshot)
    assert said(again, snapshot)["2018Q4"] == pytest.approx(first["2018Q4"], abs=1e-9)


def test_a_block_without_two_monthly_series_is_refused():
    with pytest.raises(FitError, match="block 'jobs' needs two predictors"):
        fitted_on(DynamicFactor(blocks={"jobs": ("m0", "typo")}), snapshot_of(economy()))
