"""The life of a delivery: one bulletin on its way to one recipient by one channel."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Generic, Protocol, TypeVar

from app.domain.common.models import Choice

FIRST_RETRY = timedelta(seconds=2)
# A server that is back must be noticed soon, and one try a minute burdens nobody.
LONGEST_RETRY = timedelta(seconds=60)


class DeliveryStatus(Choice):
    PENDING = "pending", "送信待ち"
    SENT = "sent", "送信済み（受信は未確認）"
    FAILED = "failed", "送信失敗"
    UNKNOWN = "unknown", "届いたか不明"
    CAPTURED = "captured", "送信せず保存"
    ACKNOWLEDGED = "acknowledged", "受信確認済み"


class Result(StrEnum):
    """What came of one attempt."""

    ACCEPTED = "accepted"  # the other side took it
    CAPTURED = "captured"  # written to the local mailbox; it went nowhere
    DEFERRED = "deferred"  # down, busy or a 4xx: it may pass by itself
    BLOCKED = "blocked"  # a password, certificate or setting is wrong: it passes once somebody mends that
    REFUSED = "refused"  # this message or recipient is rejected for good
    UNKNOWN = "unknown"  # handed over, but no answer came


@dataclass(frozen=True)
class Outcome:
    result: Result
    detail: str = ""
    via: str = ""  # the server that answered, never with its credentials
    warning: str = ""  # it worked, but not as it should
    too_large: bool = False
    size_limit: int | None = None  # bytes, where the server states them
    retry_after: timedelta | None = None  # the other side's own wish

    @property
    def text(self) -> str:
        return f"{self.detail} 注意：{self.warning}" if self.warning else self.detail


@dataclass(frozen=True)
class Transition:
    status: DeliveryStatus
    retry_after: timedelta | None


def back_off(attempts: int, longest: timedelta = LONGEST_RETRY) -> timedelta:
    """The wait after the given number of failed attempts: it doubles up to `longest`."""
    return min(FIRST_RETRY * (1 << min(max(attempts - 1, 0), 20)), longest)


def after_attempt(status: DeliveryStatus, result: Result, attempts: int) -> Transition:
    """Where a delivery stands after its `attempts`-th attempt."""
    if status is DeliveryStatus.ACKNOWLEDGED:
        return Transition(status, None)
    if result is Result.ACCEPTED:
        return Transition(DeliveryStatus.SENT, None)
    if result is Result.CAPTURED:
        return Transition(DeliveryStatus.CAPTURED, None)
    if result is Result.REFUSED:
        return Transition(DeliveryStatus.FAILED, None)
    if result is Result.BLOCKED:
        return Transition(DeliveryStatus.FAILED, back_off(attempts))
    # A later "down" does not tell whether the message that was handed over arrived.
    in_doubt = result is Result.UNKNOWN or status is DeliveryStatus.UNKNOWN
    return Transition(DeliveryStatus.UNKNOWN if in_doubt else DeliveryStatus.PENDING, back_off(attempts))


_MOST_HOPEFUL_FIRST = (
    Result.ACCEPTED,
    Result.CAPTURED,
    Result.UNKNOWN,
    Result.DEFERRED,
    Result.BLOCKED,
    Result.REFUSED,
)


def best_of(outcomes: Iterable[Outcome]) -> Outcome:
    """What the attempts on several servers come to. A refusal is final only if every server refuses."""
    return min(outcomes, key=lambda outcome: _MOST_HOPEFUL_FIRST.index(outcome.result))


class Queued(Protocol):
    """A delivery that has not arrived, and that no later bulletin has replaced."""

    @property
    def number(self) -> int: ...
    @property
    def attempts(self) -> int: ...
    @property
    def created_at(self) -> datetime: ...
    @property
    def next_attempt_at(self) -> datetime | None: ...


Q = TypeVar("Q", bound=Queued)


@dataclass(frozen=True)
class Turn(Generic[Q]):
    send: Q
    replaces: tuple[Q, ...]


def next_turn(queue: Sequence[Q], now: datetime, patience: timedelta) -> Turn[Q] | None:
    """Which of one recipient's waiting bulletins of one incident goes now.

    They leave one by one in number order. Once one has failed, or has waited longer than `patience`, there
    has been an outage: the newest goes instead and replaces the rest, since every bulletin is cumulative.
    """
    waiting = sorted(queue, key=lambda delivery: delivery.number)
    if not waiting:
        return None
    oldest = waiting[0]
    outage = any(delivery.attempts for delivery in waiting) or now - oldest.created_at > patience
    turn = Turn(waiting[-1], tuple(waiting[:-1])) if outage else Turn(oldest, ())
    due = turn.send.next_attempt_at
    return turn if due is not None and due <= now else None


def may_overtake(queue: Sequence[Queued], under_way: int, now: datetime, patience: timedelta) -> bool:
    """A server may take ten minutes over one bulletin. Later ones wait for it no longer than `patience`."""
    return any(each.number > under_way and now - each.created_at > patience for each in queue)


class Trouble(StrEnum):
    """Why a person must take a bulletin to the FDMA by another channel."""

    NO_SERVER = "no_server"
    NO_RECIPIENT = "no_recipient"
    REFUSED = "refused"
    OVERDUE = "overdue"


TROUBLE_TEXTS = {
    Trouble.NO_SERVER: "メールサーバーが設定されていないため、メールは送信されていません。",
    Trouble.NO_RECIPIENT: "メールの宛先が設定されていないため、メールは送信されていません。",
    Trouble.REFUSED: "メールが受け付けられなかったか、届かずに戻ってきました。",
    Trouble.OVERDUE: "メールを送信できない状態が続いています。再送は続けています。",
}

# The recipient of a mail for which no address is set. It can never be mistaken for an address.
NO_RECIPIENT = "（宛先未設定）"


def has_arrived(status: DeliveryStatus, *, drill: bool) -> bool:
    """Whether nothing more is owed on a mail. The local mailbox is enough for a drill only."""
    return status in (DeliveryStatus.SENT, DeliveryStatus.ACKNOWLEDGED) or (drill and status is DeliveryStatus.CAPTURED)


def trouble_with(
    status: DeliveryStatus, recipient: str, waited: timedelta, fallback_after: timedelta, *, drill: bool
) -> Trouble | None:
    """Whether one mail calls for a person, and why."""
    if has_arrived(status, drill=drill):
        return None
    if recipient == NO_RECIPIENT and not drill:
        return Trouble.NO_RECIPIENT
    if status is DeliveryStatus.CAPTURED:
        return Trouble.NO_SERVER
    if status is DeliveryStatus.FAILED:
        return Trouble.REFUSED
    return Trouble.OVERDUE if waited >= fallback_after else None
