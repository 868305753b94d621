"""The reports that the routing table makes owed in one incident, and what has been recorded of them."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import ConfigDict, Field

from app.domain.common.agencies import Agency
from app.domain.common.models import Choice, Model, View
from app.domain.common.places import PastMoment
from app.domain.common.text import Line, Reason
from app.domain.counting.totals import Totals
from app.domain.duties.obliged_agencies import headquarters_closed_at
from app.domain.duties.routing_table import Routing, RoutingLeg, RoutingLevel, RoutingRow, RoutingStage, RoutingStep
from app.domain.duties.sectors import Sector, damaged_sectors
from app.domain.reporting.sections.base import box


class RoutedStatus(Choice):
    OVERDUE = "overdue", "期限超過"
    OPEN = "open", "未報告"
    WAITING = "waiting", "応急対策の終了待ち"
    DONE = "done", "報告済み"
    NOT_NEEDED = "not_needed", "報告不要"
    NOT_OWED = "not_owed", "該当する被害の報告なし"


class RoutedOutcome(Choice):
    DONE = "done", "報告済み"
    NOT_NEEDED = "not_needed", "報告不要"
    REOPENED = "reopened", "未報告に戻す"


class RoutedEntryIn(Model):
    model_config = ConfigDict(
        title="部局別報告の記録", json_schema_extra={"examples": [{"receiver": "住宅局 佐藤", "note": "メールで送付"}]}
    )

    outcome: RoutedOutcome = Field(default=RoutedOutcome.DONE, title="結果")
    at: PastMoment | None = box("報告した日時", "省略すると現在")
    receiver: Line | None = box("受信者")
    note: Reason | None = box("備考", "報告不要とするときは、その理由")
    attachments: list[UUID] = Field(default=[], max_length=50, title="分野別の様式などの添付ファイルの ID")


class RoutedEntry(View):
    outcome: RoutedOutcome
    at: datetime
    receiver: str | None
    note: str | None
    attachments: list[UUID]
    agency_id: Annotated[str, Field(title="記録した機関")]
    recorded_by: Annotated[str, Field(title="記録した者")]
    recorded_at: datetime


class RoutedReport(View):
    id: Annotated[str, Field(examples=["housing.department.flash"])]
    route: str
    report: Annotated[str, Field(title="報告名称")]
    level: RoutingLevel
    sender: Annotated[str, Field(title="報告する課・機関")]
    municipality: Annotated[str | None, Field(title="報告する市町村")]
    recipient: Annotated[str, Field(title="報告先")]
    stage: RoutingStage
    step: Annotated[str, Field(title="報告時期")]
    due_at: Annotated[datetime | None, Field(title="期限", description="null は期日の定めがないか、起算日が未到来")]
    status: RoutedStatus
    basis: Annotated[str | None, Field(title="根拠法令等")]
    forms: Annotated[str | None, Field(title="様式")]
    reported_by: Annotated[str | None, Field(title="県への報告者")]
    subject: Annotated[str | None, Field(title="報告事項")]
    sectors: Annotated[list[Sector], Field(title="被害のあった分野")]
    municipalities: Annotated[list[str], Field(title="その被害のあった市町村")]
    history: Annotated[list[RoutedEntry], Field(title="記録（古い順）")]

    def is_owed_by(self, agency: Agency) -> bool:
        """The table's offices and departments are titles, not registered agencies, so any of that kind may answer."""
        return agency.id == self.municipality if self.municipality else agency.kind.value == self.level.value


class RoutedReports(View):
    items: list[RoutedReport]
    next: None = None
    source: Annotated[str | None, Field(title="報告経路の出典")]
    note: Annotated[str | None, Field(title="この一覧の限界")]


def _response_end(totals: Totals, municipality: str | None) -> datetime | None:
    """The end of the response, or the closing of the sender's own headquarters if that came first."""
    area = totals.area(municipality) if municipality else None
    closed = headquarters_closed_at(area.sections if area else totals.own_sections)
    return min(filter(None, (closed, totals.incident.response_ended_at)), default=None)


def _start(step: RoutingStep, totals: Totals, municipality: str | None) -> datetime | None:
    if step.after == "response_end":
        return _response_end(totals, municipality)
    return totals.incident.occurred_at or totals.incident.opened_at


def _status(
    history: list[RoutedEntry], owed: bool, start: datetime | None, due: datetime | None, now: datetime
) -> RoutedStatus:
    if history and history[-1].outcome is not RoutedOutcome.REOPENED:
        return RoutedStatus(history[-1].outcome.value)
    if not owed:
        return RoutedStatus.NOT_OWED
    if start is None:
        return RoutedStatus.WAITING
    return RoutedStatus.OVERDUE if due and now > due else RoutedStatus.OPEN


def _senders(routing: Routing, route: RoutingRow, totals: Totals) -> Iterator[tuple[RoutingLeg, str | None]]:
    for leg in routing.legs_of(route):
        codes = totals.prefecture.municipalities if leg.level is RoutingLevel.MUNICIPALITY else (None,)
        yield from ((leg, code) for code in codes)


def routed_reports(
    routing: Routing,
    totals: Totals,
    entries: Mapping[str, list[RoutedEntry]],
    now: datetime,
    *,
    also_not_owed: bool = False,
) -> list[RoutedReport]:
    """In the table's order. A report that has a record stays listed, even if its damage was later taken back."""
    routes = [route for route in routing.routes if totals.incident.kind in route.kinds]
    damaged = damaged_sectors(totals) if routes else {}
    reports = []
    for route in routes:
        always = not route.when and not route.by_judgement
        sectors = [sector for sector in ([Sector.ANY_DAMAGE] if always else route.when) if sector in damaged]
        places = sorted({code for sector in sectors for code in damaged[sector]})
        as_listed = route.model_dump(include={"report", "basis", "forms", "reported_by", "subject"})
        for leg, code in _senders(routing, route, totals):
            owed = code in places if code else always or bool(sectors)
            for step in leg.steps:
                key = f"{route.id}.{code or leg.level}.{step.stage}"
                history = entries.get(key, [])
                if not (owed or history or also_not_owed):
                    continue
                start = _start(step, totals, code)
                due = step.within.end(start) if step.within and start else None
                reports.append(
                    RoutedReport(
                        id=key,
                        route=route.id,
                        level=leg.level,
                        sender=totals.prefecture.municipalities[code].name if code else leg.sender,
                        municipality=code,
                        recipient=leg.recipient,
                        stage=step.stage,
                        step=step.name,
                        due_at=due,
                        status=_status(history, owed, start, due, now),
                        sectors=[sector for sector in sectors if not code or code in damaged[sector]],
                        municipalities=[place for place in places if code in (None, place)],
                        history=history,
                        **as_listed,
                    )
                )
    return reports
