"""第4号様式: その1 (災害概況即報) and その2 (被害状況即報)."""

from collections.abc import Iterator

from app.documents.forms import leftovers, losses, response
from app.documents.forms.addendum import complete
from app.documents.forms.evacuation import annex_if_any
from app.documents.forms.filler import LIFELINES, Filler
from app.documents.forms.heading import (
    FIRST_REPORT_NOTE,
    as_of_box,
    head,
    lead,
    number_box,
    receiver_box,
    remarks,
    reported_at_box,
    reporter_boxes,
    sender_boxes,
    title,
)
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Box, Label, Node, Page, field, group, note, row, stack
from app.domain.fdma import bulletin_scene
from app.domain.fdma.bulletin_final import is_owed
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.sections.base import UNCONFIRMED
from app.domain.reporting.sections.facts import SeismicIntensity

OUTLINE_TITLE = "第4号様式（その1）（災害概況即報）"
DAMAGE_TITLE = "第4号様式（その2）（被害状況即報）"
_PLACES_NAMED = 4
_INTENSITY = "facts.seismic_intensity"
_SLIGHT = ("0", "1", "2", "3")


def _place(fill: Filler) -> Box:
    """Failing the prefecture's own words, the municipalities that are hit hardest, each with its own."""
    data = fill.data
    box = fill.box("overview.place", bulletin_scene.places(data) if data.source == "totals" else None)
    stated = {voice.boxes.get("overview.place") for voice in data.voices}
    if data.source == "totals" and any(place and place not in str(box.value) for place in stated):
        fill.printed_paths.discard("overview.place")  # those for which there was no room go to the addendum
    return box


def _occurred_at(fill: Filler) -> Box:
    return fill.box("overview.occurred_at", bulletin_scene.earliest(fill.data, "overview.occurred_at"))


def _intensities(fill: Filler) -> Iterator[str]:
    """Strongest first. A municipality whose stations have sent nothing may be the worst hit, so it is named."""
    fill.printed_paths.add(_INTENSITY)
    levels = {level.value: level.label for level in reversed(SeismicIntensity)} | {UNCONFIRMED: "震度未確認"}
    for value, label in levels.items():
        if felt := [voice for voice in fill.data.voices if voice.boxes.get(_INTENSITY) == value]:
            names = [voice.name for voice in felt if voice.code and fill.data.source == "totals"]
            slight = value in _SLIGHT and len(names) > _PLACES_NAMED
            yield f"{label} {f'{len(names)}市町村' if slight else '、'.join(names)}".strip()


def _overview(fill: Filler) -> Node:
    hazards = bulletin_scene.hazards(fill.data)
    kind = [f"災害の種類：{hazards}"] if hazards else []
    return response.beside_lines([*kind, *_intensities(fill)], fill.prose("overview.summary"))


def _minor_injuries(fill: Filler) -> tuple[str, str]:
    """The form has two grades of injury. The FDMA's own tables count 中等症 and the ungraded as 軽傷等."""
    key = fill.graded("injured_minor")
    return CATALOGUE[key].label, key


def _injured_subtotal(fill: Filler) -> Box:
    return Box(fill.amount("injured_total"), unit="人", name="負傷者小計", text_only=True)


def _outline(fill: Filler) -> list[Page]:
    def count(label: str, key: str, *, headline: bool = True, label_width: float = 17) -> Node:
        return group(label, fill.figure(key, headline=headline), label_width=label_width, height=9)

    casualties = row(
        stack(
            count("死者", "deaths"),
            count("うち災害\n関連死者", "deaths_related", headline=False),
            count("不明", "missing"),
        ),
        stack(
            count("重傷", "injured_serious", label_width=13),
            count(*_minor_injuries(fill), label_width=13),
            _injured_subtotal(fill),
            share=0.9,
        ),
    )
    homes = row(
        stack(
            count("全壊", "homes_destroyed"),
            count("半壊", fill.graded("homes_half")),
            count("一部破損", fill.graded("homes_partial")),
        ),
        stack(
            count("床上浸水", "homes_flooded_above", headline=False),
            count("床下浸水", "homes_flooded_below", headline=False),
            count("未分類", "homes_unclassified", headline=False),
        ),
    )
    calls = fill.figure("calls_119", align="left", unit_printed=False)
    grid = stack(
        group(
            "災害の概況",
            row(
                group("発生場所", _place(fill), label_width=20),
                group("発生日時", _occurred_at(fill), label_width=20, width=70),
            ),
            stack(_overview(fill), grow=2, height=22),
            vertical=True,
        ),
        group(
            "被害の状況",
            row(group("人的\n被害", casualties, label_width=10), group("住家\n被害", homes, label_width=10)),
            group("119番通報の件数", calls),
            leftovers.above(fill, fill.prose("overview.damage", height=12)),
            vertical=True,
        ),
        group(
            "応急対策の状況",
            group(
                "災害対策本部等の\n設置状況",
                row(
                    response.headquarters(fill, response.PREFECTURE, "（都道府県）"),
                    response.headquarters(fill, response.LOCAL, "（市町村）"),
                ),
            ),
            group("消防機関等の\n活動状況", fill.prose("response.fire_services", height=16)),
            group("自衛隊派遣\n要請の状況", response.sdf_requests(fill)),
            fill.prose("response.other", heading="その他都道府県又は市町村が講じた応急対策", height=16),
            vertical=True,
        ),
    )
    name = Box(fill.data.incident_name, caption="災害名", size=11, bold=True, height=14)
    notes = [FIRST_REPORT_NOTE, note("（注）住家被害のうち、程度が未確定のものは「未分類」の欄に計上する。")]
    return complete(fill, Page(OUTLINE_TITLE, [*head(fill, OUTLINE_TITLE, name), grid, *notes]), *annex_if_any(fill))


_UNIT_WIDTH = 8.5
_VALUE_WIDTH = 23.0
_SIDE = 6.0  # a vertical label


class _DamageColumn:
    """Builds the 区分 | unit | 被害 rows of one of その2's three columns."""

    def __init__(self, fill: Filler, width: float) -> None:
        self.fill = fill
        self.width = width
        self.labels = width - _UNIT_WIDTH - _VALUE_WIDTH

    def headings(self) -> Node:
        return row(Label("区　分"), Label("被　害", width=_VALUE_WIDTH))

    def item(self, label: str, *keys: str, depth: int = 1, headline: bool = False) -> Node:
        """`depth` counts the vertical labels on its left."""
        if self.fill.data.final and keys[0] in LIFELINES:
            label += "（最大時）"
        rows = [
            row(Label(CATALOGUE[key].unit, width=_UNIT_WIDTH, size=7), self._box(key, headline and key == keys[0]))
            for key in keys
        ]
        return group(label, *rows, label_width=self.labels - depth * _SIDE)

    def _box(self, key: str, headline: bool) -> Box:
        owed = self.fill.data.final and is_owed(key, self.fill.data.whole.values)
        box = self.fill.figure(key, unit_printed=False, headline=headline or owed, size=9)
        return losses.with_unassessed(self.fill, key, box)

    def items(self, labels: dict[str, str], depth: int = 1) -> list[Node]:
        return [self.item(label, key, depth=depth) for key, label in labels.items()]


def _side(label: str, *cells: Node, name: str | None = None) -> Node:
    return group(label, *cells, vertical=True, label_width=_SIDE, name=name)


def _people_and_homes(fill: Filler) -> Node:
    column = _DamageColumn(fill, 66)

    def homes(label: str, key: str, *, headline: bool = False) -> Node:
        keys = [fill.graded(key + suffix) for suffix in ("", "_households", "_people")]
        return column.item(label, *keys, headline=headline)

    sender = [group("市町村\n（消防本部名）", *sender_boxes(fill, 4.3), label_width=20, rules="outer")]
    return stack(
        field("都道府県", fill.data.prefecture, label_width=20),
        *(sender if fill.data.source != "totals" else []),
        group(
            "災害名・\n報告番号",
            row(Box(fill.data.incident_name, name="災害名", bold=True), number_box(fill, 17)),
            label_width=20,
            rules="outer",
            name="",
        ),
        group("報告者名", *reporter_boxes(fill, 4.3), label_width=20, rules="outer", name=""),
        column.headings(),
        _side(
            "人的被害",
            column.item("死者", "deaths", headline=True),
            column.item("うち災害関連死者", "deaths_related"),
            column.item("行方不明者", "missing", headline=True),
            _side(
                "負傷者",
                column.item("重傷", "injured_serious", depth=2, headline=True),
                column.item(*_minor_injuries(fill), depth=2, headline=True),
                _injured_subtotal(fill),
            ),
        ),
        _side(
            "住家被害",
            homes("全壊", "homes_destroyed", headline=True),
            homes("半壊", "homes_half", headline=True),
            homes("一部破損", "homes_partial", headline=True),
            homes("床上浸水", "homes_flooded_above"),
            homes("床下浸水", "homes_flooded_below"),
        ),
        _side("非住家", *column.items({"public_buildings": "公共建物", "other_buildings": "その他"})),
        width=column.width,
    )


_OTHER_DAMAGE = {
    "schools": "文教施設",
    "hospitals": "病院",
    "roads": "道路",
    "bridges": "橋りょう",
    "rivers": "河川",
    "ports": "港湾",
    "erosion_control": "砂防",
    "waste_facilities": "清掃施設",
    "cliff_collapses": "崖くずれ",
    "railways_blocked": "鉄道不通",
    "vessels": "被害船舶",
    "water_outages": "水道",
    "phone_outages": "電話",
    "power_outages": "電気",
    "gas_outages": "ガス",
    "block_walls": "ブロック塀等",
}


def _other_damage(fill: Filler) -> Node:
    column = _DamageColumn(fill, 62)
    return stack(
        column.headings(),
        _side(
            "その他",
            _side("田", *column.items({"paddies_lost": "流失・埋没", "paddies_flooded": "冠水"}, depth=2)),
            _side("畑", *column.items({"fields_lost": "流失・埋没", "fields_flooded": "冠水"}, depth=2)),
            *column.items(_OTHER_DAMAGE),
            name="その他の被害",
        ),
        *column.items({"affected_households": "り災世帯数", "affected_people": "り災者数"}, depth=0),
        _side(
            "火災発生", *column.items({"fires_building": "建物", "fires_hazardous": "危険物", "fires_other": "その他"})
        ),
        width=column.width,
    )


def _losses(fill: Filler) -> Node:
    column = _DamageColumn(fill, 64)
    public = [*CATALOGUE["loss_public_subtotal"].parts, "loss_public_subtotal", "public_loss_municipalities"]
    other = {key: CATALOGUE[key].label for key in CATALOGUE["loss_total"].parts if key not in public}
    return stack(
        column.headings(),
        *column.items({key: CATALOGUE[key].label for key in public}, depth=0),
        _side("その他", *column.items(other | {"loss_other": "その他"})),
        column.item("被害総額", "loss_total", depth=0),
        width=column.width,
        name="被害額",
    )


def _measures(fill: Filler) -> Node:
    municipalities, count = response.relief_act(fill)
    return stack(
        group(
            "災害対策本部\n等の設置状況",
            _side("都道府県", response.headquarters(fill, response.PREFECTURE)),
            _side("市町村", stack(response.headquarters(fill, response.LOCAL), grow=1)),
            vertical=True,
            label_width=9,
        ),
        group(
            "災害救助法\n適用市町村名",
            Box(municipalities, grow=0.3, worded=True),
            Box(count, caption="計", unit="団体"),
            vertical=True,
            label_width=9,
            rules="outer",
        ),
        group("119番通報件数", fill.figure("calls_119")),
    )


def _damage(fill: Filler) -> list[Page]:
    left, middle = _people_and_homes(fill), _other_damage(fill)
    right = stack(
        row(_losses(fill), _measures(fill)),
        _side(
            "災害の概況",
            row(
                group("発生場所", _place(fill), label_width=15),
                group("発生日時", _occurred_at(fill), label_width=15, width=58),
            ),
            stack(leftovers.above(fill, _overview(fill)), grow=1.5),
        ),
        _side(
            "応急対策の状況",
            group("消防機関等の\n活動状況", fill.prose("response.fire_services", height=12), label_width=21),
            row(
                group("自衛隊の\n災害派遣", response.sdf_requests(fill), label_width=21),
                group("その他", fill.prose("response.other", height=12), label_width=12),
            ),
        ),
    )
    top = row(
        title(fill, DAMAGE_TITLE),
        stack(as_of_box(fill), width=54),
        group("報告日時", reported_at_box(fill), label_width=14, width=54),
        stack(receiver_box(fill), width=48),
        rules="none",
    )
    small_print = note(
        f"※1 {losses.legend(fill)}　"
        "※2 119番通報の件数は10件単位で、約10件、30件、50件（50件を超える場合は多数）のように記入する。"
    )
    blocks = [top, *(lead(fill, wide=True) or remarks(fill)), row(left, middle, right), small_print]
    return complete(fill, Page(DAMAGE_TITLE, blocks, landscape=True, size=8, row_height=5), *annex_if_any(fill))


FORMS = (FormDeclaration("4-1", OUTLINE_TITLE, _outline), FormDeclaration("4-2", DAMAGE_TITLE, _damage))
