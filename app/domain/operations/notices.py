"""What an agency is told of its own obligations."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from app.domain.common.times import format_moment
from app.domain.duties.obligations import AgencyObligations, Obligation, ObligationStatus

# The next set time is owed as soon as the last has passed, which is no time to speak of it.
_BEFORE_A_SET_TIME = timedelta(hours=1)
_OVERDUE, _ASKED = "期限超過", "報告依頼"


@dataclass(frozen=True, slots=True)
class Point:
    """One thing to tell, once."""

    key: str
    heading: str
    line: str
    not_before: datetime | None = None


def _point(duty: Obligation, due_at: datetime, note: str | None, *, daily: bool) -> Point:
    # A deadline that is owed once may move as facts arrive. It is still the same one.
    key = f"{duty.status} {duty.rule}" + (f" {due_at.timestamp():.0f}" if daily else "")
    when = format_moment(due_at, year=False)
    if duty.status is ObligationStatus.OVERDUE:
        return Point(key, _OVERDUE, f"{duty.label}の期限（{when}）を過ぎています。至急、報告してください。")
    line = f"{duty.label}を、{when}までに報告してください。" + (f"\n　連絡事項：{note}" if note else "")
    return Point(key, _ASKED, line, due_at - _BEFORE_A_SET_TIME if daily else None)


def points_for(item: AgencyObligations, daily_rules: Collection[str], notes: Mapping[str, str]) -> Iterator[Point]:
    """`notes` are what the prefecture wrote with its rounds, by rule."""
    latest = {(each.rule, each.status): each for each in item.duties}
    for duty in latest.values():
        if duty.due_at and duty.status in (ObligationStatus.OVERDUE, ObligationStatus.PENDING):
            yield _point(duty, duty.due_at, notes.get(duty.rule), daily=duty.rule in daily_rules)
    if item.silent and item.last_report_at:
        since = format_moment(item.last_report_at, year=False)
        line = f"{since}から報告がありません。変わりがなければ「変化なし」と報告してください。"
        yield Point(f"silent {item.last_report_at.timestamp():.0f}", _ASKED, line)


def heading_of(points: Sequence[Point]) -> str:
    return _OVERDUE if any(each.heading == _OVERDUE for each in points) else points[0].heading


def grounds_of(item: AgencyObligations) -> list[str]:
    paragraphs = ["報告をお願いする理由：\n" + "\n".join(f"・{each}" for each in item.reasons[:3])]
    if item.direct_report and not item.direct_reported_at and not item.last_report_at:
        paragraphs.append("直接即報の対象です。第1報は消防庁へも直接報告してください。")
    return paragraphs
