"""A task is anything that waits for a person."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, Any, NotRequired
from uuid import UUID

from pydantic import Field, with_config
from typing_extensions import TypedDict

from app.domain.common.models import Choice, Model, View
from app.domain.common.text import Reason

URGENT = 900
"""From this priority up, a task sounds in the console and wakes the duty officers."""


class TaskStatus(Choice):
    OPEN = "open", "未対応"
    DONE = "done", "完了"


@with_config(json_schema_extra={"required": ["label"]})
class TaskAction(TypedDict):
    """画面のボタン。`view`（`query` つき）を開くか、`dialog` を表示します"""

    label: str
    view: NotRequired[str]
    query: NotRequired[dict[str, str]]
    dialog: NotRequired[str]


@dataclass(frozen=True, slots=True)
class Need:
    """What a person is needed for. `key` tells it from other needs of its kind in one incident."""

    key: str
    title: str
    detail: str = ""
    data: dict[str, Any] = field(default_factory=dict)
    agency_id: str | None = None
    priority: int = 0
    """Higher comes first: about 1000 for reaching the FDMA, 500 for deaths and missing, less for the rest."""
    closable: bool = True
    """False where only removing the cause may close it."""
    label: str | None = None
    """The kind's name in a word or two, for the console's badge and for alerts."""
    action: TaskAction | None = None
    """The console's button: it opens a view, or calls `openDialog` of app/console/dialogs/<dialog>.js."""


class Task(View):
    id: UUID
    kind: Annotated[str, Field(title="種類", examples=["fallback", "confirm_receipt", "reconcile"])]
    incident_id: UUID | None
    drill: Annotated[bool, Field(title="訓練")]
    status: TaskStatus
    title: Annotated[str, Field(title="件名")]
    detail: Annotated[str, Field(title="内容")]
    data: Annotated[dict[str, Any], Field(title="種類ごとの詳細")]
    agency_id: Annotated[str | None, Field(title="関係する機関")]
    priority: Annotated[int, Field(title="優先度", description="大きいほど先に対応します")]
    closable: Annotated[
        bool, Field(title="手動で完了にできる", description="false なら原因がなくなると自動で完了します")
    ]
    label: Annotated[str | None, Field(title="種類の短い名前")] = None
    action: Annotated[TaskAction | None, Field(title="画面のボタン")] = None
    opened_at: datetime
    closed_at: datetime | None
    closed_by: Annotated[str | None, Field(title="完了にした人", description="自動で完了したときは null")]
    note: str | None


class TaskClosing(Model):
    note: Annotated[Reason | None, Field(title="対応の記録", examples=["電話で確認済み"])] = None
