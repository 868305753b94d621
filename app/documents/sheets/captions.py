"""What titles and notes say of the figures under them: whose they are, in what unit, and of what time."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from app.documents.sheets.cells import AMOUNT, UNIT
from app.documents.sheets.fields import box_titled
from app.documents.sheets.grid import Cell, Row, quoted
from app.documents.sheets.labels import numbering_style, plain
from app.documents.sheets.meanings import (
    CERTIFICATES,
    NOT_THE_PRESENT,
    OTHER_SUBJECTS,
    PEAK,
    RUNNING_TOTAL,
    Meaning,
    in_unit,
    is_core,
    meaning_of,
    with_its_sibling,
    without_moments,
)
from app.documents.sheets.titles import is_note
from app.documents.sheets.vocabulary import HOMES, HUMAN, LOSSES, NOT_HOMES, RELATED_DEATHS, UNITS, read_words
from app.domain.reporting.figures import Figure

_UNITS_NOTE = re.compile(r"単位[:は]?([^()。]+)")
_UNIT_AT_THE_END = re.compile(rf"\(({UNIT})数?\)")
# Everything up to the name of the disaster, the office or the place: what is left before 被害 is the title's subject.
_BEFORE_THE_SUBJECT = re.compile(
    r".*(?:による|に伴う|に係る|に関する|における|での|から|[震災雨雪雷風潮波害化号線圧巻場庁省局課室都道府県市町村\da-zA-Z]|噴火|訓練|本部|別紙|資料|様式)"
)
_LIST_OF_SUBJECTS = re.compile("[・、]|及び|および|並びに")
_SHARE = re.compile(r"^[^と・、]*(?:率|割合)(?:\(.*\))?$")
_APART = re.compile(
    "別掲|外数|含ま(?:ない|ず|れていない|れない)|含め(?:ない|ず|ていない)|含んでいない|含みません|除[くきい]|別に|別途"
)
_OTHER_UNIT = re.compile(rf"(?:^\W*|[はが:])[^、。\d]{{0,6}}?(?P<unit>{UNIT}|施設|事業所)(?:数|単位|ベース|で)(?!は)")
_NOT_A_TOTAL = re.compile(r"は[^。]*(?:増加分|増加数|増減数|差分|新規分|想定|予測)")
_HARMLESS = re.compile("推計|概数|速報|暫定|今後|変更|変動|修正|着色|下線|四捨五入|調査中|確認中|累計、")


@dataclass(frozen=True)
class Objection:
    cell: Cell
    why: str
    concerns: Callable[[Figure], bool]
    is_certain: bool = True
    """The figure is certainly something else, and is left out. Otherwise the sender is asked."""

    def applied(self, meaning: Meaning) -> Meaning:
        where = f"{self.cell.address} の{quoted(self.cell.text)}"
        if self.is_certain:
            return replace(meaning.aside(f"{where}により、{self.why}"), foreign=True)
        return meaning.unclear(f"{where}により、{self.why}")


@dataclass
class Context:
    """Of one table's titles, the outermost first."""

    topic: tuple[str, ...] = ()
    """The words of figures in the innermost title that has any."""
    units: set[str] = field(default_factory=set)
    objections: list[Objection] = field(default_factory=list)

    @classmethod
    def of(cls, sections: Sequence[Sequence[Row]], incident_name: str = "") -> "Context":
        context = cls()
        for section in sections:
            cells = [cell for line in section if not _is_a_box(line) for cell in line if cell.own]
            units = {unit for cell in cells for unit in context._units(cell)}
            titles = [cell for cell in cells if not is_note(cell.own) and "。" not in cell.own and len(cell.own) <= 60]
            topic = tuple(dict.fromkeys(name for cell in titles for name in _topic(cell.own)))
            context.units = units or (set() if topic else context.units)
            if topic:
                within_a_group = topic[0] not in (HUMAN, HOMES, NOT_HOMES) and context.topic[:1] == (NOT_HOMES,)
                context.topic = (NOT_HOMES, *topic) if within_a_group else topic
            context.objections += [each for cell in titles for each in _objections(cell, incident_name)]
        return context

    def with_units_of(self, notes: Sequence[Cell]) -> "Context":
        """（単位：世帯） may stand under the table."""
        self.units = {unit for cell in notes if "単位" in cell.own[:5] for unit in self._units(cell)} or self.units
        return self

    def _units(self, cell: Cell) -> Iterator[str]:
        text = plain(cell.own)
        yield from (UNITS[each] for each in _UNIT_AT_THE_END.findall(text) if not is_note(cell.own))
        for stated in _UNITS_NOTE.findall(text):
            if unit := _scaled_unit(stated):
                why = f"{unit}単位の数です。1{unit[1:]}単位に直してください"
                self.objections.append(Objection(cell, why, lambda figure: figure.unit != "千円", is_certain=False))
            else:
                yield from filter(None, (read_words(each).unit for each in re.split("[、,・]", stated)))


def _scaled_unit(text: str) -> str | None:
    found = re.search("[十百千万](?:人|名|戸|棟|世帯|件|箇所|回線)", text)
    return found[0] if found else None


def _is_a_box(line: Row) -> bool:
    texts = [cell.own for cell in line if cell.own]
    return len(texts) > 1 and (box_titled(texts[0]) is not None or "災害名" in texts[0])


def _topic(title: str) -> tuple[str, ...]:
    text = re.sub(r".*(?:による|に伴う|に係る|における)", "", without_moments(title))
    return tuple(each for each in read_words(text).names if each not in ("電話", "不明", "田", "畑") or len(text) < 4)


def _objections(cell: Cell, incident_name: str) -> Iterator[Objection]:
    text = without_moments(cell.own).replace(plain(incident_name) or "\0", "")
    is_title = numbering_style(cell.own) or re.search("被害|被災|状況|一覧|停電|断水|数", text) or len(text) < 9
    if not is_title or re.search("(?:課|室|本部|係|班)$", text):
        return
    names = _topic(text)
    named = [figure for name in names for figure in meaning_of([name]).figures]
    is_among_ours = bool({HUMAN, HOMES} & set(names) or any(map(is_core, named)))
    if OTHER_SUBJECTS.search(text) and not (is_among_ours and _LIST_OF_SUBJECTS.search(text)):
        yield Objection(cell, "住民や住家ではなく、施設などの数", is_core)
    elif CERTIFICATES.search(text) and HOMES not in names:
        yield Objection(cell, "証明書や調査の件数", lambda figure: figure.group == HOMES)
    elif subject := _strange_subject(text):
        yield Objection(cell, f"「{subject}」の数か、住民と住家の全体の数か分かりません", is_core, is_certain=False)
    for why, pattern in NOT_THE_PRESENT.items():
        if pattern.search(re.sub(r"\((?!参考|想定|増減|前回\))[^()]*\)", "", text)) and "復旧" not in text:
            yield Objection(cell, why, lambda _: True, is_certain=not _LIST_OF_SUBJECTS.search(text))
    if _SHARE.search(text):
        yield Objection(cell, "割合", lambda _: True)
    if names == (LOSSES,) or ("被害額" in text and not is_among_ours):
        yield Objection(cell, "金額", lambda figure: figure.unit != "千円")
    if PEAK.search(text) or (RUNNING_TOTAL.search(text) and named):
        yield Objection(cell, "現在の数ではなく、最大時や累計の数", lambda figure: figure.kind == "current")


def _strange_subject(text: str) -> str | None:
    before = re.match(r"([^()]*?)の?(?:被害|被災)", re.sub(r"\([^()]*\)|【[^【】]*】", "", text))
    subject = _BEFORE_THE_SUBJECT.sub("", before[1], count=1) if before else ""
    words = read_words(subject)
    is_strange = any(len(each) > 1 for each in words.unknown) and not words.names
    is_other_group = not words.unknown and any(not is_core(f) for f in meaning_of([subject + "被害"]).figures)
    return subject.strip("の") if is_strange or is_other_group else None


@dataclass
class Note:
    """One sentence of a note."""

    cell: Cell
    text: str
    is_own: bool
    """It stands by this table, so it concerns it even where it names no figure."""
    is_remark: bool = False
    """From a row's remarks."""

    @property
    def names(self) -> tuple[str, ...]:
        return read_words(self.text).names

    @property
    def gives_numbers(self) -> bool:
        return bool(
            re.search(rf"(?=\d)(?:{AMOUNT})(?<=\D)|\d{{2}}", without_moments(self.text).lstrip("※注(*0123456789"))
        )

    @property
    def sets_related_deaths_apart(self) -> bool:
        return RELATED_DEATHS in self.names and bool(_APART.search(self.text))

    def names_it(self, meaning: Meaning) -> bool:
        figure = meaning.figures[0]
        mine = {*meaning.words.names, *read_words(figure.label).names} - {HUMAN, HOMES}
        others = set(self.names) - {HUMAN, HOMES, NOT_HOMES}
        return bool(mine & others) or (figure.group in self.names and not others)

    def applied(self, meaning: Meaning, others: Sequence[Figure]) -> Meaning:
        """A figure as this note leaves it."""
        figure, text, is_named = meaning.figures[0], self.text, self.names_it(meaning)
        if not is_named and (not self.is_own or set(self.names) - {NOT_HOMES}):
            return meaning
        why = None
        unit = (match := _OTHER_UNIT.search(text)) and UNITS.get(match["unit"], match["unit"])
        counts_things = figure.group in (HOMES, "ライフライン") or is_named
        if unit and counts_things and not self.gives_numbers and in_unit(figure, unit) != figure:
            stands_apart = any(each.unit == unit for each in others)
            why = None if stands_apart else f"{figure.unit}ではなく{unit}で数えた数があります"
        elif figure.kind == "current" and not self.gives_numbers and "現在" not in text:
            why = (
                "現在の数ではなく、最大時や累計の数があります"
                if PEAK.search(text) or RUNNING_TOTAL.search(text)
                else None
            )
        if _scaled_unit(text) and "単位" in text:
            why = "1つずつ数えた数ではありません"
        if _NOT_A_TOTAL.search(text) and not re.search(r"\(\)|かっこ|カッコ|括弧", text):
            why = "実際の被害の累計ではありません"
        if figure.group == HOMES and NOT_HOMES in self.names and "含" in text and not _APART.search(text):
            why = "非住家を含む数があります"
        if is_named and (overlap := self._overlap(meaning, others)):
            return overlap
        return Objection(self.cell, why, is_core, is_certain=False).applied(meaning) if why else meaning

    def _overlap(self, meaning: Meaning, others: Sequence[Figure]) -> Meaning | None:
        """半壊には大規模半壊を含む, 床上浸水は半壊の内数."""
        figure = meaning.figures[0]
        subject, _, rest = re.sub("には|は", "\0", self.text, count=1).partition("\0")
        is_inside = bool(re.search("内数|うち数|再掲|重複|に含まれる|に含む", rest))
        if _APART.search(rest) or not (is_inside or "含" in rest):
            return None
        inner, outer = (read_words(each).names for each in ((subject, rest) if is_inside else (rest, subject)))
        if not set(outer) & set(meaning.words.names) - {HUMAN, HOMES}:
            return None
        if whole := next(filter(None, (with_its_sibling(figure, name) for name in inner)), None):
            return replace(meaning, figures=(whole,))
        counted = [f for name in inner for f in meaning_of([name]).figures if f in others and f != figure]
        twice = [f for f in counted if f.part_of != figure.key and f.key not in figure.parts]
        if twice and (is_inside or figure.group == HUMAN):
            why = f"{twice[0].label}と重なる数です"
            return Objection(self.cell, why, is_core, is_certain=False).applied(meaning)
        return None

    @property
    def qualifies(self) -> bool:
        return bool(re.search("含|除|のみ|限[るり]|ほか|時点|重複", self.text))

    @property
    def is_worth_showing(self) -> bool:
        return not _HARMLESS.search(self.text) and not self.sets_related_deaths_apart


def notes_in(cells: Sequence[Cell], *, is_own: bool) -> list[Note]:
    sentences = ((cell, each) for cell in cells for each in re.split("[。\n]", cell.own[:1000]))
    return [Note(cell, plain(text), is_own) for cell, text in sentences if text.strip()]
