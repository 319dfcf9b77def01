from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import nowcasting
from nowcasting.errors import FitError
from nowcasting.gdp.bridge import Bridge
from nowcasting.gdp.kind import KIND, MODELS
from nowcasting.gdp.months import by_month
from nowcasting.gdp.naive import Autoregression, Mean
from nowcasting.model import Task
from tests.support.gdp_data import MEMBERS, economy, fitted_on, known_on, said, snapshot_of
from tests.support.gdp_us import world_bank

SERIES = economy()
READERS = ("bridge", "dfm", "ensemble")


def on(day, **changed):
    return snapshot_of(known_on(SERIES | changed, day))


@pytest.fixture(scope="module")
def fits():
    task, basis = Task((1, 2), members=MEMBERS), on("2018-10-01")
    return {model.name: task.fitted(model(), basis) for model in MODELS}


def width(fitted, snapshot, quarter):
    low, high = (said(fitted, snapshot, "quantile", level)[quarter] for level in (0.05, 0.95))
    return high - low


def test_mean_and_ar_are_what_their_names_say():
    gdp = SERIES["gdp"]
    growth, snapshot = np.log(gdp).diff().to_numpy()[-80:], snapshot_of({"gdp": gdp})
    decade = 100 * ((gdp.iloc[-1] / gdp.iloc[-41]) ** 0.1 - 1)
    assert said(fitted_on(Mean(), snapshot), snapshot)["2020Q2"] == pytest.approx(decade)
    gaps = growth - growth.mean()
    ahead = growth.mean() + (gaps[1:] @ gaps[:-1] / (gaps @ gaps)) ** np.array([1, 2]) * gaps[-1]
    found = said(fitted_on(Autoregression(max_lags=1), snapshot), snapshot)
    assert list(found.values()) == pytest.approx(100 * np.expm1(4 * ahead))


def test_the_bridge_finds_gdp_from_its_own_months():
    monthly = SERIES["m0"]
    gdp = np.exp(np.log(monthly).groupby(monthly.index.asfreq("Q")).mean())
    snapshot = snapshot_of({"gdp": gdp[:-1], "m0": monthly})
    truth = 100 * ((gdp.iloc[-1] / gdp.iloc[-2]) ** 4 - 1)
    assert said(fitted_on(Bridge(), snapshot), snapshot)["2019Q4"] == pytest.approx(truth, abs=0.3)


@pytest.mark.parametrize("name", READERS)
def test_every_release_moves_the_number_by_the_sum_of_its_news(fits, name):
    """A week, the month's indicators, GDP itself, and a week that opens a month."""
    days = ("2018-10-05", "2018-10-12", "2018-10-16", "2018-10-19", "2018-10-29", "2018-11-09")
    fitted, seen = fits[name], set()
    for before, after in pairwise(map(on, days)):
        news = fitted.news(before, after)
        move = said(fitted, after)["2018Q4"] - said(fitted, before)["2018Q4"]
        horizon = (pd.Period("2018Q4") - after.origin).n
        assert abs(move) > 1e-6
        assert sum(each.impacts[horizon] for each in news) == pytest.approx(move, abs=1e-9)
        seen |= {(each.series, each.period) for each in news}
    assert {("gdp", "2018Q3"), ("m0", "2018-09"), ("claims", "2018-11")} <= seen


@pytest.mark.parametrize("name", ["bridge", "dfm"])
def test_a_value_that_was_expected_is_no_news(fits, name):
    before, m0 = known_on(SERIES, "2018-11-10"), SERIES["m0"][:"2018-10"].copy()
    (news,) = fits[name].news(snapshot_of(before), snapshot_of(before | {"m0": m0}))
    assert news.actual == pytest.approx(100 * (m0.iloc[-1] / m0.iloc[-2] - 1))
    m0.iloc[-1] = m0.iloc[-2] * (1 + news.expected / 100)
    after = snapshot_of(before | {"m0": m0})
    assert said(fits[name], after) == pytest.approx(said(fits[name], snapshot_of(before)))


def test_an_unfinished_month_keeps_its_latest_level():
    days = pd.bdate_range("2024-01-01", "2024-02-02").to_period("D")
    _, means = by_month(pd.Series([*[1.0] * 24, 22.0], days))
    assert means.tolist() == [1, (1 + 20 * 22) / 21]  # February has 21 weekdays


@pytest.mark.parametrize("name", READERS)
def test_intervals_narrow_as_the_quarter_fills_in(fits, name):
    days = ("2018-10-01", "2018-10-20", "2018-11-20", "2018-12-20")
    widths = [width(fits[name], on(day), "2018Q4") for day in days]
    assert widths == sorted(widths, reverse=True)
    assert widths[-1] < widths[0] / 2


def test_the_chance_of_a_fall_agrees_with_the_quantiles(fits):
    for day in ("2018-10-20", "2018-11-20"):
        rows = [row for row in fits["ensemble"].apply(on(day)) if row.horizon == 2]
        (chance,) = (row.value for row in rows if row.statistic == "probability")
        assert all((row.value < 0) == (row.level < chance) for row in rows if row.level)


def test_a_new_base_changes_nothing():
    def snapshot(day, factor):
        series = {name: factor * values for name, values in known_on(SERIES, day).items()}
        return snapshot_of(series, {"m0": "change", "m1": "level"})

    fitted = fitted_on(Bridge(), snapshot("2018-10-01", 1))
    rebased, same = (said(fitted, snapshot("2018-11-20", factor)) for factor in (1.3, 1))
    assert rebased == pytest.approx(same)


def crashed(quarter):
    """Everything falls by a tenth for one quarter."""
    found = {}
    for name, values in SERIES.items():
        inside = values.index.asfreq("Q") == pd.Period(quarter)
        found[name] = values * np.where(inside, 1.6 if name == "claims" else 0.9, 1)
    return found


@pytest.mark.parametrize("name", READERS)
def test_a_collapse_is_nowcast_in_full_and_not_learnt_from(fits, name):
    during = on("2018-12-20", **crashed("2018Q4"))
    assert said(fits[name], during)["2018Q4"] < -12  # clipped, it would stay above -8
    assert width(fits[name], during, "2018Q4") > 2 * width(fits[name], on("2018-12-20"), "2018Q4")
    if name != "ensemble":
        old = crashed("2012Q2")
        later = fitted_on(KIND.models[name](), on("2018-10-01", **old))
        assert later.diagnostics["quarters_not_learnt_from"] == ["2012Q2", "2012Q3"]
        calm = said(fits[name], on("2018-12-20"))
        assert said(later, on("2018-12-20", **old)) == pytest.approx(calm, abs=0.25)


def test_unadjusted_series_are_adjusted_and_said_to_be(fits):
    def seasonal(values, pattern):
        return values * np.resize(pattern, len(values))

    raw = {
        "gdp": seasonal(SERIES["gdp"], [0.96, 1, 1.01, 1.03]),
        "m0": seasonal(SERIES["m0"], 1 + np.sin(np.arange(12)) / 10),
    }
    fitted = fitted_on(Bridge(), on("2018-10-01", **raw))
    assert fitted.diagnostics["seasonally_adjusted"] == ["gdp", "m0"]
    assert fits["bridge"].diagnostics["seasonally_adjusted"] == []
    told = nowcasting.forecast("gdp", gdp=raw["gdp"], models="mean").summary()
    assert "'gdp' is seasonally adjusted by nowcastd" in told
    adjusted = said(fits["bridge"], on("2018-12-20"))
    assert said(fitted, on("2018-12-20", **raw)) == pytest.approx(adjusted, abs=1)
    outcomes = [KIND.outcomes(on("2018-12-20", **each), "gdp_growth", 1) for each in (raw, {})]
    assert outcomes[0].corr(outcomes[1]) > 0.9
    with pytest.raises(FitError, match="no longer seasonally adjusted"):
        fits["bridge"].apply(on("2018-12-20", **raw))


@pytest.mark.reference
def test_gdp_that_is_adjusted_already_is_left_as_it_is(reference):
    table = world_bank(reference, "GDP", "quarterly")
    for name in ("United States", "Germany", "France", "United Kingdom", "Korea, Rep.", "Canada"):
        for last in ("2008Q4", "2016Q2", "2021Q2", "2024Q3"):
            fitted = fitted_on(Mean(), snapshot_of({"gdp": table[name].dropna()[:last]}))
            assert fitted.diagnostics["seasonally_adjusted"] == [], (name, last)


def test_what_cannot_be_used_is_left_out_with_its_reason():
    m0 = SERIES["m0"]
    extra = {
        "flat": m0 * 0 + 5,
        "short": m0["2017":],
        "ended": m0[:"2015"],
        "yearly": m0.groupby(m0.index.asfreq("Y")).mean(),
    }
    fitted = fitted_on(Bridge(), on("2018-10-01", **extra))
    why = Bridge().left_out(fitted, on("2018-11-01", **extra, late=m0))
    assert why == {
        "flat": "it does not vary",
        "short": "it has 17 values in the periods learnt from; at least 36 are needed",
        "ended": "it ends in 2015-12, too long before 2018Q2",
        "yearly": "it is annual, which says nothing of a single quarter",
        "late": "it had no data when the parameters were estimated",
    }
    with pytest.raises(FitError, match=r"none of the predictors \('flat': it does not vary"):
        fitted_on(Bridge(), snapshot_of({"gdp": SERIES["gdp"], "flat": extra["flat"]}))
    with pytest.raises(FitError, match="at least 16 are needed"):
        fitted_on(Mean(), snapshot_of({"gdp": SERIES["gdp"][-10:]}))


def test_a_month_that_was_never_published_keeps_the_move_across_it(fits):
    m0 = SERIES["m0"].copy()
    m0["2018-10"] = np.sqrt(m0["2018-09"] * m0["2018-11"])
    with_gap, whole = (on("2018-12-20", m0=each) for each in (m0.drop(pd.Period("2018-10")), m0))
    assert said(fits["bridge"], with_gap) == pytest.approx(said(fits["bridge"], whole))


def test_annualised_growth_forecasts_as_its_level_does():
    gdp, asked = SERIES["gdp"], {"predictors": SERIES["m0"], "models": "bridge"}
    rate = 100 * ((gdp / gdp.shift()) ** 4 - 1)
    from_rate = nowcasting.forecast("gdp", gdp=rate[:-1], measure="annualised", **asked)
    from_level = nowcasting.forecast("gdp", gdp=gdp[:-1], **asked)
    assert from_rate.table.value.tolist() == pytest.approx(from_level.table.value.tolist())
