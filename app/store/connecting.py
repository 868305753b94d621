"""Opening one connection: to a given host, or to whichever of the URL's hosts is the primary."""

import asyncio
import socket
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import asyncpg

from app.store.database_url import CONNECT_TIMEOUT, Host, parse

STATEMENT_TIMEOUT = 30.0
_WAIT_FOR_RIVALS = 1.0

# Not start-up parameters, which a pooler refuses or drops.
_SESSION = """
SET synchronous_commit = on; -- 201 means committed, whatever the server's default
SET jit = off;
SET idle_in_transaction_session_timeout = '120s'; -- a replica that vanishes must not keep its locks
"""
TIMELINE = "('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::int"
"""Rises with each promotion."""


class SharedSessions(ValueError):
    pass


class Session(asyncpg.Connection):
    _waits_for_standby = True

    async def wait_for_standby(self, wanted: bool) -> None:
        """Whether commits do, from now on. They are durable on the primary either way."""
        if wanted != self._waits_for_standby:
            await self.execute(f"SET synchronous_commit = {'on' if wanted else 'local'}", timeout=CONNECT_TIMEOUT)
            self._waits_for_standby = wanted


async def connect_to(url: str, host: Host, command_timeout: float | None, **options: Any) -> asyncpg.Connection:
    parsed = parse(url)
    try:
        async with asyncio.timeout(parsed.connect_timeout):
            connection: Any = await asyncpg.connect(
                parsed.rest,
                host=host.name,
                port=host.port,
                command_timeout=command_timeout,
                server_settings={"application_name": parsed.application_name, "timezone": "Asia/Tokyo"},
                connection_class=Session,
                **options,
            )
            with ExitStack() as on_failure:
                on_failure.callback(connection.terminate)
                line = connection._transport.get_extra_info("socket")  # asyncpg has no keepalive settings
                for option in parsed.socket_options if line.family != socket.AF_UNIX else ():
                    line.setsockopt(*option)
                await connection.execute(_SESSION)
                on_failure.pop_all()
    except (OSError, asyncpg.TargetServerAttributeNotMatched) as error:  # a missing socket file or an unknown host too
        raise ConnectionError(f"the database cannot be reached ({str(error) or 'timed out'})") from error
    opened: asyncpg.Connection = connection
    return opened


async def _timeline_of(url: str, host: Host) -> int:
    connection = await connect_to(url, host, parse(url).connect_timeout, statement_cache_size=0)
    try:
        timeline: int | None = await connection.fetchval(f"SELECT {TIMELINE} WHERE NOT pg_is_in_recovery()")
    finally:
        connection.terminate()
    if timeline is None:
        raise ConnectionError("a standby")
    return timeline


async def newest_primary(url: str, hosts: Sequence[Host]) -> tuple[Host, int]:
    """With its timeline. All are asked at once, for a primary that has been replaced may be silent, or still answer."""
    asked = {asyncio.create_task(_timeline_of(url, host)): host for host in hosts}
    waiting = set(asked)
    try:
        while waiting and all(each.exception() for each in asked.keys() - waiting):
            _, waiting = await asyncio.wait(waiting, return_when=asyncio.FIRST_COMPLETED)
        if waiting:
            await asyncio.wait(waiting, timeout=_WAIT_FOR_RIVALS)
    finally:
        for each in asked:
            each.cancel()
        answers = dict(zip(asked.values(), await asyncio.gather(*asked, return_exceptions=True), strict=True))
    if found := [(host, answer) for host, answer in answers.items() if isinstance(answer, int)]:
        return max(found, key=lambda each: each[1])
    reasons = "; ".join(f"{host}: {str(each) or 'timed out'}" for host, each in answers.items())
    raise ConnectionError(f"no host of the database is a primary ({reasons})")


async def _host_to_use(url: str) -> Host:
    hosts = parse(url).hosts
    return hosts[0] if len(hosts) == 1 else (await newest_primary(url, hosts))[0]


async def connect(url: str, *, command_timeout: float | None = STATEMENT_TIMEOUT) -> asyncpg.Connection:
    return await connect_to(url, await _host_to_use(url), command_timeout)


async def refuse_shared_sessions(url: str) -> None:
    """Behind a pooler that lends sessions by the transaction, prepared statements and settings would go astray."""
    host = await _host_to_use(url)
    with ExitStack() as stack:

        async def opened() -> asyncpg.Connection:
            connection = await connect_to(url, host, STATEMENT_TIMEOUT, statement_cache_size=0)
            stack.callback(connection.terminate)
            return connection

        first = await opened()
        own = await first.fetchval("SELECT pg_backend_pid()")
        if own == first.get_server_pid():  # no pooler
            return
        second = await opened()
        turns = [[await each.fetchval("SELECT pg_backend_pid()") for each in (first, second)] for _ in range(10)]
    if any(turn != [own, turns[0][1]] or turn[1] == own for turn in turns):
        raise SharedSessions(
            "the hub cannot work behind a pooler that shares sessions, such as PgBouncer in transaction or statement"
            " mode: set pool_mode = session, or give PostgreSQL's own address"
        )
