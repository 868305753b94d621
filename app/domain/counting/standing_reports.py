"""Where one agency's reports stand, for the form on which it writes the next."""

from typing import Annotated, Any

from pydantic import Field

from app.domain.common.areas import municipality_code, unassigned_label
from app.domain.common.models import View
from app.domain.reporting.readings import Figures
from app.domain.reporting.sections.base import unflatten
from app.domain.reporting.series import Series


class StandingReport(View):
    municipality: str | None
    unassigned: str | None
    number: Annotated[int | None, Field(title="使われた最も大きい報告番号", description="取り下げた報告も含みます")]
    reporter: str | None
    phone: str | None
    figures: Annotated[Figures, Field(title="これまでの報告を重ねた数")]
    rows: Annotated[
        dict[str, list[dict[str, Any]]], Field(title="一覧ごとの行", description="個人情報の欄は含みません")
    ]

    @classmethod
    def of(cls, area: str, series: Series | None, **head: Any) -> "StandingReport":
        """A series whose every report was withdrawn is no longer counted, but its numbers stay used."""
        sections = unflatten(series.standing.boxes) if series else {}
        return cls(
            municipality=municipality_code(area),
            unassigned=unassigned_label(area),
            figures=series.standing.figures if series else Figures(),
            rows={name: rows for name, rows in sections.items() if isinstance(rows, list)},
            **head,
        )


class StandingReports(View):
    items: list[StandingReport]
