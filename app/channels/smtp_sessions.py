"""Opening an SMTP session: the greeting, encryption and the login."""

import asyncio
import socket
import ssl
from dataclasses import dataclass

import aiosmtplib
import structlog

from app.channels import mail_servers
from app.channels.mail_servers import Blocked, LoginGuard, MailServer, WrongPassword
from app.domain.fdma.smtp_replies import reply_text

log = structlog.get_logger()

# Longer than Postfix's postscreen holds its greeting back, since it punishes a client that speaks first.
_CONNECT_SECONDS = 8
_HANDSHAKE_SECONDS = 3


@dataclass
class Session:
    client: aiosmtplib.SMTP
    warning: str = ""
    """How the password is less safe than it should be."""


async def _speaks_tls(server: MailServer) -> bool:
    try:
        async with asyncio.timeout(_HANDSHAKE_SECONDS):
            _, writer = await asyncio.open_connection(server.host, server.port, ssl=mail_servers.unchecking_context())
    except OSError:
        return False
    writer.transport.abort()
    return True


def _own_name(server: MailServer, client: aiosmtplib.SMTP) -> str:
    """A full domain name or, failing that, an address literal (RFC 5321, 4.1.4). DNS is not asked: it may be down."""
    if server.helo:
        return server.helo
    address: str = client.get_transport_info("sockname")[0]
    return f"[IPv6:{address}]" if ":" in address else f"[{address}]"


async def _greeted(server: MailServer) -> aiosmtplib.SMTP:
    """A vanished server is given up in seconds. One that has taken the call gets the whole timeout to greet."""
    client = aiosmtplib.SMTP(
        hostname=server.host,
        port=server.port,
        timeout=server.timeout,
        use_tls=server.starts_in_tls,
        start_tls=False,
        tls_context=mail_servers.checking_context(server) if server.starts_in_tls else None,
        local_hostname=socket.gethostname(),
    )
    connecting = asyncio.create_task(client.connect())
    try:
        if not (await asyncio.wait([connecting], timeout=min(server.timeout / 2, _CONNECT_SECONDS)))[0]:
            if client.transport is None:
                raise TimeoutError
            # A port for TLS never greets: it waits for the client to begin.
            if not server.starts_in_tls and await _speaks_tls(server):
                raise mail_servers.expects_tls(server)
        await connecting
        client.local_hostname = _own_name(server, client)
        try:
            await client.ehlo()
        except aiosmtplib.SMTPHeloError:
            if not client.is_connected:
                raise
            await client.helo()
    except BaseException:
        connecting.cancel()
        client.close()
        raise
    return client


async def _upgrade(client: aiosmtplib.SMTP, context: ssl.SSLContext) -> None:
    await client.starttls(tls_context=context)
    await client.ehlo()


async def _secure(server: MailServer, session: Session) -> None:
    offered = session.client.supports_extension("starttls")
    if server.starts_in_tls or not (server.insists_on_tls or server.username):
        return
    if server.insists_on_tls:
        if not offered:
            raise mail_servers.offers_no_starttls(server)
        await _upgrade(session.client, mail_servers.checking_context(server))
        return
    # smtp:// with a password gets the best that the server allows, and never fails for want of better.
    reason = None
    for checked in (True, False) if offered else ():
        try:
            context = mail_servers.checking_context(server) if checked else mail_servers.unchecking_context()
            await _upgrade(session.client, context)
        except (Blocked, ssl.SSLError, aiosmtplib.SMTPResponseException) as error:
            session.client.close()
            session.client = await _greeted(server)
            if not (reason := mail_servers.distrust(error)):
                break
        else:
            session.warning = mail_servers.unchecked_warning(reason) if reason else ""
            return
    session.warning = mail_servers.PASSWORD_IN_CLEAR


async def _log_in(server: MailServer, client: aiosmtplib.SMTP, guard: LoginGuard) -> None:
    # The library tries every method in turn, and each would count as a wrong password.
    offered = client.supported_auth_methods
    plain = [each for each in offered if each != "cram-md5"][:1]
    in_clear = client.get_transport_info("sslcontext") is None
    client.server_auth_methods = ["cram-md5", *plain] if "cram-md5" in offered and (in_clear or not plain) else plain
    if not client.server_auth_methods:
        raise Blocked("メールサーバーが、この接続でのパスワードによる認証（AUTH）に対応していません。")
    async with guard():
        try:
            await client.login(server.username or "", server.password or "")
        except aiosmtplib.SMTPAuthenticationError as error:
            if error.code < 500:
                raise
            answer = reply_text(error.code, error.message)
            raise WrongPassword(f"ユーザー名かパスワードが受け付けられません（{answer}）。") from None


async def open_session(server: MailServer, guard: LoginGuard) -> Session:
    session = Session(await _greeted(server))
    try:
        await _secure(server, session)
        if server.username:
            await _log_in(server, session.client, guard)
    except BaseException:
        session.client.close()
        raise
    if session.warning:
        log.warning("mail password is sent without verified TLS", server=str(server))
    return session
