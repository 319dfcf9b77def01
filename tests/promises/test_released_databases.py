"""A database that a released version wrote opens whole, and sends nothing twice.

Each folder of `databases/` is one release's record. Mend the code, never the record.
"""

import hashlib
import json
import shutil
import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, NullPool, create_engine, select

from jobs.cycle import run_cycle
from storage.migrate import revisions
from storage.raw import load_body
from tests.promises.answers import ask, load_answers, without_additions
from tests.support.postgres import DATABASES, project_on, shared_server
from tests.support.project import Project, at

RECORDS = sorted(path.parent for path in Path(__file__).parent.glob("databases/*/config.toml"))
assert RECORDS
OBSERVATIONS = "SELECT * FROM observation_rows ORDER BY series, period, known_at"


@pytest.fixture(params=RECORDS, ids=lambda folder: folder.name)
def record(request, web, monkeypatch):
    monkeypatch.setenv("RECEIVER", web.url)
    return request.param


@pytest.fixture(params=DATABASES)
def kind(request):
    return request.param


@pytest.fixture
def old(record, kind, tmp_path):
    """The release's project as it left it. Today's code has not opened its database yet."""
    with ExitStack() as stack:
        if kind == "sqlite":
            url = f"sqlite:///{sqlite_file(record, tmp_path / 'nowcastd.db')}"
        else:
            url = stack.enter_context(shared_server().database(migrated=False))
            with create_engine(url, poolclass=NullPool).begin() as connection:
                connection.connection.execute((record / "postgresql.sql").read_text())
        shutil.copytree(record / "files", tmp_path, dirs_exist_ok=True)
        project = stack.enter_context(Project(tmp_path, url))
        yield project.configure((record / "config.toml").read_text())


def sqlite_file(record, path):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript((record / "sqlite.sql").read_text())
    return path


def tables(url):
    """Every table's rows, read without nowcastd."""
    with create_engine(url, poolclass=NullPool).connect() as connection:
        found = MetaData()
        found.reflect(connection)
        return {
            name: [r._asdict() for r in connection.execute(select(t).order_by(*t.primary_key))]
            for name, t in found.tables.items()
        }


def assert_answers(project, answers):
    for question, rows in answers.items():
        assert without_additions(ask(project, question), rows) == rows, question


def test_migrating_keeps_every_row_and_column(old, record):
    before = tables(old.url)
    assert before.pop("alembic_version") == [{"version_num": record.name}]
    assert all(rows for name, rows in before.items())

    assert old.sql("SELECT version_num FROM alembic_version") == [(revisions()[-1],)]
    after = tables(old.url)
    for name, rows in before.items():
        assert without_additions(after[name][: len(rows)], rows) == rows, name
    with old.database.read() as connection:
        for reply in before["replies"]:
            assert hashlib.sha256(load_body(connection, reply["hash"])).hexdigest() == reply["hash"]


def test_a_database_at_the_schema_before_this_one_opens_whole(old):
    with create_engine(old.url, poolclass=NullPool).begin() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", "storage:migrations")
        command.upgrade(config, revisions()[-2])
        viewed = connection.exec_driver_sql(OBSERVATIONS).all()
    before = tables(old.url)
    assert old.sql(OBSERVATIONS) == viewed != []
    assert tables(old.url) == before | {"alembic_version": [{"version_num": revisions()[-1]}]}


def test_commands_and_views_give_the_old_answers(old, record, kind):
    assert_answers(old, load_answers(record / f"{kind}.json"))


def test_an_old_backup_restores_with_the_old_answers(record, kind, tmp_path):
    backup = sqlite_file(record, tmp_path / "backup.db")
    written = backup.read_bytes()
    answers = load_answers(record / "sqlite.json")
    if kind != "sqlite":  # a view's times and JSON come in each database's own types
        answers = {q: rows for q, rows in answers.items() if not q.startswith("SELECT")}
    with project_on(kind, tmp_path / "new") as project:
        restored = project.configure((record / "config.toml").read_text()).cli("restore", backup)
        assert restored.code == 0, restored.err
        assert_answers(project, answers)
    assert backup.read_bytes() == written


@pytest.mark.slow
def test_work_carries_on_and_nothing_is_sent_twice(old, record, kind, web):
    sequel = json.loads((record / "sequel.json").read_text())
    stored = {alert["id"]: alert for alert in tables(old.url)["alerts"]}
    deliveries = load_answers(record / f"{kind}.json")["alerts"]
    pending = sorted((d["channel"], d["id"]) for d in deliveries if d["status"] == "pending")
    assert pending and any(d["status"] == "sent" for d in deliveries)
    channels = sorted(old.context.plan.channels)
    web.routes.update({f"/{channel}": b"" for channel in channels})
    troubles = {_trouble(alert) for alert in stored.values()}

    def cycle(day):
        """What it sent, but for health alerts that the release never raised."""
        web.requests.clear()
        old.time = at(day)
        assert [each.error for each in run_cycle(old.context).estimates if each.error] == []
        posts = [(r.path[1:], r.headers["webhook-id"], json.loads(r.body)) for r in web.requests]
        kept = [post for post in posts if _trouble(post[2]) in {None, *troubles}]
        return sorted(kept, key=lambda post: post[:2])

    sent = cycle(sequel["next_cycle"])
    assert [(channel, id) for channel, id, _ in sent] == pending
    for _, id, body in sent:
        promised = {key: stored[id][key] for key in ("type", "data")}
        assert without_additions(body, promised) == promised
    assert cycle(sequel["next_cycle"]) == []

    shutil.copytree(record / "later", old.folder, dirs_exist_ok=True)
    sent = cycle(sequel["later_release"])
    assert [(channel, body["type"], body["data"].get("rule")) for channel, _, body in sent] == [
        (channel, "alert.resolved", sequel["resolves"]) for channel in channels
    ]
    *_, fired = (alert for alert in stored.values() if alert["rule"] == sequel["resolves"])
    resolved = sent[0][2]["data"]
    assert resolved["origin"] > fired["data"]["origin"]
    assert resolved["value"] < resolved["threshold"] < resolved["previous"]
    assert cycle(sequel["later_release"]) == []


def _trouble(alert):
    is_health = alert["type"].startswith("health.")
    return (alert["data"]["problem"], alert["data"]["name"]) if is_health else None


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ([{"a": {"b": 1, "added": 2}, "added": 3}], True),
        ([{"a": {"b": 2}}], False),
        ([{"renamed": {"b": 1}}], False),
        ([{"a": {"b": 1}}] * 2, False),
        ([], False),
    ],
)
def test_an_answer_may_gain_columns_and_change_in_no_other_way(new, kept):
    old = [{"a": {"b": 1}}]
    assert (without_additions(new, old) == old) == kept
