"""What callers ask about the criteria, and the answers that go beyond one assessment."""

from typing import Literal

from pydantic import ConfigDict, Field

from app.domain.access.contacts import RouteStep
from app.domain.common.models import View
from app.domain.common.places import MunicipalityCode, PastMoment
from app.domain.reporting.criteria.assessment import Assessment
from app.domain.reporting.incidents import Hazard, IncidentKind
from app.domain.reporting.readings import Figures
from app.domain.reporting.reports import Sections
from app.domain.reporting.sections.base import box


class Situation(Sections):
    """報告と同じ書き方です。何も保存されません。"""

    model_config = ConfigDict(
        title="判定する状況",
        json_schema_extra={
            "examples": [
                {"kind": "disaster", "hazard": "earthquake", "facts": {"seismic_intensity": "5+"}},
                {
                    "kind": "fire",
                    "fire": {"type": "building"},
                    "facts": {"designated_use_building": True, "sdf_requested": "possible"},
                    "figures": {"deaths": 1, "injured_minor": "unconfirmed"},
                },
            ]
        },
    )

    kind: IncidentKind = Field(title="種別")
    hazard: Hazard | None = box("災害の種類")
    municipality: MunicipalityCode | None = box("市町村", "災害救助法の適用基準を人口から判定するとき")
    detected_at: PastMoment | None = box("覚知日時", "救助の所要時間を求めるとき")
    figures: Figures = Field(default_factory=Figures, title="被害の数")


class Evaluation(Assessment):
    model_config = ConfigDict(title="状況の判定")

    fdma_contacts: list[RouteStep] = Field(title="消防庁の連絡先", description="直接即報が必要か、そのおそれがあるとき")


class MunicipalityAssessment(Assessment):
    model_config = ConfigDict(title="市町村の判定")

    code: str
    name: str


class IncidentAssessment(Assessment):
    model_config = ConfigDict(title="都道府県の集計の判定")

    municipalities: list[MunicipalityAssessment] = Field(title="基準に該当するか、そのおそれがある市町村")


class FactEntry(View):
    model_config = ConfigDict(title="即報基準に関わる事実の項目")

    name: str = Field(title="facts の中での名前")
    label: str
    description: str | None
    type: Literal["flag", "number", "intensity"] = Field(description="flag: true、false、possible、unconfirmed")
    kinds: list[IncidentKind] = Field(title="判定に使う事案の種別")
    clauses: list[str] = Field(title="この事実を使う条項")
