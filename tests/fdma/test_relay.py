"""When bulletins go, and what they say."""

import asyncio
import json
import re

import asyncpg
import pytest

from app.services.duties import obligations
from tests.support.hubs import UKI, UTO, ok, pointers
from tests.support.relay import FDMA, bulletins, issue, open_tasks, pdf_pages, quake, report, statuses, wait


def figure(text, label):
    """The first number that follows a label."""
    return re.search(rf"{label}[^\d\n]*([\d,]+)", text)[1]


async def triggers(site, incident):
    return [bulletin["triggers"] for bulletin in await bulletins(site, incident)]


async def test_the_first_bulletin_goes_by_itself_with_its_forms(relay, mail):
    incident = await quake(relay)
    [bulletin], [received] = await bulletins(relay, incident), mail.received
    assert (bulletin["number"], bulletin["state"]) == (1, "sent")
    assert [(each["channel"], each["recipient"], each["status"]) for each in bulletin["deliveries"]] == [
        ("email", FDMA, "sent")
    ]
    assert received.subject == "【災害即報】熊本県 第1報 宇城市 死者3人 令和8年熊本地震"
    assert figure(received.text, "死者") == "3"
    assert list(received.files) == ["bulletin-001.pdf", "bulletin-001.xlsx"]
    assert "宇城市" in "".join(pdf_pages(received.files["bulletin-001.pdf"]))
    for extension in ("pdf", "xlsx"):
        download = await relay.operator.get(f"/v1/bulletins/{bulletin['id']}/form.{extension}")
        assert download.content == received.files[f"bulletin-001.{extension}"]


async def test_the_mail_for_kumamoto_gives_the_fdmas_own_figures(relay, mail, shared_data):
    lines = (shared_data / "kumamoto-2026" / "reports.jsonl").read_text(encoding="utf-8").splitlines()
    relay.clock.set("2026-08-06T15:00")
    incident = await relay.operator.open_incident()
    for table in map(json.loads, lines):
        await asyncio.gather(*(relay.operator.report(incident, table["as_of"], **each) for each in table["reports"]))
    await relay.settle()
    text = mail.received[-1].text
    fdma = {"死者": "38", "重傷": "21", "軽傷等": "125", "負傷者[小合]?計": "146", "全壊": "699", "半壊": "1,045"}
    assert "8月6日 14時00分" in text
    assert {label: figure(text, label) for label in fdma} == fdma


async def test_nothing_goes_below_the_criteria_unless_a_reporter_asks(relay):
    incident = await relay.operator.open_incident()
    await report(relay, incident, facts={"seismic_intensity": "3"}, figures={"deaths": 0})
    assert await triggers(relay, incident) == []
    await report(relay, incident, await relay.client_for(UKI), relay_requested=True)
    assert await triggers(relay, incident) == [["requested"]]


async def test_a_criterion_that_may_be_met_is_enough(relay):
    incident = await relay.operator.open_incident()
    await report(relay, incident, facts={"seismic_intensity": "未確認"})
    assert await triggers(relay, incident) == [["criteria"]]


@pytest.mark.parametrize(
    "said",
    [{"accident": {"category": "hazardous_materials"}}, {"facts": {"spill_into_sea_or_river": True}}],
    ids=["by its category", "by its facts"],
)
async def test_a_fire_that_is_a_specified_accident_is_on_form_2_everywhere(relay, mail, said):
    incident = await relay.operator.open_incident(kind="fire")
    receipt = await report(relay, incident, figures={"deaths": 1}, **said)
    assert receipt["criteria"]["form"] == "2"
    urls = [f"/v1/incidents/{incident}{path}/forms/national.txt" for path in ("", f"/reports/{receipt['id']}")]
    for text in (mail.received[0].text, *[(await relay.operator.get(url)).text for url in urls]):
        assert text.startswith("【第2号様式")


async def test_later_changes_are_gathered_for_the_interval(relay, mail):
    incident = await quake(relay)
    await report(relay, incident, figures={"homes_destroyed": 5})
    await wait(relay, seconds=200)
    await report(relay, incident, figures={"homes_destroyed": 8})
    await wait(relay, seconds=98)
    assert len(mail.received) == 1
    await wait(relay, seconds=1)
    assert [figure(each.text, "全壊") for each in mail.received[1:]] == ["8"]
    await wait(relay, hours=1)
    assert len(mail.received) == 2


async def test_no_change_and_a_change_undone_are_no_news(relay):
    incident = await quake(relay)
    await report(relay, incident, municipality=UTO)
    await report(relay, incident, figures={"deaths": 4})
    await report(relay, incident, figures={"deaths": 3})
    await wait(relay, hours=1)
    assert len(await bulletins(relay, incident)) == 1


async def test_a_dispute_and_a_ruling_go_at_once(relay, mail):
    incident = await quake(relay)
    await report(relay, incident, await relay.new_agency("police", "police", "熊本県警察本部"), figures={"deaths": 5})
    assert "確認中" in mail.received[1].text
    assert "熊本県警察本部" in mail.received[1].text
    ruling = {"municipality": UKI, "figures": {"deaths": 4}, "reason": "突合の結果"}
    await relay.operator.send_json(f"/v1/incidents/{incident}/rulings", ruling)
    await relay.settle()
    assert (await triggers(relay, incident))[1:] == [["dispute"], ["ruling"]]
    assert figure(mail.received[2].text, "死者") == "4"


async def test_a_new_direct_criterion_and_a_flood_of_calls_go_at_once(relay):
    incident = await relay.operator.open_incident()
    await report(relay, incident, facts={"seismic_intensity": "5-"})
    await report(relay, incident, facts={"seismic_intensity": "5+"})
    await report(relay, incident, facts={"calls_flooding": True})
    assert await triggers(relay, incident) == [["criteria"], ["direct"], ["direct", "call_flood"]]


async def test_a_bulletin_is_frozen_and_later_totals_are_marked_against_it(relay):
    incident = await quake(relay)
    url = f"/v1/bulletins/{(await bulletins(relay, incident))[0]['id']}"
    before = await relay.operator.read(url)
    await report(relay, incident, figures={"deaths": 9})
    assert await relay.operator.read(url) == before
    assert (await relay.viewer.totals(incident))["changes"]["deaths"] == {"previous": 3, "value": 9}
    for statement in (
        "UPDATE bulletin_contents SET body = ''",
        "UPDATE bulletins SET number = 7",
        "DELETE FROM bulletins",
    ):
        with pytest.raises(asyncpg.RestrictViolationError):
            await relay.sql(statement)


async def test_a_newline_in_the_name_adds_no_header_and_rare_characters_arrive_whole(relay, mail):
    await quake(relay, name="髙﨑𠮷①地震\r\nBcc: x@example.jp")
    [received] = mail.received
    assert received.raw.isascii()
    assert "Bcc" not in received.message
    assert received.recipients == [FDMA]
    assert received.subject.endswith("髙﨑𠮷①地震 Bcc: x@example.jp")
    assert "髙﨑𠮷①" in received.text


async def test_in_approval_mode_exactly_the_preview_goes_and_only_when_approved(start_relay, mail):
    site = await start_relay(relay_approval=True)
    incident = await quake(site)
    draft = await site.operator.send_json(f"/v1/incidents/{incident}/bulletin-drafts", {"note": "調査を続けています"})
    pdf = (await site.operator.get(f"/v1/bulletins/{draft['id']}/form.pdf")).content
    await report(site, incident, figures={"deaths": 6})
    assert (mail.received, await bulletins(site, incident)) == ([], [])
    assert len(await open_tasks(site, "approve_bulletin")) == 1

    await issue(site, incident, draft_id=draft["id"])
    await issue(site, incident, 200, draft_id=draft["id"])
    [received] = mail.received
    assert (received.subject, received.text, received.recipients) == (
        draft["subject"],
        draft["body"],
        draft["recipients"],
    )
    assert {name: len(content) for name, content in received.files.items()} == {
        f["name"]: f["size"] for f in draft["files"]
    }
    assert received.files["bulletin-001.pdf"] == pdf
    assert await open_tasks(site, "approve_bulletin") == []

    await wait(site, minutes=5)  # what came after the preview is still owed
    assert [task["data"]["number"] for task in await open_tasks(site, "approve_bulletin")] == [2]


async def test_a_declined_approval_is_asked_again_only_on_further_news(start_relay):
    site = await start_relay(relay_approval=True)
    incident = await quake(site)
    [task] = await open_tasks(site, "approve_bulletin")
    await site.operator.send_json(f"/v1/tasks/{task['id']}/close")
    await report(site, incident)
    assert await open_tasks(site, "approve_bulletin") == []
    await report(site, incident, figures={"deaths": 4})
    assert len(await open_tasks(site, "approve_bulletin")) == 1


async def test_a_draft_that_is_overtaken_or_old_cannot_be_approved(relay):
    incident = await quake(relay)
    drafts = f"/v1/incidents/{incident}/bulletin-drafts"
    draft = await relay.operator.send_json(drafts)
    await issue(relay, incident)
    assert (await issue(relay, incident, 409, draft_id=draft["id"]))["code"] == "draft_overtaken"
    draft = await relay.operator.send_json(drafts)
    await wait(relay, minutes=31)
    assert (await issue(relay, incident, 409, draft_id=draft["id"]))["code"] == "draft_expired"
    await wait(relay, days=2)
    assert len(await relay.sql("SELECT FROM bulletin_contents")) == 2


async def test_corrections_and_cancellations_take_the_next_number_and_give_their_reason(relay, mail):
    incident = await quake(relay)
    await report(relay, incident, figures={"deaths": 2})
    await issue(relay, incident, kind="correction", note="死者1人は重複でした")
    await issue(relay, incident, kind="cancellation", note="誤報でした")
    _, correction, cancellation = mail.received
    assert "第2報（第1報の訂正）" in correction.subject
    assert "理由：死者1人は重複でした" in correction.text
    assert "第3報（取消）" in cancellation.subject
    assert "本件の報告を全て取り消します。\n理由：誤報でした" in cancellation.text
    assert (cancellation.files, "死者" in cancellation.text) == ({}, False)

    await report(relay, incident, figures={"deaths": 1})
    await wait(relay, minutes=5)
    assert (len(mail.received), len(await open_tasks(relay, "approve_bulletin"))) == (3, 1)


async def test_cancelling_one_bulletin_leaves_waiting_changes_owed_and_a_final_standing(relay, mail):
    incident = await quake(relay)
    await report(relay, incident, figures={"deaths": 4})
    await issue(relay, incident, kind="cancellation", corrects=1, note="誤送信")
    await wait(relay, minutes=5)
    assert figure(mail.received[2].text, "死者") == "4"
    await issue(relay, incident, kind="final")
    await issue(relay, incident, kind="cancellation", corrects=3, note="誤送信")
    await report(relay, incident, figures={"deaths": 5})
    await wait(relay, minutes=5)
    assert (len(mail.received), len(await open_tasks(relay, "approve_bulletin"))) == (5, 1)


async def test_a_request_that_makes_no_sense_names_its_field_and_takes_no_number(relay):
    incident = await quake(relay)
    for body, pointer in (
        ({"kind": "correction"}, "/note"),
        ({"kind": "cancellation", "note": "誤り", "corrects": 2}, "/corrects"),
        ({"corrects": 1}, "/corrects"),
        ({"kind": "joined"}, "/kind"),
        ({"draft_id": incident}, "/draft_id"),
        ({"draft_id": incident, "note": "追記"}, "/note"),
        ({"attachments": [incident]}, "/attachments/0"),
    ):
        assert pointers(await relay.operator.post(f"/v1/incidents/{incident}/bulletins", json=body)) == {pointer}
    assert (await issue(relay, incident))["number"] == 2


async def test_the_final_bulletin_gives_lifeline_peaks_and_is_revised_only_by_a_person(relay, mail):
    incident = await quake(relay)
    await report(relay, incident, figures={"water_outages": 250})
    await report(relay, incident, figures={"water_outages": 0})
    await issue(relay, incident)
    final = await issue(relay, incident, kind="final")
    assert [figure(each.text, "(?:水道|断水)") for each in mail.received[1:]] == ["0", "250"]
    assert "第3報（確定）" in mail.received[-1].subject

    await wait(relay, days=400)
    await report(relay, incident, figures={"deaths": 4, "deaths_related": 1})
    await wait(relay, minutes=5)
    [task] = await open_tasks(relay, "approve_bulletin")
    assert (task["data"]["kind"], len(mail.received)) == ("final", 3)
    await issue(relay, incident, 422)
    assert (await issue(relay, incident, note="災害関連死の認定"))["revision"] == 2
    assert "（確定・第2版）" in mail.received[-1].subject
    assert figure(mail.received[-1].text, "(?:水道|断水)") == "250"
    assert (await obligations.final_issued_at(relay.hub, incident)).isoformat() == final["issued_at"]
    assert await open_tasks(relay, "approve_bulletin") == []

    await issue(relay, incident, kind="cancellation", note="誤り")
    assert await obligations.final_issued_at(relay.hub, incident) is None


async def test_the_fdma_hears_of_a_join_and_of_a_parting_under_both_names(relay, mail):
    main, other = await quake(relay, name="本震"), await quake(relay, name="宇城の地震")
    ok(await relay.operator.post(f"/v1/incidents/{other}/join", json={"into": main}))
    await wait(relay, hours=1)
    told = {each.subject.split()[-1]: each.text for each in mail.received[2:]}
    assert len(mail.received) == 4
    assert "「本震」と同一の事案のため統合しました" in told["宇城の地震"]
    assert "別の事案として報告していた「宇城の地震」を本件に統合しました" in told["本震"]
    assert figure(told["本震"], "死者") == "3"
    assert (await issue(relay, other, 409))["code"] == "incident_joined"

    ok(await relay.operator.post(f"/v1/incidents/{other}/part", json={}))
    await wait(relay, hours=1)
    told = {each.subject.split()[-1]: each.text for each in mail.received[4:]}
    assert "「本震」から分離しました" in told["宇城の地震"]
    assert "「宇城の地震」を本件から分離しました" in told["本震"]
    assert await statuses(relay, main) == await statuses(relay, other) == [["sent"]] * 3


async def test_joining_an_incident_that_the_fdma_never_heard_of_sends_no_notice(relay, mail):
    main, other = await quake(relay), await relay.operator.open_incident(name="小さな揺れ")
    ok(await relay.operator.post(f"/v1/incidents/{other}/join", json={"into": main}))
    await wait(relay, hours=1)
    assert len(mail.received) == 1


async def test_a_casualtys_name_in_free_text_does_not_leave(relay, mail):
    incident = await relay.operator.open_incident()
    casualties = [{"ref": "1", "category": "dead", "name": "髙田 一郎"}]
    await report(relay, incident, figures={"deaths": 1}, casualties=casualties)
    bulletin = await issue(relay, incident, note="髙田一郎さんの件")
    script = (await relay.operator.read(f"/v1/bulletins/{bulletin['id']}/fallback"))["script"]
    received = mail.received[-1]
    for text in (received.text, script, "".join(pdf_pages(received.files["bulletin-002.pdf"]))):
        assert "●●さんの件" in text
        assert "一郎" not in text
