"""Events as dashboards and webhooks receive them."""

from functools import cached_property
from typing import Annotated, Any
from uuid import UUID

from pydantic import ConfigDict, Field

from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor, Role
from app.domain.common.models import View
from app.domain.common.times import Moment

RESET = "reset"
"""The type of the event that follows a failover or a restore."""


class Event(View):
    """何が変わったかの知らせ。ID と数だけを含み、入力された文章や個人情報は含みません。"""

    model_config = ConfigDict(title="イベント")

    position: Annotated[
        int,
        Field(title="通し番号", description="1 ずつ増え、データベースの切替や復旧の後は飛びます。SSE の id と同じです"),
    ]
    type: Annotated[str, Field(title="種類", examples=["report.received", "totals.changed"])]
    at: Moment
    incident_id: UUID | None
    drill: Annotated[bool, Field(title="訓練")]
    data: Annotated[dict[str, Any], Field(title="種類ごとの詳細")]
    audience: Annotated[Audience, Field(exclude=True)] = Audience.PREFECTURE
    agency_id: Annotated[str | None, Field(exclude=True)] = None

    def is_for(self, actor: Actor) -> bool:
        if actor.is_prefecture or self.audience is Audience.ALL:
            return True
        return actor.role is Role.REPORTER and actor.agency.id == self.agency_id

    @cached_property
    def as_json(self) -> str:
        """Encoded once, however many streams carry it."""
        return self.model_dump_json()


class EventPage(View):
    items: list[Event]
    next: Annotated[str, Field(title="次に読むときの cursor", description="続きがなくても null にはなりません")]
    more: Annotated[bool, Field(title="すぐに読める続きがある")] = False
    reset: Annotated[
        bool,
        Field(
            title="cursor からの続きを渡せない",
            description="保存期間を過ぎたか、切替や復旧があったとき。表示を読み直します",
        ),
    ] = False
