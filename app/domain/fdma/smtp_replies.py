"""What a mail server's refusal is about: the mailbox, the size, or the hub's own settings."""

import re

from app.domain.fdma.deliveries import Result

_STATUS = re.compile(r"(?<![\d.])[45]\.\d{1,3}\.\d{1,3}(?![\d.]*\d)")
_ADDRESS = re.compile(r"\S+@\S+")
# RFC 3463 and RFC 7505: no such mailbox or domain, bad syntax, moved, takes no mail, disabled.
_NO_MAILBOX_STATUSES = {"5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1"}
_VAGUE_STATUSES = {None, "5.0.0", "5.1.0", "5.5.0"}
_NO_MAILBOX = re.compile(
    r"(no such|unknown|invalid|bad|unroute?able) (local )?(user|mailbox|recipient|address|account)"
    r"|(user|mailbox|recipient|address|account)( name)? (is )?"
    r"(unknown|unavailable|disabled|not found|not allowed|does not exist)|no mailbox"
)
_ABOUT_THE_HUB = re.compile(r"sender|client host|helo|authenticat|relay(ing| access)? (denied|not)|to relay")
_ABOUT_SIZE = re.compile(r"too (large|big)|(message|mail) (size|length)|size (limit|exceed)")
_SIZE_STATUSES = {"5.2.3", "5.3.4"}


def reply_text(code: int, message: str) -> str:
    printable = "".join(character if character.isprintable() else " " for character in message[:300])
    return f"{code} {printable}"


def _read(message: str) -> tuple[str | None, str]:
    """Its enhanced status, and its words without the addresses, which may hold any word."""
    words = _ADDRESS.sub("", message).lower()
    status = _STATUS.search(words)
    return status and status[0], words


def is_about_size(message: str) -> bool:
    status, words = _read(message)
    return status in _SIZE_STATUSES or bool(_ABOUT_SIZE.search(words))


def result_at_recipient(code: int, message: str) -> Result:
    """Postfix saves its refusal of the client or the sender for RCPT, so only a refused mailbox is final."""
    if not 500 <= code < 600 or code == 552:  # RFC 5321, 4.5.3.1.10
        return Result.DEFERRED
    status, words = _read(message)
    no_mailbox = status in _NO_MAILBOX_STATUSES or (status in _VAGUE_STATUSES and _NO_MAILBOX.search(words))
    return Result.REFUSED if no_mailbox and code != 530 and not _ABOUT_THE_HUB.search(words) else Result.BLOCKED


def result_at_data(code: int, message: str) -> Result:
    if not 500 <= code < 600:
        return Result.DEFERRED
    return Result.BLOCKED if code == 530 or _ABOUT_THE_HUB.search(_read(message)[1]) else Result.REFUSED
