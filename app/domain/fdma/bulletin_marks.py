"""The words that stand beside a number wherever it is written out: in a box, in the mail, on the phone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from app.domain.common.times import JST
from app.domain.counting.doubts import BEING_CHECKED, SHOWN_ELSEWHERE, DoubtReason, merged
from app.domain.counting.rulings import UNSETTLED
from app.domain.fdma.form_data import Part
from app.domain.reporting.figures import Number
from app.domain.reporting.readings import Certainty
from app.domain.reporting.series import least_certain


def stated_certainty(part: Part, key: str) -> Certainty:
    """Less the 未確認 that only stands for a doubt, which has words of its own."""
    certainty = part.marks.get(key, Certainty.EXACT)
    explained = any(doubt.reason not in SHOWN_ELSEWHERE for doubt in part.doubts.get(key, ()))
    return Certainty.EXACT if certainty is Certainty.UNCONFIRMED and explained and key in part.values else certainty


@dataclass(frozen=True, slots=True)
class Marks:
    prefix: str = ""
    short: str = ""
    """For a box: 確認中。最大12, or 7/29時点."""
    full: str = ""
    """With the reasons: 確認中。消防本部は12."""

    @classmethod
    def on(cls, part: Part, keys: Sequence[str], also: Iterable[Certainty] = ()) -> Self:
        """Of one figure, or of the sum of several."""
        certainty = least_certain([*(stated_certainty(part, key) for key in keys), *also])
        doubts = merged(*(part.doubts.get(key, ()) for key in keys))
        reasons = {doubt.reason for doubt in doubts}
        checked = reasons - {DoubtReason.STALE, DoubtReason.PART_LACKING}
        words = [BEING_CHECKED] if checked or any(part.statuses.get(key) in UNSETTLED for key in keys) else []
        if certainty in (Certainty.UNCONFIRMED, Certainty.MANY):
            words.append(certainty.label)
        elif DoubtReason.PART_LACKING in reasons and not words:
            words.append(Certainty.UNCONFIRMED.label)
        short, full = ["・".join(words)], ["・".join(words), "、".join(doubt.text for doubt in doubts)]
        if any(key in part.highest for key in keys):
            short.append(f"最大{sum(part.highest.get(key, part.values.get(key, 0)) for key in keys):,}")
            # The reasons name the highest claim of one area. Only where that is the whole story does it suffice.
            if part.kind == "prefecture" and not full[1].endswith(f"は{short[-1].removeprefix('最大')}"):
                full.insert(1, short[-1])
        if dates := [part.stale[key].astimezone(JST) for key in keys if key in part.stale]:
            short.append(f"{min(dates).month}/{min(dates).day}時点")
        prefix = "約" if certainty is Certainty.ESTIMATED else ""
        return cls(prefix, "。".join(filter(None, short)), "。".join(filter(None, full)))

    def beside(self, number: Number | None, unit: str = "", *, short: bool = False) -> str:
        """Empty where nothing was said."""
        words = self.short if short else self.full
        return words if number is None else f"{self.prefix}{number:,}{unit}" + (f"（{words}）" if words else "")


def one_line(text: str, limit: int | None = None) -> str:
    """Typed text inside a line of the hub's own, from which it must not break out."""
    line = " ".join(text.splitlines())
    return f"{line[: limit - 1]}…" if limit and len(line) > limit else line


def some_of(names: Sequence[str], limit: int, counter: str) -> str:
    """甲、乙ほか3市町村"""
    return "、".join(names[:limit]) + (f"ほか{len(names) - limit}{counter}" if len(names) > limit else "")
