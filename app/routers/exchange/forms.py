from typing import Annotated, Literal
from uuid import UUID

from fastapi import Query, Response
from pydantic import ConfigDict, Field

from app.domain.common.models import View
from app.domain.common.paging import Page
from app.domain.common.times import Moment
from app.domain.reporting.incidents import IncidentKind
from app.domain.reporting.reports import Stage
from app.routers.common import AnyCall, IncidentId, ReporterCall, new_router
from app.routers.common.printing import FILE, FileFormat, FormId, download
from app.services.exchange import forms
from app.services.reporting import incidents

router = new_router("様式")


class FormListing(View):
    model_config = ConfigDict(title="出力できる様式")

    id: str
    title: Annotated[str, Field(title="様式の名称")]
    kinds: Annotated[list[IncidentKind], Field(title="この様式を使う事案の種類")]
    sources: Annotated[
        list[Literal["report", "totals", "blank"]],
        Field(description="report: 1件の報告、totals: 都道府県の集計、blank: 記入用の白紙"),
    ]
    prefecture: Annotated[str | None, Field(title="独自の様式を定める都道府県", description="国の様式では null")]
    personal: Annotated[bool, Field(title="個人情報の欄がある")]


@router.get("/forms", summary="出力できる様式の一覧")
async def list_forms(
    call: AnyCall, incident_id: Annotated[UUID | None, Query(description="この事案で使える様式に絞ります")] = None
) -> Page[FormListing]:
    incident = await incidents.root(call.hub, incident_id) if incident_id else None
    return Page(items=[FormListing.model_validate(form) for form in forms.available(call.hub, incident=incident)])


@router.get("/forms/{form_id}.{file_format}", response_class=Response, responses=FILE, summary="白紙の様式")
async def get_blank_form(
    call: AnyCall,
    form_id: FormId,
    file_format: FileFormat,
    incident_id: Annotated[UUID | None, Query(description="この事案の名称と、訓練の表示を入れます")] = None,
) -> Response:
    """Excel の色の付いた欄に記入すると、そのまま取り込めます。PDF は、ハブが使えないときの FAX 用に印刷しておけます。"""
    return download(await forms.blank(call.hub, call.actor, form_id, file_format, incident_id))


@router.get(
    "/incidents/{incident_id}/forms/{form_id}.{file_format}",
    response_class=Response,
    responses=FILE,
    summary="集計を様式で出力する",
)
async def get_totals_form(
    call: AnyCall,
    incident_id: IncidentId,
    form_id: FormId,
    file_format: FileFormat,
    as_of: Annotated[Moment | None, Query(description="この時点までの報告と確定で集計します")] = None,
    known_at: Annotated[Moment | None, Query(description="この時刻にハブが把握していた内容で集計します")] = None,
    stage: Annotated[Stage, Query(description="`final` ではライフラインを最大時の値で出力します")] = Stage.FLASH,
) -> Response:
    """消防庁へ送った報告ではないので、番号はなく「参考」と表示されます。記述の欄と各機関の報告値は、都道府県の担当者にだけ出力されます。"""
    printed = await forms.of_totals(
        call.hub, call.actor, incident_id, form_id, file_format, as_of=as_of, known_at=known_at, stage=stage
    )
    return download(printed)


@router.get(
    "/incidents/{incident_id}/reports/{report_id}/forms/{form_id}.{file_format}",
    response_class=Response,
    responses=FILE,
    summary="報告を様式で出力する（個人情報の欄の閲覧は記録されます）",
)
async def get_report_form(
    call: ReporterCall,
    incident_id: IncidentId,
    report_id: UUID,
    form_id: FormId,
    file_format: FileFormat,
    cumulative: Annotated[bool, Query(description="false では、前の報告から引き継いだ値を載せません")] = True,
    personal: Annotated[bool, Query(description="false では、個人情報の欄を空欄にします")] = True,
) -> Response:
    """報告した機関と都道府県の担当者だけが出力できます。"""
    printed = await forms.of_report(
        call.hub, call.actor, incident_id, report_id, form_id, file_format, cumulative=cumulative, personal=personal
    )
    return download(printed)
