import json

import numpy as np
import pandas as pd
import pytest

import nowcasting
from nowcasting.data.composite import composite_index
from nowcasting.data.inputs import Input
from nowcasting.data.lunar import may_keep_new_year
from nowcasting.data.omissions import components_left_out
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError, InputError
from nowcasting.explain import revised_to
from tests.support.preset_tw import sdmx_values

MONTHS = pd.period_range("2000-01", "2015-12", freq="M")
TRUE = pd.Series(100 * np.exp(np.random.default_rng(0).normal(0.002, 0.004, 192).cumsum()), MONTHS)
RAW = TRUE * np.exp(0.08 * np.sin(MONTHS.month.to_numpy() * np.pi / 6))
ASKED = {"seasonal_adjustment": True}


def adjusted(values, new_year=False, **keys):
    return Input("x", values, **keys).seasonally_adjusted(new_year)


def growth(values):
    return 100 * np.log(values).diff().dropna()


def snapshot_of(*parts):
    return Snapshot("monthly", "leading", {"leading": parts})


def test_it_agrees_with_statsmodels_stl_on_a_pattern_that_grows():
    from statsmodels.tsa.seasonal import STL

    raw = TRUE * (RAW / TRUE) ** np.linspace(0.8, 1.2, len(RAW))
    theirs = raw / np.exp(STL(np.log(raw.to_numpy()), 12, seasonal=13).fit().seasonal)
    ours = adjusted(raw).level
    assert np.log(raw / theirs).std() > 0.05
    assert np.log(ours / theirs).std() < 0.005
    assert ours.mean() == pytest.approx(raw.mean(), rel=0.005)


@pytest.mark.reference
def test_it_comes_near_taiwans_official_adjusted_gdp(reference):
    raw, official = (
        sdmx_values(json.loads((reference / f"taiwan/dgbas/sdmx_2022-09-10/{n}").read_bytes()), key)
        for n, key in (("A018102060.json", "1:13"), ("A018102030.json", "0:1:0"))
    )
    ours = adjusted(raw, True).level
    assert (growth(ours) - growth(official)).std() < (growth(raw) - growth(official)).std() / 4


def test_the_new_year_is_removed_only_where_it_may_be_kept():
    # The years in which the whole holiday fell in January, from a printed calendar.
    in_january = MONTHS.year.isin([2001, 2004, 2009, 2012])
    days_off = np.select([in_january, MONTHS.year == 2006], [7, 4], 0)
    days_off += np.select([MONTHS.year == 2003, MONTHS.year == 2014], [1, 2], 0)
    days_off = np.select([MONTHS.month == 1, MONTHS.month == 2], [days_off, 7 - days_off], 0)
    raw = RAW * np.exp(-0.02 * days_off)
    errors = {
        economy: growth(adjusted(raw, may_keep_new_year(economy)).level / TRUE).std()
        for economy in ("tw", "KR", None, "de")
    }
    assert errors["tw"] == errors["KR"] == errors[None] < 0.25
    assert errors["de"] > 2


def test_a_month_with_more_weekdays_is_no_boom():
    weekdays = [len(pd.bdate_range(month.start_time, month.end_time)) for month in MONTHS]
    assert growth(adjusted(RAW * np.array(weekdays) ** 0.5).level / TRUE).std() < 0.25


def test_a_balance_a_gap_and_a_growth_rate():
    balance = 100 * np.log(RAW / RAW.mean())
    assert (adjusted(balance).values - 100 * np.log(TRUE)).std() < 0.4
    gappy = adjusted(RAW.drop(MONTHS[100:103])).level
    assert len(gappy) == len(RAW) - 3
    assert np.log(gappy / TRUE).std() < 0.004
    rate = adjusted(100 * RAW.pct_change().dropna(), measure="period-on-period")
    assert growth(rate.level / TRUE).std() < 0.25


def test_later_values_leave_no_trace_in_an_earlier_forecast():
    def said(rates):
        keys = {"start": "2010-06", "end": "2010-08", "series": {"rate": ASKED}, "horizons": 1}
        return nowcasting.backtest("fx", rate=rates, models="random-walk", **keys).table

    changed = RAW.where(pd.Period("2010-08") > MONTHS, TRUE)
    assert not np.allclose(adjusted(changed).level[:"2010-05"], adjusted(RAW).level[:"2010-05"])
    assert len(said(RAW))
    pd.testing.assert_frame_equal(said(RAW), said(changed), check_exact=True)


def test_new_seasons_are_the_doing_of_a_release_and_no_revision():
    old, new = snapshot_of(adjusted(RAW[:-1])), snapshot_of(adjusted(RAW))
    assert revised_to(old, new).series("leading").equals(old.series("leading"))


@pytest.mark.parametrize(
    ("kind", "role", "model", "others"),
    [
        ("recession", "leading", "probit", {"chronology": "us"}),
        ("inflation", "cpi", "ar", {}),
        ("fx", "rate", "random-walk", {}),
        ("gdp", "gdp", "ar", {}),
        ("gdp", "predictors", "bridge", {"gdp": TRUE.groupby(MONTHS.asfreq("Q")).mean()}),
    ],
)
def test_any_kind_sees_the_adjusted_series_and_says_so(kind, role, model, others):
    keys = {"models": model, "horizons": 1, **others}
    ours = nowcasting.forecast(kind, series={role: ASKED}, **{role: RAW}, **keys)
    beforehand = nowcasting.forecast(kind, **{role: adjusted(RAW, True).level}, **keys)
    assert ours.table.value.to_numpy() == pytest.approx(beforehand.table.value.to_numpy())
    assert f"'{role}' is seasonally adjusted by nowcastd" in " ".join(str(ours.summary()).split())
    assert "seasonally adjusted" not in str(beforehand.summary())


def test_the_key_is_in_the_fingerprint_and_its_absence_changes_none():
    parts = (Input("x", RAW), adjusted(RAW), adjusted(RAW, True))
    assert len({snapshot_of(part).fingerprint for part in parts}) == 3
    plain = Input("x", pd.Series(np.arange(1.0, 193), MONTHS))
    assert snapshot_of(plain).fingerprint.startswith("bdb649ee6c739e35")


def test_a_short_component_waits_outside_its_composite():
    long, short = Input("long", TRUE), adjusted(RAW[-36:])
    assert composite_index([long, short], "monthly").equals(composite_index([long], "monthly"))
    assert "too short for seasonal_adjustment" in components_left_out(snapshot_of(long, short))["x"]
    frame = pd.DataFrame({"long": TRUE, "x": RAW[-36:]})
    keys = {"chronology": "us", "models": "probit", "horizons": 1, "series": {"x": ASKED}}
    assert "too short" in str(nowcasting.forecast("recession", leading=frame, **keys).summary())
    assert adjusted(RAW[-37:]).refusal is None
    with pytest.raises(FitError, match="too short"):
        composite_index([short, short], "monthly")


@pytest.mark.parametrize(
    ("values", "measure", "why"),
    [
        (RAW[-30:], "auto", "too short for seasonal_adjustment"),
        (100 * RAW.pct_change(12).dropna(), "year-on-year", "no seasons to remove"),
        (RAW.set_axis(pd.bdate_range("2020", periods=192)), "auto", "only a monthly or quarterly"),
    ],
)
def test_what_cannot_be_adjusted_is_refused(values, measure, why):
    with pytest.raises(InputError, match=why):
        nowcasting.forecast("inflation", cpi=values, measure=measure, series={"cpi": ASKED})
