"""What every service is handed: one prefecture's settings, database and clock."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar

from app.domain.common.agencies import Actor, Agency, AgencyKind, Role
from app.domain.common.places import Prefecture
from app.domain.common.times import JST
from app.domain.profiles import Profile
from app.services.common.hooks import AfterReport, Registered, Review, nobody_registered, nothing_follows
from app.services.common.offload import BULK, URGENT
from app.settings import Settings
from app.store.database import Database

T = TypeVar("T")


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
    reviews: Sequence[Review] = ()
    """What follows a change to an incident, in order."""
    registered: Registered = field(default=nobody_registered, kw_only=True)
    """Asks the casualty register, for the rooms that come before it."""
    after_report: AfterReport = field(default=nothing_follows, kw_only=True)
    """Lets the casualty register follow the people in a report."""
    _resources: dict[Any, Any] = field(default_factory=dict)
    _caches: dict[Any, tuple[str, Any]] = field(default_factory=dict)

    offload = BULK
    """For imports, matching and downloads: `await hub.offload(function, *arguments)`."""
    offload_urgent = URGENT
    """For a bulletin's forms, which must not queue behind an import."""

    @cached_property
    def actor(self) -> Actor:
        """The hub acting by itself, for the prefecture."""
        return Actor(Agency(self.prefecture.code, AgencyKind.PREFECTURE, self.prefecture.name), Role.ADMIN, "自動処理")

    def resource(self, factory: Callable[["Hub"], T]) -> T:
        """This process's one instance of something, such as a limit. Its `aclose()`, if any, is called at the end."""
        if factory not in self._resources:
            self._resources[factory] = factory(self)
        made: T = self._resources[factory]
        return made

    def cache(self, factory: Callable[["Hub"], T]) -> T:
        """Like `resource`, for what is remembered of the database. It is made anew in each of the database's eras.

        After a failover or a restore, a version may come again with other content. Ask for the cache after reading the
        version that it is compared with, and do not keep it.
        """
        if factory not in self._caches or self._caches[factory][0] != self.db.era:
            self._caches[factory] = self.db.era, factory(self)
        made: T = self._caches[factory][1]
        return made

    async def close_resources(self) -> None:
        for each in self._resources.values():
            if inspect.iscoroutinefunction(getattr(each, "aclose", None)):
                await each.aclose()
