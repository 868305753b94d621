"""Tracking requests for help. Each open one is a task for the prefecture."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from uuid import UUID

from sqlmodel import col, select

from app.domain.activity.journal import Audience
from app.domain.activity.tasks import Need
from app.domain.common.agencies import Actor
from app.domain.common.paging import Page
from app.domain.common.problems import Conflict, Invalid, NotFound
from app.domain.common.times import format_moment
from app.domain.counting.regions import may_see
from app.domain.counting.totals import Totals
from app.domain.duties.help_requests import (
    HelpRequest,
    RequestAction,
    RequestActionIn,
    RequestKind,
    RequestStatus,
    RequestStep,
    help_requests,
)
from app.domain.reporting.reports import ReportIn
from app.domain.reporting.sections.disaster import SdfRequest
from app.services.activity import journal, tasks
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.register import masking
from app.services.reporting import incidents, intake
from app.store.tables.help_requests import RequestActionRow
from app.store.tables.reports import ReportRow

_PRIORITY = {
    RequestKind.HELICOPTER: 900,
    RequestKind.DISPATCH: 850,
    RequestKind.SUPPORT: 450,
    RequestKind.WITHDRAWAL: 300,
}
_IN_HAND = 100
_UNDER_WAY = (RequestStep.ACCEPTED, RequestStep.FORWARDED)


async def _action_rows(hub: Hub, now: Totals) -> Sequence[RequestActionRow]:
    family = [now.incident.id, *(each.id for each in now.joined)]
    query = select(RequestActionRow).where(col(RequestActionRow.incident_id).in_(family))
    async with hub.db.session() as session:
        return (await session.exec(query.order_by(col(RequestActionRow.seq)))).all()


def _tracked(now: Totals, rows: Sequence[RequestActionRow]) -> list[HelpRequest]:
    actions: defaultdict[UUID, list[RequestAction]] = defaultdict(list)
    for row in rows:
        actions[row.request_id].append(RequestAction.model_validate(row))
    return help_requests(now, actions)


async def listing(hub: Hub, actor: Actor, incident_id: UUID, as_of: datetime | None = None) -> list[HelpRequest]:
    now = await totals.at(hub, incident_id, as_of)
    actions = [row for row in await _action_rows(hub, now) if as_of is None or row.at <= as_of]
    visible = [request for request in _tracked(now, actions) if may_see(actor, request.municipality, request.agency)]
    return (await masking.mask_for(hub, actor, now.incident.id, Page[HelpRequest](items=visible))).items


def _among(requests: list[HelpRequest], request_id: UUID) -> HelpRequest:
    if request := next((each for each in requests if each.id == request_id), None):
        return request
    raise NotFound("request_not_found", "その要請はないか、他の機関のものです")


async def get(hub: Hub, actor: Actor, incident_id: UUID, request_id: UUID) -> HelpRequest:
    return _among(await listing(hub, actor, incident_id), request_id)


def _check(request: HelpRequest, action: RequestActionIn) -> None:
    if action.version not in (None, request.version):
        raise Conflict("request_changed", "確認した後に要請の内容が変わっています。読み直してください")
    if request.status is RequestStatus.CANCELLED and action.status in _UNDER_WAY:
        raise Conflict("request_cancelled", "この要請は取り下げられています")
    if action.status is RequestStep.DECLINED and not action.note:
        raise Invalid.field("reason_required", "/note", "見送る理由を書いてください")
    if action.flight and request.kind is not RequestKind.HELICOPTER:
        raise Invalid.field("not_a_flight", "/flight", "防災ヘリコプターの要請にだけ指定できます")


async def _home_incident(hub: Hub, request: HelpRequest) -> UUID:
    """What is done about a request stays with it if joined incidents are parted again."""
    async with hub.db.session() as session:
        return (await session.get_one(ReportRow, request.report_id)).incident_id


async def _record(hub: Hub, actor: Actor, request: HelpRequest, action: RequestActionIn, at: datetime) -> None:
    incident = await incidents.get(hub, await _home_incident(hub, request))
    async with hub.db.session() as session:
        session.add(
            RequestActionRow(
                incident_id=incident.id,
                request_id=request.id,
                agency_id=request.agency,
                version=request.version,
                status=action.status,
                at=at,
                note=action.note,
                flight=action.flight.model_dump(mode="json", exclude_none=True) if action.flight else None,
                recorded_by=actor.name,
                recorded_at=hub.now(),
                token_id=actor.token_id,
            )
        )
    await journal.record(
        hub,
        actor,
        "request.handled",
        incident=incident,
        subject=request.id,
        detail={"kind": request.kind, "status": action.status},
        audience=Audience.PREFECTURE,
        agency_id=request.agency,
    )


async def _state_for_prefecture(hub: Hub, actor: Actor, dispatch: HelpRequest, **boxes: object) -> None:
    """The governor's request is an ordinary report of the prefecture, so criteria and forms see it like any other."""
    row = SdfRequest.model_validate({"ref": f"依頼-{dispatch.id.hex[:8]}", **boxes})
    report = ReportIn(as_of=hub.now(), reporter=actor.name, sdf_requests=[row])
    await intake.submit(hub, actor, await _home_incident(hub, dispatch), report)


async def _forward_to_sdf(
    hub: Hub, actor: Actor, request: HelpRequest, others: list[HelpRequest], at: datetime
) -> None:
    if request.kind is RequestKind.DISPATCH:
        first_time = {} if request.was_forwarded else {"requested_at": at}
        await _state_for_prefecture(hub, actor, request, content=f"{request.area_name} {request.summary}", **first_time)
    elif request.kind is RequestKind.WITHDRAWAL:
        ended = RequestActionIn(status=RequestStep.CLOSED, note="撤収の要請により完了")
        for dispatch in (each for each in others if request.withdraws(each)):
            await _state_for_prefecture(hub, actor, dispatch, withdrawn_at=at)
            await _record(hub, actor, dispatch, ended, at)


async def act(hub: Hub, actor: Actor, incident_id: UUID, request_id: UUID, action: RequestActionIn) -> HelpRequest:
    async with hub.db.transaction():
        root = await incidents.root(hub, incident_id, lock=True)
        requests = await listing(hub, actor, root.id)
        request, at = _among(requests, request_id), action.at or hub.now()
        _check(request, action)
        await _record(hub, actor, request, action, at)
        if action.status is RequestStep.FORWARDED:
            await _forward_to_sdf(hub, actor, request, requests, at)
        await incidents.ask_for_review(hub, root.id)
        return await get(hub, actor, root.id, request_id)


def _need(request: HelpRequest) -> Need:
    in_hand = request.status in (RequestStatus.ACCEPTED, RequestStatus.FORWARDED)
    return Need(
        key=str(request.id),
        title=f"{request.agency_name}から{request.kind.label}（{request.status.label}）",
        detail=f"{format_moment(request.requested_at, year=False)}　{request.summary[:500]}",
        data={"request_id": str(request.id), "kind": request.kind.value, "status": request.status.value},
        agency_id=request.agency,
        priority=_IN_HAND if in_hand else _PRIORITY[request.kind],
        closable=False,
    )


def _vanished(requests: list[HelpRequest], rows: Sequence[RequestActionRow]) -> Iterator[Need]:
    """A request whose report was withdrawn, or whose row was removed, after help had been set in motion."""
    standing = {request.id for request in requests}
    for request_id, last in {row.request_id: row for row in rows}.items():
        if request_id not in standing and last.status in _UNDER_WAY:
            yield Need(
                key=f"vanished {request_id}",
                title="対応中の要請が、報告から消されました",
                detail=f"{format_moment(last.at, year=False)}に対応した要請です。要請した機関に確認してください。",
                data={"request_id": str(request_id)},
                agency_id=last.agency_id,
                priority=_PRIORITY[RequestKind.SUPPORT],
            )


async def keep_request_tasks(hub: Hub, now: Totals) -> None:
    rows = () if now.incident.joined_into else await _action_rows(hub, now)
    requests = _tracked(now, rows)
    needs = [*(_need(request) for request in requests if request.open), *_vanished(requests, rows)]
    await tasks.sync(hub, now.incident, "help_request", needs)
