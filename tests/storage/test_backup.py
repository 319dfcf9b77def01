import shutil
import sqlite3
import threading
from contextlib import closing

import pytest
from sqlalchemy import select

from storage import backup, job_states, migrate, outbox
from storage.schema import metadata
from tests.support.cycles import cyclical_index
from tests.support.postgres import DATABASES, project_on
from tests.support.project import ONE_MONITOR, ONE_RULE, ONE_SERIES, at

INDEX = cyclical_index(noise=0.4)
NOW = at("2009-02-01T01:02:03.456789")
CONFIG = (
    ONE_MONITOR.replace(', "spr"', "")
    + ONE_RULE
    + '[channels.desk]\ntype = "webhook"\nurl = "http://127.0.0.1:1/unused"'
)


def contents(project):
    with project.database.read() as connection:
        return {
            table.name: connection.execute(select(table).order_by(*table.primary_key)).all()
            for table in metadata.sorted_tables
        }


def release(project, last, time):
    project.time = time
    project.write(leading=INDEX[:last])
    assert project.pull().error is None
    return project.estimate()


@pytest.fixture
def file(project, tmp_path):
    assert project.configure(ONE_SERIES).import_("2020-02-01", leading=INDEX).error is None
    (tmp_path / "copies").mkdir()
    return tmp_path / "copies" / "備份 #1?.db"


@pytest.fixture(params=DATABASES)
def target(request, tmp_path):
    with project_on(request.param, tmp_path / "target") as target:
        yield target.configure(CONFIG)


def test_a_restored_database_has_every_row_and_carries_on(project, target, tmp_path):
    assert release(project.configure(CONFIG), "2008-12", NOW).alerts
    release(project, "2008-12", at("2009-02-02"))  # a reply that refers to another
    project.import_("2008-06-01", leading=INDEX[:"2008-03"] * 1.01)
    project.sql("INSERT INTO data_warnings (series_id, known_at, message) VALUES (1, 0, '景氣')")
    project.sql("""INSERT INTO fit_cache VALUES ('m', 'x', '{"k": "1e-320"}', '0.1')""")
    project.sql("INSERT INTO first_sightings VALUES ('a peak', '2009-01-01 00:00:00.000000')")
    file = tmp_path / "copy.db"
    assert project.cli("backup", file).code == 0
    written = file.read_bytes()
    assert target.cli("restore", file).code == 0
    assert file.read_bytes() == written and list(tmp_path.glob("*copy.db*")) == [file]
    before = contents(project)
    assert contents(target) == before
    assert [name for name, rows in before.items() if not rows] == []
    target.time = project.time
    assert target.estimate().runs == []
    for each in (project, target):
        assert release(each, "2011-06", at("2011-08-01")).alerts
    assert target.forecasts() == project.forecasts()


def test_a_backup_during_writes_is_of_one_moment(project, file):
    stop, started = threading.Event(), threading.Event()

    def write():
        while not stop.wait(0.001):
            with project.database.write() as connection:
                outbox.raise_alert(connection, "r", "alert.firing", NOW, {}, ["desk"])
                job_states.record_attempt(connection, "pull", "counted", NOW, None)
            started.set()

    writer = threading.Thread(target=write)
    writer.start()
    try:
        assert started.wait(30)
        backup.back_up(project.database, file)
    finally:
        stop.set()
        writer.join()
    with closing(sqlite3.connect(file)) as copy:
        counts = copy.execute(
            "SELECT (SELECT count(*) FROM alerts), (SELECT count(*) FROM outbox), attempts "
            "FROM job_states WHERE name = 'counted'"
        ).fetchone()
    assert len(set(counts)) == 1


def test_a_file_is_replaced_only_on_request(project, file):
    file.write_text("mine")
    refused = project.cli("backup", file)
    assert (refused.code, file.read_text()) == (2, "mine") and "--force" in refused.err
    assert project.cli("backup", file, "--force").code == 0
    assert file.read_bytes().startswith(b"SQLite format 3")


def test_a_failed_backup_leaves_the_old_one_and_nothing_else(project, file, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    file.write_text("yesterday's")
    monkeypatch.setattr(backup.os, "fsync", full_disk)
    assert "No space left" in project.cli("backup", file, "--force").err
    assert list(file.parent.iterdir()) == [file] and file.read_text() == "yesterday's"


@pytest.mark.parametrize("project", ["sqlite"], indirect=True)
def test_a_backup_needs_a_database_and_never_replaces_it(project, tmp_path):
    assert "nothing to back up" in project.configure(ONE_SERIES).cli("backup", tmp_path / "b").err
    project.import_("2020-02-01", leading=INDEX)
    assert "database itself" in project.cli("backup", tmp_path / "nowcastd.db", "--force").err
    assert "no folder" in project.cli("backup", tmp_path / "absent/b").err


def test_a_database_with_rows_or_a_daemon_is_not_restored_into(project, file):
    before = contents(project)
    project.cli("backup", file)
    assert "is not empty" in project.cli("restore", file).err
    with project.database.lock("leader"):
        assert "a daemon is using" in project.cli("restore", file).err
    assert contents(project) == before


@pytest.mark.parametrize("project", ["sqlite"], indirect=True)
def test_a_bad_backup_is_named_and_loads_nothing(project, file, target):
    def refusal():
        finished = target.cli("restore", file)
        assert finished.code and not any(contents(target).values())
        return finished.err

    def altered(statement):
        file.write_bytes(whole)
        with closing(sqlite3.connect(file)) as copy, copy:
            copy.execute(statement)

    assert "there is no file" in refusal()
    project.cli("backup", file)
    whole = file.read_bytes()
    for body in (b"", b"some notes " * 100, whole[: len(whole) // 2]):
        file.write_bytes(body)
        assert "not a nowcastd backup" in refusal()
    altered("UPDATE alembic_version SET version_num = '9999'")
    assert "schema 9999, newer" in refusal()
    altered("DELETE FROM replies")
    assert "foreign key" in refusal().lower()


@pytest.mark.parametrize("project", ["sqlite"], indirect=True)
def test_an_older_backup_is_migrated_on_the_way(project, file, tmp_path, monkeypatch):
    project.cli("backup", file)
    written, last = file.read_bytes(), migrate.revisions()[-1]
    scripts = shutil.copytree(migrate._SCRIPTS, tmp_path / "migrations")
    (scripts / "versions/9000_rename.py").write_text(
        f"from alembic import op\nrevision, down_revision = '9000', '{last}'\n"
        "def upgrade(): op.execute(\"UPDATE series SET name = 'renamed'\")\n"
    )
    monkeypatch.setattr(migrate, "_SCRIPTS", scripts)
    with project_on("sqlite", tmp_path / "target") as target:
        backup.restore(target.database, file)
        assert len(target.known("2021-01-01", "renamed")) == len(INDEX)
    assert file.read_bytes() == written
