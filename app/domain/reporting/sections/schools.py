"""Yamaguchi's school damage report (4-5) and school closure report (4-6). None of it enters the figures."""

from app.domain.common.models import Choice
from app.domain.common.text import Line, Text
from app.domain.common.times import Day
from app.domain.reporting.sections.base import Amount, Box, Count, Record, Section, YesNo, box
from app.domain.reporting.sections.counts import RoughCount


class SchoolKind(Choice):
    PREFECTURAL = "prefectural", "県立学校", "県立"
    MUNICIPAL = "municipal", "市町教育委員会", "市町村教育委員会", "市町立", "市町村立"
    UNIVERSITY = "university", "県立大学", "公立大学法人"
    PRIVATE = "private", "私立学校", "私立"


class School(Section):
    kind: SchoolKind | None = box("学校の種類", "提出先がこれで決まります")
    name: Line | None = box("市町又は県私立施設名", "私立学校は法人名。省略すると報告した機関の名称")
    enrolled: Box[Count] = box("在校生")


class SchoolHarm(Choice):
    """The values are the keys of the figures that they are checked against."""

    DEAD = "deaths", "死者", "死亡", "dead"
    MISSING = "missing", "行方不明者", "行方不明"
    SERIOUS = "injured_serious", "重傷者", "重傷"
    MINOR = "injured_minor", "軽傷者", "軽傷"


class SchoolCasualties(Record):
    identity = ("category",)

    category: SchoolHarm | None = box("被害種別")
    pupils: Box[Count] = box("園児・児童・生徒")
    staff: Box[Count] = box("教職員")
    others: Box[Count] = box("その他一般")
    remarks: Text | None = box("備考", personal=True)


class SchoolFacility(Record):
    identity = ("name", "category")

    name: Line | None = box("名称及び被害場所")
    category: Line | None = box("施設区分", "県立学校は実習産物なども計上します")
    loss: Box[Count] = box("被害額（千円）")
    damage: Text | None = box("被害状況及び復旧見込み時期")


class SchoolSupplies(Record):
    identity = ("school_type",)

    school_type: Line | None = box("区分（学校種別）")
    pupils: Box[Count] = box("児童生徒数")
    remarks: Text | None = box("備考", "被害を受けた文房具などの種別")


class StrandedPupils(Record):
    identity = ("school",)

    school: Line | None = box("学校名")
    people: RoughCount = box("帰宅出来ない人数", "保護者へ引き渡せない者")
    food_days: Box[Amount] = box("食料（日分）")
    water_litres: Box[Amount] = box("飲料水（リットル）")
    bedding: Line | None = box("寝具の確保状況")


class SchoolClosure(Record):
    identity = ("day", "school")

    day: Day | None = box("月日")
    school: Line | None = box("学校名", "分校も1行にします")
    closed: Box[YesNo] = box("休校")
    shortened: Box[YesNo] = box("授業時間短縮")
    delayed: Box[YesNo] = box("授業開始の遅れ")
    remarks: Text | None = box("備考")
    obstacles: Text | None = box("授業再開の支障となる事項")
