"""The register beside the claims, and the rulings that would make the totals say what the register says."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Literal
from uuid import UUID

from pydantic import ConfigDict, Field

from app.domain.common.areas import area_name, municipality_code, unassigned_area, unassigned_label
from app.domain.common.casualty_words import Sex, SexAndAge
from app.domain.common.models import Model, Notice, View
from app.domain.common.places import MunicipalityCode
from app.domain.common.problems import Conflict, Invalid
from app.domain.common.text import Line, Name, Reason
from app.domain.common.times import format_moment
from app.domain.counting.area_totals import AreaTotals
from app.domain.counting.reconciliation import (
    MadeRuling,
    ReconciledArea,
    Reconciliation,
    RulingIn,
    reconcile,
    reconcile_area,
    whole_version,
)
from app.domain.counting.rulings import short_digest
from app.domain.counting.totals import UNPLACED, Totals
from app.domain.register.casualties.ages import OLDEST, read_age
from app.domain.register.casualties.categories import FIGURE_KEYS, INJURED
from app.domain.register.casualties.counts import Census, RegisterCount, Tally, explain
from app.domain.register.casualties.marks import RuledFromRegister
from app.domain.register.casualties.register import UNKNOWN_AREA, Doubt
from app.domain.register.casualties.reported import UnregisteredPerson
from app.domain.reporting.figures import CATALOGUE, RULED
from app.domain.reporting.readings import Figures

# Lists of the living are seldom complete, so each of these groups is ruled only once the register holds all of it.
_RULED_WHEN_COMPLETE = (("safety_unknown",), ("cardiac_arrest",), tuple(sorted(each.value for each in INJURED)))


class AreaWithRegister(ReconciledArea):
    counted: Annotated[
        dict[str, RegisterCount],
        Field(
            title="名簿の人数", description="名簿に誰も載ったことのない項目は、0 ではなく省かれます", alias="register"
        ),
    ]


class RegisterSummary(View):
    """名簿全体。"""

    version: Annotated[str, Field(title="名簿の人数と突合表を合わせた版")]
    records: Annotated[int, Field(title="記録の件数")]
    people: Annotated[int, Field(title="実人数（無事・無関係を含む）")]
    figures: Annotated[dict[str, int], Field(title="項目ごとの実人数")]
    in_doubt: Annotated[int, Field(title="区分や市町村の確認が必要な人")]
    open_matches: Annotated[int, Field(title="未判断の同一人物候補")]
    matches_current: Annotated[bool, Field(title="候補が最新", description="大きな名簿では照合が少し遅れます")]


class ReconciliationWithRegister(Reconciliation):
    items: list[AreaWithRegister]  # type: ignore[assignment]
    summary: Annotated[RegisterSummary, Field(alias="register")]
    unregistered: Annotated[
        list[UnregisteredPerson], Field(title="報告にいて、名簿にいない人", description="氏名の閲覧は記録されます")
    ] = []


def reports_behind_claims(totals: Totals) -> set[UUID]:
    return {claim.report_id for area in totals.areas for key in FIGURE_KEYS for claim in area.claims_on(key)}


def _version(totals: Totals, census: Census) -> str:
    people = sorted((area, key, t.people) for area, tallies in census.tallies.items() for key, t in tallies.items())
    return short_digest((whole_version(totals), people))


def _area(totals: Totals, area: str) -> AreaTotals:
    return totals.area(area) or AreaTotals(area, area_name(area, totals.prefecture), totals.incident)


def _claims(area: AreaTotals, key: str) -> dict[str, int | None]:
    return {claim.agency: claim.value for claim in area.claims_on(key)}


def reconcile_with_register(
    totals: Totals, census: Census, agency_names: Mapping[str, str], *, matches_current: bool
) -> ReconciliationWithRegister:
    claimed = {area.area for area in totals.areas if area.is_claimed}
    items = []
    for area in (_area(totals, each) for each in sorted(claimed | census.tallies.keys())):
        tallies = census.tallies.get(area.area, {})
        counts = {key: explain(tallies[key], _claims(area, key), agency_names) for key in FIGURE_KEYS if key in tallies}
        items.append(AreaWithRegister.model_validate(dict(reconcile_area(area)) | {"register": counts}))
    figures: Counter[str] = Counter()
    for tallies in census.tallies.values():
        figures.update({key: tally.people for key, tally in tallies.items()})
    summary = RegisterSummary(
        version=_version(totals, census),
        records=census.records,
        people=census.people,
        figures={key: figures[key] for key in FIGURE_KEYS if key in figures},
        in_doubt=census.in_doubt,
        open_matches=census.open_matches,
        matches_current=matches_current,
    )
    return ReconciliationWithRegister.model_validate(dict(reconcile(totals)) | {"items": items, "register": summary})


class RegisterRulingIn(Model):
    model_config = ConfigDict(
        title="名簿の人数での確定",
        json_schema_extra={"examples": [{"reason": "警察・消防・市の名簿を突合した", "dry_run": True}]},
    )

    reason: Annotated[Reason, Field(title="理由")] = "人的被害の名簿を突合し、同一人物の重複を除いた"
    version: Annotated[
        Line | None, Field(title="突合表の register.version", description="その後に人数か報告が変わっていれば 409")
    ] = None
    municipalities: Annotated[
        list[MunicipalityCode] | None,
        Field(title="確定する市町村", description="省略すると名簿に載るすべての区域", min_length=1, max_length=200),
    ] = None
    figures: Annotated[
        list[Literal[FIGURE_KEYS]] | None,  # type: ignore[valid-type]
        Field(
            title="確定する項目", description="省略すると死者と行方不明者、それに名簿がそろっている項目", min_length=1
        ),
    ] = None
    unassigned: Annotated[Name | None, Field(title="市町村の分からない人を数える行", examples=["身元不明"])] = None
    dry_run: Annotated[bool, Field(title="確定せず、結果だけを見る")] = False


class PlannedRuling(View):
    municipality: str | None
    unassigned: str | None
    name: str
    figures: Annotated[dict[str, int], Field(title="名簿の人数")]
    before: Annotated[dict[str, int | None], Field(title="それまでの集計値")]


class RegisterRuling(View):
    areas: Annotated[list[PlannedRuling], Field(title="確定する内容")]
    items: Annotated[list[MadeRuling], Field(title="行った確定", description="dry_run では空")]
    warnings: list[Notice]


@dataclass(frozen=True)
class Plan:
    rulings: list[RulingIn]
    areas: list[PlannedRuling]
    warnings: list[Notice]
    row: str = UNKNOWN_AREA
    """Where people of no known municipality are counted."""


def plan_rulings(
    totals: Totals,
    census: Census,
    wanted: RegisterRulingIn,
    earlier: RuledFromRegister | None = None,
    received: Mapping[UUID, datetime] | None = None,
) -> Plan:
    """A figure is ruled only where the register has, or once had, someone under it: an empty list is not a zero.

    `received` says when the reports behind the claims arrived.
    """
    if wanted.version and wanted.version != _version(totals, census):
        raise Conflict("register_changed", "突合表を開いた後に名簿か報告が変わりました。読み直してから確定してください")
    earlier = earlier or RuledFromRegister()
    row = _row_for_the_unplaced(totals, census, wanted, earlier)
    census = census.with_unplaced_in(row)
    figures = _figures_to_rule(totals, census, wanted, earlier)
    if not figures:
        raise Conflict("register_empty", "名簿に、確定の対象になる人がいません")
    rulings, areas = [], []
    for area, counts in figures.items():
        now, code, label = _area(totals, area), municipality_code(area), unassigned_label(area)
        dead = _breakdown(census.dead.get(area, Counter())) if "deaths" in counts else []
        values = Figures(dict(counts))
        rulings.append(RulingIn(municipality=code, unassigned=label, figures=values, reason=wanted.reason, dead=dead))
        before = {key: None if (value := now.value(key)) is None else int(value) for key in counts}
        areas.append(PlannedRuling(municipality=code, unassigned=label, name=now.name, figures=counts, before=before))
    return Plan(rulings, areas, list(_warnings(totals, census, figures, received or {})), row)


def _row_for_the_unplaced(totals: Totals, census: Census, wanted: RegisterRulingIn, earlier: RuledFromRegister) -> str:
    """People of no known municipality may be those that an unassigned row already counts, so the caller must say.

    It need not say so again: the row of the last ruling stands.
    """
    unknown = census.tallies.get(UNKNOWN_AREA, {})
    if wanted.unassigned is not None:
        row = unassigned_area(wanted.unassigned)
        if unknown and row != UNKNOWN_AREA and (totals.area(row) is None or row == UNPLACED):
            raise Invalid.field("unknown_row", "/unassigned", "その行は集計にありません。先にその行を報告してください")
        return row if unknown else earlier.row
    rows = [
        row.name
        for row in totals.unassigned
        if row.area not in (*census.tallies, UNPLACED)
        and any(row.value(key) and tally.people for key, tally in unknown.items())
    ]
    if rows and wanted.municipalities is None and earlier.row == UNKNOWN_AREA:
        detail = (
            f"市町村の分からない人が名簿にいます。「{'」「'.join(rows)}」の行と同じ人ならその行の名前を、"
            f"別の人なら「{unassigned_label(UNKNOWN_AREA)}」を指定してください"
        )
        raise Invalid.field("unassigned_row_needed", "/unassigned", detail)
    return earlier.row


def _figures_to_rule(
    totals: Totals, census: Census, wanted: RegisterRulingIn, earlier: RuledFromRegister
) -> dict[str, dict[str, int]]:
    """With every figure that an earlier ruling took from the register, so that a row that a person has left is cleared."""
    keys = set(wanted.figures or _default_figures(totals, census))
    chosen = {(area, key) for area, tallies in census.tallies.items() for key in keys & tallies.keys()}
    for area, key in earlier.in_force(totals):
        # A later, larger claim may stand in the ruling's place, and an incomplete list must not undo that.
        if key in keys or (wanted.figures is None and area.value(key) == area.rulings[key].figures[key]):
            chosen.add((area.area, key))
    figures = {
        area: {key: census.tally(area, key).people for key in FIGURE_KEYS if (area, key) in chosen}
        for area in sorted({area for area, _ in chosen})
        if wanted.municipalities is None or area in wanted.municipalities
    }
    # An unassigned row that nobody is in, and that the totals do not have, is not worth opening.
    return {area: each for area, each in figures.items() if totals.area(area) or any(each.values())}


def _default_figures(totals: Totals, census: Census) -> Iterator[str]:
    yield from RULED
    for group in _RULED_WHEN_COMPLETE:
        claimed = [
            (claim, census.tallies.get(area.area, {}).get(key, Tally()).ever_recorded)
            for area in totals.areas
            for key in group
            for claim in _claims(area, key).values()
        ]
        if claimed and all(claim is not None and claim <= recorded for claim, recorded in claimed):
            yield from group


def _breakdown(dead: Counter[tuple[Sex, str | None]]) -> list[SexAndAge]:
    def order(each: tuple[Sex, str | None]) -> tuple[int, int]:
        return list(Sex).index(each[0]), read_age(each[1]).low if each[1] else OLDEST + 1

    return [row for sex, age in sorted(dead, key=order) for row in [SexAndAge(sex=sex, age=age)] * dead[sex, age]]


def _warnings(
    totals: Totals, census: Census, ruled: Mapping[str, Collection[str]], received: Mapping[UUID, datetime]
) -> Iterator[Notice]:
    if census.open_matches:
        detail = f"同一人物かもしれない候補が{census.open_matches}組、未判断です。別人として数えました"
        yield Notice(code="open_matches", detail=detail)
    if census.in_doubt:
        yield Notice(code="people_in_doubt", detail=f"区分や市町村の確認が必要な人が{census.in_doubt}人います")
    if census.doubts[Doubt.IDENTITY]:
        detail = "同一人物とした記録が、その後に別の人の内容に変わっています。別人として数えました"
        yield Notice(code="link_in_doubt", detail=detail)
    for area in totals.areas:
        for key in FIGURE_KEYS:
            tally, subject = census.tallies.get(area.area, {}).get(key), f"{area.name}の{CATALOGUE[key].label}"
            value, highest = area.value(key), max(filter(None, _claims(area, key).values()), default=0)
            if key in ruled.get(area.area, ()):
                if tally and highest > tally.ever_recorded:
                    detail = f"{subject}は{highest}人と報告されていますが、名簿の記録は{tally.ever_recorded}件です"
                    yield Notice(code="register_incomplete", detail=detail)
                yield from _above_newer_counts(area, key, census.tally(area.area, key), received)
            elif value and (tally.people != value if tally else key in RULED and area.area != UNPLACED):
                register = f"名簿では{tally.people}人" if tally else "名簿に記録なし"
                detail = f"{subject}は確定せず、{value}人のままです（{register}）。同じ人を二重に数えていないか確認してください"
                yield Notice(code="not_ruled", detail=detail)


def _above_newer_counts(
    area: AreaTotals, key: str, tally: Tally, received: Mapping[UUID, datetime]
) -> Iterator[Notice]:
    """An agency that lowers its count often leaves its list as it was."""
    for claim in area.claims_on(key):
        came = max(claim.as_of, received.get(claim.report_id, claim.as_of))
        counted = sum(
            records
            for time, records in tally.times.items()
            if time.agency == claim.agency and time.as_of <= (came if time.is_arrival else claim.as_of)
        )
        if claim.value is not None and counted > claim.value:
            detail = (
                f"{area.name}の{CATALOGUE[key].label}は、{claim.agency_name}の名簿では{counted}人ですが、"
                f"その後の報告（{format_moment(claim.as_of, year=False)}時点）では{claim.value}人です。名簿が古くないか確認してください"
            )
            yield Notice(code="register_exceeds_claim", detail=detail)
