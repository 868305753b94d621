"""Aichi's 避難・地震防災応急対策の実施状況報告: 様式第10 (ticks) and 様式第11 (words)."""

from app.documents.forms.filler import Filler
from app.documents.forms.prefectural import parts
from app.documents.forms.prefectural.aichi_items import AICHI
from app.documents.forms.prefectural.lists import Lists
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Block, Box, Label, Node, Page, group, row, stack
from app.domain.reporting.sections.readiness import Coverage, HeadquartersSetup, MeasureProgress, Precautions, Readiness

TITLE = "避難・地震防災応急対策の実施状況報告"
_CIRCLED = "①②③④⑤⑥⑦⑧⑨⑩"
_SHELTERS_A_BLOCK = 20


def _head(fill: Filler, number: str) -> list[Block]:
    def party(label: str, agency: Box, person: Box) -> Node:
        return stack(Label(label), row(Label("機関名"), Label("氏名")), row(agency, person, height=10), name=label)

    def time(label: str, box: Box) -> Node:
        return stack(Label(label, height=5), box, name=label)

    return [
        *parts.masthead(fill, number, f"《{TITLE}》"),
        row(
            party("送信者", Box(parts.sender(fill)), parts.heading_box(fill, "reporter")),
            party("受信者", Box(fill.data.prefecture), parts.taken_by(fill)),
            stack(
                time("送受信時間", parts.heading_box(fill, "reported_at")),
                time("報告時点", parts.as_of(fill)),
                width=50,
            ),
        ),
        parts.GAP,
    ]


def _ticks(fill: Filler) -> list[Page]:
    def answer(name: str) -> Node:
        path = f"readiness.{name}"
        if name in ("warning_passed_on", "staff"):
            return fill.choice(path, Coverage)
        if name == "headquarters":
            return fill.choice(path, HeadquartersSetup)
        return fill.choice(path, MeasureProgress, markers=("1", "2ア", "2イ", "2ウ"))

    names = [name for name in Readiness.model_fields if name != "remarks"]
    rows = [
        row(Label(f"{number} {title}", width=76, align="left"), answer(name), height=14, name=f"{number} {title}")
        for number, name in zip(_CIRCLED, names, strict=True)
        if (title := Readiness.model_fields[name].title)
    ]
    body = stack(
        row(Label("緊急応急対策等", width=76), Label("実施状況等（該当する番号に○。2は「必要あり」）")),
        *rows,
        group("備考", fill.prose("readiness.remarks", height=20), label_width=76),
    )
    return [Page(f"様式第10 {TITLE}（速報用）", [*_head(fill, "様式第10（速報用）"), body])]


def _words(fill: Filler) -> list[Page]:
    def item(name: str, number: str = "") -> Node:
        title = f"{number} {Precautions.model_fields[name].title}".strip()
        return row(Label(title, width=62, align="left"), fill.prose(f"precautions.{name}", height=11), name=title)

    shelters = [
        row(
            line.box("name", width=44),
            line.box("current_people", unit="人", name="避難人数", width=24),
            line.box("needing_care", unit="人", name="要救護人数", width=24),
            line.box("care"),
        )
        for line in Lists(fill).lines("shelter_sites", 3)
    ]
    headings = row(
        Label("避難場所名", width=44),
        Label("避難人数", width=24),
        Label("要救護人数", width=24),
        Label("救護、保護に必要な措置等"),
    )
    measures = [name for name in Precautions.model_fields if name not in ("dangers", "measures", "remarks")]
    blocks: list[Block] = [
        *_head(fill, "様式第11"),
        group("避難状況\n①避難の経過", item("dangers"), item("measures"), label_width=24),
        # A town may have more shelters than a sheet holds, and only a block of its own can turn the page.
        *(
            group("避難状況\n②避難の完了", headings, *shelters[start : start + _SHELTERS_A_BLOCK], label_width=24)
            for start in range(0, len(shelters), _SHELTERS_A_BLOCK)
        ),
        group("地震防災\n応急対策", *map(item, measures, _CIRCLED[2:]), label_width=24),
        group("備考", fill.prose("precautions.remarks", height=12), label_width=24),
    ]
    return [Page(f"様式第11 {TITLE}", blocks, size=8.5, row_height=6.5)]


FORMS = (
    FormDeclaration("aichi-10", f"様式第10 {TITLE}（速報用）", _ticks, sources=parts.ONE_REPORT, prefecture=AICHI),
    FormDeclaration("aichi-11", f"様式第11 {TITLE}", _words, sources=parts.ONE_REPORT, prefecture=AICHI),
)
