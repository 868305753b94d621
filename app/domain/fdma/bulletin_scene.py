"""What happened, where and when, gathered from everyone who has spoken."""

from datetime import datetime

from app.domain.common.times import parse_moment
from app.domain.fdma.bulletin_marks import one_line, some_of
from app.domain.fdma.form_data import FormData, Part
from app.domain.reporting.incidents import IncidentKind
from app.domain.reporting.intensity import strength
from app.domain.reporting.readings import Certainty
from app.domain.reporting.sections.base import UNCONFIRMED
from app.domain.reporting.sections.facts import SeismicIntensity

_INTENSITY = "facts.seismic_intensity"
_LIVES = ("deaths", "cardiac_arrest", "missing", "safety_unknown")
_PLACES_NAMED = 4
_LONGEST_PLACE = 40
# Every sign of harm is ranked on the scale of intensities. From 5弱 the FDMA must be told.
_HARD_HIT = strength("5-")
_WARNINGS = {
    "facts.special_warning": (strength("6-"), "特別警報"),
    "facts.tsunami_warning": (_HARD_HIT, "津波警報等"),
    "facts.volcanic_warning": (_HARD_HIT, "噴火警報"),
}


def _count(area: Part, *keys: str) -> float:
    """多数 outranks any number."""
    if any(area.marks.get(key) is Certainty.MANY for key in keys):
        return float("inf")
    return float(sum(area.highest.get(key, area.values.get(key, 0)) for key in keys))


def _signs(area: Part) -> list[tuple[int, str]]:
    """What says that an area was hit, though it may not have said so itself. The gravest first."""
    found = [sign for path, sign in _WARNINGS.items() if area.boxes.get(path) is True]
    if (intensity := area.boxes.get(_INTENSITY)) == UNCONFIRMED:
        found.append((strength("5+"), "震度未確認"))
    elif intensity:
        found.append((strength(intensity), SeismicIntensity(intensity).label))
    if _count(area, *_LIVES):
        found.append((strength("6+"), "人的被害あり"))
    elif any(area.values.values()):
        found.append((_HARD_HIT, "被害あり"))
    return sorted(found, reverse=True)


def _gravity(area: Part) -> int:
    return max((rank for rank, _ in _signs(area)), default=-1)


def silent(data: FormData) -> tuple[list[str], list[str]]:
    """The silent municipalities that were hit hard, the hardest first and each with its signs; and the others."""
    known = {area.code: area for area in data.areas}
    areas = [known.get(code) or Part(kind="municipality", name=data.municipality_names[code]) for code in data.silent]
    hit, others = [], []
    for area in sorted(areas, key=_gravity, reverse=True):
        if signs := [words for rank, words in _signs(area) if rank >= _HARD_HIT]:
            hit.append(f"{area.name}（{'・'.join(signs)}）")
        else:
            others.append(area.name)
    return hit, others


def hardest_hit(data: FormData) -> list[Part]:
    """The municipalities with any harm, by lives, the injured and homes. Failing those, by what the JMA says."""
    areas = [area for area in data.areas if area.code]
    harmed = [area for area in areas if any(area.values.values()) or Certainty.MANY in area.marks.values()]
    described = [area for area in areas if area.boxes.get("overview.place") and area not in harmed]
    ranked = sorted(
        [*harmed, *described] or [area for area in areas if _gravity(area) >= _HARD_HIT],
        key=lambda area: (
            _count(area, *_LIVES),
            _count(area, "injured_total"),
            _count(area, "homes_total"),
            _gravity(area),
        ),
        reverse=True,
    )
    return ranked or [area for area in areas if area.code not in data.silent]


def _within(name: str, place: str | None) -> str:
    place = one_line(place or "", _LONGEST_PLACE)
    return place if name in place else f"{name} {place}".strip()


def places(data: FormData) -> str:
    """Empty where nobody has named one."""
    areas, own = hardest_hit(data), data.whole.boxes.get("overview.place")
    if own and len(areas) == 1:
        return _within(areas[0].name, own)
    few = len(areas) <= _PLACES_NAMED and not own
    names = [_within(area.name, area.boxes.get("overview.place") if few else None) for area in areas]
    # A fire HQ may describe the scene without filing it under a municipality.
    own = own or (None if names else next(filter(None, (v.boxes.get("overview.place") for v in data.voices)), None))
    return " ".join(filter(None, (own and one_line(own, _LONGEST_PLACE), some_of(names, _PLACES_NAMED, "市町村"))))


def earliest(data: FormData, path: str) -> datetime | None:
    """Of a box that holds a time: the prefecture's or the lead agency's word, else the earliest that anybody gives."""
    if (own := data.whole.boxes.get(path)) not in (None, UNCONFIRMED):
        return parse_moment(own)
    if path == "overview.occurred_at" and data.occurred_at:
        return data.occurred_at
    stated = (voice.boxes.get(path) for voice in data.voices)
    return min((parse_moment(each) for each in stated if each not in (None, UNCONFIRMED)), default=None)


def hazards(data: FormData) -> str:
    return "・".join(each.label for each in data.hazards or filter(None, [data.hazard]))


def strongest_shaking(data: FormData) -> str:
    felt = [each for voice in data.voices if (each := voice.boxes.get(_INTENSITY)) not in (None, UNCONFIRMED)]
    return f"最大{SeismicIntensity(max(felt, key=strength)).label}" if felt else ""


_DISASTER_FACTS = {
    "facts.landslide": "土砂災害",
    "facts.flooding": "浸水",
    "facts.strong_wind": "強風・突風",
    **{path: words for path, (_, words) in _WARNINGS.items()},
}


def nature(data: FormData) -> str:
    """地震・津波、最大震度7, or 建物火災、旅館."""
    if data.incident_kind is IncidentKind.DISASTER:
        facts = [
            words for path, words in _DISASTER_FACTS.items() if any(v.boxes.get(path) is True for v in data.voices)
        ]
        return "、".join(filter(None, [hazards(data), strongest_shaking(data), *facts]))
    fire, accident, rescue = (getattr(data.whole.sections, name) for name in ("fire", "accident", "rescue"))
    kinds = [
        *([f"{label}火災" if (label := _label(fire.type)) else "", fire.use] if fire else []),
        *([_label(accident.category), _label(accident.type), accident.substance_name] if accident else []),
        *([_label(rescue.type)] if rescue else []),
    ]
    fallback = data.incident_kind.label if data.incident_kind else ""
    return "、".join(one_line(each, 20) for each in kinds if each) or fallback


def _label(choice: object) -> str:
    label: str = getattr(choice, "label", "")
    return "" if label == "その他" else label
