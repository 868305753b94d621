"""One figure of one area: its value, where that came from, and what casts doubt on it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Literal, Protocol
from uuid import UUID

from pydantic import Field, PlainSerializer, WithJsonSchema

from app.domain.counting.doubts import SHOWN_ELSEWHERE, DoubtReason, Doubts, FigureDoubt, merged
from app.domain.counting.rulings import STATUS_BY_CERTAINTY, Status
from app.domain.reporting.figures import Number
from app.domain.reporting.readings import Certainty, Figures, Reading, number_to_json
from app.domain.reporting.series import least_certain

Value = Annotated[
    Number | None, PlainSerializer(number_to_json, when_used="json"), WithJsonSchema({"type": ["number", "null"]})
]
_LOOKS_SOUND = frozenset({Status.REPORTED, Status.ESTIMATED, Status.UNKNOWN})


@dataclass(frozen=True, slots=True)
class Source:
    """値の根拠。`derived` は他の項目の合計です。"""

    kind: Literal["report", "ruling", "derived"]
    id: UUID | None = None
    agency: str | None = None


@dataclass(slots=True)
class Cell:
    value: Annotated[Value, Field(title="値", description="null は不明で、0 ではありません")]
    status: Status
    certainty: Certainty
    as_of: Annotated[datetime | None, Field(title="この値の時点")] = None
    source: Source | None = None
    peak: Annotated[Value, Field(title="最大時の値", description="ライフラインや避難状況など、現在値の項目のみ")] = None
    stale: Annotated[bool, Field(title="24時間以上更新がない", description="`as_of` を添えて示します")] = False
    highest: Annotated[Value, Field(title="最も大きい報告値", description="値を上回る報告があるときのみ")] = None
    doubts: Doubts = ()

    @classmethod
    def of(cls, reading: Reading, as_of: datetime | None, source: Source | None) -> "Cell":
        value, certainty = reading
        unknown = value is None and certainty is Certainty.EXACT
        return cls(value, Status.UNKNOWN if unknown else STATUS_BY_CERTAINTY[certainty], certainty, as_of, source)

    @property
    def agency(self) -> str | None:
        return self.source.agency if self.source else None

    @property
    def is_ruled(self) -> bool:
        return self.source is not None and self.source.kind == "ruling"

    def doubt(self, reason: DoubtReason, text: str = "") -> "Cell":
        """Only while its area is being totalled: after that a cell is shared."""
        return self.inherit([FigureDoubt.of(reason, text)])

    def inherit(self, doubts: Iterable[FigureDoubt]) -> "Cell":
        self.doubts = merged(self.doubts, doubts)
        if any(doubt.reason not in SHOWN_ELSEWHERE for doubt in self.doubts):
            self.certainty = least_certain((self.certainty, Certainty.UNCONFIRMED))
            if self.status in _LOOKS_SOUND:
                self.status = STATUS_BY_CERTAINTY[self.certainty]
        return self


Cells = dict[str, Cell]
NO_FIGURE = Cell(None, Status.UNKNOWN, Certainty.EXACT)
DERIVED_SOURCE = Source("derived")


class _Valued(Protocol):
    value: Value
    certainty: Certainty


def marks_of(cells: Mapping[str, _Valued]) -> dict[str, Certainty]:
    exact = Certainty.EXACT  # looking a member up costs more than the rest of the loop
    return {key: cell.certainty for key, cell in cells.items() if cell.certainty is not exact}


def readings_of(cells: Mapping[str, _Valued]) -> Figures:
    return Figures({key: cell.value for key, cell in cells.items() if cell.value is not None}, marks_of(cells))
