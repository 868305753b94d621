"""The font that every PDF embeds, and the characters that it has no glyph for."""

import struct
from functools import cache
from importlib.resources import files

PACKAGES = ("noto_cjk_sans_jp_regular", "noto_cjk_sans_jp_bold")
# Joiners and variation selectors have no glyph of their own, and need none.
_INVISIBLE = ((0x200B, 0x200F), (0x2060, 0x2064), (0xFE00, 0xFE0F), (0xE0100, 0xE01EF))
_WINDOWS_FULL_UNICODE = (3, 10)


def _covered(font: bytes) -> list[tuple[int, int]]:
    """The ranges of code points in an OpenType font's `cmap` subtable of format 12."""

    def records(layout: str, start: int, count: int) -> list[tuple[int, ...]]:
        return list(struct.iter_unpack(layout, font[start : start + count * struct.calcsize(layout)]))

    def number(start: int, size: int) -> int:
        return int.from_bytes(font[start : start + size])

    cmap = next(at for tag, _, at, _ in records(">4I", 12, number(4, 2)) if tag.to_bytes(4) == b"cmap")
    encodings = {(platform, kind): at for platform, kind, at in records(">HHI", cmap + 4, number(cmap + 2, 2))}
    table = cmap + encodings[_WINDOWS_FULL_UNICODE]
    return [(first, last) for first, last, _ in records(">3I", table + 16, number(table + 12, 4))]


@cache
def _printable() -> frozenset[int]:
    """Both weights have the same characters."""
    font = files(PACKAGES[0]).joinpath("NotoSansCJKjp-Regular.otf").read_bytes()
    return frozenset(code for first, last in (*_covered(font), *_INVISIBLE) for code in range(first, last + 1))


def lacking(text: str) -> list[str]:
    """In the order of the text."""
    printable = _printable()
    return [] if text.isascii() else [character for character in text if ord(character) not in printable]
