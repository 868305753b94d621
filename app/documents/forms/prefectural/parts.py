"""The pieces that several prefectures' forms have in common."""

from collections.abc import Iterable, Sequence
from typing import Any

from app.documents.forms.filler import FOLDED, LIFELINES, Filler, shown, with_marks
from app.documents.forms.heading import foot, number_box, remarks
from app.documents.forms.registry import Source
from app.documents.layout import Amount, Block, Box, Choice, Label, Node, Text, group, row, stack
from app.documents.layout.elements import in_full
from app.domain.fdma.bulletin_marks import Marks
from app.domain.fdma.form_data import Part
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.readings import Certainty
from app.domain.reporting.reports import Stage

GAP = Text("", space_before=2, printed_only=True)
ONE_REPORT: tuple[Source, ...] = ("report", "blank")
"""The sources of a form that one agency fills in, which totals cannot."""


def masthead(fill: Filler, number: str, title: str, *right: Node) -> list[Block]:
    """The form's number at the top left, and under it the centred title."""
    mark = fill.data.heading.mark
    marks = [Box(f"【{mark}】", width=30, size=12, bold=True, align="right", worded=True)] if mark else []
    side = sum(node.width or 0 for node in right)
    return [
        row(Label(number, align="left", height=6), *marks, rules="none"),
        row(*([Label(width=side)] if side else []), Label(title, size=14, bold=True), *right, rules="none", height=11),
        *remarks(fill),
    ]


def numbered_masthead(fill: Filler, number: str, title: str) -> list[Block]:
    return masthead(fill, number, title, number_box(fill))


def caption(text: str, *, space_before: float = 2) -> Text:
    return Text(text, bold=True, space_before=space_before)


def stage_choice(fill: Filler, flash: str, final: str, **options: Any) -> Choice:
    stage = None if fill.data.source == "blank" else fill.data.heading.stage
    labels = {Stage.FLASH.value: flash, Stage.FINAL.value: final}
    chosen = stage and (stage.value if stage in labels else stage.label)
    return Choice(labels, chosen, markers="", name="報告の種類", key=fill.key("stage"), **options)


def heading_box(fill: Filler, name: str, **options: Any) -> Box:
    """`reporter`, `department`, `phone` or `reported_at`."""
    return Box(shown(getattr(fill.data.heading, name)), key=fill.key(name), **options)


def taken_by(fill: Filler) -> Box:
    return Box(fill.data.heading.taken_by, key=fill.key("receiver"))


def as_of(fill: Filler, **options: Any) -> Box:
    return Box(shown(fill.data.whole.as_of), key=fill.key("as_of"), **options)


def municipality(fill: Filler, **options: Any) -> Box:
    whole = fill.data.whole
    if whole.kind == "municipality":
        return Box(whole.name, key=fill.key("municipality"), **options)
    return Box(sender(fill) if whole.kind == "agency" else whole.name, **options)


def sender(fill: Filler) -> str | None:
    data = fill.data
    return data.heading.agency or (data.prefecture if data.source == "totals" else None)


def occurred_at(fill: Filler, **options: Any) -> Box:
    return fill.box("overview.occurred_at", fill.data.occurred_at, **options)


def printed_key(fill: Filler, key: str) -> str:
    """These forms have no box for 中等症, 大規模半壊, 中規模半壊 or 準半壊, so their neighbours take them in."""
    return fill.graded(key)


def summed(part: Part, keys: Iterable[str], *, whole_needs_all: bool = False) -> Amount | None:
    """With `whole_needs_all`, a sum that lacks one of its terms is marked 未確認."""
    keys = list(keys)
    known = [part.values[key] for key in keys if key in part.values]
    lacks_a_term = whole_needs_all and 0 < len(known) < len(keys)
    marks = Marks.on(part, keys, [Certainty.UNCONFIRMED] if lacks_a_term else [])
    return with_marks(sum(known) if known else None, marks)


def outline(fill: Filler, half: Box) -> list[Node]:
    """The top of a 災害概況即報, as Aichi and Miyagi both keep it. They differ only in what counts as 半壊."""
    return [
        group(
            "災害の概況",
            row(
                group("発生場所", fill.box("overview.place"), label_width=20),
                group("発生日時", occurred_at(fill), label_width=20, width=70),
            ),
            fill.prose("overview.summary", height=30),
            vertical=True,
        ),
        group(
            "被害の状況",
            _casualties_and_homes(fill, half),
            fill.prose("overview.damage", height=25),
            vertical=True,
        ),
    ]


def _casualties_and_homes(fill: Filler, half: Box) -> Node:
    def count(label: str, box: Box) -> Node:
        return group(label, box, label_width=16, height=10)

    total = summed(fill.data.whole, ("deaths", "missing", "injured_total"), whole_needs_all=True)
    people = stack(
        row(count("死者", fill.figure("deaths", headline=True)), count("不明", fill.figure("missing", headline=True))),
        row(count("負傷者", fill.figure("injured_total", headline=True)), count("計", Box(total, unit="人"))),
    )
    homes = stack(
        row(
            count("全壊", fill.figure("homes_destroyed")), count("一部破損", fill.figure(fill.graded("homes_partial")))
        ),
        row(count("半壊", half), count("床上浸水", fill.figure("homes_flooded_above"))),
    )
    return row(group("死傷者", people, vertical=True), group("住家", homes, vertical=True))


def figure_notes(
    fill: Filler, groups: Sequence[str] = ("人的被害", "住家被害"), accounted_for: Sequence[str] = ()
) -> list[Block]:
    """Harm to people and homes that the form has no box for, and how to read the boxes that it has."""
    whole, printed = fill.data.whole, set(fill.printed_figures)
    notes = []
    for plain, wider in FOLDED.items():
        others = [key for key in CATALOGUE[wider].parts if key not in (plain, *printed)]
        if wider in printed and (taken_in := [key for key in others if _says_more_than_its_parts(whole, key)]):
            notes.append(f"{CATALOGUE[plain].label}の欄は、{_listed(fill, taken_in)}を含む。")
    printed.update(part for key in list(printed) for part in CATALOGUE[key].parts)
    unboxed = [
        key
        for key, figure in CATALOGUE.items()
        if (figure.group in groups or key.startswith("isolated_"))
        and key not in (*printed, *accounted_for)
        and not (key.startswith("homes_") and key.endswith(("_households", "_people")))
        and _says_more_than_its_parts(whole, key)
    ]
    if unboxed:
        notes.append(f"様式に欄のない数：{_listed(fill, unboxed)}。")
    if fill.data.final and any(key in printed and key in whole.peaks for key in LIFELINES):
        notes.append("水道、電話、電気、ガスは最大時の値。")
    return [*(Text(f"※ {text}", size=7.5, space_before=0.3) for text in notes), *foot(fill, has_addendum=False)]


def _listed(fill: Filler, keys: Sequence[str]) -> str:
    return "、".join(f"{CATALOGUE[key].label} {in_full(fill.amount(key), CATALOGUE[key].unit)}" for key in keys)


def _says_more_than_its_parts(part: Part, key: str) -> bool:
    terms = CATALOGUE[key].parts
    if key in part.marks and not any(map(part.has, terms)):
        return True
    return part.values.get(key, 0) > sum(part.values.get(term, 0) for term in terms)
