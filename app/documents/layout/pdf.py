"""A document as an A4 PDF, black on white, with its font embedded."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from app.documents.layout import font
from app.documents.layout.elements import Align, Box, Choice, Document, Label
from app.documents.layout.geometry import ALL_EDGES, OPTION_PITCH, PAD_X, PAD_Y, Area, Cell, flow_options, marker_width
from app.documents.layout.pagination import MARGIN_X, Sheet, arrange, paper
from app.documents.layout.typesetting import MM_PER_POINT, Fitted, fit, line_height, text_width

if TYPE_CHECKING:
    import typst

_GETA = "〓"  # what a Japanese printer sets for a character that the type case lacks
_CODES_NAMED = 10
# Pasted along with text, one of these would print the rest of its line backwards, digits too.
_NO_DIRECTION_MARKS = dict.fromkeys([*range(0x202A, 0x202F), *range(0x2066, 0x206A)])
_DOCUMENTS_REMEMBERED = 10
_UPRIGHT = str.maketrans("ー（）()、。", "︱︵︶︵︶︑︒")


def render_pdf(document: Document) -> bytes:
    """CPU-bound, and it loads the fonts: a server calls it in a worker process."""
    sheets = arrange(document)
    pages = [_draw(sheet, document, f"{number} / {len(sheets)}") for number, sheet in enumerate(sheets, 1)]
    title = ("【訓練】" if document.drill else "") + document.title
    return typeset(files(__package__).joinpath("sheet.typ").read_bytes(), {"title": title, "pages": pages})


def typeset(template: bytes, drawing: object) -> bytes:
    """The template is fixed and everything else reaches it as JSON, so no text is ever read as markup."""
    import typst

    inputs = {"drawing": json.dumps(drawing, ensure_ascii=False)}
    pdf = typst.compile(template, font_paths=_fonts(), sys_inputs=inputs, format="pdf", pdf_tags=False)
    # Typst remembers its last ten documents, 20 MB each for a large prefecture. Empty ones push this one out.
    for _ in range(_DOCUMENTS_REMEMBERED + 1):
        typst.compile(b"", font_paths=_fonts(), format="pdf", pdf_tags=False)
    return pdf


@cache
def _fonts() -> "typst.Fonts":
    import typst

    folders = [str(files(package)) for package in font.PACKAGES]
    return typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=folders)


@dataclass(slots=True)
class _Canvas:
    """What `sheet.typ` paints. A text's position is the middle of its line, at the side that it is aligned to."""

    texts: list[tuple[float, float, Align, float, bool, str]] = field(default_factory=list)
    fills: list[tuple[float, float, float, float]] = field(default_factory=list)
    rings: list[tuple[float, float, float, float]] = field(default_factory=list)
    across: dict[float, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))
    down: dict[float, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))
    lacking: list[str] = field(default_factory=list)

    def write(self, text: str, x: float, y: float, align: Align, size: float, bold: bool = False) -> None:
        if not text.isprintable():
            text = text.translate(_NO_DIRECTION_MARKS)
        if lacking := font.lacking(text):
            self.lacking += lacking
            text = text.translate(dict.fromkeys(map(ord, lacking), _GETA))
        if text.strip():
            self.texts.append((round(x, 2), round(y, 2), align, size, bold, text))

    def frame(self, area: Area) -> None:
        left, right, top, bottom = area.x, area.x + area.width, area.y, area.y + area.height
        for edge, y in (("top", top), ("bottom", bottom)):
            if edge in area.edges:
                self.across[round(y, 2)].append((left, right))
        for edge, x in (("left", left), ("right", right)):
            if edge in area.edges:
                self.down[round(x, 2)].append((top, bottom))

    def lines(self) -> list[tuple[float, float, float, float]]:
        horizontal = [(start, y, end, y) for y, parts in self.across.items() for start, end in _joined(parts)]
        return horizontal + [(x, start, x, end) for x, parts in self.down.items() for start, end in _joined(parts)]


def _joined(parts: list[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    """Touching stretches of a rule as one, so that a table is a few dozen lines and not thousands."""
    parts.sort()
    start, end = parts[0]
    for next_start, next_end in parts:
        if next_start > end + 0.05:
            yield start, end
            start = next_start
        end = max(end, next_end)
    yield start, end


def _draw(sheet: Sheet, document: Document, page_number: str) -> dict[str, object]:
    canvas = _Canvas()
    width, height = paper(sheet.page)
    if document.drill:
        canvas.frame(Area(width / 2 - 20, 6, 40, 8.5, ALL_EDGES))
        canvas.write("訓練", width / 2, 10.25, "center", 18, bold=True)
    for cell, fitted in sheet.cells:
        canvas.frame(cell.area)
        if isinstance(cell.content, Choice):
            _draw_choice(canvas, cell, cell.content)
        elif isinstance(cell.content, Label) and cell.content.vertical:
            _draw_vertical(canvas, cell, cell.content)
        else:
            _draw_lines(canvas, cell, cell.content, fitted)
    footer = fit(("【訓練】" if document.drill else "") + document.footer, width - 2 * MARGIN_X - 20, 3.5, 7.5)
    for line in footer.lines:
        canvas.write(line if footer.whole else f"{line}…", MARGIN_X, height - 10, "left", footer.size)
    canvas.write(page_number, width - MARGIN_X, height - 10, "right", 7.5)
    if canvas.lacking:
        canvas.write(_lacking_note(canvas.lacking), MARGIN_X, height - 6.5, "left", 6.5)
    return {
        "width": width,
        "height": height,
        "fills": canvas.fills,
        "lines": canvas.lines(),
        "rings": canvas.rings,
        "texts": canvas.texts,
    }


def _lacking_note(characters: list[str]) -> str:
    """By its code, a rare kanji in a place's name can still be looked up."""
    codes = [f"U+{ord(each):04X}" for each in dict.fromkeys(characters)]
    more = " ほか" if len(codes) > _CODES_NAMED else ""
    return f"{_GETA}は印字できない文字（文字コード {'、'.join(codes[:_CODES_NAMED])}{more}）"


def _draw_lines(canvas: _Canvas, cell: Cell, content: Box | Label, fitted: Fitted) -> None:
    area, pitch = cell.area, line_height(fitted.size)
    align = content.alignment if isinstance(content, Box) else content.align
    x = area.x + {"left": PAD_X, "center": area.width / 2, "right": area.width - PAD_X}[align]
    slack = area.height - pitch * len(fitted.lines)
    from_top = isinstance(content, Box) and content.is_prose
    top = area.y + (min(slack / 2, 3 * PAD_Y) if from_top else slack / 2)
    for index, line in enumerate(fitted.lines):
        canvas.write(line, x, top + (index + 0.5) * pitch, align, fitted.size, content.bold)
    if isinstance(content, Box) and content.changed:
        canvas.fills.append((area.x, area.y, area.width, area.height))
        if fitted.lines:
            length = text_width(fitted.lines[-1], fitted.size)
            start = x - length * {"left": 0, "center": 0.5, "right": 1}[align]
            canvas.across[round(top + pitch * len(fitted.lines) - 0.2, 2)].append((start, start + length))


def _draw_vertical(canvas: _Canvas, cell: Cell, label: Label) -> None:
    area, em = cell.area, cell.size * MM_PER_POINT
    columns = label.text.translate(_UPRIGHT).split("\n")
    pitch = min((area.height - 2 * PAD_Y) / max(1, *map(len, columns)), 2.2 * em)
    for index, column in enumerate(columns):
        x = area.x + area.width / 2 + ((len(columns) - 1) / 2 - index) * em * 1.15
        top = area.y + (area.height - pitch * len(column)) / 2
        for position, character in enumerate(column):
            canvas.write(character, x, top + (position + 0.5) * pitch, "center", cell.size, label.bold)


def _draw_choice(canvas: _Canvas, cell: Cell, choice: Choice) -> None:
    area, size = cell.area, cell.size
    options = flow_options(choice, area.width, size)
    pitch, ring = OPTION_PITCH * line_height(size), size * MM_PER_POINT + 1.1
    top = area.y + (area.height - pitch * (options[-1].line + 1)) / 2 if options else 0
    for option in options:
        x, y = area.x + option.x, top + (option.line + 0.5) * pitch
        indent = marker_width(option.marker, size) if option.marker else 0
        canvas.write(option.marker, x + indent / 2 - 0.4, y, "center", size, option.chosen)
        canvas.write(option.label, x + indent, y, "left", size, option.chosen)
        if option.chosen:
            length = indent if option.marker else text_width(option.label, size) + 2.4
            canvas.rings.append((x - (0.4 if option.marker else 1.2), y - ring / 2, length, ring))
