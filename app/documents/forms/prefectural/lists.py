"""The rows of a report's lists as lines of a form, with spare lines to fill in."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from app.documents.forms.filler import Filler, shown, titled
from app.documents.layout import Box, Choice, Node, stack
from app.documents.layout.elements import written
from app.domain.common import models
from app.domain.reporting.sections.base import Record

_READ_FIRST = ("category", "kind", "use", "grade", "name", "householder", "age", "sex", "district", "place", "address")


def _reading_order(name: str) -> tuple[bool, int]:
    """What the row is comes first, and Fukuoka's zones last."""
    return name.startswith("in_"), _READ_FIRST.index(name) if name in _READ_FIRST else len(_READ_FIRST)


class _Unnamed(Filler):
    def key(self, path: str) -> str:
        return ""


def export_only(fill: Filler) -> Filler:
    """For a form whose cells do not map one to one on boxes. Its workbook names none, so none is half read back."""
    return _Unnamed(fill.data)


def circled(value: object, among: Iterable[models.Choice], key: str = "", **options: Any) -> Choice:
    labels = {each.value: each.label for each in among}
    chosen = value if isinstance(value, list) else [value] if value else []
    words = [str(each) if each in labels else written(shown(each)) for each in chosen]
    return replace(Choice(labels, words, key=key), **options)


def yes_or_no(value: object, yes: str, no: str, key: str, *, no_first: bool = False) -> Choice:
    word = (yes if value else no) if isinstance(value, bool) else written(shown(value))
    return Choice({each: each for each in ((no, yes) if no_first else (yes, no))}, word, markers="", key=key)


def under(box: Box, *lines: str) -> Node:
    """A box that is read back, with lines that the hub has worded beneath it."""
    text = "\n".join(filter(None, lines))
    if not text:
        return box
    if not box.key:
        return replace(box, value="\n".join(filter(None, (written(box.value), text))))
    return stack(replace(box, height=4, grow=0), Box(text, height=4, grow=box.grow or 0.01), rules="outer")


@dataclass(frozen=True, slots=True)
class Line:
    """One row of a list. A spare line has no record."""

    fill: Filler
    section: str
    index: int
    record: Record | None = None
    speaker: str = ""

    def get(self, name: str) -> Any:
        return getattr(self.record, name, None)

    def text(self, name: str) -> str:
        return written(shown(self.get(name)))

    def key(self, name: str) -> str:
        return self.fill.key(f"{self.section}.{self.index}.{name}")

    def box(self, name: str, /, **options: Any) -> Box:
        return replace(Box(shown(self.get(name)), key=self.key(name)), **options)

    def boxes(self, names: str) -> list[Node]:
        return [self.box(name) for name in names.split()]

    def choice(self, name: str, among: Iterable[models.Choice], /, **options: Any) -> Choice:
        return circled(self.get(name), among, self.key(name), **options)

    def labelled(self, *, only: str = "", without: str = "") -> str:
        """The boxes that are filled in, each after its label."""
        wanted, unwanted = only.split(), without.split()
        found = sorted(titled(self.record), key=lambda each: _reading_order(each[0])) if self.record else ()
        return "、".join(
            f"{title}：{written(value)}"
            for name, title, value in found
            if name not in unwanted and (not wanted or name in wanted)
        )

    def with_the_rest(self, name: str, printed: str) -> Node:
        """A 概要 box, followed by whatever the row says that the form has no column for."""
        return under(self.box(name), self.labelled(without=f"{name} {printed}"))


def _kinds(record: Record) -> dict[str, str]:
    """A form often shows a row's kind only by where it prints it, so the workbook must carry that apart."""
    return {
        name: value.value
        for name, value in record
        if isinstance(value, models.Choice) and name not in record.personal_fields()
    }


class Lists:
    """Hands out lines, so that no two spare lines of one list share a place in the workbook."""

    def __init__(self, fill: Filler) -> None:
        self.fill = fill
        self._spares: Counter[str] = Counter()

    def stated(self, section: str, where: Callable[[Any], object] | None = None) -> list[Line]:
        lines = []
        for index, (voice, record) in enumerate(self.fill.records(section)):
            if where is None or where(record):
                line = Line(self.fill, section, index, record, voice.name)
                lines.append(self._implying(line, {"ref": record.ref} | _kinds(record)))
        return lines

    def spare(self, section: str, **implied: str) -> Line:
        """`implied` is what the form's printed label says of the row, such as its kind."""
        index = len(self.fill.records(section)) + self._spares[section]
        self._spares[section] += 1
        return self._implying(Line(self.fill, section, index), implied)

    def lines(
        self, section: str, least: int, where: Callable[[Any], object] | None = None, **implied: str
    ) -> list[Line]:
        """Without `where`, the rows that have the `implied` values."""
        lines = self.stated(section, where or (lambda row: all(getattr(row, k) == v for k, v in implied.items())))
        return lines + [self.spare(section, **implied) for _ in range(least - len(lines))]

    def _implying(self, line: Line, values: dict[str, str]) -> Line:
        self.fill.row_defaults.update({line.key(name): str(value) for name, value in values.items() if line.key(name)})
        return line
