"""第1号様式 (fire), 第2号様式 (specified accident) and 第3号様式 (rescue, armed attack)."""

from collections.abc import Sequence
from dataclasses import replace

from app.documents.forms import leftovers, response
from app.documents.forms.addendum import complete
from app.documents.forms.filler import Filler
from app.documents.forms.forces import Forces
from app.documents.forms.heading import FIRST_REPORT_NOTE, head
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Block, Box, Choice, Label, Node, Page, group, note, row, stack
from app.domain.common.casualty_words import Sex
from app.domain.reporting.incidents import IncidentKind
from app.domain.reporting.sections.accidents import (
    AccidentCategory,
    AccidentType,
    FacilityClass,
    FireType,
    ForceKind,
    RescueType,
    SiteClass,
    SubstanceClass,
)

FIRE_TITLE = "第1号様式（火災）"
ACCIDENT_TITLE = "第2号様式（特定の事故）"
RESCUE_TITLE = "第3号様式（救急・救助事故・武力攻撃災害等）"
_GRADES = {"serious": "重症", "moderate": "中等症", "minor": "軽症"}
_LINE = 5.5


def _pair(boxes: dict[str, Box]) -> Node:
    """Two labelled lines in one ruled box, as 発生日時 and （覚知日時） are."""
    labels = [Label(label, height=_LINE) for label in boxes]
    named = [replace(box, name=label.strip("（）"), height=_LINE) for label, box in boxes.items()]
    return row(stack(*labels, width=30, rules="outer"), stack(*named, rules="outer"))


def _times(fill: Filler, label: str) -> Node:
    occurred_at = fill.box("overview.occurred_at", fill.data.occurred_at)
    return _pair({label: occurred_at, "（覚知日時）": fill.box("overview.detected_at")})


def _name(fill: Filler, height: float = 12) -> Box:
    return Box(fill.data.incident_name, name="名称", size=11, bold=True, height=height)


def _dead(fill: Filler) -> list[Node]:
    people = [
        " ".join(("性別不明" if person.sex is Sex.UNKNOWN else person.sex.label, person.age or "年齢不明"))
        for person in fill.data.whole.dead
    ]
    return [
        fill.figure("deaths", headline=True, caption="死者（性別・年齢）", name="死者", height=_LINE),
        Box("、".join(people), name="死者の性別・年齢", height=_LINE, grow=0.01),
    ]


def _injured(fill: Filler) -> Node:
    def line(label: str, grade: str) -> Node:
        injured = fill.figure(
            f"injured_{grade}", caption=label, name=label.strip(), height=_LINE, headline=grade == "total"
        )
        carried = fill.figure(f"transported_{grade}", name=f"{label.strip()}のうち搬送人員", width=22, height=_LINE)
        return row(injured, Label("（", width=5.5, height=_LINE), carried, Label("）", width=5.5, height=_LINE))

    whole = fill.data.whole
    nuclear = [
        row(fill.figure(key, caption=label, height=_LINE), Label(width=33, height=_LINE))
        for key, label in (("exposed", "被ばく者"), ("contaminated", "汚染者"))
        if whole.has(key) or whole.boxes.get("accident.category") == AccidentCategory.NUCLEAR
    ]
    grades = [line(f"　{label}", grade) for grade, label in _GRADES.items()]
    return stack(line("負傷者等", "total"), *grades, *nuclear, rules="outer")


def _page(fill: Filler, title: str, left: Sequence[Node], rows: Sequence[Node], *notes: Block) -> list[Page]:
    """The last two boxes are the same on all three forms. The very last takes whatever no other box has."""
    headquarters = group("災害対策本部等\nの設置状況", response.headquarters(fill))
    remarks: Node = fill.prose("response.remarks", heading="その他参考事項", height=11)
    if unboxed := leftovers.boxes(fill):
        lines = Box("\n".join(unboxed), height=_LINE, grow=1, worded=True)
        remarks = stack(replace(remarks, grow=0.01), lines, rules="outer")
    grid = stack(*rows, headquarters, leftovers.above(fill, remarks))
    return complete(fill, Page(title, [*head(fill, title, *left), grid, *notes, FIRST_REPORT_NOTE], row_height=6.5))


def _fire(fill: Filler) -> list[Page]:
    def counts(labels: dict[str, str], width: float | None = None) -> Node:
        boxes = (fill.figure(key, caption=label, height=_LINE) for key, label in labels.items())
        return stack(*boxes, rules="outer", width=width)

    def lines(labels: dict[str, str], unit: str = "") -> Node:
        boxes = (fill.box(path, caption=label, unit=unit, height=_LINE) for path, label in labels.items())
        return stack(*boxes, rules="outer")

    forces = Forces(fill)
    others = [kind for kind in ForceKind if kind not in (ForceKind.FIRE_HQ, ForceKind.VOLUNTEERS)]
    force_lines = [
        forces.line(Label(label, align="left", height=_LINE), kinds, dict.fromkeys(fields, 28))
        for label, kinds, fields in (
            (ForceKind.FIRE_HQ.label, [ForceKind.FIRE_HQ], ("vehicles", "people")),
            (ForceKind.VOLUNTEERS.label, [ForceKind.VOLUNTEERS], ("vehicles", "people")),
            ("その他（消防防災ヘリコプター等）", others, ("aircraft", "vehicles", "people")),
        )
    ]
    activity = response.beside_lines(forces.details(), fill.prose("response.fire_services", height=_LINE))
    injured = [
        fill.figure(
            f"injured_{grade}",
            caption=("負傷者　" if grade == "serious" else "　　　　") + label,
            name=label,
            height=_LINE,
        )
        for grade, label in _GRADES.items()
    ]
    burned = {"burned_total_loss": "全焼", "burned_half": "半焼", "burned_partial": "部分焼", "burned_slight": "ぼや"}
    areas = {
        "burned_floor_area": "建物焼損床面積",
        "burned_surface_area": "建物焼損表面積",
        "burned_forest_area": "林野焼損面積",
    }
    rows = [
        group("火災種別", fill.choice("fire.type", FireType)),
        group("出火場所", fill.box("overview.place")),
        row(
            _times(fill, "出火日時"),
            _pair({"（鎮圧日時）": fill.box("fire.controlled_at"), "鎮火日時": fill.box("fire.extinguished_at")}),
        ),
        row(
            group("火元の業態・\n用途", fill.box("fire.use")),
            _pair({"事業所名": fill.box("fire.site_name"), "（代表者氏名）": fill.box("fire.representative")}),
        ),
        row(group("出火箇所", fill.box("fire.origin")), group("出火原因", fill.box("fire.cause"))),
        row(
            group("死傷者", *_dead(fill), *injured, rules="outer"),
            group("死者の生じた\n理由", fill.prose("fire.cause_of_deaths", grow=0.01)),
        ),
        group(
            "建物の概要",
            row(
                lines({"fire.structure": "構造", "fire.storeys": "階層"}),
                lines({"fire.building_area": "建築面積", "fire.total_floor_area": "延べ面積"}, "㎡"),
            ),
        ),
        row(
            group(
                "焼損程度",
                group(
                    "焼損\n棟数",
                    row(counts(burned), counts({"burned_buildings": "計"}, width=20)),
                    label_width=10,
                    name="",
                ),
            ),
            group("焼損面積", counts(areas), label_width=30),
        ),
        row(group("り災世帯数", fill.figure("affected_households")), group("気象状況", fill.box("fire.weather"))),
        group("消防活動状況", *force_lines, activity, rules="outer"),
        group("救急・救助\n活動状況", fill.prose("fire.rescue_activity")),
    ]
    return _page(fill, FIRE_TITLE, [_name(fill), Label("※ 特定の事故を除く。", align="left", size=8, height=5)], rows)


def _accident_forces(fill: Filler, forces: Forces) -> Node:
    def line(kind: ForceKind, unit: str = "") -> Node:
        widths: dict[str, float | None] = {unit: 16, "people": 16} if unit else {"people": 32}
        return forces.line(Label(kind.label, height=5, size=8), [kind], widths | {"equipment": 26})

    return stack(
        row(
            Label("出場機関", height=5), Label("出場人員", width=32, height=5), Label("出場資機材", width=26, height=5)
        ),
        group(
            "事業所",
            line(ForceKind.SITE_BRIGADE),
            line(ForceKind.JOINT_BRIGADE),
            line(ForceKind.SITE_OTHER),
            vertical=True,
            name="",
        ),
        line(ForceKind.FIRE_HQ, unit="vehicles"),
        line(ForceKind.VOLUNTEERS, unit="vehicles"),
        line(ForceKind.HELICOPTER, unit="aircraft"),
        line(ForceKind.COAST_GUARD),
        line(ForceKind.SDF),
        line(ForceKind.OTHER),
        width=92,
    )


def _accident(fill: Filler) -> list[Page]:
    def with_other(path: str, choice: Choice) -> Node:
        return row(
            choice, Label("（", width=5.5), fill.box(f"{path}_other", width=24), Label("）", width=5.5), rules="outer"
        )

    # 記入要領: where a nuclear accident only threatens, 発生 is read as 発生のおそれ.
    happened = "発生のおそれ\n" if fill.get("accident.threatened") is True else "発生"
    forces = Forces(fill)
    force_table = _accident_forces(fill, forces)
    zone = stack(
        fill.box("accident.special_zone", height=5),
        fill.choice("accident.site_class", SiteClass, markers="", size=8),
        rules="outer",
    )
    activity = stack(
        response.beside_lines(forces.details(), fill.prose("response.fire_services")),
        fill.box("accident.cordoned_at", caption="警戒区域の設定", height=5, size=8),
        fill.box("accident.use_suspended_at", caption="使用停止命令", height=5, size=8),
        rules="outer",
    )
    rows = [
        group("事故種別", with_other("accident.type", fill.choice("accident.type", AccidentType))),
        group(f"{happened}場所", fill.box("overview.place")),
        row(group("事業所名", fill.box("accident.site_name")), group("特別防災区域", zone)),
        row(
            _times(fill, f"{happened.strip()}日時"),
            stack(
                group("発見日時", fill.box("accident.discovered_at", height=_LINE)),
                group("鎮火日時（処理完了）", fill.box("accident.ended_at", height=_LINE)),
            ),
        ),
        row(
            group("消防覚知方法", fill.box("accident.detection_method")),
            group("気象状況", fill.box("accident.weather")),
        ),
        row(
            group(
                "物質の区分",
                with_other("accident.substance_class", fill.choice("accident.substance_class", SubstanceClass, size=8)),
            ),
            group("物質名", fill.box("accident.substance_name"), label_width=13, width=42),
        ),
        group(
            "施設の区分", with_other("accident.facility_class", fill.choice("accident.facility_class", FacilityClass))
        ),
        row(
            group("施設の概要", fill.prose("accident.facility_outline", grow=0.3)),
            group("危険物施設の\n区分", fill.box("accident.hazardous_facility_type"), label_width=24, width=62),
        ),
        group("事故の概要", fill.prose("overview.summary")),
        group("死傷者", row(stack(*_dead(fill), rules="outer", width=62), _injured(fill))),
        group("消防防災\n活動状況\n及び\n救急・救助\n活動状況", row(activity, force_table)),
    ]
    category = group(
        "事故名", fill.choice("accident.category", AccidentCategory, one_per_line=True, size=8), label_width=14
    )
    return _page(fill, ACCIDENT_TITLE, [_name(fill, height=6), category], rows)


def _rescue(fill: Filler) -> list[Page]:
    needed = fill.get("rescue.rescue_needed")
    need = Choice(
        {"要": "要", "否": "否"},
        {True: "要", False: "否", None: None}.get(needed, "未確認"),
        markers="",
        key=fill.key("rescue.rescue_needed"),
    )
    missing = fill.figure("missing", headline=True, caption="不明", height=_LINE)
    activity = response.beside_lines(Forces(fill).details(), fill.prose("response.fire_services", grow=1.5))
    rows = [
        group("事故災害種別", fill.choice("rescue.type", RescueType), height=10),
        group("発生場所", fill.box("overview.place"), height=10),
        row(_times(fill, "発生日時"), group("覚知方法", fill.box("rescue.detection_method"))),
        group("事故等の概要", fill.prose("overview.summary", grow=1.5)),
        group("死傷者", row(stack(stack(*_dead(fill), rules="outer"), missing, width=62), _injured(fill))),
        group("救助活動の要否", need, height=10),
        row(
            group("要救護者数（見込）", fill.figure("awaiting_rescue")),
            group("救助人員", fill.figure("rescued")),
            height=10,
        ),
        group("消防・救急・救助\n活動状況", activity),
    ]
    carried = note("（注）負傷者欄の（　）は、救急隊による搬送人員（内数）。")
    return _page(fill, RESCUE_TITLE, [_name(fill)], rows, carried)


FORMS = (
    FormDeclaration("1", FIRE_TITLE, _fire, (IncidentKind.FIRE,), personal=True),
    FormDeclaration("2", ACCIDENT_TITLE, _accident, (IncidentKind.SPECIFIED_ACCIDENT, IncidentKind.FIRE)),
    FormDeclaration("3", RESCUE_TITLE, _rescue, (IncidentKind.RESCUE, IncidentKind.ARMED_ATTACK)),
)
