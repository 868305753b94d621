"""What a report is about: a municipality, a labelled row that belongs to none, or an agency's whole jurisdiction.

An area is a string: the municipality's code, `unassigned:<label>`, or `jurisdiction`.
"""

import unicodedata

from app.domain.common.places import Prefecture

JURISDICTION = "jurisdiction"
_UNASSIGNED = "unassigned:"


def unassigned_area(label: str) -> str:
    """Spaces and width are folded, so that one row typed two ways is not counted twice."""
    narrow = unicodedata.normalize("NFKC", "".join(label.split()))
    return _UNASSIGNED + narrow.replace("(", "（").replace(")", "）")


def unassigned_label(area: str) -> str | None:
    return area.removeprefix(_UNASSIGNED) if area.startswith(_UNASSIGNED) else None


def municipality_code(area: str) -> str | None:
    return area if area.isdecimal() else None


def area_name(area: str, prefecture: Prefecture) -> str:
    if area in prefecture.municipalities:
        return prefecture.municipalities[area].name
    return "管内全域" if area == JURISDICTION else unassigned_label(area) or area
