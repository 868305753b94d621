from typing import Annotated, Any, Literal

from fastapi import Path, Query, Response

from app.documents.sheets.writers import MEDIA_TYPES, Format
from app.documents.situation import geojson
from app.domain.common.places import MunicipalityCode
from app.domain.common.times import Moment
from app.domain.reporting.incidents import Form
from app.routers.common import AnyCall, IncidentId, new_router
from app.routers.common.downloads import described, download
from app.services.exchange import exports, situation

router = new_router("表の出力")

SheetFormat = Literal["csv", "xlsx"]


def _file_in(*formats: Format) -> dict[str, Any]:
    return {"response_class": Response, "responses": described(*(MEDIA_TYPES[each] for each in formats))}


# Before the next route, whose pattern it also fits.
@router.get(
    "/incidents/{incident_id}/exports/municipalities.geojson",
    summary="市町村別一覧（GeoJSON）",
    response_class=Response,
    responses=described(geojson.MEDIA_TYPE),
)
async def export_geojson(
    call: AnyCall, incident_id: IncidentId, as_of: Annotated[Moment | None, Query(description="この時点の一覧")] = None
) -> Response:
    """各項目の値はそのキーの属性にあり、不明は null です。確かでない数は `remarks` に記します。"""
    return download(*await situation.municipalities_geojson(call.hub, incident_id, as_of))


@router.get(
    "/incidents/{incident_id}/exports/municipalities.{extension}",
    summary="市町村別一覧",
    **_file_in("csv", "xlsx", "pdf"),
)
async def export_municipalities(
    call: AnyCall,
    incident_id: IncidentId,
    extension: Format,
    as_of: Annotated[Moment | None, Query(description="この時点の一覧")] = None,
    known_at: Annotated[Moment | None, Query(description="この時刻にハブが把握していた内容の一覧")] = None,
) -> Response:
    """市計・町村計・総合計・該当市町村数つき。xlsx と PDF は、直近の消防庁報告から変わった欄に色を付けます。"""
    return download(*await exports.municipalities(call.hub, incident_id, extension, as_of, known_at))


@router.get(
    "/incidents/{incident_id}/exports/timeseries.{extension}", summary="数の推移の表", **_file_in("csv", "xlsx")
)
async def export_time_series(
    call: AnyCall,
    incident_id: IncidentId,
    extension: SheetFormat,
    municipality: Annotated[MunicipalityCode | None, Query(description="省略すると都道府県の合計")] = None,
) -> Response:
    return download(*await exports.over_time(call.hub, incident_id, extension, municipality))


@router.get("/templates/{name}.{extension}", summary="取込用のひな形", **_file_in("csv", "xlsx"))
async def get_template(
    call: AnyCall,
    name: Annotated[
        str,
        Path(
            description="`municipalities`（市町村別一覧）、`register`（人的被害の名簿）、`agencies`（機関一覧）、"
            "または `road_sites` など報告の一覧の名前",
            examples=["municipalities"],
        ),
    ],
    extension: SheetFormat,
    form: Annotated[Form | None, Query(description="市町村別一覧の列を、この様式の項目にします")] = None,
) -> Response:
    """市町村別一覧には、トークンの機関が管轄する市町村が並びます。"""
    return download(*await exports.template(call.hub, call.actor, name, extension, form))
