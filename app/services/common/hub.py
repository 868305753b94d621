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
from app.services.common.hooks import Review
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
