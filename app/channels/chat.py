"""Chat rooms, through Apprise. It is slow to import, so a hub without chat never does."""

import asyncio
import logging
from typing import TYPE_CHECKING

from app.domain.fdma.deliveries import Outcome, Result

if TYPE_CHECKING:
    from apprise import Apprise

_SECONDS = 20


def _room(url: str) -> "Apprise":
    import apprise

    logging.getLogger("apprise").disabled = True  # its lines quote URLs, and the URL is the secret
    room = apprise.Apprise(asset=apprise.AppriseAsset(app_id="Sokuho Hub", image_url_mask="", image_url_logo=""))
    room.add(url)
    return room


def is_usable(url: str) -> bool:
    return len(_room(url)) > 0


def _notify(url: str, title: str, body: str) -> bool:
    # As "text", so that Apprise escapes what the service would read as markup.
    return bool(_room(url).notify(body=body, title=title, notify_type="warning", body_format="text", timeout=_SECONDS))


async def send(url: str, title: str, body: str) -> Outcome:
    if await asyncio.to_thread(_notify, url, title, body):
        return Outcome(Result.ACCEPTED, "チャットに投稿しました。", "chat")
    return Outcome(Result.DEFERRED, "チャットに投稿できません。", "chat")
