"""The contact registry, and trying the routes before they are needed."""

import pytest

from app.reference.contacts import FDMA_CONTACTS
from app.services.access import contacts
from app.services.fdma import line_checks
from tests.support.http_server import LoopbackHttpServer
from tests.support.hubs import UKI, ok, pointers
from tests.support.relay import DRILL, FDMA, pdf_pages

NIGHT_PHONE = "/v1/contacts/fdma-night-ntt-phone"
OWN = {
    "id": "duty",
    "to": "prefecture",
    "office": "危機管理",
    "channel": "phone",
    "network": "ntt",
    "address": "096-000-0000",
}


async def addresses(client, **query):
    return [step["address"] for step in (await client.read("/v1/contacts/route", **query))["items"]]


async def test_a_reporter_reads_the_route_for_any_moment_with_mail_first(relay):
    reporter = await relay.client_for(UKI)
    assert (await addresses(reporter, to="fdma"))[:2] == [FDMA, "03-5253-7777"]
    assert (await addresses(reporter, to="fdma", at="2026-07-30T09:30"))[:2] == [FDMA, "03-5253-7527"]
    assert await addresses(reporter, to="drill") == [DRILL]
    assert (await reporter.patch(NIGHT_PHONE, json={"enabled": False})).status_code == 403


async def test_an_edit_is_audited_and_makes_the_number_untested_again(relay):
    assert ok(await relay.operator.patch(NIGHT_PHONE, json={"tested_on": "令和8年7月1日"}))["tested_on"] == "2026-07-01"
    assert (await relay.operator.patch(NIGHT_PHONE, json={"address": "096-000-0000"})).status_code == 403
    assert ok(await relay.admin.patch(NIGHT_PHONE, json={"address": "096-000-0000"}))["tested_on"] is None
    detail = (await relay.admin.read("/v1/audit", action="contact.changed"))["items"][0]["detail"]
    assert (detail["before"]["address"], detail["after"]["address"]) == ("03-5253-7777", "096-000-0000")
    assert pointers(await relay.admin.patch(NIGHT_PHONE, json={"address": "a@example.jp"})) == {"/address"}
    assert pointers(await relay.admin.patch(NIGHT_PHONE, json={"office": None})) == {"/office"}


async def test_an_upgrade_changes_what_shipped_but_never_an_edit(relay, start_relay, monkeypatch):
    ok(await relay.admin.patch(NIGHT_PHONE, json={"address": "096-000-0001"}))
    await relay.admin.send_json("/v1/contacts", OWN)
    upgraded = [each.model_copy(update={"address": "096-000-0002"}) for each in FDMA_CONTACTS if each.network == "ntt"]
    monkeypatch.setattr(contacts, "FDMA_CONTACTS", upgraded)
    site = await start_relay(beside=relay)
    assert await addresses(site.viewer) == [FDMA, "096-000-0001", "096-000-0002"]
    assert await addresses(site.viewer, to="prefecture") == [OWN["address"]]


async def test_own_contacts_can_be_removed_and_shipped_ones_only_turned_off(relay):
    await relay.admin.send_json("/v1/contacts", OWN, 201)
    await relay.admin.send_json("/v1/contacts", OWN, 409)
    for url, status in (
        ("/v1/contacts/duty", 204),
        ("/v1/contacts/duty", 404),
        (NIGHT_PHONE, 409),
        ("/v1/contacts/setting-fdma-1", 409),
    ):
        assert (await relay.admin.delete(url)).status_code == status
    ok(await relay.admin.patch(NIGHT_PHONE, json={"enabled": False}))
    assert "03-5253-7777" not in await addresses(relay.viewer)


async def test_a_profile_adds_its_own_numbers_and_keeps_its_own_spelling(start_relay):
    tochigi, yamaguchi = await start_relay(prefecture="09"), await start_relay(prefecture="35")
    ok(await tochigi.admin.patch("/v1/networks/prefectural", json={"prefix": "８"}))
    assert (await addresses(tochigi.viewer, to="prefecture"))[:2] == ["028-623-2136", "8-500-2136"]
    assert "048-500-49102" in await addresses(yamaguchi.viewer)


async def test_the_contact_sheet_is_one_page_with_every_number(start_relay):
    site = await start_relay(prefecture="09")
    [page] = pdf_pages((await (await site.client_for("092011")).get("/v1/contacts/sheet.pdf")).content)
    for contact in (await site.viewer.read("/v1/contacts"))["items"]:
        assert (contact["address"] in "".join(page.split())) == (contact["to"] != "drill")


async def test_a_test_message_is_marked_and_reports_its_outcome(relay, mail):
    [result] = (await relay.operator.send_json("/v1/test-messages", {"to": "fdma"}))["items"]
    assert (result["recipient"], result["status"]) == (FDMA, "sent")
    assert mail.received[0].subject.startswith("【試験】")
    mail.stop()
    [result] = (await relay.operator.send_json("/v1/test-messages", {"contact_id": "setting-drill-1"}))["items"]
    assert (result["recipient"], result["status"]) == (DRILL, "failed")
    await relay.operator.send_json("/v1/test-messages", {}, 422)
    await relay.operator.send_json("/v1/test-messages", {"contact_id": "fdma-night-ntt-phone"}, 409)


async def test_a_test_fax_goes_through_the_gateway(start_relay):
    with LoopbackHttpServer((200, {"status": "sent"})) as gateway:
        site = await start_relay(fax_url=gateway.url)
        await site.admin.send_json("/v1/contacts", OWN | {"channel": "fax"})
        [result] = (await site.operator.send_json("/v1/test-messages", {"contact_id": "duty"}))["items"]
    assert result["status"] == "sent"
    assert "連絡経路の試験" in pdf_pages(gateway.received[0].form["file"])[0]


@pytest.mark.parametrize(("up", "level"), [(True, "ok"), (False, "error")])
async def test_the_check_reaches_the_server_and_sends_nothing(relay, mail, up, level):
    if not up:
        mail.stop()
    levels = {finding.subject: finding.level for finding in await line_checks.check(relay.hub)}
    assert levels[f"mail server {mail.url}"] == level
    assert (levels["FDMA contacts (after hours)"], levels["contacts not tested within a year"]) == ("ok", "warning")
    assert mail.received == []
