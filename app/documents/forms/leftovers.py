"""What was reported and has no box on the form, so that nothing is dropped in silence."""

from collections.abc import Iterator

from app.documents.forms.filler import FOLDED, Filler, titled
from app.documents.layout import Block, Box, Label, Node, Text, group, row, stack
from app.documents.layout.elements import written
from app.domain.fdma.bulletin_marks import one_line
from app.domain.fdma.form_data import Part
from app.domain.reporting.figures import CATALOGUE, Figure
from app.domain.reporting.reports import Sections
from app.domain.reporting.sections.accidents import AccidentSections
from app.domain.reporting.sections.base import Section
from app.domain.reporting.sections.disaster import DisasterSections

# The list of casualties is for reconciling, and the prefectures' own sections have forms of their own.
_SECTIONS = [
    name for name in (*DisasterSections.model_fields, *AccidentSections.model_fields, "facts") if name != "casualties"
]
# Beside a box of the same name that takes in more, these must say what they leave out.
_NARROWER = {"injured_minor": "中等症・程度不明", "homes_half": "大規模半壊・中規模半壊", "homes_partial": "準半壊"}
_NAMED_WITH_GROUP = ("人的被害", "住家被害", "被害額")
_FIRST_GROUPS = ("人的被害", "救急・救助", "住家被害", "避難状況", "ライフライン")
_ON_THE_FORM = 12


def _unboxed(fill: Filler) -> list[Figure]:
    whole = fill.data.whole
    return [
        figure
        for key, figure in CATALOGUE.items()
        if whole.has(key) and key not in fill.printed_figures and not _follows_from_others(figure, whole)
    ]


def fit_the_free_box(fill: Filler) -> bool:
    return len(_unboxed(fill)) <= _ON_THE_FORM


def above(fill: Filler, free_box: Node) -> Node:
    """One of the form's free boxes, headed by the gravest figures that have none. Call it once all boxes are filled."""
    whole = fill.data.whole
    folded = {plain + unit: wide + unit for plain, wide in FOLDED.items() for unit in ("", "_households", "_people")}
    remainders = {plain for plain, wide in folded.items() if wide in fill.printed_figures}
    inside_a_box = {part for plain in remainders for part in CATALOGUE[folded[plain]].parts}

    def entry(figure: Figure) -> str:
        inside = "（内数）" if figure.key in inside_a_box else ""
        return f"{_short_label(figure)}{inside} {written(fill.amount(figure.key), figure.unit)}"

    def rank(figure: Figure) -> tuple[bool, bool, bool, int]:
        is_detail = figure.group == "住家被害" and figure.unit != "棟"
        by_group = _FIRST_GROUPS.index(figure.group) if figure.group in _FIRST_GROUPS else len(_FIRST_GROUPS)
        return whole.values.get(figure.key) == 0, is_detail, figure.key in inside_a_box, by_group

    found = sorted((each for each in _unboxed(fill) if each.key not in remainders), key=rank)
    if not found:
        return free_box
    entries = map(entry, found[:_ON_THE_FORM])
    fill.mentioned_figures.update(each.key for each in found[:_ON_THE_FORM])
    more = f"、ほか{len(found) - _ON_THE_FORM}項目は付記" if len(found) > _ON_THE_FORM else ""
    line = Box(f"欄のない数：{'、'.join(entries)}{more}", bold=True, height=1, whole=True, printed_only=True)
    return stack(line, free_box, rules="outer")


def figures(fill: Filler) -> list[Block]:
    cells: list[Node] = [
        group(_label(each), fill.figure(each.key), label_width=62, height=6) for each in _unboxed(fill)
    ]
    if not cells:
        return []
    pairs = zip(cells[::2], [*cells[1::2], Label(height=6)], strict=False)
    return [Text("様式に欄のない数", bold=True, space_before=3), stack(*(row(*pair) for pair in pairs))]


def _follows_from_others(figure: Figure, part: Part) -> bool:
    if figure.key == "public_loss_municipalities":
        return True
    total = sum(part.values.get(key, 0) for key in figure.parts)
    return any(map(part.has, figure.parts)) and part.values.get(figure.key, 0) == total


def _narrowed(figure: Figure) -> str:
    without = _NARROWER.get(figure.key.removesuffix("_households").removesuffix("_people"))
    return f"{figure.label}（{without}を除く）" if without else figure.label


def _label(figure: Figure) -> str:
    return f"{figure.group} {_narrowed(figure)}" if figure.group in _NAMED_WITH_GROUP else _narrowed(figure)


def _short_label(figure: Figure) -> str:
    """The group is named only where the label does not say what is counted."""
    return (
        _label(figure) if figure.key.startswith("homes_unclassified") or figure.group == "被害額" else _narrowed(figure)
    )


def boxes(fill: Filler) -> list[str]:
    """One line for each box that nothing has printed yet, with who said so. They count as printed from now on."""
    speakers: dict[str, list[str]] = {}
    names = [name for name in _SECTIONS if name not in fill.printed_paths]
    for voice in fill.data.voices:
        for name in names if voice.boxes else ():
            for line in _unprinted(fill, name, getattr(voice.sections, name)):
                speakers.setdefault(one_line(line), []).append(voice.name)
    fill.printed_paths.update(names)
    if fill.data.source != "totals" or len(fill.data.voices) == 1:
        return list(speakers)
    return [f"{line}（{'、'.join(who)}）" for line, who in speakers.items()]


def _unprinted(fill: Filler, name: str, section: Section | list[Section] | None) -> Iterator[str]:
    if isinstance(section, list):
        places = fill.data.municipality_names
        for record in section:
            texts = {title: written(value) for _, title, value in titled(record)}
            entries = (f"{title} {places.get(text, text)}" for title, text in texts.items())
            yield f"{Sections.model_fields[name].title}：{'、'.join(entries)}"
    elif section:
        for box, title, value in titled(section):
            if f"{name}.{box}" not in fill.printed_paths:
                yield f"{title}：{written(value)}"
