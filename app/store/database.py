"""Connections and transactions.

Most code uses SQLModel sessions. Intake and totals run a few hand-written statements on plain asyncpg connections,
where the ORM would cost more than the work. Inside a transaction, both use the same connection.
"""

import asyncio
import contextvars
import time
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, Self
from uuid import UUID

import asyncpg
import orjson
import structlog
from sqlalchemy import event, exc
from sqlalchemy.ext.asyncio import create_async_engine
from sqlmodel.ext.asyncio.session import AsyncSession

from app.store.batching import Batcher
from app.store.connecting import STATEMENT_TIMEOUT as STATEMENT_TIMEOUT
from app.store.connecting import connect as connect
from app.store.database_url import CONNECT_TIMEOUT as CONNECT_TIMEOUT
from app.store.primary import WATCH_SECONDS, Primary
from app.store.sent_bulletins import SentBulletins

log = structlog.get_logger()

POOL_TIMEOUT = 10.0
_POOL_SIZE = 12
# A row lock is logged, so this commit waits for the standby, and with it all that was committed before.
_REPLICATE = "SELECT set_config('synchronous_commit', 'on', true) FROM hub FOR KEY SHARE"
_OUTAGES = (
    ConnectionError,
    TimeoutError,
    exc.TimeoutError,
    asyncpg.PostgresConnectionError,
    asyncpg.OperatorInterventionError,
    asyncpg.InsufficientResourcesError,
    asyncpg.PostgresSystemError,
    asyncpg.ReadOnlySQLTransactionError,
    asyncpg.TransactionRollbackError,
    asyncpg.IdleInTransactionSessionTimeoutError,
)


def is_outage(error: BaseException | None) -> bool:
    """Whether the database is away, full or busy, so that the same request may succeed later."""
    while error is not None:
        if isinstance(error, _OUTAGES) or getattr(error, "connection_invalidated", False):
            return True
        if isinstance(error, asyncpg.InterfaceError | asyncpg.InternalClientError) and not isinstance(
            error, ValueError
        ):
            return True  # how asyncpg reports the use of a connection that the server has dropped
        error = error.__cause__
    return False


def _json_default(value: Any) -> Any:
    if isinstance(value, Decimal):
        return orjson.Fragment(f"{value:f}")
    if isinstance(value, UUID):  # asyncpg's own subclass
        return str(value)
    raise TypeError(type(value).__name__)


json_bytes = partial(orjson.dumps, default=_json_default)


def to_json(value: Any) -> str:
    return json_bytes(value).decode()


def json_array(items: Iterable[bytes]) -> bytes:
    return b"[%b]" % b",".join(items)


async def _keep_session_state(_: Any) -> None:
    """A session's state is set where it is needed, so the pool's reset would only be one more round trip."""


async def _fetch_each(query: str, timeout: float, connection: Any, arguments: list[Sequence[Any]]) -> Any:
    if arguments.count(arguments[0]) == len(arguments):  # such as every dashboard asking after one incident
        return [await connection.fetchrow(query, *arguments[0], timeout=timeout)] * len(arguments)
    return await connection.fetchmany(query, arguments, timeout=timeout)  # in one transaction


async def _fetch_for_all(query: str, timeout: float, connection: Any, items: list[bytes]) -> list[Any]:
    return [await connection.fetchval(query, json_array(items), timeout=timeout)] * len(items)


@dataclass(slots=True)
class _Work:
    era: str | None = None
    """That of its first statement."""
    ended: bool = False
    """Tasks that it started inherit it, and may outlive it."""


_current: ContextVar[tuple["Database", object, AsyncSession] | None] = ContextVar("transaction", default=None)
_work: ContextVar[_Work | None] = ContextVar("work", default=None)


class Database:
    def __init__(self, url: str, sent_folder: Path | None = None) -> None:
        self.url = url
        self.sent_bulletins = SentBulletins(sent_folder)
        self.primary = Primary(url, self.sent_bulletins)
        self._watchers: list[asyncio.Task[None]] = []
        self._batchers: dict[tuple[str, float, str | None], Batcher] = {}
        self._lock_waiters = asyncio.Semaphore(_POOL_SIZE // 2)
        self._engine = create_async_engine(
            "postgresql+asyncpg://",
            async_creator=self.primary.connect,
            pool_size=8,
            max_overflow=12,
            pool_timeout=POOL_TIMEOUT,
            json_serializer=to_json,
            json_deserializer=orjson.loads,
            hide_parameters=True,
        )
        self._pool = asyncpg.create_pool(
            min_size=0, max_size=_POOL_SIZE, connect=lambda *_, **__: self.primary.connect(), reset=_keep_session_state
        )

        @event.listens_for(self._engine.sync_engine, "checkout")
        def replace_if_dropped(connection: Any, *_: Any) -> None:
            if connection.driver_connection.is_closed():
                raise exc.DisconnectionError

    async def __aenter__(self) -> Self:
        await self._pool
        await self._look()  # start-up must not wait for a standby that is missing
        self._watchers = [
            asyncio.create_task(each, context=contextvars.Context())
            for each in (self._keep_looking(), self.primary.keep_to_the_newest())
        ]
        return self

    async def __aexit__(self, *_: object) -> None:
        for each in self._watchers:
            each.cancel()
        await asyncio.gather(*self._watchers, return_exceptions=True)
        self._pool.terminate()
        self.primary.drop_connections()  # a server that has hung would not answer a polite goodbye
        await self._engine.dispose()

    async def _look(self) -> None:
        try:
            await self.primary.look(self.confirm_replicated)
        except Exception as error:
            if not is_outage(error):
                log.warning("the database could not be watched", exc_info=True)

    async def _keep_looking(self) -> None:
        while True:
            await asyncio.sleep(WATCH_SECONDS)
            await self._look()

    @property
    def era(self) -> str:
        """Changes whenever a version may come a second time. It is the same on every replica."""
        return self.primary.era

    @contextmanager
    def one_era(self) -> Iterator[None]:
        """Work here fails as in an outage, rather than act in one era on what it read in another."""
        work = _Work()
        token = _work.set(work)
        try:
            yield
        finally:
            work.ended = True
            _work.reset(token)

    def _era_of_work(self) -> str | None:
        work = _work.get()
        return work.era if work and not work.ended else None

    def _stay_in_era(self) -> None:
        if (work := _work.get()) and not work.ended:
            work.era = work.era or self.era
            self._require_era(work.era)

    def _require_era(self, era: str | None) -> None:
        if era and era != self.era:
            raise ConnectionError("the database was restarted or replaced meanwhile")

    @property
    def standby_missing_for(self) -> float | None:
        """Seconds. Meanwhile commits do not wait for it, so that reads and bulletins go on; none may be acknowledged."""
        since = self.primary.standby_missing_since
        return None if since is None else time.monotonic() - since

    async def confirm_replicated(self) -> bool:
        """Whether all that is committed has reached the synchronous standbys, if the server has any.

        That a row can be read proves nothing: a commit whose wait was cut short is here, and not there.
        """
        if not self.primary.standbys:
            return True
        try:
            with self.outside_transaction():
                await self.shared_row(_REPLICATE)
        except Exception as error:
            if is_outage(error):
                return False
            raise
        self.primary.standby_missing_since = None
        return True

    def _open_session(self) -> AsyncSession | None:
        current = _current.get()
        # A task started inside a transaction inherits the variable but must not share the connection.
        return current[2] if current and current[0] is self and current[1] is asyncio.current_task() else None

    @property
    def in_transaction(self) -> bool:
        return self._open_session() is not None

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[AsyncSession]:
        """All or nothing. Commits on leaving; inside another transaction it is a savepoint of that one."""
        if session := self._open_session():
            async with session.begin_nested():
                await session.connection()  # the savepoint is lazy, and plain statements would run before it
                yield session
            return
        async with AsyncSession(self._engine, expire_on_commit=False) as session, session.begin():
            connection = await session.connection()
            self._stay_in_era()
            if self.standby_missing_for is not None:
                await connection.exec_driver_sql("SET LOCAL synchronous_commit = local")
            token = _current.set((self, asyncio.current_task(), session))
            try:
                yield session
            finally:
                _current.reset(token)

    @asynccontextmanager
    async def session(self) -> AsyncIterator[AsyncSession]:
        """The transaction that is under way, else a new one. For reads, and for steps of a larger change."""
        if session := self._open_session():
            yield session
        else:
            async with self.transaction() as session:
                yield session

    @asynccontextmanager
    async def connection(self, wait: float = POOL_TIMEOUT) -> AsyncIterator[Any]:
        """A plain asyncpg connection: that of the transaction under way, else one where each statement commits.

        The two kinds decode JSON differently, so pass and select JSON as text.
        """
        session = self._open_session()
        if session is None:
            connection: Any = await self._pool.acquire(timeout=wait)
            try:
                self._stay_in_era()
                await connection.wait_for_standby(self.standby_missing_for is None)
                yield connection
            except TimeoutError:
                connection.terminate()  # a server that does not answer would not answer the cancellation either
                raise
            finally:
                await self._pool.release(connection)
            return
        await session.flush()
        wrapped = await session.connection()
        driver: Any = (await wrapped.get_raw_connection()).driver_connection
        if not driver.is_in_transaction():  # SQLAlchemy sends BEGIN only with its own first statement
            await wrapped.exec_driver_sql("SELECT 1")
        yield driver

    @asynccontextmanager
    async def waiting_connection(self) -> AsyncIterator[Any]:
        """For a statement that may wait for a lock. However many do, half of the pool stays free for the rest."""
        async with nullcontext() if self.in_transaction else self._lock_waiters, self.connection() as connection:
            yield connection

    async def shared_row(self, query: str, *arguments: Any) -> Any:
        """For the busiest statements: it must give exactly one row, and must never wait for a lock.

        Calls with the same arguments may be answered by one run.
        """
        if self.in_transaction:
            async with self.connection() as connection:
                return await connection.fetchrow(query, *arguments)
        row = await self._batcher(_fetch_each, query, CONNECT_TIMEOUT).add(arguments)
        self._stay_in_era()
        return row

    async def shared_value(self, query: str, item: bytes, *, timeout: float) -> Any:
        """Like `shared_row`, for a statement that takes a JSON array: one run takes the items of concurrent calls."""
        if self.in_transaction:
            async with self.connection() as connection:
                return (await _fetch_for_all(query, timeout, connection, [item]))[0]
        value = await self._batcher(_fetch_for_all, query, timeout).add(item)
        self._stay_in_era()
        return value

    def _batcher(self, fetch: Callable[..., Any], query: str, timeout: float) -> Batcher:
        key = query, timeout, self._era_of_work()
        if key not in self._batchers:
            connect = partial(self._connection_in, key[2], timeout)
            self._batchers[key] = Batcher(connect, partial(fetch, query, timeout), is_outage)
        return self._batchers[key]

    @asynccontextmanager
    async def _connection_in(self, era: str | None, wait: float) -> AsyncIterator[Any]:
        async with self.connection(wait) as connection:
            self._require_era(era)
            yield connection

    @contextmanager
    def outside_transaction(self) -> Iterator[None]:
        """Work here sees only what is committed, and commits by itself."""
        token = _current.set(None)
        try:
            yield
        finally:
            _current.reset(token)

    async def lock(self, name: str, *, wait: bool = True) -> bool:
        """Hold a named lock, across all replicas, until the transaction under way ends."""
        function = "pg_advisory_xact_lock" if wait else "pg_try_advisory_xact_lock"
        async with self.connection() as connection:
            return await connection.fetchval(f"SELECT {function}(hashtextextended($1, 0))", name) is not False
