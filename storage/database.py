"""Opening the database, transactions, and locks that die with their process."""

import hashlib
import json
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import filelock
from sqlalchemy import URL, Connection, Engine, create_engine, event, func, make_url, select, text
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from nowcasting.errors import InputError, NowcastdError
from storage import migrate
from storage.values import even_out_values

__all__ = ["Connection", "Database", "Lock", "StorageError", "is_missing_file", "resolve_url"]

BUSY_TIMEOUT_SECONDS = 30
CONNECT_TIMEOUT_SECONDS = 5

# A silent peer is given up after 25 s. A parameter in the URL overrides these.
_CONNECTION_DEFAULTS = {
    "connect_timeout": CONNECT_TIMEOUT_SECONDS,
    "application_name": "nowcastd",
    "client_encoding": "utf8",
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 25_000,
}
# The server frees a vanished client's locks after 60 s, when that client knows it has lost them.
_SESSION_SETTINGS = (
    "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; "
    "SET tcp_keepalives_count = 3; SET tcp_user_timeout = 60000; SET TIME ZONE 'UTC'"
)
_HOLDS_LOCK = text(
    "SELECT count(*) > 0 FROM pg_locks "
    "WHERE locktype = 'advisory' AND pid = pg_backend_pid() AND granted"
)


class StorageError(NowcastdError):
    """The database cannot be used just now."""


class Lock:
    """True if it was taken, and has not been found lost or been released since."""

    def __init__(self, held: bool, probe: Callable[[], bool] = lambda: True) -> None:
        self._held = held
        self._probe = probe
        self._probing = threading.Lock()

    def __bool__(self) -> bool:
        return self._held

    def still_held(self) -> bool:
        """Ask the database. Any thread may call it, it never raises, and a loss is final."""
        with self._probing:
            self._held = self._held and self._probe()
            return self._held

    def _give_up(self) -> None:
        with self._probing:
            self._held = False


def resolve_url(url: str, folder: Path) -> str:
    """Check a configured URL, and anchor a relative SQLite path to `folder`."""
    try:
        parsed = make_url(url)
    except (ArgumentError, ValueError):
        raise InputError("database: not a URL; write it like sqlite:///nowcastd.db") from None
    if parsed.get_backend_name() == "sqlite":
        if parsed.database in (None, "", ":memory:"):
            raise InputError("database: name a file, as in sqlite:///nowcastd.db")
        parsed = parsed.set(database=str(folder / Path(str(parsed.database)).expanduser()))
    elif parsed.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        parsed = parsed.set(drivername="postgresql+psycopg")
    else:
        raise InputError(f"database: '{parsed.drivername}' is not sqlite or postgresql")
    return parsed.render_as_string(hide_password=False)


def is_missing_file(url: str) -> bool:
    parsed = make_url(url)
    return parsed.get_backend_name() == "sqlite" and not Path(str(parsed.database)).exists()


class Database(AbstractContextManager["Database"]):
    """Opening one brings its schema up to date."""

    def __init__(self, url: str) -> None:
        self.url = make_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(self.url) if self.is_sqlite else _postgres_engine(self.url)
        even_out_values(self.engine)
        try:
            with self.read() as connection:
                current = migrate.is_current(connection)
            if not current:
                with self.write() as connection:
                    migrate.upgrade(connection)
        except BaseException:
            self.close()
            raise

    @property
    def label(self) -> str:
        """Where it is, without credentials."""
        if self.is_sqlite:
            return str(self.url.database)
        return f"{self.url.database} on {self.url.host or 'this host'}"

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One consistent view, however many statements it takes."""
        with self._explained(), self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """Writers take turns, so what one has checked still holds when it commits."""
        with self._explained(), self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.execute(select(func.pg_advisory_xact_lock(_lock_number("write"))))
            yield connection

    def lock(self, name: str, wait: bool = True) -> AbstractContextManager[Lock]:
        """Exclude other threads and processes with no transaction open."""
        return self._file_lock(name, wait) if self.is_sqlite else self._advisory_lock(name, wait)

    @contextmanager
    def _file_lock(self, name: str, wait: bool) -> Iterator[Lock]:
        folder = Path(f"{Path(self.label).resolve()}.locks")
        lock = filelock.FileLock(folder / f"{_lock_number(name):x}")
        try:
            folder.mkdir(exist_ok=True)
            lock.acquire(blocking=wait)
        except filelock.Timeout:
            pass
        except OSError as error:
            raise StorageError(f"cannot take a lock in {folder}: {error.strerror}") from error
        held = Lock(lock.is_locked)
        try:
            yield held
        finally:
            held._give_up()
            lock.release()

    @contextmanager
    def _advisory_lock(self, name: str, wait: bool) -> Iterator[Lock]:
        take = func.pg_advisory_lock if wait else func.pg_try_advisory_lock
        with self._explained(), self.engine.connect() as connection:
            # Its holder may be hours into a replay. The lock outlives this transaction.
            connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
            taken = connection.scalar(select(take(_lock_number(name)))) is not False
            connection.commit()
            connection.execution_options(isolation_level="AUTOCOMMIT")
            held = Lock(taken, partial(_holds_lock, connection))
            try:
                yield held
            finally:
                held._give_up()
                if taken:
                    try:
                        connection.execute(select(func.pg_advisory_unlock(_lock_number(name))))
                    except SQLAlchemyError:
                        connection.invalidate()  # closing it releases the lock too

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            cause = str(error.orig).strip().partition("\n")[0]
            raise StorageError(f"database {self.label}: {cause}") from error

    def close(self) -> None:
        self.engine.dispose()

    def __exit__(self, *_: object) -> None:
        self.close()


def _holds_lock(connection: Connection) -> bool:
    try:
        return bool(connection.scalar(_HOLDS_LOCK))
    except SQLAlchemyError:
        return False


def _lock_number(name: str) -> int:
    return int.from_bytes(hashlib.sha256(f"nowcastd {name}".encode()).digest()[:7])


_create_engine = partial(
    create_engine,
    hide_parameters=True,
    max_overflow=-1,
    json_serializer=partial(json.dumps, allow_nan=False, separators=(",", ":")),
)


def _sqlite_engine(url: URL) -> Engine:
    folder = Path(str(url.database)).parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"database: cannot create {folder}: {error.strerror}") from error
    engine = _create_engine(url, connect_args={"timeout": BUSY_TIMEOUT_SECONDS})

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.isolation_level = None  # `read` and `write` begin their own transactions
        if connection.execute("PRAGMA journal_mode").fetchone() != ("wal",):
            # Two processes that switch a new file at once fail without waiting for each other.
            with filelock.FileLock(f"{url.database}.locks/journal"):
                connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA journal_size_limit = {16 * 2**20}")

    return engine


def _postgres_engine(url: URL) -> Engine:
    defaults = {key: value for key, value in _CONNECTION_DEFAULTS.items() if key not in url.query}
    try:
        engine = _create_engine(url, pool_pre_ping=True, connect_args=defaults)
    except ImportError:
        raise InputError("database: PostgreSQL needs nowcastd's 'postgres' extra") from None

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        connection.execute(_SESSION_SETTINGS)
        connection.execute(f"SET lock_timeout = '{BUSY_TIMEOUT_SECONDS}s'")
        connection.commit()

    return engine
