"""要旨: the first lines of the mail, the top of page 1, and what is read out on the phone."""

from collections.abc import Iterator, Mapping, Sequence

from app.domain.common.times import format_moment
from app.domain.counting.totals import Change
from app.domain.fdma import bulletin_scene
from app.domain.fdma.bulletin_marks import Marks, one_line, some_of
from app.domain.fdma.form_data import Brief, FormData
from app.domain.fdma.relay import Trigger
from app.domain.reporting.criteria.assessment import Assessment, Duty
from app.domain.reporting.figures import CATALOGUE, Number
from app.domain.reporting.incidents import IncidentKind
from app.domain.reporting.readings import Certainty

_GRAVEST_FIRST = {
    "deaths": "死者",
    "cardiac_arrest": "心肺停止",
    "missing": "行方不明者",
    "safety_unknown": "安否不明者",
    "awaiting_rescue": "要救護者",
    "exposed": "被ばく者",
    "contaminated": "汚染者",
    "injured_total": "負傷者",
    "injured_serious": "うち重傷",
    "transported_total": "搬送",
    "isolated_settlements": "孤立集落",
    "isolated_people": "孤立者",
    "homes_destroyed": "全壊",
    "homes_half_total": "半壊",
    "homes_flooded_above": "床上浸水",
    "homes_unclassified": "住家 未分類",
    "burned_buildings": "焼損",
    "burned_floor_area": "焼損床面積",
    "burned_forest_area": "林野焼損",
    "evacuees": "避難者",
    "homes_partial_total": "一部破損",
    "homes_flooded_below": "床下浸水",
    "water_outages": "断水",
    "power_outages": "停電",
}
_FIGURES_TOLD = 12
_FIGURES_WITH_REASONS = 4
"""Beyond so many marked figures, the reasons are left to the notes under the form."""
_IN_THE_SUBJECT = 4
_CHANGES_TOLD = 6
_GROUNDS_TOLD = 2


def _value(data: FormData, key: str) -> Number | None:
    """A final report gives the lifelines at their worst."""
    whole = data.whole
    return whole.peaks.get(key) if _is_at_peak(data, key) else whole.values.get(key)


def _is_at_peak(data: FormData, key: str) -> bool:
    return data.final and CATALOGUE[key].group == "ライフライン" and key in data.whole.peaks


def _excess(data: FormData, key: str) -> tuple[str, Number] | None:
    """The highest figure that an agency gives for its whole jurisdiction, where the municipalities' is lower."""
    found = max((each for each in data.excesses if each.figure == key), key=lambda each: each.value, default=None)
    return (found.agency_name, found.value) if found else None


def _worst(data: FormData) -> list[str]:
    """The figures of which anybody says that there are some."""
    whole = data.whole
    keys = [
        key
        for key in _GRAVEST_FIRST
        if _value(data, key) or whole.highest.get(key) or whole.marks.get(key) is Certainty.MANY or _excess(data, key)
    ]
    others = [key for key, value in whole.values.items() if value and not CATALOGUE[key].parts]
    return keys or others


def _label(key: str) -> str:
    return _GRAVEST_FIRST.get(key) or CATALOGUE[key].label


def _figure(data: FormData, key: str, *, short: bool) -> str:
    unit, at_peak = CATALOGUE[key].unit, _is_at_peak(data, key)
    marks = Marks.on(data.whole.at_peak(key) if at_peak else data.whole, [key])
    said = marks.beside(_value(data, key), unit, short=short) or "未報告"
    if excess := _excess(data, key):
        said += f"（{one_line(excess[0], 20)}は管内全域で{excess[1]:,}{unit}）"
    return f"{_label(key)}{'（最大時）' if at_peak else ''} {said}"


def _figures(data: FormData) -> str:
    """Whatever else is said, the dead and the injured are, since their absence would be read as none."""
    always = ["deaths", *(["missing"] if data.incident_kind is IncidentKind.DISASTER else []), "injured_total"]
    worst = _worst(data)[:_FIGURES_TOLD]
    unknown = [key for key in ("cardiac_arrest", "missing", "safety_unknown") if key in data.whole.marks]
    keys = list(dict.fromkeys([*worst, *always, *unknown]))
    explained = [key for key in keys if key in data.whole.doubts][:_FIGURES_WITH_REASONS]
    return "、".join(_figure(data, key, short=key not in explained) for key in keys)


def headline(data: FormData) -> str:
    """The place and the worst figures, for the subject."""

    def figure(key: str) -> str:
        number, excess = _value(data, key), _excess(data, key)
        unit = "" if number is None else CATALOGUE[key].unit
        said = Marks.on(data.whole, [key]).beside(number, unit, short=True)
        if excess:
            said += f"（管内報告{excess[1]:,}）" if said else f"{excess[1]:,}{CATALOGUE[key].unit}（管内報告）"
        return _label(key).replace(" ", "") + said

    names = [area.name for area in bulletin_scene.hardest_hit(data)]
    place = "".join(names[:1]) + ("ほか" if len(names) > 1 else "") or one_line(bulletin_scene.places(data), 20)
    keys = [key for key in _worst(data) if key != "injured_serious"][:_IN_THE_SUBJECT]
    figures = "・".join(map(figure, keys)) or bulletin_scene.strongest_shaking(data)
    return " ".join(filter(None, (place, figures)))


def _when(data: FormData) -> str:
    for path, word in (("overview.occurred_at", "発生"), ("overview.detected_at", "覚知")):
        if moment := bulletin_scene.earliest(data, path):
            return f"{format_moment(moment, year=False)} {word}"
    as_of = data.whole.as_of
    return "発生日時は未確認" + (f"（{format_moment(as_of, year=False)}現在）" if as_of else "")


def _changes(data: FormData, changes: Mapping[str, Change], updated: Sequence[str], why: Sequence[Trigger]) -> str:
    def moved(key: str) -> str:
        change, unit = changes[key], CATALOGUE[key].unit
        before = "未報告" if change.previous is None else f"{change.previous:,}{unit}"
        now = Marks.on(data.whole, [key]).beside(change.value, unit, short=True) or "取下げ"
        return f"{_label(key).removeprefix('うち')} {before}→{now}"

    if data.changed_since is None:
        return ""
    gravest = [key for key in _GRAVEST_FIRST if key in changes]
    told = {part for key in gravest for part in CATALOGUE[key].parts}
    keys = [*gravest, *(key for key in changes if key not in (*gravest, *told) and not CATALOGUE[key].parts)]
    parts = [some_of([moved(key) for key in keys or changes], _CHANGES_TOLD, "項目") or "合計の数に変更なし"]
    parts += [each.label for each in why if each not in (Trigger.CHANGES, Trigger.OPERATOR, Trigger.CRITERIA)]
    if updated:
        parts.append(f"更新は{some_of([one_line(name, 20) for name in updated], 3, '件')}")
    return f"第{data.changed_since}報から {'。'.join(parts)}"


def _silence(data: FormData) -> str:
    hit, _ = bulletin_scene.silent(data)
    count = f"{data.expected}市町村のうち{len(data.silent)}市町村" if data.silent else ""
    return f"{count}。{some_of(hit, 4, '市町村')}を含む" if hit else count


def _grounds(assessment: Assessment, why: Sequence[Trigger]) -> str:
    """In every bulletin: when mail is down, the one that is read out first need not be the first."""
    for matches, doubt in ((assessment.matched, ""), (assessment.possible, "（おそれ）")):
        national = sorted(
            (each for each in matches if each.duty is not Duty.PREFECTURE), key=lambda m: m.duty != Duty.DIRECT
        )
        if national:
            return some_of([f"{each.clause}「{each.text}」{doubt}" for each in national], _GROUNDS_TOLD, "件")
    return f"該当なし（{(Trigger.REQUESTED if Trigger.REQUESTED in why else Trigger.OPERATOR).label}により報告）"


def brief_of(
    data: FormData,
    assessment: Assessment,
    why: Sequence[Trigger],
    changes: Mapping[str, Change],
    updated: Sequence[str] = (),
    call_back: str | None = None,
) -> Brief:
    """`updated` names the areas and agencies of which anything differs from the last bulletin."""
    heading, nature = data.heading, bulletin_scene.nature(data)
    whom = " ".join(filter(None, (data.prefecture, one_line(call_back or "", 40))))
    return Brief(
        what=one_line(data.incident_name, 50) + (f"（{nature}）" if nature else ""),
        where=bulletin_scene.places(data) or f"{data.prefecture}内（場所は未確認）",
        when=_when(data),
        figures=_figures(data),
        changes=_changes(data, changes, updated, why),
        silence=_silence(data),
        grounds=_grounds(assessment, why),
        call_back=f"{whom} 電話 {one_line(heading.phone, 40)}" if heading.phone else whom,
    )


def _sentences(data: FormData, brief: Brief) -> Iterator[str]:
    as_of = f"{format_moment(data.whole.as_of, year=False)}現在、" if data.whole.as_of else ""
    if data.final:
        yield "確定報です。"
    if nature := bulletin_scene.nature(data):
        yield f"内容は、{nature}です。"
    yield f"場所は{brief.where}です。"
    yield f"{brief.when}です。"
    yield f"{as_of}{brief.figures.replace(' 未報告', ' 未確認')}です。"
    if brief.changes:
        yield f"{brief.changes.replace('→', 'が')}。"
    if brief.silence:
        yield f"まだ報告がないのは、{brief.silence}。"
    yield f"報告の基準は、{brief.grounds}です。"
    yield f"折り返しの連絡先は、{brief.call_back}です。"


def spoken(data: FormData) -> str:
    """A bulletin's 要旨 as it is read out."""
    return "\n".join(_sentences(data, data.brief)) if data.brief else ""
