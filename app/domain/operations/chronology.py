"""An incident's chronology: those entries of the audit trail that tell its story, in words."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import ConfigDict, Field

from app.domain.common.models import View
from app.domain.common.times import Moment
from app.domain.fdma.bulletins import BulletinKind
from app.domain.fdma.deliveries import DeliveryStatus
from app.domain.fdma.relay import Trigger
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.readings import Certainty, Figures

FOR_EVERYONE = {
    "incident.opened": "事案を登録",
    "incident.changed": "事案の名称などを変更",
    "incident.joined": "事案を統合",
    "incident.parted": "事案を分離",
    "incident.response_ended": "応急対策を終了",
    "incident.response_resumed": "応急対策を再開",
    "incident.closed": "事案を終結",
    "incident.reopened": "終結を取り消し",
    "telegram.received": "気象庁の電文を受信",
    "ruling.made": "人的被害の数を確定",
    "bulletin.issued": "消防庁への報告を発出",
    "round.called": "一斉照会を実施",
    "round.cancelled": "一斉照会を取り消し",
    "name_list.published": "安否不明者の氏名を公表",
    "release.published": "被害状況を公表",
    "release.withdrawn": "公表を取りやめ",
}
REPORTS = {"report.received": "報告を受信", "report.withdrawn": "報告を取り下げ"}
"""For the prefecture, and for the agency whose report it is."""
FOR_THE_PREFECTURE = {
    "delivery.attempted": "電話・FAX で連絡",
    "delivery.acknowledged": "消防庁の受信を確認",
    "bulletin.resent": "消防庁への報告を再送",
    "direct_report.recorded": "消防庁への直接即報を記録",
    "direct_request.made": "消防庁が直接報告の継続を要請",
    "direct_request.ended": "直接報告の継続の要請が終了",
    "exemption.granted": "報告を不要とした",
    "exemption.ended": "報告不要を取り消し",
    "sheet.imported": "表を取り込み",
    "request.handled": "要請に対応",
    "routed_report.recorded": "部局別の報告を記録",
    "incident.erased": "個人情報を消去",
}
TITLES = FOR_EVERYONE | REPORTS | FOR_THE_PREFECTURE

_FIGURES_NAMED = 6


class ChronologyEntry(View):
    model_config = ConfigDict(title="経過の1件")

    id: int
    at: Annotated[Moment, Field(title="ハブが記録した日時")]
    action: Annotated[str, Field(title="種類", examples=["report.received"])]
    subject: Annotated[str | None, Field(title="報告、確定、消防庁報告などの ID")]
    agency: Annotated[str, Field(title="機関の ID", description="代理入力では、報告した機関")]
    agency_name: str
    title: Annotated[str, Field(title="件名")]
    detail: Annotated[str, Field(title="内容")]
    as_of: Annotated[Moment | None, Field(title="報告の時点")] = None


def _figure_in_words(key: str, figures: Figures) -> str:
    figure, (value, certainty) = CATALOGUE[key], figures.get(key)
    if value is None:
        return f"{figure.label} {'取消' if certainty is Certainty.EXACT else certainty.label}"
    return f"{figure.label} {value:,}{figure.unit}" + ("" if certainty is Certainty.EXACT else f"（{certainty.label}）")


def figures_in_words(area_name: str, figures: Figures) -> str:
    """八代市：死者 3人、重傷 未確認 ほか12項目. Zeros and blanks come last: a full form is mostly those."""
    stated = figures.keys()
    keys = sorted(
        (key for key in CATALOGUE if key in stated),
        key=lambda key: not (figures.values.get(key) or key in figures.marks),
    )
    named = "、".join(_figure_in_words(key, figures) for key in keys[:_FIGURES_NAMED]) or "数の記載なし"
    return f"{area_name}：{named}" + (f" ほか{len(keys) - _FIGURES_NAMED}項目" if len(keys) > _FIGURES_NAMED else "")


def title_of(action: str, detail: Mapping[str, Any]) -> str:
    notes = [f"第{detail['number']}報"] if detail.get("number") else []
    if detail.get("revision", 1) > 1:
        notes.append("訂正")
    if action == "bulletin.issued" and detail["kind"] != BulletinKind.FLASH:
        notes.append(BulletinKind(detail["kind"]).label)
    return TITLES[action] + (f"（{'・'.join(notes)}）" if notes else "")


def outcome_of(action: str, detail: Mapping[str, Any]) -> str:
    if action == "bulletin.issued":
        return "、".join(Trigger(each).label for each in detail["triggers"])
    if action == "delivery.attempted":
        return "つながらず" if detail["status"] == DeliveryStatus.FAILED else DeliveryStatus(detail["status"]).label
    return ""
