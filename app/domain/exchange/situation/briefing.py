"""What the governor's meeting is told, cut to what one page holds. A list that is cut says how many more there are."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from app.domain.common.times import format_moment
from app.domain.counting.area_totals import NO_FIGURE, AreaTotals, Cell
from app.domain.counting.rulings import Status
from app.domain.counting.totals import Total, Totals
from app.domain.duties.help_requests import HelpRequest
from app.domain.exchange.situation.marks import DOUBT_SIGN, harm_of, intensity_in_words, intensity_of, silent_areas
from app.domain.exchange.situation.sites import Site
from app.domain.exchange.situation.words import amount, digits, reservation
from app.domain.fdma.bulletins import Bulletin
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.readings import Certainty

_ALWAYS = ("deaths", "missing", "injured_total")
_WHERE_REPORTED = (
    *("safety_unknown", "cardiac_arrest", "awaiting_rescue", "homes_destroyed", "homes_total", "evacuees"),
    *("isolated_people", "water_outages", "power_outages", "burned_buildings", "exposed", "shelters"),
)
_NAMES = {"injured_total": "負傷者", "homes_destroyed": "住家全壊", "awaiting_rescue": "要救助者"}
_HEADLINES_AT_MOST, _COLUMNS_AT_MOST, _WORST_AT_MOST, _LINES_AT_MOST = 10, 7, 8, 5
_SILENT_CHARACTERS, _DOUBT_CHARACTERS = 190, 300


@dataclass(frozen=True)
class Listed:
    title: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Headline:
    name: str
    amount: str
    unit: str
    change: str
    note: str


@dataclass(frozen=True)
class Briefing:
    title: str
    drill: bool
    heading: str
    headlines: Sequence[Headline]
    doubts: Sequence[str]
    worst: Sequence[Sequence[str]]
    """A table, headings first."""
    silent: Listed
    isolated: Listed
    requests: Listed
    bulletin: str


def name_of(key: str) -> str:
    return _NAMES.get(key, CATALOGUE[key].label)


def _is_reported(total: Total) -> bool:
    return total.value is not None or total.certainty is not Certainty.EXACT


def headline_keys(totals: Totals) -> list[str]:
    keys = [*_ALWAYS, *(key for key in _WHERE_REPORTED if _is_reported(totals.figures[key]))]
    return sorted(keys[:_HEADLINES_AT_MOST], key=list(CATALOGUE).index)


def _change(now: Total, before: Total) -> str:
    if now.value is None or before.value is None:
        return "新規" if now.value is not None else "" if before.value is None else f"前回 {digits(before.value)}"
    difference = now.value - before.value
    if not difference:
        return "増減なし"
    return f"＋{digits(difference)}" if difference > 0 else f"－{digits(-difference)}"


def _marked(cell: Cell) -> str:
    return amount(cell) + DOUBT_SIGN * bool(reservation(cell))


def _headline(key: str, now: Totals, before: Totals) -> Headline:
    total = now.figures[key]
    is_known = total.value is not None
    unit = (CATALOGUE[key].unit if is_known else "") + DOUBT_SIGN * bool(reservation(total))
    lacking = f"{len(total.lacking)}市町村が未報告" if is_known and total.lacking else ""
    note = f"{total.status.label} {lacking}" if total.status is Status.PROVISIONAL else lacking
    return Headline(name_of(key), amount(total), unit, _change(total, before.figures[key]), note)


def _doubts(totals: Totals, keys: Sequence[str]) -> list[str]:
    """The gravest figures come first. When room runs out, the rest keep their mark and point to their reasons."""
    lines: list[str] = []
    for key in keys:
        if why := reservation(totals.figures[key]):
            has_room = sum(map(len, lines)) + len(why) <= _DOUBT_CHARACTERS
            lines.append(f"{DOUBT_SIGN}{name_of(key)}：{why if has_room else '一覧表を参照'}")
    return lines


def _worst(totals: Totals, keys: Sequence[str]) -> list[list[str]]:
    def row(area: AreaTotals) -> list[str]:
        cells = (area.figures.get(key, NO_FIGURE) for key in keys)
        shaking = intensity_in_words(intensity_of(area)).removeprefix("震度")
        return [area.name, *[shaking] * is_earthquake, *map(_marked, cells)]

    is_earthquake = any(map(intensity_of, totals.municipalities))
    harmed = sorted((each for each in totals.areas if any(harm_of(each))), key=harm_of, reverse=True)
    return [["市町村", *["震度"] * is_earthquake, *map(name_of, keys)], *map(row, harmed[:_WORST_AT_MOST])]


def _silent(totals: Totals) -> Listed:
    areas, names = silent_areas(totals), list[str]()
    for area in areas:
        if sum(map(len, names)) + len(names) > _SILENT_CHARACTERS:
            names.append(f"ほか{len(areas) - len(names)}市町村")
            break
        shaking = intensity_in_words(intensity_of(area))
        names.append(f"{area.name}（{shaking}）" if shaking else area.name)
    return Listed(f"報告のない市町村 {len(areas)}", ["、".join(names)] if areas else [])


def _cut(title: str, lines: Sequence[str]) -> Listed:
    if len(lines) <= _LINES_AT_MOST:
        return Listed(title, lines)
    return Listed(title, [*lines[: _LINES_AT_MOST - 1], f"ほか{len(lines) - _LINES_AT_MOST + 1}件"])


def _isolated(totals: Totals, sites: Sequence[Site]) -> Listed:
    cut_off = sorted((site for site in sites if site.ongoing), key=lambda site: (site.area_name, site.name))
    total, reached = totals.figures["isolated_settlements"], len(sites) - len(cut_off)
    title = f"孤立集落 {amount(total, CATALOGUE['isolated_settlements'].unit)}" + f"（解消済み {reached}）" * bool(
        reached
    )
    listed = {site.municipality for site in cut_off}
    unlisted = (each for each in totals.areas if each.value("isolated_settlements") and each.code not in listed)
    lines = [f"{site.area_name} {site.name} {site.summary}" for site in cut_off]
    return _cut(title, [*lines, *(f"{each.name} {each.value('isolated_settlements')}集落" for each in unlisted)])


def _bulletin(last: Bulletin | None, moment: datetime) -> str:
    if last is None:
        return "消防庁への報告：まだ発出していません"
    was_delivered = last.delivered_at is None or last.delivered_at <= moment
    state = last.state.label if was_delivered else "この時点では未達"
    return f"消防庁への報告：第{last.number}報を {format_moment(last.issued_at, year=False)} に発出（{state}）"


def briefing(
    now: Totals,
    before: Totals,
    times: tuple[datetime, datetime],
    isolated: Sequence[Site],
    requests: Sequence[HelpRequest],
    last_bulletin: Bulletin | None,
) -> Briefing:
    """`times` are those of `now` and of `before`."""
    keys, waiting = headline_keys(now), [each for each in requests if each.open]
    most_telling = [key for key in (*_ALWAYS, *_WHERE_REPORTED) if key in keys][:_COLUMNS_AT_MOST]
    return Briefing(
        title=now.incident.name,
        drill=now.incident.drill,
        heading=(
            f"{now.prefecture.name}　{format_moment(times[0])} 現在　増減は {format_moment(times[1], year=False)} との比較"
        ),
        headlines=[_headline(key, now, before) for key in keys],
        doubts=_doubts(now, keys),
        worst=_worst(now, [key for key in keys if key in most_telling]),
        silent=_silent(now),
        isolated=_isolated(now, isolated),
        requests=_cut(
            f"対応中の要請 {len(waiting)}件",
            [f"【{each.status.label}】{each.area_name} {each.kind.label}：{each.summary}" for each in waiting],
        ),
        bulletin=_bulletin(last_bulletin, times[0]),
    )
