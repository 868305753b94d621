"""Who may be named. No answer is not a clearance, and one restriction outweighs every clearance."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple
from uuid import UUID

from app.domain.common.casualty_words import Sex
from app.domain.common.places import Prefecture
from app.domain.register.casualties.identity import Comparison
from app.domain.register.casualties.names import fold
from app.domain.register.casualties.register import Person
from app.domain.register.naming.homes import home_of
from app.domain.register.naming.lists import NamedPerson, NamingState
from app.domain.register.naming.policy import NamedField, NamingPolicy

Content = Mapping[str, Any]

_REMARK = re.compile(r"[(（【\[].*|※.*", re.DOTALL)


class Record(NamedTuple):
    id: UUID
    version: int
    content: Content


class Clearance(NamedTuple):
    restricted: bool
    family_consents: bool
    of: Content
    """The record as it stood when it was checked."""


class Verdict(NamedTuple):
    state: NamingState
    record: Record | None
    """The one to publish from: a name that nobody has checked never goes out, though its record is linked."""
    unanswered: Sequence[Record] = ()


def bare_name(typed: str | None) -> str | None:
    """Without a former name or a remark in brackets. A box that holds digits is no name."""
    name = _REMARK.sub("", typed or "").strip()
    return name if name and not re.search(r"\d|不明|不詳", name) else None


def named(content: Content, fields: Sequence[NamedField], prefecture: Prefecture) -> NamedPerson:
    age, sex = content.get("age"), content.get("sex")
    whole = {
        "name": bare_name(content.get("name")),
        "kana": bare_name(content.get("kana")),
        "address": home_of(content, prefecture).address,
        "age": int(years) if (years := str(age).removesuffix("歳")).isdecimal() else age,
        "sex": None if sex == Sex.UNKNOWN else sex,
    }
    return NamedPerson.model_validate({key: whole[key] for key in fields})


@dataclass(frozen=True)
class Judge:
    prefecture: Prefecture
    policy: NamingPolicy
    day: date
    records: Mapping[UUID, Record]
    clearances: Mapping[UUID, Clearance]
    """The latest on each record."""

    def home(self, record: Record) -> str | None:
        return home_of(record.content, self.prefecture).municipality

    def is_the_same(self, then: Content, now: Content) -> bool:
        """A gap may be filled. Another name, birth date or home is somebody else to the resident register."""
        stated = [key for key in ("name", "kana", "birth_date", "home") if then.get(key) or key == "name"]
        return all(fold(str(then.get(key) or "")) == fold(str(now.get(key) or "")) for key in stated) and (
            home_of(then, self.prefecture).municipality == home_of(now, self.prefecture).municipality
        )

    def _clearance(self, record: Record) -> Clearance | None:
        found = self.clearances.get(record.id)
        return found if found and self.is_the_same(found.of, record.content) else None

    def _is_restricted(self, person: Person, live: Sequence[Record]) -> bool:
        """Also by a record that nobody has linked yet, if it has the same name and nothing speaks against it."""
        return any(
            record in person.records or any(Comparison(each.of, own.content, self.day).is_one_person for own in live)
            for record, each in self.clearances.items()
            if each.restricted
        )

    def live_records(self, person: Person) -> list[Record]:
        """Those with a name, the best founded first."""
        entries = sorted(person.entries, key=lambda each: (bool(each.confirmed), each.as_of, each.step), reverse=True)
        records = (self.records[each.record] for each in entries)
        return [each for each in records if bare_name(each.content.get("name")) or bare_name(each.content.get("kana"))]

    def verdict(self, person: Person) -> Verdict:
        live = self.live_records(person)
        if self._is_restricted(person, live):
            return Verdict(NamingState.RESTRICTED, None)
        cleared = {each.id: found for each in live if (found := self._clearance(each))}
        answered = {self.home(each) for each in live if each.id in cleared}
        # Where records name different homes, each of those municipalities must have looked.
        with_a_home = [each for each in live if each.content.get("home") or each.content.get("home_municipality")]
        asked = {self.home(each): each for each in reversed(with_a_home or live[:1] * (not cleared))}
        if (unanswered := [each for home, each in asked.items() if home not in answered]) or not cleared:
            return Verdict(NamingState.WAITING, None, unanswered)
        shown = next(each for each in live if each.id in cleared)
        if self.policy.needs_family_consent and not any(each.family_consents for each in cleared.values()):
            return Verdict(NamingState.AWAITS_CONSENT, None, [shown])
        return Verdict(NamingState.CLEARED, shown)
