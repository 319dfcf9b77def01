"""Mail with a token, against a token server and a mail server on loopback."""

import base64
import json
import logging
import socket
from urllib.parse import parse_qsl

import pytest

from alerts.channels.channel import DeliveryError
from alerts.channels.email import Email
from alerts.channels.oauth import LONGEST_REPLY, RENEW_EARLY_SECONDS
from tests.support.mail import MailServer
from tests.support.web import Response, WebServer

MAILBOX = "now@bank.example"
SECRET = "s3cret+/~ &=é"
FORM = {
    "grant_type": "client_credentials",
    "client_id": "app",
    "client_secret": SECRET,
    "scope": "https://mail.example/.default",
}


class Provider:
    """Its mail server accepts the tokens that its token server has issued."""

    def __init__(self, web, mail):
        self.web, self.mail = web, mail
        self.lifetime = {"expires_in": 3599}
        self.issued = []
        web.routes["/tenant/token"] = self.issue

    def issue(self, request):
        is_form = request.headers["content-type"] == "application/x-www-form-urlencoded"
        if not is_form or dict(parse_qsl(request.body.decode())) != FORM:
            return answer(401, error="invalid_client", error_description="AADSTS7000215: Invalid")
        self.issued.append(f"t0ken{len(self.issued)}." + "x" * 2000)  # real ones are as long
        self.mail.tokens.add((MAILBOX, self.issued[-1]))
        return answer(token_type="Bearer", access_token=self.issued[-1], **self.lifetime)

    def channel(self, oauth=None, **keys):
        usual = {"host": "127.0.0.1", "port": self.mail.port, "security": "none"}
        return email({"token_url": f"{self.web.url}/tenant/token", **(oauth or {})}, **usual | keys)


def answer(status=200, **fields):
    return Response(json.dumps(fields).encode(), status)


def email(oauth, **keys):
    oauth = {key: value for key, value in FORM.items() if key != "grant_type"} | oauth
    return Email(**{"username": MAILBOX, "from": MAILBOX, "to": MAILBOX, "oauth": oauth} | keys)


def failure(channel):
    with pytest.raises(DeliveryError) as caught:
        channel.probe()
    assert not caught.value.final
    return caught.value


@pytest.fixture
def provider(web):
    with MailServer(tokens=set()) as mail:
        yield Provider(web, mail)


def test_a_configured_channel_logs_in_with_a_token_after_starttls(project, web, authority):
    context, bundle = authority
    with MailServer(tls=context, tokens=set(), without=["LOGIN", "PLAIN"]) as mail:
        Provider(web, mail)
        tested = project.configure(f"""
            [channels.desk]
            type = "email"
            host = "127.0.0.1"
            port = {mail.port}
            ca_bundle = "{bundle}"
            username = "{MAILBOX}"
            from = "{MAILBOX}"
            to = "ann@bank.example"

            [channels.desk.oauth]
            token_url = "{web.url}/tenant/token"
            client_id = "app"
            client_secret = "{SECRET}"
            scope = "{FORM["scope"]}"
        """).cli("alerts", "test")
    assert tested.code == 0, tested.err
    assert mail.recipients == [["ann@bank.example"]]


@pytest.mark.parametrize(
    ("lifetime", "tokens"),
    [
        ({"expires_in": 3599}, 1),
        ({"expires_in": "3599"}, 1),
        ({"expires_in": RENEW_EARLY_SECONDS}, 2),
        ({"expires_in": None}, 2),
        ({}, 2),
    ],
)
def test_a_token_is_reused_until_near_its_expiry(provider, make_alert, lifetime, tokens):
    provider.lifetime, channel = lifetime, provider.channel()
    channel.send(make_alert())
    channel.send(make_alert())
    assert (len(provider.mail.messages), len(provider.issued)) == (2, tokens)


@pytest.mark.parametrize("explains", [False, True])
def test_a_refused_token_is_urgent_and_the_retry_gets_a_new_one(provider, make_alert, explains):
    channel = provider.channel()
    channel.probe()
    provider.mail.tokens.clear()
    provider.mail.explains_refusal = explains
    error = failure(channel)
    assert error.urgent
    assert "535 5.7.3 Authentication unsuccessful; check username, oauth.scope" in str(error)
    channel.send(make_alert())
    assert (len(provider.mail.messages), len(provider.issued)) == (1, 2)


def test_a_wrong_secret_is_urgent_and_gives_the_servers_reason(provider):
    error = failure(provider.channel({"client_secret": "expired"}))
    assert error.urgent
    assert f"token server {provider.web.url}: answered HTTP 401; check oauth's" in str(error)
    assert "invalid_client: AADSTS7000215" in str(error)


@pytest.mark.parametrize(
    "reply",
    [
        Response(b"<html>Sign in</html>"),
        Response(b"[" * 100_000),
        Response(b'["token"]'),
        answer(access_token=5),
        answer(access_token="two\r\nlines"),
        answer(access_token="x" * LONGEST_REPLY),
        Response(status=307, headers={"Location": "/elsewhere"}),
        Response(b"not found", 404),
    ],
)
def test_an_address_that_gives_no_token_is_urgent(provider, reply):
    provider.web.routes["/tenant/token"] = reply
    error = failure(provider.channel())
    assert error.urgent and "token_url" in str(error)
    assert len(provider.web.requests) == 1


@pytest.mark.parametrize("status", [429, 503])
def test_a_busy_token_server_is_only_retried(provider, status):
    provider.web.routes["/tenant/token"] = Response(status=status, headers={"Retry-After": 90})
    error = failure(provider.channel())
    assert (error.urgent, error.retry_after) == (False, 90)


def test_a_silent_token_server_is_named(provider):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        error = failure(provider.channel({"token_url": url}, timeout_seconds=0.1))
    assert f"token server {url}: no answer within 0.1 s" in str(error)
    assert not error.urgent


def test_the_token_servers_certificate_is_verified(provider, authority):
    context, bundle = authority
    secure = WebServer()
    secure._server.socket = context.wrap_socket(secure._server.socket, server_side=True)
    secure.routes = provider.web.routes
    with secure:
        oauth = {"token_url": f"https://127.0.0.1:{secure.port}/tenant/token"}
        assert "certificate is not trusted" in str(failure(provider.channel(oauth)))
        assert provider.issued == []
        provider.channel(oauth, ca_bundle=bundle).probe()
    assert len(provider.issued) == 1


def test_a_plain_request_on_loopback_goes_through_no_proxy(provider, monkeypatch):
    with WebServer() as proxy:
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("http_proxy", proxy.url)
        provider.channel().probe()
    assert (proxy.requests, len(provider.issued)) == ([], 1)


def test_a_mail_server_without_tokens_says_so(provider):
    with MailServer() as plain:
        error = failure(provider.channel(port=plain.port))
    assert error.urgent and "no login by token (it offers LOGIN, PLAIN)" in str(error)


def test_no_secret_or_token_is_shown_though_the_servers_quote_them(provider, caplog):
    caplog.set_level(logging.DEBUG)
    channel = provider.channel()
    channel.probe()
    (token,) = provider.issued
    login = base64.b64encode(f"user={MAILBOX}\x01auth=Bearer {token}\x01\x01".encode()).decode()
    provider.mail.tokens.clear()
    provider.mail.login_reply = f"535 bad {token} in {login}"
    refused = str(failure(channel))
    assert "535 bad *** in ***;" in refused

    provider.web.routes["/tenant/token"] = lambda request: answer(
        400, error=SECRET, error_description=request.body.decode()
    )
    echoed = str(failure(channel))
    assert "(***: " in echoed and "client_secret=***&" in echoed
    ours = [r.getMessage() for r in caplog.records if r.name != "mail.log"]  # that is the server's
    for shown in (refused, echoed, repr(channel), repr(channel._token), *ours):
        assert "s3cret" not in shown and "t0ken" not in shown


@pytest.mark.parametrize(
    ("oauth", "keys", "words"),
    [
        ({"token_url": "http://login.example/token"}, {}, "must be https"),
        ({"token_url": "login.example"}, {}, "an address such as"),
        ({"client_secret": ""}, {}, "at least 1"),
        ({"tenant": "bank"}, {}, "tenant"),
        ({}, {"password": "s3cret"}, "no password"),
        ({}, {"username": None}, "set username"),
        ({}, {"security": "none"}, "token unencrypted"),
    ],
)
def test_bad_keys_are_refused_at_load(oauth, keys, words):
    with pytest.raises(ValueError, match=words) as caught:
        email({"token_url": "https://login.example/token"} | oauth, host="smtp.example", **keys)
    assert "s3cret" not in str(caught.value)
