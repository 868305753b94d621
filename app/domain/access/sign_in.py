"""What a person shows to sign in, what makes a good password, and how guessing is slowed."""

import re
import unicodedata
from datetime import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints

from app.domain.access.accounts import Account, plain_login
from app.domain.common.models import Model, View
from app.domain.common.problems import Invalid
from app.domain.common.text import fold

SHORTEST_PASSWORD = 12
SHORTEST_IN_WIDE_CHARACTERS = 8
_TOO_LONG_TO_GUESS = 20
_FIRST_GUESSES = re.compile("passw[o0]rd|sokuho|bousai|admin|qwerty(?:uiop)?|abcdef(?:gh?)?|パスワード")

FREE_ATTEMPTS = 5
PAUSE_STEP = 0.25
LONGEST_PAUSE = 3.0


def _plain_password(password: str) -> str:
    """Keyboards differ in how they spell が or a space, and the same words must work from each."""
    return unicodedata.normalize("NFKC", password).strip()


def _plain_code(value: Any) -> Any:
    return fold(value).lower().replace("-", "") if isinstance(value, str) else value


Password = Annotated[str, StringConstraints(max_length=1024), AfterValidator(_plain_password)]
NewPassword = Annotated[
    Password,
    Field(
        title="新しいパスワード",
        description=f"{SHORTEST_PASSWORD}文字以上（日本語なら{SHORTEST_IN_WIDE_CHARACTERS}文字以上）。どの文字も使えます",
    ),
]


def check_new_password(password: str, login: str) -> None:
    wide = sum(unicodedata.east_asian_width(each) == "W" for each in password)
    if len(password) < SHORTEST_PASSWORD and wide < SHORTEST_IN_WIDE_CHARACTERS:
        detail = f"{SHORTEST_PASSWORD}文字以上（日本語なら{SHORTEST_IN_WIDE_CHARACTERS}文字以上）にしてください"
        raise Invalid.field("password_too_short", "/password", detail)
    rest = _FIRST_GUESSES.sub("", password.lower()).replace(login, "")
    if len(password) < _TOO_LONG_TO_GUESS and len({each for each in rest if not each.isdecimal()}) < 4:
        detail = "推測されやすいパスワードです。ログイン名や数字の並びを避け、いくつかの言葉をつないでください"
        raise Invalid.field("password_too_easy", "/password", detail)


def pause_after(failures: int) -> float:
    """Seconds before the next attempt is looked at. It is bounded, so the right password always gets its turn."""
    return min(max(failures - FREE_ATTEMPTS + 1, 0) * PAUSE_STEP, LONGEST_PAUSE)


class Activation(Model):
    invitation: Annotated[str, StringConstraints(max_length=200, strip_whitespace=True), Field(title="招待コード")]
    password: NewPassword


class SignIn(Model):
    login: Annotated[
        str,
        StringConstraints(max_length=200),
        BeforeValidator(plain_login),
        Field(title="ログイン名", examples=["sato"]),
    ]
    password: Annotated[Password, Field(title="パスワード")]
    code: Annotated[
        Annotated[str, StringConstraints(max_length=100), BeforeValidator(_plain_code)] | None,
        Field(title="確認コード", description="二段階認証の6桁の数字、または回復コード"),
    ] = None
    device: Annotated[
        Annotated[str, StringConstraints(max_length=200)] | None,
        Field(title="端末の印", description="前回のログインの device。付けると、他人の失敗のために待たされません"),
    ] = None


class PasswordChange(Model):
    current_password: Annotated[Password, Field(title="いまのパスワード")]
    password: NewPassword


class OpenedSession(View):
    token: Annotated[str, Field(title="トークン", description="Authorization: Bearer に付けます")]
    expires_at: Annotated[datetime, Field(title="有効期限", description="使うたびに、ends_at まで延びます")]
    ends_at: Annotated[datetime, Field(title="延長の限度")]
    device: Annotated[str, Field(title="端末の印", description="端末に保存して、次のログインに付けます")]
    account: Annotated[Account, Field(title="アカウント")]


class SecondFactorKey(View):
    secret: Annotated[str, Field(title="認証アプリに入力する鍵")]
    uri: Annotated[str, Field(title="同じ鍵の otpauth: 形式")]
    qr: Annotated[str, Field(title="その QR コード（data: 形式の画像）")]


class RecoveryCodes(View):
    recovery_codes: Annotated[list[str], Field(title="回復コード", description="それぞれ1回だけ使えます")]
