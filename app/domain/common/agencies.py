"""Who reports, and what each token may do."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, computed_field, field_validator

from app.domain.common.mail import is_email_address
from app.domain.common.models import Choice, Model, View
from app.domain.common.places import MunicipalityCode
from app.domain.common.problems import Invalid
from app.domain.common.text import Name, clean_line
from app.domain.common.times import Moment


class AgencyKind(Choice):
    PREFECTURE = "prefecture", "都道府県"
    MUNICIPALITY = "municipality", "市町村"
    FIRE_HQ = "fire_hq", "消防本部", "消防", "消防局"
    POLICE = "police", "警察"
    COAST_GUARD = "coast_guard", "海上保安庁"
    SDF = "sdf", "自衛隊"
    SCHOOL = "school", "学校"
    REGIONAL_OFFICE = "regional_office", "出先機関", "地方振興事務所"
    DEPARTMENT = "department", "本庁部局"
    OTHER = "other", "その他"


class Role(Choice):
    REPORTER = "reporter", "報告者"
    VIEWER = "viewer", "閲覧者"
    OPERATOR = "operator", "県の担当者"
    ADMIN = "admin", "管理者"


PREFECTURE_ROLES = frozenset({Role.OPERATOR, Role.ADMIN})
JMA_AGENCY_ID = "jma"


@dataclass(frozen=True, slots=True)
class Agency:
    id: str
    kind: AgencyKind
    name: str
    municipalities: tuple[str, ...] = ()
    """Its jurisdiction. Empty: the whole prefecture."""
    phone: Annotated[str | None, Field(title="電話番号")] = field(default=None, compare=False)
    email: Annotated[str | None, Field(title="メールアドレス")] = field(default=None, compare=False)

    def covers(self, municipality: str) -> bool:
        return not self.municipalities or municipality in self.municipalities


@dataclass(frozen=True, slots=True)
class Actor:
    """Whoever is acting: a person, the holder of a token, or the hub itself (no `token_id`)."""

    agency: Agency
    role: Role
    name: str
    token_id: UUID | None = None
    account_id: UUID | None = None
    """Set for a person, whose own name is then `name` and whose session is `token_id`."""
    is_agency_admin: bool = False

    @property
    def is_prefecture(self) -> bool:
        return self.role in PREFECTURE_ROLES

    @property
    def is_person(self) -> bool:
        return self.account_id is not None

    def speaks_for(self, agency_id: str) -> bool:
        """Whether it may change that agency's records and read their personal details."""
        return self.is_prefecture or self.agency.id == agency_id


AgencyId = Annotated[
    str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$", title="機関 ID", description="半角の英数字と . _ -")
]
Jurisdiction = Annotated[list[MunicipalityCode], Field(max_length=500)]
_BUILT_IN_KINDS = (AgencyKind.PREFECTURE, AgencyKind.MUNICIPALITY)


def _narrow_or_none(value: Any) -> Any:
    """As typed with the Japanese input method on. A blank box means none."""
    return (unicodedata.normalize("NFKC", clean_line(value)) or None) if isinstance(value, str) else value


def _checked_email(address: str) -> str:
    if not is_email_address(address):
        raise ValueError("メールアドレスを1つ、半角で入力してください（例: bousai@example.jp）")
    return address


def _checked_phone(number: str) -> str:
    if not re.search("[0-9]", number):
        raise ValueError("電話番号を入力してください（例: 096-000-0000）")
    return re.sub("(?<=[0-9])[ー‐‑–—―−](?=[0-9])", "-", number)


Email = Annotated[
    Annotated[str, AfterValidator(_checked_email)] | None,
    BeforeValidator(_narrow_or_none),
    Field(title="メールアドレス", examples=["bousai@example.jp"]),
]
Phone = Annotated[
    Annotated[str, StringConstraints(max_length=100), AfterValidator(_checked_phone)] | None,
    BeforeValidator(_narrow_or_none),
    Field(title="電話番号", examples=["096-000-0000"]),
]


class AgencyIn(Model):
    id: Annotated[AgencyId, Field(examples=["uki-fire"])]
    kind: AgencyKind
    name: Annotated[Name, Field(title="名称", examples=["宇城広域連合消防本部"])]
    municipalities: Annotated[
        Jurisdiction,
        Field(
            title="管轄する市町村", description="省略すると都道府県の全域", examples=[["432113", "432130", "433489"]]
        ),
    ] = []
    phone: Phone = None
    email: Email = None

    @field_validator("id")
    @classmethod
    def _not_a_code(cls, id: str) -> str:
        if id.isdecimal():
            raise ValueError("数字だけの ID は都道府県と市町村のものです")
        return id

    @field_validator("kind")
    @classmethod
    def _not_built_in(cls, kind: AgencyKind) -> AgencyKind:
        if kind in _BUILT_IN_KINDS:
            raise ValueError("都道府県と市町村は初めから登録されています")
        return kind

    def as_agency(self) -> Agency:
        return Agency(self.id, self.kind, self.name, tuple(sorted(set(self.municipalities))), self.phone, self.email)


class AgencyChange(Model):
    """省いた項目は変わりません。電話番号とメールアドレスは null で消せます。"""

    name: Annotated[Name | None, Field(title="名称")] = None
    municipalities: Annotated[Jurisdiction | None, Field(title="管轄する市町村")] = None
    phone: Phone = None
    email: Email = None


Expiry = Annotated[Moment | None, Field(title="有効期限", description="応援の職員など。省くと無期限")]


def check_expiry(expires_at: datetime | None, now: datetime) -> None:
    if expires_at and expires_at <= now:
        raise Invalid.field("expiry_in_the_past", "/expires_at", "有効期限は、これから先の日時にしてください")


class TokenIn(Model):
    name: Annotated[Name, Field(title="用途", examples=["指令台"])]
    role: Role = Role.REPORTER
    expires_at: Expiry = None


class Token(View):
    id: UUID
    agency_id: str
    name: Annotated[str, Field(title="用途")]
    role: Role
    created_at: datetime
    revoked_at: datetime | None
    expires_at: Annotated[datetime | None, Field(title="有効期限")] = None
    last_used_at: Annotated[datetime | None, Field(title="最後に使われた日時", description="1分ごとに記録します")] = (
        None
    )

    @computed_field(title="機関の ID")  # type: ignore[prop-decorator]
    @property
    def agency(self) -> str:
        return self.agency_id


class IssuedToken(Token):
    token: Annotated[str, Field(title="トークン", description="この応答でしか表示されません")]
