"""Reading JSON within limits, and as Windows tools write it."""

import json
import re
from contextlib import suppress
from typing import Any

import orjson

from app.domain.common.problems import FieldError, Problem, TooLarge, printable

DEEPEST = 32
MOST_KEYS = 1_000
"""In one object."""
MOST_ITEMS = 20_000
"""In all the arrays of a body together."""
# EUC-JP and its like often decode as CP932, into nonsense. Real CP932 has lead bytes below 0xA1.
_EUC = re.compile(rb"(?:[\x00-\x7f]++|[\xa1-\xfe]{2})*+")
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def _unreadable(detail: str, code: str = "invalid_json") -> Problem:
    return Problem(code, detail, [FieldError("", detail)])


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > MOST_KEYS:
        raise TooLarge("json_too_wide", f"1つのオブジェクトの項目が多すぎます（上限 {MOST_KEYS:,} 個）")
    result = dict(pairs)
    if len(result) < len(pairs):
        seen: set[str] = set()
        repeated = next(key for key, _ in pairs if key in seen or seen.add(key))  # type: ignore[func-returns-value]
        raise _unreadable(f"項目 {printable(repeated)} が2回書かれています")
    return result


def _no_constant(name: str) -> None:
    raise _unreadable(f"{name} は JSON の数値ではありません")


_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_constant=_no_constant)


def _too_deep(value: Any) -> bool:
    level = [value]
    for _ in range(DEEPEST):
        children = (
            each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list)
        )
        level = [child for group in children for child in group if isinstance(child, dict | list)]
        if not level:
            return False
    return True


def _too_many_items(text: str) -> bool:
    """Counted before any is built. Every value but the first of its container follows a comma; an object's has a colon."""
    if text.count(",") < MOST_ITEMS:
        return False
    marks = _STRING.sub("0", text)
    containers = marks.count("[") + marks.count("{") - marks.count("[]") - marks.count("{}")
    return marks.count(",") + containers - marks.count(":") > MOST_ITEMS


def _decode(body: bytes) -> str:
    """UTF-8, or UTF-16 and -32 as they mark themselves; failing that CP932, unless it may be EUC."""
    with suppress(UnicodeDecodeError):
        return body.decode(json.detect_encoding(body))
    if not _EUC.fullmatch(body):
        with suppress(UnicodeDecodeError):
            return body.decode("cp932")
    raise _unreadable("文字コードを読み取れません。UTF-8 で送ってください")


def parse_json(body: bytes) -> Any:
    if body.count(b"[") + body.count(b"{") <= DEEPEST and body.count(b",") < MOST_KEYS:
        with suppress(orjson.JSONDecodeError):
            value = orjson.loads(body)
            if orjson.dumps(value).count(b'"') == body.count(b'"'):  # a repeated key would have lost its quotes
                return value
    return _parse_with_care(body)


def _parse_with_care(body: bytes) -> Any:
    """Slower, but it reads other encodings and says what is wrong."""
    text = _decode(body)
    if _too_many_items(text):
        raise TooLarge("json_too_wide", f"配列の要素が多すぎます（合計の上限 {MOST_ITEMS:,} 件）。分けて送ってください")
    too_deep = _unreadable(f"入れ子が深すぎます（上限 {DEEPEST} 段）", "json_too_deep")
    try:
        value = _DECODER.decode(text)
    except RecursionError:
        raise too_deep from None
    except json.JSONDecodeError as error:
        raise _unreadable(f"JSON として読めません（{error.lineno}行 {error.colno}文字目）") from None
    except ValueError:
        raise _unreadable("桁数が多すぎる数値があります") from None
    if text.count("[") + text.count("{") > DEEPEST and _too_deep(value):
        raise too_deep
    return value
