import asyncpg
import pytest

from tests.support.hubs import UKI, UTO, YATSUSHIRO, ok, pointers

FIRE = {"id": "uki-fire", "kind": "fire_hq", "name": "宇城広域連合消防本部", "municipalities": ["宇土市", "43213"]}


async def test_prefecture_and_municipalities_exist_from_the_start(site):
    kinds = [each["kind"] for each in (await site.viewer.read("/v1/agencies"))["items"]]
    assert (kinds.count("prefecture"), kinds.count("municipality")) == (1, 45)


async def test_agency_is_registered_once(site):
    assert (await site.admin.send_json("/v1/agencies", FIRE, 201))["municipalities"] == [UTO, UKI]
    await site.admin.send_json("/v1/agencies", FIRE, 200)
    await site.admin.send_json("/v1/agencies", FIRE | {"name": "別の本部"}, 409)
    wrong = {"id": "432024", "kind": "municipality", "name": "", "municipalities": ["福岡市"]}
    assert pointers(await site.admin.post("/v1/agencies", json=wrong)) == {"/id", "/kind", "/name", "/municipalities/0"}


async def test_reporter_writes_only_as_its_own_agency_in_its_jurisdiction(site):
    incident = await site.operator.open_incident()
    fire, city = await site.new_agency(**FIRE), await site.client_for(YATSUSHIRO)
    await fire.report(incident, municipality=UKI)
    for client, fields, code in (
        (fire, {"municipality": YATSUSHIRO}, "outside_jurisdiction"),
        (city, {"municipality": UKI}, "outside_jurisdiction"),
        (site.operator, {"agency": "uki-fire", "municipality": YATSUSHIRO}, "outside_jurisdiction"),
        (fire, {"agency": UKI}, "proxy_not_allowed"),
        (city, {"unassigned": "身元不明"}, "unassigned_not_allowed"),
    ):
        assert (await client.report(incident, status=403, **fields))["code"] == code
    assert (await city.read(f"/v1/incidents/{incident}/reports"))["items"] == []
    ok(await site.admin.patch("/v1/agencies/uki-fire", json={"municipalities": [YATSUSHIRO]}))
    await fire.report(incident, municipality=YATSUSHIRO)


async def test_only_the_prefecture_holds_operator_and_admin_tokens(site):
    response = await site.admin.post(f"/v1/agencies/{UKI}/tokens", json={"name": "x", "role": "operator"})
    assert pointers(response) == {"/role"}


async def test_revoked_token_stops_at_once_on_every_replica(start_site):
    site = await start_site()
    issued = await site.admin.send_json(f"/v1/agencies/{UKI}/tokens", {"name": "防災課", "role": "reporter"}, 201)
    client = (await start_site(beside=site)).client(issued["token"])
    assert (await client.read("/v1/me"))["agency"]["id"] == UKI
    ok(await site.admin.delete(f"/v1/agencies/{UKI}/tokens/{issued['id']}"), 204)
    assert ok(await client.get("/v1/me"), 401)["code"] == "invalid_token"


async def test_last_admin_token_cannot_be_revoked(site):
    url = "/v1/agencies/430005/tokens"
    (admin,) = [each for each in (await site.admin.read(url))["items"] if each["role"] == "admin"]
    assert ok(await site.admin.delete(f"{url}/{admin['id']}"), 409)["code"] == "last_admin_token"


async def test_incident_is_changed_by_its_opener_or_the_prefecture_and_never_stops_being_a_drill(site):
    city = await site.client_for(UKI)
    url = f"/v1/incidents/{await city.open_incident(drill=True)}"
    assert ok(await city.patch(url, json={"name": "改称\n後"}))["name"] == "改称 後"
    ok(await (await site.client_for(UTO)).patch(url, json={"name": "x"}), 403)
    assert pointers(await site.operator.patch(url, json={"drill": False})) == {"/drill"}
    with pytest.raises(asyncpg.RestrictViolationError):
        await site.sql("UPDATE incidents SET drill = false")


async def test_audit_trail_says_who_did_what_in_pages(site):
    incident = await site.operator.open_incident()
    receipt = await site.operator.report(incident, agency=UKI, number=1)
    first = await site.admin.read("/v1/audit", incident_id=incident, limit=1)
    second = await site.admin.read("/v1/audit", incident_id=incident, limit=1, cursor=first["next"])
    (entry,) = first["items"]
    assert (entry["action"], entry["subject"]) == ("report.received", receipt["id"])
    assert (entry["agency_id"], entry["detail"]["agency"]) == ("430005", UKI)
    assert ([each["action"] for each in second["items"]], second["next"]) == (["incident.opened"], None)


async def test_database_refuses_to_rewrite_history(site):
    for table, column in (
        ("audit", "subject"),
        ("reports", "reason"),
        ("rulings", "reason"),
        ("withdrawals", "reason"),
    ):
        for statement in (f"UPDATE {table} SET {column} = 'x'", f"DELETE FROM {table}", f"TRUNCATE {table} CASCADE"):
            with pytest.raises(asyncpg.RestrictViolationError):
                await site.sql(statement)


async def test_any_agency_has_a_phone_and_an_email_that_change_apart_and_can_be_cleared(site):
    path = f"/v1/agencies/{YATSUSHIRO}"
    ok(await site.admin.patch(path, json={"phone": "０９６５ー００ー００００", "email": "bousai@example.jp"}))
    ok(await site.admin.patch(path, json={"email": None}))
    listed = next(each for each in (await site.viewer.read("/v1/agencies"))["items"] if each["id"] == YATSUSHIRO)
    assert listed == await site.viewer.read(path)
    assert (listed["phone"], listed["email"]) == ("0965-00-0000", None)
    bad = {"phone": "なし", "email": "a@example.jp\nBcc: b@example.jp"}
    assert pointers(await site.admin.patch(path, json=bad)) == {"/phone", "/email"}
