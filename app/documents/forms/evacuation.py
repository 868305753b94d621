"""第4号様式（その1）別紙: evacuation orders by municipality."""

from collections.abc import Sequence
from datetime import datetime

from app.documents.forms.filler import BEING_CHECKED, Filler, brief
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Amount, Block, Box, Column, Label, Node, Page, Table, Text, Value, note, row, stack
from app.documents.layout.elements import written
from app.documents.layout.text import text_lines
from app.domain.reporting.readings import Certainty
from app.domain.reporting.sections.counts import number_in
from app.domain.reporting.sections.disaster import EvacuationLevel, EvacuationOrder
from app.domain.reporting.sections.orders import in_force, is_everywhere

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


def _counted(orders: Sequence[EvacuationOrder], level: EvacuationLevel, place: str) -> list[EvacuationOrder]:
    """One level's orders in force, with each household once. Where all are lifted, those that were lifted last."""
    own = [order for order in orders if order.level is level]
    if not all(isinstance(order.lifted_at, datetime) for order in own):
        return [order for order in in_force(orders, place) if order.level is level]
    last_spells = list({order.district: order for order in own}.values())
    return [order for order in last_spells if not order.district or is_everywhere(order.district, place)] or last_spells


def _sum(counts: Sequence[object]) -> Amount:
    """The form asks for 確認中 in place of a blank."""
    numbers = [(number, count) for count in counts if (number := number_in(count)) is not None]
    rough = any(isinstance(count, str) for _, count in numbers)
    many = Certainty.MANY.label
    mark = many if many in counts else "" if len(numbers) == len(counts) else BEING_CHECKED
    return Amount(sum(number for number, _ in numbers) if numbers else None, "約" if rough else "", mark)


def _level_boxes(counted: Sequence[EvacuationOrder]) -> list[Box]:
    """Households, people, and the times of issue and lifting."""
    if not counted:
        return [Box()] * 4
    issued = [order.issued_at for order in counted if isinstance(order.issued_at, datetime)]
    lifted = [order.lifted_at for order in counted if isinstance(order.lifted_at, datetime)]
    return [
        Box(_sum([order.households for order in counted]), name="対象世帯数", unit="世帯", unit_printed=False),
        Box(_sum([order.people for order in counted]), name="対象人数", unit="人", unit_printed=False),
        Box(brief(min(issued)) if issued else BEING_CHECKED, name="発令"),
        Box(brief(max(lifted, default=None)), name="解除"),
    ]


def _by_municipality(fill: Filler, least_rows: int) -> list[Block]:
    """The table, and the same in lines for plain text, where nine columns could not be followed."""
    orders: dict[str, list[EvacuationOrder]] = {}
    for voice, order in fill.records("evacuation_orders"):
        if order.level in _LEVELS:
            orders.setdefault(voice.name, []).append(order)
    rows, lines = [], []
    for name, own in [*orders.items(), *[("", [])] * (least_rows - len(orders))]:
        cells: list[Value | Node] = [name]
        for level in _LEVELS:
            households, people, *times = boxes = _level_boxes(_counted(own, level, name))
            cells += [households, people, stack(*times)]
            line = "、".join(f"{box.name} {written(box.value, box.unit)}" for box in boxes if box.value)
            lines.append(Box(line, name=f"{name} {level.label}", text_only=True))
        rows.append(cells)
    columns = [
        Column((level.label, name), share=share)
        for level in _LEVELS
        for name, share in (("対象世帯数（※）", 1), ("対象人数（※）", 1), ("発令日時\n解除日時", 1.35))
    ]
    return [
        Table([Column("市町村名", width=28), *columns], rows, row_height=5, size=8, printed_only=True),
        stack(*lines),
    ]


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
        *_by_municipality(fill, least_rows=13 if totals else 3),
        note("※ 対象世帯数等を確認中の場合は、空欄にせず「確認中」と記載する。発令中の地区があれば、その合計。"),
    ]
    if not totals:
        blocks += [Text("地区別の内訳", bold=True, space_before=3), _by_district(fill)]
        blocks.append(
            note("※ ファイルを取り込むときに読まれるのは、この内訳だけ。市町村全体の数は、地区名を空欄にして記入する。")
        )
    return Page(TITLE, blocks, landscape=True)


def in_short(fill: Filler) -> list[str]:
    """The annex as a line for each municipality and level, for the foot of a form."""
    return text_lines(_by_municipality(fill, least_rows=0))


def annex_if_any(fill: Filler) -> list[Page]:
    orders = [order for _, order in fill.records("evacuation_orders")]
    wanted = any(order.level in _LEVELS for order in orders) if fill.data.source == "totals" else bool(orders)
    return [annex(fill)] if wanted or fill.data.source == "blank" else []


FORMS = (FormDeclaration("4-1-annex", TITLE, lambda fill: [annex(fill)]),)
