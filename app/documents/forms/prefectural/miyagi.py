"""Miyagi's 様式第1号 (災害概況即報) and 様式第2号 (被害状況報告, three sheets)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from app.documents.forms import response
from app.documents.forms.filler import Filler, with_marks
from app.documents.forms.heading import number_box
from app.documents.forms.prefectural import grid, parts
from app.documents.forms.prefectural.lists import Line, Lists, export_only, under, yes_or_no
from app.documents.forms.prefectural.parts import caption
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import (
    Amount,
    Block,
    Box,
    Column,
    Label,
    Node,
    Page,
    Table,
    Text,
    Value,
    field,
    group,
    row,
    stack,
)
from app.domain.common.text import fold
from app.domain.fdma.bulletin_marks import Marks
from app.domain.fdma.form_data import Part
from app.domain.reporting.figures import CATALOGUE, Number
from app.domain.reporting.readings import Certainty
from app.domain.reporting.sections.disaster import HeadquartersKind
from app.domain.reporting.sections.sites import BuildingGrade, BuildingUse, DamagedBuilding, FloodGrade

OUTLINE_TITLE = "様式第1号 災害概況即報"
DAMAGE_TITLE = "様式第2号 被害状況報告"


@dataclass(frozen=True, slots=True)
class _Interim:
    """Miyagi counts what is not yet graded under one grade, and corrects it later. The hub folds it only on paper."""

    box: str
    graded: tuple[str, ...]
    ungraded: str
    whole: str | None
    clause: str

    def pending(self, part: Part) -> Number:
        """What is reported as ungraded, and whatever a reported whole has beyond its parts."""
        beyond: Number = 0
        if self.whole and self.whole in part.values:
            beyond = part.values[self.whole] - sum(part.values.get(key, 0) for key in CATALOGUE[self.whole].parts)
        return part.values.get(self.ungraded, 0) + max(beyond, 0)

    def _doubts(self, part: Part) -> list[Certainty]:
        """The marks on what is pending. A whole's mark counts only where its parts do not explain it."""
        whole_speaks = self.whole in part.marks and (
            self.pending(part) > part.values.get(self.ungraded, 0)
            or not any(map(part.has, CATALOGUE[self.whole].parts))
        )
        keys = (self.ungraded, self.whole) if whole_speaks else (self.ungraded,)
        return [part.marks[key] for key in keys if key in part.marks]

    def applies(self, part: Part) -> bool:
        return bool(self.pending(part) or self._doubts(part))

    def amount(self, part: Part) -> Amount | None:
        pending = self.pending(part)
        known = [part.values[key] for key in self.graded if key in part.values] + ([pending] if pending else [])
        whole = [self.whole] if self.whole and self.whole in part.doubts else []
        marks = Marks.on(part, [*self.graded, self.ungraded, *whole], self._doubts(part) if not whole else [])
        return with_marks(sum(known) if known else None, marks)


_INTERIM = {
    each.box: each
    for each in (
        _Interim(
            "injured_minor", ("injured_minor", "injured_moderate"), "injured_unclassified", "injured_total", "6(1)ホ"
        ),
        *(
            _Interim(
                f"homes_half{unit}",
                (f"homes_half{unit}", f"homes_major_half{unit}", f"homes_medium_half{unit}"),
                f"homes_unclassified{unit}",
                f"homes_total{unit}",
                "6(2)ニ",
            )
            for unit in ("", "_households", "_people")
        ),
        _Interim("fires_building", ("fires_building",), "fires_unclassified", None, "6(4)ハ"),
    )
}


def _filler(fill: Filler) -> Filler:
    """Read back, a folded figure would be counted beside the ungraded one that it holds."""
    return export_only(fill) if any(each.applies(fill.data.whole) for each in _INTERIM.values()) else fill


def _figure(fill: Filler, key: str) -> Box:
    whole, rule = fill.data.whole, _INTERIM.get(key)
    if rule and rule.applies(whole):
        fill.printed_figures.update((*rule.graded, rule.ungraded))
        return Box(rule.amount(whole), unit=CATALOGUE[key].unit)
    return fill.figure(parts.printed_key(fill, key), headline=key in ("deaths", "missing"))


def _notes(fill: Filler, *boxes: str) -> list[Block]:
    def interim() -> Iterator[Block]:
        for rule in map(_INTERIM.__getitem__, boxes):
            if rule.applies(fill.data.whole):
                figure, pending = CATALOGUE[rule.box], rule.pending(fill.data.whole)
                count = f"{pending:,}{figure.unit}" if pending else "もの"
                yield Text(f"※ {figure.label}には、内訳の判明していない{count}を含む（要領{rule.clause}）。", size=7.5)

    folded = [rule.whole for rule in map(_INTERIM.__getitem__, boxes) if rule.whole]
    return [*interim(), *parts.figure_notes(fill, ("人的被害", "住家被害", "119番通報"), folded)]


def _outline(fill: Filler) -> list[Page]:
    fill = _filler(fill)
    lists = Lists(fill)
    headquarters = [
        stack(
            group("名称", under(line.box("name"), "" if line.get("name") else line.text("kind")), label_width=22),
            group("設置日時", line.box("established_at"), label_width=22),
        )
        for line in lists.lines("headquarters", 1)
    ]
    evacuation = [
        *(line.labelled(without="level_as_typed") for line in lists.stated("evacuation_orders")),
        *(line.labelled(only="name current_people closed_at") for line in lists.stated("shelter_sites")),
    ]
    sender = stack(
        group("報告日時", parts.heading_box(fill, "reported_at"), label_width=24),
        field("発信機関名", parts.sender(fill), label_width=24),
        group("発信者名", parts.heading_box(fill, "reporter"), label_width=24),
        group("電話番号", parts.heading_box(fill, "phone"), label_width=24),
        width=80,
    )
    name = stack(
        row(Box(fill.data.incident_name, caption="災害名", bold=True), number_box(fill), height=14),
        parts.municipality(fill, caption="市（区）町村名"),
        parts.as_of(fill, caption="報告時点"),
        rules="none",
    )
    body = stack(
        *parts.outline(fill, _figure(fill, "homes_half")),
        group(
            "応急対策の状況",
            group("災害対策本部等\nの設置状況", *headquarters),
            _response(fill, *evacuation),
            vertical=True,
        ),
    )
    blocks = [*parts.masthead(fill, "様式第1号", "災害概況即報"), row(name, sender), parts.GAP, body]
    return [Page(OUTLINE_TITLE, [*blocks, *_notes(fill, "homes_half")])]


def _response(fill: Filler, *more: str) -> Node:
    return stack(
        fill.prose("response.fire_services", heading="消防機関の活動状況", height=10),
        stack(
            Label("自衛隊の派遣要請、活動状況", align="left", size=7.5, height=4),
            response.sdf_requests(fill),
            rules="outer",
        ),
        under(fill.prose("response.other", heading="その他の応急対策", height=10), *more),
    )


_OFFICE = {
    "庁舎施設の状況": {
        "building_damaged": "庁舎被害",
        "interior_upset": "庁舎内の異常",
        "power_usable": "電気の使用",
        "water_usable": "水道の使用",
        "phone_trouble": "一般電話回線の支障",
        "gas_usable": "都市ガス",
    },
    "庁舎周辺の状況": {
        "nearby_collapse": "家屋の倒壊",
        "nearby_fire": "火災の発生",
        "nearby_power_usable": "電気の使用",
        "nearby_water_usable": "水道の使用",
        "nearby_phone_trouble": "一般電話回線の支障",
        "nearby_gas_usable": "都市ガス",
    },
}
_LABELS = 44.0


def _office_check(fill: Filler) -> list[Node]:
    def answer(name: str) -> Node:
        path = f"office_check.{name}"
        if name.endswith("_usable"):
            return yes_or_no(fill.get(path), "可", "不可", fill.key(path), no_first=True)
        return yes_or_no(fill.get(path), "有", "無", fill.key(path))

    tree = [grid.Branch(title, grid.items(**labels)) for title, labels in _OFFICE.items()]
    return [Label("被害概況（震度4以上の地震発生時）"), *grid.ruled(tree, answer, _LABELS)]


def _headquarters(fill: Filler) -> Node:
    lists = Lists(fill)
    alert = (HeadquartersKind.ALERT, HeadquartersKind.OTHER)
    bodies = {
        "災害対策本部": lists.lines("headquarters", 1, kind=HeadquartersKind.DISASTER),
        "警戒本部等": lists.lines("headquarters", 1, lambda row: row.kind in alert, kind=HeadquartersKind.ALERT),
        "現地災害対策本部": lists.lines("headquarters", 0, kind=HeadquartersKind.ON_SITE),
    }
    rows = [
        group(f"{label}{event}", *(line.box(name) for line in lines), label_width=_LABELS - 10)
        for label, lines in bodies.items()
        for name, event in (("established_at", "設置"), ("closed_at", "廃止"))
        if lines
    ]
    return group("災害対策本部\nの設置状況", *rows, vertical=True, label_width=10)


def _first_sheet(fill: Filler) -> Page:
    def line(key: str) -> Node:
        box = _figure(fill, key)
        return row(Label(box.unit, width=11), replace(box, unit_printed=False))

    def headings() -> Node:
        return row(Label("区　分", width=_LABELS), Label("単位", width=11), Label("被　害"))

    others = grid.items(public_buildings="公共建物（全・半壊）", other_buildings="その他（全・半壊）")
    calls = grid.Branch("119通報", grid.items(calls_119_fire="火災通報", calls_119_ambulance="救急通報"), False)
    staff = grid.items(firefighters_deployed="消防職員出動延人数", volunteers_deployed="消防団員出動延人数")
    left = stack(
        field("災害名", fill.data.incident_name, label_width=30),
        group("報告時点", parts.as_of(fill, unit="現在")),
        group("市（区）町村名", parts.municipality(fill)),
        group("課係名", parts.heading_box(fill, "department")),
        group("報告者名", parts.heading_box(fill, "reporter")),
        headings(),
        *grid.ruled([grid.CASUALTIES, grid.HOMES, grid.Branch("非住家", others)], line, _LABELS),
    )
    right = stack(
        headings(),
        *grid.ruled([grid.FIRES, calls], line, _LABELS),
        *_office_check(fill),
        Label(grow=1),
        _headquarters(fill),
        *grid.ruled(staff, line, _LABELS),
    )
    stage = row(parts.stage_choice(fill, "即報", "確定"), number_box(fill, 20), width=56)
    blocks = [*parts.masthead(fill, "様式第2号（その1）", "被害状況報告", stage), row(left, right, height=215)]
    notes = _notes(fill, "injured_minor", "homes_half", "fires_building")
    return Page(f"{DAMAGE_TITLE}（その1）", [*blocks, *notes], row_height=7.5)


def _continuation(fill: Filler, number: str) -> Node:
    whole = fill.data.whole
    return row(
        Label(f"様式第2号（{number}）", align="left"),
        Box(whole.code, caption="市町村コード", width=48),
        Box(whole.name, caption="市（区）町村名", width=60),
        rules="none",
        height=9,
    )


def _second_sheet(fill: Filler) -> Page:
    lists = Lists(fill)

    def person(line: Line) -> list[Value | Node]:
        who = row(line.box("name", width=48), line.box("sex", width=14), line.box("age", width=16), line.box("address"))
        return [
            *line.boxes("ref category"),
            stack(who, line.with_the_rest("circumstances", "category name sex age address")),
        ]

    def order(line: Line) -> list[Value | Node]:
        def counts(prefix: str) -> Node:
            return stack(line.box(f"{prefix}households", unit="世帯"), line.box(f"{prefix}people", unit="人"))

        return [
            *line.boxes("district level issued_at"),
            counts(""),
            counts("evacuated_"),
            *line.boxes("shelter lifted_at"),
        ]

    people = [
        Column("番号", width=12),
        Column("被害区分", width=22),
        Column("氏名・性別・年齢・住所（下段：被害に至った状況）"),
    ]
    orders = [
        Column("地区名"),
        Column("種別", width=22),
        Column("勧告等日時", width=26),
        Column("勧告世帯\n／人数", width=24),
        Column("実避難世帯\n／人数", width=24),
        Column("避難場所"),
        Column("解除日時", width=26),
    ]
    narrative = stack(
        group("１ 災害発生場所", fill.box("overview.place")),
        group("２ 災害発生年月日", parts.occurred_at(fill)),
        group("３ 災害の種類概況", fill.prose("overview.summary", height=14)),
        group("４ 応急対策の状況", _response(fill)),
    )
    blocks = [
        _continuation(fill, "その2"),
        caption("人的被害の詳細", space_before=0),
        Table(people, [person(line) for line in lists.lines("casualties", 4)]),
        caption("避難勧告の状況"),
        Table(orders, [order(line) for line in lists.lines("evacuation_orders", 4)]),
        parts.GAP,
        narrative,
    ]
    return Page(f"{DAMAGE_TITLE}（その2）", blocks, size=8, row_height=6)


def _third_sheet(fill: Filler) -> Page:
    lists = Lists(fill)
    flooded = tuple(FloodGrade)

    def grade(line: Line) -> Box:
        ungraded = line.record and line.get("grade") in (None, BuildingGrade.UNCLASSIFIED)
        return Box("半壊（内訳未判明）") if ungraded else line.box("grade")

    def building(line: Line, names: str) -> list[Value | Node]:
        return [
            line.box("ref") if line.text("ref") != fold(line.text("name")) or not line.record else None,
            grade(line),
            *line.boxes(names),
            line.with_the_rest("circumstances", f"use grade {names}"),
        ]

    def others(use: BuildingUse) -> Table:
        columns = [*leading, Column("所在地", width=40), Column("施設等の名称", width=34)]
        rows = [building(line, "address name") for line in lists.lines("damaged_buildings", 3, use=use)]
        return Table([*columns, Column("被害に至った状況（要因、損傷の程度等）")], rows)

    def is_home(row: DamagedBuilding) -> bool:
        return row.use in (BuildingUse.HOME, None)

    leading = [Column("番号", width=14), Column("被害区分", width=22)]
    homes = lists.lines("damaged_buildings", 7, lambda row: is_home(row) and row.grade not in flooded)
    districts: list[list[Value | Node]] = [
        [line.box("grade"), under(line.box("district"), line.text("address")), 1, *line.boxes("households people")]
        for line in lists.stated("damaged_buildings", lambda row: is_home(row) and row.grade in flooded)
    ]
    districts += [[*e.boxes("grade district buildings households people")] for e in lists.lines("flooded_districts", 5)]
    blocks = [
        _continuation(fill, "その3"),
        caption("１ 住家被害の状況　（１）全壊・半壊・一部破損", space_before=0),
        Table(
            [*leading, Column("住所", width=54), Column("被害に至った状況（要因、損傷の程度、人的被害の有無等）")],
            [building(line, "address") for line in homes],
        ),
        caption("（２）床上・床下浸水"),
        Table(
            [leading[1], Column("地区名"), *(Column(name, width=26) for name in ("棟数", "世帯数", "人数"))], districts
        ),
        caption("２ 非住家被害の状況　（１）公共建物", space_before=5),
        others(BuildingUse.PUBLIC),
        caption("（２）その他の建物"),
        others(BuildingUse.OTHER),
    ]
    return Page(f"{DAMAGE_TITLE}（その3）", blocks, size=8, row_height=8)


def _damage(fill: Filler) -> list[Page]:
    """Totals fill only the first sheet: the others hold names and addresses."""
    fill = _filler(fill)
    first = _first_sheet(fill)
    return [first] if fill.data.source == "totals" else [first, _second_sheet(fill), _third_sheet(fill)]


FORMS = (
    FormDeclaration("miyagi-1", OUTLINE_TITLE, _outline, sources=parts.ONE_REPORT, prefecture="宮城県"),
    FormDeclaration("miyagi-2", DAMAGE_TITLE, _damage, prefecture="宮城県", personal=True),
)
