"""Text and HTML mail over SMTP."""

import base64
import logging
import math
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from email import policy
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import format_datetime
from typing import Literal, Self, cast
from urllib.parse import quote

from pydantic import AliasChoices, Field, PrivateAttr, SecretStr, field_validator, model_validator

from alerts.channels.channel import Channel, DeliveryError
from alerts.channels.http import is_loopback
from alerts.channels.oauth import ClientCredentials, Token
from alerts.chart import draw
from alerts.message import Alert, Crossing, html, subject, text
from alerts.report import REPORT_TYPE

log = logging.getLogger(__name__)

USUAL_PORTS = {"starttls": 587, "tls": 465, "none": 25}
# A channel keeps its order, so waiting on one full mailbox holds up everyone's next alert.
WAIT_FOR_STRAGGLERS = timedelta(hours=1)
# Servers want a login, or another kind of it, in reply to MAIL or RCPT too. 5.7.30 is Microsoft's
# "no more passwords", and 5.7.57 its "not logged in".
_LOGIN_CODES = (530, 534, 535, 538)
_LOGIN_STATUSES = ("5.7.30", "5.7.57")


class Email(Channel):
    """A 4xx reply is retried and a 5xx is final, except that a refused login is retried.

    If some recipients are refused, the rest get the mail at once, and those are retried for an
    hour.

    With `oauth` it logs in by XOAUTH2, on a token from the client credentials grant. For Microsoft
    365, `token_url` is `https://login.microsoftonline.com/TENANT_ID/oauth2/v2.0/token`, `scope` is
    `https://outlook.office365.com/.default`, and `username` is the mailbox. The tenant's
    administrator must first:

    - register an application with a secret; a certificate will not do;
    - consent to its permission `SMTP.SendAsApp` of Office 365 Exchange Online;
    - run `New-ServicePrincipal` with the enterprise application's object id;
    - run `Add-MailboxPermission`, and leave authenticated SMTP on for that mailbox.
    """

    type: str = "email"
    host: str = Field(min_length=1, description="The SMTP server.")
    port: int | None = Field(None, ge=1, le=65535, description="Else 587, 465 or 25, by security.")
    security: Literal["starttls", "tls", "none"] = Field(
        "starttls", description="`tls` is encrypted from the start."
    )
    username: str | None = Field(None, description="To log in; ASCII.")
    password: SecretStr | None = Field(None, description="ASCII.")
    sender: str = Field(validation_alias=AliasChoices("sender", "from"), description="One address.")
    to: tuple[str, ...] = Field(min_length=1, description="An address, or a list.")
    oauth: ClientCredentials | None = Field(None, description="A token in place of a password.")

    # By alert id, who has a partly delivered alert already. Losing this only repeats a mail.
    _reached: dict[str, set[str]] = PrivateAttr(default_factory=dict)
    _token: Token | None = PrivateAttr(default=None)

    @field_validator("to", mode="before")
    @classmethod
    def _one_or_many(cls, to: object) -> object:
        return (to,) if isinstance(to, str) else to

    @field_validator("to")
    @classmethod
    def _are_addresses(cls, to: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(str(address) for entry in to for address in _addresses(entry))

    @field_validator("sender")
    @classmethod
    def _is_one_address(cls, sender: str) -> str:
        if len(_addresses(sender)) > 1:
            raise ValueError("must be one address")
        return sender

    @field_validator("host")
    @classmethod
    def _is_a_bare_host(cls, host: str) -> str:
        if "/" in host or host.count(":") == 1:
            raise ValueError("must be a name such as smtp.example.org; the port goes in port")
        return host

    @model_validator(mode="after")
    def _can_log_in_safely(self) -> Self:
        if self.username is None and self.password is None and self.oauth is None:
            return self
        if self.oauth and (self.password is not None or not self.username):
            raise ValueError("with oauth, set username to the mailbox's address, and no password")
        if not self.username or not (self.password or self.oauth):
            raise ValueError("set both username and password, or username and oauth, or none")
        password = self.password.get_secret_value() if self.password else ""
        if not (self.username + password).isascii():
            raise ValueError("username and password must be ASCII")
        if self.security == "none" and not is_loopback(self.host):
            raise ValueError(
                f'security = "none" would send the {"token" if self.oauth else "password"} '
                'unencrypted; use "starttls" or "tls"'
            )
        return self

    def _send(self, alert: Alert) -> None:
        message = self._compose(alert)
        everyone = list(dict.fromkeys(_addresses(entry)[0].addr_spec for entry in self.to))
        reached = self._reached.get(alert.id, set())
        waiting = [address for address in everyone if address not in reached]
        with self._session() as smtp:
            try:
                refused = smtp.send_message(message, to_addrs=waiting)
                reached = reached | (set(waiting) - set(refused))
            except smtplib.SMTPRecipientsRefused as error:
                refused = error.recipients
        self._reached.pop(alert.id, None)
        if not refused:
            return
        overdue = datetime.now(UTC) - alert.timestamp > WAIT_FOR_STRAGGLERS
        login = any(_wants_login(*reply) for reply in refused.values())
        hopeless = not login and all(_is_final(code) for code, _ in refused.values())
        final = hopeless or bool(reached and overdue)
        if not final:
            self._reached[alert.id] = reached
        reasons = "; ".join(f"{who} ({_reply(*reply)})" for who, reply in refused.items())
        outcome = f"delivered to {len(reached)} of {len(everyone)} recipients; refused {reasons}"
        raise self._refused_login(outcome) if login and not final else DeliveryError(outcome, final)

    def _probe(self) -> None:
        with self._session():
            pass

    def _receiver(self) -> str:
        return f"mail server {self.host}:{self._port()}"

    def _secrets(self) -> list[str]:
        secrets = super()._secrets() + (self.oauth.secrets() if self.oauth else [])
        if self._token:
            secrets += [self._token.value, base64.b64encode(self._xoauth2().encode()).decode()]
        return secrets

    def _port(self) -> int:
        return self.port or USUAL_PORTS[self.security]

    def _compose(self, alert: Alert) -> EmailMessage:
        message = EmailMessage(policy.SMTP.clone(cte_type="7bit"))
        # The email package would decode a name that looks like an RFC 2047 encoded word.
        message["Subject"] = subject(alert).replace("=?", "= ?")
        message["From"] = self.sender
        message["To"] = ", ".join(self.to)
        message["Date"] = format_datetime(alert.timestamp)
        message["Message-ID"] = f"<{quote(alert.id)}@{_addresses(self.sender)[0].domain}>"
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(text(alert))
        chart = _chart(alert)
        chart_id = f"chart.{quote(alert.id)}@nowcastd" if chart else None
        message.add_alternative(html(alert, chart_id), subtype="html")
        if chart:
            page = cast(EmailMessage, message.get_body(("html",)))
            page.add_related(
                chart,
                "image",
                "png",
                cid=f"<{chart_id}>",
                filename="chart.png",
                disposition="inline",
            )
        if alert.type == REPORT_TYPE:
            name = f"outlook-{alert.data['day']}.html"
            message.add_attachment(alert.data["page"], subtype="html", filename=name)
        return message

    @contextmanager
    def _session(self) -> Iterator[smtplib.SMTP]:
        self._renew_token()  # first, so that the mail server is not kept waiting
        try:
            with closing(self._connect()) as smtp:
                smtp.ehlo_or_helo_if_needed()
                if self.security == "starttls":
                    if not smtp.has_extn("starttls"):
                        raise DeliveryError("does not offer STARTTLS; check port and security")
                    smtp.starttls(context=self._tls())
                if self.username:
                    self._log_in(smtp, self.username)
                yield smtp
                with suppress(OSError):  # a rude goodbye does not undo a delivery
                    smtp.quit()
        except smtplib.SMTPResponseException as error:
            answer, final = _reply(error.smtp_code, error.smtp_error), _is_final(error.smtp_code)
            at_login = isinstance(error, smtplib.SMTPAuthenticationError)
            if (at_login and final) or _wants_login(error.smtp_code, error.smtp_error):
                raise self._refused_login(f"answered {answer}") from None
            if at_login:
                self._drop_token()
            raise DeliveryError(f"answered {answer}", final) from None

    def _log_in(self, smtp: smtplib.SMTP, username: str) -> None:
        smtp.ehlo_or_helo_if_needed()  # STARTTLS forgets what the server offered
        offered = smtp.esmtp_features.get("auth", "").upper().split()
        usable = {"XOAUTH2"} if self.oauth else {"CRAM-MD5", "PLAIN", "LOGIN"}
        if usable.isdisjoint(offered):
            raise DeliveryError(
                f"takes no login by {'token' if self.oauth else 'password'} (it offers "
                f"{', '.join(offered) or 'no login'}); check port, security and "
                + ("oauth" if self.oauth else "whether it needs oauth"),
                urgent=True,
            )
        if self.password:
            smtp.login(username, self.password.get_secret_value())
            return
        # On a line of its own, as a token is too long for a command. A second challenge is a
        # server's account of its refusal, and wants an empty answer.
        answers = iter([self._xoauth2()])
        smtp.auth("XOAUTH2", lambda challenge=None: next(answers, ""), initial_response_ok=False)

    def _xoauth2(self) -> str:
        assert self._token is not None
        return f"user={self.username}\x01auth=Bearer {self._token.value}\x01\x01"

    def _renew_token(self) -> None:
        if self.oauth is None or (self._token and self._token.is_fresh):
            return
        try:
            self._token = self.oauth.fetch(self)
        except Exception as error:
            failure = self._failure(error)
            failure.args = (f"{self.oauth.server}: {failure}",)
            raise failure from None

    def _drop_token(self) -> None:
        if self._token:  # never used again, but still to be kept out of the error
            self._token = replace(self._token, renew_at=-math.inf)

    def _refused_login(self, answer: str) -> DeliveryError:
        """Never final: the alert must still be there once someone has mended the login."""
        self._drop_token()
        if self.oauth:
            advice = "check username, oauth.scope, and that the application may use this mailbox"
        elif self.username:
            advice = "check username and password, or set oauth if it takes no passwords"
        else:
            advice = "check security, and set username with password or oauth"
        return DeliveryError(f"{answer}; {advice}", urgent=True)

    def _connect(self) -> smtplib.SMTP:
        if self.security == "tls":
            return smtplib.SMTP_SSL(
                self.host, self._port(), timeout=self.timeout_seconds, context=self._tls()
            )
        return smtplib.SMTP(self.host, self._port(), timeout=self.timeout_seconds)

    def _tls(self) -> ssl.SSLContext:
        return ssl.create_default_context(cafile=self.ca_bundle)


def _chart(alert: Alert) -> bytes | None:
    if not alert.data.get("history"):
        return None
    try:
        return draw(Crossing.model_validate(alert.data))
    except Exception as error:  # the words matter more than the picture
        log.warning("%s goes without its chart: %s", alert.id, error, extra={"alert": alert.id})
        return None


def _addresses(entry: str) -> tuple[Address, ...]:
    problem = ValueError(f"{entry!r} is not an ASCII address such as desk@example.org")
    try:
        header = policy.SMTP.header_store_parse("To", entry)[1]
    except Exception:  # the parser raises assorted types on malformed input
        raise problem from None
    found = header.addresses
    complete = all(one.username and one.domain and one.addr_spec.isascii() for one in found)
    if header.defects or not found or not complete:
        raise problem
    return found


def _wants_login(code: int, words: bytes | str) -> bool:
    return code in _LOGIN_CODES or any(s in _reply(code, words).split() for s in _LOGIN_STATUSES)


def _is_final(code: int) -> bool:
    return 500 <= code < 600


def _reply(code: int, words: bytes | str) -> str:
    return f"{code} {words.decode(errors='replace') if isinstance(words, bytes) else words}"
