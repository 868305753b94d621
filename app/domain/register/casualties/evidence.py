"""What speaks for and against two records being one person.

Each finding has a weight in bits: +1 doubles the odds. The words name the field and never its value,
so a suggestion holds no personal data.
"""

from collections.abc import Iterator
from datetime import date
from itertools import product, starmap
from typing import NamedTuple

from rapidfuzz import fuzz
from rapidfuzz.distance import OSA

from app.domain.common.casualty_words import DEAD, Category
from app.domain.register.casualties.addresses import Nearness, compare_addresses
from app.domain.register.casualties.categories import INJURED, SOUGHT
from app.domain.register.casualties.names import Likeness, compare_names
from app.domain.register.casualties.scripts import compare_sounds, shares_a_script
from app.domain.register.casualties.traits import Traits


class Finding(NamedTuple):
    weight: float
    words: str


# A name's weight is the starting odds of the pair, before any other field is looked at.
_SAME_NAME_AND_KANA = Finding(4.5, "氏名とフリガナが一致")
_SAME_NAME = Finding(4, "氏名が一致")
_VARIANT_NAME = Finding(4, "氏名が一致（異体字や表記の違いを除く）")
_FORMER_NAME = Finding(3, "旧姓や括弧内の氏名が一致")
_SAME_NAME_OTHER_KANA = Finding(1, "氏名は一致するが、フリガナが異なる")
_NEAR_NAME = Finding(1, "氏名が、取り違えやすい字を除いて一致")
_SAME_KANA = Finding(3.5, "フリガナが一致")
_SAME_KANA_NEAR_NAME = Finding(3, "フリガナが一致し、氏名は取り違えやすい字だけが異なる")
_SAME_KANA_OTHER_NAME = Finding(-2, "フリガナは一致するが、漢字が異なる")
_NEAR_KANA = Finding(0, "フリガナがほぼ一致（濁点・長音・姓の1字の違い）")
_NEAR_KANA_OTHER_NAME = Finding(-7, "フリガナはほぼ一致するが、漢字が異なる")
_OTHER_FAMILY_NAME = Finding(-11, "名は一致するが、姓が異なる（旧姓や誤記の可能性）")
# Nothing else is weighed against these two, because a family shares all of it.
_OTHER_NAME = Finding(-40, "氏名が異なる")
_OTHER_GENERATION = Finding(-40, "生年月日が大きく異なる")

_PARTIAL_NAME = Finding(4, "姓または名だけが分かっていて、それが一致")
_NO_NAME = Finding(0, "氏名が分からない記録との照合")
_OTHER_SCRIPT = Finding(0, "漢字・かな・ローマ字の別が異なり、氏名を比べられない")
_SAME_SOUND = Finding(4, "漢字・かな・ローマ字の別は異なるが、氏名の読みが合う")
_BY_SOUND = {
    Likeness.NEARLY: _SAME_SOUND,
    Likeness.GIVEN_NAME_ONLY: _OTHER_FAMILY_NAME,
    Likeness.DIFFERENT: _OTHER_NAME,
    None: _OTHER_SCRIPT,
}

_HOMES = {
    Nearness.SAME_HOUSE: Finding(7, "住所が一致"),
    Nearness.NUMBER_SLIP: Finding(4, "住所が番地の1字を除いて一致"),
    Nearness.SAME_DISTRICT: Finding(4, "住所の地区が一致"),
    Nearness.OTHER_HOUSE: Finding(-3, "住所は同じ地区だが、番地が異なる"),
    Nearness.ELSEWHERE: Finding(-6, "住所が異なる"),
}
_PLACES = {
    Nearness.SAME_HOUSE: Finding(8, "被災場所が一致"),
    Nearness.NUMBER_SLIP: Finding(3, "被災場所が番地の1字を除いて一致"),
    Nearness.SAME_DISTRICT: Finding(3, "被災場所の地区が一致"),
    Nearness.OTHER_HOUSE: Finding(-2, "被災場所は同じ地区だが、番地が異なる"),
    Nearness.ELSEWHERE: Finding(-4, "被災場所が異なる"),
}
_FOUND_AT_HOME = {
    Nearness.SAME_HOUSE: Finding(8, "一方の被災場所が他方の住所と一致"),
    Nearness.SAME_DISTRICT: Finding(2, "一方の被災場所が他方の住所と同じ地区"),
    Nearness.ELSEWHERE: Finding(-1.5, "一方の被災場所は他方の住所と別の地区"),
}
SAME_MUNICIPALITY = Finding(1.5, "被災した市町村が一致")


class Evidence(NamedTuple):
    findings: list[Finding]
    weight: float
    rests_on_name: bool
    """False when the names could not be compared, so that the pair must stand out from its rivals instead."""


def weigh(first: Traits, second: Traits) -> Evidence:
    name = _name(first, second)
    if name is _OTHER_NAME:
        return Evidence([name], name.weight, rests_on_name=True)
    findings = [name, *_sex_and_age(first, second)]
    if findings[-1] is not _OTHER_GENERATION:
        findings += (*_whereabouts(first, second), *_circumstances(first, second))
    rests_on_name = name not in (_NO_NAME, _OTHER_SCRIPT, _SAME_SOUND, _PARTIAL_NAME)
    return Evidence(findings, sum(finding.weight for finding in findings), rests_on_name)


def compare_written(first: Traits, second: Traits) -> Likeness | None:
    """None unless both have a written name, in scripts that can be compared."""
    if not (first.kanji and second.kanji):
        return None
    likeness = compare_names(first.kanji, second.kanji)
    return likeness if likeness is not Likeness.DIFFERENT or shares_a_script(first.kanji, second.kanji) else None


def compare_kana(first: Traits, second: Traits) -> Likeness | None:
    return compare_names(first.kana, second.kana) if first.kana and second.kana else None


def compare_across_scripts(first: Traits, second: Traits) -> Likeness | None:
    return next(filter(None, starmap(compare_sounds, product(first.names, second.names))), None)


def shares_another_name(first: Traits, second: Traits) -> bool:
    """Whether a name that one gives in brackets is the other's own."""
    pairs = (*product(first.other_names, second.names), *product(second.other_names, first.names))
    return any(compare_names(one, other) is Likeness.SAME and len(one.text) > 2 for one, other in pairs)


def _name(first: Traits, second: Traits) -> Finding:
    finding = _own_name(first, second)
    is_weak = finding.weight < _FORMER_NAME.weight
    has_others = first.other_names or second.other_names
    return _FORMER_NAME if has_others and is_weak and shares_another_name(first, second) else finding


def _own_name(first: Traits, second: Traits) -> Finding:
    kanji, kana = compare_written(first, second), compare_kana(first, second)
    match kanji, kana:
        case None, None if first.is_nameless or second.is_nameless:
            return _NO_NAME
        case None, None:
            return _BY_SOUND[compare_across_scripts(first, second)]
        case Likeness.SAME, Likeness.DIFFERENT | Likeness.GIVEN_NAME_ONLY:
            return _SAME_NAME_OTHER_KANA
        case Likeness.SAME, _ if first.spelling != second.spelling:
            return _VARIANT_NAME
        case Likeness.SAME, _:
            return _SAME_NAME_AND_KANA if kana is Likeness.SAME else _SAME_NAME
        case Likeness.NEARLY, Likeness.SAME:
            return _SAME_KANA_NEAR_NAME
        case None | Likeness.PARTIAL, Likeness.SAME:
            return _SAME_KANA
        case _, Likeness.SAME:
            return _SAME_KANA_OTHER_NAME
        case Likeness.NEARLY, None | Likeness.NEARLY | Likeness.PARTIAL:
            return _NEAR_NAME
        case None | Likeness.PARTIAL, Likeness.NEARLY:
            return _NEAR_KANA
        case _, Likeness.NEARLY:
            return _NEAR_KANA_OTHER_NAME
    if Likeness.DIFFERENT in (kanji, kana):
        return _OTHER_NAME
    return _OTHER_FAMILY_NAME if Likeness.GIVEN_NAME_ONLY in (kanji, kana) else _PARTIAL_NAME


def _sex_and_age(first: Traits, second: Traits) -> Iterator[Finding]:
    if first.sex and second.sex:
        yield Finding(1, "性別が一致") if first.sex == second.sex else Finding(-7, "性別が異なる")
    if first.birth_date and second.birth_date:
        yield _birth_dates(first.birth_date, second.birth_date)
    elif first.age and second.age:
        gap = first.age.gap(second.age)
        subject = "年齢と生年月日" if first.birth_date or second.birth_date else "年齢"
        if not (first.age.is_exact and second.age.is_exact):
            yield _rough_ages(gap)
        elif gap == 0:
            yield Finding(4, f"{subject}が一致")
        elif gap == 1:
            yield Finding(2, f"{subject}が1歳の差で一致")
        elif gap <= 3:
            yield Finding(-3, f"{subject}が2〜3歳ずれている")
        elif _is_digit_slip(f"{first.age.low:02}", f"{second.age.low:02}"):
            yield Finding(-6, f"{subject}が合わない（数字1字の誤記の可能性）")
        else:
            yield Finding(-14, f"{subject}が合わない")


def _rough_ages(gap: int) -> Finding:
    if gap == 0:
        return Finding(2, "年齢が年代の範囲に収まる")
    return Finding(-1, "年齢が年代の範囲に近い") if gap <= 5 else Finding(-12, "年代が異なる")


# Years between the starts of 大正 and 昭和, 昭和 and 平成, 平成 and 令和: the error when the wrong era is ringed.
_ERA_GAPS = (14, 63, 30)


def is_slip(first: date, second: date) -> bool:
    """Whether one mistake turns one birth date into the other."""
    years = abs(first.year - second.year)
    same_day = (first.month, first.day) == (second.month, second.day)
    swapped = years == 0 and (first.month, first.day) == (second.day, second.month)
    # One wrong digit in a 和暦 year can change two digits of the Western year.
    year_slip = same_day and (years < 10 or years % 10 == 0 or years in _ERA_GAPS)
    return swapped or year_slip or _is_digit_slip(first.isoformat(), second.isoformat())


def _birth_dates(first: date, second: date) -> Finding:
    if first == second:
        return Finding(10, "生年月日が一致")
    years = abs(first.year - second.year)
    if is_slip(first, second):
        # A slip that moves someone by a generation is usually noticed, so it needs more behind it.
        return Finding(2.5 if years <= 10 else -8, "生年月日が1か所だけ異なる（誤記の可能性）")
    return Finding(-13, "生年月日が異なる") if years <= 10 else _OTHER_GENERATION


def _is_digit_slip(first: str, second: str) -> bool:
    return OSA.distance(first, second) == 1


def _whereabouts(first: Traits, second: Traits) -> Iterator[Finding]:
    if first.municipality and second.municipality:
        same = first.municipality == second.municipality
        yield SAME_MUNICIPALITY if same else Finding(-2.5, "被災した市町村が異なる")
    home = _HOMES.get(compare_addresses(first.home, second.home)) if first.home and second.home else None
    if home:
        yield home
    places = [
        table.get(compare_addresses(one, other))
        for table, one, other in (
            (_PLACES, first.place, second.place),
            (_FOUND_AT_HOME, first.place, None if home else second.home),
            (_FOUND_AT_HOME, None if home else first.home, second.place),
        )
        if one and other
    ]
    if place := next(filter(None, places), None):
        # Once the homes agree, the place of harm says little more either way.
        yield place._replace(weight=place.weight / 4) if home and home.weight > 0 else place


def _circumstances(first: Traits, second: Traits) -> Iterator[Finding]:
    if first.taken_to and second.taken_to and (first.taken_to in second.taken_to or second.taken_to in first.taken_to):
        yield Finding(1, "収容先が一致")
    if first.features and second.features and fuzz.ratio(first.features, second.features) >= 70:
        yield Finding(3, "身体の特徴や着衣の記載が似ている")
    is_nameless = first.is_nameless or second.is_nameless
    if first.source_list == second.source_list:
        # An agency that lists two unnamed people has usually seen two.
        yield Finding(-7 if is_nameless else -1, "同じ機関の記録（重複の可能性）")
    categories = {first.category, second.category}
    if categories & DEAD and categories & SOUGHT:
        yield Finding(
            0, "身元不明の死者と、行方・安否の分からない人" if is_nameless else "一方は死亡、他方は行方・安否不明"
        )
    elif categories & DEAD and categories & {Category.SAFE, Category.INJURED_MINOR}:
        yield Finding(-5 if is_nameless else -1, "一方は死亡、他方は無事または軽傷")
    elif categories & DEAD and categories & INJURED:
        yield Finding(-3 if is_nameless else 0, "一方は死亡、他方は負傷")
