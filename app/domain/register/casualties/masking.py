"""Hides casualties' names that were typed into free text, however they were spaced or spelt."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from app.domain.register.casualties.names import fold, read_name

MASK = "●●"
_SKIPPED = dict.fromkeys(map(ord, "・,"))
_CHARACTER = re.compile(".[ﾞﾟ\u3099\u309a\u0300-\u036f]*", re.DOTALL)
_JSON_STRING = re.compile(r'("[^"\\]*(?:\\.[^"\\]*)*")')
_ROW_PATH = re.compile(r"(\w+\[)(.*)(\]\.\w+)")
# Keys, codes, ids and times are the hub's own words, and stay whatever was typed into a name's field.
_OWN_WORD = re.compile(r"[a-z0-9_.:+/T-]*|unassigned:.*")


def searchable(text: str) -> str:
    return fold(text).translate(_SKIPPED)


def maskable(names: Iterable[str | None]) -> set[str]:
    """The spellings to look for. A lone family name is left out: 松本 or 八代 is as likely a place."""
    spellings = set()
    for typed in filter(None, names):
        name = read_name(typed)
        if name is None:
            continue
        shortest = 5 if name.is_kana or name.text.isascii() else 3
        if len(name.text) >= shortest or (name.cut and not name.text.isascii()):
            spellings |= {name.text, searchable(typed), re.sub(r"(.)\1", r"\1々", name.text)}
            if name.text.isascii():
                spellings.add(searchable(" ".join(reversed(typed.split()))))
    return spellings


def beginnings_in(document: str) -> list[str]:
    """Every two folded characters in a JSON text's strings: a name that occurs there begins with one of these."""
    texts = [searchable(json.loads(literal)) for literal in set(_JSON_STRING.findall(document))]
    return list({text[start : start + 2] for text in texts for start in range(len(text) - 1)})


class Masker:
    def __init__(self, spellings: Iterable[str]) -> None:
        self._numbers = {spelling: number for number, spelling in enumerate(sorted(spellings), start=1)}
        self._lengths: defaultdict[str, set[int]] = defaultdict(set)
        for spelling in self._numbers:
            self._lengths[spelling[:2]].add(len(spelling))
        self._literal = cache(self._mask_literal)

    def _find(self, folded: str) -> Iterator[tuple[int, str]]:
        for start in range(len(folded)):
            for length in self._lengths.get(folded[start : start + 2], ()):
                if folded[start : start + length] in self._numbers:
                    yield start, folded[start : start + length]

    def mask(self, text: str, *, numbered: bool = False) -> str:
        """With `numbered`, different names stay different: ●●1, ●●2."""
        if not any(self._find(searchable(text))):
            return text
        pieces = [(folded, each.span()) for each in _CHARACTER.finditer(text) for folded in searchable(each[0])]
        masked, done = "", 0
        for first, spelling in self._find("".join(folded for folded, _ in pieces)):
            start, end = pieces[first][1][0], pieces[first + len(spelling) - 1][1][1]
            if start >= done:
                masked += text[done:start] + MASK + (str(self._numbers[spelling]) if numbered else "")
            done = max(done, end)
        return masked + text[done:]

    def mask_json(self, document: str) -> str:
        """Works on the text, so that numbers and the order of keys stay exactly as they were."""
        parts = _JSON_STRING.split(document)
        for position in range(1, len(parts), 2):
            is_ref = position > 1 and parts[position - 2].endswith(('.ref"', '"ref"'))
            parts[position] = self._literal(parts[position], is_ref)
        return "".join(parts)

    def _mask_typed(self, text: str, *, numbered: bool) -> str:
        return text if _OWN_WORD.fullmatch(text) else self.mask(text, numbered=numbered)

    def _mask_literal(self, literal: str, is_ref: bool) -> str:
        text = json.loads(literal)
        # Rows of a list that were named after people must not become one row.
        if path := _ROW_PATH.fullmatch(text):
            masked = path[1] + self._mask_typed(path[2], numbered=True) + path[3]
        else:
            masked = self._mask_typed(text, numbered=is_ref)
        return literal if masked == text else json.dumps(masked, ensure_ascii=False)


def mask_documents(spellings: Iterable[str], documents: Sequence[str]) -> dict[int, str]:
    """The JSON texts that held a name, masked, by their position."""
    masked = map(Masker(spellings).mask_json, documents)
    return {position: text for position, text in enumerate(masked) if text != documents[position]}
