"""Whether two descriptions can be of one person: a record before and after a change, or two linked records."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, Literal

from app.domain.register.casualties import evidence
from app.domain.register.casualties.names import Likeness
from app.domain.register.casualties.traits import Traits, read_traits

Difference = Literal["name", "birth_date", "sex", "age"]
IDENTIFYING = ("name", "kana", "birth_date", "sex", "age")


def _traits(content: Mapping[str, Any], day: date) -> Traits:
    known = {name: content.get(name) for name in IDENTIFYING}
    return read_traits(known | {"id": "", "agency": "", "category": "dead"}, day, ())


def _likeness(first: Traits, second: Traits) -> Likeness | None:
    """The written name comes first: a change of name may leave the old kana standing."""
    if evidence.shares_another_name(first, second):
        return Likeness.SAME
    return (
        evidence.compare_written(first, second)
        or evidence.compare_kana(first, second)
        or evidence.compare_across_scripts(first, second)
    )


class Comparison:
    """Of two records' contents. Ages are taken on `day`."""

    def __init__(self, first: Mapping[str, Any], second: Mapping[str, Any], day: date) -> None:
        self._first, self._second = _traits(first, day), _traits(second, day)
        self._likeness = _likeness(self._first, self._second)

    @property
    def has_one_name(self) -> bool:
        return self._likeness in (Likeness.SAME, Likeness.NEARLY)

    @property
    def differences(self) -> list[Difference]:
        """What contradicts the other. A gap that is filled, or a slip that is mended, does not."""
        return list(self._differences())

    @property
    def is_one_person(self) -> bool:
        """By name, with nothing against it."""
        return self.has_one_name and not self.differences

    @property
    def is_another_person(self) -> bool:
        """Under one name, another sex or age alone is a mistake that has been corrected."""
        return any(not self.has_one_name or each == "birth_date" for each in self._differences())

    def _differences(self) -> Iterator[Difference]:
        first, second = self._first, self._second
        is_same_birth = first.birth_date is not None and first.birth_date == second.birth_date
        if self._likeness is Likeness.DIFFERENT or (self._likeness is Likeness.GIVEN_NAME_ONLY and not is_same_birth):
            yield "name"
        if first.sex and second.sex and first.sex != second.sex:
            yield "sex"
        if first.birth_date and second.birth_date:
            if not is_same_birth and not (self.has_one_name and evidence.is_slip(first.birth_date, second.birth_date)):
                yield "birth_date"
        elif first.age and second.age and first.age.gap(second.age) > (first.age.is_exact or second.age.is_exact):
            yield "age"
