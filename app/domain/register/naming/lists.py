"""Clearances, lists of names and tips, as they are sent and read."""

from datetime import date
from typing import Annotated
from uuid import UUID

from pydantic import ConfigDict, Field, StrictBool

from app.domain.common.casualty_words import Sex
from app.domain.common.models import Choice, Model, View
from app.domain.common.text import Line, Name, Reason
from app.domain.common.times import Moment
from app.domain.register.naming.policy import NamedField


class ClearanceIn(Model):
    """制限の理由は受け付けず、記録もしません。"""

    model_config = ConfigDict(title="氏名公表の可否", json_schema_extra={"examples": [{"restricted": False}]})

    restricted: Annotated[
        StrictBool,
        Field(title="公表できない", description="住民基本台帳の閲覧制限か、DV・ストーカー・虐待のおそれがあれば true"),
    ]
    family_consents: Annotated[StrictBool, Field(title="家族が同意している")] = False


class ClearancesIn(ClearanceIn):
    model_config = ConfigDict(title="氏名公表の可否（複数）", json_schema_extra=None)

    records: Annotated[list[UUID], Field(title="記録の ID", min_length=1, max_length=1_000)]


class NamingState(Choice):
    WAITING = "waiting", "確認待ち"
    AWAITS_CONSENT = "awaits_consent", "家族の同意待ち"
    RESTRICTED = "restricted", "公表しない"
    CLEARED = "cleared", "公表できる"


class Cleared(View):
    model_config = ConfigDict(title="氏名公表の可否の記録")

    records: Annotated[list[UUID], Field(title="記録の ID")]
    restricted: Annotated[bool, Field(title="公表できない")]


class Resident(View):
    """住民基本台帳で確かめるための情報。閲覧は記録されます。"""

    model_config = ConfigDict(title="安否不明の住民")

    id: Annotated[UUID, Field(title="記録の ID")]
    state: Annotated[NamingState, Field(title="状態")]
    home_municipality: Annotated[str | None, Field(title="確認する市町村", description="null は都道府県が確認します")]
    name: Annotated[str | None, Field(title="氏名")] = None
    kana: Annotated[str | None, Field(title="フリガナ")] = None
    birth_date: Annotated[date | None, Field(title="生年月日")] = None
    home: Annotated[str | None, Field(title="住所")] = None


class NamingProgress(View):
    model_config = ConfigDict(title="氏名公表の状況")

    hours_since_onset: Annotated[float, Field(title="発災からの時間")]
    waiting: Annotated[int, Field(title="確認待ち")]
    cleared: Annotated[int, Field(title="公表できるが、未公表")]
    listed: Annotated[int, Field(title="公表中")]
    found: Annotated[int, Field(title="公表の後に所在が分かった")]
    needs_family_consent: Annotated[bool, Field(title="家族の同意が必要")]


class NameListIn(Model):
    model_config = ConfigDict(title="氏名の公表", json_schema_extra={"examples": [{"contact": "096-000-0000"}]})

    contact: Annotated[Name, Field(title="情報を寄せる電話番号")]
    digest: Annotated[
        Line | None,
        Field(title="確認したプレビューの digest", description="その後に内容が変わっていれば 409 になります"),
    ] = None


class NamedPerson(View):
    model_config = ConfigDict(title="公表する安否不明者")

    name: Annotated[str | None, Field(title="氏名")] = None
    kana: Annotated[str | None, Field(title="フリガナ")] = None
    address: Annotated[str | None, Field(title="住所（大字・町名まで）")] = None
    age: Annotated[int | str | None, Field(title="年齢")] = None
    sex: Annotated[Sex | None, Field(title="性別")] = None


class NameListContent(View):
    prefecture: Annotated[str, Field(title="都道府県")]
    incident_name: Annotated[str, Field(title="災害名")]
    drill: bool
    number: Annotated[int, Field(title="第何報か")]
    contact: Annotated[str, Field(title="情報を寄せる電話番号")]
    fields: Annotated[list[NamedField], Field(title="公表する項目")]
    people: Annotated[list[NamedPerson], Field(title="安否不明者")]


class NameListPreview(NameListContent):
    model_config = ConfigDict(title="公表する氏名の下見")

    digest: Annotated[str, Field(title="この内容を指す値", description="公表するときに付けます")]


class NameList(NameListContent):
    """所在が分かった人などは、過去の一覧からも消えます。理由は示しません。"""

    model_config = ConfigDict(title="安否不明者の氏名")

    id: UUID
    published_at: Annotated[Moment, Field(title="公表日時")]


class TipIn(Model):
    model_config = ConfigDict(title="寄せられた情報")

    said: Annotated[Reason, Field(title="内容")]
    caller: Annotated[Line | None, Field(title="連絡した人と、折り返し先")] = None


class Tip(View):
    model_config = ConfigDict(title="寄せられた情報の記録")

    id: UUID
    casualty_id: Annotated[UUID, Field(title="記録の ID")]
    said: Annotated[str | None, Field(title="内容", description="記録したときの応答と、消去の後は null")] = None
    caller: Annotated[str | None, Field(title="連絡した人と、折り返し先")] = None
    taken_at: Annotated[Moment, Field(title="受けた日時")]
    taken_by: Annotated[str, Field(title="受けた人")]
