"""Claims side by side, and rulings as they are asked for and given back."""

from datetime import datetime
from typing import Annotated, Self
from uuid import UUID

from pydantic import ConfigDict, Field, field_validator, model_validator

from app.domain.common.areas import unassigned_area, unassigned_label
from app.domain.common.casualty_words import SexAndAge
from app.domain.common.models import Model, Notice, View
from app.domain.common.places import MunicipalityCode
from app.domain.common.problems import field_errors
from app.domain.common.text import Line, Name, Reason
from app.domain.counting.area_totals import NO_FIGURE, AreaTotals
from app.domain.counting.rulings import Claim, Status, least_settled, short_digest
from app.domain.counting.totals import CrossCheck, Totals
from app.domain.reporting.figures import CATALOGUE, RULABLE
from app.domain.reporting.readings import Certainty, Figures


class RulingIn(Model):
    model_config = ConfigDict(
        title="確定",
        json_schema_extra={
            "examples": [
                {"municipality": "432024", "figures": {"deaths": 4}, "reason": "警察と突合し、重複1人を除いた"}
            ]
        },
    )

    municipality: MunicipalityCode | None = None
    unassigned: Annotated[Name | None, Field(title="市町村に割り振れない行")] = None
    figures: Annotated[
        Figures, Field(title="確定する数", description="人的被害の項目のみ。null は前の確定を解除します")
    ]
    reason: Annotated[Reason, Field(title="理由", description="個人名は書かないでください")]
    claims_version: Annotated[
        Line | None, Field(title="判断の元にした突合表の版", description="その後に報告が変わっていれば 409 になります")
    ] = None
    dead: Annotated[list[SexAndAge], Field(title="死者の性別・年齢", max_length=50_000)] = []

    @field_validator("figures")
    @classmethod
    def _people_counted_exactly(cls, figures: Figures) -> Figures:
        if not figures:
            raise ValueError("確定する数がありません")
        errors = [
            ((key,), f"確定できるのは {'、'.join(RULABLE)} です") for key in sorted(figures.keys() - set(RULABLE))
        ]
        errors += [((key,), "確定する数は、概数や未確認にはできません") for key in figures.marks if key in RULABLE]
        if errors:
            raise field_errors(errors)
        return figures

    @model_validator(mode="after")
    def _one_area(self) -> Self:
        if (self.municipality is None) == (self.unassigned is None):
            raise field_errors([(("municipality",), "municipality か unassigned のどちらか一方が必要です")])
        if len(self.dead) > (self.figures.values.get("deaths") or 0):
            raise field_errors([(("dead",), "確定する死者の数より多いです")])
        return self

    @property
    def area(self) -> str:
        return self.municipality or unassigned_area(self.unassigned or "")


class Confirmation(Model):
    reason: Annotated[Reason, Field(title="理由")] = "各機関の報告が一致しているため"
    version: Annotated[
        Line | None, Field(title="確認した突合表の版", description="その後に報告が変わっていれば 409 になります")
    ] = None


class MadeRuling(View):
    id: UUID
    incident_id: UUID
    municipality: str | None
    unassigned: str | None
    figures: dict[str, int | None]
    claims_seen: Annotated[dict[str, dict[str, int | str | None]], Field(title="確定した時の各機関の報告値")]
    dead: list[SexAndAge]
    reason: str
    made_at: datetime
    made_by: Annotated[str, Field(title="確定したトークンの名前")]
    warnings: list[Notice] = []


class RulingInForce(View):
    id: UUID
    value: int | None
    reason: str
    made_at: datetime


class ReconciledFigure(View):
    value: Annotated[int | None, Field(title="集計に使っている値")]
    status: Status
    claims: list[Claim]
    ruling: RulingInForce | None


class ReconciledArea(View):
    code: str | None
    unassigned: str | None
    name: str
    status: Status
    claims_version: str
    figures: dict[str, ReconciledFigure]


class Reconciliation(View):
    model_config = ConfigDict(title="突合表")

    items: list[ReconciledArea]
    next: None = None
    version: Annotated[str, Field(title="突合表全体の版")]
    cross_checks: Annotated[list[CrossCheck], Field(title="管内全域や学校の報告との照合")]


def _figure(area: AreaTotals, key: str) -> ReconciledFigure:
    cell, ruling = area.figures.get(key, NO_FIGURE), area.rulings.get(key)
    in_force = ruling and RulingInForce(
        id=ruling.id, value=ruling.figures[key], reason=ruling.reason, made_at=ruling.made_at
    )
    value = None if cell.value is None else int(cell.value)
    return ReconciledFigure(value=value, status=cell.status, claims=area.claims.get(key, []), ruling=in_force)


def reconcile_area(area: AreaTotals) -> ReconciledArea:
    figures = {key: _figure(area, key) for key in area.claims}
    return ReconciledArea(
        code=area.code,
        unassigned=unassigned_label(area.area),
        name=area.name,
        status=least_settled(figure.status for figure in figures.values()),
        claims_version=area.claims_version,
        figures=figures,
    )


def whole_version(totals: Totals) -> str:
    return short_digest([(area.area, area.claims_version) for area in totals.areas if area.is_claimed])


def reconcile(totals: Totals) -> Reconciliation:
    """Every area on which there is a claim or a ruling."""
    return Reconciliation(
        items=[reconcile_area(area) for area in totals.areas if area.is_claimed],
        version=whole_version(totals),
        cross_checks=[check for check in totals.cross_checks if check.figure in RULABLE],
    )


def describe_claims(area: AreaTotals, key: str) -> str:
    """死者: 八代市 3、八代広域消防本部 4"""

    def told(claim: Claim) -> str:
        if claim.value is None:
            return claim.certainty.label
        return str(claim.value) if claim.certainty is Certainty.EXACT else f"{claim.value}（{claim.certainty.label}）"

    claims = "、".join(f"{claim.agency_name} {told(claim)}" for claim in area.claims.get(key, ()))
    return f"{CATALOGUE[key].label}: {claims or '報告なし'}"
