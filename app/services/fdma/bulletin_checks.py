"""What a person should know before a bulletin goes."""

from collections.abc import Sequence
from uuid import UUID

from app.domain.common.findings import Finding
from app.domain.common.models import Notice
from app.domain.counting.doubts import remark
from app.domain.counting.rulings import UNSETTLED
from app.domain.counting.totals import Totals
from app.domain.fdma import bulletin_final
from app.domain.fdma.bulletin_final import FinalCheck
from app.domain.fdma.bulletin_marks import some_of
from app.domain.fdma.bulletins import BulletinKind
from app.domain.fdma.form_data import FormData, Heading
from app.domain.reporting.figures import CATALOGUE, RULED
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.fdma import outbound
from app.services.reporting import drills
from app.store.tables.bulletins import BulletinContentRow

_NO_CALL_BACK = "消防庁からの折り返し先（当直の名前と電話番号）が設定されていません。"
_PASSAGES_SHOWN = 10


async def check_call_back(hub: Hub) -> list[Finding]:
    name, phone = hub.settings.duty_name, hub.settings.duty_phone
    unset = [variable for variable, value in (("SOKUHO_DUTY_NAME", name), ("SOKUHO_DUTY_PHONE", phone)) if not value]
    if not unset:
        return [Finding("call back", "ok", f"the FDMA is asked to ring {phone}", f"折り返し先は {name} {phone} です")]
    detail = f"set {' and '.join(unset)}: bulletins do not tell the FDMA whom to ring"
    return [Finding("call back", "warning", detail, f"{_NO_CALL_BACK}{'、'.join(unset)} を設定してください")]


async def final_check(hub: Hub, incident_id: UUID) -> FinalCheck:
    return FinalCheck(
        items=bulletin_final.lacking(FormData.of_totals(await totals.current(hub, incident_id), Heading()))
    )


def _doubts(current: Totals) -> list[Notice]:
    """One for each reason, since a doubt on one figure is carried by every total that holds it."""
    labels: dict[str, list[str]] = {}
    for key, total in current.figures.items():
        for doubt in total.doubts:
            labels.setdefault(remark([doubt]), []).append(CATALOGUE[key].label)
    return [
        Notice(code="figure_in_doubt", detail=f"{some_of(found, 4, '項目')}には「{words}」と添えて報告します。")
        for words, found in labels.items()
    ]


async def warnings(
    hub: Hub, content: BulletinContentRow, current: Totals, recipients: Sequence[str], masked: Sequence[str]
) -> list[Notice]:
    """`masked` are the passages in which a name was hidden."""
    final, has_form = content.revision is not None, BulletinKind(content.kind).has_form
    unsettled = any(current.figures[key].status in UNSETTLED for key in RULED)
    passages = some_of([f"「{each}」" for each in masked], _PASSAGES_SHOWN, "か所")
    checks = (
        (
            await drills.is_marked(hub, current.incident),
            "drill_marked",
            "名称か第1報に訓練と書かれています。発出すると、実際の事案として消防庁へ送られます。",
        ),
        (not recipients, "no_recipient", "メールの宛先が設定されていません。メールは送信されません。"),
        (not outbound.doors(hub).servers, "no_server", "メールサーバーが設定されていません。メールは送信されません。"),
        (unsettled, "unsettled", "死者・行方不明者の数が機関の間で一致していません。確認中として報告されます。"),
        (
            masked,
            "names_masked",
            f"被災者の氏名と同じ語を●●に伏せました：{passages}。氏名でなければ、連絡事項で補ってください。",
        ),
        (final and current.silent, "silent", f"報告のない市町村が{len(current.silent)}あります。"),
        (
            final and not current.incident.response_ended_at,
            "response_not_ended",
            "応急対策の終了が記録されていません。",
        ),
    )
    return [
        *(Notice(code=code, detail=detail) for applies, code, detail in checks if applies),
        *(_doubts(current) if has_form else ()),
        *(Notice(code="final_incomplete", detail=each) for each in (content.form or {}).get("lacking", ())),
    ]
