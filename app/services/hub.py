"""What every service is handed: one prefecture's settings, database and clock."""

import inspect
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar

from app.discovery import modules_in
from app.domain.agencies import Actor, Agency, AgencyKind, Role
from app.domain.places import Prefecture
from app.domain.profiles import Profile
from app.domain.times import JST
from app.reference.governments import find_prefecture
from app.reference.profiles import load_profile
from app.services.hooks import STARTUPS
from app.services.offload import BULK, URGENT
from app.settings import Settings
from app.store.database import Database
from app.store.schema import migrate

T = TypeVar("T")


class WrongPrefecture(Exception):
    pass


def system_clock() -> datetime:
    return datetime.now(JST)


@dataclass
class Hub:
    settings: Settings
    prefecture: Prefecture
    profile: Profile
    db: Database
    now: Callable[[], datetime] = system_clock
    stopping: bool = False
    """Set when the process has been asked to stop, so that long answers can end."""
    _resources: dict[Any, Any] = field(default_factory=dict)

    offload = BULK
    """For imports, matching and downloads: `await hub.offload(function, *arguments)`."""
    offload_urgent = URGENT
    """For a bulletin's forms, which must not queue behind an import."""

    @cached_property
    def actor(self) -> Actor:
        """The hub acting by itself, for the prefecture."""
        return Actor(Agency(self.prefecture.code, AgencyKind.PREFECTURE, self.prefecture.name), Role.ADMIN, "自動処理")

    def resource(self, factory: Callable[["Hub"], T]) -> T:
        """This process's one instance of something, such as a cache. Its `aclose()`, if any, is called at the end."""
        if factory not in self._resources:
            self._resources[factory] = factory(self)
        made: T = self._resources[factory]
        return made

    async def close_resources(self) -> None:
        for each in self._resources.values():
            if inspect.iscoroutinefunction(getattr(each, "aclose", None)):
                await each.aclose()


async def _owner(db: Database, wanted: Prefecture | None, now: datetime) -> Prefecture:
    """The prefecture that the data belongs to: for new data the one wanted, and from then on no other."""
    async with db.connection() as connection:
        if wanted:
            await connection.execute("INSERT INTO hub VALUES (true, $1, $2) ON CONFLICT DO NOTHING", wanted.code, now)
        code = await connection.fetchval("SELECT prefecture FROM hub")
    if code is None:
        raise WrongPrefecture("this database is new: say which prefecture it is for, with --prefecture")
    owner = find_prefecture(code)
    if wanted and wanted is not owner:
        raise WrongPrefecture(f"this data belongs to {owner.name}, not to {wanted.name}")
    return owner


@asynccontextmanager
async def open_hub(
    settings: Settings, database_url: str, now: Callable[[], datetime] = system_clock
) -> AsyncIterator[Hub]:
    """The one place where a hub is put together."""
    wanted = find_prefecture(settings.prefecture) if settings.prefecture else None
    modules_in("app.services")
    await migrate(database_url)
    async with AsyncExitStack() as stack:
        db = await stack.enter_async_context(Database(database_url))
        prefecture = await _owner(db, wanted, now())
        hub = Hub(settings, prefecture, load_profile(prefecture, settings.profile, settings.tsunami_areas), db, now)
        stack.push_async_callback(hub.close_resources)
        for job in STARTUPS:
            await job(hub)
        yield hub
