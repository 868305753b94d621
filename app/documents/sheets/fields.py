"""The boxes of a model, found by their Japanese titles, and a cell's text as the value of one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from app.documents.sheets.labels import plain
from app.documents.sheets.titles import Calendar
from app.domain.common.text import fold
from app.domain.reporting.reports import ReportIn, Sections
from app.domain.reporting.sections.base import Record, section_class

Path = tuple[str | int, ...]

_DASHES = re.compile("[-‐‑‒–—―−ー─━]+")
_LIST_SEPARATORS = re.compile("[、,，;；\n]+")
_EVERYDAY_TITLES: dict[Path, str] = {
    (
        "municipality",
    ): "市町村名 市区町村 市区町村名 市(区)町村 市町 市町名 自治体 自治体名 団体名 name 市町村等 市町村別 "
    "県・市町村・事業者名 市町村・事業者名 市名 発生市町村 所在市町村 所在地_市区町村",
    ("as_of",): "時点 日時 報告日時 基準日時 現在日時",
    ("number",): "報告番号 報数 第N報 報",
    ("reporter",): "報告者 担当者",
    ("response", "remarks"): "備考 特記事項",
    ("facts", "seismic_intensity"): "最大震度",
}
_CODE = re.compile(r"(?:市区?町村|(?:全国)?地方公共団体|自治体|団体)?コード|(?:municipality_?)?code")
_OWN_FIELDS = ("as_of", "municipality", "number", "stage", "reason", "detected_at", "reporter", "department", "phone")
_SHARED_SECTIONS = ("overview", "response", "facts", "office_check")


def is_blank(text: str) -> bool:
    return not text or bool(_DASHES.fullmatch(fold(text) or "-"))


def title_key(text: str) -> str:
    """収容人数（重傷） as one cell and as two heading rows are the same title."""
    return re.sub(r"[()/]", "", plain(text)).lower()


@dataclass(frozen=True, slots=True)
class Box:
    path: Path
    info: FieldInfo

    @property
    def key(self) -> str:
        return ".".join(map(str, self.path))

    @property
    def title(self) -> str:
        return self.info.title or self.key

    @property
    def spellings(self) -> list[str]:
        extra = self.info.json_schema_extra
        aliases = extra.get("aliases") if isinstance(extra, dict) else None
        return [self.key, self.title, *map(str, aliases if isinstance(aliases, list) else ())]

    def value(self, text: str, calendar: Calendar) -> Any:
        """What the model is given. Whatever cannot be converted here is left for the model to judge."""
        if is_blank(text):
            return None
        kinds = _kinds(self.info)
        if list in kinds:
            return [each.strip() for each in _LIST_SEPARATORS.split(text) if each.strip()]
        if datetime in kinds:
            try:
                return calendar.read(text)
            except ValueError:
                return calendar.with_a_year(text)
        return text

    def takes(self, value: Any) -> bool:
        """Of a report's box."""
        for step in reversed(self.path):
            value = {step: value}
        try:
            ReportIn.model_validate({"as_of": "2000-01-01T00:00"} | value)
        except ValidationError:
            return False
        return True


@cache
def _kinds(info: FieldInfo) -> frozenset[type]:
    def inside(annotation: Any) -> Iterator[Any]:
        yield get_origin(annotation) or annotation
        for argument in get_args(annotation):
            yield from inside(argument)

    return frozenset(each for each in inside(info.annotation) if isinstance(each, type))


def boxes_by_title(model: type[BaseModel], prefix: Path = ()) -> dict[str, Box]:
    boxes = [Box((*prefix, name), info) for name, info in model.model_fields.items()]
    return {title_key(spelling): box for box in reversed(boxes) for spelling in box.spellings}


def report_box(path: Path) -> Box | None:
    """The box at a path of the report body, lists by index."""
    model: type[BaseModel] | None = ReportIn
    info = None
    for step in (step for step in path if isinstance(step, str)):
        if model is None or (info := model.model_fields.get(step)) is None:
            return None
        model = section_class(info.annotation)
    return Box(path, info) if info and model is None else None


@cache
def _report_boxes() -> dict[str, Box]:
    boxes: dict[str, Box] = {}
    for name, info in Sections.model_fields.items():
        if (section := section_class(info.annotation)) and not issubclass(section, Record):
            by_title = boxes_by_title(section, (name,))
            # Titles such as 原因 are the property of no one form, so most sections are reached by key alone.
            boxes |= by_title if name in _SHARED_SECTIONS else {title_key(box.key): box for box in by_title.values()}
    boxes |= {title: box for title, box in boxes_by_title(ReportIn).items() if box.path[0] in _OWN_FIELDS}
    for path, titles in _EVERYDAY_TITLES.items():
        if box := report_box(path):
            boxes |= dict.fromkeys(map(title_key, titles.split()), box)
    return boxes


def box_titled(text: str) -> Box | None:
    """The box of a report, other than a figure or a list, that a heading names."""
    title = title_key(text)
    return _report_boxes().get("municipality" if _CODE.fullmatch(title) else title)


def names_the_area(text: str) -> bool:
    box = box_titled(text)
    return box is not None and box.key == "municipality"
