"""The automatic relay: after each change, issue a bulletin, gather for one, or ask the prefecture to approve one."""

from datetime import timedelta

from app.domain.activity.tasks import Need, TaskStatus
from app.domain.common.mail import DRILL_MARK
from app.domain.common.paging import PageRequest
from app.domain.counting.totals import Totals
from app.domain.fdma.bulletins import BulletinDraftIn, BulletinKind
from app.domain.fdma.relay import is_due
from app.services.activity import tasks
from app.services.common.hub import Hub
from app.services.fdma import bulletin_content, bulletins, quiet_pictures
from app.services.fdma.bulletin_content import News
from app.services.fdma.quiet_pictures import Verdict
from app.services.reporting import drills
from app.store.tables.bulletins import GatheringRow

APPROVE_BULLETIN = "approve_bulletin"

_WAKE = """
WITH due AS (
    UPDATE gatherings SET woken = true
    WHERE incident_id IN (SELECT incident_id FROM gatherings WHERE NOT woken AND since <= $1 FOR UPDATE SKIP LOCKED)
    RETURNING incident_id
)
INSERT INTO review_jobs (incident_id) SELECT incident_id FROM due
"""


def _interval(hub: Hub) -> timedelta:
    return timedelta(seconds=hub.settings.relay_interval)


def _question(hub: Hub, news: News) -> str | None:
    """What the prefecture must decide before this bulletin goes, if anything."""
    if not news.totals.incident.joined_into:
        if news.after_final:
            return "確定報の後に内容が変わりました。確定報を修正するか判断してください"
        if news.after_cancellation:
            return "報告を取り消した後に内容が変わりました。改めて報告するか判断してください"
    return f"第{news.number}報を確認し、承認してください" if hub.settings.relay_approval else None


def _task_data(news: News, key: str) -> dict[str, object]:
    joined = news.totals.incident.joined_into
    kind = BulletinKind.JOINED if joined else BulletinKind.FINAL if news.after_final else BulletinKind.FLASH
    return {"number": news.number, "kind": kind.value, "triggers": [each.value for each in news.triggers], "news": key}


async def _approval(hub: Hub, news: News, question: str) -> Need:
    """One task while it stays open. Once a person has declined, only further news asks again."""
    incident = news.totals.incident
    asked = await tasks.listing(
        hub, PageRequest(), status=TaskStatus.OPEN, incident_id=incident.id, kind=APPROVE_BULLETIN
    )
    approvals = (task.data for task in asked.items if task.data.keys().isdisjoint(("upgrade", "drill_marked")))
    keys = (data["news"] for data in approvals if data["number"] == news.number)
    key = next(keys, f"{news.number}/{news.now.digest}/{len(news.now.urgent)}")
    return Need(
        key,
        f"{DRILL_MARK if incident.drill else ''}{question}",
        f"理由：{'、'.join(trigger.label for trigger in news.triggers)}",
        _task_data(news, key),
        priority=400 if news.after_final else 950,
    )


def _drill_or_real(news: News) -> Need:
    """Above a bulletin that has not arrived: if this is real, the FDMA has heard nothing and no mail is trying."""
    key = "drill_or_real"
    return Need(
        key,
        "訓練と書かれていますが、実際の事案として登録されています。第1報を止めています",
        "実際の災害・事故なら、すぐに消防庁へ送ってください。訓練なら、訓練に改めてください。",
        _task_data(news, key) | {"drill_marked": True},
        priority=1100,
        closable=False,
        label="訓練か",
        action={"label": "実際か訓練か決める", "dialog": "drill-hold"},
    )


def _mended(news: News) -> Need:
    """It wakes nobody: whoever upgrades the hub is at hand."""
    incident = news.totals.incident
    found = f"集計が第{news.number - 1}報と異なります" if news.last else "即報基準に該当します（おそれを含む）"
    return Need(
        f"{news.number}/upgrade",
        f"{DRILL_MARK if incident.drill else ''}更新後の規則では、{found}。報告するか判断してください",
        "システムの更新だけでは報告を送りません。次に内容が変わったときの報告には含まれます。",
        _task_data(news, f"{news.number}/upgrade") | {"upgrade": True},
        priority=500,
    )


async def relay_news(hub: Hub, totals: Totals) -> None:
    incident, news, needs = totals.incident, await bulletin_content.news_of(hub, totals), []
    async with hub.db.session() as session:
        gathering = await session.get(GatheringRow, incident.id, with_for_update=True, populate_existing=True)
        verdict = await quiet_pictures.judge(
            hub, incident.id, news.now, news.told, news.number - 1, differs=bool(news.triggers)
        )
        if verdict is not Verdict.NEWS:
            if gathering:
                await session.delete(gathering)
            if verdict is Verdict.MENDED and not incident.closed_at:
                needs.append(_mended(news))
        elif not is_due(news.triggers, hub.now() - gathering.since if gathering else timedelta(), _interval(hub)):
            gathering = gathering or GatheringRow(incident_id=incident.id, since=hub.now())
            gathering.woken = False
            session.add(gathering)
        elif await drills.is_marked(hub, incident):
            needs.append(_drill_or_real(news))
        elif question := _question(hub, news):
            needs.append(await _approval(hub, news, question))
        else:
            await bulletins.release(
                hub, hub.actor, await bulletin_content.freeze(hub, news, BulletinDraftIn(), news.triggers)
            )
        await tasks.sync(hub, incident, APPROVE_BULLETIN, needs)


async def end_gatherings(hub: Hub) -> None:
    """Have each incident whose interval has passed reviewed again."""
    async with hub.db.connection() as connection:
        await connection.execute(_WAKE, hub.now() - _interval(hub))
