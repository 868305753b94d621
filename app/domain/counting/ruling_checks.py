"""What a ruling remembers of the claims, and what is questioned in it."""

from collections.abc import Iterator, Mapping

from app.domain.common.models import Notice
from app.domain.counting.area_totals import AreaTotals
from app.domain.counting.reconciliation import RulingIn
from app.domain.counting.ruled import INJURED_WHOLES, is_borne_out
from app.domain.counting.rulings import Ruling
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.series import INSIDE


def claims_seen(wanted: RulingIn, area: AreaTotals | None) -> dict[str, dict[str, int | str | None]]:
    ruled = wanted.figures.values
    if area is None:
        return {key: {} for key in ruled}
    wholes = [key for key in INJURED_WHOLES if not INSIDE[key].isdisjoint(ruled) and area.claims_on(key)]
    return {key: {claim.agency: claim.stated for claim in area.claims_on(key)} for key in (*ruled, *wholes)}


def implausible_figures(wanted: RulingIn, area: AreaTotals | None, registered: Mapping[str, int]) -> dict[str, str]:
    """Words for each figure that is far above every claim, that the register does not support, and is not ruled twice."""
    found = {}
    for key, value in wanted.figures.values.items():
        claims, in_force = (area.claims_on(key), area.rulings.get(key)) if area else ([], None)
        is_repeated = in_force is not None and in_force.figures[key] == value
        if value and value > registered.get(key, 0) and not is_repeated and not is_borne_out(value, claims):
            highest = max((claim.value for claim in claims if claim.value is not None), default=None)
            found[key] = "機関からの報告なし" if highest is None else f"機関の報告は最大{highest:,}"
    return found


def notices_on_ruling(ruling: Ruling, area: AreaTotals | None) -> Iterator[Notice]:
    after = {**(area.readings.values if area else {}), **ruling.figures}
    if after.get("deaths") is not None and (after.get("deaths_related") or 0) > (after["deaths"] or 0):
        yield Notice(code="part_exceeds_whole", detail="災害関連死者が死者を上回っています", pointer="/figures")
    for key, words in ruling.implausible.items():
        detail = (
            f"{CATALOGUE[key].label} {ruling.figures[key]:,}人 は報告を大きく上回り（{words}）、名簿の裏付けもありません。"
            "確認中として扱います。正しければ同じ数でもう一度確定してください"
        )
        yield Notice(code="figure_leapt", detail=detail, pointer=f"/figures/{key}")
