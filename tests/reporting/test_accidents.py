"""第1号, 第2号 and 第3号様式 take the same road as 第4号: series, reconciliation, relay."""

import unicodedata

import pytest

from app.domain.reporting.sections.accidents import Accident, Fire, Force, Rescue
from tests.support.hubs import UKI, UTO, YATSUSHIRO, pointers
from tests.support.mail_server import LoopbackMailServer
from tests.support.relay import FDMA, pdf_pages

FIRE = {
    "detected_at": "2026-07-29T02:12",
    "overview": {"place": "宇城市松橋町1丁目", "occurred_at": "2026-07-29T02:05"},
    "fire": {
        "type": "建物",
        "controlled_at": "2026-07-29T04:40",
        "extinguished_at": "確認中",
        "use": "旅館",
        "site_name": "髙﨑旅館",
        "representative": "代表 架空太郎",
        "storeys": 3,
        "total_floor_area": "1,234.5",
    },
    "facts": {"hotel_hospital_cinema_or_store": "有"},
    "figures": {"deaths": 1, "injured_moderate": 2, "burned_total_loss": 1, "burned_floor_area": "約820.5㎡"},
    "forces": [
        {"kind": "消防本部", "vehicles": 12, "people": 48},
        {"kind": "消防団", "vehicles": 5, "people": "未確認"},
    ],
    "casualties": [{"ref": "1", "category": "死亡", "sex": "女", "age": 82}],
}
ACCIDENT = {
    "accident": {"category": "危険物等に係る事故", "type": 3, "substance_class": "毒劇物", "substance_name": "塩素"},
    "figures": {"injured_serious": 1, "injured_minor": 4, "transported_serious": 1, "transported_minor": 2},
    "forces": [{"kind": "自衛防災組織", "people": 6, "equipment": "空気呼吸器"}],
}
RESCUE = {
    "rescue": {"type": "救助事故", "rescue_needed": "要", "detection_method": "携帯電話からの通報"},
    "facts": {"bus_fall": True},
    "figures": {"injured_minor": 15, "transported_minor": 9, "awaiting_rescue": 3, "rescued": 12},
}


@pytest.fixture
async def hq(site):
    return await site.new_agency("uki-fire", "fire_hq", "宇城広域連合消防本部", [UKI, UTO])


def warnings(receipt, code="extra_items_missing"):
    return [each["detail"] for each in receipt["warnings"] if each["code"] == code]


def value(totals, key):
    return totals["figures"][key]["value"]


SECTIONS = [("fire", Fire), ("accident", Accident), ("rescue", Rescue), ("forces", Force)]


async def test_any_box_may_be_unconfirmed(site, hq):
    for section, model in SECTIONS:
        boxes = dict.fromkeys(model.model_fields.keys() - {"ref", "removed", "kind"}, "未確認")
        incident = await hq.open_incident(kind="fire", municipality=UKI)
        receipt = await hq.report(incident, **{section: [boxes] if section == "forces" else boxes})
        stored = (await hq.read(f"/v1/incidents/{incident}/reports/{receipt['id']}"))["sections"][section]
        stored = stored[0] if section == "forces" else stored
        assert {stored[name] for name in boxes} == {"未確認", "unconfirmed"}


async def test_bad_boxes_are_all_named_and_nothing_is_stored(site, hq):
    incident = await hq.open_incident(kind="fire", municipality=UKI)
    body = {
        "as_of": "2026-07-29T07:30",
        "fire": {"type": "住宅", "building_area": -1, "controlled_at": "さっき"},
        "accident": {"category": 2},
        "forces": [{"kind": "消防団", "people": 1.5}],
    }
    refusal = await hq.post(f"/v1/incidents/{incident}/reports", json=body)
    assert pointers(refusal) == {
        "/fire/type",
        "/fire/building_area",
        "/fire/controlled_at",
        "/accident/category",
        "/forces/0/people",
    }
    assert (await hq.read(f"/v1/incidents/{incident}/reports"))["items"] == []


LARGE_FIRES = [
    ({"figures": {"deaths": 2, "burned_floor_area": 2999, "fire_loss": 99_999, "burned_half": 10}}, []),
    ({"figures": {"deaths": "未確認"}, "fire": {"type": "vehicle"}}, []),
    ({"figures": {"deaths": 3}}, ["ア"]),
    ({"figures": {"burned_floor_area": 3000}}, ["イ"]),
    ({"figures": {"burned_half": 11}}, ["イ"]),
    ({"figures": {"deaths": 3, "fire_loss": 100_000}}, ["ア", "イ"]),
    ({"fire": {"type": "forest"}}, ["ウ"]),
    ({"fire": {"type": "aircraft"}, "figures": {"fire_loss": 100_000}}, ["エ"]),
    ({"facts": {"train": True}}, ["エ"]),
]


async def test_large_fires_are_asked_for_their_extra_items(site, hq):
    for report, occasions in LARGE_FIRES:
        receipt = await hq.report(await hq.open_incident(kind="fire", municipality=UKI), **report)
        assert [detail.partition("第4-1(5)")[2][0] for detail in warnings(receipt)] == occasions


async def test_extra_items_may_come_over_several_reports(site, hq):
    incident = await hq.open_incident(kind="fire", municipality=UKI)
    details = {"premises": "木造2階建の共同住宅", "discovery": "隣人が通報"}
    [detail] = warnings(await hq.report(incident, "2026-07-29T03:00", figures={"deaths": 3}, fire_details=details))
    assert "避難の状況" in detail
    assert "発見及び通報の状況" not in detail
    rest = {"fire_protection": "未確認", "evacuation": "4人が自力で避難"}
    assert warnings(await hq.report(incident, "2026-07-29T04:00", fire_details=rest)) == []


async def test_nuclear_accident_is_asked_for_its_split_and_the_residents_measures(site, hq):
    incident = await hq.open_incident(kind="specified_accident", municipality=UKI)
    first = await hq.report(
        incident, "2026-07-29T03:00", accident={"category": "nuclear"}, figures={"injured_minor": 2}
    )
    assert warnings(first, "nuclear_split_missing")
    assert "安定ヨウ素剤" in warnings(first)[0]
    details = dict.fromkeys(("evacuation", "sheltering", "iodine"), "なし")
    second = await hq.report(
        incident, "2026-07-29T04:00", figures={"exposed": 1, "contaminated": "未確認"}, nuclear_details=details
    )
    assert second["warnings"] == []


async def test_impossible_times_and_transported_counts_are_stored_with_a_warning(site, hq):
    receipt = await hq.report(
        await hq.open_incident(kind="fire", municipality=UKI),
        fire={"controlled_at": "2026-07-29T05:00", "extinguished_at": "2026-07-29T04:00"},
        figures={"injured_minor": 1, "transported_minor": 2},
    )
    assert {"/fire/extinguished_at", "/figures/transported_minor"} <= {each["pointer"] for each in receipt["warnings"]}


async def test_fire_deaths_are_reconciled_with_the_fire_hq_leading(site, hq):
    incident, police = await hq.open_incident(kind="fire", municipality=UKI), await site.new_agency("police", "police")
    await hq.report(incident, "2026-07-29T05:00", **FIRE)
    await hq.report(incident, "2026-07-29T04:00", figures={"deaths": 0})  # late, and older
    await police.report(incident, "2026-07-29T06:00", figures={"deaths": 3})
    await site.operator.report(incident, "2026-07-29T06:30", agency=UKI, figures={"deaths": 2})
    totals = await site.viewer.totals(incident)
    assert (value(totals, "deaths"), totals["figures"]["deaths"]["status"], totals["silent"]) == (1, "disputed", [])
    url = f"/v1/incidents/{incident}"
    assert "fire-deaths" in {each["id"] for each in (await hq.read(f"{url}/criteria"))["possible"]}
    await site.operator.send_json(
        f"{url}/rulings", {"municipality": UKI, "figures": {"deaths": 3}, "reason": "検視の結果"}
    )
    assert "fire-deaths" in {each["id"] for each in (await hq.read(f"{url}/criteria"))["matched"]}


async def test_fire_across_a_border_is_reported_by_the_hq_that_mainly_fought_it(site, hq):
    neighbour = await site.new_agency("yatsushiro-fire", "fire_hq", municipalities=[YATSUSHIRO])
    incident = await hq.open_incident(kind="fire", municipality=UKI)
    across = {"municipality": YATSUSHIRO, "figures": {"burned_forest_area": 4.5}}
    await hq.report(incident, status=403, **across)
    (await site.operator.patch(f"/v1/incidents/{incident}", json={"lead_agency": "uki-fire"})).raise_for_status()
    here = await hq.report(incident, figures={"burned_forest_area": 5.5})
    await hq.report(incident, **across)
    await neighbour.report(incident, "2026-07-29T08:00", municipality=YATSUSHIRO, figures={"burned_forest_area": 4})
    assert value(await site.viewer.totals(incident), "burned_forest_area") == 10
    assert not here["criteria"]["report_to_fdma"]
    assert [each["id"] for each in (await hq.read(f"/v1/incidents/{incident}/criteria"))["matched"]] == ["forest-area"]


async def test_fire_caused_by_a_disaster_is_linked_and_not_counted_twice(site, hq):
    quake = await site.operator.open_incident()
    await site.operator.report(quake, agency=UKI, figures={"deaths": 3, "fires_building": 1})
    fire = await hq.open_incident(kind="fire", municipality=UKI, caused_by=quake)
    receipt = await hq.report(fire, figures={"deaths": 3})
    assert "省略できます" in receipt["criteria"]["advice"]
    assert value(await site.viewer.totals(quake), "deaths") == value(await site.viewer.totals(fire), "deaths") == 3
    assert [each["id"] for each in (await site.viewer.read("/v1/incidents", caused_by=quake))["items"]] == [fire]


async def test_circled_choice_is_the_lead_agencys_and_a_rivals_stays_possible(site, hq):
    incident, police = await hq.open_incident(kind="fire", municipality=UKI), await site.new_agency("police", "police")
    await hq.report(incident, "2026-07-29T05:00", fire={"type": "vehicle"})
    await police.report(incident, "2026-07-29T06:00", fire={"type": "aircraft"})
    judged = await hq.read(f"/v1/incidents/{incident}/criteria")
    assert (judged["matched"], judged["possible"][0]["id"]) == ([], "transport-aircraft")


@pytest.mark.parametrize(
    ("kind", "report", "expected"),
    [
        ("fire", FIRE, ["第1号様式", "髙﨑旅館", "820.5", "82歳", "1,234.5"]),
        ("specified_accident", ACCIDENT, ["第2号様式", "塩素", "空気呼吸器"]),
        ("rescue", RESCUE, ["第3号様式", "携帯電話からの通報"]),
        ("armed_attack", {"rescue": {"nbc_findings": "検知なし"}}, ["第3号様式", "検知なし"]),
        ("fire", ACCIDENT, ["第2号様式", "塩素"]),
    ],
)
async def test_each_form_reaches_the_fdma_by_itself_with_its_boxes(start_site, kind, report, expected):
    with LoopbackMailServer() as mail:
        site = await start_site(smtp_url=mail.url, mail_from="hub@pref.example.jp", fdma_email=[FDMA])
        site.clock.set("2026-07-29T07:40")
        hq = await site.new_agency("uki-fire", "fire_hq", "宇城広域連合消防本部", [UKI, UTO])
        receipt = await hq.report(await hq.open_incident(kind=kind, municipality=UKI), **report)
        await site.settle()
        [received] = mail.received
    assert receipt["criteria"]["direct_report"]
    for text in (received.text, "".join(pdf_pages(received.files["bulletin-001.pdf"]))):
        compact = "".join(unicodedata.normalize("NFKC", text).split())
        assert [each for each in expected if each not in compact] == []
        assert "架空太郎" not in compact
