"""Aichi's forms of rows: 様式第4 (a sheet a person), 第5 (shelters and first aid) and 第6 (a sheet a facility)."""

from collections.abc import Iterator

from app.documents.forms.filler import Filler, brief
from app.documents.forms.prefectural import parts
from app.documents.forms.prefectural.aichi_items import AICHI
from app.documents.forms.prefectural.lists import Line, Lists, export_only, under
from app.documents.forms.prefectural.parts import caption
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Block, Box, Choice, Column, Label, Node, Page, Table, Value, group, note, row, stack
from app.domain.common.casualty_words import Category
from app.domain.reporting.sections.shelters import ShelterSetting
from app.domain.reporting.sections.sites import FacilityKind

PERSON_TITLE = "様式第4 人的被害"
SHELTER_TITLE = "様式第5 避難状況・救護所開設状況"
FACILITY_TITLE = "様式第6 公共施設被害"


def _head(fill: Filler, number: str, title: str) -> list[Block]:
    receiver = fill.data.prefecture if fill.data.source != "totals" else None
    return [
        *parts.numbered_masthead(fill, number, title),
        stack(
            row(
                group("報告の時刻", parts.as_of(fill, unit="現在")),
                group("受信時刻", parts.heading_box(fill, "reported_at")),
            ),
            row(group("発信機関", Box(parts.sender(fill))), group("受信機関", Box(receiver))),
            row(group("発信者名", parts.heading_box(fill, "reporter")), group("受信者名", parts.taken_by(fill))),
        ),
    ]


def _item(label: str, *cells: Node, height: float = 12, grow: float = 0) -> Node:
    return group(label, *cells, label_width=23, height=height, grow=grow)


def _occurrence(when: Node, place: Node, cause: Node) -> Node:
    return group("発生", _item("日時", when), _item("場所", place), _item("原因", cause), vertical=True)


def _person(fill: Filler, line: Line) -> Page:
    grades = (Category.DEAD, Category.MISSING, Category.INJURED_SERIOUS, Category.INJURED_MINOR)
    rest = line.labelled(without="occurred_at place cause category name birth_date sex address taken_to notes")
    notes = line.box(
        "notes", heading="その他参考事項（応急処置、情報源、確認・未確認の別、世帯主及び続柄等）", grow=0.01
    )
    who = stack(
        line.box("name", caption="（氏名）"),
        row(line.box("birth_date", caption="（生年月日）"), line.box("sex", caption="（性別）")),
        rules="outer",
    )
    body = stack(
        row(Label("内　容"), line.box("ref", caption="整理番号", width=50)),
        _occurrence(*line.boxes("occurred_at place cause")),
        group(
            "人的被害の状況",
            _item("被害程度", line.choice("category", grades)),
            _item("氏名等", who, height=20),
            _item("住所", line.box("address")),
            _item("収容先", line.box("taken_to")),
            stack(under(notes, rest), grow=1, height=30),
            vertical=True,
        ),
    )
    return Page(PERSON_TITLE, [*_head(fill, "様式第4（市町村用）", "人的被害"), body], row_height=8)


def _people(fill: Filler) -> list[Page]:
    return [_person(fill, line) for line in Lists(fill).lines("casualties", 1)]


def _peak(line: Line, name: str) -> Value:
    """The most that the series has reported, or the reporter's own peak if that is more."""
    ref = line.get("ref")
    seen = (line.fill.data.whole.peaks.get(f"{line.section}[{ref}].current_{name}"), line.get(f"peak_{name}"))
    known = [count for count in seen if isinstance(count, int)]
    return max(known) if known else line.text(f"peak_{name}")


def _order_cells(orders: list[Line]) -> list[Value | Node]:
    def kind(order: Line) -> str:
        level = order.text("level_as_typed") or order.text("level")
        lifted = order.get("lifted_at") and f"\n解除 {brief(order.get('lifted_at'))}"
        return f"{level} {brief(order.get('issued_at'))}{lifted or ''}"

    if not orders:
        return [None, None, None]
    return [
        stack(*(Box(kind(order)) for order in orders)),
        *(stack(*(order.box(name) for order in orders)) for name in ("households", "people")),
    ]


def _serves(shelter: Line, order: Line) -> bool:
    if order.text("shelter"):
        return order.text("shelter") == shelter.text("name")
    return order.text("district") == shelter.text("district") != ""


def _shelter_rows(lists: Lists) -> Iterator[list[Value | Node]]:
    """An order stands beside the first shelter that serves it, so that its households are printed once."""
    unprinted = lists.stated("evacuation_orders")
    for shelter in lists.stated("shelter_sites"):
        orders = [order for order in unprinted if _serves(shelter, order)]
        unprinted = [order for order in unprinted if order not in orders]
        districts = dict.fromkeys(line.text("district") for line in (shelter, *orders))
        closed = shelter.get("closed_at") and f"閉鎖 {brief(shelter.get('closed_at'))}"
        yield [
            shelter.box("name"),
            "、".join(filter(None, districts)),
            *_order_cells(orders),
            *shelter.boxes("current_households current_people"),
            shelter.choice("setting", ShelterSetting, markers=""),
            under(shelter.box("outlook"), closed or ""),
            _peak(shelter, "households"),
            _peak(shelter, "people"),
        ]
    for order in unprinted:
        counts = order.boxes("evacuated_households evacuated_people")
        yield [*order.boxes("shelter district"), *_order_cells([order]), *counts, None, None, None, None]


def _shelters(fill: Filler) -> list[Page]:
    fill = export_only(fill)
    lists = Lists(fill)

    def counts(title: str, *names: str) -> list[Column]:
        return [Column((title, name), width=17) for name in names]

    shelters = [
        Column("避難先"),
        Column("地区名", share=0.8),
        Column("避難の勧告、指示の\n種別及び日時", width=46),
        *counts("避難勧告", "世帯数", "人数"),
        *counts("避難実数", "世帯数", "人数"),
        Column("屋内屋外\nの別", width=25),
        Column("今後の見通し", share=1.2),
        *counts("最大", "世帯数", "人数"),
    ]
    posts = [
        Column("救護所名"),
        Column("設置場所"),
        *counts("患者数", "受入", "搬送"),
        Column("実施機関"),
        *counts("収容人数", "重傷", "軽傷"),
        *counts("収容人数の最大値", "重傷", "軽傷"),
    ]
    post_rows = [
        [
            *line.boxes("name place received transported run_by current_serious current_minor"),
            _peak(line, "serious"),
            _peak(line, "minor"),
        ]
        for line in lists.stated("first_aid_posts")
    ]
    blocks = [
        *_head(fill, "様式第5（市町村用）", "避難状況・救護所開設状況"),
        caption("避難状況"),
        Table(shelters, list(_shelter_rows(lists)), least_rows=7, row_height=7),
        caption("救護所開設状況"),
        Table(posts, post_rows, least_rows=3),
        note("※ 最大世帯数と最大人数は、避難先ごとの最大数。"),
    ]
    return [Page(SHELTER_TITLE, blocks, landscape=True, size=8, row_height=6)]


_CLASSES = {
    "河川": ("river_sites",),
    "海岸": (FacilityKind.COAST,),
    "貯水池・ため池等": ("pond_sites",),
    "砂防": (FacilityKind.EROSION_CONTROL,),
    "港湾・漁港": (FacilityKind.PORT, FacilityKind.FISHING_PORT),
    "道路": ("road_sites",),
    "鉄道": (FacilityKind.RAILWAY,),
    "電信・電話": (FacilityKind.TELECOM, "phone"),
    "電力": (FacilityKind.POWER,),
    "ガス": (FacilityKind.GAS,),
    "水道": (FacilityKind.WATER,),
    "その他": (),
}
_SITE_LISTS = ("river_sites", "pond_sites", "road_sites", "landslide_sites", "facility_sites", "outages")
_ON_THE_SHEET = (
    "name occurred_at started_at place district cause affected_area section manager manager_phone damage response "
    "restoration remarks"
)


def _facility(fill: Filler, line: Line) -> Page:
    by_kind = line.section in ("facility_sites", "outages")
    kind = line.get("kind") if by_kind else line.section
    chosen = next((label for label, kinds in _CLASSES.items() if kind in kinds), "その他" if line.record else None)
    other = line.text("kind") or ("" if by_kind else "土砂崩れ") if chosen == "その他" else None
    speaker = line.speaker if fill.data.source == "totals" else ""
    place = " ".join(filter(None, (speaker, line.text("name"), line.text("place"))))
    classes = Choice({label: label for label in _CLASSES}, chosen, markers="アイウエオカキクケコサシ", height=16)
    body = stack(
        Label("内　容"),
        group("被害区分", classes, Box(other, caption="その他の内容"), rules="outer"),
        _occurrence(
            line.box("started_at" if line.section == "outages" else "occurred_at"), Box(place), line.box("cause")
        ),
        group(
            "状況",
            _item("被害区域", line.box("district" if line.section == "outages" else "affected_area")),
            _item("区間", line.box("section")),
            _item("管理者", row(line.box("manager"), line.box("manager_phone", caption="（電話）"), rules="outer")),
            _item(
                "被害程度\n（概要）",
                under(
                    line.box("damage", grow=1),
                    line.labelled(without=f"{_ON_THE_SHEET} kind" if by_kind else _ON_THE_SHEET),
                ),
            ),
            _item("応急対策\nの状況", line.box("response", grow=1)),
            _item("復旧見込", line.box("restoration")),
            vertical=True,
        ),
        group("その他\n参考事項", line.box("remarks", grow=0.6), height=14),
    )
    return Page(FACILITY_TITLE, [*_head(fill, "様式第6（市町村・愛知県用）", "公共施設被害"), body])


def _facilities(fill: Filler) -> list[Page]:
    fill = export_only(fill)
    lists = Lists(fill)
    lines = [line for section in _SITE_LISTS for line in lists.stated(section)]
    return [_facility(fill, line) for line in lines or [lists.spare("facility_sites")]]


FORMS = (
    FormDeclaration("aichi-4", PERSON_TITLE, _people, sources=parts.ONE_REPORT, prefecture=AICHI, personal=True),
    FormDeclaration("aichi-5", SHELTER_TITLE, _shelters, sources=parts.ONE_REPORT, prefecture=AICHI),
    FormDeclaration("aichi-6", FACILITY_TITLE, _facilities, prefecture=AICHI),
)
