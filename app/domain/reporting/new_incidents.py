"""Opening an incident, with its first report in the same call."""

import hashlib
from typing import Annotated

import orjson
from pydantic import ConfigDict, Field

from app.domain.common.models import Notice
from app.domain.common.text import Name
from app.domain.reporting.incidents import Incident, IncidentChange, IncidentKind
from app.domain.reporting.placement import content_of
from app.domain.reporting.receipts import Receipt
from app.domain.reporting.reports import ReportIn


class IncidentIn(IncidentChange):
    """同じ災害の事案が既にあれば、新しく作らずにそこへ報告してください。"""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "name": "令和8年熊本地震",
                    "kind": "disaster",
                    "hazard": "earthquake",
                    "occurred_at": "2026-07-28T16:27:00+09:00",
                    "drill": True,
                }
            ]
        }
    )

    name: Annotated[Name, Field(title="災害名・事故名")]
    kind: IncidentKind = IncidentKind.DISASTER
    drill: Annotated[bool, Field(title="訓練", description="訓練の事案は、消防庁へは報告されません")] = False
    first_report: Annotated[ReportIn | None, Field(title="第1報")] = None

    def digest(self, agency_id: str) -> str | None:
        """Equal for the same opening sent again. With no first report, nothing tells a repeat from a second event."""
        if (report := self.first_report) is None:
            return None
        particulars = self.model_dump(exclude={"first_report"}, exclude_none=True)
        series = report.agency, report.municipality, report.unassigned
        canonical = orjson.dumps(
            [agency_id, particulars, series, content_of(report).fingerprint], option=orjson.OPT_SORT_KEYS
        )
        return hashlib.sha256(canonical).hexdigest()


class OpenedIncident(Incident):
    first_report: Receipt | None = None
    warnings: list[Notice] = []
