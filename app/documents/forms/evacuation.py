"""第4号様式（その1）別紙: evacuation orders by municipality."""

from collections.abc import Sequence
from datetime import datetime

from app.documents.forms.filler import BEING_CHECKED, Filler, brief
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Amount, Block, Box, Column, Label, Node, Page, Table, Text, Value, note, row, stack
from app.domain.sections.disaster import EvacuationLevel, EvacuationOrder

TITLE = "第4号様式（その1）別紙"
_LEVELS = (EvacuationLevel.EMERGENCY, EvacuationLevel.ORDER, EvacuationLevel.ELDERLY)
_DISTRICT_COLUMNS = {
    "district": Column("地区名", share=2),
    "level": Column("種別", share=1.2),
    "issued_at": Column("発令日時", share=2),
    "lifted_at": Column("解除日時", share=2),
    "households": Column("対象世帯数"),
    "people": Column("対象人数"),
    "evacuated_households": Column("実避難世帯数"),
    "evacuated_people": Column("実避難人数"),
    "shelter": Column("避難場所", share=2),
}


def _counted(orders: Sequence[EvacuationOrder]) -> Sequence[EvacuationOrder]:
    """Orders in force, else those lifted. One for the whole municipality already holds its districts."""
    current = [order for order in orders if not isinstance(order.lifted_at, datetime)] or orders
    return [order for order in current if not order.district] or current


def _sum(counts: Sequence[object]) -> Amount:
    """The form asks for 確認中 in place of a blank."""
    known = [count for count in counts if isinstance(count, int)]
    return Amount(sum(known) if known else None, mark="" if len(known) == len(counts) else BEING_CHECKED)


def _level_cells(orders: Sequence[EvacuationOrder]) -> list[Value | Node]:
    counted = _counted(orders)
    issued = [order.issued_at for order in counted if isinstance(order.issued_at, datetime)]
    lifted = [order.lifted_at for order in counted if isinstance(order.lifted_at, datetime)]
    times = stack(
        Box(brief(min(issued)) if issued else BEING_CHECKED if orders else None, name="発令"),
        Box(brief(max(lifted, default=None)), name="解除"),
    )
    if not orders:
        return [None, None, times]
    return [_sum([order.households for order in counted]), _sum([order.people for order in counted]), times]


def _by_municipality(fill: Filler, least_rows: int) -> Table:
    orders: dict[str, list[EvacuationOrder]] = {}
    for voice, order in fill.records("evacuation_orders"):
        if order.level in _LEVELS:
            orders.setdefault(voice.name, []).append(order)
    listed = [*orders.items(), *[("", [])] * (least_rows - len(orders))]
    columns = [
        Column((level.label, name), share=share)
        for level in _LEVELS
        for name, share in (("対象世帯数（※）", 1), ("対象人数（※）", 1), ("発令日時\n解除日時", 1.35))
    ]
    rows = [
        [name, *(cell for level in _LEVELS for cell in _level_cells([o for o in own if o.level is level]))]
        for name, own in listed
    ]
    return Table([Column("市町村名", width=28), *columns], rows, row_height=5, size=8)


def _by_district(fill: Filler) -> Table:
    count = len(fill.get("evacuation_orders") or ()) + 5  # spare rows to fill in
    rows = [[fill.box(f"evacuation_orders.{n}.{name}") for name in _DISTRICT_COLUMNS] for n in range(count)]
    return Table(list(_DISTRICT_COLUMNS.values()), rows, row_height=6, size=8)


def annex(fill: Filler) -> Page:
    totals = fill.data.source == "totals"
    blocks: list[Block] = [
        row(
            Label(f"{TITLE}（避難指示等の発令状況）", align="left", size=12, bold=True),
            Box(fill.data.prefecture, caption="都道府県名", width=60),
            rules="none",
            height=10,
        ),
        _by_municipality(fill, least_rows=13 if totals else 3),
        note("※ 対象世帯数等を確認中の場合は、空欄にせず「確認中」と記載する。発令中の地区があれば、その合計。"),
    ]
    if not totals:
        blocks += [Text("地区別の内訳", bold=True, space_before=3, printed_only=True), _by_district(fill)]
    return Page(TITLE, blocks, landscape=True)


def annex_if_any(fill: Filler) -> list[Page]:
    orders = [order for _, order in fill.records("evacuation_orders")]
    wanted = any(order.level in _LEVELS for order in orders) if fill.data.source == "totals" else bool(orders)
    return [annex(fill)] if wanted or fill.data.source == "blank" else []


FORMS = (FormDeclaration("4-1-annex", TITLE, lambda fill: [annex(fill)]),)
