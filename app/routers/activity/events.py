import json
import math
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing
from typing import Annotated

from fastapi import Header, Query, Response
from sse_starlette import EventSourceResponse

from app.domain.activity.events import RESET, EventPage
from app.routers.common import AnyCall, Paging, new_router
from app.services.activity import events
from app.services.activity.streams import Batch, Streams

router = new_router("ダッシュボード")

_POSITION = r"^[0-9]{0,15}$"
_SEND_TIMEOUT = 60
_RETRY_MILLISECONDS = 2_000


def _frame(position: int, kind: str, data: str) -> str:
    return f"id: {position}\nevent: {kind}\ndata: {data}\n\n"


async def _frames(opening: str, batches: AsyncGenerator[Batch, None], interval: float) -> AsyncIterator[bytes]:
    """A batch goes out as one write, which is what lets hundreds of streams keep up with a flood."""
    heartbeat = json.dumps({"interval": interval})
    async with aclosing(batches):
        async for batch in batches:
            frames = "".join(_frame(each.position, each.type, each.as_json) for each in batch.events)
            yield (opening + (frames or _frame(batch.position, "heartbeat", heartbeat))).encode()
            opening = ""


@router.get(
    "/events",
    response_class=Response,
    responses={200: {"description": "イベントの列", "content": {"text/event-stream": {"schema": {"type": "string"}}}}},
    summary="変化を受け取り続ける（Server-Sent Events）",
)
async def stream_events(
    call: AnyCall,
    last_event_id: Annotated[str, Header(pattern=_POSITION, description="最後に受け取った id")] = "",
    cursor: Annotated[
        str, Query(pattern=_POSITION, description="Last-Event-ID がないときの開始位置。0 は残っている最初から")
    ] = "",
    duration: Annotated[
        int | None, Query(ge=0, le=86_400, description="この秒数で終えます。0 はたまっている分だけを送ります")
    ] = None,
) -> Response:
    """報告、集計、確定、消防庁報告、タスクの変化を、役割に応じて送ります。`data` は `/v1/events/poll` の1件と同じ形です。

    位置を指定しなければ、接続した後の変化から送ります。切れたら `Last-Event-ID` を付けてつなぎ直すと、漏れなく続きが届きます。
    接続の直後と一定の間隔で `heartbeat` を送ります。`reset` が届いたら表示を読み直してください。トークンが失効すると終わります。
    """
    streams = call.hub.resource(Streams)
    streams.check_room_for(call.actor)
    latest = await events.latest_position(call.hub)
    position, reset = await events.resume(call.hub, int(last_event_id or cursor or latest), latest)
    opening = f"retry: {_RETRY_MILLISECONDS}\n" + (_frame(position, RESET, "{}") if reset else "")
    batches = streams.follow(call.actor, position, latest, math.inf if duration is None else duration)
    frames = _frames(opening, batches, call.hub.settings.feed_heartbeat)
    return EventSourceResponse(frames, ping=0, send_timeout=_SEND_TIMEOUT)


@router.get("/events/poll", summary="変化を問い合わせる（ストリームを使えないとき）")
async def poll_events(call: AnyCall, page: Paging) -> EventPage:
    """`cursor` を省くと、現在の位置だけを `next` で返します。最初から読むには 0 を指定します。"""
    return await events.poll(call.hub, call.actor, None if page.cursor is None else int(page.cursor), page.limit)
