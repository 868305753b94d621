"""Aichi's forms of figures: 様式第1号, 第2 and 第3 (items 1-76)."""

from collections.abc import Callable
from datetime import datetime

from app.documents.forms import response
from app.documents.forms.filler import Filler
from app.documents.forms.heading import FIRST_REPORT_NOTE, head, number_box
from app.documents.forms.prefectural import grid, parts
from app.documents.forms.prefectural.aichi_items import (
    AICHI,
    COSTS_NOTE,
    DAMAGE_COLUMNS,
    HEADQUARTERS,
    LIFELINES,
    ORDERS,
    RIVERS,
    ROADS,
    SLIDES,
    TIMES,
    numbers_of,
    unit_of,
)
from app.documents.forms.prefectural.grid import Branch, items
from app.documents.forms.prefectural.lists import Lists, under
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Block, Box, Label, Node, Page, Text, group, row, stack
from app.domain.reporting.sections.disaster import HeadquartersKind

OUTLINE_TITLE = "様式第1号（災害概況即報）"
FIRST_LOOK_TITLE = "様式第2 災害発生直後の状況"
DAMAGE_TITLE = "様式第3 災害発生状況等"


def _liner(fill: Filler, numbers: dict[str, int] | None = None) -> Callable[[str], Node]:
    [*_, headquarters] = Lists(fill).lines(
        "headquarters", 1, lambda row: row.kind is HeadquartersKind.DISASTER and row in (fill.get("headquarters") or ())
    )

    def line(key: str) -> Node:
        if key in TIMES:
            box = headquarters.box(key, name=TIMES[key], size=7)
        else:
            box = fill.figure(parts.printed_key(fill, key), headline=key in ("deaths", "missing"), unit_printed=False)
        number = [Label(str(numbers[key]), width=6, size=7)] if numbers else []
        return row(*number, Label(unit_of(key), width=8, size=7), box)

    return line


def _column(tree: grid.Tree, line: Callable[[str], Node], label_width: float, *below: Node) -> Node:
    return stack(row(Label("区　分", width=label_width), Label("被　害")), *grid.ruled(tree, line, label_width), *below)


def _transmission(fill: Filler) -> Node:
    def labelled(label: str, box: Box) -> Node:
        return group(label, box, label_width=22)

    cause = fill.box("overview.cause", fill.data.incident_name or None)
    return stack(
        row(labelled("原因", cause), labelled("発生日時", parts.occurred_at(fill))),
        row(labelled("市町村", parts.municipality(fill)), labelled("発生場所", fill.box("overview.place"))),
        row(labelled("報告の時点", parts.as_of(fill)), labelled("受発信時刻", parts.heading_box(fill, "reported_at"))),
        row(labelled("発信機関", Box(parts.sender(fill))), labelled("発信者", parts.heading_box(fill, "reporter"))),
        row(
            labelled("受信機関", Box(fill.data.prefecture if fill.data.source != "totals" else None)),
            labelled("受信者", parts.taken_by(fill)),
        ),
    )


def _narrative(fill: Filler) -> list[Node]:
    lists = Lists(fill)
    whose = fill.data.source == "totals"
    asked = [
        (f"【{line.speaker}】" if whose else "")
        + line.text("content")
        + ("（取下げ）" if line.get("cancelled") else "")
        for line in lists.stated("support_requests")
    ]
    others = [
        str(fill.prose(path).value or "") for path in ("overview.summary", "response.fire_services", "response.other")
    ]
    return [
        Label("被害程度及び応急対策状況（経過）"),
        stack(under(fill.prose("overview.damage", grow=0.01), *others), grow=2, height=25),
        Label("要請事項"),
        stack(response.beside_lines(asked, lists.spare("support_requests").box("content", grow=1)), grow=1, height=15),
    ]


def _orders_in_force(fill: Filler) -> list[Block]:
    """A town that lists its orders by district and leaves the counts blank must not look as if it had none."""
    orders = [
        line.labelled(only="district level households people")
        for line in Lists(fill).stated(
            "evacuation_orders", lambda row: row.level != "voluntary" and not isinstance(row.lifted_at, datetime)
        )
    ]
    if not orders or fill.data.source == "totals" or any(map(fill.data.whole.has, ORDERS.keys)):
        return []
    return [Text(f"※ 発令中の避難情報（{len(orders)}件）　{'／'.join(orders)}", size=7.5)]


def _outline(fill: Filler) -> list[Page]:
    body = stack(
        *parts.outline(fill, fill.figure(parts.printed_key(fill, "homes_half"))),
        group(
            "応急対策の状況",
            group(
                "災害対策本部等の\n設置状況",
                row(
                    response.headquarters(fill, response.PREFECTURE, "（都道府県）"),
                    response.headquarters(fill, response.LOCAL, "（市町村）"),
                ),
            ),
            stack(
                under(fill.prose("response.other"), str(fill.prose("response.fire_services").value)), grow=1, height=25
            ),
            vertical=True,
        ),
    )
    name = Box(fill.data.incident_name, caption="災害名", size=11, bold=True, height=14)
    return [Page(OUTLINE_TITLE, [*head(fill, OUTLINE_TITLE, name), body, *parts.figure_notes(fill), FIRST_REPORT_NOTE])]


def _first_look(fill: Filler) -> list[Page]:
    line = _liner(fill)
    works: grid.Tree = [ROADS, *items(bridges="橋りょう"), RIVERS, *items(erosion_control="砂防"), *SLIDES]
    left = [grid.CASUALTIES, grid.homes("", "_households"), Branch("その他", works)]
    right: grid.Tree = [Branch("その他", [*items(railways_blocked="鉄道不通"), *LIFELINES]), HEADQUARTERS, ORDERS]
    columns = row(_column(left, line, 48), _column(right, line, 36, *_narrative(fill)))
    blocks = [*parts.numbered_masthead(fill, "様式第2（市町村用）", "災害発生直後の状況"), _transmission(fill), columns]
    return [Page(FIRST_LOOK_TITLE, [*blocks, *parts.figure_notes(fill), *_orders_in_force(fill)], row_height=6.5)]


def _damage(fill: Filler) -> list[Page]:
    line = _liner(fill, numbers_of(DAMAGE_COLUMNS))
    first, second, third = DAMAGE_COLUMNS
    columns = row(_column(first, line, 29), _column(second, line, 28), _column(third, line, 26, *_narrative(fill)))
    stage = row(parts.stage_choice(fill, "速報", "確定報告"), number_box(fill, 18), width=58)
    blocks = [*parts.masthead(fill, "様式第3（市町村用）", "災害発生状況等", stage), _transmission(fill), columns]
    notes = parts.figure_notes(fill, ("人的被害", "住家被害", "その他", "火災発生"))
    return [Page(DAMAGE_TITLE, [*blocks, *notes, *_orders_in_force(fill), COSTS_NOTE], size=7.5, row_height=6)]


FORMS = (
    FormDeclaration("aichi-1", OUTLINE_TITLE, _outline, prefecture=AICHI),
    FormDeclaration("aichi-2", FIRST_LOOK_TITLE, _first_look, sources=parts.ONE_REPORT, prefecture=AICHI),
    FormDeclaration("aichi-3", DAMAGE_TITLE, _damage, prefecture=AICHI),
)
