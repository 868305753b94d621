from typing import Annotated
from uuid import UUID

from fastapi import Query

from app.domain.activity.tasks import Task, TaskClosing, TaskStatus
from app.domain.common.paging import Page
from app.routers.common import OperatorCall, Paging, new_router
from app.services.activity import tasks
from app.services.counting import reviews

router = new_router("タスク")


@router.get("/tasks", summary="人の対応を待っているもの（急ぐ順）")
async def list_tasks(
    call: OperatorCall,
    page: Paging,
    status: TaskStatus | None = None,
    incident_id: Annotated[UUID | None, Query(description="事案の ID")] = None,
    kind: Annotated[str | None, Query(description="種類")] = None,
) -> Page[Task]:
    await reviews.catch_up(call.hub)
    return await tasks.listing(call.hub, page, status=status, incident_id=incident_id, kind=kind)


@router.get("/tasks/{task_id}", summary="タスクを読む")
async def get_task(call: OperatorCall, task_id: UUID) -> Task:
    return await tasks.get(call.hub, task_id)


@router.post("/tasks/{task_id}/close", summary="タスクを完了にする")
async def close_task(call: OperatorCall, task_id: UUID, body: TaskClosing) -> Task:
    return await tasks.close_by_hand(call.hub, call.actor, task_id, body.note)
