"""Polling the JMA's Atom feeds. Off unless SOKUHO_JMA_FEEDS names some.

A short feed promises only the last ten minutes. After a longer gap its long twin is read, which holds days but is
renewed only hourly. A telegram that either has listed is tried until it comes.
"""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import structlog
from pydantic import TypeAdapter
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col

from app.channels.jma import FeedServer, FetchFailed, feed_server
from app.documents.jma import FeedEntry, read_feed, read_whole_feed
from app.domain.activity.tasks import Need
from app.domain.common.places import validating_for
from app.domain.common.problems import Invalid
from app.domain.common.times import format_moment
from app.domain.exchange.jma import is_special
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
_SHORT_FEED_HOLDS = timedelta(minutes=9)  # ten, less the minute by which it may lag
_TELL_A_PERSON_AFTER = timedelta(minutes=10)
_MISSED_AFTER = timedelta(minutes=5)
_GIVE_UP_AFTER = timedelta(days=7)
_LONG_FEED_EVERY = timedelta(minutes=10)
_LONG_FEED_LIMIT = 30 * 1024 * 1024
_LINKS_REMEMBERED = 2_000
_WANTED = re.compile(
    "震源・震度に関する情報|震度速報|津波警報|噴火警報|噴火速報|警報・注意報(?!時系列)|指定河川洪水予報"
)
_REGIONAL = re.compile(r"_V(?!XKO|[XT]SE|FVO)[A-Z]{3}\d\d_(?!010000)(\d\d)\d{4}\.xml$")  # a river may cross a border
_SHORT_FEED = re.compile(r"(?<=/)(eqvol|extra|regular|other)(?=\.xml(?:\?|$))")


@dataclass(frozen=True)
class _Missing:
    entry: FeedEntry
    since: datetime


@dataclass(frozen=True)
class _Gap:
    """A time for which the short feed cannot answer."""

    since: datetime | None
    """None before the first poll."""
    until: datetime
    next_try: datetime


_MISSING, _GAP = TypeAdapter(list[_Missing]), TypeAdapter(_Gap)


def _digest(url: str) -> str:
    return hashlib.sha256(url.encode()).hexdigest()[:24]


def _polled_since_start(_: Hub) -> set[str]:
    return set()


def _is_wanted(hub: Hub, entry: FeedEntry) -> bool:
    """The JMA blocks clients that download too much, so other prefectures' weather is left alone."""
    region = _REGIONAL.search(entry.url)
    if region and region[1] != hub.prefecture.code[:2]:
        return False
    return bool(_WANTED.search(entry.title)) or is_special(entry.title + entry.summary)


def _cause(error: FetchFailed | Invalid) -> str:
    return error.detail if isinstance(error, Invalid) else str(error)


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


async def _tell_of(hub: Hub, entry: FeedEntry, title: str, cause: str) -> None:
    detail = f"{entry.title}（{format_moment(entry.updated_at)}）: {cause}\n気象庁の発表を直接確認してください。"
    async with hub.db.transaction():
        await tasks.ensure(hub, None, FEED_TASK, Need(_digest(entry.url), title, detail, priority=460))


async def _take(hub: Hub, server: FeedServer, entry: FeedEntry, missing_since: datetime | None) -> bool:
    """False where another try may help. What can never be read, or stays missing, goes to a person."""
    try:
        data = await server.telegram(entry.url)
        with validating_for(hub.prefecture, hub.now()):
            await jma.receive(hub, hub.actor, data)
    except (FetchFailed, Invalid) as error:
        if isinstance(error, Invalid) or error.for_good:
            await _tell_of(hub, entry, "気象庁の電文を取り込めませんでした", _cause(error))
            return True
        cause = _cause(error)
    except Exception as error:
        if is_outage(error):
            raise
        log.exception("telegram failed")
        cause = "電文の処理中に内部エラーが起きました"
    else:
        if missing_since:
            async with hub.db.transaction():
                await tasks.end(hub, None, FEED_TASK, _digest(entry.url))
        return True
    if missing_since and hub.now() - missing_since >= _MISSED_AFTER:
        await _tell_of(hub, entry, "気象庁の電文を取得できていません（再試行中）", cause)
    return False


async def _take_all(hub: Hub, server: FeedServer, state: FeedRow, listed: Iterable[FeedEntry]) -> None:
    """What is newly listed, then what is still missing. One that cannot be had does not hold up the others."""
    now, seen = hub.now(), set(state.seen)
    missing = {each.entry.url: each for each in _MISSING.validate_python(state.missing or [])}
    new = {each.url: each for each in listed if _is_wanted(hub, each) and _digest(each.url) not in seen}
    still = []
    for entry in [*(each for each in new.values() if each.url not in missing), *(m.entry for m in missing.values())]:
        since = missing[entry.url].since if entry.url in missing else None
        if await _take(hub, server, entry, since):
            state.seen = [*state.seen[-_LINKS_REMEMBERED:], _digest(entry.url)]
        elif now - (since or now) < _GIVE_UP_AFTER:
            still.append(_Missing(entry, since or now))
    state.missing = _MISSING.dump_python(still, mode="json")


def _gap(hub: Hub, url: str, state: FeedRow) -> _Gap | None:
    """The gap that is open, now that the short feed has answered. A process that has just started trusts nothing."""
    now, polled = hub.now(), hub.resource(_polled_since_start)
    gap = _GAP.validate_python(state.gap) if state.gap else None
    if state.read_at is None and (state.seen or state.etag):
        gap = None  # release 0.1.0 has been reading it, and an upgrade must not mail what that passed over
    elif url not in polled or state.read_at is None or now - state.read_at > _SHORT_FEED_HOLDS:
        gap = _Gap(gap.since if gap else state.read_at, now, now)
    polled.add(url)
    return gap if _SHORT_FEED.search(url) else None


async def _read_long_feed(hub: Hub, url: str, state: FeedRow, gap: _Gap) -> list[FeedEntry]:
    """Its entries. The gap stays open, and a person knows of it, until the long feed reaches the short one."""
    entries: list[FeedEntry] = []
    long_url, needed = _SHORT_FEED.sub(r"\1_l", url), gap.until - _SHORT_FEED_HOLDS
    try:
        async with feed_server(long_url, _LONG_FEED_LIMIT) as server:
            fetched = await server.feed(None, None)
        feed = await jma.read(hub, read_whole_feed, fetched.content if fetched else b"")
        entries, reached, cause = feed.entries, feed.updated_at or gap.until, "長期フィードの更新（毎時）を待っています"
    except (FetchFailed, Invalid) as error:
        reached, cause = gap.since or gap.until - _TOO_OLD, f"長期フィードを読めません（{_cause(error)}）"
    unknown_from = max(reached, gap.since or reached)
    is_closed = unknown_from >= needed
    state.gap = (
        None if is_closed else _GAP.dump_python(replace(gap, next_try=hub.now() + _LONG_FEED_EVERY), mode="json")
    )
    key = f"{state.key} gap {gap.since and gap.since.isoformat()}"
    async with hub.db.transaction():
        if is_closed:
            await tasks.end(hub, None, FEED_TASK, key)
        elif gap.since:
            period = "から".join(format_moment(each, year=False) for each in (unknown_from, needed))
            detail = f"{period}までの電文は未確認です。{cause}。この間の気象庁の発表を直接確認してください。"
            await tasks.ensure(
                hub, None, FEED_TASK, Need(key, "気象庁の電文を受信していない時間があります", detail, priority=460)
            )
    return entries


async def _read_feeds(hub: Hub, server: FeedServer, url: str, state: FeedRow) -> list[FeedEntry]:
    now = hub.now()
    fetched = await server.feed(state.etag, state.last_modified)
    entries = await jma.read(hub, read_feed, fetched.content) if fetched else []
    gap = _gap(hub, url, state)
    oldest = min(filter(None, (now - _TOO_OLD, gap.since if gap else state.read_at)))
    if gap and gap.next_try <= now:
        entries += await _read_long_feed(hub, url, state, gap)
    state.read_at = now
    if fetched:
        state.etag, state.last_modified = fetched.etag, fetched.last_modified
    return sorted((each for each in entries if each.updated_at > oldest), key=lambda each: each.updated_at)


async def _poll(hub: Hub, url: str, state: FeedRow) -> str | None:
    """Why the feed could not be read, if it could not."""
    entries: list[FeedEntry] = []
    failure = None
    async with feed_server(url, TELEGRAM_LIMIT) as server:
        try:
            entries = await _read_feeds(hub, server, url, state)
        except (FetchFailed, Invalid) as error:
            failure = _cause(error)
        await _take_all(hub, server, state, entries)
    if state.missing:  # so that a replica of release 0.1.0, which keeps no such list, retries them too
        state.etag = state.last_modified = None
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
