"""Labels and numbers that share a cell: ・死者 3人, 全壊：5棟 6世帯, (八代市2、宇城市1)."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from app.documents.sheets.cells import AMOUNT
from app.documents.sheets.labels import without_numbering

_PAIR = re.compile(
    r"[\s、,/・]*(?P<label>(?:[^\d()。]|\([^()]*\)){0,30}?)[\s:…・]*"
    rf"(?P<value>(?>{AMOUNT})(?![\d年月日時分報号次階丁:/~〜-])|(?<=[\s:])(?:なし|無し|不明|確認中|調査中|多数)(?=[\s、(]|$))"
    r"(?P<remark>\s*\([^()]*\))?"
)
_IN_A_SENTENCE = re.compile(r"[はがをでにのと]$|[^\s(]、")


class Pair(NamedTuple):
    label: str
    """Empty for a further number of the same thing."""
    value: str


@lru_cache(maxsize=4096)  # depends on its argument alone
def pairs_in(text: str) -> tuple[Pair, ...]:
    """Nothing, unless the whole text is such pairs. A sentence is not."""
    if len(text) > 600:
        return ()
    rest = unicodedata.normalize("NFKC", without_numbering(text)).strip().rstrip("。")
    pairs, position = [], 0
    while position < len(rest):
        match = _PAIR.match(rest, position)
        if not match or _IN_A_SENTENCE.search(match["label"].removeprefix("うち、")):
            return ()
        pairs.append(Pair(match["label"].strip(), match["value"].strip() + (match["remark"] or "").strip()))
        position = match.end()
    return tuple(pairs)
