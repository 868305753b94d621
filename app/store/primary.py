"""Following the primary: which host it is, which era it is in, and whether its commits reach their standby."""

import asyncio
import secrets
import time
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from datetime import datetime
from typing import Any
from weakref import WeakSet

import structlog

from app.store import lineage
from app.store.connecting import STATEMENT_TIMEOUT, connect_to, newest_primary
from app.store.database_url import CONNECT_TIMEOUT, Host, parse
from app.store.lineage import Server, Witness
from app.store.sent_bulletins import SentBulletins

log = structlog.get_logger()

WATCH_SECONDS = 1.0
_SURVEY_SECONDS = 2.0
PAUSED_AFTER = 15.0

# Every connection of a process shares a lock in this class, by which the server knows whose it is.
_OWNERS = 0x534B48
_LOOK = """
SELECT current_setting('synchronous_standby_names'), (SELECT count(*) FROM pg_stat_replication), last.id, last.at
FROM (SELECT) always_one_row LEFT JOIN (SELECT id, at FROM audit ORDER BY id DESC LIMIT 1) last ON true
"""
_OURS = f"""
WITH ours AS MATERIALIZED (
    SELECT objid AS process, pid, xact_start, state_change, wait_event FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND (classid, objsubid) = ({_OWNERS}, 2)
      AND datname = current_database() AND usename = session_user
)
SELECT count(pg_terminate_backend(pid)) FROM ours
"""
# A process that runs is heard from every second. One that is paused would keep its locks from all the others.
_END_PAUSED = f"""{_OURS}
WHERE xact_start < now() - make_interval(secs => $1)
  AND process NOT IN (SELECT process FROM ours WHERE state_change > now() - make_interval(secs => $1))
"""
# Ended, not cancelled: a cancelled commit answers as if it had succeeded.
_END_WAITING = f"{_OURS} WHERE wait_event = 'SyncRep' AND state_change < now() - interval '1 second'"


class Primary:
    def __init__(self, url: str, sent: SentBulletins) -> None:
        self._url, self._sent = url, sent
        self._hosts = parse(url).hosts
        self._host: Host | None = self._hosts[0] if len(self._hosts) == 1 else None
        self._timeline = 0
        self._server: Server | None = None
        self._process = secrets.randbits(31)
        self._connections: WeakSet[Any] = WeakSet()
        self._entering = asyncio.Lock()
        self._watching: Any = None
        self._last_audit: tuple[int, datetime] | None = None
        self._replicated_lineage: str | None = None
        self.era = ""
        self.standbys = ""
        self.standby_missing_since: float | None = None
        self.answering_since: float | None = None
        """Both by `time.monotonic`."""

    async def connect(self) -> Any:
        """No statement runs in a new era until the process has entered it, and none in the old one after."""
        if self._host is None:
            self._host, self._timeline = await newest_primary(self._url, self._hosts)
        host = self._host
        connection = await connect_to(self._url, host, STATEMENT_TIMEOUT)
        with ExitStack() as on_failure:
            on_failure.callback(connection.terminate)
            async with asyncio.timeout(CONNECT_TIMEOUT):
                await connection.execute(f"SELECT pg_advisory_lock_shared({_OWNERS}, {self._process})")
                server = await lineage.server_of(connection)
            async with self._entering:
                if host != self._host:
                    raise ConnectionError("another host has become the primary")
                self._connections.add(connection)
                if server.era != self.era:
                    await self._enter(connection, server)
            on_failure.pop_all()
        return connection

    async def _enter(self, connection: Any, server: Server) -> None:
        self.drop_connections(but=connection)
        witness = Witness(self._last_audit, self._sent.highest(), self._replicated_lineage)
        await lineage.enter(connection, server, witness)
        if self._server and self._server.lineage != server.lineage:
            log.warning("the database has been promoted or restored", timeline=server.timeline)
        self._server, self._timeline, self.era, self.standbys = server, server.timeline, server.era, server.standbys
        self._last_audit = self._replicated_lineage = self.standby_missing_since = self.answering_since = None

    def drop_connections(self, but: Any = None) -> None:
        """Whatever waits on them fails at once."""
        for each in list(self._connections):
            if each is not but:
                each.terminate()

    async def look(self, confirm_replicated: Callable[[], Awaitable[bool]]) -> None:
        """Once a second, on a connection of its own, so that a full pool cannot silence it."""
        try:
            if self._watching is None or self._watching.is_closed():
                self._watching = await self.connect()
            watching = self._watching
            self.standbys, replicas, *audit = await watching.fetchrow(_LOOK, timeout=CONNECT_TIMEOUT)
            self._last_audit = (audit[0], audit[1]) if audit[0] else None
            self.answering_since = self.answering_since or time.monotonic()
            if not self.standbys or replicas > 1:
                self._replicated_lineage = None
            if await watching.fetchval(_END_PAUSED, PAUSED_AFTER, timeout=CONNECT_TIMEOUT):
                log.warning("ended the transactions of a process that has stopped answering")
            if not self.standbys or await confirm_replicated():
                self.standby_missing_since = None
                if self.standbys and replicas == 1 and self._server:
                    self._replicated_lineage = self._server.lineage
                return
            await watching.fetchval(_END_WAITING, timeout=CONNECT_TIMEOUT)  # it answers, so the fault is the standby's
        except BaseException:
            if self._watching is not None:
                self._watching.terminate()
            self.answering_since = None
            raise
        if self.standby_missing_since is None:
            log.warning("the synchronous standby does not answer", standbys=self.standbys)
            self.standby_missing_since = time.monotonic()

    async def keep_to_the_newest(self) -> None:
        """Move to a host that has been promoted, whether or not the old primary still answers, and never move back."""
        while len(self._hosts) > 1:
            await asyncio.sleep(_SURVEY_SECONDS)
            try:
                host, timeline = await newest_primary(self._url, [each for each in self._hosts if each != self._host])
            except ConnectionError:
                continue
            # The same timeline at another address is the same server, reached another way.
            if timeline > self._timeline or (timeline == self._timeline and self.answering_since is None):
                self._host, self._timeline = host, timeline
                self.drop_connections()
