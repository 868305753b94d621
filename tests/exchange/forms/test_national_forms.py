"""What the national forms say, from one report and from the totals."""

import json
import re
from collections import defaultdict
from dataclasses import replace
from io import BytesIO
from uuid import UUID

import openpyxl
import pytest
from pypdf import PdfReader

from app.documents.forms.registry import declarations, document, form_pdf, form_text, form_workbook, render
from app.documents.layout.pagination import arrange
from app.domain.common.agencies import Agency, AgencyKind
from app.domain.common.casualty_words import SexAndAge
from app.domain.counting.rulings import Ruling
from app.domain.counting.totals import total_up
from app.domain.fdma.form_data import FormData
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.reports import Stage
from tests.support.forms import (
    AT,
    FIRE_HQ,
    HEADING,
    KUMAMOTO,
    NOW,
    POLICE,
    REPORTS,
    incident,
    of_report,
    of_totals,
    parsed,
    series,
)

NATIONAL = [("fire", "1"), ("specified_accident", "2"), ("rescue", "3"), ("disaster", "4-1"), ("disaster", "4-2")]
UKI = "432130"
LATER = "2026-07-29T09:00"


def figures(**values):
    return {"figures": values}


def lines(data, form=None):
    return [line.strip() for line in form_text(data, form).splitlines()]


def pdf_text(data, form=None):
    return [re.sub(r"\s", "", page.extract_text()) for page in PdfReader(BytesIO(form_pdf(data, form))).pages]


def named_cells(data, form=None):
    book = openpyxl.load_workbook(BytesIO(form_workbook(data, form)))
    names = {name: each for name, each in book.defined_names.items() if name.startswith("box.")}
    return {name[4:]: book[sheet][cell].value for name, each in names.items() for sheet, cell in each.destinations}


def all_of(kind):
    return of_totals(series("宇城市", REPORTS[kind], by=None if kind == "disaster" else FIRE_HQ), kind=kind)


def ruling(deaths, seen, dead=()):
    return Ruling(UUID(int=9), UKI, {"deaths": deaths}, {"deaths": seen}, "突合した", NOW, dead)


def test_kumamoto_gives_the_fdmas_own_figures(shared_data):
    reports = defaultdict(list)
    for line in (shared_data / "kumamoto-2026" / "reports.jsonl").read_text(encoding="utf-8").splitlines():
        table = json.loads(line)
        for report in table["reports"]:
            where = report.get("municipality") or report["unassigned"]
            reports[where].append({"as_of": table["as_of"], "figures": report["figures"]})
    data = of_totals(*(series(where, *bodies) for where, bodies in reports.items()))
    expected = ["死者：38人", "重傷：21人", "軽傷等：125人", "負傷者小計：146人", "全壊：699棟", "半壊：1,045棟"]
    assert [line for line in lines(data) if line in expected] == expected
    assert any(line.startswith("八代市：死者 20人") for line in lines(data))
    form, addendum, breakdown = pdf_text(data)
    assert "死者人38" in form and "軽傷等人125" in form and "半壊棟1,045" in form
    assert "未分類7,321" in addendum and "合計38" in breakdown


@pytest.mark.parametrize(
    ("reported", "printed"),
    [
        (0, "0人"),
        (1234, "1,234人"),
        ("約20", "約20人"),
        ("未確認", "未確認"),
        ("多数", "多数"),
        ("不明（２名）", "2人（未確認）"),
        (None, "未報告"),
    ],
)
def test_unknown_zero_rough_and_unconfirmed_stay_distinct(reported, printed):
    data = of_totals(series("宇城市", figures(injured_serious=reported)))
    assert f"重傷：{printed}" in lines(data)
    assert f"重傷{printed.replace('人', '')}人" in pdf_text(data)[0]


def test_an_earlier_number_stays_marked_and_the_addendum_says_whose_it_is():
    data = of_totals(series("宇城市", figures(deaths=2), {"as_of": LATER} | figures(deaths="確認中")))
    assert {"死者：2人（未確認）", "・死者が「未確認」：宇城市"} <= set(lines(data))


def test_a_disputed_figure_is_marked_and_the_differing_claims_are_named():
    claims = [series("宇城市", figures(deaths=n), by=by) for n, by in ((3, None), (4, FIRE_HQ), (5, POLICE))]
    data = of_totals(*claims)
    assert "死者：3人（確認中。宇城市: 県警察本部は5）" in lines(data)
    [note] = [line for line in lines(data) if line.startswith("・宇城市の死者")]
    assert all(claim in note for claim in ("宇城市 3人", "宇城消防本部 4人", "県警察本部 5人"))
    assert "12" not in form_text(data)
    assert "3（確認中" in pdf_text(data)[0]


def test_a_ruling_clears_the_mark_until_a_claim_moves_again():
    seen = {UKI: 3, "police": 5}

    def text(police):
        claims = [series("宇城市", figures(deaths=3)), series("宇城市", figures(deaths=police), by=POLICE)]
        return form_text(of_totals(*claims, rulings=[ruling(4, seen)]))

    assert "死者：4人\n" in text(5) and "確定したもの" in text(5) and "確認中" not in text(5)
    assert "死者：4人（確認中。" in text(6) and "県警察本部 6人" in text(6)


def test_a_jurisdictions_figure_is_shown_only_where_it_exceeds_the_sum_and_is_never_added():
    data = of_totals(
        series("宇城市", figures(deaths=3, missing=2)), series(None, figures(deaths=9, missing=1), by=POLICE)
    )
    assert "死者：3人" in lines(data)
    assert [line for line in lines(data) if "県警察本部" in line] == ["・県警察本部：死者 9人（市町村の合計は3人）"]


def test_joined_incidents_are_named_and_changes_since_the_last_bulletin_are_marked():
    before = total_up(KUMAMOTO, incident(), [series("宇城市", figures(deaths=1, homes_destroyed=5))])
    now = total_up(KUMAMOTO, incident(), [series("宇城市", figures(deaths=2, homes_destroyed=5))])
    now = replace(now, joined=[incident(name="宇城地方の地震")], baseline=before.snapshot, baseline_number=2)
    data = FormData.of_totals(now, HEADING)
    assert "・宇城地方の地震" in lines(data)
    sheet = openpyxl.load_workbook(BytesIO(form_workbook(data)))["市町村別内訳"]
    assert [cell.value for row in sheet for cell in row if cell.font.underline] == [2, 2]


def test_a_final_report_prints_lifeline_peaks_and_a_flash_the_present_value():
    outages = [
        series(name, figures(water_outages=peak, evacuees=50), {"as_of": LATER} | figures(water_outages=0, evacuees=0))
        for name, peak in (("宇城市", 250), ("八代市", 100))
    ]
    assert "水道：0戸" in lines(of_totals(*outages))
    final = lines(of_totals(*outages, heading=HEADING.model_copy(update={"stage": Stage.FINAL})))
    assert {"報告の種類：確定報", "水道（最大時）：350戸", "避難者：0人"} <= set(final)
    assert any(line.startswith("宇城市：") and "断水 250戸" in line for line in final)


def test_the_first_bulletin_says_that_nobody_has_reported_not_that_nothing_happened():
    jma = Agency("jma", AgencyKind.OTHER, "気象庁")
    felt = {"宇城市": "7", "八代市": "6+", "氷川町": "未確認"}
    data = of_totals(*(series(name, {"facts": {"seismic_intensity": level}}, by=jma) for name, level in felt.items()))
    assert data.form == "4-1"
    assert {"震度7 宇城市", "震度6強 八代市", "震度未確認 氷川町", "死者：未報告"} <= set(lines(data))
    assert "45市町村のうち45市町村は未報告" in form_text(data)
    assert not re.search(r"\b0[人棟]", form_text(data))


def test_the_breakdown_tells_zero_from_silence():
    text = form_text(of_totals(series("宇城市", figures(deaths=1)), series("八代市", figures(deaths=0))))
    assert "すべて0（1）：八代市" in text
    assert "未報告（43）：熊本市" in text


@pytest.mark.parametrize("key", [key for key in CATALOGUE if key != "public_loss_municipalities"])
def test_no_figure_is_dropped_for_want_of_a_box(key):
    for kind, form in NATIONAL:
        assert "7,654" in form_text(of_report(kind, figures(**{key: 7654})), form), form


@pytest.mark.parametrize(("kind", "form"), NATIONAL)
def test_everything_typed_in_a_report_is_on_its_form_and_in_the_bulletin(kind, form):
    boxes = parsed(REPORTS[kind]).boxes()[0]
    typed = [text for path, text in boxes.items() if "[" not in path and not str(text).isascii()]
    for data in (of_report(kind), all_of(kind)):
        text, printed = form_text(data, form), "".join(pdf_text(data, form))
        assert [each for each in typed if each not in text or each.replace(" ", "") not in printed] == []


@pytest.mark.parametrize(("kind", "form"), NATIONAL)
def test_a_full_form_is_one_sheet_with_nothing_sent_to_an_annex(kind, form):
    heading = HEADING.model_copy(
        update={"mark": "訂正", "remarks": "第2報の死者数を訂正します。", "stage": Stage.FINAL}
    )
    for data in (of_report(kind, heading=heading, drill=True), all_of(kind), FormData.blank(KUMAMOTO)):
        titles = [sheet.page.title for sheet in arrange(document(data, form))]
        assert len(titles) == len(set(titles))
        assert not any(title.startswith("別紙") for title in titles)


@pytest.mark.parametrize(("kind", "form"), NATIONAL)
def test_a_bulletin_holds_no_name_address_or_birth_date(kind, form):
    data = all_of(kind)
    book = openpyxl.load_workbook(BytesIO(form_workbook(data, form)))
    cells = [str(cell.value) for sheet in book for row in sheet for cell in row]
    everything = "".join([data.model_dump_json(), form_text(data, form), *pdf_text(data, form), *cells])
    assert not re.search("秘匿|1951|昭和26", everything)


def test_sex_and_age_of_the_dead_come_from_the_ruling_else_from_the_report():
    fire = series("宇城市", REPORTS["fire"], by=FIRE_HQ)
    assert "死者の性別・年齢：男性 76歳、女性 70代" in lines(of_totals(fire, kind="fire"))
    ruled = of_totals(fire, kind="fire", rulings=[ruling(1, {"uki-fire": 2}, [SexAndAge(sex="female")])])
    assert "死者の性別・年齢：女性 年齢不明" in lines(ruled)


def test_a_fire_reported_without_a_municipality_still_fills_its_form():
    text = lines(of_totals(series(None, REPORTS["fire"], by=FIRE_HQ), kind="fire"))
    assert "市町村（消防本部名）：宇城消防本部" in text
    assert {"死者：2人", "死者の性別・年齢：男性 76歳、女性 70代", "出火箇所：1階厨房"} <= set(text)


def test_a_fire_loses_nothing_on_form_2():
    body = REPORTS["fire"] | {"accident": {"category": "hazardous_materials"}}
    text = form_text(of_totals(series("宇城市", body, by=FIRE_HQ), kind="fire"), "2")
    assert text.startswith("【第2号様式") and "出火箇所：1階厨房" in text and "全焼：3棟" in text


def test_a_threatened_nuclear_accident_is_not_printed_as_having_happened():
    body = {"accident": {"category": "nuclear", "threatened": True}, "overview": {"place": "構内"}}
    assert "発生のおそれ場所：構内" in lines(of_report("specified_accident", body))


def test_forces_of_one_kind_are_added_and_each_is_named():
    forces = [
        {"kind": "fire_hq", "vehicles": 4, "people": 10},
        {"kind": "fire_hq", "name": "応援隊", "vehicles": 2, "people": "未確認"},
    ]
    text = lines(of_report("fire", {"forces": forces}))
    assert {"消防本部（署）：6台、10人（未確認）", "消防本部（署） 応援隊 2台、人数 未確認"} <= set(text)


def order(district, households, **more):
    return {"district": district, "level": "避難指示", "issued_at": AT, "households": households} | more


@pytest.mark.parametrize(
    ("orders", "printed"),
    [
        ([order("本町", 10), order("港町", 5)], "15世帯"),
        ([order("本町", 10), order("港町", "確認中")], "10世帯（確認中）"),
        ([order("本町", 10), order("港町", 5, lifted_at=LATER)], "10世帯"),
        ([order("本町", 10), order(None, 40)], "40世帯"),
        ([order("本町", None)], "確認中"),
    ],
)
def test_the_annex_adds_the_districts_under_order_and_counts_none_twice(orders, printed):
    text = form_text(of_totals(series("宇城市", {"evacuation_orders": orders})))
    assert f"宇城市 避難指示：対象世帯数 {printed}、対象人数 確認中、発令 7月28日 17時05分\n" in text


def test_the_prefectures_own_records_fill_their_boxes():
    own = {
        "headquarters": [{"established_at": AT}],
        "sdf_requests": [{"requested_at": AT, "content": "人命救助"}],
        "relief_act": [{"municipality": name, "applied_at": AT} for name in ("宇城市", "八代市")],
    }
    text = form_text(of_totals(series(None, own), series("宇城市", REPORTS["disaster"])), "4-2")
    assert "都道府県：災害対策本部 設置 7月28日 17時05分" in text
    assert "市町村：宇城市 災害対策本部 設置 7月28日 16時40分" in text
    assert "要請 7月28日 17時05分 人命救助" in text
    assert "宇城市、八代市（適用 令和8年7月28日 17時05分）" in text and "計：2団体" in text


def test_every_municipalitys_long_text_reaches_the_fax_whole():
    texts = {name: "".join(f"{name}の{n}番地で倒壊。" for n in range(150)) for name in ("八代市", "宇城市")}
    data = of_totals(*(series(name, {"overview": {"summary": text}}) for name, text in texts.items()), drill=True)
    pages = pdf_text(data)
    assert all(page.startswith("訓練") for page in pages)
    annex = "".join(page.removeprefix("訓練").split("【訓練】")[0] for page in pages[1:])
    assert all(text in annex for text in texts.values())


@pytest.mark.parametrize(("kind", "form"), NATIONAL)
def test_a_reports_workbook_reads_back_as_the_same_figures(kind, form):
    body = REPORTS[kind] | figures(**REPORTS[kind]["figures"] | {"homes_major_half": 3, "injured_moderate": "約4"})
    data = of_report(kind, body)
    cells = named_cells(data, form)
    read = {key[8:]: value for key, value in cells.items() if key.startswith("figures.") and value is not None}
    again = of_report(kind, figures(**read)).whole
    assert (again.values, again.marks) == (data.whole.values, data.whole.marks)
    head = parsed({name: cells[name] for name in ("as_of", "number", "municipality")})
    assert (head.as_of, head.number, head.municipality) == (data.whole.as_of, 3, UKI)


def test_a_workbook_keeps_the_identity_of_each_row_of_a_list():
    data = of_report("disaster", {"evacuation_orders": [order("本町", 10, ref='A"1')]})
    names = openpyxl.load_workbook(BytesIO(form_workbook(data))).defined_names
    assert names["sokuho.row.evacuation_orders.0.ref"].value == '"A""1"'


def test_a_workbook_of_totals_has_no_box_to_import():
    assert named_cells(all_of("disaster")) == {}


@pytest.mark.parametrize("kind", REPORTS)
def test_frozen_form_data_prints_the_same_form(kind):
    data = all_of(kind)
    thawed = FormData.model_validate(json.loads(json.dumps(data.model_dump(mode="json"))))
    assert form_text(thawed) == form_text(data)
    assert form_pdf(thawed) == form_pdf(data)


@pytest.mark.parametrize("form", declarations().values(), ids=lambda form: form.id)
def test_every_declared_form_prints_from_each_of_its_sources(form):
    kind = next(kind for kind in REPORTS if kind in form.kinds)
    sources = {"report": of_report(kind), "totals": all_of(kind), "blank": FormData.blank(KUMAMOTO)}
    for source in form.sources:
        assert arrange(document(sources[source], form.id))[0].cells
    assert render(sources[form.sources[0]], form.id, "xlsx").startswith(b"PK")


def lengthened(value, path=""):
    """The same report with each typed text as long as a line may be, and ending in its own path."""
    if isinstance(value, dict):
        return {key: lengthened(each, f"{path}{key}") for key, each in value.items()}
    wordy = isinstance(value, str) and not value.isascii() and not re.match("未確認|多数|約|おそれ", value)
    return (value * 450)[:450] + f"［{path}］" if wordy else value


@pytest.mark.parametrize(("kind", "form"), NATIONAL)
def test_no_box_of_any_form_cuts_a_long_text(kind, form):
    body = lengthened(REPORTS[kind])
    heading = HEADING.model_copy(update={"reporter": "報" * 480 + "［who］", "remarks": "由" * 1900 + "［why］"})
    data = of_report(kind, body, personal=form == "1", heading=heading, name="災" * 190 + "［name］")
    endings = [*re.findall("［.*?］", json.dumps(body, ensure_ascii=False)), "［who］", "［why］", "［name］"]
    printed = "".join(line for sheet in arrange(document(data, form)) for _, fit in sheet.cells for line in fit.lines)
    assert [ending for ending in endings if ending not in printed] == []
