"""Claims on deaths and missing, and the prefecture's rulings on them (即報要領 第1-5(3))."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import Field

from app.domain.common.casualty_words import SexAndAge
from app.domain.common.models import Choice
from app.domain.common.times import Moment
from app.domain.reporting.figures import Number
from app.domain.reporting.readings import Certainty


class Status(Choice):
    """How far a value can be relied on. The first four, least settled first, are for deaths and missing."""

    DISPUTED = "disputed", "機関の間で不一致"
    REVIEW = "review", "確定後に変更あり"
    PROVISIONAL = "provisional", "暫定"
    CONFIRMED = "confirmed", "都道府県が確定"
    MANY = "many", "多数"
    UNCONFIRMED = "unconfirmed", "未確認"
    ESTIMATED = "estimated", "概数"
    REPORTED = "reported", "報告値"
    UNKNOWN = "unknown", "報告なし"


UNSETTLED = frozenset({Status.DISPUTED, Status.REVIEW})
STATUS_BY_CERTAINTY = {
    Certainty.EXACT: Status.REPORTED,
    Certainty.ESTIMATED: Status.ESTIMATED,
    Certainty.UNCONFIRMED: Status.UNCONFIRMED,
    Certainty.MANY: Status.MANY,
}
_RANK = {status: rank for rank, status in enumerate(Status)}


def least_settled(statuses: Iterable[Status]) -> Status:
    return min(statuses, key=_RANK.__getitem__, default=Status.UNKNOWN)


@dataclass(frozen=True, slots=True)
class Claim:
    """One agency's figure on one area."""

    agency: str
    agency_name: str
    lead: Annotated[bool, Field(title="主たる報告機関")]
    value: int | None
    certainty: Certainty
    as_of: Moment
    report_id: UUID

    @property
    def stated(self) -> int | str | None:
        """What a ruling remembers of it. 多数 says something of the count; 未確認 does not."""
        if self.certainty is not Certainty.MANY:
            return self.value
        return "多数" if self.value is None else f"{self.value}（多数）"


@dataclass(frozen=True, slots=True)
class Ruling:
    id: UUID
    area: str
    figures: Mapping[str, int | None]
    """None lifts an earlier ruling on that figure."""
    claims_seen: Mapping[str, Mapping[str, int | str | None]]
    """Each agency's claim when the ruling was made, by figure."""
    reason: str
    made_at: datetime
    dead: Sequence[SexAndAge] = ()
    implausible: Mapping[str, str] = field(default_factory=dict)
    """Words for each figure that neither the claims nor the register supported."""

    def is_outgrown_by(self, key: str, agency: str, value: Number | None) -> bool:
        """Whether an agency's claim is above both the ruling and what that agency claimed at the time."""
        seen = self.claims_seen.get(key, {}).get(agency)
        then = int(str(seen or 0).partition("（")[0].replace("多数", "0"))  # as `Claim.stated` spells it
        return (value or 0) > max(then, self.figures.get(key) or 0)


def rulings_in_force(rulings: Iterable[Ruling]) -> dict[str, Ruling]:
    """The ruling behind each ruled figure, from one area's rulings, oldest first."""
    latest = {key: ruling for ruling in rulings for key in ruling.figures}
    return {key: ruling for key, ruling in latest.items() if ruling.figures[key] is not None}


def settle(key: str, claims: Sequence[Claim], ruling: Ruling | None) -> Status:
    numbered = [claim for claim in claims if claim.value is not None]
    if ruling is None:
        if not numbered:
            return STATUS_BY_CERTAINTY[claims[0].certainty] if claims else Status.UNKNOWN
        return Status.DISPUTED if len({claim.value for claim in numbered}) > 1 else Status.PROVISIONAL
    seen, ruled = ruling.claims_seen.get(key, {}), ruling.figures[key]
    stated = {claim.agency: claim.stated for claim in claims if claim.stated is not None}
    moved = any(value not in (seen.get(agency), ruled) for agency, value in stated.items())
    # Those of a claim that was withdrawn, taken back or parted off may by now be counted somewhere else.
    gone = any(value and agency not in stated for agency, value in seen.items())
    return Status.REVIEW if moved or (gone and ruled and ruled not in stated.values()) else Status.CONFIRMED


def short_digest(plain: object) -> str:
    return hashlib.sha256(repr(plain).encode()).hexdigest()[:16]


def claims_version(claims: Mapping[str, Sequence[Claim]], rulings: Mapping[str, Ruling]) -> str:
    """Changes whenever an area's claims or rulings do, but not when a claim is merely repeated."""
    seen = sorted((key, c.agency, str(c.value), c.certainty.value) for key, each in claims.items() for c in each)
    ruled = sorted((key, str(ruling.id)) for key, ruling in rulings.items())
    return short_digest((seen, ruled))
