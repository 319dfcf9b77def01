"""Timelines against a real process."""

import base64
import json

import pytest
from standardwebhooks import Webhook

from tests.support.cycles import cyclical_index
from tests.support.mail import MailServer
from tests.support.process import DaemonProcess, eventually, free_port
from tests.support.project import ONE_MONITOR, ONE_RULE, ONE_SERIES, at, csv_text
from tests.support.publishers import serve_esri, serve_ndc
from tests.support.web import Response, WebServer

SECRET = "whsec_" + base64.b64encode(b"a test key of enough length").decode()
INDEX = cyclical_index(noise=0.4)


def webhook(port):
    url = f"http://127.0.0.1:{port}/hook"
    return f'[channels.desk]\ntype = "webhook"\nurl = "{url}"\nsecret = "{SECRET}"\n'


def origins(project, monitor):
    return sorted({row.origin for row in project.forecasts(monitor=monitor)})


@pytest.mark.slow
@pytest.mark.reference
def test_a_real_release_crosses_a_threshold_and_is_told_once(project, web, reference):
    ndc, esri = reference / "taiwan/ndc/zip6099_2025-11", reference / "japan/esri"
    with MailServer() as mail, WebServer() as receiver:
        receiver.routes["/hook"] = b""
        project.configure(f"""
            [sources.ndc]
            adapter = "ndc"
            location = "{serve_ndc(web, ndc, drop_last=48)}"
            schedule = "@every 1s"
            [sources.esri]
            adapter = "esri"
            location = "{serve_esri(web, esri / "ci_2026-02-09.xlsx")}"
            schedule = "@every 1s"
            [series]
            tw = {{ source = "ndc", select = "leading" }}
            jp = {{ source = "esri", select = "leading" }}
            [monitors.cycle]
            kind = "recession"
            economy = "tw"
            inputs.leading = "tw"
            models = ["probit", "spr"]
            [monitors.japan]
            kind = "recession"
            economy = "jp"
            inputs.leading = "jp"
            models = ["probit", "spr"]
            [health]
            enabled = false  # these releases are years old
            {ONE_RULE}
            {webhook(receiver.port)}
            [channels.mail]
            type = "email"
            host = "127.0.0.1"
            port = {mail.port}
            security = "none"
            sender = "nowcastd@example.org"
            to = "desk@example.org"
        """)
        with DaemonProcess(project) as daemon:
            eventually(lambda: origins(project, "cycle") and origins(project, "japan"))
            assert daemon.metric("nowcastd_rule_firing") == 0
            serve_ndc(web, ndc, drop_last=38)
            serve_esri(web, esri / "ci_2026-03-30.xlsx")
            eventually(lambda: mail.messages and receiver.requests)
            eventually(lambda: len(origins(project, "japan")) == 2)
            eventually(lambda: project.count("outbox WHERE status = 'sent'") == 2)
            value = daemon.metric(
                "nowcastd_probability", monitor="cycle", model="probit", horizon="1"
            )
            assert daemon.get("/healthz").json() == daemon.get("/readyz").json() == {"status": "ok"}
            assert daemon.stop() == 0
            assert daemon.log[-1]["message"] == "stopped"
        assert project.cli("run").code == 0
    (request,), (message,) = receiver.requests, mail.messages
    data = Webhook(SECRET).verify(request.body, request.headers)["data"]
    assert data["previous"] < 0.5 < data["value"] == value
    assert (data["economy"], list(data["other_models"])) == ("tw", ["spr"])
    assert origins(project, "cycle")[1] == data["origin"] == data["releases"][0]["period"]
    assert request.headers["webhook-id"] in message["Message-ID"]


@pytest.mark.slow
def test_an_alert_outlives_a_dead_receiver_and_a_kill_under_one_id(project):
    port = free_port()
    project.configure(ONE_MONITOR + ONE_RULE + webhook(port)).write(leading=INDEX[:"2008-12"])
    with DaemonProcess(project) as daemon:
        eventually(lambda: daemon.metric("nowcastd_deliver_failing", channel="desk"))
    (pending,) = project.query("alerts")
    assert pending["status"] == "pending"
    with WebServer(port) as receiver:
        receiver.routes["/hook"] = b""
        with DaemonProcess(project) as daemon:
            assert daemon.metric("nowcastd_rule_firing", rule="downturn") == 1
            eventually(lambda: daemon.metric("nowcastd_outbox_deliveries", status="sent"))
    (request,) = receiver.requests
    assert request.headers["webhook-id"] == pending["id"]
    assert json.loads(request.body)["data"]["previous"] is None


@pytest.mark.slow
def test_it_catches_up_after_downtime_and_notices_an_import(project):
    project.configure(ONE_MONITOR.replace('"data.csv"', '"data.csv"\nschedule = "0 0 1 1 *"'))
    project.time = at("2007-01-01")
    project.write(leading=INDEX[:"2006-06"])
    project.pull()
    project.write(leading=INDEX[:"2006-07"])
    with DaemonProcess(project):
        eventually(lambda: "2006-07" in origins(project, "cycle"))
        project.cli("import", "mine", project.write("more.csv", leading=INDEX[:"2006-08"]))
        eventually(lambda: "2006-08" in origins(project, "cycle"))


@pytest.mark.slow
def test_bad_sources_store_nothing_show_everywhere_and_stop_no_other(project, web):
    good = csv_text(leading=INDEX).encode()
    web.routes |= {
        "/slow": Response(good, delay=60),
        "/empty": b"",
        "/html": b"<!DOCTYPE html><html><body>Maintenance</body></html>",
    }
    places = {name: f"{web.url}/{name}" for name in ("slow", "empty", "html")}
    places["down"] = f"http://127.0.0.1:{free_port()}/"
    project.write(leading=INDEX)
    project.configure(
        ONE_SERIES
        + "".join(
            f'[sources.{name}]\nadapter = "file"\nlocation = "{url}"\ntimeout_seconds = 1\n'
            f'retries = 0\n[series.from-{name}]\nsource = "{name}"\nselect = "leading"\n'
            for name, url in places.items()
        )
    )
    result = project.cli("run")
    assert result.code == 1 and "no network" not in result.err
    assert project.sql("SELECT name FROM series") == [("lead",)]
    assert project.count("raw_bodies") == 1
    status = {row["name"]: row for row in project.query("status")}
    assert all(status[name]["status"] == "failed" and status[name]["detail"] for name in places)
    with DaemonProcess(project) as daemon:
        failing = {n: daemon.metric("nowcastd_pull_failing", source=n) for n in [*places, "mine"]}
        assert failing == dict.fromkeys(places, 1) | {"mine": 0}
        assert daemon.get("/healthz").ok and daemon.get("/readyz").ok
        assert daemon.stop() == 0
