"""What a heading means: one of the hub's figures, something that is certainly none, or something that might be one."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from typing import Literal

from app.documents.sheets.labels import LOOSE_UNITS, figures_for, plain
from app.documents.sheets.vocabulary import (
    DIRECT_DEATHS,
    HOMES,
    HUMAN,
    LEVELS,
    LOSSES,
    NOT_HOMES,
    RELATED_DEATHS,
    Words,
    read_words,
)
from app.domain.reporting.figures import CATALOGUE, Figure

OTHER_SUBJECTS = re.compile(
    "医療|病院|診療所|福祉施設|高齢者施設|介護|障害者|保育|幼稚園|学校|児童|生徒|職員|団員|外国人|事業所|工場|店舗|倉庫|空き?家|"
    "庁舎|文化財|[公県市町村]営住宅|仮設|ハウス|家畜|車両|自動車|下水|工業用水|信号|基地局"
)
"""What ministries count besides residents and their homes, under the same words: 停電, 断水, 全壊, 負傷."""
CERTIFICATES = re.compile("証明|申請|交付|発行|受付|危険度|解体|支援金|義援金|進捗|調査(?:済|件数|対象|実施|棟数|数)")
PEAK = re.compile("最大(?!震度|瞬間|風速|雨量)|最多|ピーク")
RUNNING_TOTAL = re.compile("累計|累積|延べ|のべ|^総(?![数計合])")
NOT_THE_PRESENT = {
    "増減の数": re.compile("増減|増加|減少|前[回日報]比|前回との|新規|新た|本日分|当日分|差引|^差$"),
    "前回の数": re.compile("前回|前日|前報|昨日"),
    "想定や予定の数": re.compile("想定|予測|見込|予定|目標"),
    "参考の数": re.compile("参考|過去|再掲"),
}
_NOT_A_COUNT = {
    "割合": re.compile("率|割合|%|構成比|当たり|あたり|平均|人口比"),
    "元からある数（被害の数ではない）": re.compile(
        "人口|[全総](?:世帯|住家|住宅|戸|棟)(?!復旧)|(?:世帯|住家|住宅)総数|給水戸数|契約|供給戸数|収容(?!者)|定員|可能(?!性)"
    ),
    "復旧・解消した数": re.compile("(?<!未)復旧|解消|解除|閉鎖|帰宅|退所"),
    "証明書や調査の件数": CERTIFICATES,
}
_ONE_KIND_OF_DAMAGE = re.compile("倒壊|浸水")
_NOT_OURS = "ハブにない項目"
_MOMENT = re.compile(
    r"(?:(?:令和|平成|昭和|[RHS])?(?P<year>\d{1,4}|元)[年./-])?(?P<month>\d{1,2})[月./-](?P<day>\d{1,2})日?(?:\([月火水木金土日]\))?"
    r"T?(?:(?P<half>午前|午後)?(?P<hour>\d{1,2})[時:](?:(?P<minute>\d{1,2})分?)?(?::\d\d)?(?:Z|\+\d\d:\d\d)?|正午)?(?:現在|時点|まで)?(?!次)"
    r"|第(?P<report>\d+)報(?:まで|時点)?"
)
_INCLUDES = re.compile(
    r"\(?(?P<what>[^()]+?)[をはも]?(?:(?P<without>除く|除き|含まない|含まず|含めない)|含む|含み|含)\)?$"
)
_SYNONYM_IN_BRACKETS = re.compile(r"(?<=全壊)\((?:全焼|全?流[失出]|[・、])+\)|(?<=半壊)\(半焼\)|\([ぁ-んー]+\)")
_HARM = re.compile(
    "死|亡|犠牲|遺体|傷|けが|ケガ|怪我|症|不明|安否|重体|壊|破損|浸水|流[失出]|避難|断水|停電|孤立|[被罹り]災[者世]"
)
_CORE_GROUPS = (HUMAN, HOMES, "ライフライン", "避難状況")
_EVERYDAY = frozenset({"水道", "電気", "電話", "ガス", "その他", "不明"})
_GROUPS = frozenset({HUMAN, HOMES, NOT_HOMES, LOSSES, "り災", "その他", "火災発生", "焼損程度"})
_COUNTED_AS = {("件", "棟"), ("件", "箇所"), ("件", "戸"), ("校", "箇所"), ("地区", "箇所")} | LOOSE_UNITS
_BY_UNIT = {
    "避難所": {"人": "evacuees", "世帯": "evacuee_households"},
    "避難者": {"世帯": "evacuee_households"},
    "孤立集落": {"人": "isolated_people"},
    "自主避難": {"人": "evacuees_voluntary", "世帯": "evacuee_households_voluntary"},
    "り災": {"人": "affected_people", "世帯": "affected_households"},
    **{
        level: {"世帯": "evacuation_households", "人": "evacuation_people", "地区": "evacuation_districts"}
        for level in LEVELS
    },
}
_WITH_ITS_SIBLINGS = {
    ("homes_half", "大規模半壊"): "homes_half_total",
    ("homes_half", "中規模半壊"): "homes_half_total",
    ("homes_partial", "準半壊"): "homes_partial_total",
    ("injured_minor", "中等症"): "injured_minor_etc",
}


@dataclass(frozen=True)
class Meaning:
    kind: Literal["figure", "sum", "bare", "aside", "unclear"]
    """`bare` says no more than a unit. `aside` is certainly no figure of the hub's; `unclear` may be one."""
    figures: tuple[Figure, ...] = ()
    """The figure, or those that it may be."""
    why: str = ""
    words: Words = Words()  # noqa: RUF009 - immutable
    moment: tuple[int, ...] = ()
    """Where the heading has a date or a 第N報, its place in their order."""
    direct: bool = False
    """Deaths without the related ones."""
    foreign: bool = False
    """It counts something else under the hub's words, so a sum that includes it is not the hub's either."""

    @property
    def figure(self) -> Figure | None:
        return self.figures[0] if self.kind == "figure" else None

    def aside(self, why: str) -> "Meaning":
        return replace(self, kind="aside", why=why)

    def unclear(self, why: str) -> "Meaning":
        return replace(self, kind="unclear", why=why)


def is_core(figure: Figure) -> bool:
    """People, homes, lifelines and shelters: what other subjects are also counted by."""
    return figure.group in _CORE_GROUPS


def in_unit(figure: Figure, unit: str) -> Figure | None:
    """全壊 in 世帯 is 全壊（世帯数）."""
    suffix = {"世帯": "_households", "人": "_people"}.get(unit, "") if figure.group == HOMES else ""
    if suffix:
        return CATALOGUE.get(re.sub("_households$|_people$", "", figure.key) + suffix)
    return figure if unit == figure.unit or (unit, figure.unit) in _COUNTED_AS else None


def with_its_sibling(figure: Figure, word: str) -> Figure | None:
    """A 半壊 that includes 大規模半壊 is 半壊計."""
    whole = _WITH_ITS_SIBLINGS.get((re.sub("_households$|_people$", "", figure.key), word))
    return in_unit(CATALOGUE[whole], figure.unit) if whole else None


def without_moments(text: str) -> str:
    return _MOMENT.sub("", plain(text))


def _moment(texts: Sequence[str]) -> tuple[int, ...]:
    if not (match := next(filter(None, map(_MOMENT.search, texts)), None)):
        return ()
    fields = [int((match[name] or "0").replace("元", "1")) for name in ("year", "month", "day", "hour", "minute")]
    fields[3] += 12 * ((match["half"] == "午後" and fields[3] < 12) or "正午" in match[0])
    return (*fields, int(match["report"] or 0))


def _orders(words: Words) -> Iterator[list[str]]:
    """The names as they stand, then without the groups that add nothing, and with any of them last."""
    names = list(words.names)
    yield names
    yield [*(each for each in names if each in _GROUPS), *(each for each in names if each not in _GROUPS)]
    harmless = {HUMAN, HOMES, "り災", "焼損程度", *(["その他"] if names[:1] == ["その他"] else [])}
    if (rest := [each for each in names if each not in harmless]) and rest != ["不明"]:
        yield rest
        yield rest[::-1]


def _named(words: Words) -> list[Figure]:
    """What the known words name, whatever else the heading says."""
    names, unit = list(words.names), words.unit
    if "道路" in names and "損壊" in words.kinds:
        names.append("損壊")
    if "火災発生" in names and "建物" in words.kinds:
        names.append("建物")
    if DIRECT_DEATHS in names:
        names = [each for each in names if each not in (DIRECT_DEATHS, "死者")] + ["死者"]
    if ("負傷者" in names and names[-1] in ("その他", "不明", "調査中")) or names[-2:] == [HOMES, "不明"]:
        names[-1] = "分類未確定"
    if len(names) > 1 and names[0] in ("避難所", "孤立集落") and names[1].startswith(("避難", "孤立")):
        names.pop(0)
    if len(names) == 2 and names[0] in ("水道", "電気") and names[1] in ("断水", "停電"):
        names.pop(0)
    counted = {"り災世帯": "世帯", "り災者": "人"}.get(names[-1]) if len(names) > 1 else None
    if counted and (grades := [each for each in figures_for(names[-2:-1]) if each.group == HOMES]):
        return list(filter(None, [in_unit(grades[0], counted)]))
    if len(names) == 1 and (key := _BY_UNIT.get(names[0], {}).get(unit or "")):
        return [CATALOGUE[key]]
    for order in _orders(words._replace(names=tuple(names))) if names else ():
        if found := figures_for([*order, *filter(None, [unit])]):
            return found
        if unit and (found := list(filter(None, (in_unit(each, unit) for each in figures_for(order))))):
            return found
    return []


def meaning_of(levels: Sequence[str]) -> Meaning:
    """Of a heading's levels, the outermost first."""
    return _meaning_of(tuple(levels))


def is_recognised(text: str) -> bool:
    """Whether it is made of the words of headings, be it a figure or not."""
    meaning = meaning_of([text])
    is_known = bool(meaning.figures or meaning.moment or meaning.words.names) or not meaning.words.unknown
    return (is_known or meaning.why not in ("", _NOT_OURS)) and len(text) <= 40


@lru_cache(maxsize=8192)  # depends on its argument alone
def _meaning_of(levels: tuple[str, ...]) -> Meaning:
    folded = [plain(each) for each in levels]
    texts = [_SYNONYM_IN_BRACKETS.sub("", _MOMENT.sub("", each)) for each in folded]
    included = [match for each in texts if (match := _INCLUDES.search(each))]
    texts = [_INCLUDES.sub("", each) for each in texts]
    words = reduce(Words.followed_by, map(read_words, texts), Words())
    is_key = bool(folded) and folded[-1].isascii()
    exact = figures_for(folded[-1:] if is_key else []) or figures_for(texts if DIRECT_DEATHS not in words.names else [])
    figures = tuple(exact or _named(words))
    meaning = Meaning("figure", figures, "", words, _moment(folded), DIRECT_DEATHS in words.names)
    if figures and figures[0].kind == "current":
        if any(map(PEAK.search, texts)):
            return meaning.aside("最大時の数")
        if any(map(RUNNING_TOTAL.search, texts)) and "now" not in words.kinds:
            return meaning.aside("累計の数（ハブが扱うのは現在の数）")
    if not exact:
        meaning = _qualified(meaning, texts)
    if meaning.kind == "figure" and len(figures) > 1:
        return meaning.unclear("当てはまる項目が複数あります")
    if meaning.kind == "figure" and figures[0].key == "homes_total" and _ONE_KIND_OF_DAMAGE.search(texts[-1]):
        return replace(meaning, figures=()).unclear("被害の程度（全壊、半壊、床上、床下など）が分かりません")
    for match in included if meaning.kind == "figure" else ():
        meaning = _including(meaning, match["what"], without=bool(match["without"]))
    return meaning


def _qualified(meaning: Meaning, texts: Sequence[str]) -> Meaning:
    words, figures = meaning.words, meaning.figures
    for why, pattern in (NOT_THE_PRESENT | _NOT_A_COUNT | {"最大時の数": PEAK}).items():
        if any(map(pattern.search, texts)):
            return meaning.aside(why)
    if figures and not words.unknown:
        return meaning
    names = set(words.names)
    if any(map(OTHER_SUBJECTS.search, texts)):
        return replace(meaning.aside("住民や住家とは別のものの数"), foreign=True)
    if NOT_HOMES in names and HOMES not in words.names[words.names.index(NOT_HOMES) :]:
        return replace(meaning.aside("ハブにない区分の非住家の数"), foreign=True)
    if LOSSES in names or (words.unit or "").endswith("円"):
        return meaning.aside("ハブにない区分か、千円単位でない金額")
    if not words.unknown and names <= _GROUPS - {"その他"}:
        return replace(meaning, kind="sum" if "sum" in words.kinds else "bare")
    possible = figures or tuple(dict.fromkeys(f for name in words.names if name not in _GROUPS for f in _any(name)))
    is_ours = any(map(is_core, possible)) and not names <= _EVERYDAY | _GROUPS
    if is_ours and not words.unknown and len(possible) == 1 and words.unit and possible[0].group != HUMAN:
        return meaning.aside(f"{possible[0].unit}ではなく{words.unit}で数えた数")
    is_other_harm = bool(possible) and not any(map(is_core, possible)) and not names & {HUMAN, HOMES}
    if is_ours or (not is_other_harm and any(_HARM.search(each) for each in _unknown_parts(texts))):
        strange = f"「{'」「'.join(words.unknown)}」の意味が分かりません" if words.unknown and possible else ""
        return replace(meaning, figures=possible).unclear(strange)
    return meaning.aside(_NOT_OURS)


def _any(name: str) -> list[Figure]:
    return figures_for([name]) or [CATALOGUE[key] for key in _BY_UNIT.get(name, {}).values()][:1]


def _unknown_parts(texts: Sequence[str]) -> list[str]:
    return [re.sub("土砂流出|崩壊|決壊", "", each) for each in texts if read_words(each).unknown or each == "不明"]


def _including(meaning: Meaning, what: str, *, without: bool) -> Meaning:
    """半壊（大規模半壊を含む）, 死者（関連死を除く）."""
    figure, names = meaning.figures[0], read_words(what).names
    if figure.key == "deaths" and RELATED_DEATHS in names:
        return replace(meaning, direct=without)
    if without:
        return meaning if names else meaning.unclear("何を除いた数か分かりません")
    if NOT_HOMES in names or (is_core(figure) and OTHER_SUBJECTS.search(what)):
        return meaning.unclear("住民や住家とは別のものを含む数です")
    if whole := next(filter(None, (with_its_sibling(figure, name) for name in names)), None):
        return replace(meaning, figures=(whole,))
    if figure.group == HUMAN and any(each != figure for name in names for each in figures_for([name])):
        return meaning.unclear("ほかの項目を含む数です")
    return meaning
