from typing import Annotated

from fastapi import Query

from app.domain.common.paging import Page
from app.domain.common.times import Moment
from app.domain.reporting.criteria.questions import Evaluation, FactEntry, IncidentAssessment, Situation
from app.domain.reporting.criteria.rules import Rule
from app.domain.reporting.incidents import Hazard, IncidentKind
from app.routers.common import AnyCall, IncidentId, new_router
from app.services.counting import totals
from app.services.duties import assessments
from app.services.reporting import criteria

router = new_router("即報基準")

Kind = Annotated[IncidentKind | None, Query(description="事案の種別")]


@router.post("/criteria/evaluate", summary="報告が必要か、どこへ、どの様式でかを判定する")
async def evaluate_criteria(call: AnyCall, body: Situation) -> Evaluation:
    """3つの真偽値は確実に該当する基準だけを数えます。未確認の数やおそれで該当しうる基準は `possible` に入ります。"""
    return await criteria.evaluate(call.hub, body)


@router.get("/criteria", summary="全国共通の基準と、この都道府県独自の基準の一覧")
async def list_criteria(
    call: AnyCall, kind: Kind = None, hazard: Annotated[Hazard | None, Query(description="災害の種類")] = None
) -> Page[Rule]:
    return Page(items=criteria.rules(call.hub, kind, hazard))


@router.get("/criteria/facts", summary="判定に使う事実の一覧")
async def list_criteria_facts(call: AnyCall, kind: Kind = None) -> Page[FactEntry]:
    return Page(items=criteria.facts(call.hub, kind))


@router.get("/incidents/{incident_id}/criteria", summary="都道府県の集計と各市町村が該当する基準")
async def get_incident_criteria(
    call: AnyCall,
    incident_id: IncidentId,
    as_of: Annotated[Moment | None, Query(description="この時点までの報告と確定で判定します")] = None,
) -> IncidentAssessment:
    """採用されていない他機関の数や、管内全域の数で該当する基準は `possible` に入ります。"""
    return assessments.assess_incident(call.hub, await totals.at(call.hub, incident_id, as_of))
