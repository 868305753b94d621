"""What the hub says when it refuses something. Details are Japanese and never quote personal data."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from pydantic import ValidationError
from pydantic_core import InitErrorDetails, PydanticCustomError

ERRORS_AT_MOST = 1000
"""How many bad fields one answer names."""


@dataclass(frozen=True, slots=True)
class FieldError:
    pointer: str
    detail: str


class Problem(Exception):
    """A refusal with a stable `code` that clients may branch on."""

    status: ClassVar[int] = 400
    title: ClassVar[str] = "リクエストを読み取れません"

    def __init__(self, code: str, detail: str, errors: Sequence[FieldError] = ()) -> None:
        super().__init__(code, detail, errors)  # all in `args`, so that it survives pickling between processes
        self.code = code
        self.detail = detail
        self.errors = list(errors)


class Unauthorized(Problem):
    status = 401
    title = "認証が必要です"


class Forbidden(Problem):
    status = 403
    title = "権限がありません"


class NotFound(Problem):
    status = 404
    title = "見つかりません"


class TimedOut(Problem):
    status = 408
    title = "送信が途中で止まりました"


class Conflict(Problem):
    status = 409
    title = "現在の状態と矛盾します"


class TooLarge(Problem):
    status = 413
    title = "大きすぎます"


class Invalid(Problem):
    status = 422
    title = "入力に誤りがあります"

    @classmethod
    def field(cls, code: str, pointer: str, detail: str) -> "Invalid":
        return cls(code, detail, [FieldError(pointer, detail)])


class TooManyRequests(Problem):
    status = 429
    title = "リクエストが多すぎます"


class Unavailable(Problem):
    status = 503
    title = "一時的に利用できません"


def json_pointer(path: Iterable[str | int]) -> str:
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path)


def field_errors(errors: Iterable[tuple[tuple[str | int, ...], str]]) -> ValidationError:
    """Raise this inside a validator to name several bad fields at once, each by its path below the value."""
    details = [
        InitErrorDetails(
            type=PydanticCustomError("explained", "{detail}", {"detail": detail}),
            loc=tuple(printable(step) if isinstance(step, str) else step for step in path),
            input=None,
        )
        for path, detail in errors
    ]
    return ValidationError.from_exception_data("input", details)


def printable(name: str) -> str:
    """A field name from the outside, made safe to send back."""
    return "".join(character if character.isprintable() else "?" for character in name[:80])


_MESSAGES = {
    "missing": "必須です",
    "extra_forbidden": "不明な項目です",
    "string_type": "文字列で指定してください",
    "string_unicode": "文字として読めない符号が含まれています",
    "string_too_short": "{min_length}文字以上で入力してください",
    "string_too_long": "{max_length}文字以内で入力してください",
    "string_pattern_mismatch": "形式が違います（{pattern}）",
    "too_short": "{min_length}件以上必要です",
    "too_long": "{max_length}件以内にしてください",
    "greater_than": "{gt}より大きい値にしてください",
    "greater_than_equal": "{ge}以上にしてください",
    "less_than": "{lt}未満にしてください",
    "less_than_equal": "{le}以下にしてください",
    "enum": "次のいずれかを指定してください: {expected}",
    "literal_error": "次のいずれかを指定してください: {expected}",
    "value_error": "{error}",
    "unchecked": "誤りが多すぎるため、確認していません",
    "explained": "{detail}",
}
_MESSAGES_BY_TYPE = {
    "int": "整数で指定してください",
    "float": "数値で指定してください",
    "decimal": "数値で指定してください",
    "bool": "true か false で指定してください",
    "uuid": "ID の形式が違います",
    "list": "配列で指定してください",
    "dict": "オブジェクトで指定してください",
    "model": "オブジェクトで指定してください",
    "date": "日付で指定してください（例: 2026-07-28）",
    "url": "URL の形式が違います",
}


def explain(error: Any) -> str:
    """One of pydantic's errors in Japanese, without the value that caused it."""
    template = _MESSAGES.get(error["type"])
    if template is None:
        return _MESSAGES_BY_TYPE.get(error["type"].partition("_")[0], "値を読み取れません")
    return template.format(**error.get("ctx", {})).replace("' or '", "', '")


def explained(error: ValidationError) -> list[FieldError]:
    return [FieldError(json_pointer(each["loc"]), explain(each)) for each in error.errors()]
