"""Idempotency-Key: a request that is sent again gets its first answer."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from uuid import UUID

from starlette.responses import Response

from app.domain.common.problems import Invalid
from app.routers.common.calls import Call
from app.services.common import idempotency


def _without_boundary(call: Call, body: bytes) -> bytes:
    """A form upload's boundary is new each time that it is sent."""
    boundary = call.headers.get("content-type", "").partition("boundary=")[2].strip('"')
    return body.replace(boundary.encode("latin-1"), b"") if boundary else body


async def answer_once(call: Call, key: str, run: Callable[[], Awaitable[Response]]) -> Response:
    if not 0 < len(key) <= 255:
        raise Invalid.field("invalid_request", "/header/Idempotency-Key", "1文字以上255文字以内にしてください")
    first: list[Response] = []

    async def work() -> bytes:
        first.append(await run())
        return bytes(first[0].body)

    incident_id = None
    with suppress(ValueError):
        incident_id = UUID(call.path_params.get("incident_id", ""))
    request = b"\n".join(
        (call.scope["path"].encode(), call.scope["query_string"], _without_boundary(call, await call.body()))
    )
    answer = await idempotency.once(call.hub, call.secret, key, request, incident_id, work)
    if answer.replayed:
        return Response(answer.body, headers={"Idempotent-Replayed": "true"}, media_type="application/json")
    return first[0]
