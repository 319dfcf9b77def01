"""A series whose old vintages come from one source, and its new releases from another."""

import tomllib
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from jobs.check import probe_all
from jobs.import_releases import reread_replies
from jobs.retract import retract
from nowcasting.errors import InputError
from service.config.loading import build_config
from storage.observations import load_archive
from tests.support.project import Project, at

SOURCES = """
[sources.daily]
adapter = "file"
location = "daily.csv"

[sources.panel]
adapter = "file"
location = "panel.csv"
"""
CONFIG = (
    SOURCES
    + """
[series.lead]
source = "daily"
select = "new"
history = { source = "panel", select = "old" }
"""
)


def values(last, scale=1.0, revision=0.0, first="2021-01"):
    months = pd.period_range("2021-01", last, freq="M")
    series = pd.Series(100.0 + np.arange(len(months)), months)
    series.iloc[-1] += revision
    return scale * series[first:]


def pull(project, source, when, **columns):
    project.time = at(when)
    project.write(f"{source}.csv", **columns)
    return project.pull(source)


def changes(project):
    with project.database.read() as connection:
        return load_archive(connection, "lead").changes(at("2030-01-01"))


def test_history_serves_until_the_first_pull_and_never_after_it(project):
    project.configure(CONFIG)
    pull(project, "panel", "2024-02-28", old=values("2024-01"))
    pull(project, "daily", "2024-04-05", new=values("2024-03", revision=0.5))
    before = changes(project)

    blanked = values("2024-03").where(lambda s: s.index != "2024-03")
    for result in (
        pull(project, "panel", "2024-04-30", old=blanked),
        pull(project, "panel", "2024-05-30", other=values("2024-04")),  # it dropped the column
        project.import_("2024-05-01", "panel", old=values("2024-04")),
    ):
        assert result.status == "unchanged"
    assert changes(project) == before
    assert project.known("2024-03-01").equals(values("2024-01"))
    assert project.known().equals(values("2024-03", revision=0.5))


def test_the_order_of_arrival_changes_no_answer(tmp_path):
    steps = [
        lambda p: p.import_("2024-02-28", "panel", old=values("2024-01")),
        lambda p: p.import_("2024-04-30", "panel", old=values("2024-04", revision=-0.5)),
        lambda p: pull(p, "daily", "2024-04-05", new=values("2024-03", 1000, first="2022-01")),
    ]
    for number, order in enumerate(permutations(steps)):
        (folder := tmp_path / str(number)).mkdir()
        with Project(folder).configure(CONFIG) as project:
            for step in order:
                project.time = at("2024-06-01")
                assert step(project).errors == []
            assert project.known("2024-03-01").equals(values("2024-01"))
            for day in ("2024-04-06", "2024-06-01"):  # the earlier years are put in the new unit
                pd.testing.assert_series_equal(
                    project.known(day), values("2024-03", 1000), check_names=False
                )


def test_one_imported_release_hides_only_the_history_that_reaches_no_further(project):
    project.configure(CONFIG)
    pull(project, "panel", "2024-02-10", old=values("2024-01"))
    pull(project, "panel", "2024-02-28", old=values("2024-01"))  # the same bytes again
    project.time = at("2024-06-01")
    project.import_("2024-02-15", "daily", new=values("2024-01", revision=0.5))
    project.import_("2024-03-31", "panel", old=values("2024-02"))
    assert project.known("2024-03-01").equals(values("2024-01", revision=0.5))
    assert project.known().equals(values("2024-02"))


def test_the_first_pull_is_not_held_for_differing_from_the_history(project):
    family = '[series.f]\neach = ["a", "b", "c"]\nsource = "daily"\n'
    project.configure(SOURCES + family + 'history = { source = "panel", select = "old-{each}" }')
    old = {f"old-{name}": values("2024-02").reindex(values("2024-03").index) for name in "abc"}
    pull(project, "panel", "2024-03-31", **old)

    new = dict.fromkeys("abc", values("2024-02", 1000, revision=0.5))
    assert pull(project, "daily", "2024-04-05", **new).errors == []
    assert (
        pull(project, "panel", "2024-04-30", **dict.fromkeys(old, values("2024-03"))).errors == []
    )
    broken = pull(project, "daily", "2024-05-05", **dict.fromkeys("abc", values("2024-03")))
    assert "held back" in broken.error


def test_a_shock_in_years_that_the_history_lacks_is_no_news(project):
    project.configure(CONFIG)
    pull(project, "panel", "2024-03-31", old=values("2024-02", first="2022-01"))
    new = values("2024-03").mask(lambda series: series.index == "2021-06", 5)
    assert pull(project, "daily", "2024-04-05", new=new).warnings == []
    assert project.known()["2021-06"] == 5


def test_retracting_the_first_pull_brings_back_the_history_that_it_outranked(project):
    project.configure(CONFIG)
    pull(project, "panel", "2024-04-30", old=values("2024-03"))
    pull(project, "daily", "2024-04-05", new=values("2024-03", revision=9))
    pull(project, "panel", "2024-05-31", old=values("2024-04"))
    reread_replies(project.context, "panel")
    assert project.known().equals(values("2024-03", revision=9))

    retract(project.context, "daily", at("2024-04-05"))
    assert project.known("2024-04-29").empty
    assert project.known("2024-05-01").equals(values("2024-03"))
    assert project.known().equals(values("2024-04"))


def test_a_series_stored_from_what_becomes_its_history_carries_on(project):
    project.configure(SOURCES + '[series.lead]\nsource = "panel"\nselect = "old"')
    pull(project, "panel", "2024-02-28", old=values("2024-01"))
    before = changes(project)

    project.configure(CONFIG)
    assert pull(project, "panel", "2024-03-05", old=values("2024-01")).status == "unchanged"
    assert pull(project, "daily", "2024-03-05", new=values("2024-02")).changes == {"lead": 1}
    assert changes(project)[:-1] == before


def test_check_names_the_key_of_the_history_and_does_not_expect_it_to_be_current(project):
    project.configure(CONFIG).write("daily.csv", new=values("2024-01"))
    project.write("panel.csv", old=values("2024-01"))
    assert [each.series[0].status for each in probe_all(project.context.plan)] == ["overdue", "ok"]
    project.write("panel.csv", renamed=values("2024-01"))
    assert probe_all(project.context.plan)[1].settings == ("series.lead.history.select",)


@pytest.mark.parametrize(
    ("name", "edit", "source", "history"),
    [
        ("us-payrolls", "release_lag_days = 5", "us-fred", "us-fred-md"),
        ("us-payrolls", 'select = "RETAILx"', "us-fred-md", None),
        ("us-payrolls", 'source = "us-fred-md"', "us-fred-md", None),
        ("us-payrolls", 'source = "daily"', "daily", None),
        ("us-payrolls", 'source = "daily"\nhistory.source = "panel"', "daily", "panel"),
        ("us-payrolls", "history = false", "us-fred", None),
        ("us-cpi", 'select = "PCEPI"', "us-fred", None),
    ],
)
def test_a_series_put_in_place_of_a_presets_gets_none_of_its_history(
    tmp_path, name, edit, source, history
):
    text = f'presets = ["us"]\n{SOURCES}[series.{name}]\n{edit}'
    plan = build_config(tomllib.loads(text), tmp_path).plan
    assert (plan.series[name].source, plan.history_source(name)) == (source, history)


@pytest.mark.parametrize(
    ("source", "message"), [("pannel", "did you mean"), ("daily", "the series' own source")]
)
def test_a_history_needs_another_source(project, source, message):
    project.configure(CONFIG.replace('source = "panel"', f'source = "{source}"'))
    with pytest.raises(InputError, match=rf"series\.lead\.history\.source: .*{message}"):
        _ = project.context
