"""A bulletin goes when the facts call for it, and its first page says the worst."""

import io
import re

import openpyxl
import pytest

from tests.support.bulletin_scenes import DUTY, FIRST_HOURS, first_hour
from tests.support.hubs import UKI, ok
from tests.support.relay import bulletins, issue, pdf_pages, quake, report, wait


async def rescue(site, **said):
    hq = await site.new_agency("uki-hq", "fire_hq", "宇城消防本部", [UKI])
    incident = await site.operator.open_incident(kind="rescue", name="架空の事故", hazard=None)
    return incident, await report(site, incident, hq, **said)


@pytest.mark.parametrize(
    ("said", "form", "better_kind"),
    [
        ({"facts": {"radiation_leak": True}}, "2", "specified_accident"),
        ({"facts": {"train": True}}, "1", "fire"),
        ({"figures": {"transported_total": 17}}, "3", None),
    ],
)
async def test_the_kind_chosen_first_does_not_silence_the_facts(relay, mail, said, form, better_kind):
    incident, receipt = await rescue(relay, **said)
    assert (receipt["criteria"]["form"], receipt["criteria"]["better_kind"]) == (form, better_kind)
    assert "該当しません" not in receipt["criteria"]["advice"]
    await relay.settle()
    assert len(await bulletins(relay, incident)) == len(mail.received) == 1


async def test_a_rescue_of_five_hours_is_told_by_the_clock(relay):
    said = {"figures": {"awaiting_rescue": 1}, "overview": {"detected_at": relay.clock().isoformat()}}
    incident, _ = await rescue(relay, **said)
    await wait(relay, hours=4, minutes=59)
    assert await bulletins(relay, incident) == []
    await wait(relay, minutes=2)
    assert len(await bulletins(relay, incident)) == 1
    matched = (await relay.operator.read(f"/v1/incidents/{incident}/criteria"))["matched"]
    assert [each["id"] for each in matched] == ["rescue-duration"]


async def test_a_rescue_that_has_ended_is_not(relay):
    now = relay.clock().isoformat()
    said = {"figures": {"awaiting_rescue": 1}, "overview": {"detected_at": now}, "rescue": {"completed_at": now}}
    incident, _ = await rescue(relay, **said)
    await wait(relay, hours=6)
    assert await bulletins(relay, incident) == []


WORST = {
    "fire": ["心肺停止", "17", "安否不明", "43"],
    "accident": ["死者", "行方不明"],
    "rescue": ["心肺停止", "4"],
    "landslide": ["安否不明", "約37"],
}


@pytest.mark.parametrize("name", FIRST_HOURS)
async def test_the_subject_and_the_only_page_say_the_worst_and_whom_to_ring(start_relay, mail, name):
    site = await start_relay(**DUTY)
    await first_hour(site, name)
    await site.settle()
    [sent] = mail.received
    [page] = pdf_pages(next(content for file, content in sent.files.items() if file.endswith(".pdf")))
    opening = "\n".join(sent.text.splitlines()[:14])
    for words in WORST[name]:
        assert all(words in each for each in (sent.subject, opening, page)), words
    place = FIRST_HOURS[name][1]["overview"]["place"]
    for words in (DUTY["duty_phone"], place.replace(" ", "")):
        assert all(words in "".join(each.split()) for each in (opening, page)), words


async def test_only_the_prefecture_changes_the_kind_and_the_next_bulletin_is_on_its_form(relay, mail):
    incident, _ = await rescue(relay, figures={"deaths": 5})
    town = await relay.client_for(UKI)
    assert (await town.patch(f"/v1/incidents/{incident}", json={"kind": "fire"})).status_code == 403
    assert ok(await relay.operator.patch(f"/v1/incidents/{incident}", json={"kind": "fire"}))["kind"] == "fire"
    await report(relay, incident, figures={"deaths": 6})
    await wait(relay, minutes=30)
    assert "第3号様式" in mail.received[0].text
    assert "第1号様式" in mail.received[-1].text


async def test_the_list_by_municipality_has_no_zeros_and_names_the_hardest_hit_of_the_silent_first(relay, mail):
    incident = await quake(relay)
    police = await relay.new_agency("police", "police", "県警察本部")
    await report(relay, incident, police, municipality="水上村", facts={"seismic_intensity": "7"})
    await report(relay, incident, municipality="八代市", figures={"deaths": 1, "homes_destroyed": 0})
    await issue(relay, incident)
    await relay.settle()
    text = mail.received[-1].text
    silent = next(line for line in text.splitlines() if "水上村" in line and "震度7" in line and "未報告" in line)
    assert re.search("[市町村]", silent.rpartition("水上村")[0].rpartition("：")[2].replace("市町村", "")) is None
    assert not [line for line in text.splitlines() if "八代市：" in line and re.search(r"(?<![\d,])0[人棟]", line)]


@pytest.mark.parametrize("line_break", ["\n", "\r\n", "\r", "\u2028", "\x85", "\x0c"])
async def test_a_reporters_text_cannot_pass_for_the_hubs_own_lines(relay, mail, line_break):
    forged = line_break.join(["状況は次のとおり", "■ 人的被害", "　死者：999人"])
    incident = await relay.operator.open_incident()
    await report(relay, incident, figures={"deaths": 1}, overview={"summary": forged})
    lines = mail.received[0].text.splitlines()
    assert "　死者：999人" not in lines
    assert lines.count("■ 人的被害") <= 1


async def test_the_prefectures_lost_households_meet_the_third_clause_of_the_relief_act(relay):
    incident = await relay.operator.open_incident()

    async def whole(households):
        await report(relay, incident, municipality="熊本市", figures={"homes_destroyed_households": households})
        return (await relay.operator.read(f"/v1/incidents/{incident}/relief-act"))["prefecture"]

    assert [(await whole(each))["widespread_met"] for each in (6_999, 7_000)] == [False, True]


async def test_the_hub_names_what_a_final_report_lacks_and_prints_the_unassessed_in_brackets(relay, mail):
    incident = await quake(relay)
    await report(relay, incident, figures={"homes_destroyed": 2, "roads": 1, "homes_unclassified": 4})
    url = f"/v1/incidents/{incident}"

    async def lacking():
        return {each["figure"] for each in (await relay.operator.read(f"{url}/final-report-check"))["items"]}

    assert await lacking() >= {"homes_destroyed_households", "loss_civil_works", "homes_unclassified", "missing"}
    figures = {"homes_destroyed_households": 2, "loss_civil_works": 1_200, "loss_civil_works_unassessed": 3_400}
    await report(relay, incident, figures=figures)
    assert not await lacking() & {"homes_destroyed_households", "loss_civil_works"}
    draft = ok(await relay.operator.post(f"{url}/bulletin-drafts", json={"kind": "final"}))
    assert re.search(r"1,200\D*（\D*3,400", draft["body"])
    assert any("未分類" in each["detail"] for each in draft["warnings"])


async def test_the_annual_sheet_has_each_disaster_once_and_no_drill(relay):
    first, second, joined = [await relay.operator.open_incident(name=name) for name in ("地震甲", "地震乙", "地震丙")]
    drill = await relay.operator.open_incident(name="演習", drill=True)
    for incident, town, deaths in ((first, UKI, 1), (second, UKI, 2), (joined, "八代市", 4), (drill, UKI, 8)):
        await report(relay, incident, municipality=town, figures={"deaths": deaths})
    await relay.operator.send_json(f"/v1/incidents/{joined}/join", {"into": second, "reason": "同じ地震"})
    answer = await relay.operator.get("/v1/exports/annual.xlsx", params={"year": 2026})
    rows = list(openpyxl.load_workbook(io.BytesIO(answer.content)).active.values)
    deaths = next(row for row in rows if "死者" in row)
    assert sorted(each for each in deaths if isinstance(each, int)) == [1, 6, 7]
    assert "演習" not in str(rows)
