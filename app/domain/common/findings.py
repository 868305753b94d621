"""What a check of the hub's own set-up found."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

Level = Literal["ok", "warning", "error"]


@dataclass(frozen=True, slots=True)
class Finding:
    """`sokuho check` の1行。"""

    subject: Annotated[str, Field(title="対象")]
    level: Level
    detail: Annotated[str, Field(title="詳細（英語）")]
    message: Annotated[str, Field(title="画面に示す説明", description="空なら subject と detail を示します")] = ""
