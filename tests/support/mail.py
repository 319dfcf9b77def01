"""A real SMTP server on loopback."""

import asyncio
import threading
from concurrent.futures import Future
from email import message_from_bytes, policy

from aiosmtpd.smtp import SMTP, AuthResult


class _Session(SMTP):
    line_length_limit = 12288  # RFC 4954's, for a token


class MailServer:
    """`tls` is an SSLContext, for STARTTLS unless `implicit_tls`; `login` is (user, password).

    `refuse` maps a recipient to the reply that it gets, and `data_reply` answers the message.
    `tokens` is the set of (user, token) that XOAUTH2 accepts, and `login_reply` refuses a login.
    `without` names the mechanisms that it does not offer.
    """

    def __init__(self, port=0, tls=None, implicit_tls=False, login=None, tokens=None, without=()):
        self.port = port
        self.messages = []
        self.recipients = []  # the envelope of each message
        self.refuse = {}
        self.data_reply = "250 OK"
        self.login_reply = "535 5.7.3 Authentication unsuccessful"
        self.explains_refusal = False  # in a second challenge, as Gmail does
        self.tokens = tokens
        self._without = [*without, *(["XOAUTH2"] if tokens is None else [])]
        self._tls = tls
        self._implicit_tls = implicit_tls
        self._login = login

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refuse:
            return self.refuse[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.data_reply.startswith("250"):
            self.recipients.append(envelope.rcpt_tos)
            self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return self.data_reply

    async def handle_MAIL(self, server, session, envelope, address, options):
        if (self._login or self.tokens is not None) and not session.authenticated:
            return "530 Authentication required"
        envelope.mail_from = address
        return "250 OK"

    def _authenticate(self, server, session, envelope, mechanism, given):
        accepted = (given.login.decode(), given.password.decode()) == self._login
        return self._verdict(accepted)

    async def auth_XOAUTH2(self, server, arguments):
        given = (await server.challenge_auth("")).decode()
        accepted = given in [f"user={u}\x01auth=Bearer {t}\x01\x01" for u, t in self.tokens]
        if not accepted and self.explains_refusal:
            assert await server.challenge_auth('{"status":"401"}') == b""
        return self._verdict(accepted)

    def _verdict(self, accepted):
        reply = None if accepted else self.login_reply
        return AuthResult(success=accepted, handled=False, message=reply)

    def _session(self):
        starttls = None if self._implicit_tls else self._tls
        return _Session(
            self,
            hostname="localhost",
            tls_context=starttls,
            require_starttls=starttls is not None,
            authenticator=self._authenticate,
            auth_exclude_mechanism=self._without,
            auth_require_tls=starttls is not None,
        )

    async def _serve(self, listening):
        self._loop = asyncio.get_running_loop()
        self._closing = asyncio.Event()
        try:
            server = await self._loop.create_server(
                self._session, "127.0.0.1", self.port, ssl=self._tls if self._implicit_tls else None
            )
        except OSError as error:
            listening.set_exception(error)
            return
        listening.set_result(server.sockets[0].getsockname()[1])
        await self._closing.wait()
        server.close()

    def __enter__(self):
        listening = Future()
        self._thread = threading.Thread(
            target=asyncio.run, args=(self._serve(listening),), daemon=True
        )
        self._thread.start()
        self.port = listening.result(timeout=30)
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()
