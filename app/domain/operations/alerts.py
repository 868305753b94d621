"""An alert wakes the duty officers, again and again, until one of them answers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Annotated
from uuid import UUID

from pydantic import ConfigDict, Field

from app.domain.common.models import Model, View
from app.domain.common.times import format_moment

ALERTING_BELOW_URGENT = {"approve_bulletin": 0, "help_request": 850}
"""From which priority these kinds alert: any bulletin that waits, and a request for the Self-Defense Forces."""

_TEXTS = {
    "incident_opened": "新しい事案があります",
    "fallback": "報告のメールが届いていません。電話か FAX で伝えてください",
    "confirm_receipt": "第1報の受信を電話で確認してください",
    "approve_bulletin": "消防庁への報告が判断を待っています",
    "help_request": "応援・派遣の要請があります",
    "jma_review": "気象庁の電文について確認が必要です",
    "relay_stalled": "ハブの処理が止まり、消防庁への報告が送られていません",
    "standby_missing": "待機系のデータベースが応答しません",
    "reports_may_be_lost": "データベースの切替えか復旧で、報告が失われたおそれがあります",
}
_GATHERING = timedelta(seconds=30)
_MESSAGES_BEFORE_THE_NEXT_PERSON = 2
_DRILL_REPEATS = 12
_LINES_AT_MOST = 20


class Alert(View):
    """当番への呼出し。だれかが了解するか、原因がなくなるまで繰り返します。"""

    model_config = ConfigDict(title="呼出し")

    id: UUID
    incident_id: Annotated[UUID | None, Field(title="事案", description="ハブ自体の異常では null")]
    task_id: Annotated[UUID | None, Field(title="タスク", description="事案の発生の知らせでは null")]
    drill: Annotated[bool, Field(title="訓練")]
    kind: Annotated[str, Field(title="種類", description="incident_opened か、タスクの種類")]
    text: Annotated[str, Field(title="内容")]
    raised_at: Annotated[datetime, Field(title="発生日時")]
    first_told_at: Annotated[datetime | None, Field(title="最初に呼び出した日時")]
    last_told_at: Annotated[datetime | None, Field(title="最後に呼び出した日時")]
    acknowledged_at: Annotated[datetime | None, Field(title="了解した日時")]
    acknowledged_by: Annotated[str | None, Field(title="了解した人")]
    ended_at: Annotated[datetime | None, Field(title="了解の前に原因がなくなった日時")]


class AlertAcknowledgement(Model):
    model_config = ConfigDict(title="呼出しの了解", json_schema_extra={"examples": [{}]})


def text_for(kind: str, label: str | None) -> str:
    """Never a task's own title, which may hold what somebody typed."""
    return _TEXTS.get(kind) or f"至急の対応が必要です{f'（{label}）' if label else ''}"


def is_due(alert: Alert, last_message: datetime | None, now: datetime, repeat: timedelta) -> bool:
    """News goes at once, unless a message has just gone. Trouble with the hub itself does not wait even then."""
    if alert.first_told_at is None or alert.last_told_at is None:
        return last_message is None or alert.incident_id is None or now - last_message >= min(_GATHERING, repeat)
    if alert.drill and alert.last_told_at - alert.first_told_at >= repeat * _DRILL_REPEATS:
        return False  # a drill that everybody has walked away from
    return now - alert.last_told_at >= repeat


def whom_to_tell(
    alerts: Sequence[Alert], first: Sequence[str], then: Sequence[str], now: datetime, repeat: timedelta
) -> list[str]:
    """Those told before stay on the list. How far down it reaches follows the alert that has waited longest."""
    waited = now - min(each.first_told_at or now for each in alerts)
    added = waited // (repeat * _MESSAGES_BEFORE_THE_NEXT_PERSON) + (0 if first else 1)
    return list(dict.fromkeys([*first, *then[:added]]))


def subject_of(alerts: Sequence[Alert], prefecture: str) -> str:
    heading = "再通知" if all(each.first_told_at for each in alerts) else "至急"
    lead = next((each for each in alerts if each.task_id), alerts[0])
    return f"【{heading}】{prefecture} 即報ハブ：{lead.text}" + (f" ほか{len(alerts) - 1}件" if len(alerts) > 1 else "")


def shown(alerts: Sequence[Alert]) -> Sequence[Alert]:
    return alerts[:_LINES_AT_MOST]


def paragraphs_of(alerts: Sequence[Alert], incidents: Mapping[UUID, str], repeat: timedelta) -> list[str]:
    """`incidents` describes those of the alerts that are `shown`."""
    lines = [
        f"・{format_moment(each.raised_at, year=False)} {each.text}"
        + (f"\n　{incidents[each.incident_id]}" if each.incident_id else "")
        for each in shown(alerts)
    ]
    lines += [f"・ほか{count}件：{text}" for text, count in Counter(e.text for e in alerts[len(lines) :]).items()]
    seconds = round(repeat.total_seconds())
    every = f"{seconds // 60}分" if seconds and seconds % 60 == 0 else f"{seconds}秒"
    return ["\n".join(lines), f"即報ハブの画面で「了解」を押してください。押されるまで{every}ごとにお知らせします。"]
