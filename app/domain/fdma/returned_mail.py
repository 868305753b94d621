"""A mail that has come back."""

from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

from pydantic import ConfigDict, Field

from app.domain.common.models import Choice, View


class ReturnKind(Choice):
    FAILED = "failed", "不達の通知"
    DELAYED = "delayed", "遅延の通知"
    OTHER = "other", "自動応答など"


@dataclass(frozen=True, slots=True)
class Failure:
    addresses: frozenset[str]
    """In lower case: as it was first addressed and as it was forwarded. Empty if the notice names nobody."""
    reason: str = ""


@dataclass(frozen=True, slots=True)
class Returned:
    kind: ReturnKind
    digest: str
    """The same for every copy of one notice."""
    about: tuple[str, UUID] | None = None
    """The hub's own mail that it quotes: `bulletin`, `message` or `test`, and its id."""
    failures: tuple[Failure, ...] = ()
    quotes_another: bool = False
    """It is about a mail that the hub did not send."""


class Bounce(View):
    model_config = ConfigDict(title="戻ってきたメールの扱い")

    delivery_id: Annotated[UUID | None, Field(title="届かなかった送達", description="複数あれば最初のもの")]
    delivery_ids: Annotated[list[UUID], Field(title="届かなかった送達のすべて")]
    kind: ReturnKind


def failure_text(failure: Failure) -> str:
    return "メールが届かずに戻ってきました" + (f"（{failure.reason}）。" if failure.reason else "。")
