"""Whether alerts and notices would reach anybody."""

from app.domain.common.findings import Finding
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.fdma import outbound


def _officers(hub: Hub) -> Finding:
    doors, settings = outbound.doors(hub), hub.settings
    officers = len({*settings.duty_email, *settings.escalation_email}) if doors.servers else 0
    rooms = len(doors.chat_rooms)
    if officers or rooms:
        detail = f"{officers} mail addresses, {rooms} chat rooms"
        return Finding("alerts", "ok", detail, f"当番の呼出し先：メール {officers}件、チャット {rooms}件")
    return Finding(
        "alerts",
        "warning",
        "only an open console is alerted: set SOKUHO_DUTY_EMAIL and a mail server, or SOKUHO_CHAT_URL",
        "当番の呼出し先（SOKUHO_DUTY_EMAIL とメールサーバー、または SOKUHO_CHAT_URL）が未設定です",
    )


async def check(hub: Hub) -> list[Finding]:
    known = await agencies.all_agencies(hub)
    missing = [each.name for code, each in hub.prefecture.municipalities.items() if not known[code].email]
    if not missing:
        return [_officers(hub), Finding("notices", "ok", "every municipality has an email", "全市町村に通知を送れます")]
    some = "、".join(missing[:3]) + (" ほか" if len(missing) > 3 else "")
    detail = f"{len(missing)} municipalities have no email, and are not told when they owe a report"
    message = f"メールアドレスがなく、報告の依頼が届かない市町村が{len(missing)}あります（{some}）"
    return [_officers(hub), Finding("notices", "warning", detail, message)]
