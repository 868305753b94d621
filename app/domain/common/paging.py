"""The shape of every list."""

from typing import Annotated, Generic, NamedTuple, TypeVar

from pydantic import Field

from app.domain.common.models import View

T = TypeVar("T")


class PageRequest(NamedTuple):
    cursor: str | None = None
    limit: int = 200


class Page(View, Generic[T]):
    items: list[T]
    next: Annotated[str | None, Field(title="続きを読むときの cursor", description="最後のページでは null")] = None
