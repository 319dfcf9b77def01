import socket
import sys
from datetime import UTC, datetime

import pytest

from alerts.channels.channel import DeliveryError
from alerts.channels.email import Email
from alerts.message import subject
from tests.support.mail import MailServer

ANN, BO = "ann@bank.example", "bo@bank.example"
LOGIN = {"username": "desk", "password": "s3cret"}


def channel(port, **keys):
    usual = {"host": "127.0.0.1", "security": "none", "from": "now@bank.example", "to": [ANN, BO]}
    return Email(port=port, **usual | keys)


def failure(email, alert):
    with pytest.raises(DeliveryError) as caught:
        email.send(alert)
    return caught.value


@pytest.fixture
def mail():
    with MailServer() as server:
        yield server


def test_a_mail_has_both_parts_and_the_alerts_id_and_date(mail, make_alert):
    alert = make_alert(rule="景氣對策信號")
    channel(mail.port, to=f"經研處 <{ANN}>, {BO}").send(alert)
    [message] = mail.messages
    assert mail.recipients == [[ANN, BO]]
    assert message["Subject"] == subject(alert)
    assert message["Message-ID"] == "<a1b2@bank.example>"
    assert message["Date"].datetime == alert.timestamp
    for part in "plain", "html":
        assert "景氣對策信號" in message.get_body((part,)).get_content()


@pytest.mark.parametrize("name", ["a\r\nX-Note: b", "=?utf-8?q?a=0AX-Note:_b?="])
def test_a_name_stays_text_in_the_subject(mail, make_alert, name):
    channel(mail.port).send(make_alert(rule=name))
    assert "X-Note" in mail.messages[0]["Subject"]
    assert "X-Note" not in mail.messages[0]


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_tls_is_verified_and_the_login_checked(security, authority, make_alert):
    context, bundle = authority
    keys = {"security": security, "ca_bundle": bundle, **LOGIN}
    with MailServer(tls=context, implicit_tls=security == "tls", login=("desk", "s3cret")) as mail:
        with pytest.raises(DeliveryError, match="not trusted"):
            channel(mail.port, **keys | {"ca_bundle": None}).probe()
        with pytest.raises(DeliveryError, match="check username and password"):
            channel(mail.port, **keys | {"password": "wrong"}).probe()
        channel(mail.port, **keys).probe()
        assert mail.messages == []
        channel(mail.port, **keys).send(make_alert())
        assert len(mail.messages) == 1


@pytest.mark.parametrize(
    "reply",
    [
        "535 5.7.139 Authentication unsuccessful",
        "550 5.7.30 Basic authentication is not supported for Client Submission",
    ],
)
def test_a_refused_password_is_retried_and_urgent(make_alert, reply):
    with MailServer(login=("desk", "changed")) as mail:
        mail.login_reply = reply
        error = failure(channel(mail.port, **LOGIN), make_alert())
    assert not error.final
    assert error.urgent
    assert f"{reply}; check username and password, or set oauth" in str(error)


def test_a_missing_login_is_retried_and_urgent_at_any_step(mail, make_alert):
    with MailServer(login=("desk", "s3cret")) as strict:
        errors = [failure(channel(strict.port), make_alert())]
    mail.data_reply = "550 5.7.57 Client not authenticated"
    errors.append(failure(channel(mail.port), make_alert()))
    mail.data_reply, mail.refuse[BO] = "250 OK", "530 5.7.0 Authentication required"
    email, alert = channel(mail.port), make_alert(timestamp=datetime.now(UTC))
    errors.append(failure(email, alert))
    for error in errors:
        assert not error.final
        assert error.urgent and "set username" in str(error)
    mail.refuse.clear()
    email.send(alert)
    assert mail.recipients == [[ANN], [BO]]


def test_a_server_that_takes_only_tokens_says_so(make_alert):
    with MailServer(tokens=set(), without=["LOGIN", "PLAIN"]) as mail:
        error = failure(channel(mail.port, **LOGIN), make_alert())
    assert "no login by password (it offers XOAUTH2)" in str(error)
    assert error.urgent and not error.final


def test_a_login_that_fails_for_now_is_only_retried(make_alert):
    with MailServer(login=("desk", "changed")) as mail:
        mail.login_reply = "454 4.7.0 Temporary authentication failure"
        error = failure(channel(mail.port, **LOGIN), make_alert())
    assert not error.final and not error.urgent


def test_starttls_never_falls_back_to_plain_text(mail, make_alert):
    assert "STARTTLS" in str(failure(channel(mail.port, security="starttls"), make_alert()))
    assert mail.messages == []


@pytest.mark.parametrize(("code", "final"), [(451, False), (554, True)])
def test_4xx_is_retried_and_5xx_is_final(make_alert, code, final):
    with MailServer(login=("desk", "s3cret")) as mail:
        mail.data_reply = f"{code} no s3cret"
        error = failure(channel(mail.port, **LOGIN), make_alert())
        assert error.final == final
        assert f"{code} no ***" in str(error)
        mail.refuse = dict.fromkeys([ANN, BO], f"{code} no")
        assert failure(channel(mail.port, **LOGIN), make_alert()).final == final


@pytest.mark.parametrize("reply", ["550 unknown", "452 still full after an hour", "530 log in"])
def test_one_bad_mailbox_is_reported_and_the_others_get_the_mail(mail, make_alert, reply):
    mail.refuse[BO] = reply
    error = failure(channel(mail.port), make_alert())
    assert error.final
    assert f"1 of 2 recipients; refused {BO} ({reply})" in str(error)
    assert mail.recipients == [[ANN]]


def test_a_retry_goes_to_the_deferred_alone_and_a_resend_to_all(mail, make_alert):
    email, alert = channel(mail.port), make_alert(timestamp=datetime.now(UTC))
    mail.refuse[BO] = "450 greylisted"
    assert not failure(email, alert).final
    assert not failure(email, alert).final
    mail.refuse.clear()
    email.send(alert)
    email.send(alert)
    assert mail.recipients == [[ANN], [BO], [ANN, BO]]


def test_a_silent_or_absent_server_is_retried(make_alert):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        email = channel(silent.getsockname()[1], timeout_seconds=0.1)
        assert "no answer within" in str(failure(email, make_alert()))
    assert not failure(email, make_alert()).final


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"host": "smtp.bank.example", **LOGIN}, "unencrypted"),
        ({"host": "smtp.bank.example:587"}, "port goes in"),
        ({"username": "desk"}, "both username and password"),
        ({"to": []}, "at least 1"),
        ({"from": f"{ANN}, {BO}"}, "one address"),
        *[({"to": to}, "address such as") for to in ["", "ann", "ann@", f"{ANN} {BO}", "a@b\nc"]],
    ],
)
def test_bad_keys_are_refused_at_load(keys, words):
    with pytest.raises(ValueError, match=words):
        channel(25, **keys)


HISTORY = [{"issued_at": "2024-04-26T08:05:00Z", "period": "2024-04", "mode": "live", "value": 0.6}]


def test_the_chart_is_an_inline_png_that_the_html_shows(mail, make_alert):
    channel(mail.port).send(make_alert(history=HISTORY))
    [message] = mail.messages
    [image] = [part for part in message.walk() if part.get_content_type() == "image/png"]
    assert image.get_content().startswith(b"\x89PNG")
    assert image.get_content_disposition() == "inline"
    assert f'"cid:{image["Content-ID"][1:-1]}"' in message.get_body(("html",)).get_content()


def test_the_mail_goes_when_the_chart_cannot_be_drawn(mail, make_alert, monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "vl_convert", None)
    channel(mail.port).send(make_alert(history=HISTORY))
    assert "cid:" not in mail.messages[0].get_body(("html",)).get_content()
    assert "without its chart" in caplog.text
