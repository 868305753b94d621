"""Mail on the wire: encoding, SMTP with an outcome per recipient, and the local mailbox."""

import contextlib
import os
import socket
import ssl
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from email.header import Header
from email.message import MIMEPart
from email.policy import SMTP
from email.utils import format_datetime, parseaddr
from functools import cache
from pathlib import Path
from typing import Self
from urllib.parse import unquote, urlsplit

import aiosmtplib

from app.domain.common.mail import Mail
from app.domain.fdma.deliveries import Outcome, Result

_DEFAULT_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
# Old relays damage 8-bit mail. Headers that are already folded are left as they are.
_POLICY = SMTP.clone(cte_type="7bit", refold_source="none")
# A large mail gets time to cross a line this slow before the wait for the answer counts.
_SLOWEST_BYTES_PER_SECOND = 32_000
# A server that has vanished must not keep the second one waiting long.
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class MailServer:
    scheme: str
    host: str
    port: int
    username: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)
    timeout: float = 30.0
    ca_file: Path | None = None

    @classmethod
    def parse(cls, url: str, *, timeout: float = 30.0, ca_file: Path | None = None) -> Self:
        """Read a server's URL. The error never repeats the URL, which may hold a password."""
        problem = ValueError(
            "expected smtp://, smtp+starttls:// or smtps:// followed by [user:password@]host[:port], "
            "with the user and password percent-encoded"
        )
        try:
            parts = urlsplit(url.strip())
            port = parts.port
            (parts.hostname or "").encode("idna")
        except ValueError:
            raise problem from None
        if parts.scheme not in _DEFAULT_PORTS or not parts.hostname:
            raise problem
        if parts.path.strip("/") or parts.query or parts.fragment:
            raise problem
        return cls(
            scheme=parts.scheme,
            host=parts.hostname,
            port=port or _DEFAULT_PORTS[parts.scheme],
            username=unquote(parts.username) if parts.username else None,
            password=unquote(parts.password) if parts.password else None,
            timeout=timeout,
            ca_file=ca_file,
        )

    def __str__(self) -> str:
        return f"{self.scheme}://{self.host}:{self.port}"


def encode(mail: Mail, sender: str) -> bytes:
    """The mail as 7-bit bytes."""
    name, address = parseaddr(sender)
    message = MIMEPart(policy=_POLICY)
    message["Date"] = format_datetime(mail.date)
    message.set_raw("From", f"{_encoded_words(name, 'From')}\n <{address}>" if name else address)
    message["To"] = ", ".join(mail.to) or "undisclosed-recipients:;"
    message.set_raw("Subject", _encoded_words(mail.subject, "Subject"))
    message.set_raw("Message-ID", f"<{mail.key}@{address.rpartition('@')[2]}>")
    message["Auto-Submitted"] = "auto-generated"
    message["MIME-Version"] = "1.0"
    message.set_content(mail.body, charset="utf-8", cte="base64")
    for file in mail.files:
        maintype, _, subtype = file.media_type.partition("/")
        params = {"name": file.name} | ({"charset": "utf-8"} if maintype == "text" else {})
        message.add_attachment(file.content, maintype=maintype, subtype=subtype, filename=file.name, params=params)
    return message.as_bytes()


def _encoded_words(text: str, header: str) -> str:
    """Typed text as one header value.

    Left to itself the email package would read `=?utf-8?...?=` in a name as markup, and can drop or
    add spaces where it folds Japanese.
    """
    return Header(" ".join(text.split()), "utf-8", header_name=header).encode()


async def send(server: MailServer, sender: str, recipients: Sequence[str], message: bytes) -> dict[str, Outcome]:
    """Offer one message to one server. Never raises for what the server or the line does."""
    outcomes: dict[str, Outcome] = {}
    client = None
    try:
        client = await _connect(server)
        await client.mail(parseaddr(sender)[1])
        for recipient in recipients:
            try:
                await client.rcpt(recipient)
            except aiosmtplib.SMTPRecipientRefused as error:
                outcomes[recipient] = _reply_outcome(server, error, Result.REFUSED)
        if len(outcomes) == len(recipients):
            return outcomes
        others = await _hand_over(server, client, message)
    except (aiosmtplib.SMTPException, OSError) as error:
        others = _failure_outcome(server, error)
    finally:
        if client is not None:
            await _hang_up(client)
    return dict.fromkeys(recipients, others) | outcomes


async def probe(server: MailServer) -> Outcome:
    """Connect, secure the line and log in, but send nothing."""
    try:
        client = await _connect(server)
    except (aiosmtplib.SMTPException, OSError) as error:
        return _failure_outcome(server, error)
    await _hang_up(client)
    return Outcome(Result.ACCEPTED, "接続できました。", str(server))


def capture(mailbox: Path, name: str, message: bytes) -> Outcome:
    """Write the message to the local mailbox, whole or not at all."""
    path = mailbox / f"{name}.eml"
    try:
        mailbox.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=mailbox, prefix=".", suffix=".part", delete=False) as partial:
            try:
                partial.write(message)
                partial.flush()
                os.fsync(partial.fileno())
                Path(partial.name).replace(path)
            finally:
                Path(partial.name).unlink(missing_ok=True)
    except OSError as error:
        return Outcome(Result.BLOCKED, f"メールを保存できません（{error.strerror}）。", "mailbox")
    return Outcome(Result.CAPTURED, f"送信せず {path.name} として保存しました。", "mailbox")


@cache
def _tls_context(ca_file: Path | None) -> ssl.SSLContext:
    context = ssl.create_default_context()
    if ca_file is not None:
        context.load_verify_locations(ca_file)
    return context


async def _connect(server: MailServer) -> aiosmtplib.SMTP:
    client = aiosmtplib.SMTP(
        hostname=server.host,
        port=server.port,
        username=server.username,
        password=server.password,
        timeout=server.timeout,
        use_tls=server.scheme == "smtps",
        start_tls=server.scheme == "smtp+starttls",
        tls_context=None if server.scheme == "smtp" else _tls_context(server.ca_file),
        # The default asks DNS for this machine's name, which stalls when DNS is down.
        local_hostname=socket.gethostname(),
    )
    await client.connect(timeout=min(server.timeout, _CONNECT_SECONDS))
    return client


async def _hand_over(server: MailServer, client: aiosmtplib.SMTP, message: bytes) -> Outcome:
    try:
        reply = await client.data(message, timeout=server.timeout + len(message) / _SLOWEST_BYTES_PER_SECOND)
    except aiosmtplib.SMTPDataError as error:
        return _reply_outcome(server, error, Result.REFUSED)
    except (aiosmtplib.SMTPException, OSError):
        return Outcome(Result.UNKNOWN, "本文を渡した後に応答がありません。届いたかどうか不明です。", str(server))
    return Outcome(Result.ACCEPTED, _reply_text(reply.code, reply.message), str(server))


async def _hang_up(client: aiosmtplib.SMTP) -> None:
    try:
        with contextlib.suppress(aiosmtplib.SMTPException, OSError):
            await client.quit(timeout=1)
    finally:
        client.close()


def _reply_text(code: int, message: str) -> str:
    printable = "".join(character if character.isprintable() else " " for character in message[:300])
    return f"{code} {printable}"


def _reply_outcome(server: MailServer, error: aiosmtplib.SMTPResponseException, permanent: Result) -> Outcome:
    result = permanent if 500 <= error.code < 600 else Result.DEFERRED
    if error.code == 530:  # "log in or start TLS first": a fault of the settings, whichever command draws it
        result = Result.BLOCKED
    return Outcome(result, f"メールサーバーの応答: {_reply_text(error.code, error.message)}", str(server))


def _failure_outcome(server: MailServer, error: Exception) -> Outcome:
    """A failure before any message was handed over."""
    if isinstance(error, aiosmtplib.SMTPResponseException):
        return _reply_outcome(server, error, Result.BLOCKED)
    if any(isinstance(cause, ssl.SSLCertVerificationError) for cause in (error, error.__cause__)):
        return Outcome(Result.BLOCKED, "メールサーバーの証明書を信頼できないため、送信しません。", str(server))
    if isinstance(error, TimeoutError):
        return Outcome(Result.DEFERRED, "メールサーバーが時間内に応答しません。", str(server))
    if isinstance(error, FileNotFoundError):
        return Outcome(Result.BLOCKED, "認証局の証明書ファイルが見つかりません。", str(server))
    if isinstance(error, OSError):
        return Outcome(Result.DEFERRED, "メールサーバーに接続できません。", str(server))
    return Outcome(
        Result.BLOCKED, f"メールサーバーが設定どおりの暗号化・認証に対応していません（{error}）。", str(server)
    )
