"""An incident: one disaster, fire or accident that reports are filed under."""

from typing import Annotated
from uuid import UUID

from pydantic import ConfigDict, Field

from app.domain.agencies import Agency, AgencyKind
from app.domain.models import Choice, View
from app.domain.times import Moment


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
    IncidentKind.FIRE: (Form.FIRE,),
    IncidentKind.SPECIFIED_ACCIDENT: (Form.SPECIFIED_ACCIDENT,),
    IncidentKind.RESCUE: (Form.RESCUE,),
    IncidentKind.ARMED_ATTACK: (Form.RESCUE,),
}


class Incident(View):
    model_config = ConfigDict(frozen=True)

    id: UUID
    name: Annotated[str, Field(title="災害名・事故名")]
    kind: IncidentKind
    hazard: Hazard | None = None
    occurred_at: Annotated[Moment | None, Field(title="発生日時")] = None
    drill: Annotated[bool, Field(title="訓練", description="作成時に決まり、変更できません")] = False
    municipality: Annotated[str | None, Field(title="発生市町村")] = None
    lead_agency: Annotated[str | None, Field(title="主として応急措置を行った機関")] = None
    caused_by: Annotated[UUID | None, Field(title="原因となった災害")] = None
    joined_into: Annotated[UUID | None, Field(title="統合先")] = None
    opened_by: Annotated[str, Field(title="作成した機関")] = ""
    opened_at: Annotated[Moment, Field(title="作成日時")]
    response_ended_at: Annotated[Moment | None, Field(title="応急対策の終了日時")] = None
    closed_at: Annotated[Moment | None, Field(title="終結日時")] = None
    last_bulletin: Annotated[int, Field(title="直近の消防庁報告の番号", description="未報告なら 0")] = 0
    version: Annotated[int, Field(title="版", description="集計が変わりうる変更のたびに増えます")] = 0

    @property
    def is_disaster(self) -> bool:
        return self.kind is IncidentKind.DISASTER

    def is_led_by(self, agency: Agency) -> bool:
        """Whether this agency's figure is preferred to the others' on an area that it reports on."""
        if self.is_disaster:
            return agency.kind is AgencyKind.MUNICIPALITY
        return agency.id == self.lead_agency if self.lead_agency else agency.kind is AgencyKind.FIRE_HQ
