import re

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from adapters.worldbank.keys import Key
from nowcasting.data.economies import ECONOMIES
from nowcasting.errors import InputError
from service.config.economy_presets import RECESSION_TIMING
from service.config.loading import PRESET_NAMES, PRESETS, build_config

NEW = sorted(PRESET_NAMES.keys() - set(PRESETS))
GEM = "international/worldbank_gem"
KINDS = ("recession", "gdp", "inflation", "fx", "housing")


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return build_config({"presets": NEW}, tmp_path_factory.mktemp("all")).plan


def test_every_economy_gets_five_monitors_of_now(plan):
    assert len(NEW) == 40 and not plan.warnings
    assert list(plan.monitors) == [f"{code}-{kind}" for code in NEW for kind in KINDS]
    assert all(monitor.has_now for monitor in plan.monitors.values())
    assert {plan.monitors[f"{code}-recession"].chronology for code in NEW} == {"gdp"}


def test_the_world_bank_alone_can_feed_recession_gdp_and_inflation(plan):
    served = {each.name for each in plan.wanted_from("world-gem")}
    for code in ECONOMIES.keys() - set(PRESETS):
        for kind in KINDS[:3]:
            assert served >= set(plan.monitors[f"{code}-{kind}"].series)


def test_economies_share_their_requests(plan):
    counts = {n: len(plan.sources[n].batches(plan.wanted_from(n))) for n in plan.used_sources}
    assert counts == {
        **{"world-gem": 16, "world-eurostat": 5, "world-oecd": 2, "world-ecb": 2},
        **{"world-rates": 11, "world-bis": 2, "world-crises": 1},
    }


def test_the_national_presets_pull_only_the_panels(tmp_path):
    sources = build_config({"presets": PRESETS}, tmp_path).plan.sources
    shared = [name for name in sources if name.startswith("world")]
    assert shared == ["world-gem", "world-bis", "world-crises"]


def test_every_recession_rule_confirms_and_clears_alike(tmp_path):
    plan = build_config({"presets": [*PRESETS, "de"]}, tmp_path).plan
    rules = [r for r in plan.rules.values() if plan.monitors[r.monitor].kind == "recession"]
    assert len(rules) == 7
    assert all(rule.model_dump(include={*RECESSION_TIMING}) == RECESSION_TIMING for rule in rules)


def test_init_lists_the_presets_or_writes_one(project):
    (row,) = project.query("init", "--list", "KR")
    assert (row["economy"], row["monitors"]) == ("Korea", " ".join(KINDS))
    assert "world-oecd" in row["sources"] and "world-eurostat" not in row["sources"]
    assert not project.path.exists()
    assert project.cli("init", "DE").code == 0
    assert "de-gdp" in project.context.plan.monitors


@pytest.mark.parametrize("name, hint", [("Germany", "'de'"), ("uk", "'gb'"), ("br", "init --list")])
def test_an_unknown_preset_says_where_to_look(tmp_path, name, hint):
    with pytest.raises(InputError, match=f"unknown preset '{name}'.*{hint}"):
        build_config({"presets": [name]}, tmp_path)


@pytest.mark.reference
def test_the_bis_has_what_the_table_asks_of_it(plan, reference):
    files = (reference / "international/bis").glob("*_2026-07-01.csv")
    offered = set(re.findall(r"Q:\w\w:(?:N:628|P:A:C)", "".join(f.read_text() for f in files)))
    for code in NEW:
        inputs, area = plan.monitors[f"{code}-housing"].inputs, code.upper().replace("EA", "XM")
        assert f"Q:{area}:N:628" in offered
        assert ("credit_gap" in inputs) == (f"Q:{area}:P:A:C" in offered)


@pytest.mark.reference
def test_the_workbooks_have_every_series_that_is_asked_of_them(plan, reference):
    keys = [Key.of(each) for each in plan.wanted_from("world-gem")]
    for title in {key.title for key in keys}:
        book = CalamineWorkbook.from_path(reference / GEM / f"{title}.xlsx")
        (header,) = book.get_sheet_by_name("annual").to_python(nrows=1)
        assert {key.heading for key in keys if key.title == title} <= set(header)


@pytest.mark.reference
def test_eurostat_takes_over_from_the_world_bank(project, web, reference):
    project.configure(f"""
        presets = ["gr"]
        sources.world-gem.location = "{next((reference / GEM).glob("Industrial*"))}"
        sources.world-eurostat.location = "{web.url}"
        series.world-production.each = ["GR"]
    """)
    project.pull("world-gem")
    before = project.known(series="gr-production").dropna()
    newer = before["2000":] / 1e7
    newer[pd.Period("2024-10")] = 1.02 * newer.iloc[-1]
    lines = ["DATAFLOW,LAST UPDATE,freq,indic_bt,nace_r2,s_adj,unit,geo,TIME_PERIOD,OBS_VALUE"]
    lines += [f"ESTAT:STS_INPR_M(1.0),,M,PRD,B-D,SCA,I21,EL,{p},{x}" for p, x in newer.items()]
    web.routes["/data/sts_inpr_m/M.PRD.B-D.SCA.I21.EL"] = "\n".join(lines).encode()

    project.pull("world-eurostat")

    after = project.known(series="gr-production").dropna()
    assert list(after.pct_change()[1:]) == pytest.approx([*before.pct_change()[1:], 0.02])


@pytest.mark.parametrize(
    ("code", "own", "title"),
    [
        ("de", {}, "Exchange rate, USD per EUR"),
        ("kr", {}, "Exchange rate, KRW per USD"),
        ("us", {"series": {"us-dollar-yen": {"select": "DEXUSEU"}}}, None),
        ("us", {"monitors": {"us-fx": {"inputs": {"rate": "us-fuel"}}}}, None),
        ("us", {"monitors": {"us-fx": {"inputs": {"rate": "us-fuel"}, "title": "Mine"}}}, "Mine"),
        (
            "de",
            {"series": {"de-exchange-rate": {"select": "other"}}}
            | {"monitors": {"de-fx": {"title": "Exchange rate, USD per EUR"}}},
            "Exchange rate, USD per EUR",
        ),
    ],
)
def test_a_title_names_the_currency_pair_only_while_the_rate_is_the_presets(
    tmp_path, code, own, title
):
    assert (
        build_config({"presets": [code], **own}, tmp_path).plan.monitors[f"{code}-fx"].title
        == title
    )
