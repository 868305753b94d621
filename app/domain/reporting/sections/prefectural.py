"""The sections that the prefectures' own forms add. Any prefecture's reporters may use any of them."""

from collections.abc import Iterator, Mapping, Sequence

from app.domain.common.models import Notice
from app.domain.reporting.sections.base import CheckContext, Record, Records, SectionSet, box, unflatten, without_spell
from app.domain.reporting.sections.disaster import ends_before_start
from app.domain.reporting.sections.help_requests import (
    DispatchRequest,
    HelicopterRequest,
    SupportRequest,
    WithdrawalRequest,
)
from app.domain.reporting.sections.isolation import IsolatedSite
from app.domain.reporting.sections.readiness import Precautions, Readiness
from app.domain.reporting.sections.schools import (
    School,
    SchoolCasualties,
    SchoolClosure,
    SchoolFacility,
    SchoolSupplies,
    StrandedPupils,
)
from app.domain.reporting.sections.shelters import Deployment, FirstAidPost, ShelterSite
from app.domain.reporting.sections.sites import (
    DamagedBuilding,
    FacilitySite,
    FloodedDistrict,
    LandslideSite,
    MapReference,
    Outage,
    PondSite,
    RiverSite,
    RoadSite,
)
from app.domain.reporting.sections.tallies import TALLIES, Row, disagreements
from app.domain.reporting.sections.town_hall import OfficeCheck

SCHOOL_DAMAGE_SECTIONS = ("school_casualties", "school_facilities", "school_supplies", "stranded_pupils")
SCHOOL_SECTIONS = (*SCHOOL_DAMAGE_SECTIONS, "school_closures")


class PrefecturalSections(SectionSet):
    road_sites: Records[RoadSite] | None = box("道路・橋りょう被害")
    river_sites: Records[RiverSite] | None = box("河川被害")
    pond_sites: Records[PondSite] | None = box("ため池被害")
    landslide_sites: Records[LandslideSite] | None = box("土砂崩れ被害")
    outages: Records[Outage] | None = box("ライフライン被害")
    facility_sites: Records[FacilitySite] | None = box("公共施設等の被害")
    damaged_buildings: Records[DamagedBuilding] | None = box("住家・非住家被害の状況")
    flooded_districts: Records[FloodedDistrict] | None = box("地区ごとの床上・床下浸水")
    map_reference: MapReference | None = box("防災情報マップ")
    shelter_sites: Records[ShelterSite] | None = box("避難先の状況")
    isolated_sites: Records[IsolatedSite] | None = box("孤立集落")
    first_aid_posts: Records[FirstAidPost] | None = box("救護所開設状況")
    deployments: Records[Deployment] | None = box("消防機関等の出動状況")
    office_check: OfficeCheck | None = box("庁舎施設と庁舎周辺の状況")
    school: School | None = box("報告する学校")
    school_casualties: Records[SchoolCasualties] | None = box("学校の人的被害")
    school_facilities: Records[SchoolFacility] | None = box("学校の施設及び設備等被害")
    school_supplies: Records[SchoolSupplies] | None = box("教科書等の文房具被害")
    stranded_pupils: Records[StrandedPupils] | None = box("帰宅出来ない児童生徒")
    school_closures: Records[SchoolClosure] | None = box("休校状況")
    support_requests: Records[SupportRequest] | None = box("要請事項")
    dispatch_requests: Records[DispatchRequest] | None = box("自衛隊の派遣要請依頼")
    withdrawal_requests: Records[WithdrawalRequest] | None = box("自衛隊の撤収要請依頼")
    helicopter_requests: Records[HelicopterRequest] | None = box("防災航空隊緊急出動要請")
    readiness: Readiness | None = box("地震防災応急対策の実施状況（速報用）")
    precautions: Precautions | None = box("地震防災応急対策の実施状況")

    def notices(self, context: CheckContext) -> Iterator[Notice]:
        yield from super().notices(context)
        standing = unflatten(context.boxes, only=_CHECKED_SECTIONS)
        lists = {name: rows for name, rows in standing.items() if isinstance(rows, list)}
        given = {name: rows for name in lists if (rows := getattr(self, name))}
        yield from disagreements(lists, context.figures, given, context.given_figures)
        if own := sorted(_OWN_SECTIONS.intersection(given)):
            for name in own:
                yield from _repeated_rows(name, given[name], lists[name])
            yield from _reversed_periods(given)
            if given.keys() & set(SCHOOL_SECTIONS) and not context.boxes.get("school.kind"):
                detail = "学校の種類がないため、提出先を決められません"
                yield Notice(code="school_kind_missing", detail=detail, pointer="/school/kind")


_OWN_SECTIONS = frozenset(PrefecturalSections.model_fields)
_CHECKED_SECTIONS = _OWN_SECTIONS.union(tally.section for tally in TALLIES)


def _reversed_periods(given: Mapping[str, Sequence[Record]]) -> Iterator[Notice]:
    for name, rows in given.items():
        for index, row in enumerate(rows):
            if row.spell_boxes and name in _OWN_SECTIONS:
                start, end = (getattr(row, each) for each in row.spell_boxes)
                yield from ends_before_start(start, end, f"/{name}/{index}")


def _repeated_rows(name: str, given: Sequence[Record], standing: Sequence[Row]) -> Iterator[Notice]:
    """A row that is named by more or fewer of its boxes than before has become a second row."""
    refs = {without_spell(row["ref"]) for row in standing}
    fuller = {shorter: ref for ref in refs for shorter in _shortened(ref)}
    for index, row in enumerate(given):
        ref = row.ref or ""
        other = fuller.get(ref) or next((shorter for shorter in _shortened(ref) if shorter in refs), None)
        if other and ref in refs and len(row.identity) > 1:
            detail = f"「{other}」の行とは別の行として記録しました。同じものなら一方を removed で消してください"
            yield Notice(code="row_may_repeat", detail=detail, pointer=f"/{name}/{index}")


def _shortened(ref: str) -> list[str]:
    """The refs that a row would have with one or two of its naming boxes left out."""
    parts = ref.split("/")
    if len(parts) < 2:
        return []
    return [*("/".join(parts[:n] + parts[n + 1 :]) for n in range(len(parts))), *(parts if len(parts) == 3 else ())]
