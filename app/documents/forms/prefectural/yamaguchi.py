"""Yamaguchi's 被害発生報告書 (4-1), from a municipality to the prefecture."""

from collections.abc import Sequence

from app.documents.forms.filler import Filler
from app.documents.forms.heading import number_box
from app.documents.forms.prefectural import parts
from app.documents.forms.prefectural.lists import Line, Lists, under
from app.documents.forms.prefectural.parts import caption
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Block, Box, Column, Label, Node, Page, Table, Value, field, group, row, stack
from app.domain.common.casualty_words import Category
from app.domain.reporting.sections.disaster import EvacuationLevel, HeadquartersKind
from app.domain.reporting.sections.shelters import Corps
from app.domain.reporting.sections.sites import (
    BuildingGrade,
    BuildingUse,
    ClosureCause,
    DamagedBuilding,
    Lifeline,
    RoadClass,
    RoadClosure,
)

TITLE = "被害発生報告書"
_LIGHT = (Category.INJURED_MINOR, Category.INJURED_MODERATE, Category.INJURED_UNCLASSIFIED)
_HALF = (BuildingGrade.HALF, BuildingGrade.MAJOR_HALF)


def _sender(fill: Filler) -> list[Block]:
    return [
        caption("１　報告機関等", space_before=0),
        stack(
            row(
                field("災害名", fill.data.incident_name, label_width=18, share=1.4),
                row(number_box(fill, 18), parts.stage_choice(fill, "速報", "確定報"), rules="outer", width=52),
                parts.as_of(fill, unit="現在", name="報告時点", width=52),
            ),
            row(
                group("市町名", parts.municipality(fill), label_width=18),
                group("部課名", parts.heading_box(fill, "department"), label_width=14),
                group("記入者名", parts.heading_box(fill, "reporter"), label_width=16),
                group("電話", parts.heading_box(fill, "phone"), label_width=10),
            ),
        ),
    ]


def _described(lists: Lists, stated: Sequence[Line], section: str, without: str, **implied: str) -> Node:
    """The form has one cell for everyone of a grade. What is typed into it comes back as one more row."""
    lines = [line.labelled(without=without) for line in stated]
    if lines:
        return Box("\n".join(filter(None, lines)))
    return lists.spare(section, ref=f"{TITLE} {'/'.join(implied.values())}", **implied).box("circumstances")


def _casualties(fill: Filler, lists: Lists) -> Table:
    def line(label: str, key: str, *categories: Category) -> list[Value | Node]:
        stated = lists.stated("casualties", lambda row: row.category in categories)
        return [label, fill.figure(key), _described(lists, stated, "casualties", "category", category=categories[0])]

    rows = [
        line("死者", "deaths", Category.DEAD),
        line("行方不明", "missing", Category.MISSING),
        line("負傷者（重傷）", "injured_serious", Category.INJURED_SERIOUS),
        line("軽傷者", parts.printed_key(fill, "injured_minor"), *_LIGHT),
    ]
    return Table([Column("区分", width=28), Column("人員", width=28), Column("氏名・年齢、被災の概要")], rows)


def _buildings(fill: Filler, lists: Lists) -> Table:
    def details(use: BuildingUse, grades: Sequence[BuildingGrade]) -> Node:
        home = use is BuildingUse.HOME
        stated = lists.stated(
            "damaged_buildings", lambda row: row.grade in grades and home == (row.use in (BuildingUse.HOME, None))
        )
        stated += lists.stated("flooded_districts", lambda row: home and row.grade in grades)
        return _described(lists, stated, "damaged_buildings", "use grade", use=use, grade=grades[0])

    def home(*grades: BuildingGrade) -> list[Value | Node]:
        suffixes = ("", "_households", "_people")
        keys = [parts.printed_key(fill, f"homes_{grades[0]}{each}") for each in suffixes]
        label = "一部損壊" if grades[0] is BuildingGrade.PARTIAL else grades[0].label
        return [f"住家　{label}", *map(fill.figure, keys), details(BuildingUse.HOME, grades)]

    def other(*grades: BuildingGrade) -> list[Value | Node]:
        count = fill.figure(f"nonresidential_{grades[0]}")
        return [f"非住家　{grades[0].label}", count, Label("―"), Label("―"), details(BuildingUse.OTHER, grades)]

    rows = [
        home(BuildingGrade.DESTROYED),
        home(*_HALF),
        home(BuildingGrade.PARTIAL),
        home(BuildingGrade.FLOODED_ABOVE),
        home(BuildingGrade.FLOODED_BELOW),
        other(BuildingGrade.DESTROYED),
        other(*_HALF),
    ]
    counts = [Column(name, width=w) for name, w in (("棟", 19), ("世帯", 24), ("人", 19))]
    return Table([Column("区分", width=28), *counts, Column("被災の概要")], rows)


def _road(line: Line) -> list[Value | Node]:
    def listed(name: str, *among: RoadClass | ClosureCause | RoadClosure) -> Node:
        return line.choice(name, among, markers="", one_per_line=True, size=7)

    rest = line.labelled(without="road_class name place section closure_cause closure closed_at reopened_at")
    return [
        listed("road_class", RoadClass.NATIONAL, RoadClass.PREFECTURAL, RoadClass.MUNICIPAL),
        line.box("name"),
        stack(line.box("place", caption="場所"), under(line.box("section", caption="区間"), rest)),
        listed("closure_cause", *ClosureCause),
        listed("closure", RoadClosure.FULL, RoadClosure.ONE_SIDE),
        stack(line.box("closed_at", caption="規制開始"), line.box("reopened_at", caption="規制解除")),
    ]


def _sites(lists: Lists) -> list[Block]:
    def waters(section: str, name: str) -> Table:
        rows = [
            [*each.boxes("name place"), each.with_the_rest("damage", "name place")] for each in lists.lines(section, 2)
        ]
        return Table([Column(name, width=32), Column("発生場所", width=48), Column("概要等")], rows)

    road_columns = [
        Column("区分", width=19),
        Column("路線名", width=26),
        Column("場所・区間"),
        Column("原因", width=19),
        Column("規制", width=15),
        Column("規制開始・解除時間", width=54),
    ]
    slides = [[each.box("place"), each.with_the_rest("damage", "place")] for each in lists.lines("landslide_sites", 2)]
    return [
        caption("(3) その他公共施設　① 道路被害"),
        Table(road_columns, [_road(line) for line in lists.lines("road_sites", 3)]),
        caption("② 河川被害"),
        waters("river_sites", "河川名"),
        caption("③ ため池被害"),
        waters("pond_sites", "ため池名"),
        caption("④ 土砂崩れ被害"),
        Table([Column("発生場所", width=80), Column("概要等")], slides),
    ]


def _outages(lists: Lists) -> Table:
    least = {Lifeline.WATER: 2, Lifeline.POWER: 2, Lifeline.PHONE: 2, Lifeline.GAS: 0}
    rows: list[list[Value | Node]] = [
        [
            kind.label,
            line.with_the_rest("district", "kind households started_at restored_at"),
            line.box("households", unit="世帯"),
            *line.boxes("started_at restored_at"),
        ]
        for kind, count in least.items()
        for line in lists.lines("outages", count, kind=kind)
    ]
    times = [Column("発生", width=40), Column("復旧", width=40)]
    return Table([Column("区分", width=24), Column("地域"), Column("世帯数", width=24), *times], rows)


def _headquarters(lists: Lists) -> Table:
    main = lists.lines("headquarters", 1, kind=HeadquartersKind.DISASTER)
    others = lists.lines(
        "headquarters", 2, lambda row: row.kind is not HeadquartersKind.DISASTER, kind=HeadquartersKind.OTHER
    )

    def name(line: Line) -> Node:
        kind = line.get("kind") or (HeadquartersKind.DISASTER if line in main else HeadquartersKind.OTHER)
        return row(Box(kind.label, width=32), under(line.box("name"), line.text("note")), rules="outer")

    rows = [[name(line), *line.boxes("established_at closed_at")] for line in (*main, *others)]
    return Table([Column("区分（体制名）"), Column("設置日時", width=48), Column("廃止日時", width=48)], rows)


def _evacuation(lists: Lists) -> list[Block]:
    def counts(line: Line, prefix: str = "") -> list[Node]:
        return line.boxes(f"{prefix}households {prefix}people")

    def district(line: Line) -> Node:
        unusual = line.get("level") not in (None, EvacuationLevel.ORDER, EvacuationLevel.VOLUNTARY)
        return under(line.box("district"), line.labelled(only="level shelter" if unusual else "shelter"))

    def columns(title: str) -> list[Column]:
        return [Column((title, "世帯"), width=19), Column((title, "人"), width=17)]

    ordered = lists.lines(
        "evacuation_orders", 3, lambda row: row.level is not EvacuationLevel.VOLUNTARY, level=EvacuationLevel.ORDER
    )
    voluntary = lists.lines("evacuation_orders", 3, level=EvacuationLevel.VOLUNTARY)
    return [
        caption("(2) 避難措置状況　① 避難指示"),
        Table(
            [
                Column("対象地域名"),
                *columns("対象者"),
                *columns("避難者"),
                Column("指示日時", width=38),
                Column("解除日時", width=38),
            ],
            [[district(e), *counts(e), *counts(e, "evacuated_"), *e.boxes("issued_at lifted_at")] for e in ordered],
        ),
        caption("② 自主避難"),
        Table(
            [Column("地域名"), *columns("避難者"), Column("避難日時", width=38), Column("帰宅日時", width=38)],
            [[district(e), *counts(e, "evacuated_"), *e.boxes("issued_at lifted_at")] for e in voluntary],
        ),
    ]


def _deployments(lists: Lists) -> Table:
    labels = {corps: corps.label for corps in Corps} | {Corps.OFFICIALS: "市町職員"}
    rows: list[list[Value | Node]] = [
        [label, *line.boxes("purpose area"), line.box("people", unit="人")]
        for corps, label in labels.items()
        for line in lists.lines("deployments", 1, corps=corps)
    ]
    return Table([Column("区分", width=28), Column("目的"), Column("地域"), Column("人員", width=24)], rows)


def _anything_else(fill: Filler, lists: Lists) -> Node:
    """Also takes the rows that fit none of the form's tables."""
    listed = (Category.DEAD, Category.MISSING, Category.INJURED_SERIOUS, *_LIGHT)
    strays = {
        "人的被害": lists.stated("casualties", lambda row: row.category not in listed),
        "建物被害": lists.stated("damaged_buildings", _is_stray_building),
        "公共施設等": lists.stated("facility_sites"),
        "要請事項": lists.stated("support_requests"),
    }
    prose = ("overview.summary", "overview.damage", "response.fire_services", "response.sdf", "response.other")
    lines = [
        *(fill.get(path) or "" for path in prose),
        *(
            f"【{title}】{line.labelled().removeprefix(title + '：')}"
            for title, rows in strays.items()
            for line in rows
        ),
    ]
    return stack(under(fill.box("response.remarks", grow=0.01), *lines), height=24)


def _is_stray_building(row: DamagedBuilding) -> bool:
    if row.use in (BuildingUse.HOME, None):
        return row.grade in (None, BuildingGrade.UNCLASSIFIED)
    return row.grade not in (BuildingGrade.DESTROYED, *_HALF)


def _pages(fill: Filler) -> list[Page]:
    lists = Lists(fill)
    blocks = [
        *parts.masthead(fill, "〔4-1〕被害状況等報告様式（市町→県）", TITLE),
        *_sender(fill),
        caption("２　災害発生状況　(1) 人的被害"),
        _casualties(fill, lists),
        caption("(2) 住家・非住家被害"),
        _buildings(fill, lists),
        *parts.figure_notes(fill, ("人的被害", "住家被害", "非住家", "その他", "ライフライン")),
        *_sites(lists),
        caption("⑤ ライフライン被害"),
        _outages(lists),
        caption("３　災害に対してとられた措置の概要　(1) 災害対策本部等の設置状況"),
        _headquarters(lists),
        *_evacuation(lists),
        caption("(3) 消防機関等の出動状況"),
        _deployments(lists),
        caption("４　その他"),
        _anything_else(fill, lists),
    ]
    return [Page(TITLE, blocks, size=8, row_height=5.2)]


FORMS = (FormDeclaration("yamaguchi-4-1", TITLE, _pages, sources=parts.ONE_REPORT, prefecture="山口県", personal=True),)
