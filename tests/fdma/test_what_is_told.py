"""A bulletin goes when the facts call for it, and its first page says the worst."""

import pytest

from tests.support.bulletin_scenes import DUTY, FIRST_HOURS, first_hour
from tests.support.hubs import UKI
from tests.support.relay import bulletins, pdf_pages, report, wait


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
