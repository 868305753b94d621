"""Reading a mailbox without changing it: people may use the same one."""

import asyncio
import base64
import imaplib
import re
import socket
import ssl
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from app.channels import mail_servers
from app.channels.mail_servers import Blocked, LoginGuard, MailServer, WrongPassword
from app.domain.fdma.deliveries import Outcome, Result

_SECONDS = 10
_MAILS_AT_ONCE = 50
# Relays give up after about five days.
_LOOK_BACK = timedelta(days=7)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class Bookmark:
    validity: bytes = b""
    """The mailbox's UIDVALIDITY. When it changes, the numbers start again."""
    uid: int = 0


@dataclass(frozen=True)
class Reading:
    outcome: Outcome
    bookmark: Bookmark
    mails: list[bytes] = field(default_factory=list)
    more: bool = False


def _plain(server: MailServer) -> imaplib.IMAP4:
    try:
        return imaplib.IMAP4(server.host, server.port, _SECONDS)
    except TimeoutError:
        with suppress(OSError, imaplib.IMAP4.error):
            context = mail_servers.unchecking_context()
            imaplib.IMAP4_SSL(server.host, server.port, ssl_context=context, timeout=_SECONDS / 4).shutdown()
            raise mail_servers.expects_tls(server) from None
        raise


def _upgraded(server: MailServer, client: imaplib.IMAP4, *, checked: bool) -> imaplib.IMAP4:
    try:
        if "STARTTLS" not in client.capabilities:
            raise mail_servers.offers_no_starttls(server)
        client.starttls(mail_servers.checking_context(server) if checked else mail_servers.unchecking_context())
    except BaseException:
        _close(client)
        raise
    return client


def _connect(server: MailServer) -> tuple[imaplib.IMAP4, str]:
    """With a warning, if the password will be less safe than it should be."""
    if server.starts_in_tls:
        context = mail_servers.checking_context(server)
        return imaplib.IMAP4_SSL(server.host, server.port, ssl_context=context, timeout=_SECONDS), ""
    client = _plain(server)
    if not server.insists_on_tls and "STARTTLS" not in client.capabilities:
        return client, mail_servers.PASSWORD_IN_CLEAR
    try:
        return _upgraded(server, client, checked=True), ""
    except (Blocked, ssl.SSLError) as error:
        if server.insists_on_tls or not (reason := mail_servers.distrust(error)):
            raise
    return _upgraded(server, _plain(server), checked=False), mail_servers.unchecked_warning(reason)


def _log_in(server: MailServer, client: imaplib.IMAP4) -> None:
    username, password = server.username or "", server.password or ""
    try:
        if "AUTH=PLAIN" in client.capabilities or not (username + password).isascii():
            client.authenticate("PLAIN", lambda _: f"\0{username}\0{password}".encode())
        else:
            client.login(_quoted(username), password)
    except imaplib.IMAP4.abort:
        raise
    except imaplib.IMAP4.error as error:
        if "[UNAVAILABLE]" in str(error):  # RFC 5530: the password was not looked at
            raise
        raise WrongPassword("メールボックスのユーザー名かパスワードが受け付けられません。") from None


def _quoted(text: str) -> str:
    return '"{}"'.format(re.sub(r'(["\\])', r"\\\1", text))


def _folder_name(name: str) -> str:
    """In the modified UTF-7 of RFC 3501, 5.1.3."""

    def shifted(run: re.Match[str]) -> str:
        return "&" + base64.b64encode(run[0].encode("utf-16-be"), b"+,").decode().rstrip("=") + "-"

    return _quoted(re.sub(r"[^ -~]+", shifted, name.replace("&", "&-")))


def _answer(reply: tuple[str, list[Any]]) -> list[Any]:
    if reply[0] != "OK":
        raise imaplib.IMAP4.error
    return reply[1]


def _fetch(server: MailServer, client: imaplib.IMAP4, after: Bookmark, size: int) -> tuple[Bookmark, list[bytes], bool]:
    if client.select(_folder_name(server.folder or "INBOX"), readonly=True)[0] != "OK":
        raise Blocked(f"メールボックスのフォルダー「{server.folder or 'INBOX'}」を開けません。")
    if not size:
        return after, [], False
    validity = client.response("UIDVALIDITY")[1][0] or b""
    last = after.uid if validity == after.validity else 0
    since = datetime.now(UTC) - _LOOK_BACK
    found = _answer(client.uid("SEARCH", f"UID {last + 1}:* SINCE {since.day}-{_MONTHS[since.month - 1]}-{since.year}"))
    # "N:*" names the newest mail even when that is below N.
    uids = sorted(uid for uid in map(int, (found[0] or b"").split()) if uid > last)
    if not (taken := uids[:_MAILS_AT_ONCE]):
        return Bookmark(validity, last), [], False
    parts = _answer(client.uid("FETCH", ",".join(map(str, taken)), f"(BODY.PEEK[]<0.{size}>)"))
    return Bookmark(validity, taken[-1]), [each[1] for each in parts if isinstance(each, tuple)], len(uids) > len(taken)


def _close(client: imaplib.IMAP4) -> None:
    with suppress(OSError):
        client.shutdown()


def _log_out(client: imaplib.IMAP4) -> None:
    try:
        client.logout()
    except (OSError, imaplib.IMAP4.error):
        _close(client)


async def read(server: MailServer, after: Bookmark, size: int, guard: LoginGuard) -> Reading:
    """The first `size` bytes of each recent mail past the bookmark. With 0, only whether the mailbox opens."""
    try:
        client, warning = await asyncio.to_thread(_connect, server)
        try:
            async with guard():
                await asyncio.to_thread(_log_in, server, client)
            bookmark, mails, more = await asyncio.to_thread(_fetch, server, client, after, size)
            await asyncio.to_thread(_log_out, client)
        except BaseException:
            with suppress(OSError):
                client.sock.shutdown(socket.SHUT_RDWR)  # first, to free a thread that is still reading
            _close(client)
            raise
    except (OSError, Blocked) as error:
        return Reading(mail_servers.line_failure(server, error), after)
    except (imaplib.IMAP4.error, ValueError):
        return Reading(Outcome(Result.DEFERRED, "メールサーバーが IMAP の要求に応じません。", str(server)), after)
    return Reading(Outcome(Result.ACCEPTED, "接続できました。", str(server), warning=warning), bookmark, mails, more)
