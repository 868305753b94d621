"""What the prefecture decides in the register, as it is asked for and given back."""

from typing import Annotated, Any, Self
from uuid import UUID

from pydantic import ConfigDict, Field, model_validator

from app.domain.common.areas import unassigned_area
from app.domain.common.casualty_words import Category, Sex
from app.domain.common.models import Model, View
from app.domain.common.places import MunicipalityCode
from app.domain.common.problems import field_errors
from app.domain.common.text import Name, Reason
from app.domain.common.times import Moment
from app.domain.register.casualties.records import Casualty
from app.domain.register.casualties.register import Doubt, Turn

_EXAMPLE_IDS: list[Any] = ["0b6f1c1e-3f0a-4c57-9d4e-6a1f2b7c8d90", "7d2e9a44-51c3-4b8e-a0f6-3c5d7e9f1a2b"]


class CasualtyMatch(View):
    """同一人物かもしれない2件の記録。理由は項目名だけで、個人情報を含みません。"""

    records: Annotated[list[UUID], Field(title="2件の記録の ID")]
    score: Annotated[float, Field(title="確からしさ", description="0〜1。並べるための目安で、確率ではありません")]
    reasons: Annotated[list[str], Field(title="理由")]


class CasualtyLinkIn(Model):
    model_config = ConfigDict(
        title="同一人物かどうかの判断",
        json_schema_extra={"examples": [{"records": _EXAMPLE_IDS, "same": True, "reason": "警察に電話で確認"}]},
    )

    records: Annotated[list[UUID], Field(title="2件の記録の ID", min_length=2, max_length=2)]
    same: Annotated[bool, Field(title="同一人物", description="false は「別人」で、以後は候補に出ません")] = True
    reason: Annotated[Reason | None, Field(title="理由")] = None

    @model_validator(mode="after")
    def _two_records(self) -> Self:
        if self.records[0] == self.records[1]:
            raise field_errors([(("records",), "異なる2件の記録を指定してください")])
        return self


class CasualtyLink(View):
    id: UUID
    records: list[UUID]
    same: bool
    reason: Annotated[str | None, Field(title="理由", description="閲覧が記録される一覧でのみ返します")] = None
    made_at: Moment
    made_by: str
    undone_at: Annotated[Moment | None, Field(title="取り消した日時")]
    undone_by: str | None


class DeterminationIn(Model):
    """前の判断を置き換えます。書かなかった項目は各機関の記録に従うので、理由だけを送ると判断の解除になります。"""

    model_config = ConfigDict(
        title="区分と市町村の判断",
        json_schema_extra={"examples": [{"category": "dead_related", "reason": "市の審査会で認定"}]},
    )

    category: Annotated[Category | None, Field(title="被害区分")] = None
    municipality: Annotated[MunicipalityCode | None, Field(title="計上する市町村")] = None
    unassigned: Annotated[Name | None, Field(title="市町村に割り振れない行", examples=["関連調査中"])] = None
    reason: Annotated[Reason, Field(title="理由")]

    @model_validator(mode="after")
    def _one_area(self) -> Self:
        if self.municipality and self.unassigned:
            raise field_errors([(("unassigned",), "municipality と同時には指定できません")])
        return self

    @property
    def area(self) -> str | None:
        return unassigned_area(self.unassigned) if self.unassigned else self.municipality


class MadeDetermination(View):
    id: UUID
    category: Category | None
    municipality: str | None
    unassigned: str | None
    reason: Annotated[str | None, Field(title="理由", description="閲覧が記録される人の情報でのみ返します")] = None
    made_at: Moment
    made_by: str


class RegisteredPerson(View):
    """結び付けた記録から決まる1人。区分と市町村はそれぞれ1つです。"""

    id: Annotated[UUID, Field(title="最初の記録の ID")]
    category: Annotated[Category | None, Field(title="現在の区分", description="記録がすべて取り下げられると null")]
    municipality: Annotated[str | None, Field(title="計上する市町村")]
    unassigned: str | None
    sex: Sex
    age: str | None
    doubts: Annotated[list[Doubt], Field(title="確認が必要な点")]
    history: Annotated[list[Turn], Field(title="区分と市町村の履歴（古い順）")]
    records: list[Casualty] = []
    determinations: list[MadeDetermination] = []


class NameSearch(Model):
    name: Annotated[Name, Field(title="氏名かフリガナ（一部でも可）", examples=["たかだ"])]


class ErasureIn(Model):
    model_config = ConfigDict(title="個人情報の消去")

    incident_name: Annotated[
        Name, Field(title="事案の名称", description="元に戻せないため、確認に入力します", examples=["令和8年熊本地震"])
    ]


class Erasure(View):
    """消去した件数。"""

    records: Annotated[int, Field(title="人的被害の記録")]
    reports: Annotated[int, Field(title="個人情報の欄があった報告")]
    attachments: Annotated[int, Field(title="添付ファイル")]
    texts: Annotated[int, Field(title="氏名を伏せた自由記述")]
