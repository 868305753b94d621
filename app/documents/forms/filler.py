"""Turns figures and boxes into what a form's cells hold, and remembers which it has been asked for."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from pydantic import BaseModel

from app.documents.layout import Amount, Box, Choice, Value
from app.documents.layout.elements import written
from app.domain.common import models
from app.domain.common.times import format_day, format_moment
from app.domain.fdma.bulletin_marks import Marks
from app.domain.fdma.form_data import FormData, Part
from app.domain.reporting.figures import CATALOGUE, Number
from app.domain.reporting.readings import Certainty
from app.domain.reporting.sections.base import UNCONFIRMED
from app.domain.reporting.sections.facts import POSSIBLE

LIFELINES = tuple(key for key, figure in CATALOGUE.items() if figure.group == "ライフライン")
FOLDED = {
    "injured_minor": "injured_minor_etc",
    "homes_half": "homes_half_total",
    "homes_partial": "homes_partial_total",
}
"""The boxes that take in their neighbouring grades, and the figure that each then holds."""
BEING_CHECKED = "確認中"
_WORDS = {UNCONFIRMED: Certainty.UNCONFIRMED.label, POSSIBLE: "おそれあり"}
NOT_REPORTED = Amount(None, mark="未報告")


def marked(number: Number | None, certainty: Certainty = Certainty.EXACT, *, disputed: bool = False) -> Amount | None:
    """0, 約5, 5（未確認）, 未確認, 多数 or 5（確認中）; None where nothing was said."""
    words = [BEING_CHECKED] if disputed else []
    if certainty in (Certainty.UNCONFIRMED, Certainty.MANY):
        words.append(certainty.label)
    if number is None and not words:
        return None
    return Amount(number, "約" if certainty is Certainty.ESTIMATED else "", "・".join(words))


def as_reported(key: str, part: Part) -> Amount | None:
    return with_marks(part.values.get(key), Marks.on(part, [key]))


def with_marks(number: Number | None, marks: Marks) -> Amount | None:
    if number is None and not marks.short:
        return None
    return Amount(number, marks.prefix, marks.short, marks.full if marks.full != marks.short else "")


def shown(value: object) -> Value:
    """A typed box as an official writes it."""
    match value:
        case None | Amount():
            return value
        case models.Choice():
            return value.label
        case bool():
            return "有" if value else "無"
        case int() | Decimal():
            return value
        case datetime():
            return format_moment(value)
        case date():
            return format_day(value)
        case list() | tuple():
            return "、".join(written(shown(each)) for each in value)
        case BaseModel():
            return " ".join(f"{title} {written(each)}" for _, title, each in titled(value))
    return _WORDS.get(str(value), str(value))


def brief(moment: object) -> str:
    """A time without its year, for running text."""
    return format_moment(moment, year=False) if isinstance(moment, datetime) else written(shown(moment))


def titled(section: BaseModel) -> Iterator[tuple[str, str, Value]]:
    """The name, label and value of each box of a section that is filled in."""
    for name, info in type(section).model_fields.items():
        value = shown(getattr(section, name))
        if name not in ("ref", "removed") and value not in (None, ""):
            yield name, info.title or name, value


class Filler:
    """Paths are those of the report's body: `overview.place`, or `headquarters.0.closed_at` in a list."""

    def __init__(self, data: FormData) -> None:
        self.data = data
        self.printed_figures: set[str] = set()
        self.mentioned_figures: set[str] = set()
        """Those that have no box, and are written out in a free one."""
        self.printed_paths: set[str] = set()
        self.row_defaults: dict[str, str] = {}
        """What a workbook's row stands for though no cell says so, by path: its `ref`, or its kind."""

    def key(self, path: str) -> str:
        """Totals are nobody's report: their workbook names no box, so it cannot be imported and counted again."""
        return "" if self.data.source == "totals" else path

    def amount(self, key: str, part: Part | None = None) -> Amount | None:
        """A final report gives the lifelines at their worst (認定基準), every other report as they are now."""
        part = part or self.data.whole
        if self.data.final and key in LIFELINES and key in part.peaks:
            part = part.at_peak(key)
        return as_reported(key, part)

    def figure(self, key: str, *, headline: bool = False, **options: Any) -> Box:
        """In totals a `headline` figure that nobody has given says so, since a blank there is read as none."""
        self.printed_figures.add(key)
        amount = self.amount(key)
        if amount is None and headline and self.data.source == "totals":
            amount = NOT_REPORTED
        return replace(Box(amount, unit=CATALOGUE[key].unit, key=self.key(f"figures.{key}")), **options)

    def folded(self, plain: str, whole: str) -> str:
        """The key for a box that takes in neighbouring grades: 半壊 with 大規模半壊, 軽傷 with 中等症."""
        part = self.data.whole
        others = any(part.has(key) for key in CATALOGUE[whole].parts if key != plain)
        # What an earlier release froze may lack a whole that the catalogue has gained since.
        if others or (part.has(whole) and self.amount(whole) != self.amount(plain)):
            return whole
        self.printed_figures.add(whole)
        return plain

    def graded(self, key: str) -> str:
        """The key to print in the box of that name, on a form that has no box for the finer grades."""
        for plain, whole in FOLDED.items():
            if key.removesuffix("_households").removesuffix("_people") == plain:
                return self.folded(key, key.replace(plain, whole))
        return key

    def get(self, path: str, part: Part | None = None) -> Any:
        """The typed value at a path, or None."""
        self.printed_paths.add(path)
        part = part or self.data.whole
        value: Any = part.sections if part.boxes else None
        for step in path.split("."):
            if value is None or value == UNCONFIRMED:
                break
            value = (value[int(step)] if int(step) < len(value) else None) if step.isdecimal() else getattr(value, step)
        return value

    def box(self, path: str, default: object = None, **options: Any) -> Box:
        value = self.get(path)
        self._remember_row(path)
        return replace(Box(shown(default if value is None else value), key=self.key(path)), **options)

    def choice(self, path: str, among: Iterable[models.Choice], default: object = None, **options: Any) -> Choice:
        value = self.get(path) or default
        self._remember_row(path)
        chosen: Sequence[object] = value if isinstance(value, list) else [value] if value else []
        labels = {each.value: each.label for each in among}
        circled = [str(each) if each in labels else written(shown(each)) for each in chosen]
        return replace(Choice(labels, circled, key=self.key(path)), **options)

    def _remember_row(self, path: str) -> None:
        """So that a row read back from a workbook is the same row, not a second one."""
        row = path.rpartition(".")[0]
        if row.rpartition(".")[2].isdecimal() and (ref := getattr(self.get(row), "ref", None)):
            self.row_defaults[f"{row}.ref"] = ref

    def prose(self, path: str, **options: Any) -> Box:
        """Free text. In totals, everyone's: the prefecture's or the lead agency's first, the others' by name."""
        own = written(shown(self.get(path)))
        speakers: dict[str, list[str]] = {}
        for voice in self.data.voices:
            if voice.boxes.get(path) and (text := written(shown(self.get(path, voice)))) != own:
                speakers.setdefault(text, []).append(voice.name)
        # Further lines are indented, so that nobody's text can open with another's name.
        texts = [own, *(f"【{'、'.join(names)}】" + text.replace("\n", "\n　") for text, names in speakers.items())]
        return replace(Box("\n".join(filter(None, texts)), key=self.key(path), grow=1), **options)

    def records(self, section: str) -> list[tuple[Part, Any]]:
        """Everyone's rows of a list, each with whose it is."""
        self.printed_paths.add(section)
        voices = [voice for voice in self.data.voices if any(path.startswith(f"{section}[") for path in voice.boxes)]
        return [(voice, record) for voice in voices for record in self.get(section, voice) or ()]
