"""The head and the foot that the national forms share."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from app.documents.forms.filler import Filler, shown
from app.documents.layout import Amount, Block, Box, Label, Node, Text, field, group, note, row, stack
from app.domain.counting.rulings import UNSETTLED
from app.domain.fdma.bulletin_marks import some_of
from app.domain.fdma.form_data import Part
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.incidents import IncidentKind
from app.domain.reporting.reports import Stage

_GAP = Text("", space_before=1.5, printed_only=True)
FIRST_REPORT_NOTE = note(
    "（注）第1報は迅速性を最優先とし、覚知後30分以内を原則に、分かる範囲で記載する。"
    "確認がとれていない事項は「未確認」等と記入すれば足りる。"
)


def title(fill: Filler, text: str) -> Node:
    """The form's name, and beside it 確定報, 訂正 or 取消."""
    heading = fill.data.heading
    stage = None if heading.stage is Stage.FLASH else heading.stage.label
    mark = None if heading.mark == stage or f"{heading.mark}報" == stage else heading.mark
    return row(
        Label(text, align="left", size=12, bold=True),
        Box(stage, name="報告の種類", key=fill.key("stage"), width=16, size=12, bold=True),
        *(
            [Box(f"【{mark}】", width=10 + 5 * len(mark), size=14, bold=True, align="right", worded=True)]
            if mark
            else []
        ),
        rules="none",
        height=8,
    )


def number_box(fill: Filler, width: float = 26) -> Box:
    number = fill.data.heading.number
    value, caption = (Amount(number, prefix="第"), "") if number else (None, "第")
    return Box(value, caption=caption, unit="報", name="報告番号", key=fill.key("number"), width=width, bold=True)


def as_of_box(fill: Filler, height: float = 7) -> Box:
    return Box(shown(fill.data.whole.as_of), caption="報告時点", key=fill.key("as_of"), height=height)


def receiver_box(fill: Filler, height: float = 7) -> Box:
    return Box(fill.data.heading.receiver, caption="消防庁受信者氏名", height=height)


def reported_at_box(fill: Filler) -> Box:
    return Box(shown(fill.data.heading.reported_at), key=fill.key("reported_at"))


def sender_boxes(fill: Filler, height: float = 5) -> list[Box]:
    """The municipality reported on and, if another agency reports, that agency."""
    data, whole = fill.data, fill.data.whole
    if data.source == "totals":
        scenes = [] if data.incident_kind is IncidentKind.DISASTER else [area.name for area in data.areas if area.code]
        return [Box("、".join(names), height=height) for names in (scenes, data.led_by)]
    name = whole.name if whole.kind in ("municipality", "unassigned") else None
    area = Box(name, key="unassigned" if whole.kind == "unassigned" else "municipality", height=height)
    agency = data.heading.agency
    return [area, Box(None if agency in (name, data.prefecture) else agency, height=height)]


def reporter_boxes(fill: Filler, height: float = 5) -> list[Node]:
    heading = fill.data.heading
    name = Box(heading.reporter, name="報告者名", key=fill.key("reporter"), height=height)
    department = (
        [Box(heading.department, name="部課名", key=fill.key("department"), height=height)]
        if heading.department
        else []
    )
    phone = Box(heading.phone, caption="TEL", key=fill.key("phone"), height=height, size=8)
    return [row(*department, name), phone]


def head(fill: Filler, form_title: str, *left: Node) -> list[Block]:
    """The title, the four boxes on the sender at the right, and the form's own lines at the left."""
    sender = stack(
        group("報告日時", reported_at_box(fill), label_width=26),
        field("都道府県", fill.data.prefecture, label_width=26),
        group("市町村\n（消防本部名）", *sender_boxes(fill), label_width=26, rules="outer"),
        group("報告者名", *reporter_boxes(fill), label_width=26, rules="outer", name=""),
        width=84,
    )
    return [
        row(title(fill, form_title), number_box(fill), rules="none"),
        *lead(fill),
        row(stack(*left, as_of_box(fill, 6), receiver_box(fill, 6), rules="none"), sender),
        *([] if fill.data.brief else remarks(fill)),
        _GAP,
    ]


def remarks(fill: Filler) -> list[Block]:
    text, worded = fill.data.heading.remarks, fill.data.source == "totals"
    return [group("連絡事項", Box(text, bold=True, worded=worded), label_width=22)] if text else []


def lead(fill: Filler, *, wide: bool = False) -> list[Block]:
    """A bulletin's 要旨 and its notices, above the official boxes. A `wide` sheet has more width than height to spare."""
    brief = fill.data.brief
    if brief is None:
        return []

    def line(label: str, text: str, *, bold: bool = False, share: float = 1) -> list[Node]:
        box = Box(text, whole=True, worded=True, bold=bold, size=10 if bold else 8.5, height=1)
        return (
            [row(Label(label, width=15, size=8.5, bold=True, height=1), box, name=label, share=share)] if text else []
        )

    what, where, when = line("何が", brief.what, share=1.4), line("どこで", brief.where), line("いつ", brief.when)
    grounds, call_back = line("基準", brief.grounds, share=2), line("連絡先", brief.call_back)
    lines = [
        *([row(*what, *where, *when)] if wide else [row(*what, *when), *where]),
        *line("被害", brief.figures, bold=True),
        *line("前報比", brief.changes),
        *line("未報告", brief.silence),
        *([row(*grounds, *call_back)] if wide else [*grounds, *call_back]),
    ]
    return [group("要旨", *lines, vertical=True, rules="outer"), *remarks(fill), _GAP]


def foot(fill: Filler, has_addendum: bool) -> list[Text]:
    """What the reader must know before trusting a number on this sheet."""
    data = fill.data
    sentences = []
    if data.source == "totals":
        sentences.append("数の記載がない項目は報告がなく、0ではない。")
    if data.silent:
        sentences.append(f"{data.expected}市町村のうち{len(data.silent)}市町村は未報告。")
    if not UNSETTLED.isdisjoint(data.whole.statuses.values()) and not data.whole.doubts:
        sentences.append("「確認中」は機関の間で数が不一致。")
    if has_addendum:
        sentences.append("付記あり。")
    general = [Text("※ " + "".join(sentences), size=7.5, space_before=0.5)] if sentences else []
    return [*reasons([data.whole], fill.printed_figures | fill.mentioned_figures), *general]


def reasons(parts: Iterable[Part], keys: Collection[str], *, named: bool = False) -> list[Text]:
    """Why the boxes are marked, for which they have no room. Plain text gives the reasons beside each number."""
    notes = []
    for part in parts:
        labels: defaultdict[str, list[str]] = defaultdict(list)
        for key in filter(keys.__contains__, part.doubts):
            for doubt in part.doubts[key]:
                labels[doubt.text].append(CATALOGUE[key].label)
        whose = f"{part.name}の" if named else ""
        notes += [f"{whose}{some_of(found, 4, '項目')}は「{text}」" for text, found in labels.items()]
    return (
        [Text(f"※ 確かでない数：{'。'.join(notes)}。", size=7.5, space_before=0.5, printed_only=True)] if notes else []
    )
