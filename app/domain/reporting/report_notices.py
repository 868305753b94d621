"""Warnings on a report. Speed comes first (第1報 within 30 minutes), so a doubtful report is stored and flagged."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from app.domain.common.agencies import AgencyKind
from app.domain.common.areas import JURISDICTION
from app.domain.common.models import Notice
from app.domain.common.places import Prefecture
from app.domain.reporting.cautions import REGRADED_AS, RESIDENTS, exceeds_population
from app.domain.reporting.criteria.notices import accident_notices
from app.domain.reporting.figures import CATALOGUE, CURRENT, DERIVED, FIRES, HOUSEHOLDS_AND_PEOPLE
from app.domain.reporting.incidents import FORMS_BY_KIND, Hazard, Incident
from app.domain.reporting.readings import Figures
from app.domain.reporting.reports import ReportIn, Stage
from app.domain.reporting.revisions import COPY, Version, counting
from app.domain.reporting.sections.base import CheckContext
from app.domain.reporting.series import Series, Standing, Statement, derive, sum_of_parts

_PARTS_OF = [(figure.key, figure.part_of) for figure in CATALOGUE.values() if figure.part_of]
NEVER_REPORTED = Notice(
    code="never_reported",
    detail="まだ報告がないため、「変化なし」は報告になりません。被害がなければ 0、分からなければ未確認と報告してください",
)


class Numbered(NamedTuple):
    number: int
    as_of: datetime


def _on_figure(code: str, key: str, detail: str) -> Notice:
    return Notice(code=code, detail=detail, pointer=f"/figures/{key}")


def _falls(given: Figures, before: Figures) -> Iterator[Notice]:
    known = before.values.get
    for key, value in given.values.items():
        if value is not None and value < (earlier := known(key) or 0) and key not in CURRENT:
            change = f"{CATALOGUE[key].label}が {earlier} から {value} に減りました"
            yield _on_figure("figure_decreased", key, f"{change}。被害の数は累計で報告します")


def _contradictions(given: Figures, standing: Figures) -> Iterator[Notice]:
    stated, values = given.values, standing.values
    for part, whole in _PARTS_OF:
        if values.get(part):
            total = (derive(CATALOGUE[whole], standing) or standing.get(whole)).value
            touched = any(key in stated for key in (part, whole, *CATALOGUE[whole].parts))
            if touched and total is not None and (values[part] or 0) > total:
                detail = f"{CATALOGUE[part].label}が{CATALOGUE[whole].label}を上回っています"
                yield _on_figure("part_exceeds_whole", part, detail)
    for households, people in HOUSEHOLDS_AND_PEOPLE:
        count = values.get(people)
        if count is not None and count < (values.get(households) or 0) and (people in stated or households in stated):
            detail = f"{CATALOGUE[people].label}が{CATALOGUE[households].label}より少ないです"
            yield _on_figure("people_below_households", people, detail)
    for figure in DERIVED:
        if (reported := stated.get(figure.key)) is not None:
            parts = sum_of_parts(figure, standing)
            if parts and parts.value not in (None, reported):
                detail = f"{figure.label} {reported} が内訳の合計 {parts.value} と合いません"
                yield _on_figure("derived_disagrees", figure.key, detail)


def _implausible(given: Figures, series: Series, incident: Incident, prefecture: Prefecture) -> Iterator[Notice]:
    if incident.hazards and {Hazard.EARTHQUAKE, Hazard.VOLCANO}.isdisjoint(incident.hazards):
        for key in sorted(key for key in FIRES if given.values.get(key)):
            yield _on_figure("fires_outside_earthquake", key, "火災発生は地震又は火山噴火の場合のみ計上します")
    municipality = prefecture.municipalities.get(series.area)
    if municipality is None:
        return
    for key in RESIDENTS:
        if exceeds_population(key, given.values.get(key), municipality.population):
            yield _on_figure(
                "exceeds_population", key, f"{CATALOGUE[key].label}が{municipality.name}の人口を上回っています"
            )
    if (count := given.values.get("public_loss_municipalities")) is not None:
        subtotal = derive(CATALOGUE["loss_public_subtotal"], series.standing.figures)
        if count > 1 or (subtotal and subtotal.value is not None and count != (subtotal.value > 0)):
            detail = "公共施設被害市町村数は、公共施設の被害額からハブが数えます。報告された数と合いません"
            yield _on_figure("derived_disagrees", "public_loss_municipalities", detail)


def _numbering(report: ReportIn, previous: Numbered | None, following: Numbered | None) -> Iterator[Notice]:
    if report.number is None:
        return
    expected = previous.number + 1 if previous else 1
    if report.number > expected:
        missing = f"第{expected}報" + (f"から第{report.number - 1}報" if report.number > expected + 1 else "")
        yield Notice(code="number_gap", detail=f"{missing}が届いていません", pointer="/number")
    if (previous and previous.as_of > report.as_of) or (following and following.as_of < report.as_of):
        detail = "報告番号の順と報告時点の順が合いません。報告時点の順で集計します"
        yield Notice(code="number_contradicts_time", detail=detail, pointer="/number")


def _circumstances(report: ReportIn, incident: Incident, series: Series, before: Standing) -> Iterator[Notice]:
    if not before.precedes(report.as_of, report.number):
        if not report.is_correction:
            detail = "より新しい報告が既にあります。この報告は保存しましたが、新しい報告の値が優先されます"
            yield Notice(code="late_report", detail=detail, pointer="/as_of")
    elif before.stage is Stage.FINAL and report.stage is not Stage.FINAL:
        yield Notice(code="after_final", detail="確定報の後の報告です", pointer="/stage")
    if incident.occurred_at and report.as_of < incident.occurred_at:
        yield Notice(code="before_occurrence", detail="報告時点が発生日時より前です", pointer="/as_of")
    if report.form and report.form not in FORMS_BY_KIND[incident.kind]:
        detail = f"{incident.kind.label}は{FORMS_BY_KIND[incident.kind][0].label}で報告します"
        yield Notice(code="unexpected_form", detail=detail, pointer="/form")
    if incident.closed_at:
        yield Notice(code="incident_closed", detail="終結した事案への報告です。保存し、集計に反映しました")
    if series.area == JURISDICTION and incident.is_disaster and report.figures:
        calls = "（119番通報件数を除く）" if series.agency.kind is AgencyKind.FIRE_HQ else ""
        detail = f"市町村の指定がない数は照合用で、合計には加えません{calls}"
        yield Notice(code="cross_check_only", detail=detail, pointer="/municipality")


def notices_on_version(own: Version, others: Sequence[Version]) -> Iterator[Notice]:
    """On a report of which another revision, or the prefecture's copy, is already here."""
    if any(each.rank > own.rank for each in others):
        if own.lineage.startswith(COPY):
            detail = f"第{own.statement.number}報は、機関自身の報告か訂正を受付済みです。この写しは保存しましたが、集計には使いません"
            yield Notice(code="copy_not_counted", detail=detail, pointer="/number")
    elif replaced := counting(others):
        left_out = [
            f"{figure.label} {value:,}{figure.unit}"
            for key, figure in CATALOGUE.items()
            if (value := replaced.figures.values.get(key)) is not None and key not in own.statement.figures
        ]
        if left_out:
            detail = (
                f"置き換えた報告にあった {'、'.join(left_out)} が、この報告にありません。"
                "集計から外れます。残す数は、もう一度報告してください"
            )
            yield Notice(code="figures_dropped", detail=detail, pointer="/figures")


def notices_on_fold(report: ReportIn, statement: Statement, after: Standing) -> Iterator[Notice]:
    """What the report has put in doubt, as its series stands with it."""
    values = after.figures.values
    for key, earlier in after.cautions.leapt_from.items():
        if (origin := after.origin_of(key)) and origin.report_id == statement.report_id:
            detail = (
                f"{CATALOGUE[key].label}が {earlier:,} から {values[key]:,} に急増しました。確認中として集計します。"
                "正しければ同じ数をもう一度報告し、誤りなら訂正してください"
            )
            yield _on_figure("figure_leapt", key, detail)
    for key in sorted(after.cautions.not_restated):
        if any(grade in report.figures for grade in REGRADED_AS[key]):
            figure = CATALOGUE[key]
            detail = (
                f"前の{figure.label} {values[key]:,}{figure.unit} が残ったまま、他の区分が増えています。"
                f"二重に数えないよう、今の{figure.label}の数を報告してください"
            )
            yield _on_figure("figure_not_restated", key, detail)
    for question in after.row_questions if after.report_id == statement.report_id else ():
        index = [row.ref for row in getattr(report, question.section)].index(question.ref)
        yield Notice(code=question.code, detail=question.detail, pointer=f"/{question.section}/{index}")


def notices_on(
    report: ReportIn,
    prefecture: Prefecture,
    incident: Incident,
    before: Standing,
    after: Series,
    neighbours: tuple[Numbered | None, Numbered | None] | None,
) -> list[Notice]:
    """`neighbours` are the series' reports with the next lower and the next higher number, if it has its own."""
    is_latest = before.as_of is None or report.as_of >= before.as_of
    figures = after.standing.figures if is_latest else report.figures
    context = CheckContext(incident, figures, after.standing.boxes, report.figures)
    return [
        *_circumstances(report, incident, after, before),
        *(_numbering(report, *neighbours) if neighbours else ()),
        *(_falls(report.figures, before.figures) if is_latest and not report.is_correction else ()),
        *_contradictions(report.figures, figures),
        *_implausible(report.figures, after, incident, prefecture),
        *report.notices(context),
        *accident_notices(context),
    ]
