"""A person's own account, and who may manage it."""

import unicodedata
from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

from pydantic import BeforeValidator, Field, StringConstraints

from app.domain.common.agencies import Actor, Agency, AgencyKind, Email, Expiry, Role
from app.domain.common.models import Choice, Model, View
from app.domain.common.problems import Forbidden, Invalid
from app.domain.common.text import Name, clean_line


def plain_login(value: Any) -> Any:
    """Neither width nor case tells two logins apart."""
    return unicodedata.normalize("NFKC", clean_line(value)).lower() if isinstance(value, str) else value


Login = Annotated[
    str,
    StringConstraints(pattern=r"^[a-z0-9][a-z0-9._@+-]{0,99}$"),
    BeforeValidator(plain_login),
    Field(title="ログイン名", description="半角の英数字と . _ @ + -", examples=["sato"]),
]


class AccountStatus(Choice):
    INVITED = "invited", "招待中"
    INVITATION_EXPIRED = "invitation_expired", "招待の期限切れ"
    ACTIVE = "active", "利用中"
    EXPIRED = "expired", "期限切れ"
    DEACTIVATED = "deactivated", "停止中"


_AGENCY = Field(title="所属機関", description="機関の ID か名称。省くと、招待する人の所属", examples=["430005"])
_ROLE = Field(title="役割", description="都道府県以外の admin は、その機関の職員を管理できる報告者です")


class AccountIn(Model):
    login: Login
    name: Annotated[Name, Field(title="氏名", examples=["佐藤"])]
    agency: Annotated[Name | None, _AGENCY] = None
    role: Annotated[Role, _ROLE] = Role.REPORTER
    email: Email = None
    expires_at: Expiry = None


class AccountChange(Model):
    """省いた項目は変わりません。停止したり、所属や役割を変えたりすると、その人のログインはすべて終わります。"""

    name: Annotated[Name | None, Field(title="氏名")] = None
    agency: Annotated[Name | None, Field(title="所属機関")] = None
    role: Annotated[Role | None, _ROLE] = None
    email: Email = None
    expires_at: Expiry = None
    active: Annotated[bool | None, Field(title="利用できる")] = None


class AccountReset(Model):
    second_factor: Annotated[bool, Field(title="二段階認証も解除する", description="端末をなくしたとき")] = False


class Account(View):
    id: UUID
    login: Annotated[str, Field(title="ログイン名")]
    name: Annotated[str, Field(title="氏名")]
    agency: Annotated[str, Field(title="所属機関の ID")]
    role: Annotated[Role, _ROLE]
    email: Annotated[str | None, Field(title="メールアドレス")]
    active: Annotated[bool, Field(title="利用できる")]
    status: Annotated[AccountStatus, Field(title="状態")]
    second_factor: Annotated[bool, Field(title="二段階認証を設定済み")]
    recovery_codes_left: Annotated[int, Field(title="残っている回復コードの数")]
    created_at: datetime
    expires_at: Annotated[datetime | None, Field(title="有効期限")]
    invitation_expires_at: Annotated[datetime | None, Field(title="招待の期限")]
    last_signed_in_at: Annotated[datetime | None, Field(title="最後にログインした日時")]


class InvitedAccount(Account):
    invitation: Annotated[
        str,
        Field(title="招待コード", description="この応答でしか表示されません。画面では /#invitation=コード を開きます"),
    ]


def acting_role(role: Role, agency: Agency) -> Role:
    """An agency's own admin manages its people. In all else they are one of its reporters."""
    return Role.REPORTER if role is Role.ADMIN and agency.kind is not AgencyKind.PREFECTURE else role


def may_manage(actor: Actor, agency_id: str) -> bool:
    return actor.role is Role.ADMIN or (actor.is_agency_admin and actor.agency.id == agency_id)


def check_post(actor: Actor, agency: Agency, role: Role) -> None:
    """Whether `actor` may give somebody this role at this agency."""
    if not may_manage(actor, agency.id):
        raise Forbidden("not_your_agency", "管理できるのは、自分の機関の職員だけです")
    if role is Role.OPERATOR and agency.kind is not AgencyKind.PREFECTURE:
        raise Invalid.field("role_needs_prefecture", "/role", "「県の担当者」にできるのは、都道府県の職員だけです")
