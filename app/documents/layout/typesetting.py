"""How wide text is and where its lines break.

Lines are broken here, not by the PDF engine, so that what fits a box is known before anything is drawn,
and is the same for the PDF and the workbook.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

MM_PER_POINT = 25.4 / 72
LINE_PITCH = 1.25
SMALLEST_SIZE = 6.5  # still legible after a fax

# Advances in Noto Sans CJK JP, in ems, rounded up by class. Everything else is one em.
_ADVANCES = {
    **dict.fromkeys(map(chr, range(0x21, 0x7F)), 0.64),
    **dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZ&", 0.78),
    **dict.fromkeys("MWmw@%", 1.0),
    **dict.fromkeys("0123456789", 0.59),
    **dict.fromkeys("()[]/-!'Iijl|", 0.39),
    **dict.fromkeys(" ,.:;", 0.33),
    **dict.fromkeys(map(chr, range(0xFF61, 0xFFA0)), 0.5),
    "\u2e3a": 2.0,
    "\u2e3b": 3.0,
}
# Kept on one line if they can be: a short bracket, a Latin word or number, and closing marks with what they follow.
_WORD = re.compile(
    r"(?:（[^（）]{1,4}）|[（「『【]*(?:[!-~]+|.))[、。，．）」』】・ー\ufe00-\ufe0f\U000e0100-\U000e01ef]*"
)
_NUMBER = re.compile(r"[0-9][0-9,.]*")
_CONTROLS = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0)], " ")


def text_width(text: str, size: float) -> float:
    return sum(map(_ADVANCES.get, text, repeat(1.0))) * size * MM_PER_POINT


def line_height(size: float) -> float:
    return size * LINE_PITCH * MM_PER_POINT


def wrap(text: str, width: float, size: float) -> list[str]:
    """Every character of the text, in lines no wider than `width`."""
    if text.isprintable() and text_width(text, size) <= width:
        return [text] if text else []  # most cells hold a few digits
    return [line for paragraph in text.splitlines() for line in _lines(paragraph.translate(_CONTROLS), width, size)]


def _lines(paragraph: str, width: float, size: float) -> Iterator[str]:
    if text_width(paragraph, size) <= width:
        yield paragraph
        return
    line, used = "", 0.0
    for word in _WORD.findall(paragraph):
        for piece in [word] if text_width(word, size) <= width else word:
            advance = text_width(piece, size)
            if line and used + advance > width:
                yield line
                line, used = "", 0.0
            line += piece
            used += advance
    yield line


def squeezed_height(text: str, width: float, size: float) -> float:
    """The height for a label or a figure, which is set smaller before it is allowed another line."""
    return len(wrap(text, width, max(min(size, SMALLEST_SIZE), size * 0.8))) * line_height(size)


@dataclass(frozen=True, slots=True)
class Fitted:
    lines: list[str]
    size: float
    whole: bool


def fit(text: str, width: float, height: float, size: float) -> Fitted:
    """The text at the largest size, up to `size`, at which it fits; failing that, as many lines as do."""
    if len(text) < 40 and text.isprintable() and text_width(text, size) <= width and line_height(size) <= height:
        return Fitted([text], size, whole=True)
    trial = size
    # Longer than this it cannot fit, however narrow its letters.
    capacity = width * height / (line_height(SMALLEST_SIZE) * text_width(" ", SMALLEST_SIZE)) + height
    while len(text) <= capacity:
        lines = wrap(text, width, trial)
        fits = len(lines) <= max(1, _lines_in(height, trial))
        smallest = trial <= SMALLEST_SIZE
        if fits and (smallest or all(text_width(number, trial) <= width for number in _NUMBER.findall(text))):
            return Fitted(lines, trial, whole=True)
        if smallest:
            break
        trial = max(SMALLEST_SIZE, trial - 0.5)
    size = min(size, 8)
    return Fitted(wrap(text[: int(capacity)], width, size)[: max(1, _lines_in(height, size))], size, whole=False)


def _lines_in(height: float, size: float) -> int:
    return int(height / line_height(size) + 0.01)
