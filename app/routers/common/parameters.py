from typing import Annotated
from uuid import UUID

from fastapi import Depends, Path, Query

from app.domain.common.paging import PageRequest

IncidentId = Annotated[UUID, Path(description="事案の ID")]


async def _page(
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,15}$", description="前のページの next")] = None,
    limit: Annotated[int, Query(ge=1, le=1000, description="1ページの件数")] = PageRequest().limit,
) -> PageRequest:
    return PageRequest(cursor, limit)


Paging = Annotated[PageRequest, Depends(_page)]
