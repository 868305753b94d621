"""The 災害救助法 indicator. The hub indicates; the governor decides, and the prefecture records the decision."""

from datetime import datetime, timedelta
from uuid import UUID

from app.domain.activity.tasks import Need
from app.domain.common.agencies import Actor, AgencyKind
from app.domain.counting.totals import Totals
from app.domain.duties import relief_act_records
from app.domain.duties.relief_act_records import ReliefActDecision, ReliefActTable, tabulate
from app.domain.reporting.reports import ReportIn
from app.domain.reporting.series import Standing
from app.services.activity import tasks
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.reporting import intake


async def table(hub: Hub, incident_id: UUID, as_of: datetime | None = None) -> ReliefActTable:
    return tabulate(await totals.at(hub, incident_id, as_of))


async def record(hub: Hub, actor: Actor, incident_id: UUID, decision: ReliefActDecision) -> ReliefActTable:
    """Filed as a report of the prefecture's own, from where it reaches 第4号様式 and the FDMA."""
    now = await totals.current(hub, incident_id)
    own = next((s.standing for s in now.jurisdictions if s.agency.kind is AgencyKind.PREFECTURE), Standing())
    # It must follow the prefecture's latest report even where that is dated a little ahead.
    as_of = max(hub.now(), own.as_of + timedelta(microseconds=1)) if own.as_of else hub.now()
    boxes = decision.model_dump(exclude={"municipalities"}, exclude_unset=True)
    rows = [{"municipality": code} | boxes for code in dict.fromkeys(decision.municipalities)]
    report = ReportIn.model_validate({"as_of": as_of, "stage": own.stage, "relief_act": rows})
    await intake.submit(hub, actor, incident_id, report)
    return await table(hub, incident_id)


async def point_out_relief_act(hub: Hub, now: Totals) -> None:
    if not now.incident.is_disaster:
        return
    _, indicators = relief_act_records.indicate_totals(now)
    recorded = relief_act_records.applications(now)

    def title(name: str, clause: int | None) -> str:
        if clause:
            return f"{name}が災害救助法の適用基準（{clause}号）に達しました"
        return f"都道府県の滅失世帯数が災害救助法の3号前段の数に達しました。{name}の被害が多数か判断してください"

    needs = [
        Need(
            key=code if indicator.clause else f"{code}/3",
            title=title(hub.prefecture.municipalities[code].name, indicator.clause),
            detail="適用を検討し、決まったら適用日時を記録してください。第4号様式（その2）に載ります。",
            data={"municipality": code, "clause": indicator.clause or 3},
            agency_id=code,
            priority=200,
        )
        for code, indicator in indicators.items()
        if (indicator.met or indicator.widespread) and code not in recorded and not now.incident.closed_at
    ]
    await tasks.sync(hub, now.incident, "relief_act", needs)
