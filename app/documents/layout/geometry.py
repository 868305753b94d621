"""From nested splits to rectangles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from app.documents.layout.elements import Box, Choice, Column, Label, Leaf, Node, Rules, Sized, Split, written
from app.documents.layout.typesetting import MM_PER_POINT, line_height, squeezed_height, text_width, wrap

PAD_X = 1.0
PAD_Y = 0.4
OPTION_GAP = 3.5
OPTION_PITCH = 1.35  # of a line, to leave room for the circles
ALL_EDGES = frozenset({"left", "top", "right", "bottom"})
_MEASURED_CHARACTERS = 6000  # more than any page holds


@dataclass(frozen=True, slots=True)
class Area:
    x: float
    y: float
    width: float
    height: float
    edges: frozenset[str] = ALL_EDGES

    def part(self, start: float, length: float, *, across: bool, ruled: bool = False) -> "Area":
        """A slice of this area. Unless `ruled`, it keeps only the edges that it shares with the whole."""
        before, after, whole = ("left", "right", self.width) if across else ("top", "bottom", self.height)
        inner = {edge for edge, inside in ((before, start > 0.01), (after, start + length < whole - 0.01)) if inside}
        edges = self.edges | inner if ruled else self.edges - inner
        if across:
            return Area(self.x + start, self.y, length, self.height, edges)
        return Area(self.x, self.y + start, self.width, length, edges)


@dataclass(frozen=True, slots=True)
class Cell:
    area: Area
    content: Leaf
    size: float
    name: str = ""  # the labels above it, by which a 別紙 refers to it


@dataclass(frozen=True, slots=True)
class Option:
    x: float
    line: int
    marker: str
    label: str
    chosen: bool


def divide(width: float, parts: Sequence[Sized | Column]) -> list[float]:
    """Fixed widths as given and the rest by share. Widths that cannot be met are scaled together."""
    fixed = sum(part.width or 0 for part in parts)
    shares = sum(part.share for part in parts if part.width is None)
    each = max(width - fixed, 5 * shares) / shares if shares else 0
    scale = width / (fixed + each * shares) if parts else 1
    return [scale * (each * part.share if part.width is None else part.width) for part in parts]


def flow_options(choice: Choice, width: float, size: float) -> list[Option]:
    options: list[Option] = []
    x, line = PAD_X + 1, 0
    for marker, label, chosen in choice.entries():
        advance = text_width(label, size) + (marker_width(marker, size) if marker else 0)
        if options and (choice.one_per_line or x + advance > width - PAD_X):
            x, line = PAD_X + 1, line + 1
        options.append(Option(x, line, marker, label, chosen))
        x += advance + OPTION_GAP
    return options


def marker_width(marker: str, size: float) -> float:
    return max(text_width(marker, size), size * MM_PER_POINT) + 1.2


def growth(node: Node) -> float:
    if node.grow or not isinstance(node, Split):
        return node.grow
    weights = [growth(cell) for cell in node.printed]
    return max(weights, default=0) if node.across else sum(weights)


@dataclass(frozen=True, slots=True)
class Grid:
    """Measures and places nodes, with a page's or a table's type size and row height."""

    size: float
    row_height: float
    spacing: float = 1
    """Below 1, cells are less tall than declared, though never less than their type needs."""

    def height(self, node: Node, width: float, *, filled: bool) -> float:
        """The height of the blank node or, if `filled`, the height that shows all its text."""
        if isinstance(node, Split):
            widths = divide(width, node.printed) if node.across else [width] * len(node.printed)
            heights = [self.height(cell, w, filled=filled) for cell, w in zip(node.printed, widths, strict=True)]
            return max((node.height or 0) * self.spacing, max(heights, default=0) if node.across else sum(heights))
        size = node.size or self.size
        if isinstance(node, Choice):
            lines = max((option.line for option in flow_options(node, width, size)), default=0) + 1
            needed = lines * OPTION_PITCH * line_height(size)
        elif isinstance(node, Label) and node.vertical:
            needed = max(map(len, node.text.split("\n"))) * size * MM_PER_POINT
        elif isinstance(node, Label):
            needed = squeezed_height(node.text, width - 2 * PAD_X, size)
        else:
            text = written(node.value)[:_MEASURED_CHARACTERS] if filled or node.whole else ""
            left, right = self._margins(node, width)
            room = width - left - right - 2 * PAD_X
            typed = isinstance(node.value, str)
            needed = len(wrap(text, room, size)) * line_height(size) if typed else squeezed_height(text, room, size)
            for words, margin in ((node.caption, left), (node.unit, right)):
                if margin:
                    needed = max(needed, squeezed_height(words, margin - 2 * PAD_X, size))
            needed = max(needed, line_height(size)) + self._heading_height(node, width)
        return max((node.height or self.row_height) * self.spacing, needed + 2 * PAD_Y)

    def place(self, node: Node, area: Area, rules: Rules = "all", name: str = "") -> Iterator[Cell]:
        if isinstance(node, Label):
            yield Cell(area, node, node.size or self.size)
            return
        if node.title:
            name = f"{name} {node.title}".lstrip()
        if isinstance(node, Split):
            yield from self._place_split(node, area, rules, name)
        elif isinstance(node, Box):
            yield from self._place_box(node, area, name)
        else:
            yield Cell(area, node, node.size or self.size, name)

    def _place_split(self, split: Split, area: Area, inherited: Rules, name: str) -> Iterator[Cell]:
        rules = split.rules or inherited
        if split.rules:
            area = replace(area, edges=frozenset() if rules == "none" else ALL_EDGES)
        lengths = divide(area.width, split.printed) if split.across else self._heights(split.printed, area)
        start = 0.0
        for cell, length in zip(split.printed, lengths, strict=True):
            yield from self.place(
                cell, area.part(start, length, across=split.across, ruled=rules == "all"), rules, name
            )
            start += length

    def _heights(self, cells: Sequence[Node], area: Area) -> list[float]:
        """Spare height goes first to text that needs it, the smallest need first, then to the cells that grow."""
        if len(cells) <= 1:
            return [area.height] * len(cells)
        heights = [self.height(cell, area.width, filled=False) for cell in cells]
        needs = [self.height(cell, area.width, filled=True) - least for cell, least in zip(cells, heights, strict=True)]
        spare = area.height - sum(heights)
        for served, index in enumerate(sorted(range(len(cells)), key=needs.__getitem__)):
            given = max(0, min(needs[index], spare / (len(cells) - served)))
            heights[index] += given
            spare -= given
        weights = [growth(cell) for cell in cells]
        if not any(weights):
            weights = heights
        total = sum(weights) or 1
        return [height + spare * weight / total for height, weight in zip(heights, weights, strict=True)]

    def _place_box(self, box: Box, area: Area, name: str) -> Iterator[Cell]:
        size = box.size or self.size
        if above := self._heading_height(box, area.width):
            yield Cell(area.part(0, above, across=False), Label(box.heading, align="left"), self._small(box))
            area = area.part(above, area.height - above, across=False)
        left, right = self._margins(box, area.width)
        if left:
            yield Cell(area.part(0, left, across=True), Label(box.caption, align="left"), size)
        inside = area.part(left, area.width - left - right, across=True) if left or right else area
        yield Cell(inside, box, size, name)
        if right:
            yield Cell(
                area.part(area.width - right, right, across=True), Label(box.unit, align="left"), self._small(box)
            )

    def _small(self, box: Box) -> float:
        return min(box.size or self.size, 8)

    def _heading_height(self, box: Box, width: float) -> float:
        if not box.heading:
            return 0
        size = self._small(box)
        return len(wrap(box.heading, width - 2 * PAD_X, size)) * line_height(size) + 2 * PAD_Y

    def _margins(self, box: Box, width: float) -> tuple[float, float]:
        """The widths that the caption and the unit take from a box."""
        caption = text_width(box.caption, box.size or self.size) + 2 * PAD_X + 0.1 if box.caption else 0
        unit = text_width(box.unit, self._small(box)) + 2 * PAD_X + 0.1 if box.unit and box.unit_printed else 0
        unit = min(unit, width * 0.5)
        return min(caption, (width - unit) * 0.75), unit
