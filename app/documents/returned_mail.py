"""Reading a mail that has come back: a failure, a delay, or neither.

Delivery status notifications (RFC 3464) are read by their fields, other servers' notices by flufl.bounce, and what is
left by its words.
"""

import base64
import codecs
import email
import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from email.header import decode_header, make_header
from email.message import Message
from email.parser import HeaderParser
from uuid import UUID

from flufl.bounce import all_failures

from app.domain.fdma.returned_mail import Failure, Returned, ReturnKind

READ_AT_MOST = 256 * 1024
"""Bytes. A notice comes before the mail that it returns, and that mail's headers before its files."""

_OWN_ID = re.compile(r"\b(bulletin|message|test)-(?:\d+-)?([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})@", re.I)
_ADDRESS = re.compile(r"[\w.+=%'-]{1,64}@[\w-]+(?:\.[\w-]+)*", re.ASCII)
_STATUS_TYPES = ("message/delivery-status", "message/global-delivery-status")
_DAEMON = re.compile(r"mailer-?daemon|post-?master|mail delivery|microsoftexchange", re.I)
_QUOTED_HEADERS = re.compile(r"^[> ]*(?:Received|Return-Path|Message-ID):", re.I | re.M)
_DELAY = re.compile(
    r"not yet been delivered|(?:has been|is|was) delayed|delayed mail|delivery delay|warning (?:message )?only"
    r"|just a warning|will (?:be retried|retry|keep trying|continue)|still (?:being retried|trying)"
    r"|配[信送達][がの]?遅[延れ]|再[送試]行?を(?:続け|継続|試みます)|再試行(?:します|されます)",
    re.I,
)
_FAILURE = re.compile(
    r"undeliver|(?:could not|couldn't|cannot) be delivered|unable to deliver|delivery (?:has )?fail|returned mail"
    r"|failure notice|user unknown|(?:配[信送達]|送信)(?:することが)?(?:でき|出来)ません|配[信送達](?:不能|エラー|に失敗)|宛先不明",
    re.I,
)


def _parse(raw: bytes) -> Message:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # as PowerShell saves it
        raw = raw.decode("utf-16", "replace").encode()
    return email.message_from_bytes(raw.removeprefix(codecs.BOM_UTF8).lstrip())


def _header(message: Message, name: str) -> str:
    value = message.get(name, "")
    with suppress(Exception):  # the library has many errors for a header that is malformed
        return " ".join(str(make_header(decode_header(value))).split())
    return " ".join(str(value).split())


def _text(part: Message) -> str:
    content = part.get_payload(decode=True)
    if not isinstance(content, bytes):
        return ""
    try:
        return content.decode(part.get_content_charset() or "utf-8", "replace")
    except (LookupError, ValueError):
        return content.decode("utf-8", "replace")


def _flattened(part: Message) -> str:
    """The content of a message/* part, which the parser has split up though it may be base64."""
    blocks = [each for each in part.get_payload() if isinstance(each, Message)]
    text = "\n\n".join(
        "".join(f"{name}: {value}\n" for name, value in each.items()) + "\n" + _text(each) for each in blocks
    )
    if _header(part, "Content-Transfer-Encoding").lower() == "base64":
        with suppress(ValueError):
            return base64.b64decode(text).decode("utf-8", "replace")
    return text


def _statuses(message: Message) -> Iterator[Message]:
    """Each recipient's fields, from the outermost report."""
    report = next((part for part in message.walk() if part.get_content_type() in _STATUS_TYPES), None)
    for block in re.split(r"\n\s*\n", _flattened(report)) if report is not None else ():
        if "action" in (fields := HeaderParser().parsestr(block.strip())):
            yield fields


def _addresses(text: str) -> frozenset[str]:
    return frozenset(_ADDRESS.findall(text.lower()))


def _failure(fields: Message) -> Failure:
    named = _addresses(f"{_header(fields, 'Original-Recipient')} {_header(fields, 'Final-Recipient')}")
    diagnosis = _header(fields, "Diagnostic-Code").split(";", 1)[-1].strip()
    status = _header(fields, "Status")
    return Failure(named, _printable(diagnosis if status in diagnosis else f"{status} {diagnosis}"))


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else " " for each in text[:300]).strip()


def _by_fields(statuses: list[Message]) -> tuple[ReturnKind, list[Failure]]:
    actions = [_header(each, "Action").lower() for each in statuses]
    failures = [_failure(each) for each, action in zip(statuses, actions, strict=True) if action.startswith("fail")]
    if failures:
        return ReturnKind.FAILED, failures
    return ReturnKind.DELAYED if any(each.startswith("delay") for each in actions) else ReturnKind.OTHER, []


def _by_words(message: Message) -> tuple[ReturnKind, list[Failure]]:
    """Only a mail system's own notice counts: a person's automatic reply may say anything."""
    named = _addresses(_header(message, "X-Failed-Recipients"))
    if not named and not _DAEMON.search(_header(message, "From")):
        return ReturnKind.OTHER, []
    first = next((part for part in message.walk() if part.get_content_maintype() == "text"), message)
    notice = _QUOTED_HEADERS.split(_text(first))[0]
    words = f"{_header(message, 'Subject')}\n{notice}"
    delayed: frozenset[bytes] = frozenset()
    if not named:
        if _DELAY.search(words):
            return ReturnKind.DELAYED, []
        with suppress(Exception):  # its detectors trust the shape of what they are given
            delayed, failed = all_failures(message)
            named = _addresses(b" ".join(failed).decode())
    if not named and delayed:
        return ReturnKind.DELAYED, []
    if not named and not _FAILURE.search(words):
        return ReturnKind.OTHER, []
    reply = re.search(r"\b[45]\d\d[ -].*|\b[45]\.\d+\.\d+\b.*", notice)
    reason = _printable(reply[0]) if reply else ""
    return ReturnKind.FAILED, [Failure(frozenset([each]), reason) for each in sorted(named)] or [
        Failure(_addresses(notice), reason)
    ]


def _quoted(message: Message) -> str:
    """Wherever the returned mail's Message-ID may stand."""
    texts = [_header(message, "In-Reply-To"), _header(message, "References")]
    for part in message.walk():
        if part.get_content_maintype() == "message" and part.is_multipart():
            texts.append(_flattened(part))
        elif part.get_content_maintype() == "text":
            texts.append(_text(part))
    return "\n".join(texts)


def read_returned(raw: bytes) -> Returned:
    """Never raises: what cannot be read is no notice."""
    try:
        message = _parse(raw[:READ_AT_MOST])
        statuses = list(_statuses(message))
        kind, failures = _by_fields(statuses) if statuses else _by_words(message)
        quoted = _quoted(message)
    except RecursionError:
        return Returned(ReturnKind.OTHER, "")
    own = _OWN_ID.search(quoted)
    said = [_header(message, "Message-ID"), _header(message, "Date"), own and own[0]]
    digest = hashlib.sha256(ascii([said, [(sorted(each.addresses), each.reason) for each in failures]]).encode())
    return Returned(
        kind,
        digest.hexdigest(),
        (own[1].lower(), UUID(own[2])) if own else None,
        tuple(failures),
        quotes_another=not own and bool(message["In-Reply-To"] or re.search(r"Message-ID:", quoted, re.I)),
    )
