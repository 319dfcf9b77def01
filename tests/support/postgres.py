"""A throwaway PostgreSQL cluster on loopback, and fixtures that run a test on both databases."""

import atexit
import functools
import itertools
import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest

from storage.database import Database
from tests.support.process import free_port
from tests.support.project import Project

DATABASES = ("sqlite", "postgresql")


def _programs():
    debian = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    initdb = max(debian, key=lambda path: float(path.parts[-3]), default=shutil.which("initdb"))
    if not initdb or not find_spec("psycopg"):
        stop = pytest.fail if os.environ.get("NOWCASTD_NO_SKIPS") else pytest.skip
        stop("needs PostgreSQL's server programs (initdb) and nowcastd's 'postgres' extra")
    return Path(initdb).parent


class PostgresServer:
    def __init__(self):
        self._programs = _programs()
        self._user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        self._numbers = itertools.count()
        self._running = False
        self.port = free_port()

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="nowcastd-postgres-"))
        try:
            if self._user:
                shutil.chown(self._folder, self._user)
            # A language's collation, as most servers have, which sorts unlike SQLite.
            locale = ("--locale=C", "--locale-provider=icu", "--icu-locale=en-US")
            self._run("initdb", "--no-sync", "-Atrust", "-Unowcastd", "-EUTF8", *locale)
            with (self._folder / "data/postgresql.conf").open("a") as settings:
                settings.write(
                    f"port = {self.port}\nlisten_addresses = '127.0.0.1'\n"
                    "unix_socket_directories = ''\nfsync = off\nshared_buffers = 16MB\n"
                    "timezone = 'Asia/Taipei'\n"
                )
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def _run(self, program, *arguments):
        done = subprocess.run(
            [self._programs / program, "-D", "data", *arguments],
            cwd=self._folder,
            user=self._user,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr

    def start(self):
        self._run("pg_ctl", "start", "--wait", "--log=server.log")
        self._running = True

    def stop(self):
        self._run("pg_ctl", "stop", "--wait", "--mode=fast")
        self._running = False

    def url(self, name):
        return f"postgresql+psycopg://nowcastd@127.0.0.1:{self.port}/{name}"

    def execute(self, statement):
        import psycopg

        address = self.url("postgres").replace("+psycopg", "")
        with psycopg.connect(address, autocommit=True) as connection:
            connection.execute(statement)

    @functools.cached_property
    def _migrated(self):
        self.execute("CREATE DATABASE migrated")
        Database(self.url("migrated")).close()
        return "migrated"

    @contextmanager
    def database(self, migrated=True):
        """The URL of a new database."""
        name = f"test_{next(self._numbers)}"
        template = self._migrated if migrated else "template0"
        self.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        try:
            yield self.url(name)
        finally:
            if self._running:
                self.execute(f"DROP DATABASE {name} WITH (FORCE)")

    def __exit__(self, *_):
        if self._running:
            self.stop()
        shutil.rmtree(self._folder)


@functools.cache
def shared_server():
    """One for each test process. A test that stops the server starts its own."""
    server = PostgresServer().__enter__()
    atexit.register(server.__exit__)
    return server


@contextmanager
def project_on(kind, folder):
    folder.mkdir(exist_ok=True)
    if kind == "sqlite":
        with Project(folder) as project:
            yield project
    else:
        with shared_server().database() as url, Project(folder, url) as project:
            yield project


@pytest.fixture(params=DATABASES, name="project")
def project_on_each_database(request, tmp_path):
    with project_on(request.param, tmp_path) as project:
        yield project
