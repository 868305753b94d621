import asyncio

from tests.support.hubs import QUAKE, ok

KEY = {"Idempotency-Key": "0b7e"}


async def test_retries_with_one_key_create_one_thing_even_at_once_on_two_replicas(start_site):
    site = await start_site()
    clients = [site.operator, (await start_site(beside=site)).client(site.operator.token)]
    responses = await asyncio.gather(*(each.post("/v1/incidents", json=QUAKE, headers=KEY) for each in clients * 3))
    assert sorted(each.status_code for each in responses) == [200] * 5 + [201]
    assert len({each.content for each in responses}) == 1
    assert len((await site.viewer.read("/v1/incidents"))["items"]) == 1


async def test_key_belongs_to_one_token_and_one_request(site):
    ok(await site.operator.post("/v1/incidents", json=QUAKE, headers=KEY), 201)
    ok(await site.admin.post("/v1/incidents", json=QUAKE, headers=KEY), 201)
    other = await site.operator.post("/v1/incidents", json=QUAKE | {"drill": True}, headers=KEY)
    assert ok(other, 409)["code"] == "idempotency_key_reused"


async def test_refused_request_does_not_use_up_its_key(site):
    ok(await site.operator.post("/v1/incidents", json={}, headers=KEY), 422)
    ok(await site.operator.post("/v1/incidents", json=QUAKE, headers=KEY), 201)


async def test_new_token_is_given_again_to_a_retry_but_is_stored_nowhere(site):
    def issue():
        return site.admin.post("/v1/agencies/432024/tokens", json={"name": "指令台"}, headers=KEY)

    token = ok(await issue(), 201)["token"]
    assert ok(await issue(), 200)["token"] == token
    stored = await site.sql(
        "SELECT sealed FROM stored_answers UNION ALL SELECT convert_to(t::text, 'UTF8') FROM tokens t"
    )
    assert not any(token.encode() in row[0] for row in stored)
