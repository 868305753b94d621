"""An incident: one disaster, fire or accident that reports are filed under."""

from typing import Annotated, Any
from uuid import UUID

from pydantic import ConfigDict, Field, ValidationInfo, field_validator

from app.domain.common.agencies import Agency, AgencyKind
from app.domain.common.models import Choice, Model, View
from app.domain.common.places import MunicipalityCode
from app.domain.common.text import Name, Reason
from app.domain.common.times import Moment


class IncidentKind(Choice):
    DISASTER = "disaster", "災害"
    FIRE = "fire", "火災"
    SPECIFIED_ACCIDENT = "specified_accident", "特定の事故"
    RESCUE = "rescue", "救急・救助事故"
    ARMED_ATTACK = "armed_attack", "武力攻撃災害等"


class Hazard(Choice):
    EARTHQUAKE = "earthquake", "地震"
    TSUNAMI = "tsunami", "津波"
    STORM_FLOOD = "storm_flood", "風水害"
    SNOW = "snow", "雪害"
    VOLCANO = "volcano", "火山災害"
    OTHER = "other", "その他"


class Form(Choice):
    FIRE = "1", "第1号様式"
    SPECIFIED_ACCIDENT = "2", "第2号様式"
    RESCUE = "3", "第3号様式"
    DISASTER_OUTLINE = "4-1", "第4号様式（その1）"
    DISASTER_DAMAGE = "4-2", "第4号様式（その2）"


FORMS_BY_KIND: dict[IncidentKind, tuple[Form, ...]] = {
    IncidentKind.DISASTER: (Form.DISASTER_OUTLINE, Form.DISASTER_DAMAGE),
    IncidentKind.FIRE: (Form.FIRE, Form.SPECIFIED_ACCIDENT, Form.RESCUE),
    IncidentKind.SPECIFIED_ACCIDENT: (Form.SPECIFIED_ACCIDENT, Form.RESCUE),
    IncidentKind.RESCUE: (Form.RESCUE,),
    IncidentKind.ARMED_ATTACK: (Form.RESCUE,),
}
"""The usual form first. A fire may turn out to be a specified accident, and 第3号 may be asked for beside either."""


class Incident(View):
    model_config = ConfigDict(frozen=True, title="事案")

    id: UUID
    name: Annotated[str, Field(title="災害名・事故名")]
    kind: IncidentKind
    hazard: Hazard | None = None
    hazards: Annotated[
        tuple[Hazard, ...],
        Field(title="災害の種類（すべて）", description="主なもの（hazard）が先頭です", validate_default=True),
    ] = ()
    occurred_at: Annotated[Moment | None, Field(title="発生日時")] = None
    drill: Annotated[bool, Field(title="訓練", description="訓練の事案を実際の事案に改めることはできません")] = False
    municipality: Annotated[str | None, Field(title="発生市町村")] = None
    lead_agency: Annotated[str | None, Field(title="主として応急措置を行った機関")] = None
    caused_by: Annotated[UUID | None, Field(title="原因となった災害")] = None
    joined_into: Annotated[UUID | None, Field(title="統合先")] = None
    opened_by: Annotated[str, Field(title="作成した機関")] = ""
    opened_at: Annotated[Moment, Field(title="作成日時")]
    response_ended_at: Annotated[Moment | None, Field(title="応急対策の終了日時")] = None
    closed_at: Annotated[Moment | None, Field(title="終結日時")] = None
    last_bulletin: Annotated[int, Field(title="直近の消防庁報告の番号", description="未報告なら 0")] = 0
    direct_reporters: Annotated[tuple[str, ...], Field(title="消防庁から直接報告の継続を求められた機関")] = ()
    version: Annotated[int, Field(title="版", description="名称の変更、確定、統合などのたびに増えます")] = 0
    jma_alerts: Annotated[
        tuple[str, ...],
        Field(
            title="気象庁の主な発表",
            description="警報の発表・引上げ、より強い地震、訂正。増えると直ちに消防庁へ報告します",
        ),
    ] = ()

    @field_validator("hazards")
    @classmethod
    def _main_hazard_first(cls, hazards: tuple[Hazard, ...], info: ValidationInfo) -> tuple[Hazard, ...]:
        """A row written by release 0.1.0 has only `hazard`."""
        return tuple(dict.fromkeys(filter(None, (info.data.get("hazard"), *hazards))))

    @property
    def root_id(self) -> UUID:
        """The incident under which its reports are totalled."""
        return self.joined_into or self.id

    @property
    def is_disaster(self) -> bool:
        return self.kind is IncidentKind.DISASTER

    def is_led_by(self, agency: Agency) -> bool:
        """Whether this agency's figure is preferred to the others' on an area that it reports on."""
        if self.is_disaster:
            return agency.kind is AgencyKind.MUNICIPALITY
        return agency.id == self.lead_agency if self.lead_agency else agency.kind is AgencyKind.FIRE_HQ


class IncidentChange(Model):
    """書いた項目だけが変わります。他の機関が報告した後は、名称・災害の種類・発生日時を変えられるのは都道府県だけです。"""

    name: Annotated[Name | None, Field(title="災害名・事故名", examples=["令和8年熊本地震"])] = None
    kind: Annotated[IncidentKind | None, Field(title="種別", description="変更は都道府県のみ")] = None
    drill: Annotated[
        bool | None,
        Field(
            title="訓練", description="名称か第1報に訓練とある事案を、消防庁へ報告する前に訓練に改めます。都道府県のみ"
        ),
    ] = None
    hazard: Hazard | None = None
    hazards: Annotated[
        list[Hazard] | None,
        Field(title="災害の種類（すべて）", description="hazard を省くと、先頭が主なものになります", max_length=20),
    ] = None
    occurred_at: Annotated[Moment | None, Field(title="発生日時", examples=["2026-07-28T16:27:00+09:00"])] = None
    municipality: Annotated[MunicipalityCode | None, Field(title="発生市町村", description="火災・事故の場合")] = None
    lead_agency: Annotated[
        Name | None,
        Field(title="主として応急措置を行った機関の ID", description="火災・事故の場合。管轄外の分も報告できます"),
    ] = None
    caused_by: Annotated[
        UUID | None, Field(title="原因となった災害の ID", description="この事案の数は、その災害の合計に加えません")
    ] = None


def hazard_columns(given: IncidentChange, before: tuple[Hazard, ...] = ()) -> dict[str, Any]:
    """A new main hazard takes the place of the old one, unless it was among the others: then they change places."""
    if "hazards" in given.model_fields_set:
        hazards = [given.hazard, *(given.hazards or ())]
    elif "hazard" in given.model_fields_set:
        hazards = [given.hazard, *(before if given.hazard in before else before[1:])]
    else:
        return {}
    listed = list(dict.fromkeys(filter(None, hazards)))
    return {"hazard": next(iter(listed), None), "hazards": listed}


class Joining(Model):
    into: Annotated[UUID, Field(title="統合先の事案の ID")]
    reason: Annotated[Reason | None, Field(title="理由", examples=["同じ地震について2件作成されたため"])] = None


class Parting(Model):
    reason: Annotated[Reason | None, Field(title="理由", examples=["別の災害と判明したため"])] = None
