"""Text as people type it."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BeforeValidator, StringConstraints

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_LINE_BREAKS = re.compile("\r\n?|[\x0b\x0c\x85\u2028\u2029]")
_CONTROLS = re.compile("[\x01-\x08\x0e-\x1f\x7f-\x9f\ufffe\uffff]")
_BREAKS_AND_TABS = re.compile("[\n\t]+")
_INVISIBLE = re.compile(r"[\s\u200b-\u200d\u2060\ufeff]+")


def clean_text(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value.isprintable():
        return value.strip()
    if _UNSTORABLE.search(value):
        raise ValueError("保存できない文字（NUL または対になっていないサロゲート）が含まれています")
    return _CONTROLS.sub(" ", _LINE_BREAKS.sub("\n", value)).strip()


def clean_line(value: Any) -> Any:
    value = clean_text(value)
    return _BREAKS_AND_TABS.sub(" ", value) if isinstance(value, str) else value


Line = Annotated[str, StringConstraints(max_length=500), BeforeValidator(clean_line)]
"""One line. Line breaks become spaces, so it is safe in a mail header."""

Name = Annotated[str, StringConstraints(min_length=1, max_length=200), BeforeValidator(clean_line)]
"""One short line that may not be empty."""

Text = Annotated[str, StringConstraints(max_length=50_000), BeforeValidator(clean_text)]

Reason = Annotated[str, StringConstraints(min_length=1, max_length=2_000), BeforeValidator(clean_text)]


def fold(text: str) -> str:
    """For comparing labels: one width, no spaces."""
    if text.isascii() and text.isalnum():
        return text
    return _INVISIBLE.sub("", unicodedata.normalize("NFKC", text))


def nearest(word: str, known: Iterable[str]) -> str | None:
    matches = difflib.get_close_matches(word[:80], list(known), n=1, cutoff=0.5)
    return matches[0] if matches else None


def unknown_name(what: str, suggestion: str | None) -> str:
    return f"不明な{what}です" + (f"。{suggestion} のことですか" if suggestion else "")
