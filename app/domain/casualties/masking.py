"""Hides casualties' names that were typed into free text, however they were spaced or spelt."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from app.domain.casualties.names import fold, read_name

MASK = "●●"
_SKIPPED = "・,"
_VOICING_MARKS = "ﾞﾟ\u3099\u309a"


def maskable(names: Iterable[str | None]) -> set[str]:
    """The spellings to look for. A lone family name is left out: 松本 or 八代 is as likely a place."""
    spellings = set()
    for typed in filter(None, names):
        name = read_name(typed)
        if name is None:
            continue
        shortest = 5 if name.is_kana or name.text.isascii() else 3
        if len(name.text) >= shortest or (name.cut and not name.text.isascii()):
            spellings |= {name.text, searchable(typed)}
            if name.text.isascii():
                spellings.add(searchable(" ".join(reversed(typed.split()))))
    return spellings


def searchable(text: str) -> str:
    return "".join(folded for folded, _, _ in _folded_characters(text))


def _folded_characters(text: str) -> Iterator[tuple[str, int, int]]:
    """Each folded character with the span of `text` that it came from."""
    start = 0
    while start < len(text):
        end = start + 1 + (text[start + 1 : start + 2] in tuple(_VOICING_MARKS))
        yield from ((folded, start, end) for folded in fold(text[start:end]) if folded not in _SKIPPED)
        start = end


def mask(text: str, spellings: Collection[str]) -> str:
    haystack = searchable(text)
    present = [spelling for spelling in spellings if spelling in haystack]
    if not present:
        return text
    spans = [(start, end) for _, start, end in _folded_characters(text)]
    hidden: set[int] = set()
    for spelling in present:
        found = haystack.find(spelling)
        while found >= 0:
            hidden.update(range(spans[found][0], spans[found + len(spelling) - 1][1]))
            found = haystack.find(spelling, found + 1)
    return "".join(
        character if position not in hidden else "" if position - 1 in hidden else MASK
        for position, character in enumerate(text)
    )


def strings_in(value: Any) -> Iterator[str]:
    """Every string in a JSON value, less the keys."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from strings_in(part)


def map_strings(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, str):
        return change(value)
    if isinstance(value, dict):
        return {key: map_strings(part, change) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [map_strings(part, change) for part in value]
    return value
