"""The figures in doubt that a person should ask about, gathered by area so that a flood of them buries nobody."""

from collections.abc import Iterator
from functools import partial

from app.domain.activity.tasks import Need
from app.domain.common.areas import unassigned_label
from app.domain.counting.area_totals import AreaTotals
from app.domain.counting.doubts import DoubtReason, FigureDoubt
from app.domain.counting.totals import Totals
from app.domain.reporting.cautions import GRAVE
from app.domain.reporting.figures import CATALOGUE, RULABLE, RULED
from app.domain.reporting.series import INSIDE

_RULE_AGAIN = "突合表で確定し直してください"
_STATE_AGAIN = "正しければ同じ数をもう一度報告してもらい、誤りなら訂正してもらってください"
_ASK_AGAIN = "今の数を報告してもらってください"
_ADVICE = {
    DoubtReason.REGISTER_MOVED: _RULE_AGAIN,
    DoubtReason.GREW_AFTER_RULING: _RULE_AGAIN,
    DoubtReason.RULING_ABOVE_CLAIMS: "正しければ同じ数でもう一度確定し、誤りなら確定し直してください",
    DoubtReason.LEAP: _STATE_AGAIN,
    DoubtReason.EXCEEDS_POPULATION: _STATE_AGAIN,
    DoubtReason.REGISTER_EXCEEDS: "名簿と報告を比べてください",
    DoubtReason.PERSON_IN_DOUBT: "名簿を確認してください",
    DoubtReason.STALE: "今の数か「変化なし」を報告してもらってください",
}
_LINES_AT_MOST = 12


def _to_ask(area: AreaTotals) -> Iterator[tuple[str, FigureDoubt]]:
    """Each doubt at the figure where it arises, and not again at the sums that inherit it."""
    inherited: dict[FigureDoubt, set[str]] = {}
    for key, cell in area.doubted.items():
        for doubt in cell.doubts:
            is_for_a_ruling = doubt.reason is DoubtReason.REVIEW or (
                doubt.reason is DoubtReason.DISPUTED and key in RULED
            )
            raised_at = inherited.setdefault(doubt, set())
            if not is_for_a_ruling and raised_at.isdisjoint(INSIDE.get(key, ())):
                raised_at.add(key)
                yield key, doubt


def _need(area: AreaTotals) -> Need | None:
    asked = list(_to_ask(area))
    if area.incident.closed_at:
        asked = [(key, doubt) for key, doubt in asked if key in GRAVE]
    if not asked:
        return None

    def line(key: str, doubt: FigureDoubt) -> str:
        figure, value = CATALOGUE[key], area.value(key)
        number = "数なし" if value is None else f"{value:,}{figure.unit}"
        return f"{figure.label} {number}（{doubt.text}）: {_ADVICE.get(doubt.reason, _ASK_AGAIN)}"

    keys = list(dict.fromkeys(key for key, _ in asked))
    lines = [line(*each) for each in asked[:_LINES_AT_MOST]]
    lines += [f"ほか{len(asked) - len(lines)}件"] if len(asked) > len(lines) else []
    about_people = any(key in RULABLE for key in keys)
    return Need(
        area.area,
        f"{area.name}: {CATALOGUE[keys[0]].label}{'など' if len(keys) > 1 else ''}の数を確認してください",
        "\n".join(lines),
        {
            "municipality": area.code,
            "unassigned": unassigned_label(area.area),
            "figures": keys,
            "reasons": sorted({doubt.reason.value for _, doubt in asked}),
        },
        agency_id=area.code,
        priority=500 if any(key in RULED for key in keys) else 450 if about_people else 250,
        closable=False,
        label="数の確認",
        action={"label": "根拠を見る", "dialog": "check-figure"},
    )


def figures_to_check(totals: Totals) -> list[Need]:
    return [need for area in totals.areas if (need := area.memo("check", partial(_need, area)))]
