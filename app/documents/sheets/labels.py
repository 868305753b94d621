"""Which figure a heading means: 人的被害 / 分類未確定, 全壊（世帯）, ④断水（戸）.

A heading and a name in the catalogue are both cut into words and a unit. The name must end the heading, and every
word before it must be one that the figure can stand under, so 非住家 / 全壊 is unknown rather than a destroyed home.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from app.domain.common.text import fold, nearest
from app.domain.reporting.figures import CATALOGUE, Figure

_NUMBERING = re.compile(
    r"^\s*(?:[①-⑳㉑-㉟⑴-⒇❶-❿]|[(（]\d{1,2}[)）]|\d{1,2}(?:[.．、)）]|\s+(?=\D{2}))(?!\d)|[○〇●■◆・▼▽□◇◎★☆]|[ア-ン][.．、)）\s]|[(（][ア-ンa-z][)）]|\[\d\])"
)
_FOOTNOTE_MARK = re.compile(r"\((?:※|注|\*)\d*\)|(?:※|\*)\d*$")
_BRACKETS = re.compile(r"[()\[\]【】〔〕<>〈〉/_:]")
UNIT_SPELLINGS = {figure.unit: figure.unit for figure in CATALOGUE.values()} | {
    "名": "人",
    "m2": "㎡",
    "ヘクタール": "ha",
}
UNIT_SPELLINGS |= dict.fromkeys(("か所", "カ所", "ヶ所", "ケ所", "ヵ所", "個所"), "箇所")
UNIT_SPELLINGS |= {
    unit: unit for unit in ("円", "万円", "百万円", "億円", "a", "アール")
}  # named, so that they are refused
_ENDS_IN_UNIT = re.compile(rf"(.{{2,}}?)({'|'.join(UNIT_SPELLINGS)})")
_NEUTRAL = re.compile(
    r"(?:被害|被災|状況|情報|関係|等|の|・|その他|区分|項目|内訳|施設|ライフライン|避難|今回|累計|現在|最新|単位|開設|数|値|内容)+"
)
_SUMS = ("計", "小計", "合計")
_GROUP_SPELLINGS = {"死傷者": "人的被害", "人身被害": "人的被害", "住家": "住家被害", "住宅被害": "住家被害"}
_GROUP_SPELLINGS |= {"家屋被害": "住家被害", "非住家被害": "非住家", "火災": "火災発生", "罹災": "り災"}
_AS_PRINTED = {
    "loss_other": ("その他（千円）",),
    "other_buildings": ("非住家（その他）",),
    "rivers_other": ("河川（その他）（法面崩壊等）",),
    "roads_impassable": ("冠水（うち通行不能）",),
    "injured_unclassified": ("負傷者（不明）",),
    "homes_flooded_above": ("床上",),
    "homes_flooded_below": ("床下",),
    "evacuation_districts": ("避難の勧告・指示等の状況（地区）", "避難指示等の状況（地区）"),
    "evacuation_households": ("避難の勧告・指示等の状況（世帯）", "避難指示等の状況（世帯）"),
    "evacuation_people": ("避難の勧告・指示等の状況（人）", "避難指示等の状況（人）"),
}
"""Headings that mean a figure only by their place in a printed table, so the catalogue cannot list them."""
LOOSE_UNITS = frozenset({("戸", "棟"), ("世帯", "戸")})
"""A unit as written, and the unit that it is commonly written for."""
_NEEDS_ITS_GROUP = frozenset({"不明", "その他", *_SUMS})


class Label(NamedTuple):
    words: tuple[str, ...]
    unit: str | None


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """A label without its spaces, numbering and footnote marks."""
    return _FOOTNOTE_MARK.sub("", fold(_NUMBERING.sub("", text[:200])))


def without_numbering(text: str) -> str:
    return _NUMBERING.sub("", text)


def numbering_style(text: str) -> str | None:
    """The same for (1) and (2), and another for ① or ア: titles of one style are of one rank."""
    if not (match := _NUMBERING.match(text)):
        return None
    mark = match[0].strip()
    return (
        "①"
        if mark[0].isdigit() and not mark[0].isdecimal()
        else re.sub(r"[ア-ン]", "ア", re.sub(r"\d+", "1", fold(mark)))
    )


def parse_label(levels: Iterable[str]) -> Label:
    words: list[str] = []
    unit = None
    for part in (part for level in levels for part in _BRACKETS.split(plain(level))):
        word = part.removeprefix("うち").removesuffix("数")
        if word in UNIT_SPELLINGS:
            unit = UNIT_SPELLINGS[word]
        elif word and not word.isdecimal() and word not in words[-1:]:
            words.append(_GROUP_SPELLINGS.get(word, word))
    return Label(tuple(words), unit)


def _names(figure: Figure) -> list[Label]:
    return [parse_label([name]) for name in (figure.label, *figure.aliases, *_AS_PRINTED.get(figure.key, ()))]


def _parents(figure: Figure) -> frozenset[str]:
    parts = set(figure.parts or [figure.key])
    wholes = [each for each in CATALOGUE.values() if parts <= set(each.parts) or each.key == figure.part_of]
    words = {word for each in (figure, *wholes) for name in _names(each) for word in name.words}
    return frozenset({*parse_label([figure.group]).words, *words, *(word.removesuffix("計") for word in words)})


_BY_WORDS: defaultdict[tuple[str, ...], list[tuple[Figure, str | None]]] = defaultdict(list)
for _figure in CATALOGUE.values():
    for _name in _names(_figure):
        _BY_WORDS[_name.words].append((_figure, _name.unit))
_PARENTS = {key: _parents(figure) for key, figure in CATALOGUE.items()}
VOCABULARY = frozenset(word for words in _PARENTS.values() for word in words)


def _spellings(label: Label) -> Iterator[Label]:
    """The label as it stands, then with 全壊世帯 and 住家全壊 taken apart, and with 計 joined to what it sums."""
    yield label
    *before, last = label.words
    if joined := _ENDS_IN_UNIT.fullmatch(last):
        yield Label((*before, _GROUP_SPELLINGS.get(joined[1], joined[1])), label.unit or UNIT_SPELLINGS[joined[2]])
    if last.startswith("住家") and last[2:] in VOCABULARY:
        yield Label((*before, "住家被害", last[2:]), label.unit)
    if last in _SUMS and before:
        yield Label((*before[:-1], before[-1] + "計"), label.unit)
        yield Label(tuple(before), label.unit)
    yield Label((*before, last + "計"), label.unit)


def _takes_unit(figure: Figure, named_unit: str | None, unit: str | None) -> bool:
    if unit is None:
        return named_unit is None
    return unit == figure.unit or (unit, figure.unit) in LOOSE_UNITS


def _matches(label: Label) -> list[Figure]:
    for start in range(len(label.words)):
        context = [word for word in label.words[:start] if not _NEUTRAL.fullmatch(word)]
        found = {
            figure.key: figure
            for figure, named_unit in _BY_WORDS.get(label.words[start:], ())
            if _takes_unit(figure, named_unit, label.unit) and _PARENTS[figure.key].issuperset(context)
        }
        if found:
            return list(found.values())
    return []


def figures_for(levels: Sequence[str]) -> list[Figure]:
    """Every figure that the heading may mean. Only a single one is an answer."""
    if levels and (key := fold(levels[-1]).lower().removeprefix("figures.")) in CATALOGUE:
        return [CATALOGUE[key]]
    words, unit = parse_label(levels)
    while len(words) > 1 and words[-1] != "その他" and _NEUTRAL.fullmatch(words[-1]):
        words = words[:-1]  # 死者（累計）
    if not words or (words == ("小計",) and unit is None):
        return []
    return next(filter(None, map(_matches, _spellings(Label(words, unit)))), [])


def may_stand_alone(group: str, levels: Sequence[str]) -> bool:
    """Whether a heading keeps its meaning without the group that seems to reach over it from the left."""
    words = parse_label(levels).words
    return bool(words) and words[0] not in _NEEDS_ITS_GROUP and "非住家" not in parse_label([group]).words


@lru_cache(maxsize=4096)
def is_heading(text: str) -> bool:
    """Whether a cell is a figure's name, a group of figures or a unit."""
    if len(text) > 60:
        return False
    words, unit = parse_label([text])
    return (bool(words or unit) and VOCABULARY.issuperset(words)) or bool(figures_for([text]))


def unit_written(levels: Sequence[str]) -> str | None:
    """The unit that a heading states, apart (断水（戸）) or run on (断水戸数)."""
    words, unit = parse_label(levels)
    joined = _ENDS_IN_UNIT.fullmatch(words[-1]) if words and words[-1:] not in _BY_WORDS else None
    return unit or (UNIT_SPELLINGS[joined[2]] if joined else None)


def is_neutral(text: str) -> bool:
    return bool(_NEUTRAL.fullmatch(plain(text)))


def nearest_figure(levels: Sequence[str]) -> Figure | None:
    by_name = {"".join(words): found[0][0] for words, found in _BY_WORDS.items()}
    name = nearest("".join(parse_label(levels).words[-1:]), by_name)
    return by_name[name] if name else None


def heading_of(figure: Figure) -> tuple[str, str]:
    """The two heading rows under which an export lists a figure."""
    return figure.group, figure.label if parse_label([figure.label]).unit else f"{figure.label}（{figure.unit}）"
