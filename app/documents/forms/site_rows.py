"""The rows of isolated settlements, roads, shelters and other sites, for which no national form has a place."""

from collections.abc import Iterator

from app.documents.forms.filler import Filler, brief, titled
from app.documents.layout.elements import written
from app.domain.fdma.bulletin_marks import one_line
from app.domain.reporting.reports import Sections
from app.domain.reporting.sections.base import UNCONFIRMED, Record

_LISTS = {
    "isolated_sites": "resolved_at",
    "road_sites": "reopened_at",
    "shelter_sites": "closed_at",
    "landslide_sites": "",
    "river_sites": "",
    "pond_sites": "",
    "flooded_districts": "",
    "outages": "restored_at",
    "facility_sites": "",
    "first_aid_posts": "closed_at",
}
"""Each with the box that says that a row is over."""
_ROWS_OF_TOTALS = 100
"""Thousands of shelters would keep the FDMA's fax busy for an hour."""


def _described(record: Record) -> str:
    """Its name first, and then each box after its label."""
    boxes = sorted(titled(record), key=lambda each: each[0] != "name")
    texts = [
        written(value) if name == "name" else f"{title} {brief(getattr(record, name))}"
        for name, title, value in boxes
        if name not in record.personal_fields()
    ]
    return one_line("、".join(texts)) or "内容の記載なし"


def lists(fill: Filler) -> Iterator[tuple[str, list[str]]]:
    """Each list's title and lines. What still lasts comes first."""
    totals = fill.data.source == "totals"
    for section, end in _LISTS.items():
        rows = fill.records(section)
        rows.sort(key=lambda each: getattr(each[1], end, None) not in (None, UNCONFIRMED))
        shown = rows[:_ROWS_OF_TOTALS] if totals else rows
        lines = [f"{voice.name}：" * totals + _described(record) for voice, record in shown]
        if len(shown) < len(rows):
            lines.append(f"ほか{len(rows) - len(shown):,}件（全{len(rows):,}件）は省略。必要な場合はご連絡ください。")
        yield str(Sections.model_fields[section].title), lines
