"""Every failure is answered as an RFC 9457 problem document."""

from typing import Annotated, Any

from fastapi.exceptions import RequestValidationError
from pydantic import ConfigDict, Field
from starlette.exceptions import HTTPException
from starlette.responses import Response

from app.domain.common.models import View
from app.domain.common.problems import ERRORS_AT_MOST, FieldError, Invalid, Problem, explain, json_pointer, printable

MEDIA_TYPE = "application/problem+json"
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "2"}}
_FRAMEWORK_ERRORS = {
    404: ("not_found", "この URL はありません"),
    405: ("method_not_allowed", "この URL では使えないメソッドです"),
    500: ("internal_error", "ハブの内部で誤りが起きました。再送しても直らなければ管理者に連絡してください"),
}


class ProblemDocument(View):
    model_config = ConfigDict(title="エラー")

    type: str = "about:blank"
    title: str
    status: int
    code: Annotated[str, Field(description="プログラムで分岐するための、変わらない名前", examples=["invalid_request"])]
    detail: str
    errors: Annotated[
        list[FieldError], Field(description="誤りのある項目すべて。pointer は本文中の位置（JSON Pointer）")
    ]


def _respond(document: ProblemDocument, headers: Any = None) -> Response:
    return Response(document.model_dump_json(), document.status, headers or _HEADERS.get(document.status), MEDIA_TYPE)


def _pointer(location: tuple[str | int, ...]) -> str:
    steps = location[1:] if location[0] == "body" else location
    return json_pointer(printable(step) if isinstance(step, str) else step for step in steps)


def problem_response(error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        errors = [FieldError(_pointer(each["loc"]), explain(each)) for each in error.errors()[:ERRORS_AT_MOST]]
        places = f"{len(errors)}か所" + ("以上" if len(errors) == ERRORS_AT_MOST else "")
        error = Invalid("invalid_request", f"{places}に誤りがあります。何も保存していません", errors)
    if isinstance(error, Problem):
        fields = {name: getattr(error, name) for name in ("title", "status", "code", "detail", "errors")}
        return _respond(ProblemDocument(**fields))
    status, headers = (error.status_code, error.headers) if isinstance(error, HTTPException) else (500, None)
    code, detail = _FRAMEWORK_ERRORS.get(status, ("bad_request", "リクエストを読み取れません"))
    return _respond(ProblemDocument(title=detail, status=status, code=code, detail=detail, errors=[]), headers)
