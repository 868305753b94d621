"""The sections of 第4号様式 (その1, its annex, その2). Other forms share those whose boxes they have."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

from app.domain.common.casualty_words import Category, Sex
from app.domain.common.models import Choice, Notice
from app.domain.common.places import MunicipalityCode
from app.domain.common.text import Line, Name, Text, fold
from app.domain.common.times import Day, Moment
from app.domain.reporting.sections.base import Box, CheckContext, Record, Records, Section, SectionSet, box
from app.domain.reporting.sections.counts import RoughCount


class Overview(Section):
    place: Line | None = box("発生場所")
    cause: Line | None = box("原因")
    occurred_at: Box[Moment] = box("発生日時")
    detected_at: Box[Moment] = box("覚知日時", "報告の detected_at と同じです")
    period_ended_at: Box[Moment] = box("発生期間の終わり", "被害が期間にわたる場合")
    summary: Text | None = box("災害の概況", "種別、経過、今後の見通しなど。個人名は書かないでください")
    damage: Text | None = box("被害の状況", "個人名は書かないでください")


class Response(Section):
    fire_services: Text | None = box("消防機関等の活動状況")
    sdf: Text | None = box("自衛隊派遣要請の状況")
    other: Text | None = box("その他都道府県又は市町村が講じた応急対策")
    remarks: Text | None = box("その他参考事項")


class HeadquartersKind(Choice):
    DISASTER = "disaster", "災害対策本部"
    ON_SITE = "on_site", "現地災害対策本部"
    ACCIDENT = "accident", "事故対策本部"
    ALERT = "alert", "警戒本部等", "警戒本部", "災害警戒本部"
    OTHER = "other", "その他の体制"


class Headquarters(Record):
    identity = ("kind", "name")
    spell_boxes = ("established_at", "closed_at")

    kind: HeadquartersKind = box("種別")
    name: Line | None = box("名称", "その他の体制なら体制名")
    established_at: Box[Moment] = box("設置日時")
    closed_at: Box[Moment] = box("廃止日時")
    note: Text | None = box("特記事項", "予定と違う場所に設置した場合など")

    @model_validator(mode="before")
    @classmethod
    def _default_kind(cls, data: Any) -> Any:
        return data | {"kind": HeadquartersKind.DISASTER} if isinstance(data, dict) and not data.get("kind") else data


class SdfRequest(Record):
    identity = ("requested_at",)

    requested_at: Box[Moment] = box("要請日時")
    content: Text | None = box("要請内容")
    area: Line | None = box("派遣区域")
    withdrawn_at: Box[Moment] = box("撤収日時")


class ReliefActApplication(Record):
    identity = ("municipality",)

    municipality: MunicipalityCode | None = box("適用市町村")
    applied_at: Box[Moment] = box("適用日時")
    clause: Annotated[int | None, box("適用号", "災害救助法施行令 第1条第1項の号", ge=1, le=4)] = None


class EvacuationLevel(Choice):
    EMERGENCY = "emergency", "緊急安全確保", "災害発生情報"
    ORDER = "order", "避難指示", "避難指示（緊急）", "避難勧告", "指示", "勧告"
    ELDERLY = "elderly", "高齢者等避難", "避難準備・高齢者等避難開始", "避難準備", "避難準備情報"
    VOLUNTARY = "voluntary", "自主避難", "自主"


_PRESENT_NAMES = frozenset(name for each in EvacuationLevel for name in (each.value, each.label))


class EvacuationOrder(Record):
    identity = ("district", "level")
    spell_boxes = ("issued_at", "lifted_at")

    district: Line | None = box("地区名", "省略すると市町村全体の合計")
    level: EvacuationLevel | None = box("種別", "避難勧告などの旧称も使えます")
    level_as_typed: Line | None = box("入力された種別", "旧称で入力されたとき、その表記が残ります")
    issued_at: Box[Moment] = box("発令日時")
    lifted_at: Box[Moment] = box("解除日時")
    households: RoughCount = box("対象世帯数")
    people: RoughCount = box("対象人数")
    evacuated_households: RoughCount = box("実避難世帯数")
    evacuated_people: RoughCount = box("実避難人数")
    shelter: Line | None = box("避難場所")

    @model_validator(mode="before")
    @classmethod
    def _keep_older_name(cls, data: Any) -> Any:
        typed = data.get("level") if isinstance(data, dict) else None
        if isinstance(typed, str) and fold(typed) not in _PRESENT_NAMES:
            return {"level_as_typed": typed} | data
        return data


def _age_as_text(value: Any) -> Any:
    text = fold(str(value)) if isinstance(value, str | int) else ""
    return f"{text}歳" if re.fullmatch(r"\d{1,3}", text) else value


class CasualtyRow(Record):
    category: Category | None = box("被害区分")
    sex: Sex | None = box("性別")
    age: Annotated[Name, BeforeValidator(_age_as_text)] | None = box("年齢", examples=["76歳", "70代"])
    occurred_at: Box[Moment] = box("発生日時")
    died_at: Box[Moment] = box("死亡日時")
    cause: Line | None = box("原因", personal=True)
    name: Line | None = box("氏名", personal=True)
    kana: Line | None = box("フリガナ", personal=True)
    birth_date: Box[Day] = box("生年月日", personal=True)
    address: Line | None = box("住所", personal=True)
    place: Line | None = box("発生場所", personal=True)
    taken_to: Line | None = box("収容先", personal=True)
    circumstances: Text | None = box("被害に至った状況", personal=True)
    injury: Line | None = box("負傷の部位・程度", personal=True)
    rescue: Text | None = box("救出・救急状況", personal=True)
    notes: Text | None = box("その他参考事項", personal=True)


class DisasterSections(SectionSet):
    overview: Overview | None = box("災害の概況")
    response: Response | None = box("応急対策の状況")
    headquarters: Records[Headquarters] | None = box("災害対策本部等の設置状況")
    sdf_requests: Records[SdfRequest] | None = box("自衛隊の災害派遣要請")
    relief_act: Records[ReliefActApplication] | None = box("災害救助法適用市町村")
    evacuation_orders: Records[EvacuationOrder] | None = box("避難情報の発令状況（第4号様式その1 別紙）")
    casualties: Records[CasualtyRow] | None = box("人的被害の詳細")

    def notices(self, context: CheckContext) -> Iterator[Notice]:
        yield from super().notices(context)
        for index, headquarters in enumerate(self.headquarters or ()):
            yield from ends_before_start(headquarters.established_at, headquarters.closed_at, f"/headquarters/{index}")
        for index, order in enumerate(self.evacuation_orders or ()):
            pointer = f"/evacuation_orders/{index}"
            yield from ends_before_start(order.issued_at, order.lifted_at, pointer)
            if isinstance(order.households, int) and isinstance(order.people, int) and order.people < order.households:
                yield Notice(
                    code="people_below_households", detail="対象人数が対象世帯数より少ないです", pointer=pointer
                )


def ends_before_start(start: object, end: object, pointer: str) -> Iterator[Notice]:
    if isinstance(start, datetime) and isinstance(end, datetime) and end < start:
        yield Notice(code="ends_before_start", detail="終わりの日時が始まりの日時より前です", pointer=pointer)
