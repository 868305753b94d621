"""A reporting deadline as data, so that a prefecture's profile can declare its own."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from app.domain.common.agencies import AgencyKind
from app.domain.common.models import Choice, Model
from app.domain.common.text import Name
from app.domain.common.times import JST
from app.domain.reporting.incidents import IncidentKind

END_OF_DAY = time(23, 59, 59)

EntryId = Annotated[str, Field(pattern=r"^[a-z0-9]+([-_][a-z0-9]+)*$", max_length=60)]


class Answer(Choice):
    """What meets an obligation. A later stage also meets an earlier one."""

    FLASH = "flash", "即報"
    DETAILED = "detailed", "詳報"
    FINAL = "final", "確定報"
    STAND_DOWN = "stand_down", "体制解除の報告"


class Milestone(Choice):
    DETECTION = "detection", "覚知"
    ONSET = "onset", "発生"
    RESPONSE_END = "response_end", "応急対策の終了"
    HEADQUARTERS_CLOSED = "headquarters_closed", "災害対策本部の廃止"


def days_after(start: datetime, days: int) -> datetime:
    """When 「N日以内」 runs out: the first day is not counted, and the last is counted whole."""
    return datetime.combine(start.astimezone(JST).date() + timedelta(days=days), END_OF_DAY, JST)


class Period(Model):
    model_config = ConfigDict(frozen=True)

    minutes: int = Field(default=0, ge=0, le=100_000, strict=True)
    hours: int = Field(default=0, ge=0, le=10_000, strict=True)
    days: int = Field(default=0, ge=0, le=1_000, strict=True)

    @model_validator(mode="after")
    def _has_one_meaning(self) -> Self:
        if bool(self.days) == bool(self.hours or self.minutes):
            raise ValueError("days か、hours と minutes の、どちらか一方で指定してください")
        return self

    def end(self, start: datetime) -> datetime:
        return days_after(start, self.days) if self.days else start + timedelta(hours=self.hours, minutes=self.minutes)


def _time_of_day(value: Any) -> time:
    try:
        clock = END_OF_DAY if value == "24:00" else time.fromisoformat(value.zfill(5)) if type(value) is str else value
    except ValueError:
        clock = None
    if not isinstance(clock, time) or clock.tzinfo:
        raise ValueError('日本時間の時刻を "10:00" の形で指定してください')
    return clock


class Deadline(Model):
    """Either once, `within` a period `after` the earliest of some milestones, or `daily` at set times."""

    model_config = ConfigDict(frozen=True)

    id: EntryId
    label: Name
    basis: Name
    who: Literal["lead"] | AgencyKind = "lead"
    """`lead` is whoever must report first: the municipality for a disaster, the fire HQ for the rest."""
    kinds: tuple[IncidentKind, ...] = Field(default=(IncidentKind.DISASTER,), min_length=1)
    answer: Answer = Answer.FLASH
    after: tuple[Milestone, ...] = ()
    within: Period | None = None
    daily: tuple[Annotated[time, BeforeValidator(_time_of_day)], ...] = Field(default=(), max_length=24)

    @model_validator(mode="after")
    def _is_once_or_daily(self) -> Self:
        if bool(self.daily) == bool(self.after) or bool(self.after) != bool(self.within):
            raise ValueError("after と within の組か、daily の、どちらか一方を指定してください")
        if self.daily and self.answer is not Answer.FLASH:
            raise ValueError("daily で求められるのは即報（flash）だけです")
        if list(self.daily) != sorted(set(self.daily)):
            raise ValueError("daily の時刻は、重複なく早い順に並べてください")
        if self.who is AgencyKind.PREFECTURE and (self.daily or self.answer is not Answer.FINAL):
            raise ValueError("都道府県の期限に指定できるのは確定報（final）だけです")
        return self

    def slots_on(self, day: date) -> Iterator[tuple[datetime, datetime]]:
        """The day's (opens, due) pairs. A report counts for the nearest set time of its day, never for two."""
        previous = None
        for clock in self.daily:
            due = datetime.combine(day, clock, JST)
            yield (previous + (due - previous) / 2 if previous else datetime.combine(day, time(), JST)), due
            previous = due
