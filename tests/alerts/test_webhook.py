import traceback
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
import standardwebhooks

from alerts.channels.channel import DeliveryError
from alerts.channels.webhook import Webhook
from tests.support.web import Response, WebServer

KEY = "bm93Y2FzdGQgdGVzdCBzaWduaW5nIGtleSE="


def failure(web, alert, reply, **keys):
    web.routes["/hook"] = reply
    with pytest.raises(DeliveryError) as caught:
        Webhook(url=f"{web.url}/hook", **keys).send(alert)
    return caught.value


@pytest.mark.parametrize("secret", [KEY, f"whsec_{KEY}"])
def test_the_reference_library_verifies_it(web, make_alert, secret):
    web.routes["/hook"] = Response(status=204)
    alert = make_alert(rule="景氣")
    Webhook(url=f"{web.url}/hook", secret=secret).send(alert)
    [request] = web.requests
    assert request.headers["webhook-id"] == alert.id
    assert standardwebhooks.Webhook(secret).verify(request.body, request.headers) == {
        "type": "alert.firing",
        "timestamp": "2024-04-26T08:05:00Z",
        "data": alert.data,
    }


@pytest.mark.parametrize("status", [302, 307, 400, 404, 410, 429, 500])
def test_only_gone_is_final_and_no_redirect_is_followed(web, make_alert, status):
    error = failure(web, make_alert(), Response(status=status, headers={"Location": "/other"}))
    assert str(status) in str(error)
    assert error.final == (status == 410)
    assert len(web.requests) == 1


def test_retry_after_is_read_as_seconds_or_a_date(web, make_alert):
    def asked(header):
        reply = Response(status=429, headers={"Retry-After": header})
        return failure(web, make_alert(), reply).retry_after

    in_an_hour = format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)
    assert asked("90") == 90
    assert asked(in_an_hour) == pytest.approx(3600, abs=60)
    assert asked("soon") is None


def test_a_slow_receiver_times_out(web, make_alert):
    error = failure(web, make_alert(), Response(delay=30), timeout_seconds=0.1)
    assert "no answer within 0.1 s" in str(error)
    assert not error.final


def test_a_token_in_the_address_is_never_shown(make_alert):
    with WebServer() as gone:
        channel = Webhook(url=f"http://me:TOKEN@127.0.0.1:{gone.port}/TOKEN?key=TOKEN")
    for act in channel.probe, lambda: channel.send(make_alert()):
        with pytest.raises(DeliveryError, match="refused") as caught:
            act()
        assert "TOKEN" not in "".join(traceback.format_exception(caught.value)) + repr(channel)


def test_a_probe_leaves_the_hook_alone(web):
    Webhook(url=f"{web.url}/hook").probe()
    assert web.requests == []


def test_https_is_verified_and_no_secret_means_no_signature(make_alert, authority):
    context, bundle = authority
    web = WebServer()
    web._server.socket = context.wrap_socket(web._server.socket, server_side=True)
    web.routes["/"] = b""
    url = f"https://127.0.0.1:{web.port}/"
    with web:
        with pytest.raises(DeliveryError, match=r"not trusted.*ca_bundle"):
            Webhook(url=url).send(make_alert())
        with pytest.raises(DeliveryError, match="is not a file"):
            Webhook(url=url, ca_bundle=bundle.with_name("absent")).send(make_alert())
        Webhook(url=url, ca_bundle=bundle).send(make_alert())
    [request] = web.requests
    assert "webhook-signature" not in request.headers


@pytest.mark.parametrize(
    ("keys", "advice"),
    [({"secret": secret}, "openssl rand") for secret in ["TOKEN word!", "", "whsec_", "密碼"]]
    + [({"url": url}, "https://host") for url in ["TOKEN", "ftp://h/TOKEN", "http://h:TOKEN/"]],
)
def test_bad_keys_are_refused_without_being_quoted(keys, advice):
    with pytest.raises(ValueError, match=advice) as caught:
        Webhook(**{"url": "http://127.0.0.1/"} | keys)
    assert "TOKEN" not in str(caught.value)
