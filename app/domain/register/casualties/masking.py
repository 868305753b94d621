"""Hides casualties' names that were typed into free text, however they were spaced or spelt."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from app.domain.register.casualties.names import Name, fold, names_in_brackets, read_name
from app.domain.register.casualties.ordinary_words import holds_an_ordinary_word, is_ordinary, names_among, place_ending

MASK = "●●"
_AROUND_A_MASK = re.compile(rf"(.{{0,10}}{MASK})(?=(.{{0,10}}))")
_SKIPPED = dict.fromkeys(map(ord, "・,"))
_BREAK = re.compile(r"[\s・,]")
_CHARACTER = re.compile(".[ﾞﾟ\u3099\u309a\u0300-\u036f]*", re.DOTALL)
_JSON_STRING = re.compile(r'("[^"\\]*(?:\\.[^"\\]*)*")')
_ROW_PATH = re.compile(r"(\w+\[)(.*)(\]\.\w+)")
# Keys, codes, ids and times are the hub's own words, and stay whatever was typed into a name's field.
_OWN_WORD = re.compile(r"[a-z0-9_.:+/T-]*|unassigned:.*")


def searchable(text: str) -> str:
    return fold(text).translate(_SKIPPED)


def maskable(names: Iterable[str | None]) -> set[str]:
    """The spellings to look for. A lone family name is left out: 松本 or 八代 is as likely a place. So is an
    ordinary word, such as 空き家 in a householder's box.
    """
    spellings: set[str] = set()
    for typed in filter(None, names):
        name = read_name(typed)
        if name is None:
            continue
        for each in (name, *names_in_brackets(typed, name), *filter(None, map(read_name, names_among(name.words)))):
            if _is_a_whole_name(each):
                spellings.update(_spellings(each), [searchable(typed)] if each is name else ())
    return spellings


def _is_a_whole_name(name: Name) -> bool:
    if len(name.words) > 1:
        return (len(name.text) >= 5 or not name.is_latin) and not all(map(holds_an_ordinary_word, name.words))
    return len(name.text) >= (5 if name.is_kana or name.is_latin else 3) and not is_ordinary(name.text)


def _spellings(name: Name) -> Iterator[str]:
    yield from (name.text, re.sub(r"(.)\1", r"\1々", name.text))
    for words in (name.words, name.plain):
        yield "".join(words)
        if name.is_latin or name.is_kana:
            yield from ("".join(order) for order in (words[::-1], words[1:] + words[:1], words[-1:] + words[:-1]))


def beginnings_in(document: str) -> list[str]:
    """Every two folded characters in a JSON text's strings: a name that occurs there begins with one of these."""
    texts = [searchable(json.loads(literal)) for literal in set(_JSON_STRING.findall(document))]
    return list({text[start : start + 2] for text in texts for start in range(len(text) - 1)})


class Masker:
    def __init__(self, spellings: Iterable[str], places: Iterable[str] = ()) -> None:
        """`places` are folded names of which no part is ever hidden."""
        self._places = tuple(places)
        self.passages: dict[str, None] = {}
        """Each spot that has been masked, with the words around it."""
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
        masked, done, whole = "", 0, "".join(folded for folded, _ in pieces)
        for first, spelling in self._find(whole):
            start, end = pieces[first][1][0], pieces[first + len(spelling) - 1][1][1]
            beyond = self._place_around(whole, first, first + len(spelling))
            if beyond and not _BREAK.search(text, start, pieces[beyond - 1][1][1]):
                continue
            if start >= done:
                masked += text[done:start] + MASK + (str(self._numbers[spelling]) if numbered else "")
            done = max(done, end)
        masked += text[done:]
        self.passages |= dict.fromkeys("".join(found).strip() for found in _AROUND_A_MASK.findall(masked) if done)
        return masked

    def _place_around(self, folded: str, start: int, end: int) -> int | None:
        """The end of a longer name of a place or facility that holds `folded[start:end]`."""
        for place in self._places:
            if (at := folded.find(place, max(0, end - len(place)), start + len(place))) >= 0:
                return at + len(place)
        return place_ending(folded, start, end)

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


def mask_documents(spellings: Iterable[str], documents: Sequence[str], places: Iterable[str] = ()) -> dict[int, str]:
    """The JSON texts that held a name, masked, by their position."""
    masked = map(Masker(spellings, places).mask_json, documents)
    return {position: text for position, text in enumerate(masked) if text != documents[position]}
