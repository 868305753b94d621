"""What sections are made of.

A section is a field of the report: either a `Section` (a group of boxes) or a `Records[...]` list. Both flatten to
boxes, `overview.place` or `headquarters[災害対策本部].closed_at`, which stand from report to report as figures do:
a box left out keeps its value, and null takes it back.
"""

import re
import unicodedata
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache, lru_cache
from itertools import pairwise
from operator import attrgetter
from typing import Annotated, Any, ClassVar, Final, Literal, Self, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)
from pydantic_core import to_jsonable_python

from app.domain.common.models import Model, Notice
from app.domain.common.problems import explain, field_errors
from app.domain.common.text import Name, fold
from app.domain.common.times import JST
from app.domain.reporting.figures import Number
from app.domain.reporting.incidents import Incident
from app.domain.reporting.readings import Certainty, Figures, parse_number

UNCONFIRMED: Final = "unconfirmed"
Boxes = dict[str, Any]
T = TypeVar("T")

_LARGEST = 10**12
_PLAIN_TYPES = frozenset({str, int, bool})
# A counter says nothing about size and may be dropped. A unit of measure could differ from the box's own.
_PLAIN_NUMBER = re.compile(
    r"(?P<number>-?(?:\d{1,3}(?:,\d{3}){1,4}|\d{1,13})(?:\.\d{1,9})?) ?(?:人|名|台|機|隊|棟|戸|世帯|件|箇所|か所)?",
    re.ASCII,
)


def says_unconfirmed(value: Any) -> bool:
    return isinstance(value, str) and fold(value) in Certainty.UNCONFIRMED.spellings


def _allow_unconfirmed(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    try:
        return handler(value)
    except ValidationError as error:
        if says_unconfirmed(value):
            return UNCONFIRMED
        # Say what is wrong with the value itself, not that it also differs from "unconfirmed".
        own = [each for each in error.errors() if each["loc"][:1] != ("literal['unconfirmed']",)]
        raise field_errors((each["loc"][1:], explain(each)) for each in own) from None


Box = Annotated[T | Literal["unconfirmed"] | None, WrapValidator(_allow_unconfirmed)]
"""A typed box that may also be 未確認 (確認中, 不明). Text boxes need none: there 未確認 is ordinary text."""


def plain_number(value: Any, *, decimal: bool = False) -> Number:
    if isinstance(value, str):
        typed = _PLAIN_NUMBER.fullmatch(unicodedata.normalize("NFKC", value).strip())
        if typed is None:
            raise ValueError("単位を付けず、数値で指定してください")
        value = Decimal(typed["number"].replace(",", ""))
    return parse_number(value, decimal=decimal, maximum=_LARGEST)


_YES_NO = dict.fromkeys(("有", "あり", "有り", "はい", "可", "要", "○", "〇", "◯"), True) | dict.fromkeys(
    ("無", "なし", "無し", "いいえ", "不可", "否", "×", "✕"), False
)

Count = Annotated[int, Field(ge=0), BeforeValidator(plain_number)]
Amount = Annotated[
    Decimal,
    BeforeValidator(lambda value: plain_number(value, decimal=True)),
    PlainSerializer(float, when_used="json"),
    WithJsonSchema({"type": "number", "minimum": 0}),
]
YesNo = Annotated[bool, BeforeValidator(lambda v: _YES_NO.get(fold(v), v) if isinstance(v, str) else v)]


def box(title: str, description: str | None = None, *, personal: bool = False, **more: Any) -> Any:
    """Declare a box by its label on the form. A personal one is stored apart, and never reaches totals."""
    extra: dict[str, Any] | None = {"x-personal": True} if personal else None
    return Field(default=None, title=title, description=description, json_schema_extra=extra, **more)


class Section(Model):
    """A group of boxes. Only direct fields can be personal; a nested value is replaced as a whole."""

    @classmethod
    @cache
    def personal_fields(cls) -> frozenset[str]:
        return frozenset(
            name
            for name, info in cls.model_fields.items()
            if isinstance(info.json_schema_extra, dict) and info.json_schema_extra.get("x-personal")
        )


def _number_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


class Record(Section):
    """One row of a list, which keeps its identity from report to report."""

    identity: ClassVar[tuple[str, ...]] = ()
    """The boxes that name the row when the reporter gives no `ref`. Never personal ones."""
    told_apart_by: ClassVar[tuple[str, ...]] = ()
    """The boxes in which a difference makes two rows of one `name` two things. The district comes first."""
    spell_boxes: ClassVar[tuple[str, str] | None] = None
    """The boxes for its start and its end, if it can begin again after it has ended."""

    ref: Annotated[Name, BeforeValidator(_number_as_text)] | None = box(
        "整理番号", "同じ行を次の報告で更新するための番号。個人名は使わないでください"
    )
    removed: bool | None = box("削除", "誤って載せた行を消すとき true")

    @model_validator(mode="after")
    def _identify(self) -> Self:
        if self.ref is None:
            parts = [getattr(self, name) for name in self.identity]
            self.ref = "/".join([fold(str(part)) for part in parts if part not in (None, "")])[:200]
        if not self.ref:
            names = "、".join(("ref", *self.identity))
            raise field_errors([(("ref",), f"行を見分けるため、次のいずれかが必要です: {names}")])
        return self


_SPELL = re.compile(r"#\d{8}T\d{6}$")
_ROOM_FOR_A_REF = 180


def namesake_ref(name: str, places: Iterable[str | None]) -> str:
    """公民館/甲地区"""
    return "/".join([name, *(fold(each) for each in places if each)])[:_ROOM_FOR_A_REF]


def spell_ref(ref: str, start: datetime) -> str:
    """The ref of a spell that is over. The latest spell has the plain one."""
    return f"{ref[:_ROOM_FOR_A_REF]}#{start.astimezone(JST):%Y%m%dT%H%M%S}"


def without_spell(ref: str) -> str:
    return _SPELL.sub("", ref) if "#" in ref else ref


def _sharing_a_ref(records: list[Record]) -> list[list[Record]]:
    by_ref: dict[str | None, list[Record]] = {}
    for record in records:
        by_ref.setdefault(record.ref, []).append(record)
    return [alike for alike in by_ref.values() if len(alike) > 1]


def _part_namesakes(alike: list[Record]) -> None:
    for record in alike:
        if record.told_apart_by and record.ref == fold(vars(record).get("name") or ""):
            record.ref = namesake_ref(record.ref or "", (getattr(record, name) for name in record.told_apart_by))


def _part_spells(alike: list[Record]) -> None:
    """Only a row that ends before the next begins is an earlier spell. Any other is still a repeat."""
    if alike[0].spell_boxes is None:
        return
    begins, ends = alike[0].spell_boxes
    dated = sorted((each for each in alike if isinstance(getattr(each, begins), datetime)), key=attrgetter(begins))
    for earlier, later in pairwise(dated):
        if isinstance(end := getattr(earlier, ends), datetime) and end <= getattr(later, begins):
            earlier.ref = spell_ref(earlier.ref or "", getattr(earlier, begins))


def _distinct(records: list[Record]) -> list[Record]:
    if len({record.ref for record in records}) == len(records):
        return records
    for part in (_part_namesakes, _part_spells):
        for alike in _sharing_a_ref(records):
            part(alike)
    first: dict[str | None, int] = {}
    repeats = [index for index, record in enumerate(records) if first.setdefault(record.ref, index) != index]
    if repeats:
        raise field_errors(
            ((index, "ref"), "同じ行が既にあります。別の行なら ref で区別してください") for index in repeats
        )
    return records


R = TypeVar("R", bound=Record)
Records = Annotated[list[R], Field(max_length=5_000), AfterValidator(_distinct)]


@dataclass(slots=True)
class CheckContext:
    """What a section's warnings may look at: the reporter's series as it stands with this report."""

    incident: Incident
    figures: Figures
    boxes: Boxes
    given_figures: Figures
    """Those in the report itself."""


class SectionSet(Model):
    """A mixin whose fields are sections."""

    def notices(self, context: CheckContext) -> Iterator[Notice]:
        """Warnings on this report. An override must also yield from `super().notices(context)`."""
        yield from ()


def section_class(annotation: Any) -> type[Section] | None:
    """The Section or Record class inside a field's annotation."""
    if isinstance(annotation, type) and not get_args(annotation):
        return annotation if issubclass(annotation, Section) else None
    return next(filter(None, map(section_class, get_args(annotation))), None)


def _as_json(value: Any) -> Any:
    """What `model_dump` would give, without its walk over every empty box and every member of a union."""
    if type(value) in _PLAIN_TYPES:
        return value
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, str):  # a choice
        return str(value)
    return float(value) if isinstance(value, Decimal) else to_jsonable_python(value)


def flatten(sections: Mapping[str, Section | list[Record]]) -> tuple[Boxes, Boxes]:
    """The boxes that were filled in or taken back: those that anyone may see, and the personal ones."""
    public: Boxes = {}
    personal: Boxes = {}

    def add(prefix: str, section: Section) -> None:
        private, values = section.personal_fields(), vars(section)
        for name in filter(section.model_fields_set.__contains__, values):  # in the form's order
            (personal if name in private else public)[prefix + name] = _as_json(values[name])

    for name, section in sections.items():
        if not isinstance(section, list):
            add(f"{name}.", section)
            continue
        for record in section:
            row = f"{name}[{record.ref}]."
            add(row, record)
            public[row + "removed"] = record.removed or None  # a row stated again comes back
    return public, personal


@lru_cache(maxsize=2048)
def section_of(path: str) -> tuple[str, str | None, str]:
    """A box's path as (section, the record's ref if it is in a list, field)."""
    owner, _, name = path.rpartition(".")
    section, bracket, ref = owner.partition("[")
    return section, ref[:-1] if bracket else None, name


def unflatten(boxes: Boxes, *, as_filed: bool = False, only: Container[str] | None = None) -> dict[str, Any]:
    """Boxes in the nested shape of a report, or of some sections. Removed rows and nulls are dropped, unless `as_filed`."""
    groups: dict[str, Any] = {}
    rows: dict[str, dict[str, Boxes]] = {}
    for path, value in boxes.items():
        section, ref, name = section_of(path)
        if (only is not None and section not in only) or (value is None and (name == "removed" or not as_filed)):
            continue
        owner = groups.setdefault(section, {}) if ref is None else rows.setdefault(section, {}).setdefault(ref, {})
        owner[name] = value
    for section, by_ref in rows.items():
        groups[section] = [row for row in by_ref.values() if as_filed or not row.get("removed")]
    return groups
