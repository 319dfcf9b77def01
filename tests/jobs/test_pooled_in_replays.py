"""A panel without old vintages, beside a leading index that has them."""

import pytest

from jobs.issuing.history import History
from jobs.issuing.issue import Issue, completed
from jobs.workers.fitting import fit_order
from tests.nowcasting.test_pooled_recession import OWN, PANEL
from tests.support.project import ONE_SERIES, Project, at

CONFIG = (
    ONE_SERIES
    + f"""
[sources.accounts]
adapter = "file"
location = "gdp.csv"
[series.gdp]
source = "accounts"
frequency = "quarterly"
each = {[*"ABCDEFGH"]}
select = "{{each}}"
[sources.industry]
adapter = "file"
location = "industry.csv"
[series.production]
source = "industry"
each = {[*"ABCDEFGH"]}
select = "{{each}}"
[monitors.cycle]
kind = "recession"
horizons = [0]
inputs.leading = "lead"
"""
)
WITH_PANEL = 'inputs.panel_gdp = "gdp"\ninputs.panel_production = "production"\n'
ALL = ["base-rate", "probit", "pooled", "ensemble"]


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    with Project(tmp_path_factory.mktemp("world")) as project:
        project.configure(CONFIG + WITH_PANEL + 'chronology = "us"')
        project.import_("2011-01-20", leading=OWN[0][:"2010-12"])
        for place, source in enumerate(("industry", "accounts")):
            values = (economy[place][:"2010-12"] for economy in PANEL)
            project.import_("2011-04-01", source, **dict(zip("ABCDEFGH", values, strict=True)))
        yield project


def issued(project, day, models=ALL, inputs=WITH_PANEL, chronology='chronology = "us"'):
    context = project.configure(f"{CONFIG}{inputs}models = {models}\n{chronology}").context
    monitor = context.plan.monitors["cycle"]
    issue = Issue.of(monitor, History(context, monitor).view(at(day)), context.now())
    outcomes = fit_order(issue.order(issue.runs))
    return {run.model: run for run in map(completed, issue.runs, outcomes)}


def test_the_ensemble_stays_real_time_without_pooled_and_says_so(world):
    runs = issued(world, "2011-02-01")
    pooled, ensemble = runs["pooled"], runs["ensemble"]
    assert (pooled.mode, pooled.status, ensemble.mode) == ("revised", "ok", "vintage")
    why = ensemble.diagnostics["dropped"]["pooled"]
    assert why.endswith("no vintage that old of 'panel_gdp', 'panel_production'")
    never = issued(world, "2011-02-01", ["base-rate", "probit", "ensemble"], "")["ensemble"]
    assert (ensemble.key, ensemble.parameters) == (never.key, never.parameters)
    assert ensemble.forecasts == never.forecasts != []


@pytest.mark.parametrize(
    ("day", "changed", "mode"),
    [
        ("2011-05-01", {}, "vintage"),
        ("2010-11-01", {}, "revised"),
        ("2011-02-01", {"models": ["base-rate", "pooled", "ensemble"]}, "revised"),
    ],
    ids=["the panel has a vintage", "nor has the index one", "no other member reads the data"],
)
def test_pooled_stays_in_the_ensemble_when(world, day, changed, mode):
    ensemble = issued(world, day, **changed)["ensemble"]
    assert ensemble.mode == mode and "pooled" in ensemble.parameters["horizons"]["0"]["weights"]


def test_pooled_stays_where_recessions_are_falls_in_gdp(world):
    ensemble = issued(world, "2011-02-01", ["hamilton", "pooled", "ensemble"], chronology="")[
        "ensemble"
    ]
    assert ensemble.mode == "revised"
    assert ensemble.parameters["horizons"]["0"]["weights"]["pooled"] == 1


def test_stored_coefficients_from_a_later_day_make_their_ensemble_revised(world):
    runs = issued(world, "2011-02-01", ["hamilton", "pooled", "ensemble"], "", "")
    modes = {name: run.mode for name, run in runs.items()}
    assert modes == {"hamilton": "vintage", "pooled": "revised", "ensemble": "revised"}
