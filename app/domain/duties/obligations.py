"""What each agency owes and by when. Nothing here is stored: it follows from deadlines, rounds and reports."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Annotated, NamedTuple

from pydantic import Field

from app.domain.common.models import Choice, View
from app.domain.common.times import JST
from app.domain.duties.deadlines import Answer, Deadline, Milestone

DAILY_HISTORY = timedelta(days=60)
# The first report stands in for a set time that falls hard on its heels.
_GRACE_BEFORE_DAILY = timedelta(minutes=30)


class ObligationStatus(Choice):
    """Declared from the most pressing to the least."""

    OVERDUE = "overdue", "期限超過"
    PENDING = "pending", "報告待ち"
    LATE = "late", "期限後に受領"
    ON_TIME = "on_time", "期限内に受領"
    EXCUSED = "excused", "報告不要"


_URGENCY = {status: rank for rank, status in enumerate(ObligationStatus)}


class Received(NamedTuple):
    report_id: str | None
    at: datetime


class Window(NamedTuple):
    """Asks for an agency's first new report from `opens` on, of at least this stage and as of at least this time."""

    agency: str
    opens: datetime
    answer: Answer = Answer.FLASH
    as_of: datetime | None = None


@dataclass
class History:
    """The few reports of an agency that deadlines turn on."""

    first: dict[Answer, Received] = field(default_factory=dict)
    detected_at: datetime | None = None
    last_at: datetime | None = None


@dataclass(slots=True)
class Obligation:
    rule: Annotated[str, Field(title="期限の ID", description="一斉照会は round:<ID>", examples=["first-report"])]
    label: Annotated[str, Field(title="報告の名称")]
    basis: Annotated[str, Field(title="根拠")]
    answer: Annotated[Answer, Field(title="必要な報告")]
    due_at: Annotated[datetime | None, Field(title="期限", description="起算日より先に報告があったときは null")]
    status: ObligationStatus = ObligationStatus.PENDING
    received_at: Annotated[datetime | None, Field(title="報告日時")] = None
    report_id: Annotated[str | None, Field(title="この期限に応えた報告")] = None

    def settle(self, received: Received | None, now: datetime, *, excused: bool = False) -> None:
        if received:
            self.report_id, self.received_at = received
            in_time = self.due_at is None or received.at <= self.due_at
            self.status = ObligationStatus.ON_TIME if in_time else ObligationStatus.LATE
        elif excused:
            self.status = ObligationStatus.EXCUSED
        elif self.due_at and now > self.due_at:
            self.status = ObligationStatus.OVERDUE


class ObligationCounts(View):
    expected: int = Field(title="求めている報告", description="報告不要としたものを除きます")
    received: int = Field(title="受領済み")
    on_time: int = Field(title="うち期限内")
    overdue: int = Field(title="期限超過")
    pending: int = Field(title="報告待ち")

    @classmethod
    def of(cls, obligations: Iterable[Obligation]) -> "ObligationCounts":
        count = Counter(each.status for each in obligations)
        return cls(
            expected=count.total() - count[ObligationStatus.EXCUSED],
            received=count[ObligationStatus.ON_TIME] + count[ObligationStatus.LATE],
            on_time=count[ObligationStatus.ON_TIME],
            overdue=count[ObligationStatus.OVERDUE],
            pending=count[ObligationStatus.PENDING],
        )


@dataclass
class AgencyObligations:
    """1機関の報告義務。label・due_at・status は、そのうち最も急ぐものです。"""

    agency: Annotated[str, Field(title="機関の ID")]
    agency_name: Annotated[str, Field(title="機関名")]
    label: Annotated[str, Field(title="報告の名称")]
    due_at: Annotated[datetime | None, Field(title="期限")]
    status: ObligationStatus
    silent: Annotated[bool, Field(title="連絡なし", description="期限を過ぎても一度も報告がないか、長く途絶えている")]
    direct_report: Annotated[bool, Field(title="第1報を消防庁へも直接報告する義務")]
    continued_direct_report: Annotated[bool, Field(title="消防庁から直接報告の継続を要請されている")]
    direct_reported_at: Annotated[datetime | None, Field(title="消防庁へ最初に直接報告した日時")]
    reasons: Annotated[list[str], Field(title="報告が必要な理由")]
    priority: Annotated[int, Field(title="優先度", description="震度と被害が大きいほど大きくなります")]
    last_report_at: Annotated[datetime | None, Field(title="最後の報告日時")]
    duties: Annotated[list[Obligation], Field(title="個々の期限（早い順）")]


class Obligations(View):
    items: list[AgencyObligations] = Field(title="機関ごとの報告義務", description="急ぐ順、被害の大きい順")
    next: None = None
    counts: ObligationCounts = Field(title="期限ごとに数えた件数")


def most_pressing(obligations: Sequence[Obligation]) -> Obligation:
    """Of those that are open, the one due first; else the latest to be met."""

    def order(each: Obligation) -> tuple[int, float]:
        if each.received_at:
            return _URGENCY[ObligationStatus.LATE], -each.received_at.timestamp()
        return _URGENCY[each.status], each.due_at.timestamp() if each.due_at else 0

    return min(obligations, key=order)


def urgency(item: AgencyObligations) -> int:
    """Silence is as pressing as a missed deadline, and a late report presses no more than a timely one."""
    return 0 if item.silent else min(_URGENCY[item.status], _URGENCY[ObligationStatus.LATE])


def earliest(*moments: datetime | None) -> datetime | None:
    return min(filter(None, moments), default=None)


def owed_once(deadline: Deadline, milestones: dict[Milestone, datetime | None]) -> Obligation:
    start = earliest(*(milestones[each] for each in deadline.after))
    due_at = deadline.within.end(start) if start and deadline.within else None
    return Obligation(deadline.id, deadline.label, deadline.basis, deadline.answer, due_at)


def owed_daily(
    deadline: Deadline, since: datetime, not_before: datetime, until: datetime | None, now: datetime
) -> Iterator[tuple[Obligation, datetime]]:
    """Each set time so far and the next one, with the moment from which a report counts for it."""
    start = max(since + _GRACE_BEFORE_DAILY, not_before)
    day = start.astimezone(JST).date()
    while True:
        for opens, due_at in deadline.slots_on(day):
            if until and due_at > until:
                return
            if due_at > start:
                yield Obligation(deadline.id, deadline.label, deadline.basis, deadline.answer, due_at), opens
                if due_at >= now:
                    return
        day += timedelta(days=1)
