"""Wherever a number is shown to people, it has earned its place or says that it has not."""

import re
from types import SimpleNamespace

import pytest

from service.commands import demo
from service.http import metrics
from tests.service.test_dashboard import datasets, get, serving
from tests.support.cycles import cyclical_index
from tests.support.project import ONE_SERIES, Project, at

INDEX = cyclical_index(noise=0.3).round(2)[:"2012-06"]
LATE = INDEX.shift(36).dropna()  # a clear cycle, but not the chronology's
CONFIG = f"""{ONE_SERIES}
[series.late]
source = "mine"
select = "late"
release_lag_days = 27
[monitors.cycle]
kind = "recession"
inputs = {{ leading = "lead", coincident = "late" }}
chronology = "us"
models = ["probit", "hamilton", "spr", "ensemble"]
horizons = [0, 1]
[monitors.wrong]
kind = "recession"
inputs.leading = "late"
chronology = "us"
models = ["hamilton", "ensemble"]
horizons = [0]
"""


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    with Project(tmp_path_factory.mktemp("marks")) as project:
        project.configure(CONFIG).write(leading=INDEX, late=LATE)
        project.time = at("2012-07-28")
        project.pull()
        project.replay("2007-06-01", "2010-12-31", step=4)
        project.estimate()
        project.estimate("wrong")
        yield project


@pytest.fixture(scope="module")
def site(filled):
    with serving(filled) as url:
        yield url


def lines_with(text, *words):
    return [line for line in text.splitlines() if all(word in line for word in words)]


def test_the_page_marks_a_model_that_loses_and_no_other(site):
    page = get(f"{site}/monitors/cycle").text
    rows = dict(re.findall(r"<tr>\s*<th>([a-z]+) (.*?)</tr>", page, re.DOTALL))
    assert rows["hamilton"].count("no skill") == 2
    assert "no skill" not in rows["probit"] + rows["ensemble"]
    assert "does not beat the base rate" in page
    assert "none of its members beats the base rate" in get(site).text


def test_the_page_shows_a_signal_once_and_only_in_its_phase(site):
    expansion = get(f"{site}/monitors/cycle", model="spr", why=1).text
    assert "Signal of a trough" not in expansion and "trough probability" not in expansion
    table = expansion.split("<h3>Signal of a peak</h3>")[1].split("</table>")[0]
    assert table.count("%") == 1
    contraction = get(f"{site}/monitors/cycle", as_of="2008-12-31").text
    assert "Signal of a trough" in contraction and "Signal of a peak" not in contraction


def test_a_signals_chart_shows_its_crossing_and_then_nothing_until_its_next_phase(site):
    line = [row["value"] for row in datasets(f"{site}/monitors/cycle")[1]["lead"]]
    assert None in line
    assert [value > 0.8 for value in line if value is not None].count(True) == 1


def test_assumed_announcements_stand_beside_the_score(site):
    note = "announcement dates are assumed"  # those before 1980
    page = get(f"{site}/monitors/cycle").text
    assert (
        note
        in page.split("<summary>Scores</summary>")[1].split('<table class="scores">')[0].lower()
    )


@pytest.mark.parametrize("every", [(), ("--all",)])
def test_forecasts_marks_its_table(filled, every):
    out = filled.cli("forecasts", "--monitor", "cycle", *every).out
    assert lines_with(out, "hamilton") == lines_with(out, "hamilton", "no skill") != []
    assert lines_with(out, "probit", "no skill") == []


def test_programs_get_every_stored_row_and_the_reasons_go_to_standard_error(filled):
    result = filled.cli("forecasts", "--monitor", "cycle", "--format", "json")
    assert [row["value"] for row in result.rows if row["variable"] == "trough"] == [1, 1]
    assert all("note" not in row for row in result.rows)
    assert lines_with(result.err, "hamilton", "no skill at horizons 0, 1")


@pytest.mark.slow
def test_forecast_marks_its_table_and_gives_one_signal(filled):
    given = ("--select", "leading", "--input", "coincident=late", "--economy", "us")
    models = ("--model", "hamilton", "--model", "spr")
    out = filled.cli("forecast", "recession", filled.folder / "data.csv", *given, *models).out
    assert (len(lines_with(out, "peak")), len(lines_with(out, "trough"))) == (1, 0)
    assert len(lines_with(out, "hamilton", "no skill")) == 5


def test_a_gauge_stands_beside_each_probability(filled):
    daemon = SimpleNamespace(
        context=filled.context,
        missed=SimpleNamespace(total=lambda: 0),
        **dict.fromkeys(("leading", "health_problem", "storage_problem", "heartbeat_at")),
    )
    registry, labels = metrics.registry_for(daemon), {"variable": "recession", "horizon": "0"}
    assert [
        registry.get_sample_value(
            "nowcastd_probability_no_skill", {"monitor": "cycle", "model": model, **labels}
        )
        for model in ("hamilton", "probit")
    ] == [1, 0]


def test_the_demos_outlook_prints_the_mark(filled, capsys):
    demo._print_outlook(filled.context)
    (line,) = [each for each in capsys.readouterr().out.splitlines() if each.startswith("wrong")]
    assert line.endswith("no skill")


def test_a_fit_without_a_cycle_that_an_older_version_stored_is_marked(project):
    project.configure(CONFIG).write(leading=INDEX, late=INDEX)
    project.pull()
    project.estimate("wrong")
    assert "no skill" not in project.cli("forecasts").out
    project.sql("""UPDATE runs SET diagnostics = '{"is_cycle": false}' WHERE model = 'hamilton'""")
    assert lines_with(project.cli("forecasts").out, "hamilton", "no skill")
