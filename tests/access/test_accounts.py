"""Invitations, changes to accounts, and who may make them."""

import asyncio

import pytest

from app.domain.access.accounts import AccountIn
from app.services.access import demonstration
from tests.support.accounts import PASSWORD, activate, invite, person, sign_in
from tests.support.hubs import UKI, YATSUSHIRO, ok, pointers


async def test_invitation_works_once_even_when_used_twice_at_once_and_no_secret_is_stored(site):
    invited = await invite(site, "ＳＡＴＯ", email="sato@example.jp")
    ok(await sign_in(site, "sato"), 401)
    answers = await asyncio.gather(activate(site, invited), activate(site, invited))
    assert sorted(each.status_code for each in answers) == [200, 422]

    opened = ok(await sign_in(site, "Sato", PASSWORD.replace(" ", "\u3000")), 201)
    me = await site.client(opened["token"]).read("/v1/me")
    assert (me["name"], me["role"], me["account"]["status"]) == ("佐藤", "operator", "active")
    stored = str([await site.sql(f"SELECT * FROM {table}") for table in ("accounts", "tokens", "audit")])
    assert "$argon2id$" in stored
    assert not any(secret in stored for secret in (PASSWORD, invited["invitation"], opened["token"]))
    assert pointers(await site.admin.post("/v1/accounts", json={"login": "sato", "name": "別人"}), 409) == {"/login"}


async def test_invitation_expires_and_a_weak_password_does_not_use_it_up(site):
    invited, late = await invite(site, "sato"), await invite(site, "kato")
    for weak in ("short", "password12345", "sato12345678", "a" * 14):
        assert pointers(await activate(site, invited, weak)) == {"/password"}
    ok(await activate(site, invited, "𠮷野家の髙い塔" * 100))
    ok(await sign_in(site, "sato", "𠮷野家の髙い塔" * 99 + "𠮷野家の髙い山"), 401)
    site.clock.advance(days=8)
    assert pointers(await activate(site, late)) == {"/invitation"}
    assert [each["status"] for each in (await site.admin.read("/v1/accounts"))["items"]] == [
        "active",
        "invitation_expired",
    ]


async def test_reset_ends_the_password_and_sessions_and_invites_again(site):
    sato = await person(site, "sato")
    again = await site.admin.send_json(f"/v1/accounts/{sato.id}/reset", {}, 201)
    ok(await sato.get("/v1/me"), 401)
    ok(await sign_in(site, "sato"), 401)
    ok(await activate(site, again, "a wholly different phrase"))
    ok(await sign_in(site, "sato", "a wholly different phrase"), 201)


@pytest.mark.parametrize("ending", ["deactivated", "expired"])
async def test_sessions_and_streams_end_with_the_account(site, ending):
    site.clock.set("2026-07-28T16:00")
    sato = await person(site, "sato", expires_at="2026-07-28T18:00")
    url = await site.serve(worker=False)
    async with (
        type(sato)(headers=sato.headers, trust_env=False) as live,
        live.stream("GET", f"{url}/v1/events") as feed,
    ):
        lines = feed.aiter_lines()
        await anext(lines)
        if ending == "expired":
            site.clock.advance(hours=2)
        else:
            ok(await site.admin.patch(f"/v1/accounts/{sato.id}", json={"active": False}))
        await site.operator.open_incident(occurred_at="2026-07-28T15:00")
        async with asyncio.timeout(20):
            assert "incident.opened" not in str([line async for line in lines])
    ok(await sato.get("/v1/me"), 401)
    ok(await sign_in(site, "sato"), 401)

    ok(await site.admin.patch(f"/v1/accounts/{sato.id}", json={"active": True, "expires_at": None}))
    ok(await sato.get("/v1/me"), 401)
    ok(await sign_in(site, "sato"), 201)


async def test_agency_admin_manages_their_own_people_and_nothing_else(site):
    chief = await person(site, "chief", agency="八代市", role="admin")
    stranger = await invite(site, "uki", agency=UKI, role="reporter")
    clerk = await invite(site, "clerk", by=chief, agency=YATSUSHIRO, role="reporter")
    assert [each["login"] for each in (await chief.read("/v1/accounts"))["items"]] == ["chief", "clerk"]

    for agency, role, status in ((UKI, "reporter", 403), ("430005", "admin", 403), (YATSUSHIRO, "operator", 422)):
        post = {"agency": agency, "role": role}
        ok(await chief.post("/v1/accounts", json={"login": "new", "name": "新任"} | post), status)
        ok(await chief.patch(f"/v1/accounts/{chief.id}", json=post), status)
    ok(await chief.patch(f"/v1/accounts/{stranger['id']}", json={"active": False}), 404)
    ok(await chief.post(f"/v1/accounts/{stranger['id']}/reset", json={}), 404)
    assert ok(await chief.patch(f"/v1/accounts/{clerk['id']}", json={"active": False}))["status"] == "deactivated"
    ok(await activate(site, clerk), 422)

    assert pointers(await site.admin.patch(f"/v1/accounts/{chief.id}", json={"agency": "430005"})) == {"/role"}
    ok(await site.admin.patch(f"/v1/accounts/{chief.id}", json={"agency": UKI, "role": "reporter"}))
    ok(await chief.get("/v1/me"), 401)


async def test_hub_always_keeps_one_admin_who_can_get_in(site):
    sato = await person(site, "sato", role="admin")
    ok(await sato.delete(f"/v1/agencies/430005/tokens/{(await site.admin.read('/v1/me'))['token_id']}"), 204)
    for change in ({"active": False}, {"role": "operator"}, {"expires_at": "2099-01-01T00:00"}):
        assert ok(await sato.patch(f"/v1/accounts/{sato.id}", json=change), 409)["code"] == "last_admin"
    assert (await sato.read("/v1/me"))["role"] == "admin"


async def test_tokens_expire_and_an_admin_sees_each_ones_last_use(site):
    site.clock.set("2026-07-28T16:00")
    await person(site, "sato")
    path, body = f"/v1/agencies/{UKI}/tokens", {"name": "応援職員", "expires_at": "2026-08-04T16:00"}
    assert pointers(await site.admin.post(path, json=body | {"expires_at": "2026-07-01T00:00"})) == {"/expires_at"}
    lent = site.client((await site.admin.send_json(path, body))["token"])
    assert (await site.admin.read("/v1/tokens"))["items"][-1]["last_used_at"] is None
    site.clock.advance(days=6)
    await lent.read("/v1/me")
    site.clock.advance(days=1)
    assert ok(await lent.get("/v1/me"), 401)["code"] == "token_expired"

    *others, listed = (await site.admin.read("/v1/tokens"))["items"]
    assert len(others) == 3, "a person's session is not among them"
    assert [listed[each] for each in ("agency", "last_used_at", "expires_at")] == [
        UKI,
        "2026-08-03T16:00:00+09:00",
        "2026-08-04T16:00:00+09:00",
    ]


async def test_demonstration_lets_its_person_in_each_time(site):
    officer = AccountIn(login="kunren", name="訓練 太郎", role="admin")
    first, second = [await demonstration.let_in(site.hub, officer) for _ in range(2)]
    ok(await site.client(first.token).get("/v1/me"), 401)
    assert (await site.client(second.token).read("/v1/me"))["name"] == "訓練 太郎"
    ok(await sign_in(site, second.login, second.password), 201)
