"""Aichi's 避難・地震防災応急対策の実施状況報告: the quick ticks (様式第10) and the written account (様式第11)."""

from app.domain.common.models import Choice
from app.domain.common.text import Text
from app.domain.reporting.sections.base import Box, Section, box


class Coverage(Choice):
    COMPLETE = "complete", "完了"
    HALF_OR_MORE = "half_or_more", "半数以上"
    UNDER_HALF = "under_half", "半数未満"


class MeasureProgress(Choice):
    NOT_NEEDED = "not_needed", "必要なし"
    COMPLETE = "complete", "完了"
    UNDER_WAY = "under_way", "実施中"
    NOT_STARTED = "not_started", "未実施"


class HeadquartersSetup(Choice):
    ESTABLISHED = "established", "設置"
    PREPARING = "preparing", "準備中"
    NOT_ESTABLISHED = "not_established", "未設置"


class Readiness(Section):
    warning_passed_on: Box[Coverage] = box("東海地震予知情報の伝達")
    evacuation: Box[MeasureProgress] = box("地域住民の避難状況")
    fire_and_flood: Box[MeasureProgress] = box("消防・浸水対策活動")
    care: Box[MeasureProgress] = box("応急の救護を要すると認められる者の救護、保護")
    inspection: Box[MeasureProgress] = box("施設・設備の整備及び点検")
    public_order: Box[MeasureProgress] = box("犯罪の防止、交通の規制、その他社会秩序の維持")
    supplies: Box[MeasureProgress] = box("食料、生活必需品、医薬品等の確保")
    transport: Box[MeasureProgress] = box("緊急輸送の確保")
    headquarters: Box[HeadquartersSetup] = box("地震災害警戒本部（災害対策本部）の設置")
    staff: Box[Coverage] = box("対策要員の確保")
    remarks: Text | None = box("備考")


class Precautions(Section):
    """Item ②, the completed evacuation, comes from the shelter rows."""

    dangers: Text | None = box("危険事態、異常事態の発生状況")
    measures: Text | None = box("措置事項")
    warning_passed_on: Text | None = box("東海地震予知情報の伝達、避難勧告・指示")
    fire_and_flood: Text | None = box("消防、水防その他応急措置")
    care: Text | None = box("応急の救護を要すると認められる者の救護、保護")
    inspection: Text | None = box("施設・設備の整備及び点検")
    public_order: Text | None = box("犯罪の予防、交通の規制、その他社会秩序の維持")
    transport: Text | None = box("緊急輸送の確保")
    supplies: Text | None = box("食料・医薬品等の確保、清掃・防疫の体制整備")
    other: Text | None = box("その他災害の発生防止・軽減を図るための措置")
    remarks: Text | None = box("備考")
