"""Requests for help, from asked to closed. Reporters state them in reports; the prefecture records what it did."""

import hashlib
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Annotated, Any
from uuid import UUID, uuid5

import orjson
from pydantic import ConfigDict, Field

from app.domain.common.areas import area_name, municipality_code
from app.domain.common.models import Choice, Model, View
from app.domain.common.places import PastMoment
from app.domain.common.text import Reason
from app.domain.common.times import format_day
from app.domain.counting.site_records import series_stating
from app.domain.counting.totals import Totals
from app.domain.reporting.sections.base import Boxes, box
from app.domain.reporting.sections.help_requests import (
    DispatchRequest,
    FlightReply,
    HelicopterRequest,
    RequestRecord,
    SupportRequest,
    WithdrawalRequest,
)
from app.domain.reporting.series import Series

_IDS = UUID("5c1b0c5e-6f0e-4c55-9d0b-7a3f1e8b2d41")


class RequestKind(Choice):
    HELICOPTER = "helicopter", "防災ヘリコプターの出動要請"
    DISPATCH = "dispatch", "自衛隊の派遣要請依頼"
    WITHDRAWAL = "withdrawal", "自衛隊の撤収要請依頼"
    SUPPORT = "support", "要請事項"

    @property
    def section(self) -> str:
        return f"{self.value}_requests"


class RequestStep(Choice):
    ACCEPTED = "accepted", "受付済み"
    FORWARDED = "forwarded", "要請済み"
    CLOSED = "closed", "完了"
    DECLINED = "declined", "見送り"


class RequestStatus(Choice):
    ASKED = "asked", "未対応"
    CHANGED = "changed", "対応後に内容が変更"
    ACCEPTED = "accepted", "受付済み"
    FORWARDED = "forwarded", "要請済み"
    CANCELLED = "cancelled", "取下げ"
    CLOSED = "closed", "完了"
    DECLINED = "declined", "見送り"


class RequestActionIn(Model):
    model_config = ConfigDict(
        title="要請への対応",
        json_schema_extra={"examples": [{"status": "forwarded", "note": "知事から自衛隊へ電話で要請"}]},
    )

    status: Annotated[
        RequestStep,
        Field(title="対応", description="自衛隊の依頼を forwarded にすると、県の派遣要請（撤収）として記録されます"),
    ]
    at: PastMoment | None = box("対応した日時", "省略すると現在")
    note: Reason | None = box("備考", "見送るときは、その理由。個人名は書かないでください")
    flight: FlightReply | None = box("航空隊からの連絡事項", "防災ヘリコプターの要請のみ")
    version: str | None = box("確認した要請の版", "指定すると、その後に内容が変わっていれば 409 になります")


class RequestAction(View):
    status: RequestStep
    at: datetime
    note: str | None
    flight: dict[str, Any] | None
    version: Annotated[str, Field(title="対応したときの要請の版")]
    recorded_by: str
    recorded_at: datetime


class HelpRequest(View):
    id: UUID
    kind: RequestKind
    agency: str
    agency_name: str
    municipality: str | None
    area_name: str
    ref: str
    requested_at: datetime
    summary: Annotated[str, Field(title="要旨")]
    details: Annotated[dict[str, Any], Field(title="要請の各欄", description="個人情報の欄は含みません")]
    report_id: Annotated[UUID, Field(title="この要請を最後に述べた報告")]
    version: str
    status: RequestStatus
    open: Annotated[bool, Field(title="県の対応が残っている")]
    history: Annotated[list[RequestAction], Field(title="対応の記録（古い順）")]

    @property
    def was_forwarded(self) -> bool:
        return any(action.status is RequestStep.FORWARDED for action in self.history)

    def alone(self, boxes: Boxes) -> Boxes:
        """A series' boxes with only this row of its list, and on it whatever the air unit has replied."""
        section, own = f"{self.kind.section}[", f"{self.kind.section}[{self.ref}]"
        kept = {path: v for path, v in boxes.items() if not path.startswith(section) or path.rpartition(".")[0] == own}
        return kept | {f"{own}.{name}": v for action in self.history for name, v in (action.flight or {}).items()}

    def withdraws(self, other: "HelpRequest") -> bool:
        """A withdrawal ends the dispatches that the prefecture had requested for the same area before it."""
        return (
            other.kind is RequestKind.DISPATCH
            and other.was_forwarded
            and other.open
            and other.requested_at <= self.requested_at
            and (other.municipality or other.agency) == (self.municipality or self.agency)
        )


def request_id(agency: str, area: str, kind: RequestKind, ref: str) -> UUID:
    """The same in every report, and when incidents are joined or parted."""
    return uuid5(_IDS, "\n".join((agency, area, kind, ref)))


def _summary(row: RequestRecord) -> str:
    parts: list[str | None] = []
    match row:
        case SupportRequest():
            parts = [row.content]
        case DispatchRequest():
            parts = [row.area, row.activities or row.reason]
        case WithdrawalRequest(withdraw_on=day) if day:
            parts = [f"{format_day(day)}をもって撤収"]
        case HelicopterRequest():
            parts = [row.landmark, "・".join(mission.label for mission in row.missions or ())]
    return " ".join(" ".join(filter(None, parts)).split()) or "内容の記載なし"


def _version(row: RequestRecord) -> str:
    """Copying the air unit's reply onto the form is no change to what is asked.

    It is stored with each action, so it must not move when a release reorders or adds boxes.
    """
    asked = row.model_dump(mode="json", exclude_none=True, exclude={"cancelled", *FlightReply.model_fields})
    return hashlib.sha256(orjson.dumps(asked, option=orjson.OPT_SORT_KEYS)).hexdigest()[:16]


def _state(cancelled: bool, version: str, history: list[RequestAction]) -> tuple[RequestStatus, bool]:
    last = history[-1] if history else None
    finished = last is not None and last.status in (RequestStep.CLOSED, RequestStep.DECLINED)
    if cancelled:
        # Whoever is already on the way must still be told.
        return RequestStatus.CANCELLED, last is not None and not finished
    if last is None:
        return RequestStatus.ASKED, True
    if last.version != version:
        return RequestStatus.CHANGED, True
    return RequestStatus(last.status.value), not finished


def _requests_of(series: Series, totals: Totals, actions: Mapping[UUID, list[RequestAction]]) -> Iterator[HelpRequest]:
    standing = series.standing
    for kind in RequestKind:
        for row in getattr(standing.sections, kind.section) or ():
            origin = standing.origin_of(f"{kind.section}[{row.ref}].ref") or standing.origins[-1]
            key, version = request_id(series.agency.id, series.area, kind, row.ref), _version(row)
            status, is_open = _state(bool(row.cancelled), version, actions.get(key, []))
            yield HelpRequest(
                id=key,
                kind=kind,
                agency=series.agency.id,
                agency_name=series.agency.name,
                municipality=municipality_code(series.area),
                area_name=area_name(series.area, totals.prefecture),
                ref=row.ref,
                requested_at=row.requested_at or origin.as_of,
                summary=_summary(row),
                details=row.model_dump(mode="json", exclude_none=True),
                report_id=origin.report_id,
                version=version,
                status=status,
                open=is_open,
                history=actions.get(key, []),
            )


def help_requests(totals: Totals, actions: Mapping[UUID, list[RequestAction]]) -> list[HelpRequest]:
    """Every agency's requests, not only the lead agency's. Open ones first, then the longest waiting."""
    asking = series_stating(totals, *(kind.section for kind in RequestKind))
    found = [request for series in asking for request in _requests_of(series, totals, actions)]
    return sorted(found, key=lambda request: (not request.open, request.requested_at, request.id))
