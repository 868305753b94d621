"""A document as plain text, in the order of the form. Empty boxes are left out."""

from collections.abc import Iterable, Iterator, Sequence

from app.documents.layout.elements import Block, Box, Choice, Column, Document, Label, Node, Split, Table, Text, in_full

DRILL_NOTICE = "【訓練】これは訓練です。実際の災害・事故ではありません。"
_INDENT = "　"
_QUOTE = "＞ "
_SHORT = 20


class _Typed(str):
    """A line that somebody may have typed. It never begins a line of the text unquoted."""

    __slots__ = ()


def render_text(document: Document) -> str:
    parts = []
    for page in document.pages:
        if lines := list(_lines(page.blocks)):
            parts.append("\n".join([f"【{page.title}】", *lines]))
    if document.drill:
        parts = [DRILL_NOTICE, *parts, DRILL_NOTICE]
    return "\n\n".join(parts) + "\n"


def text_lines(blocks: Sequence[Block]) -> list[str]:
    """Some blocks as the text would give them, less indents and empty lines."""
    return [stripped for line in _lines(blocks) if (stripped := line.strip())]


def _lines(blocks: Sequence[Block]) -> Iterator[str]:
    after_section = False
    for block in blocks:
        if isinstance(block, Text | Table):
            if not block.printed_only:
                yield from _table(block) if isinstance(block, Table) else _text(block, after_section)
                after_section = False
            continue
        for title, lines, nested in _entries(block):
            if nested:
                yield from ["", f"■ {title}", *_indented(lines)]
            else:
                yield from [""] * after_section + _entry(title, lines, nested=False)
            after_section = nested


def _text(text: Text, after_section: bool) -> list[str]:
    first, *rest = text.text.splitlines() or [""]
    return [""] * (text.bold or after_section) + [
        f"■ {first}" if text.bold else first,
        *_indented(_quoted(map(_Typed, rest))),
    ]


def _entries(node: Node) -> list[tuple[str, list[str], bool]]:
    """What a node holds: each entry's title, its lines, and whether those lines are entries themselves."""
    if isinstance(node, Label) or (isinstance(node, Box) and node.printed_only):
        return []
    if not isinstance(node, Split):
        text = in_full(node.value, node.unit) if isinstance(node, Box) else node.value
        typed = isinstance(node, Box) and isinstance(node.value, str) and not node.worded
        lines = [_Typed(line) if typed else line for line in text.splitlines()]
        return [(node.title, lines, False)] if text.strip() else []
    inner = [entry for cell in node.cells for entry in _entries(cell)]
    if not inner or not node.title:
        return inner
    if any(title for title, _, _ in inner):
        return [(node.title, [line for entry in inner for line in _entry(*entry)], True)]
    values = [line for _, lines, _ in inner for line in lines]
    on_one_line = len(values) == len(inner) and all(len(value) <= _SHORT for value in values)
    return [(node.title, ["、".join(values)] if on_one_line else values, False)]


def _entry(title: str, lines: list[str], nested: bool) -> list[str]:
    if not title:
        return _quoted(lines)
    if len(lines) == 1 and not nested:
        return [f"{title}：{lines[0]}"]
    return [title if nested else f"{title}：", *_indented(_quoted(lines))]


def _quoted(lines: Iterable[str]) -> list[str]:
    """So that no typed line can pass for a box of the form, or for a notice of the hub's."""
    return [_QUOTE + line if isinstance(line, _Typed) else line for line in lines]


def _indented(lines: list[str]) -> list[str]:
    return [_INDENT + line for line in lines]


def _table(table: Table) -> Iterator[str]:
    if table.name and table.rows:
        yield from ["", f"■ {table.name}"]
    names = _column_names(table)
    for values in table.rows:
        lead, *rest = [
            _table_cell(value if isinstance(value, Node) else Box(value), column)
            for value, column in zip(values, table.columns, strict=True)
        ]
        details = "、".join(f"{name} {text}" for name, text in zip(names[1:], rest, strict=True) if text)
        if lead or details:
            yield _INDENT + "：".join(filter(None, (lead, details)))


def _column_names(table: Table) -> list[str]:
    """The lowest heading, or all its levels where that alone would not tell two columns apart."""
    lowest = [column.levels[-1] for column in table.columns]
    names = [" ".join(c.levels) if lowest.count(c.levels[-1]) > 1 else c.levels[-1] for c in table.columns]
    return [name.replace("\n", "") for name in names]


def _table_cell(node: Node, column: Column) -> str:
    if isinstance(node, Box) and node.printed_only:
        return ""
    if isinstance(node, Box | Choice):
        unit = (node.unit if isinstance(node, Box) else "") or column.unit
        return " ".join(in_full(node.value, unit).splitlines())
    return " ".join(" ".join([title, *lines]).strip() for title, lines, _ in _entries(node))
