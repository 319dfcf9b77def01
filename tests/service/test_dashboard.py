"""The dashboard, over HTTP and in headless Chromium."""

import io
import json
import os
import re
import shutil
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest
import requests

from jobs.evaluate import evaluate
from service.http.dashboard import words
from tests.support.cycles import cyclical_index
from tests.support.pages import serving
from tests.support.project import ONE_MONITOR, ONE_RULE, Project, at

ODD = "a/b?c#d %41 <b>台灣</b></script><!-- \"q\" '{{7}}'"
CONFIG = f"""{ONE_MONITOR}{ONE_RULE}
[series.{json.dumps(ODD, ensure_ascii=False)}]
source = "mine"
select = "leading"
release_lag_days = 27
[series.".."]
source = "mine"
select = "leading"
[monitors.prices]
kind = "inflation"
inputs.cpi = "lead"
models = ["random-walk"]
horizons = [1, 3]
[monitors.{json.dumps(ODD, ensure_ascii=False)}]
kind = "fx"
inputs.rate = "lead"
models = ["random-walk"]
[monitors.homes]
kind = "housing"
crises = "us"
inputs.house_prices = "lead"
models = ["historical", "crisis-logit"]
[rules.{json.dumps(ODD, ensure_ascii=False)}]
monitor = {json.dumps(ODD, ensure_ascii=False)}
model = "random-walk"
variable = "rate"
horizon = 1
above = 1
"""
INDEX = cyclical_index(noise=0.3)["1975-01":"2009-02"].round(2)
CHROMIUM_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """Replayed through 2008, then live in March 2009, when one month is revised."""
    with Project(tmp_path_factory.mktemp("dashboard")) as project:
        project.configure(CONFIG)
        project.time = at("2009-03-28")
        project.import_("2009-02-28", leading=INDEX[:-1] + 2 * (INDEX.index[:-1] == "2009-01"))
        project.write(leading=INDEX)
        project.pull()
        for name in project.context.plan.monitors:
            project.replay("2008-05-01", "2008-12-31", name)
            project.estimate(name)
        yield project


@pytest.fixture(scope="module")
def site(filled):
    with serving(filled) as url:
        yield url


@pytest.fixture(scope="module")
def browser():
    stop = pytest.fail if os.environ.get("NOWCASTD_NO_SKIPS") else pytest.skip
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        stop("playwright is not installed")
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        stop("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)


@pytest.fixture
def page(browser, site):
    """A phone. Any complaint in the console, or request to another origin, fails the test."""
    page, problems = browser.new_page(viewport={"width": 375, "height": 700}), []
    page.set_default_timeout(120_000)
    page.on("console", lambda m: m.type in ("error", "warning") and problems.append(m.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda r: r.url.startswith((f"{site}/", "data:")) or problems.append(r.url))
    yield page
    page.close()
    assert problems == []


def drawn_charts(page):
    page.wait_for_load_state()
    page.wait_for_selector(".chart:not(:has(svg .role-mark))", state="detached")
    return page.locator(".chart").count()


def get(url, **query):
    return requests.get(url, query, timeout=120)


def datasets(url, **query):
    found = re.findall(r'<script type="application/json">(.*?)</script>', get(url, **query).text)
    return [json.loads(spec)["datasets"] for spec in found]


@pytest.mark.slow
def test_every_page_draws_its_charts_and_fits_a_phone(page, site):
    page.goto(site)
    links = page.eval_on_selector_all("article h3 a", "links => links.map(link => link.href)")
    page.goto(f"{site}/data")
    links += page.eval_on_selector_all("tbody th a", "links => links.map(link => link.href)")
    charts = []
    for link in [site, f"{site}/data", f"{site}/report", *dict.fromkeys(links)]:
        assert page.goto(link).status == 200
        charts.append((page.inner_text("h1"), drawn_charts(page)))
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, link
        assert page.locator("b", has_text=re.compile("^台灣$")).count() == 0
    assert charts == [
        *(("Overview", 0), ("Data", 0), ("Outlook on 2009-03-28", 0), ("Recession (cycle)", 2)),
        *(("Inflation (prices)", 2), (f"Exchange rate ({ODD})", 2), ("House prices (homes)", 4)),
        *(("lead", 2), (ODD, 2), ("..", 2)),
    ]


def test_the_date_picker_goes_back_and_links_stay_there(page, site, filled):
    page.goto(site)
    assert "Firing: downturn" in page.inner_text("main")
    page.get_by_label("As of").fill("2008-09-30")
    page.get_by_role("button", name="Show").click()
    page.wait_for_url("**/?as_of=2008-09-30")
    assert "Would have been firing: downturn" in page.inner_text("main")

    page.click("article >> text=cycle")
    page.click("text=Every model")
    page.click(".choices >> text=spr")
    page.wait_for_url("**/cycle?as_of=2008-09-30&model=spr")
    assert drawn_charts(page) == 2
    said = filled.forecasts(model="spr", variable="recession", as_of=at("2008-09-30"))[-1]
    headline = page.inner_text("#headline")
    assert words.chance(said.value) in headline
    assert "revised spr, issued 2008-09-27 from data to 2008-08" in headline

    page.click("text=Back to today")
    page.wait_for_url("**/cycle?model=spr")
    assert "live spr, issued 2009-03-28" in page.inner_text("#headline")


def test_any_monitor_is_one_choice_away(page, site):
    page.goto(f"{site}/data?as_of=2008-09-30")
    page.get_by_label("Go to a monitor").select_option(ODD)
    page.wait_for_url("**/monitors/?as_of=2008-09-30&name=*")
    assert page.inner_text("h1") == f"Exchange rate ({ODD})"


def test_a_charts_data_can_be_downloaded(site):
    drawn = datasets(f"{site}/monitors/prices", as_of="2008-09-30")[0]
    reply = get(f"{site}/monitors/prices", as_of="2008-09-30", download=1)
    table = pd.read_csv(io.StringIO(reply.text))
    assert reply.headers["Content-Disposition"].startswith("attachment")
    for name in ("forecasts", "outcomes"):
        assert list(table[table.dataset == name].value) == pytest.approx(
            [row["value"] for row in drawn[name]]
        )
    assert get(f"{site}/monitors/prices", download=9).status_code == 404


def test_a_recession_is_shaded_only_once_it_was_announced(site):
    """The NBER named the peak of December 2007 on 1 December 2008."""
    before, after = (
        datasets(f"{site}/monitors/cycle", as_of=day, model="probit")[0]
        for day in ("2008-11-30", "2008-12-01")
    )
    assert before["spans"] == []
    assert [span["end"] for span in after["spans"]] == ["2008-12-01"]
    assert after["thresholds"] == [{"value": 0.5, "rule": "downturn: probit above 50%"}]


def test_a_past_fan_chart_holds_nothing_published_later(site, filled):
    fan, record = datasets(f"{site}/monitors/prices", as_of="2008-09-30")
    assert fan["outcomes"][-1]["period"] == record["outcomes"][-1]["period"] == "2008-08"
    assert fan["outcomes"][-1]["value"] == pytest.approx(
        100 * (INDEX["2008-08"] / INDEX["2007-08"] - 1)
    )
    stored = filled.forecasts(monitor="prices", level=0.95, as_of=at("2008-09-30"))[-1]
    assert (fan["forecasts"][-1]["period"], fan["forecasts"][-1]["q95"]) == (
        "2008-11",
        stored.value,
    )


def test_the_density_holds_nearly_all_the_probability(site):
    curves = datasets(f"{site}/monitors/homes")[2]["curves"]
    one = [row for row in curves if row["period"] == curves[0]["period"]]
    area = np.trapezoid([row["density"] for row in one], [row["growth"] for row in one])
    assert 0.97 < area < 1.01


def test_a_crisis_probability_comes_with_its_count_of_crises(site):
    assert re.search(r"Crises learnt from: \d", get(site).text)
    assert re.search(
        r"Crises that crisis-logit learnt from: \d", get(f"{site}/monitors/homes").text
    )


def test_the_scores_are_those_of_evaluate(site, filled):
    row = evaluate(filled.context, "prices").scores[0]
    assert f"<td>{row['rmse']:#.3g}</td>" in get(f"{site}/monitors/prices").text


def test_a_revision_appears_from_the_day_it_was_published(site):
    changes = datasets(f"{site}/series/lead")[1]["changes"]
    revised = {row["period"]: row["change"] for row in changes if row["change"]}
    assert revised == {"2009-01": pytest.approx(-2)}
    assert "No revision is stored" in get(f"{site}/series/lead", as_of="2009-03-27").text
    assert "the first is of 2009-02-28" in get(f"{site}/series/lead", as_of="2009-01-01").text


def test_an_overdue_forecast_is_marked_stale(site):
    overdue = "A forecast on newer data is overdue"
    assert overdue not in get(f"{site}/monitors/prices", as_of="2008-12-31").text
    assert overdue in get(f"{site}/monitors/prices", as_of="2009-03-15").text


@pytest.mark.parametrize(
    ("path", "status", "says"),
    [
        ("/?as_of=yesterday", 400, "is not a date"),
        ("/series/lead?as_of=2009-02-30", 400, "is not a date"),
        ("/monitors/cycle?as_of=0001-01-01", 400, "too long ago"),
        ("/monitors/cycle?horizon=x", 400, "is not a horizon"),
        (f"/monitors/{quote('<i>')}", 404, "No monitor is named &#39;&lt;i&gt;"),
        ("/series/nothing", 404, "No series is named"),
        ("/monitors/cycle?as_of=1900-01-01", 200, "No forecast had been issued by then"),
        ("/monitors/prices?as_of=9999-12-31&model=gone&horizon=99", 200, "issued 2009-03-28"),
    ],
)
def test_an_odd_address_gets_a_page_that_explains(site, path, status, says):
    reply = get(site + path)
    assert (reply.status_code, reply.headers["Content-Type"]) == (
        status,
        "text/html; charset=utf-8",
    )
    assert says in reply.text


def test_a_new_service_says_what_to_do_and_which_job_fails(project):
    project.configure(ONE_MONITOR).pull()
    with serving(project) as url:
        assert "Failing: pull mine" in get(url).text
        assert "Failing: pull mine" not in get(url, as_of="2020-01-01").text
        assert "nowcastd run" in get(f"{url}/monitors/cycle").text
        assert "nowcastd pull" in get(f"{url}/series/lead").text


def test_the_script_bundle_is_gzipped_and_sent_once(site):
    first = get(f"{site}/static/vega.js")
    assert first.headers["Content-Encoding"] == "gzip" and "vegaEmbed" in first.text
    again = requests.get(first.url, headers={"If-None-Match": first.headers["ETag"]}, timeout=60)
    assert again.status_code == 304


@pytest.mark.parametrize(("value", "text"), [(0.004, "<1%"), (0.5, "50%"), (0.996, ">99%")])
def test_rounding_never_makes_a_probability_certain(value, text):
    assert words.chance(value) == text
