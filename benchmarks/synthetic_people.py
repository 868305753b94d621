"""Invented people as three agencies would record them, with the truth kept beside each record.

Names come from japanese-personal-name-dataset (MIT). Its readings are split by a hash into a tuning list and a
held-out list that share no family name and no given name. Change the matcher against TUNING only.
"""

import random
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate, combinations
from typing import Any, NamedTuple

import jaconv
from japanese_personal_name_dataset import load_dataset

DAY = date(2026, 7, 28)
# Code, name, and share of the casualties: as in 2011, a few places hold most of them.
MUNICIPALITIES = (
    ("432024", "八代市", 30), ("432130", "宇城市", 18), ("431001", "熊本市", 14), ("432113", "宇土市", 10),
    ("434680", "氷川町", 8), ("434434", "益城町", 6), ("433489", "美里町", 4), ("434825", "芦北町", 4),
    ("432121", "上天草市", 3), ("434426", "嘉島町", 3),
)  # fmt: skip


class Split(NamedTuple):
    half: int
    seed: int


TUNING = Split(half=0, seed=1)
HELD_OUT = Split(half=1, seed=20110311)


class Habits(NamedTuple):
    """The chance that an agency has a record of a person, and that the record holds each thing."""

    sees: float
    name: float
    kanji: float
    kana: float
    birth_date: float
    age: float
    home: float
    place: float


AGENCIES = {
    "municipality": Habits(sees=0.85, name=1.0, kanji=0.98, kana=0.9, birth_date=0.85, age=0.8, home=0.95, place=0.5),
    "police": Habits(sees=0.75, name=0.85, kanji=0.95, kana=0.7, birth_date=0.6, age=0.9, home=0.75, place=0.85),
    "fire": Habits(sees=0.5, name=0.8, kanji=0.55, kana=0.5, birth_date=0.3, age=0.9, home=0.45, place=0.9),
}
_VARIANT_GROUPS = (
    "高髙 崎﨑 辺邊邉 斎齋斉齊 斉齊斎 沢澤 浜濱濵 島嶋嶌 広廣 国國 桜櫻 徳德 恵惠 吉𠮷 富冨 "
    "柳栁 滝瀧 竜龍 栄榮 真眞 寿壽 黒黑 瀬瀨 関關 蔵藏 実實 万萬 峰峯 淵渕 館舘"
)
_VARIANTS = {group[0]: group[1:] for group in _VARIANT_GROUPS.split()}
_CATEGORIES = {"dead": 55, "missing": 12, "injured_serious": 10, "injured_minor": 18, "safe": 5}
_KANA = "アイウエオカキクケコサシスセソタチツテトナニノハヒフホマミムモヤユヨラリワ"


class Word(NamedTuple):
    kanji: str
    kana: str
    homophones: Sequence[str] = ()


class NameList:
    def __init__(self, half: int) -> None:
        men, women, families = load_dataset(kind="opti", include_last_names=True)

        def ours(reading: str) -> bool:
            return zlib.crc32(reading.encode()) % 2 == half

        kept = {kanji: entry for kanji, entry in families.items() if ours(entry["reading"])}
        self.families = [Word(kanji, jaconv.hira2kata(entry["reading"])) for kanji, entry in kept.items()]
        self._family_weights = list(accumulate(entry["count"] for entry in kept.values()))
        self._given = {}
        for sex, names in (("male", men), ("female", women)):
            # The data set has no counts for given names. A reading with many spellings is taken to be a common one,
            # and each keeps its three shortest, so that namesakes arise by chance as well.
            readings = {reading: entry["kanji"] for reading, entry in names.items() if ours(reading) and entry["kanji"]}
            spellings = [(jaconv.hira2kata(key), sorted(kanji, key=len)[:3]) for key, kanji in readings.items()]
            self._given[sex] = spellings, list(accumulate(map(len, readings.values())))

    def family(self, rng: random.Random) -> Word:
        return rng.choices(self.families, cum_weights=self._family_weights)[0]

    def given(self, rng: random.Random, sex: str) -> Word:
        spellings, weights = self._given[sex]
        kana, kanji = rng.choices(spellings, cum_weights=weights)[0]
        return Word(rng.choice(kanji), kana, kanji)


class House(NamedTuple):
    code: str
    municipality: str
    district: str
    numbers: tuple[int, int, int]


@dataclass(frozen=True)
class Person:
    family: Word
    given: Word
    sex: str
    birth_date: date
    home: House
    place: House
    category: str


@dataclass(frozen=True)
class Sighting:
    record: dict[str, Any]
    """As an agency would send it, with `id` and `agency` added."""
    person: int
    names: frozenset[str]
    """The name and the kana that the record holds, before any change of width, spacing, script or kanji form."""


class Generator:
    def __init__(self, split: Split) -> None:
        self._rng = random.Random(split.seed)
        self._names = NameList(split.half)
        self._districts = {
            code: [f"{word.kanji}町" for word in self._rng.sample(self._names.families, 4 * share)]
            for code, _, share in MUNICIPALITIES
        }

    def sightings(self, count: int) -> list[Sighting]:
        people: list[Person] = []
        found: list[Sighting] = []
        while len(found) < count:
            for person in self._household(people):
                people.append(person)
                for agency, habits in AGENCIES.items():
                    copies = self._chance(habits.sees) * (2 if self._chance(0.02) else 1)
                    for _ in range(copies):
                        found.append(self._sight(person, len(people), agency, f"R{len(found):06}"))
        del found[count:]
        self._rng.shuffle(found)
        return found

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability

    def _house(self) -> House:
        code, name, _ = self._rng.choices(MUNICIPALITIES, [share for *_, share in MUNICIPALITIES])[0]
        numbers = self._rng.randint(1, 5), self._rng.randint(1, 30), self._rng.randint(1, 25)
        return House(code, name, self._rng.choice(self._districts[code]), numbers)

    def _household(self, earlier: Sequence[Person]) -> list[Person]:
        """One person, or a couple, with children of whom some are twins. One head in 30 is another's namesake."""
        rng, home = self._rng, self._house()
        family, age = self._names.family(rng), rng.triangular(20, 100, 78)
        sex, other_sex = rng.sample(("male", "female"), 2)
        members = [(sex, age), (other_sex, max(18, age + rng.uniform(-5, 5)))]
        for _ in range(3):
            is_twin = len(members) > 2 and self._chance(0.15)
            members.append(
                members[-1] if is_twin else (rng.choice((sex, other_sex)), max(0.1, age - rng.uniform(22, 38)))
            )
        household: list[Person] = []
        for sex, age in members[: rng.choices((1, 2, 3, 4, 5), (60, 22, 9, 6, 3))[0]]:
            given = self._names.given(rng, sex)
            while any(given.kana == each.given.kana or given.kanji == each.given.kanji for each in household):
                given = self._names.given(rng, sex)
            if not household and earlier and self._chance(1 / 30):
                namesake = rng.choice(earlier)
                family, given, sex = namesake.family, namesake.given, namesake.sex
            place = home if self._chance(0.7) else self._house()
            category = rng.choices(list(_CATEGORIES), list(_CATEGORIES.values()))[0]
            household.append(Person(family, given, sex, DAY - timedelta(days=age * 365.25), home, place, category))
        return household

    def _sight(self, person: Person, number: int, agency: str, reference: str) -> Sighting:
        habits = AGENCIES[agency]
        record: dict[str, Any] = {"id": reference, "reference": reference, "agency": agency}
        is_behind = person.category in ("dead", "safe") and agency == "municipality" and self._chance(0.3)
        record["category"] = "missing" if is_behind else person.category
        is_named = record["category"] in ("missing", "safe") or self._chance(habits.name)
        names = self._write_names(record, person, habits) if is_named else frozenset()
        if self._chance(0.96):
            record["sex"] = {"male": "female", "female": "male"}[person.sex] if self._chance(0.005) else person.sex
        if is_named and self._chance(habits.birth_date):
            record["birth_date"] = self._birth_date(person.birth_date).isoformat()
        elif self._chance(habits.age):
            record["age"] = self._age(person.birth_date, is_named)
        if is_named and self._chance(habits.home):
            record["home"] = self._address(self._house() if self._chance(0.02) else person.home)
        if record["category"] != "missing" and self._chance(habits.place):
            record["place"] = self._address(person.place)
        if self._chance(0.97):
            # Some are booked where they lived, or where the hospital is, instead of where they were harmed.
            record["municipality"] = self._rng.choices((person.place, person.home, self._house()), (88, 9, 3))[0].code
        return Sighting(record, number, names)

    def _write_names(self, record: dict[str, Any], person: Person, habits: Habits) -> frozenset[str]:
        rng, held = self._rng, set()
        if self._chance(habits.kanji):
            given = rng.choice(person.given.homophones) if self._chance(0.05) else person.given.kanji
            held.add(person.family.kanji + given)
            name = person.family.kanji + rng.choice((" ", "　", "　", "")) + given
            record["name"] = "".join(
                rng.choice(_VARIANTS[c]) if c in _VARIANTS and self._chance(0.3) else c for c in name
            )
        if not held or self._chance(habits.kana):
            kana = f"{person.family.kana} {person.given.kana}"
            if self._chance(0.04):
                slip = rng.choice([position for position, c in enumerate(kana) if c != " "])
                kana = kana[:slip] + rng.choice(("", rng.choice(_KANA))) + kana[slip + 1 :]
            field = "kana" if held or self._chance(0.5) else "name"
            held.add(kana.replace(" ", ""))
            script = rng.choices((str, jaconv.kata2hira, jaconv.z2h), (6, 2, 2))[0]
            record[field] = script(kana.replace(" ", rng.choice((" ", "　", ""))))
        return frozenset(held)

    def _birth_date(self, true: date) -> date:
        if not self._chance(0.05):
            return true
        while True:
            digits = list(f"{true:%Y%m%d}")
            digits[self._rng.randrange(2, 8)] = self._rng.choice("0123456789")
            try:
                return min(DAY, date.fromisoformat("".join(digits)))
            except ValueError:
                continue

    def _age(self, birth_date: date, is_named: bool) -> int | str:
        years = int((DAY - birth_date).days / 365.25)
        if is_named and self._chance(0.75):
            return max(0, years + self._rng.choices((0, 1, -1, 2, 10, -10), (80, 11, 5, 2, 1, 1))[0])
        guess = years + round(self._rng.gauss(0, 2 if is_named else 5))
        return f"{guess // 10 * 10}代" if guess >= 10 else "10歳未満"

    def _address(self, house: House) -> str:
        rng = self._rng
        if self._chance(0.04):
            house = house._replace(numbers=(*house.numbers[:2], rng.randint(1, 25)))
        block, lot, number = house.numbers
        numbers = rng.choices(
            (
                f"{block}-{lot}-{number}",
                f"{block}丁目{lot}番{number}号",
                f"{'一二三四五'[block - 1]}丁目{lot}-{number}",
                "",
            ),
            (4, 3, 1, 2),
        )[0]
        start = rng.choices((house.municipality, f"熊本県{house.municipality}", ""), (7, 2, 1))[0]
        return start + house.district + (jaconv.h2z(numbers, digit=True, ascii=True) if self._chance(0.3) else numbers)


class Accuracy(NamedTuple):
    suggested: int
    precision: float
    """True pairs among all suggestions, those without a name included."""
    pairs_sharing_a_name: int
    recall: float
    """Of the true pairs that share a name or kana."""
    other_pairs: int
    other_recall: float
    """Of the true pairs that share neither: unidentified bodies, kanji against kana, misspelt names."""


def accuracy(sightings: Sequence[Sighting], suggested_pairs: Iterable[Sequence[str]]) -> Accuracy:
    by_person = defaultdict(list)
    for sighting in sightings:
        by_person[sighting.person].append(sighting)
    sharing: set[frozenset[str]] = set()
    others: set[frozenset[str]] = set()
    for seen in by_person.values():
        for first, second in combinations(seen, 2):
            (sharing if first.names & second.names else others).add(
                frozenset((first.record["id"], second.record["id"]))
            )
    suggested = {frozenset(pair[:2]) for pair in suggested_pairs}
    return Accuracy(
        suggested=len(suggested),
        precision=len(suggested & (sharing | others)) / len(suggested),
        pairs_sharing_a_name=len(sharing),
        recall=len(suggested & sharing) / len(sharing),
        other_pairs=len(others),
        other_recall=len(suggested & others) / len(others),
    )
