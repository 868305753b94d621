"""Times: read as ISO 8601 or as officials write them (和暦 too), kept and shown in JST."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta, timezone
from typing import Annotated, Any

from pydantic import BeforeValidator

JST = timezone(timedelta(hours=9))

ERAS = (
    ("令和", "R", date(2019, 5, 1)),
    ("平成", "H", date(1989, 1, 8)),
    ("昭和", "S", date(1926, 12, 25)),
    ("大正", "T", date(1912, 7, 30)),
    ("明治", "M", date(1868, 10, 23)),
)
_ERA_START = {spelling: start.year for name, letter, start in ERAS for spelling in (name, name[0], letter)}

DAY_PATTERN = (
    rf"(?:(?P<era>{'|'.join(_ERA_START)})\s*(?P<era_year>\d{{1,2}}|元)|(?P<year>\d{{4}}))"
    r"\s*(?:\(\d{4}年?\))?\s*[年/.-]\s*(?:\(\d{4}年?\))?\s*(?P<month>\d{1,2})\s*[月/.-]\s*(?P<day>\d{1,2})\s*日?"
)
_CLOCK_PATTERN = (
    r"\s*(?:\([月火水木金土日]\))?\s*(?P<half>午前|午後)?\s*(?P<hour>\d{1,2})\s*[時:]"
    r"\s*(?:(?P<minute>\d{1,2})\s*(?:分|:(?P<second>\d{1,2}))?|(?P<thirty>半))?"
)
_DAY = re.compile(DAY_PATTERN, re.IGNORECASE)
_MOMENT = re.compile(DAY_PATTERN + _CLOCK_PATTERN, re.IGNORECASE)
_ISO_MOMENT = re.compile(r"\d{4}-?\d\d-?\d\d[Tt ]\d\d(?![\d]?時)")
_PLAIN_MOMENT = re.compile(r"\d{4}-\d\d-\d\dT[\d:.+Z-]{5,30}", re.ASCII)
# An unescaped "+" in a query string arrives as a space.
_LOST_PLUS = re.compile(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$")
_YEARS = range(1868, 2200)


class AmbiguousTime(ValueError):
    """A time that people write for two different moments."""


def _tidy(text: str) -> str:
    """One width, and no run of spaces, over which the patterns would backtrack without end."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


def _day_of(match: re.Match[str]) -> date:
    year = int(match["year"] or match["era_year"].replace("元", "1"))
    if match["era"]:
        year += _ERA_START[match["era"].upper()] - 1
    return date(year, int(match["month"]), int(match["day"]))


def _moment_of(match: re.Match[str]) -> datetime:
    hour, minute = int(match["hour"]), 30 if match["thirty"] else int(match["minute"] or 0)
    if match["half"] == "午前" and hour == 12:
        rest = f"{minute}分" if minute else ""
        raise AmbiguousTime(
            f"「午前12時」は深夜にも正午にも使われるため、読み取れません。"
            f"深夜なら「午前0時{rest}」（0:{minute:02}）、昼なら「午後0時{rest}」（12:{minute:02}）と書いてください"
        )
    if match["half"] == "午前" and hour > 12:
        raise ValueError
    if match["half"] == "午後" and hour < 12:
        hour += 12
    midnight_ending_the_day = (hour, minute) == (24, 0)
    clock = time(0 if midnight_ending_the_day else hour, minute, int(match["second"] or 0))
    return datetime.combine(_day_of(match), clock, JST) + timedelta(days=midnight_ending_the_day)


def _read_moment(text: str) -> datetime:
    if _PLAIN_MOMENT.fullmatch(text):
        return datetime.fromisoformat(text)
    text = _tidy(text).removesuffix("現在").removesuffix("時点").strip()
    if _ISO_MOMENT.match(text):
        return datetime.fromisoformat(_LOST_PLUS.sub(r"\1+\2", text).upper())
    if match := _MOMENT.fullmatch(text):
        return _moment_of(match)
    raise ValueError


def parse_moment(value: Any) -> datetime:
    """A date with a time of day. One without an offset is JST."""
    try:
        moment = _read_moment(value) if isinstance(value, str) else value
        if isinstance(moment, datetime) and moment.year in _YEARS:
            return moment.astimezone(JST) if moment.tzinfo else moment.replace(tzinfo=JST)
    except AmbiguousTime:
        raise
    except (ValueError, OverflowError):
        pass
    raise ValueError("日時を読み取れません（例: 2026-07-29T07:30:00+09:00）")


def find_moment(text: str) -> datetime | None:
    """The first date with a time of day inside a longer text, such as a table's title."""
    match = _MOMENT.search(_tidy(text))
    try:
        return parse_moment(_moment_of(match)) if match else None
    except (ValueError, OverflowError):
        return None


def parse_day(value: Any) -> date:
    try:
        if isinstance(value, str) and (match := _DAY.fullmatch(_tidy(value))):
            value = _day_of(match)
        if isinstance(value, date) and value.year in _YEARS:
            return value.date() if isinstance(value, datetime) else value
    except ValueError:
        pass
    raise ValueError("日付を読み取れません（例: 2026-07-28、令和8年7月28日）")


Moment = Annotated[datetime, BeforeValidator(parse_moment)]
Day = Annotated[date, BeforeValidator(parse_day)]


def format_day(day: date) -> str:
    """令和8年7月28日"""
    if isinstance(day, datetime):
        day = day.astimezone(JST).date()
    for name, _, start in ERAS:
        if day >= start:
            year = day.year - start.year + 1
            return f"{name}{'元' if year == 1 else year}年{day.month}月{day.day}日"
    return f"{day.year}年{day.month}月{day.day}日"


def format_moment(moment: datetime, *, year: bool = True) -> str:
    """令和8年7月28日 16時27分, or 7月28日 16時27分"""
    local = moment.astimezone(JST)
    day = format_day(local) if year else f"{local.month}月{local.day}日"
    return f"{day} {local.hour}時{local.minute:02}分"
