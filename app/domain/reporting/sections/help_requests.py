"""What a reporter asks of the prefecture: Aichi's 様式第7, 第8 and 第9, and free 要請事項."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from app.domain.common.casualty_words import Sex
from app.domain.common.models import Choice
from app.domain.common.text import Line, Text, fold
from app.domain.common.times import Day, Moment
from app.domain.reporting.sections.base import Amount, Box, Count, Record, Section, YesNo, box


class RequestRecord(Record):
    identity = ("requested_at",)

    requested_at: Moment | None = box("要請日時", "ref がなければ、この日時で要請を見分けます")
    cancelled: YesNo | None = box("取下げ", "要らなくなった要請を取り下げるとき true")


class SupportRequest(RequestRecord):
    identity = ("content",)

    requested_at: Moment | None = box("要請日時", "省略すると報告時点")
    content: Text | None = box("要請事項", "個人名は書かないでください")
    needed_by: Box[Moment] = box("希望日時")


class RequestLetter(RequestRecord):
    document_number: Line | None = box("発簡番号")
    signed_by: Line | None = box("依頼者の職名", "省略すると市町村長")


class DispatchRequest(RequestLetter):
    """A request that the governor ask for the SDF. It is not yet the governor's request."""

    situation: Text | None = box("災害の状況")
    reason: Text | None = box("派遣を要請する事由")
    period: Line | None = box("派遣を希望する期間")
    area: Line | None = box("派遣を希望する区域")
    activities: Text | None = box("活動内容", "遭難者の捜索援助、道路啓開、水防、輸送、防疫など")
    remarks: Text | None = box("その他参考となるべき事項")
    coordinated_at: Line | None = box("細部を調整する場所")


class WithdrawalRequest(RequestLetter):
    withdraw_on: Day | None = box("撤収を希望する日")


class FlightEmergency(Choice):
    FIRE = "fire", "火災"
    RESCUE = "rescue", "救助"
    AMBULANCE = "ambulance", "救急"
    DISASTER = "disaster", "自然災害"


class FlightMission(Choice):
    FIREFIGHTING = "firefighting", "消火"
    RESCUE = "rescue", "救助"
    AMBULANCE = "ambulance", "救急"
    RECONNAISSANCE = "reconnaissance", "偵察"
    TRANSPORT = "transport", "搬送"


class RadioBand(Choice):
    NATIONAL = "national", "全国波"
    PREFECTURAL = "prefectural", "県内波"


class PatientCondition(Choice):
    SERIOUS = "serious", "重", "重症"
    MODERATE = "moderate", "中", "中等症"
    MINOR = "minor", "軽", "軽症"


def _as_list(value: Any) -> Any:
    return re.split("[、,・]", fold(value)) if isinstance(value, str) else value


def _degrees(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("数値で指定してください")
    return re.sub("(°C|度)$", "", fold(value)).replace("−", "-") if isinstance(value, str) else value


class FlightReply(Section):
    """The foot of 様式第9, which the air unit fills in once it has decided to fly."""

    air_commander: Line | None = box("航空隊指揮者")
    air_radio: RadioBand | None = box("航空隊の無線種別")
    air_call_sign: Line | None = box("航空隊のコールサイン")
    arrives_at: Moment | None = box("到着予定時間")
    active_minutes: Count | None = box("活動予定時間（分）")
    air_remarks: Text | None = box("その他の特記事項")
    received_by: Line | None = box("受信者")


class HelicopterRequest(FlightReply, RequestRecord):
    representative: Line | None = box("代表者職氏名")
    fax: Line | None = box("FAX")
    emergency: FlightEmergency | None = box("災害種別")
    missions: Annotated[list[FlightMission], Field(max_length=5), BeforeValidator(_as_list)] | None = box("要請内容")
    place: Line | None = box("発生場所", "番地まで書くため個人情報として扱います", personal=True)
    landmark: Line | None = box("目標")
    occurred_at: Box[Moment] = box("発生日時")
    summary: Text | None = box("事故概要又は災害概要", "個人名は書かないでください")
    weather: Line | None = box("天候")
    wind_direction: Line | None = box("風向")
    wind_speed: Box[Amount] = box("風速（m/s）")
    temperature: Box[Annotated[float, Field(ge=-60, le=60), BeforeValidator(_degrees)]] = box("気温（℃）")
    visibility: Box[Count] = box("視界（m）")
    weather_warnings: Line | None = box("予警報")
    equipment: Text | None = box("必要資機材")
    pickup_place: Line | None = box("出動先離着陸場の場所")
    pickup_facility: Line | None = box("出動先離着陸場の施設名")
    requesting_hospital: Line | None = box("要請元病院名")
    destination_place: Line | None = box("搬送先離着陸場の場所")
    destination_facility: Line | None = box("搬送先離着陸場の施設名")
    destination_hospital: Line | None = box("搬送先病院名")
    patient_name: Line | None = box("傷病者の氏名", personal=True)
    patient_address: Line | None = box("傷病者の住所", personal=True)
    patient_birth_date: Box[Day] = box("傷病者の生年月日", personal=True)
    patient_age: Box[Count] = box("傷病者の年齢", personal=True)
    patient_sex: Sex | None = box("傷病者の性別", personal=True)
    patient_illness: Line | None = box("傷病名", personal=True)
    patient_condition: Box[PatientCondition] = box("傷病の程度", personal=True)
    passenger_agency: Line | None = box("現地搭乗者の機関名")
    passenger: Line | None = box("現地搭乗者の職・氏名")
    ground_commander: Line | None = box("地上指揮者")
    ground_radio: RadioBand | None = box("地上の無線種別")
    ground_call_sign: Line | None = box("地上のコールサイン")
    other_aircraft: Line | None = box("他の航空機への活動要請")
