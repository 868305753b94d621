"""Yamaguchi's school forms: 被害状況報告 (4-5) and 休校状況報告 (4-6)."""

from collections.abc import Sequence

from app.documents.forms.filler import Filler, marked
from app.documents.forms.prefectural import parts
from app.documents.forms.prefectural.lists import Line, Lists
from app.documents.forms.prefectural.parts import caption
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Amount, Block, Column, Label, Node, Page, Table, Text, Value, group, note, row
from app.domain.reporting.readings import Certainty
from app.domain.reporting.sections.base import UNCONFIRMED
from app.domain.reporting.sections.schools import SchoolHarm, SchoolKind

DAMAGE_TITLE = "学校被害状況報告"
CLOSURE_TITLE = "休校状況報告"
_BOARD = "県教育庁学校運営・施設整備室"
_PRIVATE = "公立大学法人山口県立大学及び私立学校 … 県総務部学事文書課"
_COUNTS = ("pupils", "staff", "others")


def _total(values: Sequence[object]) -> Amount | None:
    known = [value for value in values if isinstance(value, int)]
    return marked(sum(known) if known else None, Certainty.UNCONFIRMED if UNCONFIRMED in values else Certainty.EXACT)


def _head(fill: Filler, number: str, title: str, name_label: str) -> list[Block]:
    return [
        *parts.numbered_masthead(fill, number, title),
        row(
            group(name_label, fill.box("school.name", parts.sender(fill)), label_width=46),
            parts.as_of(fill, unit="現在", name="報告時点", width=56),
            height=9,
        ),
        group("学校の種類", fill.choice("school.kind", SchoolKind, markers=""), label_width=46),
    ]


def _casualties(fill: Filler, lists: Lists) -> Table:
    lines = {harm: lists.lines("school_casualties", 1, category=harm)[0] for harm in SchoolHarm}
    rows: list[list[Value | Node]] = [
        [harm.label, *map(line.box, _COUNTS), _total([line.get(name) for name in _COUNTS]), line.box("remarks")]
        for harm, line in lines.items()
    ]
    by_column = [[line.get(name) for line in lines.values()] for name in _COUNTS]
    enrolled = fill.box("school.enrolled", caption="在校生", unit="人")
    rows.append(["計", *map(_total, by_column), _total([n for column in by_column for n in column]), enrolled])
    counts = [Column(("被害内訳（人）", name), width=26) for name in ("園児・児童・生徒", "教職員", "その他一般", "計")]
    return Table([Column("被害種別", width=26), *counts, Column("備考")], rows)


def _with_total(lines: list[Line], names: str, summed: str) -> list[list[Value | Node]]:
    total: list[Value | Node] = [
        _total([e.get(name) for e in lines]) if name == summed else None for name in names.split()
    ]
    rows: list[list[Value | Node]] = [[*line.boxes(names)] for line in lines]
    return [*rows, ["計", *total[1:]]]


def _damage(fill: Filler) -> list[Page]:
    lists = Lists(fill)
    stranded = [
        [
            line.box("school"),
            line.box("people", unit="人"),
            line.box("food_days", unit="日分"),
            line.box("water_litres", unit="リットル"),
            line.box("bedding"),
        ]
        for line in lists.lines("stranded_pupils", 3)
    ]
    blocks = [
        *_head(fill, "〔4-5〕学校被害状況報告様式", "被害状況報告", "市町又は県私立施設名"),
        caption("１　人的被害等", space_before=4),
        _casualties(fill, lists),
        caption("２　施設及び設備等被害", space_before=4),
        Table(
            [
                Column("名称及び被害場所", width=50),
                Column("施設区分", width=26),
                Column("被害額（千円）", width=28),
                Column("被害状況及び復旧見込み時期"),
            ],
            _with_total(lists.lines("school_facilities", 4), "name category loss damage", "loss"),
        ),
        note("注）施設区分ごとに記入する。県立学校は実習産物等の被害も計上する。"),
        caption("３　教科書等の文房具被害", space_before=4),
        Table(
            [Column("区分", width=50), Column("児童生徒数", width=28), Column("備考")],
            _with_total(lists.lines("school_supplies", 2), "school_type pupils remarks", "pupils"),
        ),
        note("注）区分には学校種別、備考には被害を受けた文房具等の種別を記入する。"),
        caption("４　その他", space_before=4),
        Table(
            [
                Column("学校名"),
                Column("帰宅出来ない人数\n（保護者へ引渡出来ない者）", width=44),
                Column("食料", width=22),
                Column("飲料水", width=40),
                Column("寝具の確保状況"),
            ],
            stranded,
        ),
        note(f"注）提出先　県立学校、市町教育委員会 … {_BOARD}\n　　　　　　{_PRIVATE}", space_before=2),
    ]
    return [Page(DAMAGE_TITLE, blocks)]


def _closures(fill: Filler) -> list[Page]:
    """The paper form takes a sheet a day. A column for the day lets one sheet carry a closure that lasts."""
    lines = Lists(fill).lines("school_closures", 10)
    measures = {"closed": "休校", "shortened": "授業時間\n短縮", "delayed": "授業開始の\n遅れ"}
    rows = [
        [*line.boxes("day school"), *(line.box(name, align="center") for name in measures), line.box("remarks")]
        for line in lines
    ]
    hindered = [line for line in lines if line.get("obstacles")]
    unhindered = [line for line in lines if not line.get("obstacles")]
    blocks = [
        *_head(fill, "〔4-6〕休校状況報告様式", CLOSURE_TITLE, "市町教育委員会名\n県立（私立）学校名"),
        Text("", space_before=1, printed_only=True),
        Table(
            [
                Column("月日", width=32),
                Column("学校名"),
                *(Column(label, width=20) for label in measures.values()),
                Column("備考"),
            ],
            rows,
        ),
        note("注）分校を含めて報告する。"),
        caption("上記において授業再開の支障となる事項", space_before=4),
        Table(
            [Column("学校名", width=52), Column("支障となる事項")],
            [
                [line.text("school") or Label(f"上の表の{lines.index(line) + 1}行目", size=7), line.box("obstacles")]
                for line in [*hindered, *unhindered[: max(0, 4 - len(hindered))]]
            ],
        ),
        note(
            f"注1）提出先　県立学校 … {_BOARD}\n　　　　　　 市町教育委員会 … {_BOARD}（義務教育課）\n"
            f"　　　　　　 {_PRIVATE}\n注2）私立学校は、学校名の欄に法人名を記入する。",
            space_before=2,
        ),
    ]
    return [Page(CLOSURE_TITLE, blocks)]


FORMS = (
    FormDeclaration(
        "yamaguchi-4-5", DAMAGE_TITLE, _damage, sources=parts.ONE_REPORT, prefecture="山口県", personal=True
    ),
    FormDeclaration("yamaguchi-4-6", CLOSURE_TITLE, _closures, sources=parts.ONE_REPORT, prefecture="山口県"),
)
