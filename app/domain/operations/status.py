"""Whether the hub is doing its job, in words for the person on duty."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from app.domain.common.models import View

RELAY_STALLED = "relay_stalled"
REPORTS_MAY_BE_LOST = "reports_may_be_lost"
STALLED_AFTER = 20.0
"""Seconds: longer than it takes to replace a worker that has stopped, and short enough to tell a person within 30."""


@dataclass(frozen=True, slots=True)
class RelayPace:
    """Seconds for which each thing has stood still."""

    worker_silent: float
    review_waiting: float
    delivery_waiting: float

    @property
    def still_for(self) -> float:
        return max(self.worker_silent, self.review_waiting, self.delivery_waiting)

    @property
    def is_stalled(self) -> bool:
        return self.still_for >= STALLED_AFTER

    @property
    def trouble(self) -> str:
        cause = "ワーカーが動いていません" if self.worker_silent >= STALLED_AFTER else "ワーカーの処理が進んでいません"
        return f"消防庁への自動送信が止まっています（{cause}）。電話か FAX で報告し、管理者に連絡してください"


class Trouble(View):
    code: Annotated[str, Field(title="種類", examples=[RELAY_STALLED, "standby_missing", REPORTS_MAY_BE_LOST])]
    detail: Annotated[str, Field(title="内容と、するべきこと")]


class HubStatus(View):
    status: Annotated[Literal["ok", "degraded"], Field(title="人の対応が要るときは degraded")]
    relay: Annotated[Literal["moving", "stalled"], Field(title="消防庁への自動送信")]
    troubles: list[Trouble]
