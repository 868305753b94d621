"""市町村別内訳: the totals' main figures, by municipality."""

from app.documents.forms.filler import LIFELINES, Filler, shown
from app.documents.forms.heading import reasons
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Block, Box, Column, Page, Table, Text, Value, note, stack
from app.documents.layout.elements import in_full
from app.domain.common.times import JST
from app.domain.fdma import bulletin_scene
from app.domain.fdma.form_data import FormData, Part
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.incidents import IncidentKind

TITLE = "市町村別内訳"
_CASUALTIES = {
    "deaths": "死者",
    "deaths_related": "うち関連死",
    "missing": "行方不明",
    "cardiac_arrest": "心肺停止",
    "safety_unknown": "安否不明",
}
_DISASTER = _CASUALTIES | {
    "injured_serious": "重傷",
    "injured_minor_etc": "軽傷等",
    "injured_total": "負傷者計",
    "homes_destroyed": "全壊",
    "homes_half_total": "半壊",
    "homes_partial_total": "一部破損",
    "homes_flooded_above": "床上浸水",
    "homes_flooded_below": "床下浸水",
    "homes_unclassified": "未分類",
    "shelters": "避難所",
    "evacuees": "避難者",
    "isolated_settlements": "孤立集落",
    "isolated_people": "孤立者",
    "water_outages": "断水",
    "power_outages": "停電",
    "gas_outages": "ガス",
    "phone_outages": "電話",
}
_ACCIDENT = _CASUALTIES | {
    "injured_serious": "重症",
    "injured_moderate": "中等症",
    "injured_minor": "軽症",
    "injured_total": "負傷者計",
    "burned_buildings": "焼損棟数",
    "burned_forest_area": "林野焼損",
}
_COLUMNS_IN_PORTRAIT = 12


def _worth_a_row(fill: Filler, area: Part, keys: list[str]) -> bool:
    amounts = [amount for key in keys if (amount := fill.amount(key, area))]
    return any(amount.number or amount.mark for amount in amounts) or any(key in area.changed for key in keys)


def _cell(fill: Filler, part: Part, key: str, bold: bool) -> Box:
    """In a line of text, zeros would bury the numbers. One that is in doubt, or has just become zero, is news."""
    amount, changed = fill.amount(key, part), key in part.changed
    plain_zero = amount is not None and amount.number == 0 and not amount.mark
    return Box(amount, changed=changed, bold=bold, printed_only=plain_zero and not (changed and key in _CASUALTIES))


def _row(fill: Filler, part: Part, name: str, keys: list[str], *, bold: bool = False) -> list[Value | Box]:
    figures = [_cell(fill, part, key, bold) for key in keys]
    as_of = part.as_of.astimezone(JST) if part.as_of else None
    return [Box(name, bold=bold), *figures, f"{as_of.month}/{as_of.day} {as_of:%H:%M}" if as_of else None]


def _named(label: str, names: list[str]) -> list[Text]:
    return [Text(f"{label}（{len(names)}）：{'、'.join(names)}", size=8, space_before=1.5)] if names else []


def _labels(data: FormData) -> dict[str, str]:
    """Of the figures that anybody has given."""
    labels, whole = _DISASTER if data.incident_kind is IncidentKind.DISASTER else _ACCIDENT, data.whole
    if not whole.has("homes_partial_total"):  # as 0.1.0 froze it
        labels = {key.replace("homes_partial_total", "homes_partial"): label for key, label in labels.items()}
    return {
        key: each
        for key, each in labels.items()
        if key in ("deaths", "missing") or whole.has(key) or key in whole.peaks
    }


def in_short(fill: Filler) -> list[str]:
    """A line for each area, for the foot of a form. One area's figures are the form's own."""
    areas, labels = fill.data.areas_with_figures, _labels(fill.data)

    def line(area: Part) -> str:
        cells = {key: _cell(fill, area, key, bold=False) for key in labels}
        told = [
            f"{labels[key]} {in_full(cell.value, CATALOGUE[key].unit)}"
            for key, cell in cells.items()
            if cell.value and not cell.printed_only
        ]
        rest = "すべて0" if any(cell.value for cell in cells.values()) else "その他の被害のみ"
        return f"{area.name}：{'、'.join(told) or rest}"

    if len(areas) == 1:
        return [f"数はすべて{areas[0].name}の分"] if fill.data.incident_kind is IncidentKind.DISASTER else []
    return [line(area) for area in areas]


def breakdown(fill: Filler) -> Page:
    data, labels = fill.data, _labels(fill.data)
    keys = list(labels)
    columns = [Column((_group(fill, key), labels[key]), unit=CATALOGUE[key].unit) for key in keys]
    rows, zeros, wordless = [], [], []
    for area in data.areas:
        if _worth_a_row(fill, area, keys):
            rows.append(_row(fill, area, area.name, keys))
        elif any(map(area.has, keys)):
            zeros.append(area.name)
        elif area.code and area.code not in data.silent:
            wordless.append(area.name)
    rows.append(_row(fill, data.whole, "合計", keys, bold=True))
    legend = "空欄は報告がない項目で、0ではない。"
    if data.changed_since:
        legend += f"下線（着色）は第{data.changed_since}報から変わった数。"
    hit, others = bulletin_scene.silent(data)
    blocks: list[Block] = [
        Text(f"{TITLE}　{shown(data.whole.as_of) or ''}", size=12, bold=True, printed_only=True),
        *_named("被害が大きいおそれがあり、未報告", hit),
        Table([Column("市町村", width=25), *columns, Column("時点", width=17)], rows, size=7.5, row_height=4.6),
        note(legend),
        stack(Box("※ 0の項目と、報告のない項目は省いています。", text_only=True, worded=True)),
        *reasons(data.areas, keys, named=True),
        *_named("上の項目について、報告した数がすべて0", zeros),
        *_named("報告はあるが、上の項目の数はない", wordless),
        *_named("その他の未報告" if hit else "未報告", others),
    ]
    return Page(TITLE, blocks, landscape=len(keys) > _COLUMNS_IN_PORTRAIT)


def _group(fill: Filler, key: str) -> str:
    return CATALOGUE[key].group + ("\n（最大時）" if fill.data.final and key in LIFELINES else "")


def breakdown_if_any(fill: Filler) -> list[Page]:
    """Before any area has a figure, or for an accident in one place, it would only repeat the form."""
    data = fill.data
    least = 1 if data.incident_kind is IncidentKind.DISASTER else 2
    return [breakdown(fill)] if len(data.areas_with_figures) >= least else []


FORMS = (FormDeclaration("breakdown", TITLE, lambda fill: [breakdown(fill)], tuple(IncidentKind), ("totals",)),)
