"""Fukuoka's 被害状況等の調査・報告事項: what has been reported under each kind, in the order of its table.

The 要綱 names its 様式 without printing them, so none is declared here.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from app.documents.forms.filler import Filler
from app.documents.forms.heading import number_box
from app.documents.forms.prefectural import parts
from app.documents.forms.prefectural.lists import Lists, export_only
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Box, Column, Node, Page, Table, Value, field, group, note, row, stack
from app.documents.layout.elements import in_full
from app.domain.reporting.figures import CATALOGUE

TITLE = "被害状況等の調査・報告事項"

Rows = tuple[str, Callable[[Any], bool] | None]


@dataclass(frozen=True, slots=True)
class _Kind:
    label: str
    figures: str
    rows: tuple[Rows, ...]


def _where(section: str, name: str, values: str) -> Rows:
    """A `-` among the values stands for a box that is not filled in."""
    return section, lambda row: (getattr(row, name) or "-") in values.split()


def _homes(label: str, key: str, grades: str) -> _Kind:
    def is_listed(row: Any) -> bool:
        return row.use in ("home", None) and (row.grade or "-") in grades.split()

    keys = " ".join(key + suffix for suffix in ("", "_households", "_people"))
    return _Kind(label, keys, (("damaged_buildings", is_listed), _where("flooded_districts", "grade", grades)))


_INJURED = "injured_serious injured_moderate injured_minor injured_unclassified"
_UTILITIES = "water industrial_water sewerage telecom power"
_KINDS = (
    _Kind("死者・行方不明者", "deaths missing", (_where("casualties", "category", "dead missing"),)),
    _Kind("負傷者", f"{_INJURED} injured_total", (_where("casualties", "category", _INJURED),)),
    _homes("家屋全壊（流出）", "homes_destroyed", "destroyed"),
    _homes("家屋半壊", "homes_half_total", "major_half medium_half half"),
    _homes("家屋一部損壊", "homes_partial_total", "quasi_half partial"),
    _homes("床上浸水", "homes_flooded_above", "flooded_above"),
    _homes("床下浸水", "homes_flooded_below", "flooded_below"),
    _Kind("非住家被害", "public_buildings other_buildings", (_where("damaged_buildings", "use", "public other"),)),
    _Kind("道路被害", "roads", (("road_sites", lambda row: row.kind != "bridge"),)),
    _Kind("橋梁被害", "bridges", (_where("road_sites", "kind", "bridge"),)),
    _Kind("堤防被害（河川、貯水池、ため池、用水路）", "rivers", (("river_sites", None), ("pond_sites", None))),
    _Kind("田畑被害", "paddies_lost paddies_flooded fields_lost fields_flooded", ()),
    _Kind("山、崖くずれ", "cliff_collapses landslides debris_flows", (("landslide_sites", None),)),
    _Kind(
        "水道施設被害",
        "water_outages",
        (_where("facility_sites", "kind", "water industrial_water"), _where("outages", "kind", "water")),
    ),
    _Kind("下水道施設被害", "", (_where("facility_sites", "kind", "sewerage"),)),
    _Kind(
        "通信・電力被害",
        "phone_outages power_outages",
        (_where("facility_sites", "kind", "telecom power"), _where("outages", "kind", "phone power")),
    ),
)
_ALSO = (
    _homes("家屋（程度未確定）", "homes_unclassified", "unclassified -"),
    _Kind("避難状況", "shelters evacuees evacuee_households", (("shelter_sites", None),)),
    _Kind(
        "その他",
        "gas_outages aircraft",
        (
            ("facility_sites", lambda row: row.kind not in _UTILITIES.split()),
            _where("outages", "kind", "gas -"),
            _where("casualties", "category", "safety_unknown cardiac_arrest -"),
        ),
    ),
)


def _rows(fill: Filler, kind: _Kind) -> list[list[Value | Node]]:
    keys = [key for key in kind.figures.split() if fill.amount(key)]
    fill.printed_figures.update(keys)
    counts = "、".join(f"{CATALOGUE[key].label} {in_full(fill.amount(key), CATALOGUE[key].unit)}" for key in keys)
    lines = [line for section, where in kind.rows for line in Lists(fill).stated(section, where)]
    details = [
        f"({number}) " + (f"【{line.speaker}】" if fill.data.source == "totals" else "") + line.labelled()
        for number, line in enumerate(lines, start=1)
    ]
    # A table row for each site, so that a long list turns the page between sites.
    texts = [text for text in (counts, *details) if text] or [""]
    return [[kind.label if index == 0 else "　〃", text] for index, text in enumerate(texts)]


def _survey(fill: Filler) -> list[Page]:
    fill = export_only(fill)
    rows = [line for kind in _KINDS for line in _rows(fill, kind)]
    rows += [line for kind in _ALSO for line in _rows(fill, kind) if line[1]]
    sender = stack(
        row(
            field("災害名", fill.data.incident_name, label_width=20),
            row(
                Box(fill.data.heading.stage.label if fill.data.source != "blank" else None, name="報告の種類"),
                number_box(fill, 20),
                width=44,
            ),
        ),
        row(
            group("市町村", parts.municipality(fill), label_width=20),
            group("報告者", parts.heading_box(fill, "reporter"), label_width=16),
            parts.as_of(fill, unit="現在", name="報告時点", width=56),
        ),
    )
    blocks = [
        *parts.masthead(fill, "福岡県 資料3.5.1", f"《{TITLE}》"),
        sender,
        parts.GAP,
        Table([Column("種別", width=36), Column("調査報告事項")], rows),
        *parts.figure_notes(fill),
        note("※ 被害件数等は累計。空欄は報告がない項目で、0ではない。"),
    ]
    return [Page(TITLE, blocks, size=8.5)]


FORMS = (FormDeclaration("fukuoka-survey", TITLE, _survey, prefecture="福岡県", personal=True),)
