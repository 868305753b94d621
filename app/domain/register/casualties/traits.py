"""A record as the matcher sees it: everything folded once, so that comparing two is cheap."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from app.domain.common.casualty_words import Category, Sex
from app.domain.register.casualties.addresses import Address, read_address
from app.domain.register.casualties.ages import AgeSpan, best_age
from app.domain.register.casualties.categories import SOUGHT
from app.domain.register.casualties.names import Name, fold, names_in_brackets, read_name


@dataclass(frozen=True, slots=True, eq=False)
class Traits:
    id: str
    agency: str
    category: Category
    municipality: str | None
    kanji: Name | None
    """The written name, unless it is all kana."""
    kana: Name | None
    spelling: str
    """The name as typed, less its spaces."""
    sex: str | None
    birth_date: date | None
    age: AgeSpan | None
    home: Address | None
    place: Address | None
    taken_to: str
    features: str
    other_names: tuple[Name, ...] = ()
    """Those in brackets: 旧姓, 通称, or the name in another script."""

    @property
    def names(self) -> list[Name]:
        """The kana first, whose sound is the surest."""
        return [name for name in (self.kana, self.kanji) if name]

    @property
    def is_nameless(self) -> bool:
        return self.kanji is None and self.kana is None

    @property
    def source_list(self) -> tuple[str, bool]:
        """An agency lists those it seeks apart from those it has found. A person is normally in each list once."""
        return self.agency, self.category in SOUGHT


def read_traits(record: Mapping[str, Any], day: date, municipalities: Container[str]) -> Traits:
    """`record` is a stored record in its JSON form, with `id` and `agency`. Ages are taken on `day`."""
    written, kana = read_name(record.get("name")), read_name(record.get("kana"))
    others = (*names_in_brackets(record.get("name"), written), *names_in_brackets(record.get("kana"), kana))
    if written and written.is_kana:
        written, kana = None, kana or written
    if kana and not kana.is_kana:
        written, kana = written or kana, None
    birth_date = date.fromisoformat(record["birth_date"]) if record.get("birth_date") else None
    return Traits(
        id=record["id"],
        agency=record["agency"],
        category=Category(record["category"]),
        municipality=record.get("municipality"),
        kanji=written,
        kana=kana,
        spelling="".join((record.get("name") or "").split()),
        sex=None if record.get("sex") == Sex.UNKNOWN else record.get("sex"),
        birth_date=birth_date,
        age=best_age(record.get("age"), birth_date, day),
        home=read_address(record.get("home"), municipalities),
        place=read_address(record.get("place"), municipalities),
        taken_to=fold(record.get("taken_to") or ""),
        features=fold(record.get("features") or ""),
        other_names=others,
    )
