"""A real SMTP server on loopback."""

import asyncio
import threading
from concurrent.futures import Future
from email import message_from_bytes, policy

from aiosmtpd.smtp import SMTP, AuthResult


class MailServer:
    """`tls` is an SSLContext, for STARTTLS unless `implicit_tls`; `login` is (user, password).

    `refuse` maps a recipient to the reply that it gets, and `data_reply` answers the message.
    """

    def __init__(self, port=0, tls=None, implicit_tls=False, login=None):
        self.port = port
        self.messages = []
        self.recipients = []  # the envelope of each message
        self.refuse = {}
        self.data_reply = "250 OK"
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
        if self._login and not session.authenticated:
            return "530 Authentication required"
        envelope.mail_from = address
        return "250 OK"

    def _authenticate(self, server, session, envelope, mechanism, given):
        accepted = (given.login.decode(), given.password.decode()) == self._login
        return AuthResult(success=accepted, handled=False)

    def _session(self):
        starttls = None if self._implicit_tls else self._tls
        return SMTP(
            self,
            hostname="localhost",
            tls_context=starttls,
            require_starttls=starttls is not None,
            authenticator=self._authenticate,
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
