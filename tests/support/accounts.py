"""People with accounts of their own."""

from tests.support.hubs import ok

PASSWORD = "球磨川の 朝霧と 橋"


async def invite(site, login, by=None, **fields):
    body = {"login": login, "name": "佐藤", "agency": site.hub.prefecture.code, "role": "operator"} | fields
    return await (by or site.admin).send_json("/v1/accounts", body, 201)


async def activate(site, invited, password=PASSWORD):
    body = {"invitation": invited["invitation"], "password": password}
    return await site.client().post("/v1/accounts/activation", json=body)


async def sign_in(site, login, password=PASSWORD, **fields):
    return await site.client().post("/v1/sessions", json={"login": login, "password": password, **fields})


async def person(site, login, **fields):
    """A client with the session of somebody newly invited. Its `id` is the account's."""
    invited = await invite(site, login, **fields)
    ok(await activate(site, invited))
    client = site.client(ok(await sign_in(site, login), 201)["token"])
    client.id = invited["id"]
    return client
