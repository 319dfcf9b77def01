import functools
import random
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jobs.import_releases import reread_replies
from storage import raw
from storage.observations import load_archive
from tests.support.cycles import monthly
from tests.support.postgres import DATABASES, project_on
from tests.support.project import ONE_SERIES, at

LONG = monthly(100 + np.arange(36.0) / 2)


@pytest.fixture
def project(project):
    return project.configure(ONE_SERIES)


def test_only_new_changed_and_withdrawn_values_are_stored(project):
    project.import_("2001-01-01", leading=monthly([1, 2, 3]))
    project.import_("2001-02-01", leading=monthly([1, np.nan, 5, 4]))
    rows = project.sql("SELECT value FROM observations ORDER BY known_at, period")
    assert [value for (value,) in rows] == [1, 2, 3, None, 5, 4]
    assert project.known("2001-01-31").tolist() == [1, 2, 3]
    assert project.known("2001-02-01").tolist() == [1, 5, 4]
    assert project.known("2000-12-31").empty


def test_unchanged_differs_from_not_checked_and_keeps_one_raw_reply(project):
    path = project.write(leading=LONG)
    assert [project.pull().status for _ in range(3)] == ["changed", "unchanged", "unchanged"]
    assert (project.count("pulls"), project.count("raw_bodies")) == (3, 1)
    with project.database.read() as connection:
        assert raw.load_body(connection, raw.body_hash(path.read_bytes())) == path.read_bytes()


def test_successive_replies_are_kept_whole_in_little_room(project):
    values = monthly(np.random.default_rng(0).uniform(90, 110, 900), "1940-01")
    bodies = []
    for length in range(890, 900):
        bodies.append(project.write(leading=values[:length]).read_bytes())
        project.pull()
    with project.database.read() as connection:
        assert [raw.load_body(connection, raw.body_hash(body)) for body in bodies] == bodies
    assert project.sql("SELECT sum(length(body)) FROM raw_bodies")[0][0] < len(bodies[0])


def test_a_shorter_window_withdraws_nothing_outside_it(project):
    project.import_("2004-01-01", leading=LONG)
    project.import_("2004-02-01", leading=LONG[-6:] + np.array([0, 0, 0, 0, 0.1, 0.2]))
    assert project.known()[:34].equals(LONG[:34].rename("lead"))


@pytest.mark.parametrize("overlap", [1, 2, 12])
def test_a_short_reply_on_a_new_base_is_joined_to_scale(project, overlap):
    project.import_("2004-01-01", leading=LONG[:30])
    result = project.import_("2004-02-01", leading=LONG[30 - overlap :] * 0.8)
    np.testing.assert_allclose(project.known(), LONG * 0.8)
    assert "new base" in result.warnings[0]
    assert project.known("2004-01-15").tolist() == LONG[:30].tolist()


def test_an_old_vintage_imported_after_a_rebased_one_is_scaled_too(project):
    project.import_("2004-02-01", leading=LONG[20:] * 0.8)
    project.import_("2004-01-01", leading=LONG[:30])
    np.testing.assert_allclose(project.known(), LONG * 0.8)


def test_a_vintage_imported_between_two_equal_pulls_ends_at_the_second(project):
    project.write(leading=monthly([1, 2, 3]))
    for day in ("2001-01-01", "2001-03-01", "2001-05-01"):
        project.time = at(day)
        project.pull()
    project.import_("2001-02-01", leading=monthly([1, 2, 9]))
    project.import_("2001-04-01", leading=monthly([1, 7, 3]))
    seen = [project.known(f"2001-0{month}-02").tolist() for month in range(1, 6)]
    assert seen == [[1, 2, 3], [1, 2, 9], [1, 2, 3], [1, 7, 3], [1, 2, 3]]


def test_a_pull_after_an_import_restores_what_the_source_says(project):
    project.write(leading=monthly([1, 2, 3]))
    project.time = at("2001-01-01")
    project.pull()
    project.time = at("2001-03-01")
    project.import_("2001-02-01", leading=monthly([1, 2, 9]))
    project.pull()
    assert project.known().tolist() == [1, 2, 3]


def test_a_file_cut_inside_its_last_number_is_a_failure(project):
    path = project.write(leading=LONG)
    project.pull()
    path.write_bytes(path.read_bytes().partition(b"2002-01,11")[0] + b"2002-01,11")
    assert "truncated" in project.pull().error
    assert project.known().tolist() == LONG.tolist()


def test_a_file_cannot_be_known_before_its_last_period(project):
    assert "runs to 2002-12" in project.import_("2002-06-01", leading=LONG).error
    assert project.count("observations") == 0


def test_a_changed_frequency_is_refused_by_name(project):
    project.import_("2004-01-01", leading=LONG)
    project.configure(ONE_SERIES + 'frequency = "quarterly"')
    quarters = pd.Series([1.0, 2.0], pd.period_range("2000Q1", periods=2, freq="Q"))
    assert "'lead' is stored as monthly" in project.import_("2004-02-01", leading=quarters).error


def test_kept_replies_mend_a_wrong_reading_at_its_first_date(project):
    project.time = at("2001-01-01")
    project.write(leading=monthly([1, 2]), other=monthly([5, 4]))
    project.pull()
    project.time = at("2002-01-01")
    project.configure(ONE_SERIES.replace('"leading"', '"other"'))
    assert reread_replies(project.context, "mine").error is None
    assert project.known("2001-01-01").tolist() == [5, 4]
    assert project.count("observations") == 4


windows = st.tuples(
    st.integers(0, 5),
    # Of mixed sign, which no change of base explains.
    st.lists(st.sampled_from([-1.0, 0.0, 1.0, np.nan]), min_size=1, max_size=6).filter(
        lambda values: not np.isnan(values).all()
    ),
)


@pytest.mark.slow
@pytest.mark.parametrize("kind", DATABASES)
@settings(max_examples=40)
@given(st.lists(windows, min_size=2, max_size=5), st.randoms(use_true_random=False))
def test_vintages_in_any_order_read_as_a_plain_overlay_does(kind, releases, chance):
    days = [f"2002-01-{day:02}" for day in range(1, len(releases) + 1)]
    series = [monthly(values, f"2000-{first + 1:02}") for first, values in releases]
    order = list(range(len(releases)))
    chance.shuffle(order)
    with tempfile.TemporaryDirectory() as folder, project_on(kind, Path(folder)) as project:
        project.configure(ONE_SERIES)
        for index in order:
            assert project.import_(days[index], leading=series[index]).error is None
        with project.database.read() as connection:
            archive = load_archive(connection, "lead")
        overlay, before, changed = {}, {}, []
        for day, published in zip(days, series, strict=True):
            overlay |= published.to_dict()
            expected = {period: value for period, value in overlay.items() if not np.isnan(value)}
            assert project.known(day).to_dict() == archive.as_of(at(day)).to_dict() == expected
            changed += [at(day)] if expected != before else []
            before = expected
        assert archive.release_times() == changed


@functools.cache
def as_openpyxl_reads(path):
    return pd.read_excel(path, header=None, skiprows=6, engine="openpyxl")


@pytest.mark.slow
@pytest.mark.reference
def test_esri_vintages_in_any_order_read_back_as_published(project, reference):
    seed = project.url.partition(":")[0]  # another order on each database
    columns = {"leading": 3, "coincident": 4, "diffusion": 9}
    tables = "".join(f'[series.{name}]\nsource = "esri"\n' for name in columns)
    project.configure(f'[sources.esri]\nadapter = "esri"\nlocation = "none"\n{tables}')
    files = sorted((reference / "japan/esri").glob("*.xlsx"))
    assert len(files) == 25
    for path in random.Random(seed).sample(files, len(files)):
        assert project.cli("import", "esri", path, "--known-at", path.stem[3:]).code == 0
    for path in files:
        sheet = as_openpyxl_reads(path)
        for name, column in columns.items():
            published = {
                f"{int(row[1])}-{int(row[2]):02}": row[column]
                for row in sheet.dropna(subset=[1, 2, column]).to_numpy()
            }
            rows = project.query("observations", name, "--as-of", path.stem[3:])
            assert {row["period"]: row["value"] for row in rows} == published
