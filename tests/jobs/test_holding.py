"""Signs of a broken file hold a release back. A crash does not."""

import io
import tarfile

import pandas as pd
import pytest

from jobs.alerting.watchdog import watch_health
from jobs.cycle import run_cycle
from tests.support.cycles import cyclical_index
from tests.support.desk import fit_inline
from tests.support.project import ONE_SERIES, at

PANEL = pd.DataFrame({name: cyclical_index(n)[:"2008-05"] * 5**n for n, name in enumerate("abcd")})
FOUR_SERIES = """
sources.mine = { adapter = "file", location = "data.csv" }
series.x = { source = "mine", each = ["a", "b", "c", "d"] }
"""
SHIFTED = PANEL.assign(a=PANEL.b, b=PANEL.c, c=PANEL.d)


def pull(project, day, frame):
    project.time = at(day)
    project.write(**frame)
    return project.pull()


@pytest.fixture
def stored(project):
    assert pull(project.configure(FOUR_SERIES), "2008-05-20", PANEL[:-1]).error is None
    return project


def problems(project):
    watch_health(project.context)
    return [(row["type"], row["rule"]) for row in project.query("alerts")]


@pytest.mark.parametrize(
    "broken", [SHIFTED, PANEL * 1000, PANEL.assign(a=PANEL.b, b=PANEL.a)], ids=range(3)
)
def test_many_series_that_change_scale_are_held_back_until_the_file_is_mended(stored, broken):
    assert "changed scale at once" in pull(stored, "2008-06-20", broken).error
    assert all(stored.known(series=f"x.{n}").tolist() == PANEL[n][:-1].tolist() for n in PANEL)
    assert problems(stored) == [("health.firing", "health:held:mine")]
    assert pull(stored, "2008-06-22", PANEL).error is None
    assert problems(stored)[1:] == [("health.resolved", "health:held:mine")]
    assert stored.cli("import", "mine", "--stored").code == 0
    assert stored.known("2008-06-21", "x.a").tolist() == PANEL.a[:-1].tolist()
    assert "nothing from 'mine' is held back" in stored.cli("accept", "mine").err


def test_an_accepted_release_is_known_from_its_first_pull(stored):
    for day in ("2008-06-20", "2008-06-21"):
        assert "nowcastd accept mine" in pull(stored, day, PANEL * 1000).error
    assert stored.cli("accept", "mine").code == 0
    assert stored.query("status")[0]["status"] == "ok"
    assert stored.known("2008-06-20", "x.a").tolist() == pytest.approx(PANEL.a * 1000)
    assert pull(stored, "2008-06-22", PANEL * 1000).status == "unchanged"
    assert problems(stored) == []


@pytest.mark.parametrize(
    "release",
    [PANEL * 0.7, PANEL.assign(a=PANEL.a * 1000), pd.concat([PANEL[:-1], PANEL[-1:] / 10])],
    ids=["a new base year", "one new unit", "everything collapses"],
)
def test_other_releases_go_through(stored, release):
    assert pull(stored, "2008-06-20", release).error is None


@pytest.mark.parametrize(
    ("right", "typed", "today", "refusal"),
    [
        ("2008-05", "2018-05", "2008-06-20", "2018-05, which has not begun"),
        ("2008-05", "2018-05", "2026-06-20", "2018-05, far from its nearest, 2008-04"),
        ("2008-03", "2009-03", "2026-06-20", "2009-03, far from its nearest, 2008-05"),
        ("2008-05", "1908-05", "2026-06-20", "1908-05, far from its nearest, 1960-01"),
    ],
)
def test_a_mistyped_year_is_refused_and_mending_it_is_enough(project, right, typed, today, refusal):
    project.configure(ONE_SERIES).time = at(today)
    path = project.write(leading=PANEL.a)
    path.write_text(path.read_text().replace(right, typed))
    assert refusal in (project.pull().error or "")
    assert pull(project, today, {"leading": PANEL.a}).error is None
    assert project.known().index.equals(PANEL.index)


def test_a_series_that_resumes_after_a_pause_is_accepted_once(project):
    resumed = PANEL.a.drop(PANEL.a["2005-01":"2008-03"].index)
    assert pull(project.configure(ONE_SERIES), "2008-05-20", {"leading": resumed[:-1]}).error
    assert project.cli("accept", "mine").code == 0
    assert pull(project, "2008-06-20", {"leading": resumed}).error is None


def test_a_day_that_has_begun_in_the_publishers_zone_is_taken(project):
    project.configure(ONE_SERIES + 'frequency = "daily"')
    days = pd.Series([1.0, 2, 3], pd.period_range("2024-03-04", periods=3))
    assert pull(project, "2024-03-05T22:00", {"leading": days}).error is None
    assert project.cli("import", "mine", "--stored").code == 0


def test_every_held_release_waits_through_an_outage(stored):
    assert pull(stored, "2008-05-25", PANEL[:-1] * 1000).error
    assert pull(stored, "2008-06-20", PANEL * 1000).error
    (stored.folder / "data.csv").write_text("no,data\nat,all")
    assert stored.pull().error
    assert ("health.firing", "health:held:mine") in problems(stored)
    assert stored.cli("accept", "mine").code == 0
    for day, months in (("2008-05-25", PANEL.a[:-1]), ("2008-06-20", PANEL.a)):
        assert stored.known(day, "x.a").tolist() == pytest.approx(months * 1000)


@pytest.mark.slow
@pytest.mark.reference
def test_april_2020_goes_straight_through_and_raises_its_alert(project, reference, monkeypatch):
    fit_inline(monkeypatch)
    with tarfile.open(reference / "us/fred_md/fred-md-vintages.tar.xz", "r|xz") as archive:
        wanted = ("2020-03.csv", "2020-05.csv")
        files = [archive.extractfile(m).read() for m in archive if m.name.endswith(wanted)]
    frames = [pd.read_csv(io.BytesIO(body)) for body in files]
    names = [name for name in frames[0].columns[1:] if name in frames[1]]
    project.configure(f"""
        sources.md = {{ adapter = "fred-md", location = "current.csv" }}
        series.us = {{ source = "md", each = {names} }}
        [monitors.cycle]
        kind = "recession"
        economy = "us"
        inputs = {{ leading = "us.PAYEMS", predictors = ["us.INDPRO", "us.UNRATE"] }}
        models = ["ridge-logit"]
        horizons = [0]
        [rules]
        slump = {{ monitor = "cycle", model = "ridge-logit", variable = "recession", above = 0.5 }}
    """)
    for day, body in zip(("2020-03-31", "2020-05-31"), sorted(files, key=len), strict=True):
        project.time = at(day)
        (project.folder / "current.csv").write_bytes(body)
        assert not run_cycle(project.context).failed
    fired = [row["period"] for row in project.query("alerts") if row["type"] == "alert.firing"]
    assert fired == ["2020-04"]
