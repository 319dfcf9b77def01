"""Kills a real daemon again and again, then audits its database against a ledger kept outside it.

A publisher shows only its current release, so one that comes and goes while the daemon is down
cannot be had by anyone. This one therefore keeps each release up until it has a forecast.
Needs Linux, as it reads /proc. The seed fixes the draws, but not the machine's timing.
"""

import json
import os
import random
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby, pairwise
from pathlib import Path

import pandas as pd

from nowcasting.data.archive import from_micros
from storage.observations import values_as_of
from tests.support.process import ROOT
from tests.support.project import csv_text
from tests.support.web import Response, WebServer

THRESHOLD = 100
FAILURE_RATE = 0.25
PATIENCE_SECONDS = 12  # for a moment to come; the kill then lands wherever it lands
SETTLE_SECONDS = 120
# What a kill aims at, and how often.
MOMENTS = {
    "start-up": 4,
    "pull": 3,
    "commit of a pull": 3,
    "fit": 2,
    "commit after a fit": 3,
    "delivery": 3,
}

_SESSIONS = (
    "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() "
    "AND backend_type = 'client backend' AND pid <> pg_backend_pid()"
)
_CONFIG = """
[sources.bank]
adapter = "file"
location = "{url}/rate.csv"
schedule = "@every 1s"
retries = 0
[series.rate]
source = "bank"
[monitors.fx]
kind = "fx"
inputs.rate = "rate"
models = ["random-walk"]
horizons = [1]
[rules.weak]
monitor = "fx"
model = "random-walk"
variable = "rate"
horizon = 1
above = {threshold}
[channels.desk]
type = "webhook"
url = "{url}/hook"
"""


@dataclass
class Audit:
    kills: Counter = field(default_factory=Counter)  # by the moment that they hit
    events: Counter = field(default_factory=Counter)
    faults: Counter = field(default_factory=Counter)  # every count should be 0


class Publisher:
    """Each release adds a month and revises the one before. Most cross the threshold."""

    def __init__(self, seed, has_forecast):
        self._data, self._luck = random.Random(f"data {seed}"), random.Random(f"outage {seed}")
        self._has_forecast = has_forecast
        self._guard = threading.Lock()
        months = pd.period_range("1980-01", periods=120, freq="M")
        self.releases = [pd.Series([self._rate(False) for _ in months], months, name="rate")]
        self.asked = self.served = self.failures = 0
        self.calm = False  # no more failures, and no more releases

    def _rate(self, high):
        return round(THRESHOLD + self._data.uniform(2, 5) * (1 if high else -1), 4)

    def _publish(self):
        release = self.releases[-1].copy()
        high = (release.iloc[-1] > THRESHOLD) != (self._data.random() < 0.85)
        release.iloc[-1] = round(release.iloc[-1] + 0.25, 4)
        release[release.index[-1] + 1] = self._rate(high)
        self.releases.append(release)

    def answer(self, _):
        with self._guard:
            self.asked += 1
            if not self.calm and self._has_forecast(str(self.releases[-1].index[-1])):
                self._publish()
            body = csv_text(rate=self.releases[-1]).encode()
            if self.calm or self._luck.random() >= FAILURE_RATE:
                self.served += 1
                return body
            self.failures += 1
            cut = body[: self._luck.randrange(len(body))]
            return self._luck.choice(
                [
                    Response(b"busy", 503),
                    Response(b""),
                    Response(b"<!DOCTYPE html><html><body>Maintenance</body></html>"),
                    Response(cut, headers={"Content-Length": len(body)}),
                ]
            )

    def crossings(self):
        """The alerts that the releases call for, in order. No change is the forecast."""
        found, firing = [], False
        for release in self.releases:
            if (release.iloc[-1] > THRESHOLD) != firing:
                firing = not firing
                found.append(("alert.firing" if firing else "alert.resolved", _origin(release)))
        return found


class Receiver:
    """Slow to acknowledge, so that a kill can fall between a delivery and its record."""

    def __init__(self, seed, ack_seconds):
        self._luck, self._ack_seconds = random.Random(f"receiver {seed}"), ack_seconds
        self.attempts = []  # (id, body, whether it was accepted)
        self.calm = False

    def answer(self, request):
        accepted = self.calm or self._luck.random() >= FAILURE_RATE
        whole = len(request.body) == int(request.headers["content-length"])  # or killed mid-send
        # Health alerts share the queue, but the ledger cannot say which of them are due.
        if whole and json.loads(request.body)["type"].startswith("alert."):
            self.attempts.append((request.headers["webhook-id"], request.body, accepted))
        status = 200 if accepted else self._luck.choice([429, 500, 503])
        return Response(status=status, delay=self._ack_seconds)


class FaultRun:
    def __init__(self, project, seed, ack_seconds=0.03, patience=PATIENCE_SECONDS):
        self._patience = patience
        self._project, self._luck = project, random.Random(seed)
        self._publisher = Publisher(seed, self._has_forecast)
        self._receiver = Receiver(seed, ack_seconds)
        self._log = project.folder / "daemon.log"
        self._groups = set()
        self._start_up_seconds = 1.0
        self._audit = Audit()
        self._postgres = None
        if not project.url.startswith("sqlite"):
            import psycopg

            self._postgres = psycopg.connect(project.url.replace("+psycopg", ""), autocommit=True)

    def run(self, kills):
        with WebServer() as web:
            web.routes |= {"/rate.csv": self._publisher.answer, "/hook": self._receiver.answer}
            self._project.configure(_CONFIG.format(url=web.url, threshold=THRESHOLD))
            deck = []
            try:
                for _ in range(kills):
                    deck = deck or self._shuffled_moments()
                    self._live_until(deck.pop())
                self._settle()
            finally:
                self._collect_strays()
        self._check_releases()
        self._check_forecasts()
        self._check_deliveries()
        self._check_database()
        return self._audit

    def _shuffled_moments(self):
        """Each comes once before any comes twice, so that a short run meets them all."""
        spare = list((Counter(MOMENTS) - Counter(list(MOMENTS))).elements())
        return self._luck.sample(spare, len(spare)) + self._luck.sample([*MOMENTS], len(MOMENTS))

    def _start(self):
        command = [sys.executable, "-m", "service", "serve", "--port", "0"]
        with self._log.open("w") as log:
            daemon = subprocess.Popen(
                [*command, "--config", self._project.path],
                stderr=log,
                cwd=ROOT,
                start_new_session=True,  # its workers can then be found once it is gone
            )
        self._groups.add(daemon.pid)
        return daemon

    def _live_until(self, moment):
        daemon = self._start()
        try:
            hit = self._await(moment, daemon.pid, self._luck.random())
        finally:
            daemon.kill()
        assert daemon.wait() == -signal.SIGKILL, self._log.read_text()
        self._audit.kills[moment if hit else "elsewhere"] += 1
        self._groups &= set(_processes(self._groups).values())  # a dead group's id may be reused

    def _await(self, moment, pid, share):
        """Whether the moment came. `share` says how far into it to go."""
        publisher, attempts = self._publisher, self._receiver.attempts
        started, delivered = time.monotonic(), len(attempts)
        asked, served = publisher.asked, publisher.served

        def serving():
            return "serving on" in self._log.read_text()

        def fitting():
            return is_fitting(pid)

        if moment == "start-up":
            # Towards its end, where the database is opened, rather than among the imports.
            return not _wait(serving, self._start_up_seconds * share**0.5)
        assert _wait(serving, SETTLE_SECONDS), self._log.read_text()
        self._start_up_seconds = time.monotonic() - started
        wait = partial(_wait, seconds=self._patience)
        if moment == "pull":
            return wait(lambda: publisher.asked > asked, step=0.002) and _pause(share * 0.05)
        if moment == "delivery":
            return wait(lambda: len(attempts) > delivered, step=0.002) and _pause(share * 0.05)
        if moment == "fit":
            return wait(fitting) and not _wait(lambda: not fitting(), share)
        if moment == "commit of a pull":
            ready = wait(lambda: publisher.served > served, step=0.002)
        else:
            ready = wait(fitting) and wait(lambda: not fitting(), step=0.01)
        return ready and wait(lambda: self._is_writing(pid), step=0.0003) and _pause(share * 0.004)

    def _settle(self):
        """One last life, in fair weather. The audit shows what it failed to catch up on."""
        self._publisher.calm = self._receiver.calm = True
        daemon = self._start()
        try:
            _wait(
                lambda: (
                    "serving on" in self._log.read_text()
                    and self._has_forecast(_origin(self._publisher.releases[-1]))
                    and not self._peek("SELECT 1 FROM outbox WHERE status = 'pending'")
                ),
                SETTLE_SECONDS,
            )
        finally:
            daemon.kill()
            daemon.wait()

    def _peek(self, query, *values):
        """Read-only, so that repairing the journal after a kill stays the daemon's work."""
        if self._postgres:
            return self._postgres.execute(query.replace("?", "%s"), values).fetchall()
        path = self._project.folder / "nowcastd.db"
        with closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as connection:
            return connection.execute(query, values).fetchall()

    def _is_writing(self, pid):
        if self._postgres:
            return bool(self._peek(f"{_SESSIONS} AND backend_xid IS NOT NULL"))
        return _is_writing(pid)

    def _has_forecast(self, origin):
        return bool(self._peek("SELECT 1 FROM runs WHERE origin = ? AND status = 'ok'", origin))

    def _collect_strays(self):
        _wait(lambda: not _processes(self._groups), 30)
        strays = _processes(self._groups)
        self._audit.faults["processes left behind"] = len(strays)
        for pid in strays:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    def _check_releases(self):
        moments = self._project.sql("SELECT DISTINCT known_at FROM vintages ORDER BY known_at")
        with self._project.database.read() as connection:
            read = [values_as_of(connection, "rate", from_micros(at)) for (at,) in moments]
        stored = {tuple(each.items()) for each in read}
        published = {tuple(each.items()) for each in self._publisher.releases}
        self._audit.events["releases"] = len(published)
        self._audit.events["failed replies from the publisher"] = self._publisher.failures
        self._audit.faults["releases lost"] = len(published - stored)
        self._audit.faults["partial or invented vintages"] = len(stored - published)

    def _check_forecasts(self):
        runs = self._project.sql(
            "SELECT origin, (SELECT count(*) FROM forecasts WHERE run_id = runs.id) FROM runs"
        )
        origins, whole = Counter(origin for origin, _ in runs), max([1, *(n for _, n in runs)])
        wanted = {_origin(release) for release in self._publisher.releases}
        self._audit.faults["forecasts stored twice"] = origins.total() - len(origins)
        self._audit.faults["forecasts missing or partial"] = len(
            wanted - {origin for origin, rows in runs if rows == whole}
        )

    def _check_deliveries(self):
        attempts, wanted = self._receiver.attempts, self._publisher.crossings()
        accepted = [_crossing(body) for _, body, ok in attempts if ok]
        versions = {(id_, body) for id_, body, _ in attempts}
        seen = {_crossing(body) for _, body in versions}
        ids = {id_ for id_, _ in versions}
        turns = [crossing for crossing, _ in groupby(_crossing(body) for _, body, _ in attempts)]
        events, faults = self._audit.events, self._audit.faults
        events["alerts called for"] = len(wanted)
        events["deliveries refused"] = len(attempts) - len(accepted)
        events["deliveries repeated under the same id"] = len(accepted) - len(set(accepted))
        faults["alerts lost"] = len(set(wanted) - set(accepted))
        faults["alerts not called for"] = len(seen - set(wanted))
        faults["repeats with another id or body"] = len(versions) - min(len(seen), len(ids))
        faults["deliveries out of order"] = sum(
            later[1] <= earlier[1] for earlier, later in pairwise(turns)
        )

    def _check_database(self):
        if self._postgres:
            # The server guards its own files. A dead client could still leave it holding a lock.
            self._project.database.close()
            _wait(lambda: not self._peek(_SESSIONS), 10)
            self._audit.faults["sessions left behind"] = len(self._peek(_SESSIONS))
            self._postgres.close()
            return
        damage = [row for row in self._peek("PRAGMA integrity_check") if row != ("ok",)]
        self._audit.faults["integrity errors"] = len(
            damage + self._peek("PRAGMA foreign_key_check")
        )


def _origin(release):
    return str(release.index[-1])


def _crossing(body):
    payload = json.loads(body)
    return payload["type"], payload["data"]["origin"]


def _wait(condition, seconds, step=0.02):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(step)
    return True


def _pause(seconds):
    time.sleep(seconds)
    return True


def _processes(groups):
    """The living members of these process groups, each with its group."""
    found = {}
    for pid in (int(entry.name) for entry in Path("/proc").iterdir() if entry.name.isdigit()):
        with suppress(OSError):
            if (group := os.getpgid(pid)) in groups:
                state = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
                if state != "Z":
                    found[pid] = group
    return found


def is_fitting(pid):
    """Whether there is a worker in this daemon's process group."""
    return any(_is_worker(each) for each in _processes({os.getpgid(pid)}))


def _is_worker(pid):
    try:
        return b"spawn_main" in Path(f"/proc/{pid}/cmdline").read_bytes()
    except OSError:
        return False


def _is_writing(pid):
    """SQLite locks byte 120 of its -shm file for the length of a write transaction."""
    locks = (line.split() for line in Path("/proc/locks").read_text().splitlines())
    return any(lock[3:5] == ["WRITE", str(pid)] and lock[6] == "120" for lock in locks)
