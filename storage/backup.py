"""Backups. One is a plain SQLite file, whichever database it came from or goes to."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import URL, Connection, NullPool, create_engine, func, insert, inspect, select
from sqlalchemy.exc import DBAPIError

from nowcasting.errors import InputError
from storage import migrate
from storage.database import Database, StorageError
from storage.schema import metadata, raw_bodies

_ROWS_AT_ONCE = 2000
_BODIES_AT_ONCE = 10


def back_up(database: Database, path: Path, overwrite: bool = False) -> None:
    """The database as of one moment. `path` appears only once it is whole and on disk."""
    _check_destination(database, path, overwrite)
    try:
        with tempfile.TemporaryDirectory(".partial", f".{path.name}.", path.parent) as folder:
            draft = Path(folder) / "backup.db"
            draft.touch(0o600)
            _write_copy(database, draft)
            _sync(draft)
            _publish(draft, path, overwrite)
        if os.name == "posix":
            _sync(path.parent)
    except OSError as error:
        raise StorageError(f"cannot write {path}: {error.strerror}") from error
    except sqlite3.Error as error:
        raise StorageError(f"cannot copy {database.label} to {path}: {error}") from error


def _already_there(path: Path) -> InputError:
    return InputError(f"{path} exists; choose another name, or add --force to replace it")


def _check_destination(database: Database, path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file in it")
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}; create it first")
    if database.is_sqlite:
        own = Path(database.label).resolve()
        if str(path.resolve()) in (str(own), f"{own}-wal", f"{own}-shm"):
            raise InputError(f"{path} is the database itself; choose another name")
    if path.exists() and not overwrite:
        raise _already_there(path)
    log = Path(f"{path}-wal")
    if log.exists() and log.stat().st_size:  # SQLite would apply it to the new file
        raise InputError(f"{log} belongs to a database in use; choose another name")


def _write_copy(database: Database, draft: Path) -> None:
    if not database.is_sqlite:
        with Database(_url(draft)) as copy, database.read() as source, copy.write() as target:
            _copy_rows(source, target)
    with closing(sqlite3.connect(draft)) as file:
        if database.is_sqlite:
            with database.read() as source:
                driver = source.connection.driver_connection
                assert isinstance(driver, sqlite3.Connection)
                driver.backup(file)
        file.execute("PRAGMA journal_mode = DELETE")  # one file, readable on read-only media


def _publish(draft: Path, path: Path, overwrite: bool) -> None:
    if not overwrite:
        try:
            path.hardlink_to(draft)  # unlike a rename, fails if the name was taken meanwhile
            return
        except OSError:  # that, or a file system without links
            if os.path.lexists(path):
                raise _already_there(path) from None
    draft.replace(path)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def restore(database: Database, path: Path) -> int:
    """Load a backup into an empty database, in one transaction. Returns the number of rows."""
    with _opened_backup(path) as source, database.write() as target:
        for table in metadata.sorted_tables:
            if target.execute(select(1).select_from(table).limit(1)).first():
                raise InputError(
                    f"database {database.label} is not empty (it has {table.name}); "
                    "point `database` in the config at a new one"
                )
        try:
            count = _copy_rows(source, target)
        except DBAPIError as error:  # blame the right database
            raise StorageError(
                f"cannot restore {path} to {database.label}: {str(error.orig).splitlines()[0]}"
            ) from error
        if not database.is_sqlite:
            _continue_sequences(target)
            target.exec_driver_sql(f"ANALYZE {', '.join(metadata.tables)}")
    return count


@contextmanager
def _opened_backup(path: Path) -> Iterator[Connection]:
    """Checked, and at today's schema. The file itself is never written to."""
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    address = f"{path.resolve().as_uri()}?mode=ro"
    engine = create_engine(
        "sqlite://", creator=lambda: sqlite3.connect(address, uri=True), poolclass=NullPool
    )
    try:
        connection = engine.connect()
    except DBAPIError as error:
        raise InputError(f"cannot read {path}: {error.orig}") from error
    with connection:
        if _is_current_backup(connection, path):
            yield connection
            return
    with tempfile.TemporaryDirectory() as folder:
        older = shutil.copyfile(path, Path(folder) / "older.db")
        with Database(_url(older)) as migrated, migrated.read() as connection:
            yield connection


def _is_current_backup(connection: Connection, path: Path) -> bool:
    try:
        connection.exec_driver_sql("BEGIN")
        verdict = connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar_one()
        if verdict != "ok":
            raise InputError(f"{path} is damaged ({verdict.splitlines()[-1]}); use another backup")
        if not {"alembic_version", "vintages"} <= set(inspect(connection).get_table_names()):
            raise InputError(f"{path} is not a nowcastd backup")
        return migrate.is_current(connection)
    except DBAPIError as error:
        raise InputError(f"{path} is damaged or not a nowcastd backup: {error.orig}") from error


def _copy_rows(source: Connection, target: Connection) -> int:
    count = 0
    for table in metadata.sorted_tables:
        # In key order, as a reply may refer to an earlier one.
        query = select(table).order_by(*table.primary_key)
        size = _BODIES_AT_ONCE if table is raw_bodies else _ROWS_AT_ONCE
        with source.execute(query.execution_options(yield_per=size)) as result:
            for rows in result.partitions(size):
                target.execute(insert(table), [row._asdict() for row in rows])
                count += len(rows)
    return count


def _continue_sequences(connection: Connection) -> None:
    for table in metadata.sorted_tables:
        if (column := table.autoincrement_column) is not None:
            sequence = func.pg_get_serial_sequence(table.name, column.name)
            following = func.coalesce(func.max(column), 0) + 1
            connection.execute(select(func.setval(sequence, following, False)))


def _url(path: Path) -> str:
    return URL.create("sqlite", database=str(path)).render_as_string()
