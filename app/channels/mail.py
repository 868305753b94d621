"""Mail on the wire: encoding, SMTP with an outcome per recipient, and the local mailbox."""

import asyncio
import contextlib
import os
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from email.header import Header
from email.message import MIMEPart
from email.policy import SMTP
from email.utils import format_datetime, parseaddr
from pathlib import Path

import aiosmtplib

from app.channels.mail_servers import Blocked, LoginGuard, line_failure
from app.channels.mail_servers import MailServer as MailServer
from app.channels.smtp_sessions import open_session
from app.domain.common.mail import Mail
from app.domain.fdma.deliveries import Outcome, Result
from app.domain.fdma.smtp_replies import is_about_size, reply_text, result_at_data, result_at_recipient

# Old relays damage 8-bit mail. Headers that are already folded are left as they are.
_POLICY = SMTP.clone(cte_type="7bit", refold_source="none")
# A large mail gets time to cross a line this slow before the wait for the answer counts.
_SLOWEST_BYTES_PER_SECOND = 32_000
_FAILURES = (aiosmtplib.SMTPException, OSError, Blocked)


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


def crossing_time(size: int) -> float:
    return size / _SLOWEST_BYTES_PER_SECOND


async def send(
    server: MailServer,
    sender: str,
    recipients: Sequence[str],
    message: bytes,
    *,
    guard: LoginGuard = contextlib.nullcontext,
    answering: asyncio.Event | None = None,
) -> dict[str, Outcome]:
    """Offer one message to one server. Never raises for what the server or the line does.

    `answering` is set once the server is ready to take it.
    """
    outcomes: dict[str, Outcome] = {}
    try:
        session = await open_session(server, guard)
    except _FAILURES as error:
        return dict.fromkeys(recipients, _failure_outcome(server, error))
    if answering:
        answering.set()
    client = session.client
    try:
        if (limit := _size_limit(client)) and len(message) > limit:
            detail = f"メールの大きさ（{len(message):,} バイト）が、サーバーの上限（{limit:,} バイト）を超えています。"
            return dict.fromkeys(
                recipients, Outcome(Result.REFUSED, detail, str(server), too_large=True, size_limit=limit)
            )
        size = [f"SIZE={len(message)}"] if client.supports_extension("size") else []
        await client.mail(parseaddr(sender)[1], options=size)
        for recipient in recipients:
            try:
                await client.rcpt(recipient)
            except aiosmtplib.SMTPRecipientRefused as error:
                outcomes[recipient] = _reply_outcome(server, error, result_at_recipient(error.code, error.message))
        if len(outcomes) == len(recipients):
            return outcomes
        others = replace(await _hand_over(server, client, message), warning=session.warning)
    except _FAILURES as error:
        others = _failure_outcome(server, error)
    finally:
        await _hang_up(client)
    return dict.fromkeys(recipients, others) | outcomes


async def probe(server: MailServer, *, guard: LoginGuard = contextlib.nullcontext) -> Outcome:
    """Connect, secure the line and log in, but send nothing."""
    try:
        session = await open_session(server, guard)
    except _FAILURES as error:
        return _failure_outcome(server, error)
    limit = _size_limit(session.client)
    await _hang_up(session.client)
    return Outcome(Result.ACCEPTED, "接続できました。", str(server), warning=session.warning, size_limit=limit)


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


def _size_limit(client: aiosmtplib.SMTP) -> int | None:
    """RFC 1870: no number, or 0, means no fixed limit."""
    stated = client.esmtp_extensions.get("size", "").strip()
    return (int(stated) or None) if stated.isascii() and stated.isdigit() and len(stated) < 20 else None


async def _hand_over(server: MailServer, client: aiosmtplib.SMTP, message: bytes) -> Outcome:
    try:
        # RFC 5321, 4.5.3.2: 5 minutes for a command, 10 for this one. Giving up sooner sends the mail twice.
        reply = await client.data(message, timeout=2 * server.timeout + crossing_time(len(message)))
    except aiosmtplib.SMTPDataError as error:
        return _reply_outcome(server, error, result_at_data(error.code, error.message))
    except (aiosmtplib.SMTPException, OSError):
        return Outcome(Result.UNKNOWN, "本文を渡した後に応答がありません。届いたかどうか不明です。", str(server))
    return Outcome(Result.ACCEPTED, reply_text(reply.code, reply.message), str(server))


async def _hang_up(client: aiosmtplib.SMTP) -> None:
    task = asyncio.current_task()
    try:
        if not (task and task.cancelling()):  # an answer may still be owed, and QUIT would land amid the message
            with contextlib.suppress(aiosmtplib.SMTPException, OSError):
                await client.quit(timeout=1)
    finally:
        client.close()


def _reply_outcome(server: MailServer, error: aiosmtplib.SMTPResponseException, result: Result) -> Outcome:
    bare_552 = error.code == 552 and not isinstance(error, aiosmtplib.SMTPRecipientRefused)
    too_large = bare_552 or (error.code >= 500 and is_about_size(error.message))
    detail = f"メールサーバーの応答: {reply_text(error.code, error.message)}"
    return Outcome(Result.REFUSED if too_large else result, detail, str(server), too_large=too_large)


def _failure_outcome(server: MailServer, error: Exception) -> Outcome:
    """A failure before any message was handed over."""
    if isinstance(error, aiosmtplib.SMTPResponseException):
        return _reply_outcome(server, error, Result.BLOCKED if 500 <= error.code < 600 else Result.DEFERRED)
    if isinstance(error, OSError | Blocked):
        return line_failure(server, error)
    return Outcome(
        Result.BLOCKED, f"メールサーバーが設定どおりの暗号化・認証に対応していません（{error}）。", str(server)
    )
