"""What a form is made of.

A ruled form is a rectangle split again and again, across (`row`) or down (`stack`). A cell spans whatever stands
beside it, so nobody counts rows or columns, and the order of the declaration is the order of reading.
Lengths are millimetres and type sizes are points.
"""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Literal

Align = Literal["left", "center", "right"]
Rules = Literal["all", "outer", "none"]


@dataclass(frozen=True, slots=True)
class Amount:
    """A figure with its marks: 約120, 3（確認中）, or a word with no number (未確認, 多数)."""

    number: int | Decimal | None
    prefix: str = ""
    mark: str = ""
    remark: str = ""  # the mark with its reasons, for running text, where there is room

    def written(self, unit: str = "") -> str:
        if self.number is None:
            return self.mark
        return f"{self.prefix}{self.number:,}{unit}" + (f"（{self.mark}）" if self.mark else "")


Value = str | int | Decimal | Amount | None


def written(value: Value, unit: str = "") -> str:
    """A value as it is read. Only a number takes the unit, and nothing is ever written as 0."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    return (value if isinstance(value, Amount) else Amount(value)).written(unit)


def in_full(value: Value, unit: str = "") -> str:
    """As `written`, with the reasons for a mark."""
    if isinstance(value, Amount) and value.remark:
        value = dataclasses.replace(value, mark=value.remark)
    return written(value, unit)


@dataclass(frozen=True, slots=True, kw_only=True)
class Sized:
    """`width` is fixed; cells without one divide the rest by `share`. `height` is the least height.

    Cells that `grow` divide what is left of the page, in proportion.
    """

    width: float | None = None
    share: float = 1
    height: float | None = None
    grow: float = 0


@dataclass(frozen=True, slots=True)
class Label(Sized):
    """Words printed on the blank form. Plain text leaves them out: `field` and `group` name their boxes."""

    text: str = ""
    _: KW_ONLY
    vertical: bool = False
    align: Align = "center"
    size: float | None = None
    bold: bool = False
    key: str = ""  # where the label itself says which row of a list the boxes beside it are


@dataclass(frozen=True, slots=True)
class Box(Sized):
    """A place for a value. What does not fit is printed in full on a 別紙."""

    value: Value = None
    _: KW_ONLY
    unit: str = ""
    caption: str = ""  # printed inside the box, left of the value
    heading: str = ""  # printed inside the box, above the value
    name: str = ""  # what plain text calls it, if not its caption or heading
    key: str = ""  # the name under which a filled-in workbook is read back
    align: Align | None = None
    size: float | None = None
    bold: bool = False
    changed: bool = False  # coloured, and underlined for the fax
    unit_printed: bool = True  # False where the form has the unit in a column of its own
    text_only: bool = False  # a line of the plain text that has no box on the form
    printed_only: bool = False
    worded: bool = False  # the hub made each of its lines, so plain text need not quote them
    whole: bool = False  # it is as tall as its text, which must be short, and never runs on to a 別紙

    @property
    def title(self) -> str:
        return self.name or self.caption or self.heading

    @property
    def alignment(self) -> Align:
        return self.align or ("right" if self.unit or isinstance(self.value, int | Decimal | Amount) else "left")

    @property
    def is_prose(self) -> bool:
        """Written from the top of the box, not in its middle."""
        return bool(self.grow or self.heading) and self.alignment == "left"


@dataclass(frozen=True, slots=True)
class Choice(Sized):
    """Options by value, of which the chosen are circled. A chosen word that is no option (未確認) is added."""

    options: Mapping[str, str]
    chosen: str | Collection[str] | None = None
    _: KW_ONLY
    markers: Sequence[str] | None = None  # 1, 2, 3 unless given ("アイウ"); with "" the word itself is circled
    one_per_line: bool = False
    name: str = ""
    key: str = ""
    size: float | None = None

    @property
    def title(self) -> str:
        return self.name

    def entries(self) -> list[tuple[str, str, bool]]:
        """Each option's marker and label, and whether it is chosen."""
        chosen = [self.chosen] if isinstance(self.chosen, str) else list(self.chosen or ())
        markers = [str(n + 1) for n in range(len(self.options))] if self.markers is None else self.markers
        listed = [
            (markers[n] if markers else "", label, value in chosen)
            for n, (value, label) in enumerate(self.options.items())
        ]
        return listed + [("", word, True) for word in chosen if word and word not in self.options]

    @property
    def value(self) -> str:
        return "、".join(label for _, label, chosen in self.entries() if chosen)


@dataclass(frozen=True, slots=True)
class Split(Sized):
    """Cells side by side or one above another. Made by `row`, `stack`, `group` and `field`."""

    cells: Sequence["Node"]
    across: bool
    _: KW_ONLY
    rules: Rules | None = None  # "outer" draws only the frame; None does as the enclosing split does
    title: str = ""

    @property
    def printed(self) -> list["Node"]:
        return [cell for cell in self.cells if not (isinstance(cell, Box) and cell.text_only)]


Leaf = Label | Box | Choice
Node = Leaf | Split


def row(
    *cells: Node,
    width: float | None = None,
    share: float = 1,
    height: float | None = None,
    grow: float = 0,
    rules: Rules | None = None,
    name: str = "",
) -> Split:
    return Split(cells, True, width=width, share=share, height=height, grow=grow, rules=rules, title=name)


def stack(
    *cells: Node,
    width: float | None = None,
    share: float = 1,
    height: float | None = None,
    grow: float = 0,
    rules: Rules | None = None,
    name: str = "",
) -> Split:
    return Split(cells, False, width=width, share=share, height=height, grow=grow, rules=rules, title=name)


def group(
    label: str,
    *cells: Node,
    label_width: float | None = None,
    vertical: bool = False,
    name: str | None = None,
    width: float | None = None,
    share: float = 1,
    height: float | None = None,
    grow: float = 0,
    rules: Rules | None = None,
) -> Split:
    """A label that spans the cells stacked on its right. `rules` applies among those cells."""
    if label_width is None:
        label_width = 3 + 4 * (label.count("\n") + 1) if vertical else 30
    title = label.replace("\n", "") if name is None else name
    spanning = Label(label, width=label_width, vertical=vertical)
    return row(spanning, stack(*cells, rules=rules), width=width, share=share, height=height, grow=grow, name=title)


def field(
    label: str,
    value: Value = None,
    *,
    unit: str = "",
    key: str = "",
    label_width: float | None = None,
    vertical: bool = False,
    name: str | None = None,
    width: float | None = None,
    share: float = 1,
    height: float | None = None,
    grow: float = 0,
) -> Split:
    """A label and its one box."""
    box = Box(value, unit=unit, key=key, height=height, grow=grow)
    return group(label, box, label_width=label_width, vertical=vertical, name=name, width=width, share=share)


@dataclass(frozen=True, slots=True)
class Column:
    """A heading of several levels, ("人的被害", "死者"), is merged with its neighbours' where they agree."""

    heading: str | tuple[str, ...]
    _: KW_ONLY
    width: float | None = None
    share: float = 1
    unit: str = ""

    @property
    def levels(self) -> tuple[str, ...]:
        return (self.heading,) if isinstance(self.heading, str) else self.heading


@dataclass(frozen=True, slots=True)
class Table:
    """Rows as tall as their text, over as many pages as they need, with the headings on each."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Value | Node]]
    _: KW_ONLY
    name: str = ""
    least_rows: int = 0  # blank rows are added up to this number
    row_height: float | None = None
    size: float | None = None
    printed_only: bool = False


@dataclass(frozen=True, slots=True)
class Text:
    """An unruled paragraph of any length. It runs on over pages."""

    text: str
    _: KW_ONLY
    align: Align = "left"
    size: float | None = None
    bold: bool = False
    space_before: float = 0
    printed_only: bool = False


def note(text: str, *, space_before: float = 0.5) -> Text:
    """The small print of a blank form, which plain text leaves out."""
    return Text(text, size=7.5, space_before=space_before, printed_only=True)


Block = Node | Table | Text


@dataclass(frozen=True, slots=True)
class Page:
    """Blocks from the top of a new A4 sheet down. `title` heads the plain text and names the worksheet."""

    title: str
    blocks: Sequence[Block]
    _: KW_ONLY
    landscape: bool = False
    size: float = 9
    row_height: float = 7
    one_sheet: bool = False  # its rows are set closer, and then its type smaller, before it takes a second sheet
    on_paper: bool = True  # False where another page says the same in short: only text and workbooks have it


@dataclass(frozen=True, slots=True)
class Document:
    title: str
    pages: Sequence[Page]
    _: KW_ONLY
    drill: bool = False
    footer: str = ""  # on every sheet, so that a stray page of a fax can be placed
    properties: Mapping[str, str] = dataclasses.field(default_factory=dict)  # read back with a workbook's boxes
