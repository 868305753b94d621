"""Shelters, first-aid posts and the staff sent out. A box named `current_*` keeps its peak, as lifelines do."""

from app.domain.common.models import Choice
from app.domain.common.text import Line, Name, Text
from app.domain.common.times import Moment
from app.domain.reporting.sections.base import Box, Count, Record, box
from app.domain.reporting.sections.counts import RoughCount
from app.domain.reporting.sections.located import Located

_OWN_PEAK = "省略すると、これまでの報告の最大値"


class ShelterSetting(Choice):
    INDOORS = "indoors", "屋内"
    OUTDOORS = "outdoors", "屋外"


class ShelterSite(Located):
    identity = ("name",)
    told_apart_by = ("district", "address", "shelter_id")
    spell_boxes = ("opened_at", "closed_at")

    name: Line | None = box("避難先")
    district: Line | None = box("地区名")
    address: Line | None = box("所在地")
    shelter_id: Name | None = box("全国共通避難所・避難場所ID")
    capacity: RoughCount = box("想定収容人数")
    setting: Box[ShelterSetting] = box("屋内屋外の別")
    opened_at: Box[Moment] = box("開設日時")
    closed_at: Box[Moment] = box("閉鎖日時")
    current_households: RoughCount = box("避難世帯数")
    current_people: RoughCount = box("避難人数")
    peak_households: Box[Count] = box("最大世帯数", _OWN_PEAK)
    peak_people: Box[Count] = box("最大人数", _OWN_PEAK)
    needing_care: RoughCount = box("要救護人数")
    care: Text | None = box("救護、保護に必要な措置等", "食糧・毛布の支給など")
    outlook: Text | None = box("今後の見通し")


class FirstAidPost(Record):
    identity = ("name",)
    told_apart_by = ("place",)
    spell_boxes = ("opened_at", "closed_at")

    name: Line | None = box("救護所名")
    place: Line | None = box("設置場所")
    run_by: Line | None = box("実施機関")
    opened_at: Box[Moment] = box("開設日時")
    closed_at: Box[Moment] = box("閉鎖日時")
    received: RoughCount = box("患者数（受入）")
    transported: RoughCount = box("患者数（搬送）")
    current_serious: RoughCount = box("収容人数（重傷）")
    current_minor: RoughCount = box("収容人数（軽傷）")
    peak_serious: Box[Count] = box("収容人数の最大値（重傷）", _OWN_PEAK)
    peak_minor: Box[Count] = box("収容人数の最大値（軽傷）", _OWN_PEAK)


class Corps(Choice):
    FIREFIGHTERS = "firefighters", "消防職員"
    VOLUNTEERS = "volunteers", "消防団員", "消防団"
    OFFICIALS = "officials", "市町村職員", "市町職員"


class Deployment(Record):
    identity = ("corps", "purpose", "area")

    corps: Corps | None = box("区分")
    purpose: Line | None = box("目的")
    area: Line | None = box("地域")
    people: RoughCount = box("人員", "延べ人数")
