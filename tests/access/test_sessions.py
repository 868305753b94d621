"""Signing in, a second factor, and what slows a guesser."""

import asyncio
from types import SimpleNamespace

import pyotp
import pytest

from app.services.access import guessing, sessions
from tests.support.accounts import PASSWORD, activate, invite, person, sign_in
from tests.support.hubs import ok, pointers

FACTOR = "/v1/accounts/second-factor"
PROOF = {"login": "sato", "password": PASSWORD}


@pytest.fixture
def waits(monkeypatch):
    """The seconds that each attempt was told to wait, which it then does not."""
    told = []

    async def sleep(seconds):
        told.append(seconds)

    monkeypatch.setattr(guessing, "asyncio", SimpleNamespace(sleep=sleep))
    return told


async def enrol(site):
    key = await site.client().send_json(FACTOR, PROOF, 201)
    app = pyotp.parse_uri(key["uri"])
    assert pointers(await site.client().post(f"{FACTOR}/confirmation", json=PROOF | {"code": "x"})) == {"/code"}
    confirmed = await site.client().send_json(f"{FACTOR}/confirmation", PROOF | {"code": app.at(site.clock())})
    return app, confirmed["recovery_codes"]


async def test_use_keeps_a_session_alive_up_to_its_limit_and_signing_out_ends_only_that_one(site):
    site.clock.set("2026-07-28T16:00")
    busy = await person(site, "sato")
    idle, left = [site.client(ok(await sign_in(site, "sato"))["token"]) for _ in range(2)]
    ok(await left.delete("/v1/sessions/current"), 204)
    assert ok(await left.get("/v1/me"), 401)["code"] == "invalid_token"
    for _ in range(15):
        site.clock.advance(hours=11)
        assert (await busy.read("/v1/me"))["ends_at"] == "2026-08-04T16:00:00+09:00"
    assert ok(await idle.get("/v1/me"), 401)["code"] == "token_expired"
    site.clock.advance(hours=3)
    assert ok(await busy.get("/v1/me"), 401)["code"] == "token_expired"
    ok(await site.viewer.delete("/v1/sessions/current"), 409)


async def test_new_password_needs_the_old_one_and_ends_other_sessions(site):
    here = await person(site, "sato")
    elsewhere = site.client(ok(await sign_in(site, "sato"))["token"])
    change = {"current_password": PASSWORD, "password": "不知火の海に灯がともる"}
    assert pointers(await here.post("/v1/me/password", json=change | {"current_password": "違う"})) == {
        "/current_password"
    }
    ok(await here.post("/v1/me/password", json=change, headers={"Idempotency-Key": "1"}), 204)
    ok(await here.get("/v1/me"))
    ok(await elsewhere.get("/v1/me"), 401)
    ok(await sign_in(site, "sato"), 401)
    ok(await sign_in(site, "sato", change["password"]), 201)


async def test_refusal_and_slowing_do_not_tell_whether_a_login_exists(site, waits):
    await person(site, "sato")
    await invite(site, "invited")
    seen = []
    for login in ("sato", "invited", "nobody"):
        waits.clear()
        answers = [ok(await sign_in(site, login, "wrong"), 401) for _ in range(7)]
        seen.append(({(each["code"], each["detail"]) for each in answers}, waits[4] > 0))
    assert seen == [({("invalid_credentials", "ログイン名かパスワードが違います")}, False)] * 3


async def test_failures_slow_a_guesser_and_never_keep_the_officer_out(site, waits):
    await person(site, "sato")
    device = ok(await sign_in(site, "sato"))["device"]
    flood = await asyncio.gather(*(sign_in(site, "sato", "wrong") for _ in range(25)))
    assert {each.status_code for each in flood} == {401, 429}
    assert max(waits) > 5
    ok(await sign_in(site, "sato", device=device), 201)
    assert waits[-1] <= 0
    assert len((await site.admin.read("/v1/audit", action="account.guessed_at"))["items"]) == 1

    await site.sql("UPDATE sign_in_attempts SET next_at = now() + interval '3 s'")  # the flood has ended
    ok(await sign_in(site, "sato"), 201)


async def test_guessers_behind_a_trusted_proxy_are_told_apart(start_site, waits):
    site = await start_site(trusted_proxies=["127.0.0.0/8"])
    await person(site, "sato")

    def attempt(password, hops):
        return site.client().post(
            "/v1/sessions", json=PROOF | {"password": password}, headers={"X-Forwarded-For": hops}
        )

    await asyncio.gather(*(attempt("wrong", f"198.51.100.{number}, 192.0.2.1") for number in range(12)))
    assert max(waits) > 2
    ok(await attempt(PASSWORD, "192.0.2.2"), 201)
    assert waits[-1] <= 0


async def test_codes_and_recovery_codes_each_work_once(site, waits):
    site.clock.set("2026-07-28T16:00")
    sato = await person(site, "sato")
    app, recovery = await enrol(site)
    assert ok(await sign_in(site, "sato"), 401)["code"] == "code_required"
    assert ok(await sign_in(site, "sato", "wrong", code=app.at(site.clock())), 401)["code"] == "invalid_credentials"
    wide = "".join(chr(ord(digit) + 0xFEE0) for digit in app.at(site.clock()))
    for code in (wide, recovery[0].upper()):
        ok(await sign_in(site, "sato", code=code), 201)
        assert ok(await sign_in(site, "sato", code=code), 401)["code"] == "invalid_code"
    assert (await sato.read("/v1/me"))["account"]["recovery_codes_left"] == 9

    for path in (FACTOR, f"{FACTOR}/removal"):
        ok(await site.client().post(path, json=PROOF), 401)
    await site.client().send_json(f"{FACTOR}/removal", PROOF | {"code": recovery[1]}, 204)
    ok(await sign_in(site, "sato"), 201)


async def test_after_many_wrong_codes_only_a_known_device_or_a_recovery_code_gets_in(site, waits, monkeypatch):
    monkeypatch.setattr(sessions, "WRONG_CODES_AT_MOST", 2)
    await person(site, "sato")
    device = ok(await sign_in(site, "sato"))["device"]
    app, _ = await enrol(site)
    for code in ("x", "y", app.at(site.clock())):
        ok(await sign_in(site, "sato", code=code), 401)
    ok(await sign_in(site, "sato", code=app.at(site.clock()), device=device), 201)


async def test_a_setting_requires_a_second_factor_by_role_and_a_reset_keeps_it_unless_told(start_site):
    site = await start_site(second_factor_roles=["operator"])
    await person(site, "viewer", role="viewer")
    invited = await invite(site, "sato")
    ok(await activate(site, invited))
    assert ok(await sign_in(site, "sato"), 403)["code"] == "second_factor_required"
    app, recovery = await enrol(site)
    ok(await sign_in(site, "sato", code=app.at(site.clock())), 201)
    ok(await site.client().post(f"{FACTOR}/removal", json=PROOF | {"code": recovery[0]}), 409)

    for lost_phone, refusal in ((False, "code_required"), (True, "second_factor_required")):
        again = await site.admin.send_json(f"/v1/accounts/{invited['id']}/reset", {"second_factor": lost_phone})
        ok(await activate(site, again))
        assert (await sign_in(site, "sato")).json()["code"] == refusal
