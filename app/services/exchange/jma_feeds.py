"""Polling the JMA's Atom feeds. Off unless SOKUHO_JMA_FEEDS names some."""

import hashlib
import re
from datetime import timedelta

import structlog
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col

from app.channels.jma import FeedServer, FetchFailed, feed_server
from app.documents.jma import FeedEntry, read_feed
from app.domain.activity.tasks import Need
from app.domain.common.places import validating_for
from app.domain.common.problems import Invalid
from app.domain.common.times import format_moment
from app.domain.exchange.telegrams import TELEGRAM_LIMIT
from app.services.activity import tasks
from app.services.common.hub import Hub
from app.services.exchange import jma
from app.store.database import is_outage
from app.store.tables.jma import FeedRow

log = structlog.get_logger()

FEED_TASK = "jma_feed"
# A feed lists days of telegrams. Turning polling on must not mail the FDMA about last week's earthquake.
_TOO_OLD = timedelta(hours=6)
_TELL_A_PERSON_AFTER = timedelta(minutes=10)
_WANTED = re.compile("震源・震度に関する情報|津波警報|噴火警報|警報・注意報")
_REGIONAL_WEATHER = re.compile(r"_VPWW\d\d_(\d\d)\d{4}\.xml$")


def _digest(url: str) -> str:
    return hashlib.sha256(url.encode()).hexdigest()[:24]


def _is_wanted(hub: Hub, entry: FeedEntry) -> bool:
    """The JMA blocks clients that download too much, so other prefectures' weather is left alone."""
    region = _REGIONAL_WEATHER.search(entry.url)
    is_ours = region is None or region[1] == hub.prefecture.code[:2]
    return is_ours and bool(_WANTED.search(entry.title)) and hub.now() - entry.updated_at < _TOO_OLD


async def _claim(hub: Hub, url: str) -> FeedRow | None:
    """The feed's state, if it is due and no other worker has taken this turn."""
    now = hub.now()
    next_turn = {"next_poll_at": now + timedelta(seconds=hub.settings.jma_interval)}
    statement = (
        insert(FeedRow)
        .values(key=_digest(url), seen=[], **next_turn)
        .on_conflict_do_update(index_elements=["key"], set_=next_turn, where=col(FeedRow.next_poll_at) <= now)
    )
    async with hub.db.transaction() as session:
        return await session.get(FeedRow, _digest(url)) if (await session.exec(statement)).rowcount else None


async def _take(hub: Hub, server: FeedServer, entry: FeedEntry) -> None:
    """Raises FetchFailed only where another try may help. What can never be read goes to a person."""
    try:
        data = await server.telegram(entry.url)
        with validating_for(hub.prefecture, hub.now()):
            await jma.receive(hub, hub.actor, data)
    except (FetchFailed, Invalid) as error:
        if isinstance(error, FetchFailed) and not error.for_good:
            raise
        cause = error.detail if isinstance(error, Invalid) else str(error)
        detail = f"{entry.title}（{format_moment(entry.updated_at)}）: {cause}\n気象庁の発表を直接確認してください。"
        need = Need(_digest(entry.url), "気象庁の電文を取り込めませんでした", detail, priority=460)
        async with hub.db.transaction():
            await tasks.ensure(hub, None, FEED_TASK, need)


async def _poll(hub: Hub, url: str, state: FeedRow) -> str | None:
    """Why the poll failed, if it did. One telegram that cannot be had does not hold up the others."""
    failure = None
    async with feed_server(url, TELEGRAM_LIMIT) as server:
        try:
            fetched = await server.feed(state.etag, state.last_modified)
            if fetched is None:
                return None
            entries = await jma.read(hub, read_feed, fetched.content)
        except (FetchFailed, Invalid) as error:
            return error.detail if isinstance(error, Invalid) else str(error)
        seen, state.seen = set(state.seen), []
        for entry in (each for each in entries if _is_wanted(hub, each)):
            try:
                if _digest(entry.url) not in seen:
                    await _take(hub, server, entry)
                state.seen.append(_digest(entry.url))
            except FetchFailed as error:
                failure = str(error)
            except Exception as error:
                if is_outage(error):
                    raise
                log.exception("telegram failed")
                failure = "電文の処理中に内部エラーが起きました"
    # Without validators the next poll reads the whole feed again, and so retries what was missed.
    state.etag, state.last_modified = (None, None) if failure else (fetched.etag, fetched.last_modified)
    return failure


async def _record(hub: Hub, number: int, state: FeedRow, failure: str | None) -> None:
    now, was_failing = hub.now(), state.failing_since
    state.failing_since = (was_failing or now) if failure else None
    async with hub.db.transaction() as session:
        row = await session.get_one(FeedRow, state.key)
        row.sqlmodel_update(state.model_dump(exclude={"next_poll_at"}))
        if was_failing and not failure:
            await tasks.end(hub, None, FEED_TASK, f"{state.key} {was_failing.isoformat()}")
        elif was_failing and now - was_failing >= _TELL_A_PERSON_AFTER:
            detail = (
                f"{number}番目のフィードが{format_moment(was_failing, year=False)}から読めません（{failure}）。"
                "復旧するまで、地震や特別警報の事案は自動では作られません。"
            )
            need = Need(f"{state.key} {was_failing.isoformat()}", "気象庁の電文を受信できません", detail, priority=460)
            await tasks.ensure(hub, None, FEED_TASK, need)


async def poll_feeds(hub: Hub) -> None:
    for number, url in enumerate(hub.settings.jma_feeds, 1):
        if state := await _claim(hub, url):
            await _record(hub, number, state, await _poll(hub, url, state))
