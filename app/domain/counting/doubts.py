"""Why a number is in doubt. A value carries its reasons, and every total that contains it carries them on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import Field

from app.domain.common.models import Choice

BEING_CHECKED = "確認中"


class DoubtReason(Choice):
    """Declared in the order in which a reader is told them."""

    DISPUTED = "disputed", "機関の間で不一致"
    REVIEW = "review", "確定後に報告が変更"
    REGISTER_MOVED = "register_moved", "確定後に名簿が変更"
    GREW_AFTER_RULING = "grew_after_ruling", "確定後に増加"
    LEAP = "leap", "前報から急増"
    DROPPED = "dropped", "訂正で数が消えた"
    EXCEEDS_POPULATION = "exceeds_population", "人口を超える数"
    RULING_ABOVE_CLAIMS = "ruling_above_claims", "報告を大きく上回る確定"
    REGISTER_EXCEEDS = "register_exceeds", "名簿の人数が報告より多い"
    PERSON_IN_DOUBT = "person_in_doubt", "名簿に確認中の人"
    NEWER_CLAIM = "newer_claim", "他機関の新しい報告による"
    PART_EXCEEDS_WHOLE = "part_exceeds_whole", "内数が全体を超過"
    SUM_DISAGREES = "sum_disagrees", "計と内訳が不一致"
    BLENDED = "blended", "機関の間で重複のおそれ"
    NOT_RESTATED = "not_restated", "区分の変更で重複のおそれ"
    PART_LACKING = "part_lacking", "内訳の一部が未報告"
    STALE = "stale", "24時間以上更新なし"


UNDER_REVIEW = frozenset({DoubtReason.REVIEW, DoubtReason.REGISTER_MOVED})
"""These give a ruled value the status `review`."""
SHOWN_ELSEWHERE = frozenset({DoubtReason.DISPUTED, DoubtReason.STALE, *UNDER_REVIEW})
"""`status` or `stale` shows these. Any other makes a value `unconfirmed`, for a client that reads no `doubts`."""
_RANK = {reason: rank for rank, reason in enumerate(DoubtReason)}


@dataclass(frozen=True, slots=True)
class FigureDoubt:
    """数が確かでない理由。"""

    reason: DoubtReason
    text: Annotated[str, Field(title="数に添える言葉", examples=["八代広域消防本部は12"])]
    areas: Annotated[tuple[str, ...], Field(title="該当する区域", description="合計にだけ付きます")] = ()

    @classmethod
    def of(cls, reason: DoubtReason, text: str = "") -> "FigureDoubt":
        return cls(reason, text or reason.label)


Doubts = Annotated[tuple[FigureDoubt, ...], Field(title="確かでない理由")]


@dataclass(frozen=True, slots=True)
class Mark:
    """A doubt that is raised outside the counting rules, by the casualty register for one."""

    area: str
    figure: str
    reason: DoubtReason
    text: str = ""
    """A few words for the reader, with no personal data. The reason's own label if empty."""
    below: int | None = None
    """It holds only while the value and every claim are below this."""
    ruling: UUID | None = None
    """It holds only while this is the ruling in force."""


@dataclass(frozen=True, slots=True)
class StoredMark:
    mark: Mark
    raised_at: datetime
    ended_at: datetime | None = None

    def holds_at(self, moment: datetime) -> bool:
        return self.raised_at <= moment and (self.ended_at is None or moment < self.ended_at)


def merged(*groups: Iterable[FigureDoubt]) -> tuple[FigureDoubt, ...]:
    """One doubt for each reason: the first that is given."""
    first: dict[DoubtReason, FigureDoubt] = {}
    for group in groups:
        for doubt in group:
            first.setdefault(doubt.reason, doubt)
    return tuple(sorted(first.values(), key=lambda doubt: _RANK[doubt.reason]))


def carried_on(doubted: Iterable[tuple[str, str, Sequence[FigureDoubt]]]) -> tuple[FigureDoubt, ...]:
    """The doubts of a sum, from each area's code, name and doubts. However many areas, a reason takes a few words."""
    by_reason: defaultdict[DoubtReason, list[tuple[str, str, str]]] = defaultdict(list)
    for area, name, doubts in doubted:
        for doubt in doubts:
            by_reason[doubt.reason].append((area, name, doubt.text))

    def gathered(reason: DoubtReason, found: list[tuple[str, str, str]]) -> FigureDoubt:
        _, name, text = found[0]
        words = f"{name}: {text}" if len(found) == 1 else f"{name}ほか{len(found) - 1}: {reason.label}"
        return FigureDoubt(reason, words, tuple(area for area, _, _ in found))

    return merged(gathered(*each) for each in by_reason.items())


def remark(doubts: Sequence[FigureDoubt]) -> str:
    """What is printed in brackets after a number: 確認中。消防本部は12. Empty without a doubt."""
    words = "、".join(doubt.text for doubt in doubts)
    return f"{BEING_CHECKED}。{words}" if any(doubt.reason is not DoubtReason.STALE for doubt in doubts) else words
