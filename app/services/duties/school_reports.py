"""Schools' reports for the desks that take them."""

from uuid import UUID

from app.domain.activity.tasks import Need
from app.domain.common.agencies import Actor
from app.domain.common.areas import area_name
from app.domain.counting.regions import may_see
from app.domain.counting.totals import Totals
from app.domain.duties.school_reports import SchoolCheck, SchoolReports, school_checks, school_reports
from app.domain.reporting.sections.schools import SchoolHarm, SchoolKind
from app.services.activity import tasks
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.register import masking


async def listing(
    hub: Hub, actor: Actor, incident_id: UUID, kind: SchoolKind | None, desk: str | None
) -> SchoolReports:
    now = await totals.current(hub, incident_id)
    reports = school_reports(now, hub.profile.routing)
    found = SchoolReports(
        items=[
            report
            for report in reports
            if may_see(actor, report.municipality, report.agency)
            and kind in (None, report.kind)
            and (desk is None or desk in (report.damage_desk or "") or desk in (report.closure_desk or ""))
        ],
        cross_checks=[check for check in school_checks(reports, now) if may_see(actor, check.municipality)],
    )
    return await masking.mask_for(hub, actor, now.incident.id, found)


def _need(hub: Hub, check: SchoolCheck) -> Need:
    place = area_name(check.municipality, hub.prefecture) if check.municipality else hub.prefecture.name
    counted = "未報告" if check.counted is None else f"{check.counted}人"
    return Need(
        # With the count in the key, one that a person has closed comes back when the schools report more.
        key=f"{check.municipality or 'prefecture'} {check.figure} {check.schools}",
        title=f"{place}の{check.figure.label}：学校の報告が集計を上回っています",
        detail=f"学校の報告は{check.schools}人、集計は{counted}です。学校の数は集計に加えていません。",
        data={"municipality": check.municipality, "figure": check.figure.value},
        agency_id=check.municipality,
        priority=480 if check.figure in (SchoolHarm.DEAD, SchoolHarm.MISSING) else 150,
    )


async def keep_school_tasks(hub: Hub, now: Totals) -> None:
    checks = school_checks(school_reports(now, hub.profile.routing), now)
    await tasks.sync(hub, now.incident, "school_check", [_need(hub, check) for check in checks if check.exceeds])
