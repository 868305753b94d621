"""A mail as the hub composes it, and what counts as an address."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

DRILL_MARK = "【訓練】"
TEST_MARK = "【試験】"

_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_LABEL = r"[A-Za-z0-9](?:[A-Za-z0-9-]*[A-Za-z0-9])?"
_ADDRESS = re.compile(rf"{_ATOM}(?:\.{_ATOM})*@{_LABEL}(?:\.{_LABEL})*")

# Generous room for the headers of the message, and of each of its parts.
_MESSAGE_OVERHEAD = 4096
_PART_OVERHEAD = 512


def is_email_address(text: str) -> bool:
    """Whether the text is one bare ASCII address, with no display name."""
    return len(text) <= 254 and _ADDRESS.fullmatch(text) is not None


def is_full_domain_name(text: str) -> bool:
    return len(text) <= 253 and re.fullmatch(rf"{_LABEL}(?:\.{_LABEL})+", text) is not None


@dataclass(frozen=True)
class File:
    name: str  # ASCII: some mail clients lose Japanese file names
    media_type: str
    content: bytes


@dataclass(frozen=True)
class Mail:
    key: str  # makes the Message-ID, so it is the same on every retry
    date: datetime
    subject: str
    body: str
    to: tuple[str, ...]
    drill: bool
    files: tuple[File, ...] = ()


def encoded_size(size: int) -> int:
    """The bytes that a part of this size takes in a mail: base64 turns every 57 bytes into a line of 78."""
    return -(-size // 57) * 78 + _PART_OVERHEAD


def what_fits(sizes: Sequence[int], *, body_size: int, limit: int) -> list[bool]:
    """Which files, most important first, fit into a mail of `limit` bytes. The body always goes."""
    room = limit - _MESSAGE_OVERHEAD - encoded_size(body_size)
    fits = []
    for size in sizes:
        fits.append(encoded_size(size) <= room)
        if fits[-1]:
            room -= encoded_size(size)
    return fits
