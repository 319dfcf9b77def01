"""What the overview and the report say: the number for now, its change, and what comes next."""

import io
import re

import pandas as pd
import pytest
import requests

from alerts.rules import Rule
from jobs.deliver import deliver_all
from nowcasting.errors import InputError
from service.http.dashboard import overview, words
from service.http.dashboard.firing import condition_of
from service.report import queue_report
from tests.support.mail import MailServer
from tests.support.pages import serving
from tests.support.project import ONE_MONITOR, at

MONTHS = pd.period_range("2000-01", "2019-12", freq="M")
RATES = {"de": 1, "fr": 9, "es": 3, "it": 5}  # percent a year, until prices jump in the last month


def prices(rate):
    wobble = 1 + 0.001 * (MONTHS.month % 5)
    index = pd.Series((1 + rate / 100) ** (MONTHS.asi8 / 12) * wobble, MONTHS)
    return index * (1 + 0.02 * (MONTHS == "2019-12"))


def issued_twice(project, codes, more="", models=("random-walk",)):
    project.configure(
        "sources.mine = { adapter = 'file', location = 'data.csv' }\n"
        + "".join(
            f"series.{c}-cpi = {{ source = 'mine', select = '{c}', release_lag_days = 14 }}\n"
            f"monitors.{c}-inflation = {{ kind = 'inflation', economy = '{c}', "
            f"inputs.cpi = '{c}-cpi', models = {list(models)}, horizons = ['now', 3] }}\n"
            for c in codes
        )
        + more
    )
    for day, last in (("2020-01-06", "2019-11"), ("2020-01-15", "2019-12")):
        project.time = at(day)
        project.write(**{code: prices(RATES[code])[:last] for code in codes})
        project.pull()
        for code in codes:
            project.estimate(f"{code}-inflation")
    return project


def text_of(page):
    return " ".join(re.sub(r"<style.*?</style>|<.*?>", " ", page, flags=re.S).split())


def test_a_card_gives_the_number_its_change_and_the_next_release(project):
    with serving(issued_twice(project, ["es"])) as url:
        page = requests.get(url, timeout=60).text
        table = pd.read_csv(
            io.StringIO(requests.get(url, {"download": "overview"}, timeout=60).text)
        )
    assert "<h1>Spain</h1>" in page and "<polyline" in page
    assert "5.1% now, 2020-01 ▲ 2.1 points since last week" in text_of(page)
    assert "Next: CPI, about 14 Feb." in text_of(page)
    said = table.groupby("line").value.last()
    assert said["headline"] == said["outcome"] == pytest.approx(100 * (1.03 * 1.02 - 1))
    assert said["a week ago"] == pytest.approx(3)


@pytest.mark.parametrize(
    ("day", "change"), [("2020-01-21", "▲ 2.1 points"), ("2020-01-22", "Unchanged")]
)
def test_a_move_is_shown_for_a_week(project, day, change):
    issued_twice(project, ["es"]).time = at(day)
    with serving(project) as url:
        assert f"{change} since last week" in text_of(requests.get(url, timeout=60).text)


def test_a_replay_counts_as_last_weeks_forecast_only_if_it_was_current_then(project):
    issued_twice(project, ["es"])
    span = ("--from", "2018-01-01", "--to", "2018-01-31")
    assert project.cli("replay", "es-inflation", *span).code == 0
    with serving(project) as url:
        days = pd.date_range("2018-02-15", "2018-04-15", freq="7D").strftime("%F")
        pages = [text_of(requests.get(url, {"as_of": day}, timeout=60).text) for day in days]
    is_stale = ["newer data is overdue" in page for page in pages]
    assert not is_stale[0] and is_stale[-2]
    assert ["No forecast a week ago" in page for page in pages[1:]] == is_stale[:-1]


def test_an_imported_median_fills_its_cell_of_the_table(project):
    issued_twice(project, RATES).time = at("2020-01-16")
    path = project.folder / "desk.csv"
    path.write_text(
        "issued_at,origin,horizon,variable,level,value\n"
        "2019-06-01,2019-04,3,inflation,0.5,4.0\n2019-06-10,2019-04,3,inflation,0.5,4.5\n"
    )
    assert project.cli("import-forecasts", "es-inflation", path, "--model", "desk").code == 0
    with serving(project) as url:
        page = text_of(requests.get(url, {"as_of": "2019-06-12"}, timeout=60).text)
    assert "Spain 4.5% ▲ 0.5 points" in page


def test_many_economies_make_a_table_that_sorts(project):
    with serving(issued_twice(project, RATES)) as url:

        def order(**query):
            return re.findall(r'href="/economies/(\w+)"', requests.get(url, query, timeout=60).text)

        assert order() == order(sort="nothing") == ["fr", "de", "it", "es"]  # by name
        assert order(sort="inflation") == ["fr", "it", "es", "de"] == order(sort="-inflation")[::-1]
        heats = re.findall(r"--heat: ([\d.]+)", requests.get(url, timeout=60).text)
        assert (heats[0], heats[1]) == ("1.00", "0.09")  # 11.2%, and 3.02% on a scale of 2.5 to 8
        before = requests.get(url, {"as_of": "2019-01-01"}, timeout=60).text
        assert "No forecast had been issued by then" in before and "<table" not in before
        assert "<h1>Italy</h1>" in requests.get(f"{url}/economies/it", timeout=60).text
        assert requests.get(f"{url}/economies/zz", timeout=60).status_code == 404


@pytest.mark.parametrize(
    ("move", "variable", "level", "said"),
    [
        (0.014, "recession", 0.3, "▲ 1 point"),
        (-0.004, "recession", 0.3, None),
        (-0.26, "inflation", 2, "▼ 0.3 points"),
        (1.5, "rate", 151.5, "▲ 1.0%"),
    ],
)
def test_a_change_is_in_its_variables_own_terms(move, variable, level, said):
    assert words.change(move, variable, level) == said


def test_the_report_needs_nothing_else_and_can_look_back(project):
    issued_twice(project, RATES)
    path = project.folder / "outlook.html"
    assert project.cli("report", "--output", path, "--as-of", "2020-01-10").code == 0
    page = path.read_text("utf-8")
    assert re.findall(r"<script|\bsrc=|href=\"(?!data:)|url\(", page) == []
    assert "Outlook on 2020-01-10" in page and "9.0% now, 2020-01" in text_of(page)
    assert page.count("<svg") == len(RATES)
    refused = project.cli("report", "--output", project.folder / "no" / "such.html")
    assert refused.code == 2 and "cannot write" in refused.err


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (
            {"variable": "gdp_growth", "statistic": "probability", "horizon": "now", "above": 0.5},
            "the probability that GDP falls, at over 50%",
        ),
        (
            {"variable": "inflation", "horizon": 3, "above": 4},
            "inflation, 3 months ahead, above 4%",
        ),
        (
            {"variable": "crisis_onset", "statistic": "probability", "horizon": 8, "above": 0.25},
            "the probability that a crisis starts, within 8 months, at over 25%",
        ),
        (
            {"variable": "house_price_growth", "statistic": "upside_entropy", "horizon": 0}
            | {"above": 0.5},
            "house price growth upside entropy above 0.5",
        ),
        (
            {"variable": "peak", "statistic": "probability", "horizon": 3, "above": 0.5},
            "the probability of a peak, at over 50%",
        ),
        ({"variable": "rate", "horizon": 0, "below": 150}, "rate below 150"),
    ],
)
def test_a_rules_condition_names_what_it_watches_and_when(keys, said):
    assert condition_of(Rule(monitor="m", model="ensemble", **keys), "monthly") == said


ALL_FIRING = "".join(
    f"rules.{c}-high = {{ monitor = '{c}-inflation', model = 'random-walk', "
    "variable = 'inflation', horizon = 3, above = 0.5 }\n"
    for c in RATES
)


def test_the_report_puts_many_alerts_in_one_table(project):
    with serving(issued_twice(project, RATES, ALL_FIRING)) as url:
        page = requests.get(f"{url}/report", timeout=60).text
    row = "Spain es-high random-walk put inflation, 3 months ahead, above 0.5% on 2020-01-06"
    assert row in text_of(page) and 'class="alert"' not in page


def test_many_alerts_are_named_by_economy_and_a_long_report_is_folded(project):
    with serving(issued_twice(project, RATES, ALL_FIRING)) as url:
        page, report = (requests.get(url + path, timeout=60).text for path in ("/", "/report"))
    banner = text_of(page.split("<summary>")[1].split("</summary>")[0])
    assert banner.startswith("Inflation alerts: ") and "Spain" in banner and "-high" not in banner
    assert report.count("<details") == len(RATES)


def test_many_series_are_folded_by_economy_under_those_that_need_a_look(project, monkeypatch):
    monkeypatch.setattr(overview, "MOST_IN_ONE_TABLE", 2)
    more = (
        "series.late = { source = 'mine', select = 'es', release_lag_days = 0 }\n"
        "series.ended = { source = 'mine', select = 'es', closed = true }\n"
    )
    issued_twice(project, ["es", "de"], more).time = at("2020-03-08")
    with serving(project) as url:
        top, folded = text_of(requests.get(f"{url}/data", timeout=60).text).split("By economy")
    assert (
        "outside a panel: 1" in top and "late stale since 2020-03-03" in top and "-cpi" not in top
    )
    order = (
        "Germany 1 series.*de-cpi fresh.*Spain.*other series 2 series 1 stale.*ended not watched"
    )
    assert re.search(order, folded)


@pytest.mark.parametrize(
    ("more", "said"), [(1, "Used by es-inflation , m0 ."), (5, "Used by 6 monitors")]
)
def test_a_series_names_a_few_monitors_and_counts_many(project, more, said):
    others = "".join(
        f"monitors.m{n} = {{ kind = 'inflation', inputs.cpi = 'es-cpi' }}\n" for n in range(more)
    )
    with serving(issued_twice(project, ["es"], others)) as url:
        page = requests.get(f"{url}/series/es-cpi", timeout=60).text
    assert said in text_of(page) and 'href="/monitors/m0"' in page


def test_a_monitors_page_gives_its_ensembles_weights(project):
    issued_twice(project, ["es"], models=("random-walk", "atkeson-ohanian", "ensemble"))
    with serving(project) as url:
        page = requests.get(f"{url}/monitors/es-inflation", timeout=60).text
    assert re.search(r"It (pools|follows) [a-z-]+ \([\d.]+%; weight [\d.]+\)", page)


def mailing(mail):
    return (
        "report = { channels = ['desk'], schedule = '0 7 * * 1' }\n"
        "[channels.desk]\ntype = 'email'\nhost = '127.0.0.1'\nsecurity = 'none'\n"
        f"port = {mail.port}\nsender = 'nowcastd@example.org'\nto = 'desk@example.org'\n"
    )


def test_the_report_is_mailed_at_once_and_then_each_monday(project):
    with MailServer() as mail:
        issued_twice(project, ["es"], mailing(mail))
        days = (
            "2020-01-15",
            "2020-01-19",
            "2020-01-20T07:01",
            "2020-01-21",
            "2020-03-01",
            "2020-03-01",
        )
        queued = []
        for day in days:
            project.time = at(day)
            queued.append(queue_report(project.context))
        deliver_all(project.context)
        first, *others = mail.messages
    assert queued == [True, False, True, False, True, False] and len(others) == 2
    assert first["Subject"] == "[nowcastd] Outlook on 2020-01-15"
    assert "Inflation: 5.1%, now, 2020-01. ▲ 2.1 points" in first.get_body("plain").get_content()
    (attached,) = first.iter_attachments()
    assert attached.get_filename() == "outlook-2020-01-15.html" and "<svg" in attached.get_content()
    assert [row["status"] for row in project.query("alerts")] == ["sent"] * 3


def test_run_mails_a_report_that_is_due_and_send_mails_one_regardless(project):
    with MailServer() as mail:
        issued_twice(project, ["es"], "health.enabled = false\n" + mailing(mail))
        for words_, count in ((["run"], 1), (["run"], 1), (["report", "--send"], 2)):
            assert project.cli(*words_).code == 0
            assert len(mail.messages) == count


def test_a_report_to_a_webhook_is_refused(project):
    hook = "channels.hook = { type = 'webhook', url = 'http://127.0.0.1:9/' }"
    with pytest.raises(InputError, match="'hook' is no email channel"):
        _ = project.configure(f"report.channels = ['hook']\n{hook}").context


def test_a_model_that_stands_in_for_a_failed_ensemble_says_so_everywhere(project):
    with MailServer() as mail:
        models = '["base-rate", "probit", "ensemble"]'
        config = ONE_MONITOR.replace('["base-rate", "probit", "spr"]', models)
        project.configure(mailing(mail) + config).write(leading=prices(2)[-5:])
        project.time = at("2020-02-01")
        project.pull()
        project.estimate()
        assert queue_report(project.context)
        deliver_all(project.context)
        assert "(base rate only)" in mail.messages[0].get_body("plain").get_content()
    with serving(project) as url:
        for path in ("/", "/monitors/cycle"):
            page = requests.get(url + path, timeout=60).text
            assert "This is base-rate, as the ensemble has no forecast. The fit of" in page
