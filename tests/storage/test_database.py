import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from nowcasting.errors import InputError
from storage.database import Database, StorageError
from storage.schema import metadata


def test_the_migrations_build_the_schema_that_the_code_expects(project):
    with project.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_newer_schema_is_refused(project):
    project.sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="schema 9999, newer"):
        Database(project.url)


def test_a_lock_has_one_holder_at_a_time(project):
    with Database(project.url) as other:
        with project.database.lock("x") as first, other.lock("x", wait=False) as second:
            assert (bool(first), bool(second)) == (True, False)
        with other.lock("x", wait=False) as afterwards:
            assert afterwards


def test_sqlite_runs_in_wal_mode(tmp_path):
    with Database(f"sqlite:///{tmp_path}/a.db") as database, database.read() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"


def test_a_file_that_is_no_database_is_named_and_left_alone(tmp_path):
    path = tmp_path / "notes.db"
    path.write_text("some notes " * 100)
    with pytest.raises(StorageError, match=r"notes\.db: file is not a database"):
        Database(f"sqlite:///{path}")
    assert path.read_text() == "some notes " * 100
