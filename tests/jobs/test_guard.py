import json

import numpy as np
import pytest

from alerts.message import Alert, text
from tests.support.cycles import cyclical_index
from tests.support.project import ONE_MONITOR, ONE_RULE

INDEX = cyclical_index(noise=0.4)
OLD, NEW = INDEX[:"2006-05"], INDEX[:"2006-06"]


@pytest.fixture
def project(project):
    project.configure(ONE_MONITOR + ONE_RULE).write(leading=OLD)
    assert project.pull().warnings == []
    return project


def changed(period, value):
    values = NEW.copy()
    values[period] = value
    return values


@pytest.mark.parametrize(
    ("release", "warning"),
    [
        (NEW * 1000, "1000 times what they were"),
        (NEW[-24:], "its history shrank"),
        (NEW[:-3], "its history shrank"),
        (changed(slice("1970-01", "1979-12"), np.nan), "120 of 557 values were withdrawn"),
        (changed("2006-06", NEW.iloc[-1] * 10), "in 2006-06, far beyond"),
        (changed("1990-01", 0), "to 0 in 1990-01"),
    ],
)
def test_an_odd_release_is_kept_and_reported(project, release, warning):
    project.write(leading=release)
    result = project.cli("pull")
    assert result.code == 0 and warning in result.err
    assert warning in next(r["detail"] for r in project.query("status") if r["name"] == "lead")
    assert project.known()[release.index[-1]] == release.iloc[-1]


def test_an_ordinary_release_with_revisions_raises_no_warning(project):
    project.write(leading=NEW * np.random.default_rng(0).normal(1, 0.002, len(NEW)))
    assert project.pull().warnings == []


@pytest.mark.parametrize("months", [2, 24, len(NEW)])
def test_a_rebased_index_moves_no_probability_and_raises_no_alert(project, months):
    project.write(leading=NEW)
    project.pull()
    before = project.estimate()
    project.write(leading=(NEW * 0.7).round(2)[-months:])
    assert "new base" in project.pull().warnings[0]
    after = project.estimate()
    assert after.alerts == []
    for old, new in zip(before.runs, after.runs, strict=True):
        assert [f.value for f in new.forecasts] == pytest.approx(
            [f.value for f in old.forecasts], abs=0.005
        )


def test_a_new_base_with_nothing_to_join_on_is_refused(project):
    project.write(leading=INDEX["2006-06":"2006-09"] * 0.7)
    assert "no period in common" in project.pull().error
    assert project.known().tolist() == OLD.tolist()


def test_an_alert_passes_on_the_warning_about_its_data(project):
    project.write(leading=INDEX["2005-01":"2008-12"])
    project.pull()
    project.estimate()
    ((data,),) = project.sql("SELECT CAST(data AS TEXT) FROM alerts")
    assert "Check the data: its history shrank" in text(
        Alert("id", "alert.firing", project.context.now(), json.loads(data))
    )


@pytest.mark.parametrize(("step", "kept"), [("fetch", 1), ("parse", 2)])
def test_a_bug_in_an_adapter_fails_only_its_source(project, monkeypatch, step, kept):
    project.write(leading=NEW)
    monkeypatch.setattr(f"adapters.file.FileSource.{step}", lambda *_: 1 / 0)
    assert "ZeroDivisionError" in project.pull().error
    assert project.count("raw_bodies") == kept
