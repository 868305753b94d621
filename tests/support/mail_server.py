"""A real SMTP server on loopback that misbehaves on request.

with LoopbackMailServer() as server:      # settings: smtp_url=server.url
    server.data_reply = "451 try later"   # or server.stop(), server.hang_after_data = True, ...
    server.received[0].subject
"""

import asyncio
import contextlib
import email
import email.policy
import socket
import ssl
import threading
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import quote

import trustme
from aiosmtpd.smtp import SMTP, AuthResult


@dataclass
class Received:
    sender: str
    recipients: list[str]
    raw: bytes

    @cached_property
    def message(self):
        return email.message_from_bytes(self.raw, policy=email.policy.default)

    @property
    def subject(self):
        return str(self.message["Subject"])

    @property
    def text(self):
        return self.message.get_body(("plain",)).get_content().replace("\r\n", "\n")

    @property
    def files(self):
        return {part.get_filename(): part.get_payload(decode=True) for part in self.message.iter_attachments()}


class LoopbackMailServer:
    """Runs in a thread of its own, so it serves synchronous tests and other processes too."""

    def __init__(self, scheme="smtp", login=None):
        self.scheme = scheme
        self.login = login
        self.received = []
        self.refuse = {}  # recipient -> reply
        self.data_reply = None  # a refusal of every message, such as "451 try later"
        self.hang_after_data = False  # keep the message, never answer
        self.got_data = threading.Event()
        self.authority = None if scheme == "smtp" else trustme.CA()
        self._sessions = []
        self._listener = None
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        # Held, without listening, for the server's whole life: while it is down nobody else can get its port.
        self._reservation = self._bind(0)
        self.port = self._reservation.getsockname()[1]

    @property
    def url(self):
        credentials = "{}:{}@".format(*(quote(part, safe="") for part in self.login)) if self.login else ""
        return f"{self.scheme}://{credentials}127.0.0.1:{self.port}"

    def write_authority(self, folder):
        path = folder / "mail-authority.pem"
        self.authority.cert_pem.write_to_path(path)
        return path

    def start(self):
        asyncio.run_coroutine_threadsafe(self._listen(), self._loop).result()

    def stop(self):
        """Refuse connections, and drop those that are open."""
        asyncio.run_coroutine_threadsafe(self._close(), self._loop).result()

    def __enter__(self):
        self._thread.start()
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        self._reservation.close()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refuse:
            return self.refuse[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.data_reply:
            return self.data_reply
        self.received.append(Received(envelope.mail_from, list(envelope.rcpt_tos), envelope.original_content))
        self.got_data.set()
        if self.hang_after_data:
            await asyncio.Event().wait()
        return "250 queued"

    @staticmethod
    def _bind(port):
        sock = socket.socket()
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        sock.bind(("127.0.0.1", port))
        return sock

    def _authenticate(self, server, session, envelope, mechanism, given):
        return AuthResult(success=(given.login.decode(), given.password.decode()) == self.login, handled=False)

    async def _listen(self):
        if self._listener:
            return
        context = None
        if self.authority:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            self.authority.issue_cert("127.0.0.1").configure_cert(context)
        starttls = self.scheme == "smtp+starttls"

        def session():
            self._sessions = [each for each in self._sessions if each.transport]
            self._sessions.append(
                SMTP(
                    self,
                    hostname="mail.example.jp",
                    tls_context=context if starttls else None,
                    require_starttls=starttls,
                    authenticator=self._authenticate if self.login else None,
                    auth_required=bool(self.login) and starttls,
                    auth_require_tls=starttls,
                    data_size_limit=64 * 1024 * 1024,
                    loop=self._loop,
                )
            )
            return self._sessions[-1]

        self._listener = await self._loop.create_server(
            session, sock=self._bind(self.port), ssl=context if self.scheme == "smtps" else None
        )

    async def _close(self):
        if self._listener:
            self._listener.close()
            self._listener = None
        for session in self._sessions:
            if session.transport:
                session.transport.abort()
        for task in asyncio.all_tasks() - {asyncio.current_task()}:
            task.cancel()
            with contextlib.suppress(asyncio.CancelledError, Exception):
                await task
